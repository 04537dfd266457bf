"""The base class of the parsers: their public methods, and the road through ``fit``."""

from __future__ import annotations

from collections.abc import Iterator
from copy import copy
from typing import TYPE_CHECKING, Any, Self, TypeVar

from numpy.typing import ArrayLike, NDArray

from rankcombo.base.confidence import Confidence
from rankcombo.base.estimator import (
    Estimator,
    ListTransformer,
    conventions_of,
    object_array,
    with_other_rows,
)
from rankcombo.base.folds import CV, by_fold, groups_at, make_folds
from rankcombo.base.parameters import whole
from rankcombo.base.training import Training
from rankcombo.io.aliases import Groups, Tokens, Trees
from rankcombo.io.objects import (
    at_gold_places,
    gold_places,
    with_gold_trees,
)
from rankcombo.io.sentence import Sentence
from rankcombo.metrics.parseval import weighted_f1
from rankcombo.parser.function_tagger import FunctionTagger, bare_trees
from rankcombo.parser.held_out import Calibration, Trial, held_out_score, one_split
from rankcombo.parser.parsing import Request, iter_parsed, obeying_trees
from rankcombo.parser.predictor import Parsed, ParserPredictor
from rankcombo.parser.stages import note_shortcut
from rankcombo.parser.treebank import clean_treebank, tokens_and_trees
from rankcombo.predict.answers import AnswersLike
from rankcombo.trees import Forest
from rankcombo.trees.convert import to_nltk
from rankcombo.utils import limits
from rankcombo.utils.errors import Incidents, RankcomboError
from rankcombo.utils.parallel import in_runs
from rankcombo.utils.progress import weighed
from rankcombo.utils.searches import uncut
from rankcombo.utils.state import refitting
from rankcombo.utils.threads import limit_threads

if TYPE_CHECKING:
    from nltk import Tree


def _parse_fold(
    parser: Parser,
    training: list[Forest],
    groups: Groups | None,
    params: dict[str, Any],
    held_out: list[list[str]],
) -> list[Parsed]:
    with limit_threads():
        parser._train(training, groups, **params)
    predictor = parser._predictor()
    run_size, n_best, *_ = predictor.traits
    return [parsed for run in in_runs(held_out, run_size) for parsed in predictor.parse(run, n_best)]


P = TypeVar("P", bound="Parser")
LIST_RULES = {"n_best": whole(1, limits.LIST_LENGTH), "folds": CV}  # of a parser that has these parameters


