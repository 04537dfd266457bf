"""The MaxEnt reranker (Charniak and Johnson 2005, sections 3 and 4)."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from copy import copy
from typing import Any

import numpy as np
from numpy.typing import NDArray

from rankcombo.base import parameters
from rankcombo.base.combiner import ValidatingCombiner
from rankcombo.base.estimator import ListTransformer, conventions_of, object_array, with_other_rows
from rankcombo.base.fitting import fitting
from rankcombo.base.folds import CV, Folds, HeldOut, held_out_values, make_folds
from rankcombo.base.hooks import Summary
from rankcombo.base.parameters import either, number, one_of, whole
from rankcombo.base.predicting import iter_choices
from rankcombo.base.weighers import TreeSelector
from rankcombo.chart.batch import Batch
from rankcombo.chart.truth import Truth
from rankcombo.decode.choice import Choice
from rankcombo.decode.pick import best_trees, held_by, pick
from rankcombo.io.aliases import Groups, Parses, Trees
from rankcombo.io.objects import as_sentences, gold_places
from rankcombo.io.sentence import Sentence
from rankcombo.rerank import custom
from rankcombo.rerank.candidates import Candidates, evidence_names
from rankcombo.rerank.predictor import Reranking
from rankcombo.rerank.schemata import expand, is_head_rules, make_extractor, name_features
from rankcombo.rerank.training import Problem, build_problem
from rankcombo.trees.conventions import ConventionsLike
from rankcombo.utils.progress import progress
from rankcombo.utils.tables import Table

NAME = "maxent"  # of the one parser in what transform returns
NEUTRAL_C = 15.0  # where there is nothing to tune on, or no time
KEPT_SETTINGS = ("schemata", "head_rules", "evidence", "max_candidates")
_CS = (100.0, 40.0, 15.0, 6.0, 2.5)  # tried in this order, each from the solution before
_NAMED = 200  # features whose names are kept
_SHOWN = 40  # of them, by inspect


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
        self.conventions = conventions

    def learn(self, batch: Batch, truth: Truth, groups: Groups | None = None) -> None:
        train_reranker(self, truth, make_folds(len(batch), self.cv, groups), jackknife=False)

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
        self, X: Parses, y: Trees | None = None, groups: Groups | None = None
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

        Returns
        -------
        list of length n_sentences
            As from :meth:`transform`.
        """
        sentences = as_sentences(X)
        y, places = (None, []) if y is None else gold_places(y)
        with fitting(self, sentences, y, groups) as data:
            scores, _ = train_reranker(self, data.truth, make_folds(len(data.batch), self.cv, data.groups))
        return with_other_rows(self, sentences, dict(zip(places, _reranked(pick(data.batch, scores)))))

    def _summary(self) -> Summary:
        names = evidence_names(self.parsers_, self.settings_["evidence"] == "scores")
        evidence = list(zip(names, self.evidence_weights_.tolist()))
        tables = [
            Table("Scores and votes", ["feature", "weight"], evidence, 3),
            Table(
                f"The heaviest of {len(self.keys_):,} features",
                ["feature", "weight"],
                self.heaviest_[:_SHOWN],
                3,
            ),
        ]
        return Summary(tables)


def train_reranker(
    reranker: MaxEntReranker, truth: Truth, folds: Folds, jackknife: bool = True, quickly: bool = False
) -> tuple[NDArray, HeldOut]:
    """Fit ``reranker``, and score each tree: with ``jackknife``, by a model that did not see the tree's fold.
    Those models are returned too.

    ``quickly`` is for a reranker that is one voice among many: see ``Problem.solve_folds``.
    """
    batch = truth.batch
    candidates = Candidates(batch, reranker.n_best, reranker.evidence == "scores", reranker.max_candidates)
    reranker.settings_ = {name: getattr(reranker, name) for name in KEPT_SETTINGS}
    specs, functions = expand(reranker.schemata)
    extractor = make_extractor(specs, reranker.head_rules, batch.conventions)
    reranker.custom_names_, values = custom.fit_features(functions, candidates, reranker.min_count)
    keys, problem = build_problem(extractor, candidates, truth, values, reranker.min_count, reranker.margin)
    reranker.c_ = (
        _tuned_c(problem, candidates, truth, folds) if isinstance(reranker.c, str) else float(reranker.c)
    )
    folds = folds if jackknife else []
    weights, held_out = problem.solve_folds(folds, reranker.c_, reranker.n_jobs, quickly)

    def given(model: MaxEntReranker, weights: NDArray) -> MaxEntReranker:
        ends = np.cumsum([problem.dense.shape[1], len(reranker.custom_names_)])
        model.evidence_weights_, model.custom_weights_, sparse_weights = np.split(weights, ends)
        model.keys_, model.weights_ = keys, sparse_weights.astype(np.float32)
        return model

    given(reranker, weights)
    reranker.schemata_, reranker.parsers_ = [list(spec) for spec in specs], batch.parsers
    reranker.unheard_ = [name for name in batch.parsers if name not in batch.heard]
    reranker.heaviest_ = _heaviest(reranker, extractor, candidates, _SHOWN if quickly else _NAMED)

    if not folds:
        return candidates.spread(problem.scores(weights)), []
    scores = held_out_values(held_out, candidates.sentence, lambda found, rows: problem.scores(found)[rows])
    reranker.held_out_f1_ = truth.score(held_by(batch, best_trees(batch, candidates.spread(scores))))
    return candidates.spread(scores), [(rows, given(copy(reranker), found)) for rows, found in held_out]


def _tuned_c(problem: Problem, candidates: Candidates, truth: Truth, folds: Folds) -> float:
    if not folds:
        return NEUTRAL_C
    training, held_out = folds[-1]
    part, unseen = problem.take(training), np.isin(truth.batch.bracket_sentence, held_out)
    weights, scores = None, {}
    for c in progress(_CS, "tuning the prior", " values"):
        weights = part.solve(c, weights)
        chosen = held_by(truth.batch, best_trees(truth.batch, candidates.spread(problem.scores(weights))))
        scores[c] = truth.score(chosen & unseen, sentences=held_out)
        if len(scores) > 2 and scores[c] < max(scores.values()):
            break
    return parameters.maximise(scores.__getitem__, list(scores), NEUTRAL_C)


def _heaviest(
    reranker: MaxEntReranker, extractor: Any, candidates: Candidates, count: int
) -> list[tuple[str, float]]:
    """Features are kept as hashes, so the names of the heaviest are found again from the training trees."""
    top = np.argsort(-np.abs(reranker.weights_), kind="stable")[:count]
    wanted: dict[int, Any] = dict.fromkeys(reranker.keys_[top].tolist())
    missing = dict(wanted)
    for chart, roots in candidates.by_chart():
        extractor.spell_out(chart, roots, missing)
        wanted.update({key: missing.pop(key) for key in [key for key, atoms in missing.items() if atoms]})
        if not missing:
            break
    words = [chart.forest.words for chart in candidates.batch.charts if chart]
    names = [*name_features(wanted.values(), reranker.schemata_, words), *reranker.custom_names_]
    named = zip(names, [*reranker.weights_[top].tolist(), *reranker.custom_weights_.tolist()])
    return sorted(named, key=lambda pair: -abs(pair[1]))[:count]
