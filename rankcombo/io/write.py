"""Trees and n-best lists as lines of text."""

from __future__ import annotations

from collections.abc import Iterable

from rankcombo.io.formats.jsonl import format_list
from rankcombo.trees import Forest


def format_tree(tree: Forest | None, root: str | None = "TOP") -> str:
    return f"({root} ())" if tree is None and root else "(())" if tree is None else tree.write(0, root)


def format_answer(answer: Iterable[Forest], root: str | None = "TOP") -> str:
    """An n-best list as a line of JSON."""
    return format_list(
        (forest.write(i, root), score) for forest in answer for i, score in enumerate(forest.scores)
    )
