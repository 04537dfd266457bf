"""The papers' experiments on one set of gold trees. A method is fitted on one half and predicts the other."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np
from sklearn.base import clone

from rankcombo.chart.batch import Batch
from rankcombo.chart.truth import Truth
from rankcombo.decode.choice import Choice
from rankcombo.persistence.registry import make
from rankcombo.report.diagnostics import novel_productions, usage
from rankcombo.utils.progress import progress
from rankcombo.utils.tables import Table

TUNED_VOTE = "vote (tuned)"  # with the threshold and tie rule that do best on the other half
COMPARED = (
    "vote",
    TUNED_VOTE,
    "similarity",
    "cascade",
    "chart",
    "bayes",
    "bayes-switch",
    "mbr",
    "productions",
    "reparse",
    "merit",
    "consensus",
    "stack",
)
_LENGTHS = 1, 10, 25, 50  # of n-best lists, as in Fossum and Knight's tables
SWITCHERS = {
    "similarity": 1,
    "bayes-switch": 1,
    "mbr": None,
}  # and how far down a list each looks


class Halves:
    def __init__(self, truth: Truth) -> None:
        self.truth, self.parsers = truth, truth.batch.parsers
        halves = np.array_split(np.arange(len(truth.batch)), 2)
        self.can_fit = all(truth.batch.answered[half].any() for half in halves)
        self.parts = [truth.take(half) for half in halves] if self.can_fit else [truth]
        self.done: dict[str, list[Choice]] = {}

    def methods(self, among: Sequence[str] = COMPARED) -> list[str]:
        return [
            name for name in among if self.can_fit or not (name == TUNED_VOTE or make(name)._needs_gold())
        ]

    def _fitted(self, estimator: Any, other: Truth) -> Any:
        if size := estimator._stream_sample_size:  # it needs no gold trees, and runs as under `combine`
            return estimator._fit_batch(self.truth.take(np.arange(len(self.truth.batch))[:size]).batch, None)
        return estimator._fit_batch(other.batch, other if self.can_fit else None)

    def choices(self, method: str, **settings: Any) -> list[Choice]:
        if method == TUNED_VOTE:
            return self._tuned_vote()
        key = f"{method} {settings}"
        if key not in self.done:
            estimator = make(method, conventions=self.truth.batch.conventions, **settings)
            self.done[key] = [
                self._fitted(clone(estimator), other)._prepared_to_predict()._choose_trees(part.batch)
                for part, other in zip(self.parts, self.parts[::-1])
            ]
        return self.done[key]

    def _tuned_vote(self) -> list[Choice]:
        count = len(self.parsers)
        shares = [0.5, *(votes / count for votes in range(1, count + 1))]
        runs = [self.choices("vote"), *(self.choices("vote", threshold=t, ties="keep") for t in shares)]
        return [
            max(runs, key=lambda run: self.parts[other].score(run[other].chosen))[half]
            for half, other in ((0, 1), (1, 0))
        ]

    def f1(self, method: str, **settings: Any) -> float:
        return 100 * self.truth.score(np.concatenate([c.chosen for c in self.choices(method, **settings)]))

    def without(self, parser: str) -> Halves:
        whole = self.truth.batch
        rest = [name for name in self.parsers if name != parser]
        batch = Batch([sentence.select(rest) for sentence in whole.sentences], whole.conventions, rest)
        return Halves(self.truth.on(batch))


def switcher_usage(halves: Halves) -> Table:
    rows = [
        [method, *usage(halves.choices(method), SWITCHERS[method])]
        for method in halves.methods(list(SWITCHERS))
    ]
    return Table("How often each switcher used each parser (%)", ["method", *halves.parsers], rows, 1)


def novelty(halves: Halves) -> Table:
    rows = [[method, novel_productions(halves.choices(method))] for method in halves.methods()]
    return Table("Output productions that no parser proposed", ["method", "%"], rows)


def list_lengths(halves: Halves) -> Table:
    longest = int(halves.truth.batch.list_size.max())
    methods = halves.methods(["mbr", "productions", "reparse"])
    lengths = [*(n for n in _LENGTHS if n < longest), longest] if methods and longest > 1 else []
    rows = [
        [n, *(halves.f1(method, **({"n_best": n} if n < longest else {})) for method in methods)]
        for n in progress(lengths, "list lengths", " lengths")
    ]
    return Table("F1 by length of list", ["n", *methods], rows)


def ablations(halves: Halves) -> list[Table]:
    """What dropping each parser loses, and Henderson and Brill's test of robustness to a poor one."""
    if len(halves.parsers) < 2:
        return []
    poorest = halves.parsers[int(halves.truth.parser_scores().argmin())]
    dropped, robustness = [], []
    method = "reparse" if halves.can_fit else "vote"
    for parser in progress(halves.parsers, "dropping parsers", " parsers"):
        rest = halves.without(parser)
        if method in rest.methods():
            dropped.append([parser, rest.f1(method), halves.f1(method) - rest.f1(method)])
        if parser == poorest:
            for other in rest.methods(["similarity", "bayes-switch", "vote", TUNED_VOTE, "bayes", "reparse"]):
                robustness.append(
                    [other, rest.f1(other), halves.f1(other), halves.f1(other) - rest.f1(other)]
                )
    return [
        Table(f"What {method} loses without each parser", ["dropped", "F1", "lost"], dropped),
        Table(f"Adding the poorest parser, {poorest}", ["method", "without", "with", "change"], robustness),
    ]
