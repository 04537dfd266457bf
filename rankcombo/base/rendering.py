"""What the commands write for a combiner's choices."""

from __future__ import annotations

import json
from collections.abc import Iterable, Sequence
from dataclasses import dataclass

from rankcombo.base.confidence import DIGITS, Rated, rated_trees, sentence_confidences
from rankcombo.decode.choice import Choice
from rankcombo.io.record import Answer, Identity
from rankcombo.io.sentence import Sentence
from rankcombo.io.write import format_conllu, format_jsonl, format_tree, listed
from rankcombo.utils.errors import RankcomboError
from rankcombo.utils.shards import Written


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

    def text(self, answer: Answer, identity: Identity | None) -> str:
        """Of one sentence."""
        tree = answer[0] if answer else None
        if self.to == "conllu":
            return format_conllu(identity, tree, self.root)
        ranked = {"parses": listed(answer, self.root)} if self.n_best else {}
        if self.to == "jsonl":
            return format_jsonl(identity, tree=format_tree(tree, self.root), **ranked)
        return format_jsonl(None, **ranked) if ranked else format_tree(tree, self.root)

    def _answers(self, choice: Choice) -> Iterable[Answer]:
        if not self.n_best:
            return ((tree,) if tree else () for tree in choice.trees())
        if not choice.can_rank:
            raise RankcomboError(
                "this method does not rank whole trees. Use --nbest with consensus, stack, reparse, maxent or mbr."
            )
        return choice.ranked_lists(self.n_best)

    def __call__(self, choice: Choice) -> list[Written]:
        answers = list(self._answers(choice))
        if (least := self.min_confidence) is not None:
            answers = [
                answer if sure >= least else () for answer, sure in zip(answers, sentence_confidences(choice))
            ]
        ratings = (rated[1:] for rated in rated_trees(choice))
        return [self.written(answers, choice.batch.sentences, ratings)]

    def written(
        self,
        answers: Sequence[Answer],
        sentences: Sequence[Sentence],
        ratings: Iterable[tuple[float, list[Rated]]],
    ) -> Written:
        entries = (
            {
                "confidence": round(sure, DIGITS),
                "brackets": [[*where, round(p, DIGITS)] for *where, p in brackets],
            }
            for sure, brackets in (ratings if self.confidence else ())
        )
        text = as_bytes(map(self.text, answers, (sentence.identity for sentence in sentences)))
        figures = as_bytes(json.dumps(entry, ensure_ascii=False) for entry in entries)
        return Written(text, figures, sum(map(bool, answers)))