class Parser(ListTransformer, Estimator):
    """Token lists in; trees, or n-best lists for any combiner, out."""

    function_tagger_: FunctionTagger | None = None  # if the treebank had function tags

    # Once it has been scored on trees that it had not seen:
    held_out_f1_: float | None = None
    held_out_size_: int
    trial_size_: int  # the trees on which the model that was scored had been trained
    calibration_: Calibration | None = None

    def _train(self, trees: list[Forest], groups: Groups | None = None) -> None:
        raise NotImplementedError

    def _predictor(self, **overrides: Any) -> ParserPredictor:
        raise NotImplementedError

    def _trial(self, trees: list[Forest]) -> Trial:
        seen, unseen = one_split(len(trees))
        (trial := copy(self))._train([trees[i] for i in seen])
        return Trial(trial._predictor(), len(seen), [trees[i] for i in unseen])

    def _validate(self, trees: list[Forest]) -> None:
        """Score it on trees that it has not seen, and calibrate its confidence there if it gives any."""
        if self.held_out_f1_ is None and len(trees) > 1:
            with limit_threads():
                predictor, self.trial_size_, unseen = self._trial(trees)
                runs = in_runs((tree.words for tree in unseen), predictor.traits.run_size)
                shown = weighed(runs, "scoring", len, len(unseen))
                parsed = [x for run in shown for x in predictor.parse(run, 1, rated=True)]
            self.held_out_f1_, self.calibration_ = held_out_score(parsed, unseen, conventions_of(self))
            self.held_out_size_ = len(unseen)

    def fit(self, X: Tokens | Trees, y: Trees | None = None, groups: Groups | None = None) -> Self:
        """Train on a treebank.

        Parameters
        ----------
        X : sequence of shape (n_sentences,)
            The gold trees; or, with ``y``, their tokens.
        y : sequence of shape (n_sentences,), optional
            The gold trees, as ``nltk.Tree`` or bracket strings. A sentence whose gold tree is None is skipped.
        groups : sequence of shape (n_sentences,), optional
            Each sentence's document, for the folds of an ensemble and of ``fit_transform``.

        Returns
        -------
        self
        """
        return fit_treebank(self, X, y, groups)

    def predict(self, X: Tokens, answers: AnswersLike = None) -> NDArray:
        """Parse sentences.

        Parameters
        ----------
        X : sequence of shape (n_sentences,)
            Each a list of tokens, or a string, which is tokenised if it is typed text.
        answers : list of dict, or the path of a file of them, optional
            Questions from :func:`review`, each with a ``choice`` or ``brackets``. The trees obey them all.

        Returns
        -------
        ndarray of nltk.Tree, of shape (n_sentences,)
            ``Tree("TOP", [])`` where there is no parse.
        """
        if answers is None:
            return object_array(self.predict_iter(X))
        return object_array(map(to_nltk, obeying_trees(self, X, answers)))

    def predict_iter(self, X: Tokens) -> Iterator[Tree]:
        """Like :meth:`predict`, but lazily and in constant memory.

        Parameters
        ----------
        X : iterable
            The sentences' tokens.

        Returns
        -------
        iterator of nltk.Tree
        """
        return (to_nltk(parsed.forest) for parsed in iter_parsed(self, X, Request()))

    def score(
        self, X: Tokens | Trees, y: Trees | None = None, sample_weight: ArrayLike | None = None
    ) -> float:
        """Labelled bracket F1, as :func:`evaluate` gives it.

        Parameters
        ----------
        X : sequence of shape (n_sentences,)
            Each a list of tokens, or a string; or, without ``y``, the gold trees.
        y : sequence of shape (n_sentences,), optional
            The gold trees. A sentence whose gold tree is None is skipped.
        sample_weight : array of shape (n_sentences,), optional
            Multiplies each sentence's bracket counts.

        Returns
        -------
        float
            From 0 to 1.
        """
        tokens: Any = X
        if y is None:
            y, sample_weight = at_gold_places(X, {"sample_weight": sample_weight})
            tokens = [tree.words for tree in clean_treebank(None, y, conventions_of(self))] if y else []
        trees = (parsed.forest for parsed in iter_parsed(self, tokens, Request()))
        return weighted_f1(y, trees, conventions_of(self), sample_weight)

    def transform(self, X: Tokens) -> list[Sentence]:
        """Parse sentences into n-best lists, with their log probabilities.

        Parameters
        ----------
        X : sequence of shape (n_sentences,)
            Each a list of tokens, or a string, which is tokenised if it is typed text.

        Returns
        -------
        list of length n_sentences
            The ``X`` of any combiner, from one parser named ``"parser"``.
        """
        return [parsed.sentence() for parsed in iter_parsed(self, X, Request(n_best=None))]

    def fit_transform(
        self, X: Tokens | Trees, y: Trees | None = None, groups: Groups | None = None, **params: object
    ) -> list[Sentence]:
        """Fit, and return jackknifed lists: each sentence is parsed by a model that did not see its fold.

        Parameters
        ----------
        X : sequence of shape (n_sentences,)
            The gold trees; or, with ``y``, their tokens.
        y : sequence of shape (n_sentences,), optional
            The gold trees, as ``nltk.Tree`` or bracket strings. A sentence whose gold tree is None is parsed by the
            fitted model.
        groups : sequence of shape (n_sentences,), optional
            Each sentence's document, so that no document is on both sides of a fold.
        params : dict
            Any other parameters of :meth:`fit`. The folds' models get them too.

        Returns
        -------
        list of length n_sentences
            As from :meth:`transform`.
        """
        more = {name: uncut(name, values, X) for name, values in params.items()}
        tokens, gold = tokens_and_trees(X, y)
        gold, places = gold_places(gold)
        known, their_tokens, groups = with_gold_trees(gold, tokens, groups)
        trees = clean_treebank(their_tokens, known, conventions_of(self))
        if len(trees) < 2:
            raise RankcomboError("jackknifing needs at least two trees. Give a larger treebank.")
        self._check()
        folds = make_folds(len(trees), getattr(self, "folds", None), groups)
        if groups is None:  # a subclass's fit may not take them
            self.fit(trees, **more)
        else:
            self.fit(trees, groups=groups, **more)
        trees = bare_trees(trees, conventions_of(self))

        def task(seen: NDArray, unseen: NDArray) -> tuple[Any, ...]:
            # A copy, unlike a clone, knows where a frozen encoder's states are.
            training, held_out = [trees[i] for i in seen], [trees[i].words for i in unseen]
            return copy(self), training, groups_at(groups, seen), more, held_out

        parsed = by_fold(_parse_fold, task, folds, self.n_jobs, "jackknifing")
        results = {i: result for unseen, fold in parsed for i, result in zip(unseen, fold)}
        incidents = Incidents()
        for i in range(len(trees)):
            note_shortcut(results[i], incidents, "X", f"sentence {places[i] + 1}")
        incidents.report()
        lists = [results[i].sentence() for i in range(len(trees))]
        return with_other_rows(self, tokens or [[]] * len(gold), dict(zip(places, lists)))


class RatingParser(Parser):
    """One whose predictor can say how sure it is."""

    def predict_confidence(self, X: Tokens) -> list[Confidence]:
        """Parse sentences, and say how sure the parser is.

        Parameters
        ----------
        X : sequence of shape (n_sentences,)
            Each a list of tokens, or a string, which is tokenised if it is typed text.

        Returns
        -------
        list of length n_sentences
            Each item has the ``tree``, its expected F1 ``sentence``, and ``brackets``, a list of
            ``(label, start, end, probability)``.
        """
        results = iter_parsed(self, X, Request(rated=True))
        return [Confidence(to_nltk(parsed.forest), *(parsed.rating or (0.0, []))) for parsed in results]


def fit_treebank(parser: P, X: Tokens | Trees, y: Trees | None, groups: Groups | None, **params: Any) -> P:
    with refitting(parser), limit_threads():
        parser._check()
        tokens, gold = tokens_and_trees(X, y)
        gold, tokens, groups = with_gold_trees(gold, tokens, groups)
        tagged = clean_treebank(tokens, gold, conventions_of(parser))
        parser.training_ = Training(len(trees := bare_trees(tagged, conventions_of(parser))))
        parser._train(trees, groups, **params)
        if tagger := FunctionTagger.fit(tagged, trees, conventions_of(parser)):
            parser.function_tagger_ = tagger
        if getattr(parser, "calibrate", False):
            parser._validate(trees)
    return parser
