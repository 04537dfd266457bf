"""The papers' diagnostics that need no fitting: oracles, isolated brackets, and what a method's output is made of."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from itertools import pairwise

import numpy as np
from numpy.typing import NDArray

from rankcombo.chart.gain import f1_of
from rankcombo.chart.truth import Truth
from rankcombo.decode.choice import Choice
from rankcombo.decode.pick import pick
from rankcombo.metrics.parseval import Counts, ratio
from rankcombo.predict.ratings import DIGITS
from rankcombo.trees import SYMBOLS, Forest
from rankcombo.utils.tables import Difference, Table

_STEPS = 10  # thresholds of confidence


def _scores(truth: Truth, trees: Iterable[Forest | None]) -> list[float]:
    counts = Counts(*map(int, truth.counts_of_trees(trees).sum(axis=0)))
    return [100 * counts.precision, 100 * counts.recall, 100 * counts.f1]


def oracle(truth: Truth, allowed: NDArray) -> list[float]:
    """The precision, recall and F1 of the best allowed tree of each sentence that has one."""
    choice = pick(truth.batch, np.where(allowed, truth.tree_f1, -np.inf))
    has_one = np.bincount(truth.batch.tree_sentence, allowed, len(truth.batch))
    return _scores(truth, (tree if count else None for tree, count in zip(choice.trees(), has_one)))


def _right_brackets(truth: Truth, allowed: NDArray | bool) -> list[float]:
    found = int((truth.right & allowed).sum())
    counts = Counts(found, int(truth.gold.sum()), found)
    return [100 * counts.precision, 100 * counts.recall, 100 * counts.f1]


def oracles(truth: Truth) -> Table:
    batch = truth.batch
    singles = [_scores(truth, truth.first_trees(name)) for name in batch.parsers]
    best = max(singles, key=lambda scores: scores[2])
    rows = {
        "average parser": np.mean(singles, axis=0).tolist(),
        "best parser": best,
        "switching oracle: the best first tree": oracle(truth, batch.within(1)),
        "maximum precision oracle: first trees": _right_brackets(truth, batch.votes.sum(axis=1) > 0),
    }
    for parser in np.flatnonzero(batch.has_lists):
        rows[f"n-best oracle: {batch.parsers[parser]}"] = oracle(truth, batch.tree_parser == parser)
    if batch.has_lists.any():
        rows["n-best oracle: all lists"] = oracle(truth, batch.within(None))
        rows["maximum precision oracle: all lists"] = _right_brackets(truth, True)
    listed = [[name, *scores, Difference(scores[2] - best[2])] for name, scores in rows.items()]
    return Table("Oracles", ["", "precision", "recall", "F1", "gain"], listed).ranked("F1")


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
        tables.append(
            Table(
                f"Isolated brackets by {by}",
                header,
                sorted(rows, key=lambda row: -sum(row[1::2])) if by == "label" else rows,
                1,
            )
        )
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


def novel_productions(trees: Iterable[Forest | None], known: Iterable[set[int]]) -> float:
    """The percentage of output productions that are not among those ``known`` from the sentence's parses."""
    novel = total = 0
    for tree, proposed in zip(trees, known):
        productions = tree.production_keys() if tree else set()
        novel, total = novel + len(productions - proposed), total + len(productions)
    return 100 * ratio(novel, total)


def surest_sentences(counts: NDArray, confidence: NDArray, parsed: NDArray) -> Table:
    """What ``--min-confidence`` keeps, at the thresholds that keep each tenth; equal confidences stay together."""
    ranked, rows = np.sort(confidence[parsed]), []
    for threshold in (
        np.unique(ranked[np.arange(_STEPS) * len(ranked) // _STEPS])[::-1] if len(ranked) else ()
    ):
        kept = parsed & (confidence >= threshold)
        rows.append(
            [round(100 * kept.mean()), 100 * f1_of(counts[kept]), int(kept.sum()), f"{threshold:.{DIGITS}f}"]
        )
    return Table("F1 of the surest sentences", ["% kept", "F1", "sentences", "min-confidence"], rows)
