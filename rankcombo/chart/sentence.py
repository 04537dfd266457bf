"""One sample of ``X``: a sentence with every parser's answer, and its chart."""

from __future__ import annotations

import pickle
from collections.abc import Iterable
from math import isnan
from typing import TYPE_CHECKING, Any

from rankcombo.chart._chart import Chart
from rankcombo.chart.align import carry_over
from rankcombo.chart.memory import MEMORY
from rankcombo.chart.tokens import agreed_text
from rankcombo.trees._forest import Forest
from rankcombo.trees.conventions import Conventions, as_conventions, labels_of
from rankcombo.trees.convert import to_nltk

if TYPE_CHECKING:
    from nltk import Tree

    from rankcombo.io.scan import Answer

UNALIGNED = ("its words cannot be aligned with the other parsers'", "those trees have no vote")
ALTERED = ("a word is dropped, added or changed", "the brackets that still fit were kept")
Troubles = list[tuple[str, tuple[str, str]]]


class Sentence:
    """Not a sequence, so that numpy and scikit-learn treat it as one opaque sample."""

    __slots__ = ("_charts", "answers")

    def __init__(self, answers: dict[str, Answer]) -> None:
        self.answers = answers
        self._charts: dict[Conventions, tuple[Chart | None, Troubles]] = {}

    def __repr__(self) -> str:
        sizes = ", ".join(f"{name}: {sum(f.size for f in answer)}" for name, answer in self.answers.items())
        words = next((answer[0].text.decode() for answer in self.answers.values() if answer), "")
        return f"<Sentence {words[:40]!r} ({sizes})>"

    def __reduce__(self) -> tuple[Any, tuple[bytes]]:
        return _restore, (pickle.dumps(self.answers, pickle.HIGHEST_PROTOCOL),)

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

    def charted(self, conventions: Conventions) -> tuple[Chart | None, Troubles]:
        """The chart, or None if no parser answered; and the parsers whose words gave trouble."""
        found = self._charts.get(conventions)
        if found is None:
            found = self._charts[conventions] = _chart(self.answers, conventions)
        return found


def _restore(content: bytes) -> Sentence:
    sentence = MEMORY.recall(key := MEMORY.key(content))
    if sentence is None:
        MEMORY.keep(key, sentence := Sentence(pickle.loads(content)))
    return sentence


def _chart(raw: dict[str, Answer], conventions: Conventions) -> tuple[Chart | None, Troubles]:
    labels = labels_of(conventions)
    answers = {
        name: kept for name, answer in raw.items() if (kept := list(filter(None, map(labels.clean, answer))))
    }
    if not answers:
        return None, []
    troubles: Troubles = []
    forests = [forest for answer in answers.values() for forest in answer]
    text = forests[0].text
    if any(forest.text != text for forest in forests):
        text = agreed_text([answer[0] for answer in answers.values()])
        for name in list(answers):
            answers[name] = _aligned(name, answers[name], text, troubles)
    # Ordering parsers by what they say makes every later tie independent of their names and order.
    names = [name for name in answers if answers[name]]
    if len(names) > 1:
        names.sort(key=lambda name: (labels.digest(answers[name][0]), name))
    if not names:
        return None, troubles
    return Chart(tuple(names), [answers[name] for name in names], text, labels), troubles


def _aligned(name: str, forests: list[Forest], text: bytes, troubles: Troubles) -> list[Forest]:
    words = text.decode().split(" ")
    results = [(forest, 0) if forest.text == text else carry_over(forest, words) for forest in forests]
    kept = [forest for forest, _ in results if forest is not None]
    if len(kept) < len(forests):
        troubles.append((name, UNALIGNED))
    elif any(altered for _, altered in results):
        troubles.append((name, ALTERED))
    return kept
