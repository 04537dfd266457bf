"""The stacker's features. Saved models depend on these columns and their order."""

from __future__ import annotations

import numpy as np
from numpy.typing import NDArray

from rankcombo.chart.batch import Batch
from rankcombo.stacking.classifier import name_symbols
from rankcombo.stacking.shortlist import Shortlist

_SHARPER = 4.0  # marginals are also taken at alpha times and over this
_RERANKER_ALPHAS = (0.3, 0.7)


def reranked_marginals(batch: Batch, scores: NDArray, alpha: float) -> NDArray:
    """Each bracket's probability under a softmax of the reranker's scores over the sentence's distinct trees."""
    distinct = np.unique(batch.tree_sentence << 32 | batch.tree_root, return_index=True)[1]
    sentence, top = batch.tree_sentence[distinct], np.full(len(batch), -np.inf)
    np.maximum.at(top, sentence, scores[distinct])
    mass, weights = np.exp(alpha * (scores[distinct] - top[sentence])), np.zeros(len(scores))
    weights[distinct] = mass / np.bincount(sentence, mass)[sentence]
    return weights @ batch.holds


class Evidence:
    """``with_lists`` marks the parsers that gave lists in training; ``reranked`` scores each tree."""

    def __init__(
        self,
        batch: Batch,
        priors: NDArray,
        alpha: float,
        n_best: int | None,
        with_lists: NDArray,
        reranked: NDArray | None,
    ) -> None:
        shares = batch.shares(priors)[batch.bracket_sentence]
        alphas = alpha / _SHARPER, alpha, alpha * _SHARPER
        by_alpha = [batch.marginals(batch.probabilities(value, n_best)) for value in alphas]
        pooled = [(marginals * shares).sum(axis=1) for marginals in (*by_alpha, batch.votes)]
        self.shortlist = shortlist = Shortlist(batch, np.maximum(pooled[0], pooled[1]))
        rows = shortlist.rows
        self.support = support = pooled[1][rows]
        # A parser that failed is taken to go along with the rest, which is how it will least mislead.
        flat, usual, sharp, votes = (
            np.where(shortlist.answered, own[rows], everyone[rows, None])
            for own, everyone in zip((*by_alpha, batch.votes), pooled)
        )
        against = shortlist.rivals(usual)
        certainty = shortlist.totals(usual**2) / np.maximum(shortlist.totals(usual), 1e-9)
        columns = [
            votes,
            *(values[:, with_lists] for values in (flat, usual, sharp, certainty)),
            *(everyone[rows] for everyone in pooled),
            against[:, 0],
            against[:, 2],
            shortlist.rivals(support),
            shortlist.agreement(votes, support),
            shortlist.geometry(),
        ]
        if reranked is not None:
            marginals = [reranked_marginals(batch, reranked, value)[rows] for value in _RERANKER_ALPHAS]
            columns += [*marginals, shortlist.rivals(marginals[1])]
        self.numbers = np.column_stack(columns).astype(np.float32)
        self.categories, self.names = name_symbols(shortlist.symbols())

    def take(self, rows: NDArray | slice = slice(None)) -> tuple[NDArray, list[str], NDArray]:
        return self.categories[rows], self.names, self.numbers[rows]
