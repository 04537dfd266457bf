"""What the commands write for a combiner's choices."""

from __future__ import annotations

import json
from collections.abc import Iterable
from dataclasses import dataclass

from rankcombo.base.confidence import rated_trees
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

    def __call__(self, choice: Choice) -> list[tuple[bytes, bytes]]:
        """A line for each sentence; and, if they were asked for, the lines of confidences."""
        if not self.n_best:
            trees = as_bytes(format_tree(tree, self.root) for tree in choice.trees())
        elif choice.tree_scores is None:
            raise RankcomboError(
                "this method does not rank whole trees. Use --nbest with a maxent or mbr model."
            )
        else:
            trees = as_bytes(format_answer(answer, self.root) for answer in choice.ranked_lists(self.n_best))
        if not self.confidence:
            return [(trees, b"")]
        entries = (
            {"confidence": round(sentence, 4), "brackets": [[*where, round(p, 4)] for *where, p in brackets]}
            for _, sentence, brackets in rated_trees(choice)
        )
        return [(trees, as_bytes(json.dumps(entry, ensure_ascii=False) for entry in entries))]
