"""From a parser and its text to a job for the runner, for Python and for the command."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from itertools import chain, islice
from typing import Any

from rankcombo.base.estimator import conventions_of
from rankcombo.base.predicting import Model, iter_forests
from rankcombo.io.aliases import Tokens
from rankcombo.io.objects import iter_texts
from rankcombo.parser.first_tree import FirstTree
from rankcombo.parser.predictor import Parsed, ParserPredictor
from rankcombo.parser.stages import Parsing, Splitting, read_texts, text_shards
from rankcombo.parser.tokenizer.plausibility import is_typed
from rankcombo.parser.tokenizer.text_input import GLANCE, Text, from_string
from rankcombo.predict.answers import AnswersLike
from rankcombo.trees import Forest
from rankcombo.utils.errors import Incidents
from rankcombo.utils.runner import Job, Runner, Stage, results_of
from rankcombo.utils.shards import ShardResult
from rankcombo.utils.state import model_file


@dataclass(frozen=True)
class TextSource:
    name: str
    unit: str  # what its numbers count
    texts: Iterable[Text]
    tokenize: bool | None = None  # None leaves it to the first lines
    split_sentences: bool = False
    names_sentences: bool = False

    @classmethod
    def of(cls, X: Tokens) -> TextSource:
        texts = (
            from_string(i, x) if isinstance(x, str) else Text(i, x) for i, x in enumerate(iter_texts(X), 1)
        )
        return cls("X", "sentence", texts)


@dataclass(frozen=True)
class Request:
    """What is wanted of a parser."""

    n_best: int | None = 1  # None for as many as it gives a combiner
    rated: bool = False
    by_member: bool = False  # for an ensemble's members' lists, and not its own trees
    later: Sequence[Stage] = ()


def parses(
    parser: Any, predictor: ParserPredictor, source: TextSource, request: Request, runner: Runner
) -> Iterator[ShardResult]:
    predictor = getattr(predictor, "members", predictor) if request.by_member else predictor
    texts, traits = iter(source.texts), predictor.traits
    head = list(islice(texts, GLANCE))
    tokenize = is_typed([text.typed or "" for text in head]) if source.tokenize is None else source.tokenize
    stages: list[Stage] = [
        Splitting(source.name, traits.vocabulary, tokenize, source.split_sentences, source.names_sentences),
        Parsing(
            predictor,
            request.n_best or traits.n_best,
            request.rated,
            parser.function_tagger_,
            conventions_of(parser),
            source.name,
            source.unit,
        ),
        *request.later,
    ]
    shards = text_shards(chain(head, texts), traits.run_size)
    yield from runner.run(Job(read_texts, stages, model_file=model_file(parser)), shards)


def iter_parsed(parser: Any, X: Tokens, request: Request) -> Iterator[Parsed]:
    """Parse for a call in Python, which warns at its end of whatever went wrong."""
    parser._check(ready=True)
    shards = parses(parser, parser._predictor(), TextSource.of(X), request, Runner(parser.n_jobs))

    def results() -> Iterator[Parsed]:
        yield from results_of(shards, incidents := Incidents())
        incidents.report()

    return results()


def combiner_of(parser: Any) -> Model:
    """Give what makes a parser's trees of its lists, or of its members', and can obey answers."""
    method = getattr(parser, "combiner_", None) or FirstTree(parser.conventions)
    return Model(method, calibration=parser.calibration_, can_drift=False)


def obeying_trees(parser: Any, X: Tokens, answers: AnswersLike) -> Iterator[Forest | None]:
    panel = (parsed.sentence() for parsed in iter_parsed(parser, X, Request(None, by_member=True)))
    return iter_forests(combiner_of(parser), panel, answers)
