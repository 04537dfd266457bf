"""The arguments of a combiner's ``fit``, checked and charted."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from rankcombo.base.earlier import Earlier
from rankcombo.base.folds import HeldOut, groups_at
from rankcombo.base.sample_weights import copies_for
from rankcombo.chart.batch import Batch, parsers_of
from rankcombo.chart.truth import Truth, charted
from rankcombo.io.aliases import Groups, Parses, Trees
from rankcombo.io.objects import as_sentences, gold_places, with_gold_trees
from rankcombo.io.sentence import Sentence
from rankcombo.predict.answers import Answered, AnswersLike, as_answers, find_sentences
from rankcombo.predict.obeying import obeyed
from rankcombo.trees.conventions import Conventions
from rankcombo.utils.errors import Incidents, RankcomboError
from rankcombo.utils.searches import is_in_search, uncut


@dataclass
class TrainingData:
    batch: Batch  # the sentences that have a gold tree, or all if none has
    truth: Any = None  # None without gold trees
    groups: Groups | None = None
    answered: Answered | None = None
    everything: Sequence[Sentence] | None = (
        None  # beside gold trees and answers: with the other sentences too
    )
    held_out: HeldOut = field(default_factory=list)  # a method that has folds leaves their predictors here

    def checked_count(self) -> int:
        """Count the gold trees and the answers."""
        return (len(self.batch) if self.truth else 0) + (
            len(self.answered.fingerprints()) if self.answered else 0
        )

    def sample(self) -> Batch:
        """Chart the sentences that show how the parsers behave."""
        if self.everything is None:
            return self.batch
        return Batch(self.everything, self.batch.conventions, parsers_of(self.everything))

    def take(self, sentences: NDArray) -> TrainingData:
        """Keep only these of the gold trees."""
        truth = self.truth.take(sentences)
        return TrainingData(
            truth.batch, truth, groups_at(self.groups, sentences), self.answered, self.everything
        )

    def with_answers_as_trees(self, earlier: Earlier) -> TrainingData:
        """Take the earlier model's tree, as the answers correct it, for an answered sentence's gold tree."""
        if not self.answered:
            return self
        batch, answers = self.answered.charted(self.batch.conventions, self.batch.parsers)
        corrected = zip(batch.sentences, obeyed(earlier.choose(batch), answers).trees())
        pairs = [*zip(self.batch.sentences, self.truth.parse_lists)] if self.truth else []
        pairs += [(sentence, (tree,)) for sentence, tree in corrected if tree]
        whole = Batch([sentence for sentence, _ in pairs], batch.conventions, batch.parsers)
        truth, groups = Truth(whole, [gold for _, gold in pairs], Incidents()), None
        added = len(whole) - len(self.batch)
        if self.truth and (origins := self.truth.origins) is not None:
            truth.origins = np.append(origins, origins.max() + 1 + np.arange(added))
        if self.truth and self.groups is not None:  # the answered sentences make one more document
            numbers = {name: number for number, name in enumerate(dict.fromkeys(self.groups))}
            groups = [numbers[name] for name in self.groups] + [len(numbers)] * added
        return TrainingData(whole, truth, groups)


def _answered(answers: AnswersLike, sentences: Sequence[Sentence], conventions: Conventions) -> Answered:
    given = as_answers(uncut("answers", answers, sentences))
    if any(answer.id is None and answer.words is None for answer in given) and is_in_search():
        raise RankcomboError("an answer has only its sentence's number, which a fold changes. Add its words.")
    return find_sentences(given, sentences, conventions)


def training_data(
    X: Parses,
    y: Trees | None,
    conventions: Conventions,
    groups: Groups | None = None,
    sample_weight: ArrayLike | None = None,
    answers: AnswersLike = None,
) -> TrainingData:
    """Leave out the sentences that cannot teach, and repeat the others by their weights."""
    sentences, answered = as_sentences(X), None
    copies = (
        np.ones(len(sentences), int) if sample_weight is None else copies_for(sample_weight, len(sentences))
    )
    everything = [sentence for sentence, count in zip(sentences, copies) for _ in range(count)]
    trees, places = ([], []) if y is None else gold_places(y)
    if answers is not None:
        answered = _answered(answers, sentences, conventions).only(lambda number, _: copies[number - 1] > 0)
    if y is None or (answered and len(trees) == len(sentences) and not copies[places].any()):
        return TrainingData(charted(everything, None, conventions)[0], answered=answered)
    # With answers it is usual that few sentences have a gold tree.
    trees, sentences, groups = with_gold_trees(trees, sentences, groups, quietly=answered is not None)
    origins = None
    if sample_weight is not None:
        for name, values in {"y": trees, "groups": groups}.items():
            if values is not None and len(values) != len(sentences):
                raise RankcomboError(
                    f"{name} has {len(values)} items for {len(sentences)} sentences. Give one for each."
                )
        origins = np.repeat(np.arange(len(sentences)), copies[places])
        trees, sentences, groups = (
            [trees[i] for i in origins],
            [sentences[i] for i in origins],
            groups_at(groups, origins),
        )
    batch, truth = charted(sentences, trees, conventions)
    assert truth is not None
    truth.origins = origins
    return TrainingData(batch, truth, groups, answered, everything if answered else None)
