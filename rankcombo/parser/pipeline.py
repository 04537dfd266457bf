"""A parser alone or with its reranker: training both, and parsing text with either."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from copy import copy
from dataclasses import dataclass
from functools import cached_property
from typing import Any

from sklearn.pipeline import Pipeline

from rankcombo.base.predicting import Decider, LoadedShard, Plan, fitted_parsers
from rankcombo.base.rendering import Output, as_bytes
from rankcombo.io.lines import Lines
from rankcombo.io.record import place_of
from rankcombo.parser.base import NAME, Parser, as_sentence
from rankcombo.parser.estimator import CoarseToFineParser
from rankcombo.parser.text_input import Text, part_of
from rankcombo.parser.text_nets import doubt_about
from rankcombo.parser.tokenizer import Tokenizer
from rankcombo.persistence.encoding import steps_of
from rankcombo.rerank.maxent import MaxEntReranker
from rankcombo.trees.conventions import ConventionsLike
from rankcombo.utils.errors import Incidents, RankcomboError
from rankcombo.utils.parallel import in_runs
from rankcombo.utils.shards import Done, Written
from rankcombo.utils.state import configure

_SHARD_RUNS = 2  # a shard of text holds so many of a parser's runs of sentences


def train_parser(
    trees: Sequence[Any],
    rerank: bool,
    settings: Mapping[str, Any] | None = None,
    n_jobs: int | None = None,
    conventions: ConventionsLike = None,
    parser: Parser | None = None,
) -> Any:
    """A setting for the reranker is written ``reranker__NAME``. The default parser is coarse-to-fine."""
    parser = (parser or CoarseToFineParser()).set_params(n_jobs=n_jobs, conventions=conventions)
    if not rerank:
        return configure(parser, settings or {}).fit(trees).set_params(n_jobs=None)
    pipeline = Pipeline([("parser", parser), ("reranker", MaxEntReranker(conventions=conventions))])
    named = {key if "__" in key else f"parser__{key}": value for key, value in (settings or {}).items()}
    configure(pipeline, named)[-1]._check_settings()
    return pipeline.fit(None, trees).set_params(parser__n_jobs=None)


def parsing_steps(model: Any, settings: Mapping[str, Any], rerank: bool) -> list[Any]:
    parser, *rest = steps_of(model)
    if not isinstance(parser, Parser):
        raise RankcomboError(
            "this model is not a parser. Give one from train-parser, or use rankcombo combine."
        )
    for key in settings.keys() - set(parser._live_parameters):
        raise RankcomboError(
            f"{key!r} cannot be set when parsing. Use {', '.join(parser._live_parameters)}, or train again."
        )
    parser = copy(parser).set_params(**settings, n_jobs=None)
    parser.__rankcombo_check__()
    return [parser, *rest] if rerank else [parser]


@dataclass(frozen=True)
class Splitting:
    """What is still to be done to a line: finding its tokens, and finding its sentences."""

    tokens: bool = False
    sentences: bool = False


@dataclass
class TextShard:
    name: str
    first: int
    texts: list[Text]


def text_shards(lines: Lines, texts: Iterator[Text], parser: Parser) -> Iterator[TextShard]:
    size = _SHARD_RUNS * parser._run_size
    return (TextShard(lines.name, size * i + 1, run) for i, run in enumerate(in_runs(texts, size)))


class TextParser:
    """Turns shards of text into output."""

    def __init__(self, plan: tuple[list[Any], Output, Splitting]) -> None:
        (self.parser, *later), self.output, self.splitting = plan
        self.engine = self.parser._prepared_to_predict()
        self.between = later[:-1]
        self.last = Decider(Plan(later[-1], fitted_parsers(later[-1]), self.output)) if later else None

    @cached_property
    def tokenizer(self) -> Tokenizer:
        return Tokenizer(self.parser._word_counts())

    def _sentences(self, shard: TextShard) -> Iterator[Text]:
        """The sentences of one line share its fields, and their IDs are numbered."""
        for line, words, identity, typed in shard.texts:
            words = self.tokenizer.tokens(typed) if self.splitting.tokens and typed is not None else words
            parts = (
                self.tokenizer.sentences(words) if self.splitting.sentences and typed is not None else [words]
            )
            for number, part in enumerate(parts, 1):
                yield Text(line, part, part_of(identity, number) if len(parts) > 1 else identity)

    def __call__(self, shard: TextShard) -> Done:
        parser, output, incidents = self.parser, self.output, Incidents()
        n_best = max(output.n_best or 1, parser.n_best if self.last else 1)
        forests, texts = [], list(self._sentences(shard))
        tokens = [text.words for text in texts]
        if shard.first == 1 and (doubt := doubt_about([text.words for text in shard.texts], tokens)):
            incidents.doubt(f"{shard.name} {doubt}")
        for (line, words, identity, _), parsed in zip(texts, parser._parse_with(self.engine, tokens, n_best)):
            place = place_of("line", line, identity)
            parsed.note(incidents, shard.name, place)
            forests.append(parsed.forest)
            if words and forests[-1] is None:
                trouble = (
                    f"the sentence is over max_length={parser.max_length}"
                    if len(words) > parser.max_length
                    else "no parse was found"
                )
                incidents.add(shard.name, place, trouble, "it is marked as failed")
        sentences = [as_sentence(forest, text.identity) for forest, text in zip(forests, texts)]
        if not self.last:
            text = as_bytes(output.text(sentence.answers[NAME], sentence.identity) for sentence in sentences)
            return Done([Written(text, b"", sum(map(bool, forests)))], len(forests), incidents)
        for step in self.between:
            sentences = step.transform(sentences)
        return Done(self.last(LoadedShard(shard.first, sentences)).results, len(forests), incidents)
