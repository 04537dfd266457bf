"""The brackets that are worth classifying, and the features of them that need no parser's name."""

from __future__ import annotations

import numpy as np
from numpy.typing import NDArray

from rankcombo.chart.batch import Batch, offsets_of
from rankcombo.stacking._rivals import RELATIONS, rivals
from rankcombo.stacking.columns import Columns, named
from rankcombo.trees import symbol

_LEAST_SUPPORT = 0.015  # below this a bracket is almost never chosen, and most brackets are below it
SINGLE_RIVALS = [i for i, relation in enumerate(RELATIONS) if relation != "crossing, all"]
CATEGORIES = ("label", "parent", "tag before", "first tag", "last tag", "tag after")


class Shortlist:
    """Those with a little ``support``, or in some first tree. Every method takes and gives values by ``rows``."""

    def __init__(self, batch: Batch, support: NDArray) -> None:
        self.batch = batch
        self.rows = np.flatnonzero((support > _LEAST_SUPPORT) | batch.votes.any(axis=1))
        self.sentence = batch.bracket_sentence[self.rows]
        self.offsets = offsets_of(np.bincount(self.sentence, minlength=len(batch)))
        self.fields = {
            name: np.ascontiguousarray(values[self.rows]) for name, values in batch.brackets.items()
        }
        self.answered = batch.answered[self.sentence]

    def everywhere(self, values: NDArray) -> NDArray:
        """By bracket of the batch, with 0 off the shortlist."""
        spread = np.zeros(len(self.batch.bracket_sentence))
        spread[self.rows] = values
        return spread

    def rivals(self, weights: NDArray) -> NDArray:
        """Rows by ``RELATIONS``, and by the columns of ``weights`` if it has any."""
        columns = np.ascontiguousarray(weights if weights.ndim > 1 else weights[:, None], dtype=np.float32)
        found = rivals(self.offsets, self.fields["label"], self.fields["start"], self.fields["end"], columns)
        return found if weights.ndim > 1 else found[:, :, 0]

    def named_rivals(self, weights: NDArray, title: str = "rivals") -> Columns:
        return named(RELATIONS, self.rivals(weights), f"{title}: {{}}")

    def totals(self, values: NDArray) -> NDArray:
        """Each row gets the sums of the columns of ``values`` over its sentence."""
        sums = [np.bincount(self.sentence, column, len(self.batch)) for column in values.T]
        return np.column_stack(sums)[self.sentence]

    def agreement(self, votes: NDArray, support: NDArray) -> NDArray:
        """Rows by parsers: the F1 of the parser's first tree against the panel's vote, on this sentence."""
        sizes = self.totals(votes + support[:, None])
        return 2 * self.totals(votes * support[:, None]) / np.maximum(sizes, 1e-9)

    def geometry(self) -> Columns:
        words = np.array([chart.word_count if chart else 0 for chart in self.batch.charts])[self.sentence]
        start, end = self.fields["start"], self.fields["end"]
        return {
            "width": end - start,
            "sentence length": words,
            "words before": start,
            "words after": words - end,
            "copy": self.fields["copy"],
        }

    def symbols(self) -> NDArray:
        """Rows by ``CATEGORIES``."""
        padded = [["", *chart.tags, ""] if chart else [] for chart in self.batch.charts]
        names = [tag for sentence in padded for tag in sentence]
        tags = np.array(list(map({name: symbol(name) for name in set(names)}.get, names)), dtype=np.intc)
        origin = offsets_of([len(sentence) for sentence in padded])[self.sentence]
        first, last = origin + self.fields["first"], origin + self.fields["last"]
        edges = tags[first], tags[first + 1], tags[last + 1], tags[last + 2]
        return np.column_stack([self.fields["label"], self.fields["parent"], *edges])
