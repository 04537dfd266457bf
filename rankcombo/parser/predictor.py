"""What a fitted parser comes down to: plain frozen data, and one function from sentences to their trees."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from typing import NamedTuple, Protocol

from rankcombo.io.record import Identity, ParseList
from rankcombo.io.sentence import Sentence
from rankcombo.predict.ratings import Rated
from rankcombo.trees import Forest

NAME = "parser"  # in what transform returns
PRUNED = "it was pruned harder"
FLAT = "it was given a flat tree"
IN_PIECES = "it was parsed in pieces"
Rating = tuple[float, list[Rated]]  # a tree's confidence, and its brackets'


class Parsed(NamedTuple):
    """What a parser says of one sentence."""

    forest: Forest | None  # its trees, if it has any
    shortcut: str | None = None  # if one was taken
    rating: Rating | None = None  # if asked for
    panel: dict[str, ParseList] | None = None  # an ensemble's members' lists, before they are combined
    identity: Identity | None = None

    def sentence(self) -> Sentence:
        """Make it a sample for a combiner."""
        return Sentence(self.panel or {NAME: (self.forest,) if self.forest else ()}, self.identity)


class Traits(NamedTuple):
    run_size: int  # the sentences that it likes to be given at once
    n_best: int  # the length of its lists, for a combiner
    vocabulary: Callable[[], Mapping[str, int]]  # counts the treebank's words as it spells them
    max_length: int | None = None  # past which it fails


class ParserPredictor(Protocol):
    @property
    def traits(self) -> Traits: ...

    def parse(self, sentences: Sequence[list[str]], n_best: int, rated: bool = False) -> list[Parsed]:
        """With ``rated``, also say how sure it is of each first tree, if it can."""
