"""The stages from lines of text to parses, and from those to a combiner's samples or to the output."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import NamedTuple

from rankcombo.io.record import Identity, place_of
from rankcombo.io.sentence import Sentence
from rankcombo.parser.function_tagger import FunctionTagger, with_function_tags
from rankcombo.parser.predictor import IN_PIECES, NAME, Parsed, ParserPredictor
from rankcombo.parser.tokenizer.plausibility import doubt_about
from rankcombo.parser.tokenizer.splitting import Tokenizer
from rankcombo.parser.tokenizer.text_input import Text, part_of, texts_of_parts
from rankcombo.predict.ratings import DIGITS
from rankcombo.predict.rendering import Output
from rankcombo.trees.conventions import Conventions
from rankcombo.utils.errors import Incidents
from rankcombo.utils.parallel import in_runs
from rankcombo.utils.runner import Place
from rankcombo.utils.shards import Written
from rankcombo.utils.threads import remembered


class TextShard(NamedTuple):
    first: int
    texts: list[Text]


def text_shards(texts: Iterable[Text], size: int) -> Iterator[TextShard]:
    return (TextShard(size * i + 1, run) for i, run in enumerate(in_runs(texts, size)))


def read_texts(shard: TextShard, incidents: Incidents) -> list[TextShard]:
    """A shard is one batch."""
    return [shard]


@dataclass(frozen=True)
class Splitting:
    """Find a line's tokens, and its sentences. Those share its fields, and their IDs are numbered."""

    source: str
    vocabulary: Callable[[], Mapping[str, int]]
    tokens: bool
    sentences: bool = False
    names_sentences: bool = False  # whether each needs an ID and its text, as in CoNLL-U

    def _tokenizer(self) -> Tokenizer:
        return remembered(self, None, lambda: Tokenizer(self.vocabulary()))

    def _parts(self, line: int, words: list[str], identity: Identity | None, typed: str | None) -> list[Text]:
        if self.names_sentences:
            given = Identity(line, {"text": typed} if typed else None)
            identity = identity.filled_from(given) if identity else given
        words = self._tokenizer().tokens(typed) if self.tokens and typed else words
        parts = self._tokenizer().sentences(words) if self.sentences and typed else [words]
        if not (identity and typed and len(parts) > 1):
            return [Text(line, part, identity) for part in parts]
        numbered = enumerate(zip(parts, texts_of_parts(typed, parts)), 1)
        return [Text(line, part, part_of(identity, number, text)) for number, (part, text) in numbered]

    def __call__(self, lines: Sequence[Text], place: Place) -> list[Text]:
        texts = [part for line in lines for part in self._parts(*line)]
        if place.first == 1 and (doubt := doubt_about([x.words for x in lines], [x.words for x in texts])):
            place.shard.incidents.doubt(f"{self.source} {doubt}")
        return texts


def note_shortcut(parsed: Parsed, incidents: Incidents, source: str, where: str) -> None:
    if parsed.shortcut:
        trouble = "over max_length" if parsed.shortcut == IN_PIECES else "too costly to parse in full"
        incidents.add(source, where, f"the sentence is {trouble}", parsed.shortcut)


@dataclass(frozen=True)
class Parsing:
    predictor: ParserPredictor
    n_best: int
    rated: bool
    tagger: FunctionTagger | None
    conventions: Conventions
    source: str
    unit: str  # what the source's numbers count

    def __call__(self, texts: Sequence[Text], place: Place) -> list[Parsed]:
        results = self.predictor.parse([text.words for text in texts], self.n_best, self.rated)
        if self.tagger and self.conventions.keep_function_tags:
            results = with_function_tags(self.tagger, self.conventions, results)
        incidents, most = place.shard.incidents, self.predictor.traits.max_length
        for (line, words, identity, _), parsed in zip(texts, results):
            note_shortcut(parsed, incidents, self.source, where := place_of(self.unit, line, identity))
            if words and not any(parsed.sentence().parse_lists.values()):
                is_long = most is not None and len(words) > most
                trouble = f"the sentence is over max_length={most}" if is_long else "no parse was found"
                incidents.add(self.source, where, trouble, "it is marked as failed")
        return [parsed._replace(identity=text.identity) for parsed, text in zip(results, texts)]


def as_samples(results: Sequence[Parsed], place: Place) -> list[Sentence]:
    return [parsed.sentence() for parsed in results]


@dataclass(frozen=True)
class Writing:
    output: Output
    rated: bool

    def __call__(self, results: Sequence[Parsed], place: Place) -> list[Written]:
        sentences, ratings = as_samples(results, place), [parsed.rating or (0.0, []) for parsed in results]
        sure = [round(rating[0], DIGITS) for rating in ratings] if self.rated else None
        return [
            self.output.written([x.parse_lists[NAME] for x in sentences], sentences, sure, ratings, place)
        ]
