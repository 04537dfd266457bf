"""Parsing text with a parser, alone or with the later steps of its pipeline."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

from rankcombo.base.confidence import DIGITS
from rankcombo.base.method import Method
from rankcombo.base.predicting import Decider, LoadedShard, PredictionPlan, fitted_parsers, through
from rankcombo.base.rendering import Output
from rankcombo.io.lines import Lines
from rankcombo.io.record import Identity, place_of
from rankcombo.parser.base import Parser
from rankcombo.parser.first_tree import FirstTree
from rankcombo.parser.function_tagger import with_function_tags
from rankcombo.parser.parsed import NAME, Parsed
from rankcombo.parser.tokenizer.plausibility import doubt_about
from rankcombo.parser.tokenizer.splitting import Tokenizer
from rankcombo.parser.tokenizer.text_input import Text, part_of, texts_of_parts
from rankcombo.persistence.encoding import steps_of
from rankcombo.utils.errors import Incidents, RankcomboError, warn
from rankcombo.utils.parallel import in_runs
from rankcombo.utils.shards import Done

_SHARD_RUNS = 2  # a shard of text holds so many of a parser's runs of sentences


def parsing_steps(model: Any, settings: Mapping[str, Any], rerank: bool) -> list[Any]:
    parser, *rest = steps_of(model)
    if not isinstance(parser, Parser):
        raise RankcomboError(
            "this model is not a parser. Give one from train-parser, or use rankcombo combine."
        )
    parser = parser._for_run(settings)
    parser.__rankcombo_check__()
    return [parser, *rest] if rerank else [parser]


def check_confidence(steps: Sequence[Any]) -> None:
    if not hasattr(steps[-1], "predict_confidence"):
        raise RankcomboError(
            "this model gives no confidence. Use one from train-parser --ensemble, or --neural."
        )
    if len(steps) == 1 and steps[0].calibration_ is None:
        warn(
            "this model was not calibrated on held-out trees, so its confidence is too high. Train it again."
        )


def reviewable(steps: Sequence[Any]) -> tuple[Sequence[Any], Method]:
    """The steps that give lists, and the combiner that makes the model's trees of those and can obey answers."""
    if len(steps) == 1:
        return steps, steps[0]._combiner()
    if hasattr(steps[-1], "transform"):
        return steps, FirstTree(steps[-1].conventions)
    return steps[:-1], steps[-1]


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
    """Turns shards of text into output; or, with no ``Output``, into the lists that all the steps give."""

    def __init__(self, plan: tuple[Sequence[Any], Output | None, Splitting]) -> None:
        (self.parser, *later), self.output, self.splitting = plan
        self.engine = self.parser._prepared_to_predict()
        self.between, self.last = later, None
        has_field = self.output and self.output.to != "trees" and self.parser.calibration_
        self.is_rated = bool(self.output and (self.output.confidence or has_field))
        if later and self.output:
            self.between, self.last = (
                later[:-1],
                Decider(PredictionPlan(later[-1], fitted_parsers(later[-1]), self.output)),
            )

    @cached_property
    def tokenizer(self) -> Tokenizer:
        return Tokenizer(self.parser._word_counts())

    def _sentences(self, shard: TextShard) -> Iterator[Text]:
        """The sentences of one line share its fields, and their IDs are numbered."""
        needs_text = bool(self.output and self.output.to == "conllu")
        for line, words, identity, typed in shard.texts:
            if needs_text:
                given = Identity(line, {"text": typed} if typed else None)
                identity = identity.filled_from(given) if identity else given
            words = self.tokenizer.tokens(typed) if self.splitting.tokens and typed else words
            parts = self.tokenizer.sentences(words) if self.splitting.sentences and typed else [words]
            if identity and typed and len(parts) > 1:
                for number, (part, text) in enumerate(zip(parts, texts_of_parts(typed, parts)), 1):
                    yield Text(line, part, part_of(identity, number, text))
            else:
                yield from (Text(line, part, identity) for part in parts)

    def _parsed(self, tokens: list[list[str]]) -> list[Parsed]:
        parser, output = self.parser, self.output
        if self.between or self.last:
            return parser._parse_with(
                self.engine, tokens, max((output and output.n_best) or 1, parser._list_length())
            )
        if output is None:
            return parser._panel_with(self.engine, tokens)
        if not self.is_rated:
            return parser._parse_with(self.engine, tokens, output.n_best or 1)
        rated = parser._rate_with(self.engine, tokens)
        lists = parser._parse_with(self.engine, tokens, output.n_best) if output.n_best else rated
        return [one._replace(forest=other.forest) for one, other in zip(rated, lists)]

    def __call__(self, shard: TextShard) -> Done:
        incidents, texts = Incidents(), list(self._sentences(shard))
        tokens = [text.words for text in texts]
        if shard.first == 1 and (doubt := doubt_about([text.words for text in shard.texts], tokens)):
            incidents.doubt(f"{shard.name} {doubt}")
        results = with_function_tags(self.parser, self._parsed(tokens))
        sentences = [parsed.sentence(text.identity) for parsed, text in zip(results, texts)]
        for (line, words, identity, _), parsed, sentence in zip(texts, results, sentences):
            parsed.note(incidents, shard.name, place := place_of("line", line, identity))
            if words and not any(sentence.answers.values()):
                most = getattr(self.parser, "max_length", len(words))
                trouble = (
                    f"the sentence is over max_length={most}" if len(words) > most else "no parse was found"
                )
                incidents.add(shard.name, place, trouble, "it is marked as failed")
        sentences = list(through(self.between, sentences))
        if self.last:
            done = self.last(LoadedShard(shard.first, sentences))
            incidents.update(done.incidents)
            return Done(done.results, len(texts), incidents)
        if self.output is None:
            return Done(sentences, len(texts), incidents)
        ratings = [parsed.rating or (0.0, []) for parsed in results]
        sure = [round(rating[0], DIGITS) for rating in ratings] if self.is_rated else None
        answers = [sentence.answers[NAME] for sentence in sentences]
        written = self.output.written(answers, sentences, sure, ratings, shard.first, incidents)
        return Done([written], len(texts), incidents)
