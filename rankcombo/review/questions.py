"""The questions for a reader, the most useful first."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from itertools import combinations, islice, starmap
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from rankcombo.base.method import Method, learned
from rankcombo.base.parameters import N_BEST
from rankcombo.base.predicting import Model, check_obeys, iter_choices
from rankcombo.chart.batch import NEUTRAL_ALPHA, Batch
from rankcombo.chart.keys import Keys
from rankcombo.combiners.consensus import ConsensusCombiner
from rankcombo.decode.choice import Choice
from rankcombo.io.record import Identity
from rankcombo.io.sentence import Sentence
from rankcombo.parser.base import Parser
from rankcombo.parser.parsing import TextSource
from rankcombo.parser.pipeline import ParserModel
from rankcombo.persistence.encoding import steps_of
from rankcombo.predict.answers import AnswersLike
from rankcombo.review.disputes import Dispute, disputes_in
from rankcombo.review.ranking import most_useful
from rankcombo.trees import Forest
from rankcombo.trees.conventions import Conventions
from rankcombo.trees.convert import Bracket
from rankcombo.trees.spans import crosses
from rankcombo.utils import limits
from rankcombo.utils.errors import Incidents, RankcomboError, warn
from rankcombo.utils.progress import weighed
from rankcombo.utils.runner import Runner
from rankcombo.utils.state import is_estimator

TOP = 100  # questions, by default
_RANKED = 2000  # disputes at least, among which the questions are picked


@dataclass
class Question:
    sentence: int
    identity: Identity | None
    trees: list[Forest]  # as each option would be written; the first is the current one
    options: list[list[Bracket]]

    @property
    def stretch(self) -> tuple[int, int]:
        _, starts, ends = zip(*(bracket for option in self.options for bracket in option))
        return min(starts), max(ends)

    def pairs(self) -> Iterator[tuple[Bracket, Bracket]]:
        return (pair for option in self.options for pair in combinations(option, 2))

    def record(self) -> dict[str, Any]:
        id, (start, end) = self.identity and self.identity.id, self.stretch
        named = {"sentence": self.sentence} | ({} if id is None else {"id": id})
        options = [list(map(list, option)) for option in self.options]
        return named | {"words": self.trees[0].words, "start": start, "end": end, "options": options}


def _probability(choice: Choice) -> NDArray:
    """A method that gives none borrows that of the consensus."""
    if choice.probability is not None:
        return choice.probability
    stand_in = learned(ConsensusCombiner(), choice.batch, None, with_grammar=False)
    return np.asarray(stand_in._predictor().choose(choice.batch).probability)


def _closed(choice: Choice) -> NDArray:
    """The brackets not to ask about: those that are undisputed, settled, asked already, or a second copy.

    An option could not say which of two copies it means.
    """
    batch = choice.batch
    support = batch.support(batch.tree_weights(1.0, batch.probabilities(NEUTRAL_ALPHA)))
    closed = (support > 1 - 1e-9) | (batch.brackets["copy"] > 0)
    if choice.known is not None and choice.asked is not None:
        closed |= ~np.isnan(choice.known) | choice.asked
    return closed


class _Candidate(NamedTuple):
    """A dispute, with no more of its batch than a question needs. Its ``rows`` count within the sentence."""

    number: int
    sentence: Sentence
    conventions: Conventions
    amendments: dict[int, Callable[[Forest], Forest]]
    tree: Forest
    chosen: NDArray
    dispute: Dispute
    leverage: NDArray

    def question(self) -> Question:
        """Each bracket is written as in the first tree that holds it, punctuation and all."""
        batch = Batch([self.sentence], self.conventions, list(self.sentence.parse_lists))
        keys, chosen, options = Keys(batch, 0), self.chosen.copy(), []
        choice, bare = Choice(batch, chosen, amendments=self.amendments), self.conventions.bare()
        written: dict[int, Bracket] = {}
        trees: list[Forest] = []
        for reading, builder in zip(self.dispute.readings, [None, *self.dispute.builders]):
            chosen[self.dispute.rows] = reading
            trees.append(choice.finished(0, builder.tree(chosen)) if builder else self.tree)
            placed = {
                row: (bare.describe_label(label)[0], start, end)
                for row, (label, start, end) in keys.placed(trees[-1], chosen).items()
            }
            written = placed | written
            options.append([written[row] for row in placed if row in self.dispute.rows])
        return Question(self.number, self.sentence.identity, trees, options)


def _too_large(batch: Batch, closed: NDArray) -> NDArray:
    """Mark the disputed sentences that are past a limit."""
    disputed, tokens = batch.by_sentence(~closed), np.array([len(batch.tokens(i)) for i in range(len(batch))])
    return (disputed > limits.QUESTIONED_BRACKETS) | ((disputed > 0) & (tokens > limits.QUESTIONED_TOKENS))


def _candidates(choice: Choice, closed: NDArray, leverage: NDArray, first: int) -> Iterator[_Candidate]:
    batch, trees = choice.batch, list(map(choice.tree, range(len(choice.batch))))
    for dispute in disputes_in(choice.bracket_scores(), _probability(choice), choice.chosen, closed):
        if (tree := trees[i := dispute.sentence]) and batch.charts[i]:
            part = batch.brackets_in(i)
            own = choice.chosen[part].copy(), dispute._replace(rows=dispute.rows - part.start)
            yield _Candidate(
                first + i,
                batch.sentences[i],
                batch.conventions,
                {0: choice.amendments[i]} if i in choice.amendments else {},
                tree,
                *own,
                leverage[dispute.rows],
            )


def questions_on(choices: Iterable[Choice], top: int | None) -> list[Question]:
    """Only the disputes with most to gain are kept for the ranking, so that memory does not grow with the input."""
    kept: list[_Candidate] = []
    first, information, skipped = 1, np.zeros(()), []
    for choice in weighed(choices, "reviewing", lambda choice: len(choice.batch)):
        leverage = choice.leverage() if choice.leverage else np.zeros((len(choice.chosen), 0))
        information = information + leverage.T @ leverage
        closed = _closed(choice)
        too_large = _too_large(choice.batch, closed)
        skipped += (first + np.flatnonzero(too_large)).tolist()
        kept += _candidates(choice, closed | too_large[choice.batch.bracket_sentence], leverage, first)
        kept = sorted(kept, key=lambda x: -x.dispute.gain)[: top and max(top, _RANKED)]
        first += len(choice.batch)
    if skipped:
        limit = f"{limits.QUESTIONED_TOKENS} tokens or {limits.QUESTIONED_BRACKETS:,} disputed brackets"
        warn(f"sentence {skipped[0]} has over {limit} ({len(skipped):,} such in all); they were skipped.")
    order = most_useful([x.dispute.gain for x in kept], [x.leverage for x in kept], information)
    # Rarely, the parsers put a punctuation mark in two phrases of one option, which could not be written.
    questions = (kept[i].question() for i in order)
    return list(islice((x for x in questions if not any(starmap(crosses, x.pairs()))), top))


def review(model: Any, X: Any, top: int | None = TOP, answers: AnswersLike = None) -> list[dict[str, Any]]:
    """List the questions whose answers would most improve a combiner's trees.

    Parameters
    ----------
    model : a combiner that chooses brackets, a parser, or a pipeline
        :class:`ConsensusCombiner` also learns from the answers, and prefers questions that teach it.
    X : the parses or the tokens, as for its ``predict``
    top : int or None
        How many questions, at most.
    answers : list of dict, or the path of a file of them, optional
        Earlier answers. Nothing that they cover is asked again.

    Returns
    -------
    list of dict
        The most useful first. Each has ``sentence`` (counted from 1), its ``id`` if it has one, its ``words``, the
        stretch from ``start`` to ``end``, and two or three ``options``: lists of ``[label, start, end]``, of which the
        first is the model's. To answer one, add ``choice``, the index of the right option;
        or ``brackets``, or a whole ``tree``.

    Examples
    --------
    >>> import rankcombo as rc
    >>> good, flat = "(S (NP (N Owls)) (VP (V hunt) (NP (N mice))))", "(S (NP (N Owls)) (VP (V hunt) (N mice)))"
    >>> X, model = [[good, flat, flat]], rc.ConstituentVoter()
    >>> question = rc.review(model, X)[0]
    >>> question["options"]
    [[], [['NP', 2, 3]]]
    >>> print(model.predict(X, answers=[question | {"choice": 1}])[0])
    (TOP (S (NP (N Owls)) (VP (V hunt) (NP (N mice)))))
    """
    model = model if is_estimator(model) else getattr(model, "best_estimator_", model)
    steps = steps_of(model)
    if not isinstance(steps[0], Parser) and not isinstance(steps[-1], Method):
        raise RankcomboError(f"review takes a combiner or a parser, not a {type(steps[-1]).__name__}.")
    if not N_BEST[0](top):
        raise RankcomboError(f"top={top!r} is not valid. Give {N_BEST[1]}.")
    combiner, incidents = Model(steps[-1], steps[:-1]), Incidents()
    if isinstance(steps[0], Parser):
        parser = ParserModel.of(model, {})
        combiner, X = (
            parser.reviewable(),
            parser.samples(TextSource.of(X), Runner(steps[0].n_jobs), incidents),
        )
    choices = iter_choices(combiner, X, answers, incidents)
    check_obeys(combiner.method)
    return [question.record() for question in questions_on(choices, top)]
