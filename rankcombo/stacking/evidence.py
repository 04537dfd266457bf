"""The stacker's features. Saved models depend on what each name means: add columns, but change none."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from rankcombo.chart.batch import Batch
from rankcombo.stacking._rivals import RELATIONS
from rankcombo.stacking.calibration import logit
from rankcombo.stacking.classifier import name_symbols
from rankcombo.stacking.columns import matrix, named
from rankcombo.stacking.shortlist import CATEGORIES, Shortlist

_SHARPER = 4.0  # marginals are also taken at alpha times and over this
_RERANKER_ALPHAS = {"flat marginal": 0.3, "marginal": 0.7}


def reranked_marginals(batch: Batch, scores: NDArray, alpha: float) -> NDArray:
    """Each bracket's probability under a softmax of the reranker's scores over the sentence's distinct trees."""
    distinct = np.unique(batch.tree_sentence << 32 | batch.tree_root, return_index=True)[1]
    sentence, top = batch.tree_sentence[distinct], np.full(len(batch), -np.inf)
    np.maximum.at(top, sentence, scores[distinct])
    mass, weights = np.exp(alpha * (scores[distinct] - top[sentence])), np.zeros(len(scores))
    weights[distinct] = mass / np.bincount(sentence, mass)[sentence]
    return batch.support(weights)


class Evidence:
    """``with_lists`` marks the parsers that gave lists in training; ``reranked`` scores each tree.

    ``consensus`` is a probability for each bracket; ``simple`` holds the log odds of the vote and of that, and ones.
    """

    def __init__(
        self,
        batch: Batch,
        priors: NDArray,
        alpha: float,
        n_best: int | None,
        with_lists: NDArray,
        reranked: NDArray | None,
        consensus: NDArray | None,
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
        self.columns = columns = named(batch.parsers, votes, "vote of {}")
        listing = np.array(batch.parsers, dtype=object)[with_lists].tolist()
        kinds = {"flat marginal": flat, "marginal": usual, "sharp marginal": sharp, "certainty": certainty}
        for kind, values in kinds.items():
            columns |= named(listing, values[:, with_lists], f"{kind} of {{}}")
        for name, everyone in zip(("flat support", "support", "sharp support", "weighted vote"), pooled):
            columns[name] = everyone[rows]
        columns |= named(batch.parsers, against[:, RELATIONS.index("crossing, most")], "crossing rival of {}")
        columns |= named(batch.parsers, against[:, RELATIONS.index("same span")], "same-span rivals of {}")
        columns |= shortlist.named_rivals(support)
        columns |= named(batch.parsers, shortlist.agreement(votes, support), "agreement of {}")
        columns |= shortlist.geometry()
        if reranked is not None:
            for name, value in _RERANKER_ALPHAS.items():
                columns[f"reranker: {name}"] = reranked_marginals(batch, reranked, value)[rows]
            columns |= shortlist.named_rivals(columns["reranker: marginal"], "reranker's rivals")
        prior = np.zeros(len(rows)) if consensus is None else logit(consensus[rows])
        if consensus is not None:
            columns["consensus"] = prior
        self.simple = np.column_stack([logit(support), prior, np.ones(len(rows))])
        categories, self.symbols = name_symbols(shortlist.symbols())
        self.columns = named(CATEGORIES, categories) | columns

    def rows(self, names: Sequence[str]) -> NDArray:
        """The ``CATEGORIES`` come first, as indices into ``symbols``."""
        return matrix(self.columns, names)
