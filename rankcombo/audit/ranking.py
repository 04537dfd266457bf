"""Tell an edit that mends an error from one that only sides with the parsers on a hard sentence.

No errors are known, so some are made. A classifier learns to tell the edits that undo random errors from those that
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
from scipy.special import expit
from sklearn.linear_model import LogisticRegression

from rankcombo.audit.edits import KINDS, Edit, candidate_edits, difference, planted_errors
from rankcombo.audit.evidence import SentenceEvidence
from rankcombo.audit.patterns import Usage, patterns, phrases
from rankcombo.chart.truth import spread
from rankcombo.stacking.calibration import logit
from rankcombo.trees.convert import Bracket
from rankcombo.trees.spans import Bracketing
from rankcombo.utils.progress import progress

_WORTH_ADDING = 0.15  # the least probability of a bracket that an edit brings in
_WORTH_REMOVING = 0.5  # the greatest of one that an edit only removes
_FLOOR = 0.002  # keeps the log odds of a bracket that no parser has finite
_MOST_PLANTED = 4000  # trees in which errors are made
_ENOUGH_PLANTED = 1000  # a smaller treebank is gone over several times
_MOST_ROUNDS = 10  # over a small treebank
_ERROR_RATE = (
    0.05  # the share of trees that are taken to hold an error; it scales the odds, and changes no rank
)
_PENALTY = 0.1  # scikit-learn's C
_LEAST_SCALE = 0.1  # of a feature, so that one which hardly varies in a small treebank is not blown up
_EVEN = 0.5  # the probability that says nothing either way
EditFeatures = tuple[str, list[float]]  # an edit's kind and features


class _Case:
    """One sentence, and the features of edits to its tree."""

    def __init__(self, evidence: SentenceEvidence, usage: Usage) -> None:
        self.evidence, self.usage = evidence, usage
        self.phrases = cache(partial(phrases, tags=evidence.tags))
        self.tree_patterns = patterns(self.phrases(evidence.tree), evidence.words)

    def edits(self, tree: Bracketing, among: Collection[Bracket] | None = None) -> list[Edit]:
        """Those that the parsers give some reason for, on account of any bracket or of one ``among`` these."""
        evidence, held = self.evidence, Counter(tree)
        if not evidence.probability:
            return []
        wanted = [
            new
            for new in among or evidence.probability
            if evidence.probability_of(new, held[new]) >= _WORTH_ADDING
        ]
        doubted = [
            old
            for old in among or held
            if held[old] and evidence.probability_of(old, held[old] - 1) < _WORTH_REMOVING
        ]
        return candidate_edits(tree, wanted, doubted)

    def examples(self, tree: Bracketing, edits: list[Edit]) -> list[EditFeatures]:
        return [(kind, self._features(tree, mended)) for kind, mended in edits]

    def _features(self, tree: Bracketing, mended: Bracketing) -> list[float]:
        evidence = self.evidence
        added, removed = difference(tree, mended)
        gained = [evidence.probability_of(new, tree.count(new)) for new in added] or [_EVEN]
        lost = [evidence.probability_of(old, mended.count(old)) for old in removed] or [_EVEN]
        before, after = self.phrases(tree), self.phrases(mended)
        broken, made = patterns(before - after, evidence.words), patterns(after - before, evidence.words)
        # An error leaves the phrases around it as the parsers have them; a hard sentence is disputed all over.
        near = [
            evidence.probability_of(bracket)
            for bracket, _, _ in after - before
            if bracket[0] and bracket not in added
        ] or [1.0]
        doubt = sum(1 - evidence.probability_of(bracket) for bracket in mended if bracket not in added)
        odds = logit(np.array([min(gained), max(lost), min(lost), min(near)]), _FLOOR).tolist()
        return [
            *(min(gained), max(lost), min(near), *odds, log(1 + doubt), log(1 + len(mended)), len(added)),
            *self.usage.rarity(broken - made, self.tree_patterns),
            *self.usage.rarity(made - broken, self.tree_patterns),
        ]


class _EditClassifier:
    """Logistic regression, with weights that all kinds of edit share and weights of each kind's own."""

    def __init__(self, undoing: list[EditFeatures], proposed: list[EditFeatures], prior: float) -> None:
        rows = np.array([row for _, row in undoing + proposed])
        self.mean, self.scale = rows.mean(axis=0), np.maximum(rows.std(axis=0), _LEAST_SCALE)
        model = LogisticRegression(C=_PENALTY, solver="newton-cholesky")
        model.fit(self._columns(undoing + proposed), [True] * len(undoing) + [False] * len(proposed))
        self.weights, self.bias = model.coef_[0], model.intercept_[0] + log(prior)

    def _columns(self, examples: list[EditFeatures]) -> NDArray:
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


def _trained(sentences: Sequence[SentenceEvidence], usage: Usage) -> _EditClassifier | None:
    """None if the parsers dispute nothing, or would notice no error."""
    rng, labels = Random(0), [label for sentence in sentences for label, _, _ in sentence.tree]
    sample = spread(np.arange(len(sentences)), _MOST_PLANTED)
    rounds = min(ceil(_ENOUGH_PLANTED / len(sample)), _MOST_ROUNDS)
    undoing: list[EditFeatures] = []
    proposed: list[EditFeatures] = []
    for i in progress(sample, "learning what errors look like"):
        case, tree = _Case(sentences[i], usage), sentences[i].tree
        proposed += case.examples(tree, case.edits(tree))
        for kind, spoilt in (slip for _ in range(rounds) for slip in planted_errors(tree, labels, rng)):
            added, removed = difference(spoilt, tree)
            if (kind, tree) in case.edits(spoilt, added or removed):
                undoing += case.examples(spoilt, [(kind, tree)])
    return (
        _EditClassifier(undoing, proposed, _ERROR_RATE / len(KINDS) / rounds)
        if undoing and proposed
        else None
    )


def scored_edits(sentences: Sequence[SentenceEvidence]) -> Iterator[tuple[float, Bracketing]]:
    """For each sentence, the probability that its likeliest edit mends an error; and the tree as mended."""
    usage = Usage(sentences)
    classifier = _trained(sentences, usage)
    for sentence in progress(sentences, "auditing"):
        if classifier is None:
            yield 0.0, sentence.tree
            continue
        case = _Case(sentence, usage)
        score, mended = classifier.likeliest(case, sentence.tree)
        passed = {sentence.tree}
        while score > _EVEN and mended not in passed:  # further edits, while they are likelier than not
            passed.add(mended)
            further, tree = classifier.likeliest(case, mended)
            mended = tree if further > _EVEN and tree not in passed else mended
        yield score, mended
