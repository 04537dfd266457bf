"""The papers' experiments. Each method predicts sentences that it was not fitted on, and its trees are scored."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from functools import cached_property
from itertools import chain
from typing import Any

import numpy as np
from numpy.typing import NDArray

from rankcombo.base.folds import Folds, by_fold
from rankcombo.base.method import learned
from rankcombo.base.preparing import SAMPLE
from rankcombo.chart.truth import Truth
from rankcombo.decode.choice import Choice
from rankcombo.io.sampling import evenly
from rankcombo.persistence.registry import make
from rankcombo.report.diagnostics import novel_productions, usage
from rankcombo.trees import Forest
from rankcombo.utils.progress import progress
from rankcombo.utils.tables import Difference, Table

TUNED_VOTE = "vote (tuned)"  # with the threshold and tie rule that do best on the training sentences
COMPARED = (
    *("vote", TUNED_VOTE, "similarity", "cascade", "chart", "bayes", "bayes-switch"),
    *("mbr", "productions", "reparse", "merit", "consensus", "stack"),
)
UNFITTED = "vote", "similarity", "chart", "consensus"  # these run as under `combine --method`
_LENGTHS = 1, 10, 25, 50  # of n-best lists, as in Fossum and Knight's tables
SWITCHERS = {"similarity": 1, "bayes-switch": 1, "mbr": None}  # and how far down a list each looks


class Run:
    """One system's choices, for the ``rows`` of the ``truth`` in that order."""

    def __init__(self, truth: Truth, choices: Sequence[Choice], rows: NDArray | None = None) -> None:
        self.truth, self.choices = truth, choices
        self.places = np.arange(len(truth.batch)) if rows is None else np.argsort(rows)

    @cached_property
    def trees(self) -> list[Forest | None]:
        built = list(chain.from_iterable(choice.trees() for choice in self.choices))
        return [built[i] for i in self.places]

    @cached_property
    def f1(self) -> float:
        return 100 * self.truth.f1_of_trees(self.trees)


def tuned_vote(seen: Truth) -> Any:
    count, conventions = len(seen.batch.parsers), seen.batch.conventions
    shares = [0.5, *(votes / count for votes in range(1, count + 1))]
    settings = [{}, *({"threshold": share, "ties": "keep"} for share in shares)]
    voters = [make("vote", conventions=conventions, **setting) for setting in settings]
    return max(voters, key=lambda voter: seen.score(voter._predictor().choose(seen.batch).chosen))


class Experiment:
    """The ``folds`` are of the sentences of ``whole``. Those that they hold out are scored, as ``truth``."""

    def __init__(self, whole: Truth, folds: Folds) -> None:
        self.whole, self.folds, self.parsers = whole, folds, whole.batch.parsers
        self.rows = np.concatenate([unseen for _, unseen in folds])
        self.is_cross_validated = len(self.rows) == len(whole.batch)
        self.truth = whole if self.is_cross_validated else whole.take(self.rows)
        self.can_fit = all(whole.batch.answered[seen].any() for seen, _ in folds)
        self.done: dict[str, Run] = {}

    @cached_property
    def training(self) -> Truth:
        """The development set, or else every sentence."""
        return self.whole if self.is_cross_validated else self.whole.take(self.folds[0][0])

    def methods(self, among: Sequence[str] = COMPARED) -> list[str]:
        return [x for x in among if self.can_fit or not (x == TUNED_VOTE or make(x)._needs().gold)]

    def _fitted(self, method: str, settings: dict[str, Any], seen: NDArray) -> Any:
        if method == TUNED_VOTE:
            return tuned_vote(self.whole.take(seen))
        estimator = make(method, conventions=self.whole.batch.conventions, **settings)
        if method in UNFITTED or not self.can_fit:
            sample = self.truth.take(np.array(evenly(range(len(self.rows)), SAMPLE)))
            return learned(estimator, sample.batch, None)
        return learned(estimator, self.whole.take(seen).batch, self.whole.take(seen))

    def run(self, method: str, **settings: Any) -> Run:
        def chosen(seen: NDArray, unseen: NDArray) -> Choice:
            fitted = self._fitted(method, settings, seen)._predictor()
            return fitted.choose(self.whole.take(unseen).batch)

        if (key := f"{method} {settings}") not in self.done:
            choices = [choice for _, choice in by_fold(chosen, lambda *fold: fold, self.folds)]
            self.done[key] = Run(self.truth, choices, self.rows)
        return self.done[key]

    def only(self, parsers: Iterable[str]) -> Experiment:
        return Experiment(self.whole.with_parsers(parsers), self.folds)

    def without(self, parser: str) -> Experiment:
        return self.only(set(self.parsers) - {parser})


def switcher_usage(experiment: Experiment) -> Table:
    methods = experiment.methods(list(SWITCHERS))
    rows = [[method, *usage(experiment.run(method).choices, SWITCHERS[method])] for method in methods]
    return Table("How often each switcher used each parser (%)", ["method", *experiment.parsers], rows, 1)


def novelty(experiment: Experiment) -> Table:
    known = [chart.forest.production_keys() if chart else set() for chart in experiment.truth.batch.charts]
    rows = [[x, novel_productions(experiment.run(x).trees, known)] for x in experiment.methods()]
    return Table("Output productions that no parser proposed", ["method", "%"], rows).ranked("%")


def list_lengths(experiment: Experiment) -> Table:
    longest = int(experiment.whole.batch.list_size.max())
    methods = experiment.methods(["mbr", "productions", "reparse"])
    lengths = [*(n for n in _LENGTHS if n < longest), longest] if methods and longest > 1 else []
    rows = [
        [n, *(experiment.run(method, **({"n_best": n} if n < longest else {})).f1 for method in methods)]
        for n in progress(lengths, "list lengths", " lengths")
    ]
    return Table("F1 by length of list", ["n", *methods], rows)


def robustness(experiment: Experiment, rest: Experiment, poorest: str) -> Table:
    """Henderson and Brill's test. ``rest`` is the experiment without the ``poorest`` parser."""
    rows = []
    for method in rest.methods(["similarity", "bayes-switch", "vote", TUNED_VOTE, "bayes", "reparse"]):
        before, after = rest.run(method).f1, experiment.run(method).f1
        rows.append([method, before, after, Difference(after - before)])
    header = ["method", "without", "with", "change"]
    return Table(f"Adding the poorest parser, {poorest}", header, rows).ranked("with")


def each_dropped(experiment: Experiment, known: dict[str, Experiment]) -> Table:
    """``known`` holds experiments without a parser that have been made already."""
    method, rows = "reparse" if experiment.can_fit else "vote", []
    for parser in progress(experiment.parsers, "dropping parsers", " parsers"):
        if method in (rest := known.get(parser) or experiment.without(parser)).methods():
            rows.append([parser, rest.run(method).f1, experiment.run(method).f1 - rest.run(method).f1])
    header = ["dropped", "F1", "lost"]
    return Table(f"What {method} loses without each parser", header, rows).ranked("lost")
