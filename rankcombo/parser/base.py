"""What the parsers share: reading a treebank, parsing in parallel, and jackknifing."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from copy import copy
from functools import partial
from typing import Any, ClassVar, Self

from sklearn.base import clone

from rankcombo.base.estimator import ListTransformer, TreeEstimator
from rankcombo.base.folds import CV, make_folds
from rankcombo.base.parameters import whole
from rankcombo.io.lockstep import ListSource, clean_gold, lockstep
from rankcombo.io.objects import iter_answers, iter_tokens
from rankcombo.io.sentence import Sentence
from rankcombo.parser.budget import Parsed
from rankcombo.trees import Forest
from rankcombo.trees.conventions import labels_of
from rankcombo.utils import limits
from rankcombo.utils.errors import Incidents, RankcomboError, blaming
from rankcombo.utils.parallel import Parcel, in_parallel, in_runs
from rankcombo.utils.progress import progress

NAME = "parser"  # in what transform returns


def as_sentence(forest: Forest | None) -> Sentence:
    return Sentence({NAME: (forest,) if forest else ()})


def with_warnings(results: Iterable[Parsed]) -> Iterator[Parsed]:
    """Warns here, and not in a worker, of the sentences that were not parsed in full."""
    incidents = Incidents()
    for place, parsed in enumerate(results, 1):
        parsed.note(incidents, "X", f"sentence {place}")
        yield parsed
    incidents.report()


def _with_engine(parser: Parser) -> tuple[Parser, Any]:
    return parser, parser.engine()


def _do_run(
    work: Callable[..., list[Parsed]], parcel: Parcel, file: str | None, sentences: list[list[str]]
) -> list[Parsed]:
    with blaming(file):
        return work(*parcel.open(), sentences)


def _parse_fold(parser: Parser, training: list[Forest], held_out: list[list[str]]) -> list[Parsed]:
    engine = parser.fit(training).engine()
    runs = in_runs(held_out, parser.run_size)
    return [parsed for run in runs for parsed in parser.parse_with(engine, run, parser.n_best)]


class Parser(ListTransformer, TreeEstimator):
    """Token lists in; trees, or n-best lists for any combiner, out."""

    n_best: int
    max_length: int
    folds: Any
    parameter_rules = {"n_best": whole(1, limits.LIST_LENGTH), "folds": CV}
    at_parse_time: ClassVar[tuple[str, ...]]  # the settings that can change without training again
    run_size: ClassVar[int]  # sentences in a task

    def train_on(self, trees: list[Forest]) -> None:
        raise NotImplementedError

    def engine(self) -> Any:
        """The fitted model, made ready to parse in one thread."""
        raise NotImplementedError

    def parse_with(self, engine: Any, sentences: Sequence[list[str]], n_best: int) -> list[Parsed]:
        raise NotImplementedError

    def word_counts(self, engine: Any) -> Mapping[str, int]:
        """Of the treebank's words as it spells them, for the tokenizer."""
        raise NotImplementedError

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

    def fit(self, X: Any, y: Any = None, groups: Any = None) -> Self:
        """Train on the trees ``y``, whose tokens are ``X``; or on the trees ``X`` alone.

        ``groups`` matters only to ``fit_transform``, whose metadata scikit-learn routes by this signature.
        """
        self.check_settings()
        self.train_on(self._treebank(X, y))
        return self

    def _in_tasks(
        self, work: Callable[[Any, Any, list[list[str]]], list[Parsed]], X: Any
    ) -> Iterator[Parsed]:
        """``work`` is given the parser, its engine and a run of sentences."""
        self.check_ready()
        parcel = Parcel(copy(self), _with_engine)
        tasks = ((work, parcel, self.loaded_from, run) for run in in_runs(iter_tokens(X), self.run_size))
        return (parsed for run in in_parallel(_do_run, tasks, self.n_jobs) for parsed in run)

    def _parse(self, X: Any, n_best: int) -> Iterator[Forest | None]:
        parsed = self._in_tasks(partial(type(self).parse_with, n_best=n_best), X)
        return (own.forest for own in with_warnings(parsed))

    def iter_forests(self, X: Any) -> Iterator[Forest | None]:
        return self._parse(X, 1)

    def transform(self, X: Any) -> list[Sentence]:
        """N-best lists with their log probabilities, as the output of one parser named ``"parser"``."""
        return [as_sentence(forest) for forest in self._parse(X, self.n_best)]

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
        return [as_sentence(own.forest) for own in with_warnings(results[i] for i in range(len(trees)))]
