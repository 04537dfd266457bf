"""The coarse-to-fine n-best parser as an estimator (Charniak and Johnson 2005, section 2)."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import Any, Self

import numpy as np
from sklearn.base import clone

from rankcombo.base.estimator import ListTransformer, TreeEstimator
from rankcombo.base.folds import CV, make_folds
from rankcombo.base.parameters import either, number, one_of, whole
from rankcombo.io.lockstep import ListSource, clean_gold, lockstep
from rankcombo.io.objects import iter_answers, iter_tokens
from rankcombo.io.sentence import Sentence
from rankcombo.parser import model
from rankcombo.parser.budget import Parsed
from rankcombo.parser.derivation import phrases_of, productions_of
from rankcombo.parser.engine import Engine
from rankcombo.trees import Forest, heads
from rankcombo.trees.conventions import ConventionsLike, labels_of
from rankcombo.utils import limits
from rankcombo.utils.errors import Incidents, RankcomboError, blaming
from rankcombo.utils.parallel import Parcel, in_parallel, in_runs
from rankcombo.utils.progress import progress
from rankcombo.utils.tables import Table

NAME = "parser"  # in what transform returns
LONGEST = 300  # tokens; the coarse chart then takes 0.7 GB
_ENGLISH_COVERAGE = 0.85  # of phrases, whose heads the English rules must find to be used
RUN = 25  # sentences in a task


def as_sentence(forest: Forest | None) -> Sentence:
    return Sentence({NAME: (forest,) if forest else ()})


def _forests(results: Iterable[Parsed]) -> Iterator[Forest | None]:
    """Warns here, and not in a worker, of the sentences that were over their budget."""
    incidents = Incidents()
    for place, parsed in enumerate(results, 1):
        parsed.note(incidents, "X", f"sentence {place}")
        yield parsed.forest
    incidents.report()


def _parse_run(engine: Parcel, file: str | None, sentences: list[list[str]], *settings: Any) -> list[Parsed]:
    with blaming(file):
        return [engine.open().parse(words, *settings) for words in sentences]


def _parse_fold(
    parser: CoarseToFineParser, training: list[Forest], held_out: list[list[str]]
) -> list[Parsed]:
    engine = Engine((parser.fit(training).model_, parser.get_conventions()))
    return [engine.parse(words, parser.n_best, parser.threshold, parser.max_length) for words in held_out]


class CoarseToFineParser(ListTransformer, TreeEstimator):
    """A lexicalised generative parser: token lists in; trees, or n-best lists for any combiner, out.

    A Markovised PCFG builds a packed forest and prunes it by inside-outside marginals. The fine model then
    splits what survives by head word, parent and grandparent, and the n best distinct trees of that forest are
    found exactly. Labels and tags come from the treebank. The coarse pass is cubic in a sentence's length.
    A sentence that would take too much work is pruned harder, or at last given a flat tree, with a warning.

    Parameters
    ----------
    n_best : int
        The length of the lists from ``transform``.
    threshold : float
        The posterior that a coarse item needs. Lower is slower and more accurate.
    max_length : int
        A longer sentence keeps its place, as a failed parse. At most 300.
    markov_order : {2, 1}
        How many earlier modifiers the fine model remembers.
    head_rules : "auto", "english", "lexical", "learned" or dict
        ``"auto"`` is ``"english"`` if those rules know nearly all the treebank's phrases and tags, and otherwise
        learns rules from it. ``"lexical"`` prefers main verbs to auxiliaries, and clauses to complementisers.
    bagging_seed : int, optional
        Train on a bootstrap sample drawn with this seed, to make a different member of a panel.
    folds : int, splitter or list of splits
        For the jackknifing in ``fit_transform``.
    n_jobs : int, optional
    conventions : Conventions, str or dict, optional

    Examples
    --------
    >>> import rankcombo as rc
    >>> trees = ["(S (NP (N Owls)) (VP (V hunt) (NP (N mice))))", "(S (NP (N Mice)) (VP (V hide)))"]
    >>> print(rc.CoarseToFineParser().fit(trees).predict([["Owls", "hide"]])[0])
    (TOP (S (NP (N Owls)) (VP (V hide))))
    """

    parameter_rules = {
        "n_best": whole(1, limits.LIST_LENGTH),
        "threshold": number(0, 0.5),
        "max_length": whole(1, LONGEST),
        "markov_order": whole(1, 2),
        "head_rules": either(
            one_of("auto", "english", "lexical", "learned"), (heads.is_table, "a table of rules")
        ),
        "bagging_seed": either(whole(0), one_of(None)),
        "folds": CV,
    }

    def __init__(
        self,
        n_best: int = 50,
        *,
        threshold: float = 4e-4,
        max_length: int = 150,
        markov_order: int = 2,
        head_rules: str | Mapping[str, Any] = "auto",
        bagging_seed: int | None = None,
        folds: Any = 10,
        n_jobs: int | None = None,
        conventions: ConventionsLike = None,
    ) -> None:
        self.n_best = n_best
        self.threshold = threshold
        self.max_length = max_length
        self.markov_order = markov_order
        self.head_rules = head_rules
        self.bagging_seed = bagging_seed
        self.folds = folds
        self.n_jobs = n_jobs
        self.conventions = conventions

    def __sklearn_is_fitted__(self) -> bool:
        return hasattr(self, "model_")

    def _treebank(self, X: Any, y: Any) -> list[Forest]:
        source = ListSource(
            "the gold trees", iter_answers(X if y is None else y, "the gold trees", Incidents(True))
        )
        sources = [source]
        if y is not None and X is not None:
            flat = (
                Forest.build(words, [(["_"] * len(words), [], None)]) if words else None
                for words in iter_tokens(X)
            )
            sources.append(ListSource("X", ((tree,) if tree else () for tree in flat)))
        labels = labels_of(self.get_conventions())
        trees = [clean_gold(source, row[0], labels) for row in lockstep(sources, gold=True)]
        if not trees:
            raise RankcomboError("there is no tree to train on. Give a treebank.")
        return trees

    def _head_table(self, trees: Sequence[Forest]) -> heads.Table:
        if isinstance(self.head_rules, Mapping):
            return dict(self.head_rules)
        if self.head_rules in ("english", "lexical"):
            return heads.ENGLISH if self.head_rules == "english" else heads.ENGLISH_LEXICAL
        productions = [rule for tree in trees for rule in productions_of(phrases_of(tree, model.ROOT)[:-1])]
        if self.head_rules == "auto" and heads.coverage(heads.ENGLISH, productions) > _ENGLISH_COVERAGE:
            return heads.ENGLISH
        return heads.learn_table(productions, self.get_conventions().is_punctuation)

    def fit(self, X: Any, y: Any = None, groups: Any = None) -> Self:
        """Train on the trees ``y``, whose tokens are ``X``; or on the trees ``X`` alone.

        ``groups`` matters only to ``fit_transform``, whose metadata scikit-learn routes by this signature.
        """
        self.check_settings()
        trees = self._treebank(X, y)
        table = self._head_table(trees)
        if (
            self.bagging_seed is not None
        ):  # sorted, so that copies of a tree stay on one side of the held-out cut
            trees = [
                trees[i]
                for i in np.sort(np.random.default_rng(self.bagging_seed).choice(len(trees), len(trees)))
            ]
        self.model_ = model.train(trees, table, self.markov_order, self.get_conventions())
        return self

    def _parse(self, sentences: Iterable[list[str]], n_best: int) -> Iterator[Forest | None]:
        self.check_ready()
        engine = Parcel((self.model_, self.get_conventions()), Engine)
        tasks = (
            (engine, self.loaded_from, run, n_best, self.threshold, self.max_length)
            for run in in_runs(sentences, RUN)
        )
        return _forests(parsed for run in in_parallel(_parse_run, tasks, self.n_jobs) for parsed in run)

    def iter_forests(self, X: Any) -> Iterator[Forest | None]:
        return self._parse(iter_tokens(X), 1)

    def transform(self, X: Any) -> list[Sentence]:
        """N-best lists with their log probabilities, as the output of one parser named ``"parser"``."""
        return [as_sentence(forest) for forest in self._parse(iter_tokens(X), self.n_best)]

    def fit_transform(self, X: Any, y: Any = None, groups: Any = None) -> list[Sentence]:
        """Fit, and return jackknifed lists: each sentence is parsed by a model that did not see its fold."""
        trees = self._treebank(X, y)
        if len(trees) < 2:
            raise RankcomboError("jackknifing needs at least two trees. Give a larger treebank.")
        self.check_settings()
        folds = make_folds(len(trees), self.folds, groups)
        self.fit(trees)
        tasks = (
            (clone(self), [trees[i] for i in seen], [trees[i].words for i in unseen])
            for seen, unseen in folds
        )
        parsed = progress(in_parallel(_parse_fold, tasks, self.n_jobs), "jackknifing", " folds", len(folds))
        results = {i: result for own, (_, unseen) in zip(parsed, folds) for i, result in zip(unseen, own)}
        return [as_sentence(forest) for forest in _forests(results[i] for i in range(len(trees)))]

    def describe(self) -> list[Table]:
        sizes = [[name, len(self.model_[name])] for name in ("tags", "labels", "rules")]
        sizes.append(["tokens", int(self.model_["lexicon"]["counts"].sum())])
        levels = [
            [
                f"{name} | {' '.join(f for i, f in enumerate(model.FIELDS) if level['fields'] >> i & 1)}",
                level["discount"],
                level["strength"],
            ]
            for name in model.LATTICES
            for level in self.model_[name]["levels"]
        ]
        return [
            Table("Grammar", ["", "count"], sizes),
            Table("Smoothing", ["level", "discount", "strength"], levels),
        ]
