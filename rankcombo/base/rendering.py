"""What the commands write for a combiner's choices."""

from __future__ import annotations

import json
from collections.abc import Iterable
from dataclasses import dataclass

from rankcombo.base.confidence import DIGITS, rated_trees, sentence_confidences
from rankcombo.decode.choice import Choice
from rankcombo.io.write import format_answer, format_tree
from rankcombo.utils.errors import RankcomboError


def as_bytes(lines: Iterable[str]) -> bytes:
    return "".join(f"{line}\n" for line in lines).encode()


@dataclass(frozen=True)
class Output:
    root: str | None = "TOP"
    n_best: int | None = None  # write ranked lists as JSON Lines
    confidence: bool = False
    min_confidence: float | None = None  # a sentence below it is written as a failed parse

    @property
    def failed_line(self) -> str:
        return format_answer([], self.root) if self.n_best else format_tree(None, self.root)

    def count_parsed(self, written: bytes) -> int:
        """How many of these lines of output hold a tree."""
        return written.count(b"\n") - written.split(b"\n").count(self.failed_line.encode())

    def _lines(self, choice: Choice) -> Iterable[str]:
        if not self.n_best:
            return (format_tree(tree, self.root) for tree in choice.trees())
        if choice.tree_scores is None:
            raise RankcomboError(
                "this method does not rank whole trees. Use --nbest with a maxent or mbr model."
            )
        return (format_answer(answer, self.root) for answer in choice.ranked_lists(self.n_best))

    def __call__(self, choice: Choice) -> list[tuple[bytes, bytes]]:
        """A line for each sentence; and, if they were asked for, the lines of confidences."""
        lines = self._lines(choice)
        if (least := self.min_confidence) is not None:
            rated = zip(lines, sentence_confidences(choice))
            lines = (line if sure >= least else self.failed_line for line, sure in rated)
        if not self.confidence:
            return [(as_bytes(lines), b"")]
        entries = (
            {
                "confidence": round(sure, DIGITS),
                "brackets": [[*where, round(p, DIGITS)] for *where, p in brackets],
            }
            for _, sure, brackets in rated_trees(choice)
        )
        return [(as_bytes(lines), as_bytes(json.dumps(entry, ensure_ascii=False) for entry in entries))]
