"""Choose which parsers to keep, adding one at a time by cross-validation."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from statistics import median_low
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray
from sklearn.base import clone

from rankcombo.base import parameters
from rankcombo.base.combiner import Combiner
from rankcombo.base.estimator import Estimator, ListTransformer, conventions_of
from rankcombo.base.folds import CV, Folds, by_fold, groups_at, make_folds
from rankcombo.base.gold_checks import check_gold
from rankcombo.base.hooks import Summary
from rankcombo.base.method import learned
from rankcombo.chart.batch import Batch
from rankcombo.chart.gain import f1_interval, f1_of, gain_over, summed_by
from rankcombo.chart.truth import Truth, charted
from rankcombo.io.aliases import Groups, Parses, Trees
from rankcombo.io.objects import as_sentences, with_gold_trees
from rankcombo.io.sentence import Sentence
from rankcombo.metrics.summary import interval_cell, with_interval
from rankcombo.persistence.registry import make
from rankcombo.predict.stages import Dropping, pair_counts
from rankcombo.trees.conventions import ConventionsLike
from rankcombo.utils.errors import RankcomboError
from rankcombo.utils.parallel import in_parallel
from rankcombo.utils.progress import progress
from rankcombo.utils.runner import through
from rankcombo.utils.state import refitting
from rankcombo.utils.tables import Difference, Table

NEGLIGIBLE = 0.003  # of F1; a loss is negligible if its whole interval is below this
_COPY = 0.02  # the share of their brackets, at most, on which two copies differ
_POOR = 1.5  # times the errors of the panel's middle parser
_CLEARLY = 3  # standard errors, by which a poor parser must help


def _held_out_counts(
    combiner: Combiner, truth: Truth, parsers: Sequence[str], folds: Folds, groups: Groups | None
) -> NDArray:
    """Of the combiner on some of the parsers: each sentence's, from the fit that did not see it.

    A grammar would cost every subset about the same, so none is learned.
    """
    truth, counts = truth.with_parsers(parsers), np.zeros((len(truth.batch), 3))

    def counted(seen: Truth, unseen: Truth, documents: Groups | None) -> NDArray:
        fitted = learned(clone(combiner), seen.batch, seen, with_grammar=False, groups=documents)
        return unseen.counts_of_trees(fitted._predictor().choose(unseen.batch).trees())

    def task(seen: NDArray, unseen: NDArray) -> tuple[Truth, Truth, Groups | None]:
        return truth.take(seen), truth.take(unseen), groups_at(groups, seen)

    for rows, part in by_fold(counted, task, folds):
        counts[rows] = part
    return counts


def _copies(batch: Batch) -> dict[str, set[str]]:
    differing, total = pair_counts(batch)
    answered = batch.answered.astype(float)
    together = answered.T @ answered > answered.sum(axis=0)[:, None] / 2
    alike = (differing <= _COPY * total) & together
    return {
        name: {x for x, same in zip(batch.parsers, row) if same} - {name}
        for name, row in zip(batch.parsers, alike)
    }


class SelectParsers(ListTransformer, Estimator):
    """A pipeline's first step, which keeps the ``k`` parsers that do best together.

    It starts with the best parser, and adds the one that raises cross-validated F1 most. Of those that are within a
    standard error of that, it takes the one that is best alone. It passes over a copy of a parser that it has kept,
    and a parser with far more errors than most that does not clearly help. So it may keep fewer than ``k``.
    Of two copies it keeps the one with longer lists, or else the first by name.

    Parameters
    ----------
    k : int
    combiner : combiner, optional
        What is cross-validated on each subset. By default :class:`ConsensusCombiner`, fitted on the gold trees.
    cv : int, splitter or list of splits
    n_jobs : int, optional
    conventions : Conventions, str or dict, optional

    Attributes
    ----------
    selected_ : list of str
        In the order in which they were added.
    dropped_parsers_ : list of str
    feature_names_in_ : list of str
        All the parsers, in the order of ``X``.
    passed_over_ : dict of parser name to the reason
    curve_ : list of dict
        For each size, and last for all the parsers: the ``parsers``; their ``f1`` and its ``interval``; the ``gain``
        over all the parsers and its ``gain_interval``; and the ``rivals`` of the one that was added, whose loss
        against it is under 0.3 F1 over its whole interval.

    Examples
    --------
    >>> import rankcombo as rc
    >>> good, flat = "(S (NP (N Owls)) (VP (V hunt)))", "(S (NP (N Owls) (V hunt)))"
    >>> rc.SelectParsers(k=1).fit([{"a": flat, "b": good}] * 9, [good] * 9).selected_
    ['b']
    """

    _parameter_rules = {
        "k": parameters.whole(1),
        "combiner": (lambda value: isinstance(value, Combiner | None), "a combiner, or None"),
        "cv": CV,
    }

    def __init__(
        self,
        k: int = 3,
        *,
        combiner: Combiner | None = None,
        cv: Any = 2,
        n_jobs: int | None = None,
        conventions: ConventionsLike = None,
    ) -> None:
        self.k = k
        self.combiner = combiner
        self.cv = cv
        self.n_jobs = n_jobs
        self.conventions = conventions

    def __sklearn_is_fitted__(self) -> bool:
        return "selected_" in vars(self)

    def fit(self, X: Parses, y: Trees | None = None, groups: Groups | None = None) -> Self:
        """Choose the parsers.

        Parameters
        ----------
        X : sequence of shape (n_sentences,), or DataFrame of shape (n_sentences, n_parsers)
            The parses, in any form that :meth:`BracketCombiner.fit` takes.
        y : sequence of shape (n_sentences,)
            The gold trees.
        groups : sequence of shape (n_sentences,), optional
            Each sentence's document, which folds and resamples then keep whole.

        Returns
        -------
        self
        """
        with refitting(self):
            self._check()
            if y is None:
                raise RankcomboError("SelectParsers requires y to be passed. Give the gold trees.")
            y, X, groups = with_gold_trees(y, as_sentences(X), groups)
            batch, truth = charted(X, y, conventions_of(self))
            assert truth is not None
            if self.check_gold:
                check_gold(truth)
            self.feature_names_in_ = list(
                dict.fromkeys(name for sentence in batch.sentences for name in sentence)
            )
            self._learn(batch, truth, groups=groups)
        return self

    def get_support(self, indices: bool = False) -> NDArray:
        """Mark the kept parsers among ``feature_names_in_``: as a mask, or with ``indices`` by their places."""
        mask = np.isin(self._names_in(), self.selected_)
        return np.flatnonzero(mask) if indices else mask

    def get_feature_names_out(self, input_features: Any = None) -> NDArray:
        """Name the kept parsers, in the order of ``X``."""
        return np.array(self._names_in(), dtype=object)[self.get_support()]

    def _names_in(self) -> list[str]:
        self._check(ready=True)
        return getattr(
            self, "feature_names_in_", self.parsers_
        )  # a file of format 4 has only the sorted names

    def transform(self, X: Parses) -> list[Sentence]:
        """Leave out the dropped parsers, whose output need not be given.

        Parameters
        ----------
        X : sequence of shape (n_sentences,), or DataFrame of shape (n_sentences, n_parsers)

        Returns
        -------
        list
            The ``X`` of any combiner.
        """
        self._check(ready=True)
        return through([Dropping(self.dropped_parsers_)], as_sentences(X))

    def fit_transform(
        self, X: Parses, y: Trees | None = None, groups: Groups | None = None
    ) -> list[Sentence]:
        """Choose the parsers, and leave out the rest.

        Parameters
        ----------
        X : sequence of shape (n_sentences,), or DataFrame of shape (n_sentences, n_parsers)
        y : sequence of shape (n_sentences,)
        groups : sequence of shape (n_sentences,), optional
            All three as for :meth:`fit`.

        Returns
        -------
        list
            The ``X`` of any combiner.
        """
        sentences = as_sentences(X)
        return self.fit(sentences, y, groups).transform(sentences)

    def _learn(self, batch: Batch, truth: Truth, groups: Groups | None) -> None:
        parsers, folds = batch.parsers, make_folds(len(batch), self.cv, groups)
        if not folds:
            raise RankcomboError("parsers cannot be chosen on one sentence. Give more gold trees.")
        combiner = clone(self.combiner or make("consensus")).set_params(conventions=batch.conventions)
        combiner._check()

        def tried(panels: Sequence[list[str]]) -> Iterator[NDArray]:
            results = in_parallel(
                _held_out_counts, ((combiner, truth, x, folds, groups) for x in panels), self.n_jobs
            )
            return (
                summed_by(groups, x) for x in progress(results, "choosing parsers", " panels", len(panels))
            )

        alone = {name: summed_by(groups, truth.counts_of_trees(truth.first_trees(name))) for name in parsers}
        errors = {name: 1 - f1_of(counts) for name, counts in alone.items()}
        longest = {name: batch.list_size[batch.list_parser == i].sum() for i, name in enumerate(parsers)}
        first, *left = sorted(parsers, key=lambda name: (errors[name], -longest[name]))
        copies, usual = _copies(batch), median_low(set(errors.values()))
        steps: list[tuple[list[str], NDArray, list[str]]] = [([first], alone[first], [])]
        self.passed_over_: dict[str, str] = {}
        while len(kept := steps[-1][0]) < self.k:
            self.passed_over_ |= {x: f"it is a copy of {kept[-1]}" for x in left if kept[-1] in copies[x]}
            left = [name for name in left if name not in self.passed_over_ and name not in kept]
            counts = dict(zip(left, tried([[*kept, name] for name in left])))
            for name in (name for name in left if errors[name] > _POOR * usual):
                if (found := gain_over(counts[name], steps[-1][1]))["gain"] <= _CLEARLY * found["error"]:
                    del counts[name]
            if not counts:
                self.passed_over_ |= dict.fromkeys(left, "it is poor, and does not clearly help")
                break
            added, rivals = self._next(counts)
            steps.append(([*kept, added], counts[added], rivals))
        self.parsers_, self.selected_ = parsers, steps[-1][0]
        self.dropped_parsers_ = [name for name in parsers if name not in self.selected_]
        if self.dropped_parsers_:
            steps.append((self.selected_ + self.dropped_parsers_, next(tried([parsers])), []))
        self.curve_ = [self._point(*step, steps[-1][1]) for step in steps]

    @staticmethod
    def _next(counts: dict[str, NDArray]) -> tuple[str, list[str]]:
        """The parser to add and its rivals, from the candidates' counts with the best alone first."""
        leader = max(counts.values(), key=f1_of)
        behind = ((name, gain_over(x, leader)) for name, x in counts.items())
        added = next(name for name, gain in behind if gain["gain"] + gain["error"] >= 0)
        return added, [
            x for x in counts if x != added and gain_over(counts[x], counts[added])["low"] > -NEGLIGIBLE
        ]

    @staticmethod
    def _point(parsers: list[str], counts: NDArray, rivals: list[str], whole: NDArray) -> dict[str, Any]:
        f1, interval, gain = f1_of(counts), f1_interval(counts), gain_over(counts, whole)
        figures = {
            "f1": f1,
            "interval": interval,
            "gain": gain["gain"],
            "gain_interval": (gain["low"], gain["high"]),
        }
        return {"parsers": parsers, **figures, "rivals": rivals}

    def _table(self) -> Table:
        rows, before = [], 0
        for point in self.curve_:
            is_whole = point is self.curve_[-1]
            rows.append(
                [
                    len(point["parsers"]),
                    ", ".join(point["parsers"][before:]),
                    100 * point["f1"],
                    "{:.2f}-{:.2f}".format(*np.multiply(100, point["interval"])),
                    None if is_whole else Difference(100 * point["gain"]),
                    None if is_whole else interval_cell(*np.multiply(100, point["gain_interval"])),
                    ", ".join(point["rivals"]) or None,
                ]
            )
            before = len(point["parsers"])
        header = ["parsers", "added", "F1", "95% interval", "against all", "its interval", "as good"]
        return Table("Cross-validated F1 by number of parsers", header, rows)

    def _summary(self) -> Summary:
        lines = [self._table().text(left=(0, 1, 6)), f"Kept {', '.join(self.selected_)}."]
        lines += [f"Passed over {name}: {reason}." for name, reason in self.passed_over_.items()]
        if self.dropped_parsers_:
            kept, name = (
                self.curve_[-2],
                "the consensus" if self.combiner is None else type(self.combiner).__name__,
            )
            found = verdict(self.selected_, len(self.parsers_), kept["gain"], kept["gain_interval"])
            lines.append(f"With {name} fitted on gold trees, {found}.")
        if any(point["rivals"] for point in self.curve_):
            lines.append('A parser under "as good" could have been added instead, so choose by cost.')
        return Summary([self._table()], "\n".join(lines))


def verdict(kept: Sequence[str], whole: int, gain: float, interval: tuple[float, float]) -> str:
    """Say in a clause what the ``kept`` parsers gain over the ``whole`` panel."""
    low, high = interval
    if low > 0:
        relation = "is clearly better than"
    elif low > -NEGLIGIBLE:
        relation = "loses a negligible amount, if any, against"
    elif high < 0:
        relation = "is clearly worse than"
    else:
        relation = f"may lose as much as {-100 * low:.2f} F1 against"
    return f"keeping only {' + '.join(kept)} {relation} keeping all {whole}: {with_interval(gain, interval, 100)}"
