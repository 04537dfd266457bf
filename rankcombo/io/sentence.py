"""One sample of ``X``: a sentence with every parser's answer."""

from __future__ import annotations

import pickle
from collections.abc import Collection, Iterable, Iterator, Mapping
from math import isnan
from typing import TYPE_CHECKING, Any

from rankcombo.io.memory import MEMORY
from rankcombo.io.record import Answer, Identity
from rankcombo.trees.conventions import Conventions, as_conventions
from rankcombo.trees.nbest import NBest

if TYPE_CHECKING:
    from nltk import Tree

_AS_WRITTEN = Conventions(separators="")


class Sentence(Mapping[str, Any]):
    """A mapping from each parser's name to its parse: an ``nltk.Tree``, a list of ``(tree, log_score)``, or None.

    To numpy, and so to scikit-learn, it is one opaque sample.
    """

    __slots__ = ("answers", "charts", "identity")

    def __init__(self, answers: dict[str, Answer], identity: Identity | None = None) -> None:
        self.answers, self.identity = answers, identity
        self.charts: dict[Conventions, Any] = {}  # kept here by the part that makes them

    __eq__, __hash__ = object.__eq__, object.__hash__

    def __getitem__(self, parser: str) -> Tree | list[tuple[Tree, float | None]] | None:
        parses = NBest(self.answers[parser], _AS_WRITTEN)
        return parses[0][0] if len(parses) == 1 and isnan(parses.forests[0].scores[0]) else parses or None

    def __iter__(self) -> Iterator[str]:
        return iter(self.answers)

    def __len__(self) -> int:
        return len(self.answers)

    def __array__(self, dtype: Any = None, copy: Any = None) -> Any:
        import numpy as np

        return np.fromiter([self], dtype=object).reshape(())

    def __repr__(self) -> str:
        sizes = ", ".join(f"{name}: {sum(f.size for f in answer)}" for name, answer in self.answers.items())
        words = next((answer[0].text.decode() for answer in self.answers.values() if answer), "")
        return f"<Sentence {words[:40]!r} ({sizes})>"

    def __reduce__(self) -> tuple[Any, tuple[bytes]]:
        return restore, (pickle.dumps((self.answers, self.identity), pickle.HIGHEST_PROTOCOL),)

    @property
    def node_count(self) -> int:
        return sum(forest.node_count for answer in self.answers.values() for forest in answer)

    @property
    def id(self) -> str | int | float | None:
        return None if self.identity is None else self.identity.id

    @property
    def fields(self) -> dict[str, Any]:
        return self.identity.fields if self.identity else {}

    @property
    def parsers(self) -> list[str]:
        return list(self.answers)

    def parses(self, parser: str) -> list[tuple[Tree, float | None]]:
        """A parser's trees, best first, each with its natural-log score if it has one."""
        return list(NBest(self.answers[parser], as_conventions(None)))

    def select(self, parsers: Iterable[str]) -> Sentence:
        """The same sentence with only these parsers."""
        return Sentence({name: self.answers[name] for name in parsers if name in self.answers}, self.identity)


def without(parsers: Collection[str], sentences: Iterable[Sentence]) -> Iterator[Sentence]:
    for sentence in sentences:
        kept = [name for name in sentence.answers if name not in parsers] if parsers else sentence.answers
        yield sentence.select(kept) if len(kept) < len(sentence.answers) else sentence


def restore(content: bytes) -> Sentence:
    if (sentence := MEMORY.recall(content)) is None:
        state = pickle.loads(content)  # in the pickles of format 3 and earlier, it is the answers alone
        MEMORY.keep(content, sentence := Sentence(state) if isinstance(state, dict) else Sentence(*state))
    return sentence
