"""The papers' diagnostics that need no fitting: oracles, isolated brackets, and what a method's output is made of."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from itertools import pairwise

import numpy as np
from numpy.typing import NDArray

from rankcombo.chart.truth import Truth
from rankcombo.decode.choice import Choice
from rankcombo.decode.pick import best_trees, held_by
from rankcombo.metrics.parseval import Counts, ratio
from rankcombo.trees import SYMBOLS
from rankcombo.utils.tables import Table


def _scores(truth: Truth, chosen: NDArray) -> list[float]:
    counts = Counts(int((chosen & truth.right).sum()), int(truth.gold.sum()), int(chosen.sum()))
    return [100 * counts.precision, 100 * counts.recall, 100 * counts.f1]


def oracle(truth: Truth, allowed: NDArray) -> NDArray:
    """The brackets of the best allowed tree of each sentence that has one."""
    trees = best_trees(truth.batch, truth.tree_f1, allowed)
    return held_by(truth.batch, trees[allowed[trees]])


def oracles(truth: Truth) -> Table:
    batch = truth.batch
    singles = [_scores(truth, votes > 0) for votes in batch.votes.T]
    rows = [
        ["average parser", *np.mean(singles, axis=0).tolist()],
        ["best parser", *max(singles, key=lambda scores: scores[2])],
        ["switching oracle: the best first tree", *_scores(truth, oracle(truth, batch.within(1)))],
        ["maximum precision oracle: first trees", *_scores(truth, truth.right & batch.votes.any(axis=1))],
    ]
    with_lists = np.flatnonzero(batch.has_lists)
    for parser in with_lists:
        rows.append(
            [
                f"n-best oracle: {batch.parsers[parser]}",
                *_scores(truth, oracle(truth, batch.tree_parser == parser)),
            ]
        )
    if len(with_lists):
        rows.append(["n-best oracle: all lists", *_scores(truth, oracle(truth, batch.within(None)))])
        rows.append(["maximum precision oracle: all lists", *_scores(truth, truth.right)])
    return Table("Oracles", ["", "precision", "recall", "F1"], rows)


def _bands(values: NDArray, edges: Sequence[int]) -> tuple[list[str], NDArray]:
    names = [f"{low}-{high - 1}" if high - low > 1 else str(low) for low, high in pairwise(edges)]
    return [*names, f"{edges[-1]}+"], np.digitize(values, edges) - 1


def isolated_precision(truth: Truth) -> list[Table]:
    """How often a bracket that only one parser has is right. Above 50%, that parser should overrule the rest."""
    batch, fields = truth.batch, truth.batch.brackets
    symbols, label = np.unique(fields["label"], return_inverse=True)
    lengths = np.array([tree.length for tree in truth.trees])[batch.bracket_sentence]
    partitions = {
        "label": ([SYMBOLS[symbol] for symbol in symbols], label),
        "span": _bands(fields["end"] - fields["start"], [1, 2, 3, 4, 6, 9, 13, 20, 30]),
        "sentence length": _bands(lengths, [1, 11, 21, 31, 41, 51, 61]),
    }
    isolated = batch.votes * (batch.votes.sum(axis=1) == 1)[:, None]
    tables = []
    for by, (names, group) in partitions.items():
        columns = []
        for alone in isolated.T:
            count, right = (
                np.bincount(group, weights, len(names)) for weights in (alone, alone * truth.right)
            )
            columns += [
                count.astype(int).tolist(),
                [100 * r / n if n else None for r, n in zip(right, count)],
            ]
        rows = [list(row) for row in zip(names, *columns) if any(row[1::2])]
        header = [by, *(f"{parser} {unit}" for parser in batch.parsers for unit in ("count", "%"))]
        tables.append(Table(f"Isolated brackets by {by}", header, sorted(rows) if by == "label" else rows, 1))
    return tables


def usage(choices: Iterable[Choice], n_best: int | None) -> list[float]:
    """The percentage of sentences on which a switcher took each parser's tree; parsers that agree split it."""
    credit = []
    for choice in choices:
        batch = choice.batch
        size = batch.by_sentence(choice.chosen)[batch.tree_sentence]
        same = (batch.holds @ choice.chosen == size) & (batch.tree_size == size) & batch.within(n_best)
        has_it = np.zeros(batch.answered.shape)
        has_it[batch.tree_sentence[same], batch.tree_parser[same]] = 1
        credit.append(batch.shares(has_it))
    return (100 * np.concatenate(credit).mean(axis=0)).tolist()


def novel_productions(choices: Iterable[Choice]) -> float:
    """The percentage of output productions that stand in no tree of any parser."""
    novel = total = 0
    for choice in choices:
        for chart, tree in zip(choice.batch.charts, choice.trees()):
            if chart and tree:
                productions = tree.production_keys()
                novel += len(productions - chart.forest.production_keys())
                total += len(productions)
    return 100 * ratio(novel, total)
