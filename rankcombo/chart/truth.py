"""Which of a batch's brackets are right, so that tuning never builds or scores a tree."""

from __future__ import annotations

from collections.abc import Iterable
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from rankcombo.chart.batch import Batch, parsers_of, read_only
from rankcombo.io.aliases import Parses, Trees
from rankcombo.io.lockstep import clean_gold, lockstep
from rankcombo.io.objects import as_sentences, gold_source
from rankcombo.io.record import ParseList
from rankcombo.io.source import ListSource
from rankcombo.metrics import Tally
from rankcombo.trees import Forest
from rankcombo.trees.align import fit_to
from rankcombo.trees.conventions import Conventions, labels_of
from rankcombo.utils.errors import Incidents, RankcomboError


def f_score(
    matched: NDArray | float, gold: NDArray | float, test: NDArray | float, beta: float = 1.0
) -> NDArray:
    """F-beta from bracket counts; 1 where there is nothing to find and nothing was proposed."""
    total = np.asarray(beta**2 * gold + test, dtype=float)
    return np.where(total > 0, (1 + beta**2) * matched / np.maximum(total, 1e-300), 1.0)


def spread(items: NDArray, most: int | None) -> NDArray:
    return items if most is None or len(items) <= most else items[np.arange(most) * len(items) // most]


class Truth:
    """What the gold trees say of a :class:`Batch`, as a method's ``learn`` receives it.

    Members that the manual does not list may change.

    Attributes
    ----------
    right : array of bool
        For each bracket, whether the gold tree has it.
    gold : array of float
        For each sentence, how many brackets its gold tree has, counting those that no parser proposed.
    """

    origins: NDArray | None = (
        None  # under sample weights, for each sentence: the gold tree that it is a copy of
    )

    def __init__(self, batch: Batch, parse_lists: Iterable[ParseList], incidents: Incidents) -> None:
        self.batch = batch
        self.parts: dict[bytes, Truth] = {}
        self.trees: list[Forest] = []
        self.parse_lists: list[ParseList] = []  # the gold trees as they were given
        self.gold = np.zeros(len(batch))
        right = np.zeros(len(batch.bracket_sentence), dtype=np.uint8)
        labels = labels_of(batch.conventions.bare())
        tally = Tally(labels)
        source = ListSource.of("the gold trees", parse_lists)
        parsed = ListSource.of(
            "the parses", (() if chart is None else (chart.forest,) for chart in batch.charts)
        )
        for i, (entry, _) in enumerate(lockstep([source, parsed], gold=True)):
            tree, chart = clean_gold(source, entry, labels, incidents), batch.charts[i]
            if tree is None:
                raise RankcomboError(
                    f"{source.name}, item {i + 1}: the tree has no word. Give None in its place."
                )
            self.trees.append(tree)
            self.parse_lists.append(entry[1])
            self.gold[i] = tally.add(tree, None)[1]
            if chart is not None:
                aligned, _ = fit_to(tree, chart.forest)
                if aligned is None:
                    trouble = "the words are not those of the parses"
                    incidents.add(
                        source.name, f"sentence {i + 1}", trouble, "no bracket there counts as right"
                    )
                else:
                    chart.match(aligned, right[batch.brackets_in(i)])
        self.right, self.gold = read_only(right.view(bool)), read_only(self.gold)

    def score(self, chosen: NDArray, beta: float = 1.0, sentences: NDArray | slice = slice(None)) -> float:
        """The corpus F-score, from 0 to 1, of the brackets that ``chosen`` marks."""
        return float(f_score((chosen & self.right).sum(), self.gold[sentences].sum(), chosen.sum(), beta))

    @cached_property
    def tree_f1(self) -> NDArray:
        """The F1 of each of the batch's trees, from 0 to 1."""
        batch = self.batch
        return read_only(f_score(batch.holds @ self.right, self.gold[batch.tree_sentence], batch.tree_size))

    def parser_priors(self, head_start: float = 0.5) -> NDArray:
        """The share of sentences on which each parser's first tree is the best; a tie is split evenly."""
        batch = self.batch
        f1 = np.full(batch.answered.shape, -1.0)
        f1[batch.list_sentence, batch.list_parser] = self.tree_f1[batch.list_first]
        best = (f1 == f1.max(axis=1, keepdims=True)) & batch.answered
        # Half a win each keeps a parser that never won on a small sample from being silenced for good.
        wins = (best / np.maximum(best.sum(axis=1, keepdims=True), 1)).sum(axis=0) + head_start
        return wins / wins.sum()

    def parser_scores(self, answered_only: bool = False) -> NDArray:
        """The F1 of each parser's 1-best, from 0 to 1; with ``answered_only``, failures do not count against it."""
        batch = self.batch
        gold = self.gold @ batch.answered if answered_only else self.gold.sum()
        return f_score(self.right @ batch.votes, gold, batch.votes.sum(axis=0)) * batch.answered.any(axis=0)

    def usual_f1(self) -> dict[str, float]:
        """Give each parser that ever answered its F1 where it did."""
        scores = dict(zip(self.batch.parsers, self.parser_scores(answered_only=True).tolist()))
        return {name: scores[name] for name in self.batch.heard}

    def on(self, batch: Batch) -> Truth:
        """The truth of another batch of the same sentences, with more brackets or other conventions."""
        if batch is self.batch:
            return self
        other = Truth(batch, self.parse_lists, Incidents())
        other.origins = self.origins
        return other

    def with_parsers(self, parsers: Iterable[str]) -> Truth:
        """As it would be had only these been given."""
        return self.on(self.batch.with_parsers(sorted(parsers)))

    def counts(self, chosen: NDArray) -> NDArray:
        """Sentences by 3: matched, gold and chosen brackets."""
        return np.column_stack(
            [self.batch.by_sentence(chosen & self.right), self.gold, self.batch.by_sentence(chosen)]
        )

    def counts_of_trees(self, trees: Iterable[Forest | None]) -> NDArray:
        """The same for any clean trees of these sentences, exactly as the score counts them.

        ``counts`` can differ by a bracket or so, where the parsers take other tokens for punctuation than gold does.
        """
        tally = Tally(labels_of(self.batch.conventions))
        counts = [tally.add(gold, tree and fit_to(tree, gold)[0]) for gold, tree in zip(self.trees, trees)]
        return np.array(counts, dtype=float).reshape(-1, 3)

    def f1_of_trees(self, trees: Iterable[Forest | None]) -> float:
        return float(f_score(*self.counts_of_trees(trees).sum(axis=0)))

    def first_trees(self, parser: str) -> list[Forest | None]:
        """A parser's own, as the score reads them."""
        parse_lists = (sentence.parse_lists.get(parser) for sentence in self.batch.sentences)
        clean = labels_of(self.batch.conventions.bare()).clean
        return [clean(parse_list[0].select([0], [0.0])) if parse_list else None for parse_list in parse_lists]

    def sample(self, most: int | None) -> Truth:
        """At most so many of the sentences, evenly spread."""
        return (
            self
            if most is None or len(self.batch) <= most
            else self.take(spread(np.arange(len(self.batch)), most))
        )

    def take(self, sentences: NDArray) -> Truth:
        """The truth, and its batch, for some of the sentences, in the order given. Each part is made once."""
        if sentences.tobytes() not in self.parts:
            whole, part = self.batch, object.__new__(Truth)
            part.batch = Batch([whole.sentences[i] for i in sentences], whole.conventions, whole.parsers)
            part.trees, part.gold, part.parts = [self.trees[i] for i in sentences], self.gold[sentences], {}
            part.parse_lists = [self.parse_lists[i] for i in sentences]
            part.origins = None if self.origins is None else self.origins[sentences]
            part.right = read_only(
                np.concatenate([self.right[:0], *(self.right[whole.brackets_in(i)] for i in sentences)])
            )
            self.parts[sentences.tobytes()] = part
        return self.parts[sentences.tobytes()]


def charted(X: Parses, y: Trees | None, conventions: Conventions) -> tuple[Batch, Truth | None]:
    """Training data in any accepted form as one batch, and its truth unless ``y`` is None."""
    sentences = as_sentences(X)
    batch = Batch(sentences, conventions, parsers_of(sentences))
    if not batch.answered.any():
        raise RankcomboError("there is no parse to fit on. Give at least one parsed sentence.")
    incidents = Incidents()
    parse_lists = None if y is None else (parse_list for _, parse_list, _ in gold_source(y, incidents))
    truth = None if parse_lists is None else Truth(batch, parse_lists, incidents)
    batch.note_troubles(incidents, gold=truth.parse_lists if truth else ())
    incidents.report()
    return batch, truth
