"""Tree averaging (Shayegh, Cao, Zhu, Cheung and Mou 2024)."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace
from itertools import pairwise

import numpy as np

from rankcombo.chart.batch import Batch
from rankcombo.combiners.base import Combiner
from rankcombo.decode.brackets import heaviest
from rankcombo.decode.choice import Choice
from rankcombo.trees._forest import Forest
from rankcombo.trees.conventions import ANONYMOUS, Conventions, ConventionsLike


def _binary(tree: Forest) -> Forest:
    """Drop unary brackets, and fill in right-branching ones wherever a phrase has over two children."""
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
        spans.update((cut, end) for cut, following in pairwise(cuts) if following < end)
    brackets = [(ANONYMOUS, start, end) for start, end in sorted(spans, key=lambda span: (span[0], -span[1]))]
    return Forest.build(tree.words, [(tree.tags(), brackets, None)])


class _BinaryChoice(Choice):
    def trees(self) -> Iterator[Forest | None]:
        return (tree and _binary(tree) for tree in super().trees())


class TreeAverager(Combiner):
    """The unlabelled binary tree whose spans have the highest total vote. Every phrase is labelled ``X``.

    Made for grammar induction. Needs no gold trees. For ``score`` to ignore labels too, pass
    ``conventions={"labelled": False}``.

    Examples
    --------
    >>> import rankcombo as rc
    >>> left, right = "(NT (NT old owls) hunt)", "(S (X old) (S (X owls) (X hunt)))"
    >>> print(rc.TreeAverager().predict([[left, left, right]])[0])
    (TOP (X (X (_ old) (_ owls)) (_ hunt)))
    """

    def __init__(self, *, conventions: ConventionsLike = None) -> None:
        self.conventions = conventions

    def _conventions(self) -> Conventions:
        return replace(super()._conventions(), labelled=False, keep_function_tags=False)

    def _choose(self, batch: Batch) -> Choice:
        votes, fields = batch.votes.sum(axis=1), batch.brackets
        is_span = (fields["copy"] == 0) & (fields["end"] - fields["start"] > 1)
        # Other brackets only say where punctuation hangs, so they follow the majority and sway nothing.
        usual = 2 * votes > batch.answered.sum(axis=1)[batch.bracket_sentence]
        return _BinaryChoice(batch, heaviest(batch, np.where(is_span, votes, 1e-7 * usual)).chosen)
