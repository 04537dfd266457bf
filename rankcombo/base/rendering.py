"""What the commands write for a combiner's choices."""

from __future__ import annotations

import json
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
from rankcombo.io.record import Answer, Identity
from rankcombo.io.sentence import Sentence
from rankcombo.io.write import format_conllu, format_jsonl, format_tree, listed
from rankcombo.utils.errors import RankcomboError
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

    def text(self, answer: Answer, identity: Identity | None, confidence: float | None) -> str:
        """Of one sentence."""
        tree = answer[0] if answer else None
        if self.to == "conllu":
            return format_conllu(identity, tree, self.root, confidence)
        ranked = {"parses": listed(answer, self.root)} if self.n_best else {}
        if self.to == "jsonl":
            sure = {} if confidence is None else {"confidence": confidence}
            return format_jsonl(identity, tree=format_tree(tree, self.root), **sure, **ranked)
        return format_jsonl(None, **ranked) if ranked else format_tree(tree, self.root)

    def _answers(self, choice: Choice) -> Iterable[Answer]:
        if not self.n_best:
            return ((tree,) if tree else () for tree in choice.trees())
        if not choice.can_rank:
            raise RankcomboError(
                "this method does not rank whole trees. For --nbest, use another, such as consensus or stack."
            )
        return choice.ranked_lists(self.n_best)

    def __call__(self, choice: Choice) -> list[Written]:
        batch, answers = choice.batch, list(self._answers(choice))
        is_asked = self.confidence or self.min_confidence is not None
        is_groundless = self.is_unfitted and lacks_ground(choice)
        if is_asked and is_groundless:
            raise RankcomboError(NO_GROUND)
        has_field = self.to != "trees" and choice.confidence is not None and not is_groundless
        sure = sentence_confidences(choice) if has_field or is_asked else None
        if sure is not None and (least := self.min_confidence) is not None:
            dropped = [answer[0].length for answer, x in zip(answers, sure) if answer and x < least]
            answers = [answer if x >= least else () for answer, x in zip(answers, sure)]
        else:
            dropped = []
        ratings = (rated[1:] for rated in rated_trees(choice))
        written = self.written(answers, batch.sentences, sure, ratings)
        return [
            written._replace(sizes=written.sizes._replace(dropped=len(dropped), dropped_tokens=sum(dropped)))
        ]

    def written(
        self,
        answers: Sequence[Answer],
        sentences: Sequence[Sentence],
        confidences: Sequence[float] | None,
        ratings: Iterable[tuple[float, list[Rated]]],
    ) -> Written:
        entries = (
            ({} if sentence.id is None else {"id": sentence.id})
            | {
                "confidence": round(sure, DIGITS),
                "brackets": [[*where, round(p, DIGITS)] for *where, p in brackets],
            }
            for sentence, (sure, brackets) in zip(sentences, ratings if self.confidence else ())
        )
        identities = (sentence.identity for sentence in sentences)
        text = as_bytes(map(self.text, answers, identities, confidences or repeat(None)))
        figures = as_bytes(json.dumps(entry, ensure_ascii=False) for entry in entries)
        lengths = [answer[0].length for answer in answers if answer]
        return Written(text, figures, Sizes(len(lengths), sum(lengths)))
