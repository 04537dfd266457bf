"""The MaxEnt reranker (Charniak and Johnson 2005, sections 3 and 4)."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from copy import copy
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray

from rankcombo.base import parameters
from rankcombo.base.combiner import TreeSelector
from rankcombo.base.estimator import ListTransformer, object_array
from rankcombo.base.folds import CV, Folds, make_folds
from rankcombo.base.parameters import either, number, one_of, whole
from rankcombo.base.validating import ValidatingCombiner
from rankcombo.chart.batch import Batch
from rankcombo.chart.truth import Truth
from rankcombo.decode.choice import Choice
from rankcombo.decode.pick import best_trees, held_by, pick
from rankcombo.io.sentence import Sentence
from rankcombo.rerank import custom
from rankcombo.rerank._counts import Scorer
from rankcombo.rerank.candidates import Candidates, evidence_names
from rankcombo.rerank.schemata import expand, is_head_rules, make_extractor, name_features
from rankcombo.rerank.training import Problem, build_problem
from rankcombo.trees.conventions import ConventionsLike
from rankcombo.utils.progress import progress
from rankcombo.utils.tables import Table

NAME = "maxent"  # of the one parser in what transform returns
NEUTRAL_C = 15.0  # where there is nothing to tune on, or no time
_CS = (100.0, 40.0, 15.0, 6.0, 2.5)  # tried in this order, each from the solution before
_NAMED = 200  # features whose names are kept
_SHOWN = 40  # of them, by inspect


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
        of names, or a dict of name to value.
    evidence : {"all", "scores"}
        ``"scores"`` keeps each parser's log score, as in the paper, and leaves out the ranks and the vote.
    min_count : int
        Keep the features that vary among the trees of at least this many sentences.
    margin : float
        In training, a worse tree must lose by this much for each further bracket error. 0 is the paper's loss.
    head_rules : dict, optional
        A table of head rules, or ``{"lexical": table, "functional": table}``. The default suits English.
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

    _scorer: Scorer
    parameter_rules = {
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

    def learn(self, batch: Batch, truth: Truth | None, groups: Any = None) -> None:
        assert truth is not None
        self.fit_folds(truth, [], make_folds(len(batch), self.cv, groups))

    def fit_folds(
        self, truth: Truth, folds: Folds, tuning: Folds | None = None, quickly: bool = False
    ) -> NDArray:
        """Fit; and score each tree by a model that did not see its sentence, where the folds allow.

        ``quickly`` is for a reranker that is one voice among many: see ``Problem.solve_folds``.
        """
        batch, candidates = (
            truth.batch,
            Candidates(truth.batch, self.n_best, self.evidence == "scores", self.max_candidates),
        )
        specs, functions = expand(self.schemata)
        extractor = make_extractor(specs, self.head_rules, batch.conventions)
        self.custom_names_, own = custom.fit_features(functions, candidates, self.min_count)
        keys, problem = build_problem(extractor, candidates, truth, own, self.min_count, self.margin)
        self.c_ = (
            self._tuned_c(problem, candidates, truth, tuning) if isinstance(self.c, str) else float(self.c)
        )
        weights, *by_fold = problem.solve_folds(
            [training for training, _ in folds], self.c_, self.n_jobs, quickly
        )

        ends = np.cumsum([problem.dense.shape[1], len(self.custom_names_)])
        self.evidence_weights_, self.custom_weights_, sparse_weights = np.split(weights, ends)
        self.keys_, self.weights_ = keys, sparse_weights.astype(np.float32)
        self.schemata_, self.parsers_ = [list(spec) for spec in specs], batch.parsers
        self._name_heaviest(extractor, candidates, _SHOWN if quickly else _NAMED)

        scores = problem.scores(weights)
        for (_, held_out), fold_weights in zip(folds, by_fold):
            rows = np.isin(candidates.sentence, held_out)
            scores[rows] = problem.scores(fold_weights)[rows]
        if folds:
            self.held_out_f1_ = truth.score(held_by(batch, best_trees(batch, candidates.spread(scores))))
        return candidates.spread(scores)

    def _tuned_c(self, problem: Problem, candidates: Candidates, truth: Truth, folds: Folds | None) -> float:
        folds = make_folds(len(truth.batch), self.cv) if folds is None else folds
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

    def _name_heaviest(self, extractor: Any, candidates: Candidates, count: int) -> None:
        """Features are kept as hashes, so the names of the heaviest are found again from the training trees."""
        top = np.argsort(-np.abs(self.weights_), kind="stable")[:count]
        wanted: dict[int, Any] = dict.fromkeys(self.keys_[top].tolist())
        missing, words = dict(wanted), set()
        for chart, roots in candidates.by_chart():
            extractor.spell_out(chart, roots, missing)
            wanted.update({key: missing.pop(key) for key in [key for key, atoms in missing.items() if atoms]})
            words.update(chart.forest.words)
            if not missing:
                break
        names = [*name_features(wanted.values(), self.schemata_, words), *self.custom_names_]
        named = zip(names, [*self.weights_[top].tolist(), *self.custom_weights_.tolist()])
        self.heaviest_ = sorted(named, key=lambda pair: -abs(pair[1]))[:count]

    def for_stream(self, head: Sequence[Sentence]) -> Self:
        """A copy with its lookup table built."""
        runner = copy(self)
        extractor = make_extractor(self.schemata_, self.head_rules, self.get_conventions())
        runner._scorer = Scorer(extractor, self.keys_, self.weights_.astype(float))
        return runner

    def weigh(self, batch: Batch) -> NDArray:
        candidates = Candidates(batch, self.n_best, self.evidence == "scores", self.max_candidates)
        scores = candidates.evidence() @ self.evidence_weights_
        scores += [
            score for chart, roots in candidates.by_chart() for score in self._scorer.scores(chart, roots)
        ]
        if self.custom_names_:
            scores += (
                custom.features(expand(self.schemata)[1], candidates, self.custom_names_)
                @ self.custom_weights_
            )
        return candidates.spread(scores)

    def decision_function(self, X: Any) -> NDArray:
        """For each sentence, an array with each tree's score: the lists of ``parsers_``, one after the other."""

        def by_sentence(choice: Choice) -> Iterator[NDArray]:
            for i in range(len(choice.batch)):
                trees = choice.batch.trees_in(i)
                yield np.asarray(choice.tree_scores)[trees][
                    np.argsort(choice.batch.tree_parser[trees], kind="stable")
                ]

        return object_array(scores for choice in self.iter_choices(X) for scores in by_sentence(choice))

    def transform(self, X: Any) -> list[Sentence]:
        """The reranked lists, as the output of one parser named ``"maxent"``: the ``X`` of any combiner."""
        return [
            Sentence({NAME: answer}) for choice in self.iter_choices(X) for answer in choice.ranked_lists()
        ]

    def fit_transform(self, X: Any, y: Any, groups: Any = None) -> list[Sentence]:
        """Fit, and rerank each training list with a model that did not see it, so that a later step can learn."""
        batch, truth = self.training_data(X, y)
        assert truth is not None
        folds = make_folds(len(batch), self.cv, groups)
        scores = self.fit_folds(truth, folds, folds)
        return [Sentence({NAME: answer}) for answer in pick(batch, scores).ranked_lists()]

    def describe(self) -> list[Table]:
        names = evidence_names(self.parsers_, self.evidence == "scores")
        evidence = list(zip(names, self.evidence_weights_.tolist()))
        return [
            Table("Scores and votes", ["feature", "weight"], evidence, 3),
            Table(
                f"The heaviest of {len(self.keys_):,} features",
                ["feature", "weight"],
                self.heaviest_[:_SHOWN],
                3,
            ),
        ]
