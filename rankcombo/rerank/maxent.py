"""The MaxEnt reranker (Charniak and Johnson 2005, sections 3 and 4)."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from rankcombo.base import parameters
from rankcombo.base.earlier import Earlier
from rankcombo.base.estimator import ListTransformer, conventions_of, object_array, with_other_rows
from rankcombo.base.fitting import fitting
from rankcombo.base.folds import CV, folds_of
from rankcombo.base.hooks import Summary, Words
from rankcombo.base.parameters import either, number, one_of, whole
from rankcombo.base.predicting import iter_choices
from rankcombo.base.training_data import TrainingData
from rankcombo.base.warm import ValidatingCombiner, fit_or_go_on, is_warm
from rankcombo.base.weighers import TreeSelector
from rankcombo.chart.batch import Batch
from rankcombo.chart.truth import Truth
from rankcombo.decode.choice import Choice
from rankcombo.decode.pick import pick
from rankcombo.io.aliases import Groups, Parses, Trees
from rankcombo.io.objects import as_sentences, gold_places
from rankcombo.io.sentence import Sentence
from rankcombo.rerank.candidates import evidence_names
from rankcombo.rerank.learning import KEPT_SETTINGS, SHOWN, join_reranker, train_reranker
from rankcombo.rerank.predictor import Reranking
from rankcombo.rerank.schemata import expand, is_head_rules
from rankcombo.trees.conventions import ConventionsLike
from rankcombo.utils.errors import RankcomboError
from rankcombo.utils.tables import Table

NAME = "maxent"  # of the one parser in what transform returns


def _reranked(choice: Choice) -> list[Sentence]:
    pairs = zip(choice.ranked_lists(), choice.batch.sentences)
    return [Sentence({NAME: parse_list}, sentence.identity) for parse_list, sentence in pairs]


class MaxEntReranker(ListTransformer, ValidatingCombiner, TreeSelector):
    """Pick the best tree of one parser's list, or of several parsers' together, by a log-linear model.

    Besides the schemata's counts, each parser's score for a tree and the panel's vote on its brackets are
    features. Time is linear in the distinct subtrees of a list.

    Parameters
    ----------
    c : "auto" or float
        The constant of the Gaussian prior. ``"auto"`` tunes it for F1 on held-out sentences.
    schemata : "all", "paper", "quick" or list
        ``"paper"`` is Charniak and Johnson's 13, and ``"quick"`` fewer variants of each. Each item of a list is
        one of those, a schema's name, a
        ``(name, parameters)`` pair, or your own function from an ``nltk.Tree`` to its features: an iterable
        of names, or a dict of name to value. The names and their parameters are: ``CoPar`` and ``CoLenPar``
        (``label``); ``RightBranch``, ``Heavy`` and ``LexFunHeads``; ``Neighbours`` (``left``, ``right``); ``Rule`` and
        ``NGram`` (``head``, ``others``, ``heads``, ``ancestors``, ``root``; ``length`` for the second); ``Heads``
        (``heads``, ``length``, ``head``, ``dependent``); ``WProj`` (``heads``, ``length``, ``head``, ``others``);
        ``Word`` (``ancestors``); ``HeadTree`` (``heads``, ``head``); ``NGramTree`` (``length``, ``first``,
        ``others``); and ours, ``Edges`` (``at``: any of ``before+first+last+after``; ``show``). A word is shown as
        ``"tag"`` or ``"word"``, and ``heads`` is ``"lexical"`` or ``"functional"``.
    evidence : {"all", "scores"}
        ``"scores"`` keeps each parser's log score, as in the paper, and leaves out the ranks and the vote.
    min_count : int
        Keep the features that vary among the trees of at least this many sentences.
    margin : float
        In training, a worse tree must lose by this much for each further bracket error. 0 is the paper's loss.
    head_rules : dict, optional
        A table of head rules, or ``{"lexical": table, "functional": table}``. The default suits English.
        A table maps a label to steps, as in ``{"NP": [["right", ["NN", "NNS"]]]}``. An unknown label falls back on
        ``"*"``, then on a child with its own label, then on its first child that is not punctuation.
    n_best : int, optional
    max_candidates : int, optional
        Choose only among each parser's 1-best and so many trees with the highest expected F1. This is quicker.
    cv : int, splitter or list of splits
        The folds of ``fit_transform``. The last of them is held out to tune ``c``.
    n_jobs : int, optional
        Processes for ``predict``, and for the folds of ``fit_transform``.
    warm_start : bool
        Whether ``fit`` goes on from the last fit, which the new trees then move as far as their number warrants.
    conventions : Conventions, str or dict, optional

    Attributes
    ----------
    c_ : float
    heaviest_ : list of (name, weight)

    Examples
    --------
    >>> import rankcombo as rc
    >>> good, flat = "(S (NP (N Owls)) (VP (V hunt)))", "(S (NP (N Owls) (V hunt)))"
    >>> X = [{"a": [(flat, -2.0), (good, -2.5)]}] * 20
    >>> print(rc.MaxEntReranker().fit(X, [good] * 20).predict(X)[0])
    (TOP (S (NP (N Owls)) (VP (V hunt))))
    """

    c_: float
    schemata_: list[list[Any]]
    keys_: NDArray  # the hashes of the schemata's features, which weights_ follows
    weights_: NDArray
    evidence_weights_: NDArray
    custom_names_: list[str]
    custom_weights_: NDArray
    heaviest_: list[tuple[str, float]]
    unheard_: Sequence[str] = ()  # parsers that always failed in training, and so have no weight
    holds_rare_words_ = False  # as up to format version 4
    held_out_f1_: float | None = None
    settings_: dict[str, Any]  # those that predicting needs, as they were in the fit
    _live_parameters = ("n_best",)
    _parameter_rules = {
        "c": either(parameters.AUTO, number(above=True)),
        "evidence": one_of("all", "scores"),
        "min_count": whole(),
        "margin": number(),
        "head_rules": either(one_of(None), (is_head_rules, "a dict of label to [[side, labels], ...]")),
        "n_best": parameters.N_BEST,
        "max_candidates": parameters.N_BEST,
        "cv": CV,
    }

    def __init__(
        self,
        c: float | str = "auto",
        *,
        schemata: str | Sequence[Any] = "all",
        evidence: str = "all",
        min_count: int = 5,
        margin: float = 0.75,
        head_rules: Mapping[str, Any] | None = None,
        n_best: int | None = None,
        max_candidates: int | None = None,
        cv: Any = 4,
        n_jobs: int | None = None,
        warm_start: bool = False,
        conventions: ConventionsLike = None,
    ) -> None:
        self.c = c
        self.schemata = schemata
        self.evidence = evidence
        self.min_count = min_count
        self.margin = margin
        self.head_rules = head_rules
        self.n_best = n_best
        self.max_candidates = max_candidates
        self.cv = cv
        self.n_jobs = n_jobs
        self.warm_start = warm_start
        self.conventions = conventions

    def learn(self, batch: Batch, truth: Truth, groups: Groups | None = None) -> None:
        train_reranker(self, truth, folds_of(truth, self.cv, groups), jackknife=False)

    def _check_can_go_on(self) -> None:
        if changed := [name for name in KEPT_SETTINGS if getattr(self, name) != self.settings_[name]]:
            raise RankcomboError(
                f"the earlier weights are for another value of {changed[0]}. Put it back, or fit afresh."
            )

    def _join(self, earlier: Earlier, data: TrainingData) -> None:
        join_reranker(self, earlier.model, data.truth, earlier.step(data.batch))

    def _weigher(self) -> Reranking:
        settings = self.settings_
        return Reranking(
            self.schemata_,
            settings["head_rules"],
            conventions_of(self),
            self.keys_,
            self.weights_,
            self.evidence_weights_,
            expand(settings["schemata"])[1] if self.custom_names_ else (),
            self.custom_names_,
            self.custom_weights_,
            self.unheard_,
            self.n_best,
            settings["evidence"] == "scores",
            settings["max_candidates"],
        )

    def decision_function(self, X: Parses) -> NDArray:
        """Score every tree.

        Parameters
        ----------
        X : sequence of shape (n_sentences,), or DataFrame of shape (n_sentences, n_parsers)
            The n-best lists, as for :meth:`predict`.

        Returns
        -------
        ndarray of arrays, of shape (n_sentences,)
            Each tree's score: the lists of ``parsers_``, one after the other.
        """

        def by_sentence(choice: Choice) -> Iterator[NDArray]:
            for i in range(len(choice.batch)):
                trees = choice.batch.trees_in(i)
                yield np.asarray(choice.tree_scores)[trees][
                    np.argsort(choice.batch.tree_parser[trees], kind="stable")
                ]

        return object_array(scores for choice in iter_choices(self, X) for scores in by_sentence(choice))

    def transform(self, X: Parses) -> list[Sentence]:
        """Rerank the lists.

        Parameters
        ----------
        X : sequence of shape (n_sentences,), or DataFrame of shape (n_sentences, n_parsers)
            The n-best lists, as for :meth:`predict`.

        Returns
        -------
        list of length n_sentences
            The ``X`` of any combiner, from one parser named ``"maxent"``.
        """
        return [sentence for choice in iter_choices(self, X) for sentence in _reranked(choice)]

    def fit_transform(
        self,
        X: Parses,
        y: Trees | None = None,
        groups: Groups | None = None,
        *,
        sample_weight: ArrayLike | None = None,
    ) -> list[Sentence]:
        """Fit, and rerank each training list with a model that did not see it, so that a later step can learn.

        Parameters
        ----------
        X : sequence of shape (n_sentences,), or DataFrame of shape (n_sentences, n_parsers)
            The n-best lists, as for :meth:`predict`.
        y : sequence of shape (n_sentences,)
            The gold trees. A sentence whose gold tree is None is reranked by the fitted model.
        groups : sequence of shape (n_sentences,), optional
            Each sentence's document, so that no document is on both sides of a fold.
        sample_weight : array of shape (n_sentences,), optional
            As for :meth:`fit`.

        Returns
        -------
        list of length n_sentences
            As from :meth:`transform`.
        """
        sentences = as_sentences(X)
        y, places = (None, []) if y is None else gold_places(y)
        if is_warm(self):
            data = fit_or_go_on(self, sentences, y, groups, sample_weight, None)
            folds = [(rows, model.choose(data.truth.take(rows).batch)) for rows, model in data.held_out]
        else:
            with fitting(self, sentences, y, groups, sample_weight) as data:
                scores, _ = train_reranker(self, data.truth, folds_of(data.truth, self.cv, data.groups))
            folds = [(np.arange(len(data.batch)), pick(data.batch, scores))]
        place = np.array(places)[slice(None) if data.truth.origins is None else data.truth.origins]
        held_out = {i: x for rows, choice in folds for i, x in zip(place[rows].tolist(), _reranked(choice))}
        return with_other_rows(self, sentences, held_out)

    def _summary(self) -> Summary:
        names = evidence_names(self.parsers_, self.settings_["evidence"] == "scores")
        evidence = list(zip(names, self.evidence_weights_.tolist()))
        tables = [
            Table("Scores and votes", ["feature", "weight"], evidence, 3),
            Table(
                f"The heaviest of {len(self.keys_):,} features",
                ["feature", "weight"],
                self.heaviest_[:SHOWN],
                3,
            ),
        ]
        if self.holds_rare_words_ or self.custom_names_:
            return Summary(tables, words=Words.ANY)
        return Summary(tables, words=Words.COMMON)
