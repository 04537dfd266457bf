"""The predictor of tree averaging: the binary tree whose spans have the most votes."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from rankcombo.chart.batch import Batch
from rankcombo.decode.choice import Choice
from rankcombo.decode.scores import TreeScores
from rankcombo.predict.predictor import BracketWeigher
from rankcombo.trees import Forest
from rankcombo.trees.conventions import ANONYMOUS

_NO_SWAY = 1e-7  # a gain that keeps a bracket, and that never adds up to a vote


def _binary(tree: Forest, leftward: bool) -> Forest:
    """Drop unary brackets, and fill in left- or right-branching ones wherever a phrase has over two children."""
    spans = {(0, tree.length)} | {(start, end) for _, start, end in tree.brackets() if end - start > 1}
    ends: dict[int, list[int]] = {}
    for start, end in sorted(spans):
        ends.setdefault(start, []).append(end)
    for start, end in list(spans):
        cuts = [start]
        while cuts[-1] < end:
            inside = [
                stop for stop in ends.get(cuts[-1], ()) if (cuts[-1], stop) != (start, end) and stop <= end
            ]
            cuts.append(max(inside, default=cuts[-1] + 1))
        spans.update([(start, cut) for cut in cuts[2:]] if leftward else [(cut, end) for cut in cuts[:-2]])
    brackets = [(ANONYMOUS, start, end) for start, end in sorted(spans, key=lambda span: (span[0], -span[1]))]
    return Forest.build(tree.words, [(tree.tags(), brackets, None)])


@dataclass
class _BinaryChoice(Choice):
    leftward: bool = False

    def _built(self, sentence: int) -> Forest | None:
        tree = super()._built(sentence)
        return tree and _binary(tree, self.leftward)


class SpanVotes(BracketWeigher):
    def weigh(self, batch: Batch) -> NDArray:
        votes, fields = batch.votes.sum(axis=1), batch.brackets
        is_span = (fields["copy"] == 0) & (fields["end"] - fields["start"] > 1)
        # Other brackets only say where punctuation hangs, so they follow the majority and sway nothing.
        usual = 2 * votes > batch.answered.sum(axis=1)[batch.bracket_sentence]
        return np.where(is_span, votes, _NO_SWAY * usual)


@dataclass(frozen=True)
class Average:
    votes: BracketWeigher
    ties: str

    def choose(self, batch: Batch) -> Choice:
        gains = self.votes.weigh(batch)
        if self.ties != "mixed":  # settle the spans first, so that a repeated bracket cannot break a tie
            is_span = gains > _NO_SWAY
            gains = np.where(
                is_span, TreeScores(batch, gains * is_span, rightward=self.ties == "right").best(), gains
            )
        return _BinaryChoice(batch, TreeScores(batch, gains).best(), leftward=self.ties == "left")
