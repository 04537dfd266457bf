"""What a parser says of one sentence."""

from __future__ import annotations

from typing import NamedTuple

from rankcombo.base.confidence import Rated
from rankcombo.io.record import Answer, Identity
from rankcombo.io.sentence import Sentence
from rankcombo.trees import Forest
from rankcombo.utils.errors import Incidents

NAME = "parser"  # in what transform returns
PRUNED = "it was pruned harder"
FLAT = "it was given a flat tree"
IN_PIECES = "it was parsed in pieces"
Rating = tuple[float, list[Rated]]  # a tree's confidence, and its brackets'


class Parsed(NamedTuple):
    forest: Forest | None  # its trees, if it has any
    shortcut: str | None = None  # if one was taken
    rating: Rating | None = None  # if asked for
    panel: dict[str, Answer] | None = None  # an ensemble's members' lists, before they are combined

    def note(self, incidents: Incidents, who: str, place: str) -> None:
        if self.shortcut:
            trouble = "over max_length" if self.shortcut == IN_PIECES else "too costly to parse in full"
            incidents.add(who, place, f"the sentence is {trouble}", self.shortcut)

    def sentence(self, identity: Identity | None = None) -> Sentence:
        """As a sample for a combiner."""
        return Sentence(self.panel or {NAME: (self.forest,) if self.forest else ()}, identity)
