"""What the commands write for a combiner's choices."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from itertools import repeat

from rankcombo.decode.choice import Choice
from rankcombo.io.extract.conllu import KEY
from rankcombo.io.record import Identity, ParseList, place_of
from rankcombo.io.sentence import Sentence
from rankcombo.io.write import as_json, format_jsonl, format_tree, listed
from rankcombo.io.write_conllu import format_conllu
from rankcombo.predict.ratings import (
    DIGITS,
    NO_GROUND,
    Rated,
    lacks_ground,
    rated_trees,
    sentence_confidences,
)
from rankcombo.utils.errors import Incidents, RankcomboError
from rankcombo.utils.runner import Place
from rankcombo.utils.shards import Sizes, Written


def as_bytes(lines: Iterable[str]) -> bytes:
    """A lone surrogate, which only JSON can bring, is written as JSON escapes it."""
    return "".join(f"{line}\n" for line in lines).encode(errors="backslashreplace")


@dataclass(frozen=True)
class Output:
    root: str | None = "TOP"
    n_best: int | None = None  # write ranked lists as JSON Lines
    confidence: bool = False
    min_confidence: float | None = None  # a sentence below it is written as a failed parse
    to: str = "trees"
    is_unfitted: bool = False  # whether the method knows nothing but its input

    def _line(self, parse_list: ParseList, identity: Identity | None, confidence: float | None) -> str:
        tree = format_tree(parse_list[0] if parse_list else None, self.root)
        ranked = {"parses": listed(parse_list, self.root)} if self.n_best else {}
        if self.to == "jsonl":
            sure = {} if confidence is None else {"confidence": confidence}
            return format_jsonl(identity, tree=tree, **sure, **ranked)
        return format_jsonl(None, **ranked) if ranked else tree

    def _block(
        self,
        parse_list: ParseList,
        identity: Identity | None,
        confidence: float | None,
        number: int,
        incidents: Incidents,
    ) -> str:
        """Write CoNLL-U, in which a tree that is dropped leaves its rows."""
        words, tags = (parse_list[0].words, parse_list[0].tags()) if parse_list else ([], [])
        tree = format_tree(parse_list[0], self.root) if parse_list and self._keeps(confidence) else None
        ours: dict[str, object] = {KEY: tree} | ({} if confidence is None else {"confidence": confidence})
        place = place_of("sentence", number, identity)
        return format_conllu(
            identity or Identity(),
            number,
            words,
            tags,
            ours,
            lambda x: incidents.note("the output", place, *x[:2]),
        )

    def _keeps(self, confidence: float | None) -> bool:
        return confidence is None or confidence >= (self.min_confidence or 0)

    def _parse_lists(self, choice: Choice) -> Iterable[ParseList]:
        if not self.n_best:
            return ((tree,) if tree else () for tree in choice.trees())
        if not choice.can_rank:
            raise RankcomboError(
                "this method does not rank whole trees. For --nbest, use another, such as consensus or stack."
            )
        return choice.ranked_lists(self.n_best)

    def __call__(self, choice: Choice, place: Place) -> list[Written]:
        batch, parse_lists = choice.batch, list(self._parse_lists(choice))
        is_asked = self.confidence or self.min_confidence is not None
        is_groundless = self.is_unfitted and lacks_ground(choice)
        if is_asked and is_groundless:
            raise RankcomboError(NO_GROUND)
        has_field = self.to != "trees" and choice.confidence is not None and not is_groundless
        sure = sentence_confidences(choice) if has_field or is_asked else None
        ratings = (rated[1:] for rated in rated_trees(choice))
        return [self.written(parse_lists, batch.sentences, sure, ratings, place)]

    def written(
        self,
        parse_lists: Sequence[ParseList],
        sentences: Sequence[Sentence],
        confidences: Sequence[float] | None,
        ratings: Iterable[tuple[float, list[Rated]]],
        place: Place,
    ) -> Written:
        entries = (
            ({} if sentence.id is None else {"id": sentence.id})
            | {
                "confidence": round(sure, DIGITS),
                "brackets": [[*where, round(p, DIGITS)] for *where, p in brackets],
            }
            for sentence, (sure, brackets) in zip(sentences, ratings if self.confidence else ())
        )
        texts, kept, dropped = [], list[int](), list[int]()
        for number, (parse_list, sentence, sure) in enumerate(
            zip(parse_lists, sentences, confidences or repeat(None)), place.first
        ):
            is_kept = self._keeps(sure)
            if self.to == "conllu":
                texts.append(self._block(parse_list, sentence.identity, sure, number, place.shard.incidents))
            else:
                texts.append(self._line(parse_list if is_kept else (), sentence.identity, sure))
            if parse_list:
                (kept if is_kept else dropped).append(parse_list[0].length)
        sizes = Sizes(len(kept), sum(kept), len(dropped), sum(dropped))
        return Written(as_bytes(texts), as_bytes(map(as_json, entries)), sizes)
