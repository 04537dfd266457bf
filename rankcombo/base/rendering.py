"""What the commands write for a combiner's choices."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from itertools import repeat

from rankcombo.base.confidence import (
    DIGITS,
    NO_GROUND,
    Rated,
    lacks_ground,
    rated_trees,
    sentence_confidences,
)
from rankcombo.decode.choice import Choice
from rankcombo.io.extract.conllu import KEY
from rankcombo.io.record import Answer, Identity, place_of
from rankcombo.io.sentence import Sentence
from rankcombo.io.write import as_json, format_jsonl, format_tree, listed
from rankcombo.io.write_conllu import format_conllu
from rankcombo.utils.errors import Incidents, RankcomboError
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

    def _line(self, answer: Answer, identity: Identity | None, confidence: float | None) -> str:
        tree = format_tree(answer[0] if answer else None, self.root)
        ranked = {"parses": listed(answer, self.root)} if self.n_best else {}
        if self.to == "jsonl":
            sure = {} if confidence is None else {"confidence": confidence}
            return format_jsonl(identity, tree=tree, **sure, **ranked)
        return format_jsonl(None, **ranked) if ranked else tree

    def _block(
        self,
        answer: Answer,
        identity: Identity | None,
        confidence: float | None,
        number: int,
        incidents: Incidents,
    ) -> str:
        """Write CoNLL-U, in which a tree that is dropped leaves its rows."""
        words, tags = (answer[0].words, answer[0].tags()) if answer else ([], [])
        tree = format_tree(answer[0], self.root) if answer and self._keeps(confidence) else None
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

    def _answers(self, choice: Choice) -> Iterable[Answer]:
        if not self.n_best:
            return ((tree,) if tree else () for tree in choice.trees())
        if not choice.can_rank:
            raise RankcomboError(
                "this method does not rank whole trees. For --nbest, use another, such as consensus or stack."
            )
        return choice.ranked_lists(self.n_best)

    def __call__(self, choice: Choice, first: int, incidents: Incidents) -> list[Written]:
        batch, answers = choice.batch, list(self._answers(choice))
        is_asked = self.confidence or self.min_confidence is not None
        is_groundless = self.is_unfitted and lacks_ground(choice)
        if is_asked and is_groundless:
            raise RankcomboError(NO_GROUND)
        has_field = self.to != "trees" and choice.confidence is not None and not is_groundless
        sure = sentence_confidences(choice) if has_field or is_asked else None
        ratings = (rated[1:] for rated in rated_trees(choice))
        return [self.written(answers, batch.sentences, sure, ratings, first, incidents)]

    def written(
        self,
        answers: Sequence[Answer],
        sentences: Sequence[Sentence],
        confidences: Sequence[float] | None,
        ratings: Iterable[tuple[float, list[Rated]]],
        first: int,
        incidents: Incidents,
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
        for number, (answer, sentence, sure) in enumerate(
            zip(answers, sentences, confidences or repeat(None)), first
        ):
            is_kept = self._keeps(sure)
            if self.to == "conllu":
                texts.append(self._block(answer, sentence.identity, sure, number, incidents))
            else:
                texts.append(self._line(answer if is_kept else (), sentence.identity, sure))
            if answer:
                (kept if is_kept else dropped).append(answer[0].length)
        sizes = Sizes(len(kept), sum(kept), len(dropped), sum(dropped))
        return Written(as_bytes(texts), as_bytes(map(as_json, entries)), sizes)
