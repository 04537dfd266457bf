"""One sample of ``X``: a sentence with every parser's answer."""

from __future__ import annotations

import pickle
from collections.abc import Iterable
from math import isnan
from typing import TYPE_CHECKING, Any

from rankcombo.io.memory import MEMORY
from rankcombo.trees.conventions import Conventions, as_conventions, labels_of
from rankcombo.trees.convert import to_nltk

if TYPE_CHECKING:
    from nltk import Tree

    from rankcombo.io.scan import Answer


class Sentence:
    """Not a sequence, so that numpy and scikit-learn treat it as one opaque sample."""

    __slots__ = ("answers", "charts")

    def __init__(self, answers: dict[str, Answer]) -> None:
        self.answers = answers
        self.charts: dict[Conventions, Any] = {}  # kept here by the part that makes them

    def __repr__(self) -> str:
        sizes = ", ".join(f"{name}: {sum(f.size for f in answer)}" for name, answer in self.answers.items())
        words = next((answer[0].text.decode() for answer in self.answers.values() if answer), "")
        return f"<Sentence {words[:40]!r} ({sizes})>"

    def __reduce__(self) -> tuple[Any, tuple[bytes]]:
        return restore, (pickle.dumps(self.answers, pickle.HIGHEST_PROTOCOL),)

    @property
    def node_count(self) -> int:
        return sum(forest.node_count for answer in self.answers.values() for forest in answer)

    @property
    def parsers(self) -> list[str]:
        return list(self.answers)

    def parses(self, parser: str) -> list[tuple[Tree, float | None]]:
        """A parser's trees, best first, each with its natural-log score if it has one."""
        forests = filter(None, map(labels_of(as_conventions(None)).clean, self.answers[parser]))
        return [
            (to_nltk(forest, tree), None if isnan(score) else score)
            for forest in forests
            for tree, score in enumerate(forest.scores)
        ]

    def select(self, parsers: Iterable[str]) -> Sentence:
        """The same sentence with only these parsers."""
        return Sentence({name: self.answers[name] for name in parsers if name in self.answers})


def restore(content: bytes) -> Sentence:
    sentence = MEMORY.recall(key := MEMORY.key(content))
    if sentence is None:
        MEMORY.keep(key, sentence := Sentence(pickle.loads(content)))
    return sentence
