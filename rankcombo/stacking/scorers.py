"""The stacker's second stage: evidence from scorers, which read the words and may add brackets of their own.

A scorer has ``fit(trees)``, and ``weigh(batch)``, which gives each bracket a number, or several by name. It may
have ``propose(batch)``, ``prepared()`` and ``fit_held_out``, as the span scorer does.
"""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from copy import deepcopy
from typing import Any

import numpy as np
from numpy.typing import NDArray

from rankcombo.base.folds import Folds
from rankcombo.chart.batch import Batch
from rankcombo.io.sentence import Sentence
from rankcombo.stacking.calibration import expit
from rankcombo.stacking.classifier import name_symbols
from rankcombo.stacking.columns import Columns, named
from rankcombo.stacking.shortlist import CATEGORIES, Shortlist
from rankcombo.trees import Forest
from rankcombo.trees.convert import to_nltk
from rankcombo.utils.errors import RankcomboError

_EDGE = 1e-3  # how near to 0 or 1 a probability may come
HeldOut = list[tuple[NDArray, Any]]  # sentences, each lot with a scorer that never saw them


def _logit(probability: NDArray) -> NDArray:
    return np.log(probability + _EDGE) - np.log(1 - probability + _EDGE)


def titles(scorers: Sequence[Any]) -> list[str]:
    names = [type(scorer).__name__ for scorer in scorers]
    return [f"{name} {i}" if names.count(name) > 1 else name for i, name in enumerate(names, 1)]


def fit_scorer(
    scorer: Any, trees: Sequence[Forest], extra: Sequence[Forest], split: Callable[[int | None], Folds]
) -> HeldOut:
    """Fit ``scorer`` in place. One with no cheaper way is trained again for every fold."""
    known = {tree.text for tree in trees}
    extra = [tree for tree in extra if tree.text not in known]  # or they would not be held out
    if hasattr(scorer, "fit_held_out") and len(trees) > 1:
        return scorer.fit_held_out(trees, extra, split)
    gold, more = ([to_nltk(tree) for tree in own] for own in (trees, extra))
    held_out = [(unseen, deepcopy(scorer), seen) for seen, unseen in split(None)]
    for _, own, seen in held_out:
        own.fit([*more, *(gold[i] for i in seen)])
    scorer.fit([*more, *gold])
    return [(unseen, own) for unseen, own, _ in held_out]


def with_proposals(batch: Batch, scorers: Sequence[Any]) -> Batch:
    """The same sentences, with each scorer that proposes brackets as a further voice."""
    voices = {f"\0scorer {i}": own.propose(batch) for i, own in enumerate(scorers) if hasattr(own, "propose")}
    if not voices:
        return batch
    sentences = [
        Sentence(sentence.answers | {name: answers[i] for name, answers in voices.items()})
        for i, sentence in enumerate(batch.sentences)
    ]
    return Batch(sentences, batch.conventions, [*batch.parsers, *voices])


def _columns_of(scorer: Any, title: str, batch: Batch) -> Columns:
    found = scorer.weigh(batch)
    given = (
        {f"{title}: {name}": own for name, own in found.items()}
        if isinstance(found, Mapping)
        else {title: found}
    )
    columns = {name: np.asarray(own, dtype=float) for name, own in given.items()}
    if not all(
        own.shape == batch.bracket_sentence.shape and np.isfinite(own).all() for own in columns.values()
    ):
        raise RankcomboError(
            f"{title}.weigh gave the wrong shape, or NaN. Return a finite number for each bracket."
        )
    return columns


class ScorerEvidence:
    """``first`` holds the first stage's probability for each of the batch's brackets."""

    def __init__(self, batch: Batch, first: NDArray, scorers: Sequence[Any], names: Sequence[str]) -> None:
        self.batch = wider = with_proposals(batch, scorers)
        fields = batch.brackets
        start, end = batch.spans.T
        moved = wider.locate(batch.bracket_sentence, start, end, fields["label"], fields["copy"])
        stacked, listed = np.zeros((2, len(wider.bracket_sentence) + 1))
        np.maximum.at(stacked, moved, first)
        listed[moved] = 1
        own: Columns = {}
        for scorer, title in zip(scorers, names):
            own |= _columns_of(scorer, title, wider)
        chances = {name: values for name, values in own.items() if name.endswith(": probability")}
        self.shortlist = shortlist = Shortlist(wider, np.max([stacked[:-1], *chances.values()], axis=0))
        rows = shortlist.rows
        stacked = stacked[rows]
        odds = [_logit(stacked), *(_logit(values[rows]) for values in chances.values())]
        others = [np.arcsinh(values[rows]) for name, values in own.items() if name not in chances]
        self.simple = np.column_stack([*odds, *others, 1 - listed[rows], np.ones(len(rows))])
        self.doubt = expit(np.mean(odds, axis=0))
        categories, self.symbols = name_symbols(shortlist.symbols())
        columns = named(CATEGORIES, categories) | {name: values[rows] for name, values in own.items()}
        columns |= {"first stage": stacked, "from a parser": listed[rows], "mean opinion": self.doubt}
        columns |= shortlist.named_rivals(self.doubt, "mean opinion's rivals") | shortlist.geometry()
        for name, values in {"first stage": stacked, **{name: own[name][rows] for name in chances}}.items():
            columns[f"{name}, crossing rival"] = shortlist.rivals(values)[:, 0]
            columns[f"{name}, agreement"] = shortlist.agreement(values[:, None], self.doubt)[:, 0]
        self.columns = columns
