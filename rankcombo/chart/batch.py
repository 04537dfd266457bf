"""Many sentences' charts as flat arrays, so that a method weighs them all with a few numpy calls."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from rankcombo.chart._gather import gather_brackets, gather_trees, sum_over_trees
from rankcombo.chart.sentence import chart_of
from rankcombo.io import plausibility
from rankcombo.io.record import ParseList, place_of
from rankcombo.io.sentence import Sentence
from rankcombo.trees import SYMBOLS
from rankcombo.trees.conventions import Conventions
from rankcombo.utils import limits
from rankcombo.utils.errors import Incidents

_FAR_BELOW = 1e6  # nats below its list's worst, for a score that is not a number
_BATCH_SENTENCES = 500  # at most, in a group of a stream
_BATCH_NODES = 300_000  # the same, for long lists
NEUTRAL_ALPHA = 0.5  # parsers' own distributions are too peaked to vote with


def read_only(array: NDArray) -> NDArray:
    """Methods share a batch, so one that wrote into it would mislead the next."""
    array.flags.writeable = False
    return array


def offsets_of(sizes: Sequence[int] | NDArray) -> NDArray:
    return np.concatenate([[0], np.cumsum(sizes)]).astype(np.intp)


def shares_of(weights: NDArray | float, answered: NDArray) -> NDArray:
    """Scale each row to sum to 1 over the parsers that answered; they share equally if all weigh nothing."""
    shares = answered * np.asarray(weights, dtype=float)
    shares = np.where(shares.any(axis=1, keepdims=True), shares, answered)
    return shares / np.maximum(shares.sum(axis=1, keepdims=True), 1e-300)


def parsers_of(sentences: Iterable[Sentence]) -> list[str]:
    return sorted({name for sentence in sentences for name in sentence.parse_lists})


def in_groups(
    sentences: Iterable[Sentence], first: int = 1, most: int | None = None
) -> Iterator[tuple[int, list[Sentence]]]:
    """Runs of sentences that are large enough for numpy and small enough for memory, each with its first's number."""
    group: list[Sentence] = []
    nodes = 0
    for sentence in sentences:
        group.append(sentence)
        nodes += sentence.node_count
        if len(group) >= (most or _BATCH_SENTENCES) or nodes >= _BATCH_NODES:
            yield first, group
            first, group, nodes = first + len(group), [], 0
    if group:
        yield first, group


