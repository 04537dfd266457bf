"""Tell an edit that mends a slip from one that only sides with the parsers on a hard sentence.

No errors are known, so some are made. A classifier learns to tell the edits that undo random slips from those that
the parsers propose for the trees as they stand, nearly all of which are false alarms.
"""

from __future__ import annotations

from collections import Counter
from collections.abc import Collection, Iterator, Sequence
from functools import cache, partial
from math import ceil, log
from random import Random

import numpy as np
from numpy.typing import NDArray
from sklearn.linear_model import LogisticRegression

from rankcombo.chart.truth import spread
from rankcombo.report.edits import KINDS, Bracketing, Edit, difference, mendings, slips
from rankcombo.report.patterns import Usage, patterns, phrases
from rankcombo.report.testimony import Testimony
from rankcombo.stacking.calibration import expit
from rankcombo.trees.convert import Bracket
from rankcombo.utils.progress import progress

_WORTH_ADDING = 0.15  # the least probability of a bracket that an edit brings in
_WORTH_REMOVING = 0.5  # the greatest of one that an edit only removes
_FLOOR = 0.002  # keeps the log odds of a bracket that no parser has finite
_MOST_SLIPPED = 4000  # trees in which slips are made
_ENOUGH_SLIPPED = 1000  # a smaller treebank is gone over several times
_MOST_ROUNDS = 10  # over a small treebank
_ERROR_RATE = (
    0.05  # the share of trees that are taken to hold a slip; it scales the odds, and changes no rank
)
_PENALTY = 0.1  # scikit-learn's C
_LEAST_SCALE = 0.1  # of a feature, so that one which hardly varies in a small treebank is not blown up
_EVEN = 0.5  # the probability that says nothing either way
Example = tuple[str, list[float]]  # an edit's kind and features


def _log_odds(p: float) -> float:
    return log((p + _FLOOR) / (1 - p + _FLOOR))


class _Case:
    """One sentence, and the features of edits to its tree."""

    def __init__(self, said: Testimony, usage: Usage) -> None:
        self.said, self.usage = said, usage
        self.phrases = cache(partial(phrases, tags=said.tags))
        self.own = patterns(self.phrases(said.tree), said.words)

    def edits(self, tree: Bracketing, among: Collection[Bracket] | None = None) -> list[Edit]:
        """Those that the parsers give some reason for, on account of any bracket or of one ``among`` these."""
        said, held = self.said, Counter(tree)
        if not said.probability:
            return []
        wanted = [new for new in among or said.probability if said.belief(new, held[new]) >= _WORTH_ADDING]
        doubted = [
            old for old in among or held if held[old] and said.belief(old, held[old] - 1) < _WORTH_REMOVING
        ]
        return mendings(tree, wanted, doubted)

    def examples(self, tree: Bracketing, edits: list[Edit]) -> list[Example]:
        return [(kind, self._features(tree, mended)) for kind, mended in edits]

    def _features(self, tree: Bracketing, mended: Bracketing) -> list[float]:
        said = self.said
        added, removed = difference(tree, mended)
        gained = [said.belief(new, tree.count(new)) for new in added] or [_EVEN]
        lost = [said.belief(old, mended.count(old)) for old in removed] or [_EVEN]
        before, after = self.phrases(tree), self.phrases(mended)
        broken, made = patterns(before - after, said.words), patterns(after - before, said.words)
        # A slip leaves the phrases around it as the parsers have them; a hard sentence is disputed all over.
        near = [said.belief(own) for own, _, _ in after - before if own[0] and own not in added] or [1.0]
        doubt = sum(1 - said.belief(own) for own in mended if own not in added)
        return [
            *(min(gained), _log_odds(min(gained)), max(lost), _log_odds(max(lost)), _log_odds(min(lost))),
            *(min(near), _log_odds(min(near)), log(1 + doubt), log(1 + len(mended)), len(added)),
            *self.usage.rarity(broken - made, self.own),
            *self.usage.rarity(made - broken, self.own),
        ]


class _Judge:
    """Logistic regression, with weights that all kinds of edit share and weights of each kind's own."""

    def __init__(self, undoing: list[Example], proposed: list[Example], prior: float) -> None:
        rows = np.array([row for _, row in undoing + proposed])
        self.mean, self.scale = rows.mean(axis=0), np.maximum(rows.std(axis=0), _LEAST_SCALE)
        model = LogisticRegression(C=_PENALTY, solver="newton-cholesky")
        model.fit(self._columns(undoing + proposed), [True] * len(undoing) + [False] * len(proposed))
        self.weights, self.bias = model.coef_[0], model.intercept_[0] + log(prior)

    def _columns(self, examples: list[Example]) -> NDArray:
        rows = (np.array([row for _, row in examples]) - self.mean) / self.scale
        shared, kinds = (
            np.column_stack([rows, np.ones(len(rows))]),
            np.array([[kind] for kind, _ in examples]),
        )
        return np.hstack([shared, *(shared * (kinds == kind) for kind in KINDS)])

    def likeliest(self, case: _Case, tree: Bracketing) -> tuple[float, Bracketing]:
        if not (edits := case.edits(tree)):
            return 0.0, tree
        odds = self._columns(case.examples(tree, edits)) @ self.weights + self.bias
        return float(expit(odds.max())), edits[odds.argmax()][1]


def _trained(sentences: Sequence[Testimony], usage: Usage) -> _Judge | None:
    """None if the parsers dispute nothing, or would notice no slip."""
    rng, labels = Random(0), [label for sentence in sentences for label, _, _ in sentence.tree]
    sample = spread(np.arange(len(sentences)), _MOST_SLIPPED)
    rounds = min(ceil(_ENOUGH_SLIPPED / len(sample)), _MOST_ROUNDS)
    undoing: list[Example] = []
    proposed: list[Example] = []
    for i in progress(sample, "learning what slips look like"):
        case, tree = _Case(sentences[i], usage), sentences[i].tree
        proposed += case.examples(tree, case.edits(tree))
        for kind, spoilt in (slip for _ in range(rounds) for slip in slips(tree, labels, rng)):
            added, removed = difference(spoilt, tree)
            if (kind, tree) in case.edits(spoilt, added or removed):
                undoing += case.examples(spoilt, [(kind, tree)])
    return _Judge(undoing, proposed, _ERROR_RATE / len(KINDS) / rounds) if undoing and proposed else None


def suspicions(sentences: Sequence[Testimony]) -> Iterator[tuple[float, Bracketing]]:
    """For each sentence, the probability that its likeliest edit mends a slip; and the tree as mended."""
    usage = Usage(sentences)
    judge = _trained(sentences, usage)
    for sentence in progress(sentences, "auditing"):
        if judge is None:
            yield 0.0, sentence.tree
            continue
        case = _Case(sentence, usage)
        score, mended = judge.likeliest(case, sentence.tree)
        passed = {sentence.tree}
        while score > _EVEN and mended not in passed:  # further edits, while they are likelier than not
            passed.add(mended)
            further, tree = judge.likeliest(case, mended)
            mended = tree if further > _EVEN and tree not in passed else mended
        yield score, mended
