"""What the parsers share: reading a treebank, parsing in parallel, a held-out score, and jackknifing."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from copy import copy
from functools import partial
from itertools import chain, islice
from typing import TYPE_CHECKING, Any, ClassVar, Self

from numpy.typing import ArrayLike, NDArray

from rankcombo.base.answers import AnswersLike
from rankcombo.base.confidence import Confidence
from rankcombo.base.estimator import (
    Estimator,
    ListTransformer,
    object_array,
    with_other_rows,
)
from rankcombo.base.folds import CV, by_fold, groups_at, make_folds
from rankcombo.base.method import Method
from rankcombo.base.parameters import whole
from rankcombo.base.predicting import iter_forests
from rankcombo.base.training import Training
from rankcombo.io.aliases import Groups, Tokens, Trees
from rankcombo.io.lockstep import clean_gold, lockstep
from rankcombo.io.objects import (
    at_gold_places,
    gold_places,
    gold_source,
    iter_texts,
    iter_tokens,
    with_gold_trees,
)
from rankcombo.io.plausibility import SAMPLE, check_trees
from rankcombo.io.sentence import Sentence
from rankcombo.io.source import ListSource
from rankcombo.metrics.parseval import weighted_f1
from rankcombo.parser.first_tree import FirstTree
from rankcombo.parser.function_tagger import FunctionTagger, bare_trees, with_function_tags
from rankcombo.parser.held_out import Calibration, judged, one_split
from rankcombo.parser.parsed import Parsed
from rankcombo.parser.tokenizer.plausibility import doubt_about, is_typed
from rankcombo.parser.tokenizer.splitting import Tokenizer
from rankcombo.trees import Forest
from rankcombo.trees.conventions import labels_of
from rankcombo.trees.convert import to_nltk
from rankcombo.utils import limits
from rankcombo.utils.broadcast import Broadcast
from rankcombo.utils.errors import Incidents, RankcomboError, blaming, warn
from rankcombo.utils.parallel import in_parallel, in_runs
from rankcombo.utils.progress import weighed
from rankcombo.utils.searches import uncut
from rankcombo.utils.state import model_file, refitting
from rankcombo.utils.threads import limit_threads

if TYPE_CHECKING:
    from nltk import Tree


def with_warnings(results: Iterable[Parsed]) -> Iterator[Parsed]:
    """Warns here, and not in a worker, of the sentences that were not parsed in full."""
    incidents = Incidents()
    for place, parsed in enumerate(results, 1):
        parsed.note(incidents, "X", f"sentence {place}")
        yield parsed
    incidents.report()


def _as_tokens(parser: Parser, X: Tokens) -> Iterator[list[str]]:
    """Tokenise the strings, if the first ones are typed text."""
    texts = iter_texts(X)
    head = list(islice(texts, SAMPLE))
    sentences: Iterable[str | list[str]] = chain(head, texts)
    if is_typed([text for text in head if isinstance(text, str)]):
        tokenise = Tokenizer(parser._word_counts()).tokens
        sentences = (tokenise(text) if isinstance(text, str) else text for text in sentences)
    tokens = iter_tokens(sentences)
    if doubt := doubt_about(list(iter_tokens(head)), first := list(islice(tokens, SAMPLE))):
        warn(f"X {doubt}")
    yield from chain(first, tokens)


def _with_engine(parser: Parser) -> tuple[Parser, Any]:
    return parser, parser._prepared_to_predict()


def _do_run(
    work: Callable[..., list[Parsed]], broadcast: Broadcast, file: str | None, sentences: list[list[str]]
) -> list[Parsed]:
    with blaming(file):
        parser, engine = broadcast.open()
        return with_function_tags(parser, work(parser, engine, sentences))


def _parse_fold(
    parser: Parser,
    training: list[Forest],
    groups: Groups | None,
    params: dict[str, Any],
    held_out: list[list[str]],
) -> list[Parsed]:
    with limit_threads():
        parser._train_on(training, groups, **params)
    engine = parser._prepared_to_predict()
    runs = in_runs(held_out, parser._run_size)
    return [parsed for run in runs for parsed in parser._parse_with(engine, run, parser._list_length())]


def _tokens_and_trees(X: Any, y: Trees | None) -> tuple[list[list[str]] | None, Trees]:
    """Tell the two apart: without ``y``, ``X`` holds the trees."""
    if y is None:
        return None, X
    return None if X is None else list(iter_tokens(X)), y


LIST_RULES = {"n_best": whole(1, limits.LIST_LENGTH), "folds": CV}  # of a parser that has these parameters


class Parser(ListTransformer, Estimator):
    """Token lists in; trees, or n-best lists for any combiner, out."""

    _run_size: ClassVar[int]  # sentences in a task
    function_tagger_: FunctionTagger | None = None  # if the treebank had function tags

    # Once it has been scored on trees that it had not seen:
    held_out_f1_: float | None = None
    held_out_size_: int
    trial_size_: int  # the trees on which the model that was scored had been trained
    calibration_: Calibration | None = None

    def _list_length(self) -> int:
        return getattr(self, "n_best", 1)

    def _train_on(self, trees: list[Forest], groups: Groups | None = None) -> None:
        raise NotImplementedError

    def _share_work(self, trees: Sequence[Forest], n_jobs: int | None) -> None:
        """Do once what copies of this parser, and parsers like it, would each do to train on parts of these trees."""

    def _trial(self, trees: list[Forest]) -> tuple[Any, int, Sequence[Forest]]:
        """The engine of a model like this fitted one, how many trees it was trained on, and some that it was not."""
        seen, unseen = one_split(len(trees))
        (trial := copy(self))._train_on([trees[i] for i in seen])
        return trial._prepared_to_predict(), len(seen), [trees[i] for i in unseen]

    def _tuned_on(self, engine: Any, trees: Sequence[Forest], unseen: Sequence[Forest]) -> Self:
        """Tune the decoding on a trial's ``unseen`` trees, and return a parser that decodes them fairly."""
        return self

    def _validate(self, trees: list[Forest]) -> None:
        """Score it on trees that it has not seen, and calibrate its confidence there if it gives any."""
        if self.held_out_f1_ is None and len(trees) > 1:
            with limit_threads():
                engine, self.trial_size_, unseen = self._trial(trees)
                trial = self._tuned_on(engine, trees, unseen)
                runs = in_runs((tree.words for tree in unseen), self._run_size)
                parsed = [
                    x
                    for run in weighed(runs, "scoring", len, len(unseen))
                    for x in trial._rate_with(engine, run)
                ]
            self.held_out_f1_, self.calibration_ = judged(parsed, unseen, self._resolved_conventions())
            self.held_out_size_ = len(unseen)

    def _for_run(self, settings: Mapping[str, Any]) -> Self:
        """A copy for one process, with settings that need no new training."""
        for key in settings.keys() - set(self._live_parameters):
            raise RankcomboError(
                f"{key!r} cannot be set when parsing. Use {', '.join(self._live_parameters)}, or train again."
            )
        return copy(self).set_params(**settings, n_jobs=None)

    def _combiner(self) -> Method:
        """What turns the lists of ``_panel_with`` into this parser's trees, and can obey answers."""
        combiner = FirstTree(self.conventions)
        combiner.calibration_ = self.calibration_
        return combiner

    def _panel_with(self, engine: Any, sentences: Sequence[list[str]]) -> list[Parsed]:
        return self._parse_with(engine, sentences, self._list_length())

    def _panel(self, X: Tokens) -> Iterator[Sentence]:
        return (parsed.sentence() for parsed in with_warnings(self._in_tasks(type(self)._panel_with, X)))

    def _rate_with(self, engine: Any, sentences: Sequence[list[str]]) -> list[Parsed]:
        """The first trees, with their ratings if this parser gives any."""
        return self._parse_with(engine, sentences, 1)

    def _parse_with(self, engine: Any, sentences: Sequence[list[str]], n_best: int) -> list[Parsed]:
        """``engine`` is the parser as it is prepared to predict."""
        raise NotImplementedError

    def _word_counts(self) -> Mapping[str, int]:
        """Of the treebank's words as it spells them, for the tokenizer."""
        raise NotImplementedError

    def _treebank(self, tokens: Tokens | None, gold: Trees) -> list[Forest]:
        source = gold_source(gold, incidents := Incidents())
        sources = [source]
        if tokens is not None:
            flat = (
                Forest.build(words, [(["_"] * len(words), [], None)]) if words else None
                for words in iter_tokens(tokens)
            )
            sources.append(ListSource.of("X", ((tree,) if tree else () for tree in flat)))
        labels = labels_of(self._resolved_conventions())
        cleaned = (clean_gold(source, row[0], labels, incidents) for row in lockstep(sources, gold=True))
        trees = list(filter(None, cleaned))
        if not trees:
            raise RankcomboError("there is no tree to train on. Give a treebank.")
        check_trees({source.name: ((tree,) for tree in trees)}, self._resolved_conventions(), incidents)
        incidents.report()
        return trees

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
        return self._fit_treebank(X, y, groups)

    def _fit_treebank(self, X: Tokens | Trees, y: Trees | None, groups: Groups | None, **params: Any) -> Self:
        with refitting(self), limit_threads():
            self._check_settings()
            tokens, gold = _tokens_and_trees(X, y)
            gold, tokens, groups = with_gold_trees(gold, tokens, groups)
            tagged = self._treebank(tokens, gold)
            self.training_ = Training(len(trees := bare_trees(tagged, self._resolved_conventions())))
            self._train_on(trees, groups, **params)
            if tagger := FunctionTagger.fit(tagged, trees, self._resolved_conventions()):
                self.function_tagger_ = tagger
            if getattr(self, "calibrate", False):
                self._validate(trees)
        return self

    def _in_tasks(
        self, work: Callable[[Any, Any, list[list[str]]], list[Parsed]], X: Tokens
    ) -> Iterator[Parsed]:
        """``work`` is given the parser, its engine and a run of sentences."""
        self.__rankcombo_check__()
        broadcast = Broadcast(copy(self), _with_engine)
        runs = in_runs(_as_tokens(self, X), self._run_size)
        tasks = ((work, broadcast, model_file(self), run) for run in runs)
        return (parsed for run in in_parallel(_do_run, tasks, self.n_jobs) for parsed in run)

    def _parse(self, X: Tokens, n_best: int) -> Iterator[Forest | None]:
        parsed = self._in_tasks(partial(type(self)._parse_with, n_best=n_best), X)
        return (result.forest for result in with_warnings(parsed))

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
        panel = self._panel(X)
        return object_array(map(to_nltk, iter_forests(self._combiner(), panel, answers)))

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
        return map(to_nltk, self._parse(X, 1))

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
            tokens = [tree.words for tree in self._treebank(None, y)] if y else []
        return weighted_f1(y, self._parse(tokens, 1), self._resolved_conventions(), sample_weight)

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
        return [Parsed(forest).sentence() for forest in self._parse(X, self._list_length())]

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
        tokens, gold = _tokens_and_trees(X, y)
        gold, places = gold_places(gold)
        known, their_tokens, groups = with_gold_trees(gold, tokens, groups)
        trees = self._treebank(their_tokens, known)
        if len(trees) < 2:
            raise RankcomboError("jackknifing needs at least two trees. Give a larger treebank.")
        self._check_settings()
        folds = make_folds(len(trees), getattr(self, "folds", None), groups)
        if groups is None:  # a subclass's fit may not take them
            self.fit(trees, **more)
        else:
            self.fit(trees, groups=groups, **more)
        trees = bare_trees(trees, self._resolved_conventions())

        def task(seen: NDArray, unseen: NDArray) -> tuple[Any, ...]:
            # A copy, unlike a clone, knows where a frozen encoder's states are.
            training, held_out = [trees[i] for i in seen], [trees[i].words for i in unseen]
            return copy(self), training, groups_at(groups, seen), more, held_out

        parsed = by_fold(_parse_fold, task, folds, self.n_jobs, "jackknifing")
        results = {i: result for unseen, fold in parsed for i, result in zip(unseen, fold)}
        lists = [result.sentence() for result in with_warnings(results[i] for i in range(len(trees)))]
        return with_other_rows(self, tokens or [[]] * len(gold), dict(zip(places, lists)))


class RatingParser(Parser):
    """One whose ``_rate_with`` says how sure it is."""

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
        results = with_warnings(self._in_tasks(type(self)._rate_with, X))
        return [Confidence(to_nltk(parsed.forest), *(parsed.rating or (0.0, []))) for parsed in results]
