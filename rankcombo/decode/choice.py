"""What a decoder returns."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field

import numpy as np
from numpy.typing import NDArray

from rankcombo.chart.batch import Batch
from rankcombo.chart.sentence import Chart
from rankcombo.decode._build import brackets_of, build
from rankcombo.decode.function_tags import FunctionTags
from rankcombo.decode.scores import TreeBuilder, TreeScores
from rankcombo.trees import Forest

# For each tree of a list. Two sets of brackets make one tree if they hold different copies of one.
_MOST_SETS = 16


def _log_shares(scores: Sequence[float] | NDArray) -> list[float]:
    return (np.asarray(scores) - np.logaddexp.reduce(scores)).tolist()


@dataclass
class Choice:
    """One tree for each sentence of a batch, built only when asked for."""

    batch: Batch
    chosen: NDArray  # by bracket
    derivations: Sequence[list[int] | None] | None = None  # by sentence: chart nodes, parents first
    probability: NDArray | None = None  # by bracket
    confidence: NDArray | None = None  # by sentence
    tree_scores: NDArray | None = None
    picked: dict[int, int] = field(default_factory=dict)  # by sentence: its chart's tree that was taken whole
    scores: TreeScores | None = None  # if the best brackets were chosen
    threshold: NDArray | None = None  # by bracket: the probability that it needed
    # Brackets by the method's parameters, scaled so that the parameters' covariance is the identity: a row's outer
    # product is the information that checking that bracket would give.
    leverage: Callable[[], NDArray] | None = None
    # From a reader's answers:
    known: NDArray | None = None  # by bracket: 1 if right, 0 if ruled out, NaN if open
    asked: NDArray | None = None  # by bracket
    amendments: dict[int, Callable[[Forest], Forest]] = field(default_factory=dict)  # by sentence
    given: dict[int, Forest] = field(default_factory=dict)  # by sentence: a tree that is written as it is

    @classmethod
    def of_derivations(cls, batch: Batch, derivations: list[list[int]]) -> Choice:
        chosen = np.zeros(len(batch.bracket_sentence), dtype=bool)
        chosen[
            [
                offset + bracket
                for chart, nodes, offset in zip(batch.charts, derivations, batch.bracket_offsets.tolist())
                if chart is not None
                for bracket in brackets_of(chart, nodes)
                if bracket >= 0
            ]
        ] = True
        return cls(batch, chosen, derivations)

    def trees(self) -> Iterator[Forest | None]:
        return map(self.tree, range(len(self.batch)))

    def tree(self, sentence: int) -> Forest | None:
        """Build a sentence's tree as it is written."""
        if sentence in self.given:
            return self.given[sentence]
        tree = self._built(sentence)
        return tree and self.finished(sentence, tree)

    def finished(self, sentence: int, tree: Forest) -> Forest:
        """Give a tree of the chart's brackets those of any answers, and the parsers' function tags."""
        tree, tags = self._amended(sentence, tree), self._function_tags(sentence)
        return tags.put_on(tree, self.picked.get(sentence)) if tags else tree

    def _function_tags(self, sentence: int) -> FunctionTags | None:
        chart = self.batch.charts[sentence]
        return FunctionTags(chart, self.batch.conventions) if chart and chart.parse_lists else None

    def _amended(self, sentence: int, tree: Forest) -> Forest:
        return self.amendments[sentence](tree) if sentence in self.amendments else tree

    def _built(self, sentence: int) -> Forest | None:
        nodes, chart = self.derivations[sentence] if self.derivations else None, self.batch.charts[sentence]
        if chart is None:
            return None
        if nodes is not None:
            return build(chart, nodes, True)
        return self.builder(sentence, chart).tree(self.chosen[self.batch.brackets_in(sentence)])

    def builder(self, sentence: int, chart: Chart) -> TreeBuilder:
        return self.scores.builder(sentence) if self.scores else TreeBuilder(chart)

    def bracket_scores(self) -> TreeScores:
        """Give the scores by which an answer's tree is completed. A method with none keeps to the brackets it chose."""
        return self.scores or TreeScores(self.batch, self.chosen, known=self.known)

    @property
    def can_rank(self) -> bool:
        return self.tree_scores is not None or self.scores is not None

    def ranked_lists(self, n_best: int | None = None) -> Iterator[tuple[Forest, ...]]:
        """List each sentence's distinct trees, best first, with their log probabilities."""
        for i, chart in enumerate(self.batch.charts):
            if i in self.given:
                yield (self.given[i].select([0], [0.0]),)
            elif chart is None:
                yield ()
            elif self.scores is None:
                yield self._ranked_parses(i, chart, n_best)
            else:
                yield self._ranked_trees(i, self.scores, n_best or 1)

    def _ranked_parses(self, sentence: int, chart: Chart, n_best: int | None) -> tuple[Forest, ...]:
        assert self.tree_scores is not None
        trees = self.batch.trees_in(sentence)
        scores = self.tree_scores[trees]
        order = np.lexsort((self.batch.tree_rank[trees], -scores.round(9)))[: np.isfinite(scores).sum()]
        order = order[np.sort(np.unique(self.batch.tree_root[trees][order], return_index=True)[1])]
        ranked, logs = order[:n_best].tolist(), _log_shares(scores[order])
        if tags := self._function_tags(sentence):
            return tuple(tags.put_on(chart.forest.select([i], [log]), i) for i, log in zip(ranked, logs))
        return (chart.forest.select(ranked, logs),)

    def _ranked_trees(self, sentence: int, scores: TreeScores, n_best: int) -> tuple[Forest, ...]:
        """The chosen tree comes first, even if another ties with it."""
        found: dict[str, tuple[Forest, float]] = {}
        for wanted in n_best, _MOST_SETS * n_best:
            sets = scores.ranked(sentence, wanted)
            for marks, score in [(self.chosen[self.batch.brackets_in(sentence)], sets[0][1]), *sets]:
                if len(found) < n_best:
                    tree = self._amended(sentence, scores.builder(sentence).tree(marks))
                    found.setdefault(tree.write(), (tree, score))
            if len(found) == n_best or len(sets) < wanted:
                break
        trees, totals = zip(*found.values())
        listed = [tree.select([0], [log]) for tree, log in zip(trees, _log_shares(totals))]
        tags = self._function_tags(sentence)
        return tuple(map(tags.put_on, listed) if tags else listed)