class Batch:
    """Some sentences with all their parses, as a method's ``weigh`` and ``learn`` receive them.

    The distinct brackets of all the sentences are numbered end to end, and so are all the trees. ``len(batch)``
    counts the sentences. The arrays are read-only. Members that the manual does not list may change.

    Attributes
    ----------
    parsers : list of str
        The names, sorted: the order of every parser axis. After ``fit``, always those of the training data.
    answered : array of bool, sentences by parsers
        False where the parser failed.
    bracket_sentence, tree_sentence : array of int
        The sentence of each bracket, and of each tree.
    tree_parser, tree_rank : array of int
        The parser of each tree, and its place in that parser's n-best list, from 0.
    tree_score : array of float
        The natural-log score of each tree; in a list without scores, minus its rank.
    """

    def __init__(
        self, sentences: Sequence[Sentence], conventions: Conventions, parsers: Sequence[str]
    ) -> None:
        self.sentences, self.conventions, self.parsers = sentences, conventions, list(parsers)
        self.charts = [chart_of(sentence, conventions)[0] for sentence in sentences]
        column = {name: i for i, name in enumerate(parsers)}
        lists = np.array(
            [
                (i, column[name], size)
                for i, chart in enumerate(self.charts)
                if chart is not None
                for name, size in zip(chart.parsers, chart.sizes)
            ],
            dtype=np.intp,
        ).reshape(-1, 3)
        self.list_sentence, self.list_parser, self.list_size = lists.T
        self.list_first = offsets_of(self.list_size)[:-1]
        self.answered = np.zeros((len(sentences), len(parsers)), dtype=bool)
        self.answered[self.list_sentence, self.list_parser] = True

        self.tree_list = np.repeat(np.arange(len(lists)), self.list_size)
        self.tree_sentence = self.list_sentence[self.tree_list]
        self.tree_parser = self.list_parser[self.tree_list]
        self.tree_rank = np.arange(len(self.tree_list)) - self.list_first[self.tree_list]
        self.tree_offsets = offsets_of(np.bincount(self.tree_sentence, minlength=len(sentences)))

        counts = [0 if chart is None else chart.bracket_count for chart in self.charts]
        self.bracket_offsets = offsets_of(counts)
        self.bracket_sentence = np.repeat(np.arange(len(sentences)), counts)
        scores, self.tree_root, self._starts, self._columns = gather_trees(self.charts)
        self.tree_size = np.diff(self._starts)
        self.tree_score = self._usable(scores)
        for array in vars(self).values():
            if isinstance(array, np.ndarray):
                read_only(array)

    def __reduce__(self) -> tuple[type, tuple[Any, ...]]:
        return Batch, (self.sentences, self.conventions, self.parsers)

    def __len__(self) -> int:
        return len(self.sentences)

    def under(self, conventions: Conventions) -> Batch:
        return self if conventions == self.conventions else Batch(self.sentences, conventions, self.parsers)

    def with_parsers(self, parsers: Sequence[str]) -> Batch:
        """Chart the sentences as another panel would see them. A parser that is not here abstains."""
        if list(parsers) == self.parsers:
            return self
        is_narrower = not set(self.parsers) <= set(parsers)
        sentences = [x.select(parsers) for x in self.sentences] if is_narrower else self.sentences
        return Batch(sentences, self.conventions, parsers)

    def note_troubles(self, incidents: Incidents, first: int = 1, gold: Sequence[ParseList] = ()) -> None:
        if first == 1:
            head = self.sentences[: plausibility.SAMPLE]
            parse_lists = {
                f"parser {name!r}": [x.parse_lists.get(name, ()) for x in head] for name in self.parsers
            }
            plausibility.check_trees({"the gold trees": gold, **parse_lists}, self.conventions, incidents)
        for number, sentence in enumerate(self.sentences, first):
            for name, trouble in chart_of(sentence, self.conventions)[1]:
                incidents.add(f"parser {name!r}", place_of("sentence", number, sentence.identity), *trouble)

    def over_lists(self, operation: np.ufunc, values: NDArray) -> NDArray:
        """Reduce a value of each tree within its list, and hand the result back to each tree."""
        return operation.reduceat(values, self.list_first)[self.tree_list] if len(values) else values

    def _usable(self, scores: NDArray) -> NDArray:
        """A tree with no finite score comes last; where none has one, each rank costs a nat."""
        finite = np.isfinite(scores)
        scores = np.clip(scores, -1e300, 1e300)
        if finite.all():
            return scores
        worst = self.over_lists(np.minimum, np.where(finite, scores, np.inf))
        return np.where(finite, scores, np.where(np.isinf(worst), 0, worst - _FAR_BELOW) - self.tree_rank)

    @cached_property
    def holds(self) -> Any:
        """A sparse array, trees by brackets: 1 where the tree has the bracket."""
        from scipy import sparse

        shape = len(self.tree_size), len(self.bracket_sentence)
        return sparse.csr_array(
            (np.ones(len(self._columns)), self._columns.copy(), self._starts.copy()), shape=shape
        )

    def _summed(self, weights: NDArray, groups: NDArray, count: int) -> NDArray:
        weights = np.ascontiguousarray(weights, dtype=float)
        return sum_over_trees(self._starts, self._columns, weights, groups, len(self.bracket_sentence), count)

    def support(self, weights: NDArray) -> NDArray:
        """For each bracket, the total weight of the trees that hold it."""
        return self._summed(weights, np.zeros_like(self.tree_parser), 1)[:, 0]

    @cached_property
    def brackets(self) -> dict[str, NDArray]:
        """Labels are symbol numbers. ``start`` and ``end`` count words; ``first`` and ``last`` index tokens."""
        fields = "label", "start", "end", "copy", "parent", "first", "last"
        return dict(zip(fields, gather_brackets(self.charts).T))

    def probabilities(self, alpha: float | NDArray = 1.0, n_best: int | None = None) -> NDArray:
        """Each tree's share of its list: a softmax of ``alpha`` times the score, over the first ``n_best``."""
        if n_best == 1:
            return (self.tree_rank == 0).astype(float)
        kept = self.within(n_best)
        top = self.over_lists(np.maximum, np.where(kept, self.tree_score, -np.inf))
        alpha = np.broadcast_to(alpha, len(self.parsers))[self.tree_parser]
        with np.errstate(over="ignore"):
            weights = np.exp(alpha * np.minimum(self.tree_score - top, 0)) * kept
        return weights / self.over_lists(np.add, weights)

    def within(self, n_best: int | None) -> NDArray:
        return self.tree_rank < (n_best or np.inf)

    def marginals(self, probabilities: NDArray) -> NDArray:
        """Brackets by parsers: the total probability of the parser's trees that hold the bracket."""
        return self._summed(probabilities, self.tree_parser, len(self.parsers))

    @cached_property
    def votes(self) -> NDArray:
        """Brackets by parsers: 1 where the parser's 1-best has the bracket; 0 if it lacks it, or failed."""
        return read_only(self.marginals(self.probabilities(n_best=1)))

    @cached_property
    def labels(self) -> NDArray:
        """Each bracket's label, as it is compared: without function tags, and with equivalent labels merged."""
        symbols, which = np.unique(self.brackets["label"], return_inverse=True)
        return read_only(np.array([SYMBOLS[symbol] for symbol in symbols], dtype=str)[which])

    @cached_property
    def spans(self) -> NDArray:
        """Brackets by 2: the slice of :meth:`tokens` that each covers, without punctuation at its edges."""
        return read_only(np.column_stack([self.brackets["first"], self.brackets["last"] + 1]))

    def tokens(self, sentence: int) -> list[str]:
        """A sentence's tokens, as most parsers spell them; none if every parser failed."""
        chart = self.charts[sentence]
        return chart.forest.words if chart else []

    @cached_property
    def _words_before(self) -> tuple[NDArray, NDArray]:
        """By token boundary, counted through the whole batch; and where each sentence's boundaries start."""
        starts = offsets_of([1 + (chart.forest.length if chart else 0) for chart in self.charts])
        steps = np.zeros(starts[-1] + 1, dtype=np.int64)
        steps[starts] = 1  # so that no two sentences share a number
        for start, chart in zip(starts, self.charts):
            if chart:
                steps[start + 1 + np.array(chart.word_positions, dtype=np.intp)] = 1
        return np.cumsum(steps), starts

    def span_keys(self, sentence: NDArray, start: NDArray, end: NDArray) -> NDArray:
        """A number for each span of tokens, which is the same for spans that differ only in punctuation."""
        before, starts = self._words_before
        first = before[starts[sentence] + start]
        return first * (limits.TOKENS + 1) + before[starts[sentence] + end] - first

    def locate(
        self, sentence: NDArray, start: NDArray, end: NDArray, label: NDArray, copy: NDArray
    ) -> NDArray:
        """The index of the bracket with this symbol over each span of tokens; -1 where there is none."""
        ours, count = self.brackets, len(self.bracket_sentence)
        spans = self.span_keys(self.bracket_sentence, *self.spans.T), self.span_keys(sentence, start, end)
        kinds = ours["label"].astype(np.int64) << 32 | ours["copy"], label.astype(np.int64) << 32 | copy
        span, kind = (np.unique(np.concatenate(both), return_inverse=True)[1] for both in (spans, kinds))
        key = np.unique(span.astype(np.int64) << 32 | kind, return_inverse=True)[1]
        index = np.full(len(key), -1)
        index[key[:count]] = np.arange(count)
        return index[key[count:]]

    def carried_from(self, other: Batch, values: NDArray) -> NDArray:
        """Give each bracket the value that it has in another batch of the same sentences, or 0 if it is not there."""
        if other is self:
            return values
        (start, end), label, copy = other.spans.T, other.brackets["label"], other.brackets["copy"]
        found = np.zeros(len(self.bracket_sentence) + 1)  # the last is for any that has no place
        np.maximum.at(found, self.locate(other.bracket_sentence, start, end, label, copy), values)
        return found[:-1]

    @cached_property
    def has_lists(self) -> NDArray:
        return np.isin(np.arange(len(self.parsers)), self.list_parser[self.list_size > 1])

    @property
    def heard(self) -> list[str]:
        """The parsers that gave a tree for some sentence."""
        return [self.parsers[i] for i in np.unique(self.list_parser).tolist()]

    def shares(self, weights: NDArray | float = 1.0) -> NDArray:
        """Sentences by parsers: the weights, scaled to sum to 1 over the parsers that answered."""
        return shares_of(weights, self.answered)

    def tree_weights(self, weights: NDArray | float, probabilities: NDArray) -> NDArray:
        """P(parser) P(tree | parser), which sums to 1 over a sentence."""
        return self.shares(weights)[self.tree_sentence, self.tree_parser] * probabilities

    def by_sentence(self, values: NDArray) -> NDArray:
        """Sum a value of each bracket within its sentence."""
        return np.bincount(self.bracket_sentence, values, len(self))

    def brackets_in(self, sentence: int) -> slice:
        return slice(self.bracket_offsets[sentence], self.bracket_offsets[sentence + 1])

    def trees_in(self, sentence: int) -> slice:
        return slice(self.tree_offsets[sentence], self.tree_offsets[sentence + 1])
