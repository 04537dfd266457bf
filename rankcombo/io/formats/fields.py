"""What the containers share: choosing the field that holds the trees, and telling a list from several sentences."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import TypeVar

from rankcombo.io.answers import tree_in
from rankcombo.io.formats.common import Malformed, NoTrees
from rankcombo.io.shapes import words_in
from rankcombo.utils import limits

Field = TypeVar("Field")
_NAMED = 8  # fields, in a message


def choose_field(found: Mapping[str, Field], asked: str | None) -> Field:
    """``found`` has the fields that hold trees, under their dotted names. Any ending of a name will do."""
    fitting = [name for name in found if asked is None or f".{name}".endswith(f".{asked}")]
    if asked is not None and asked in found:
        return found[asked]
    if len(fitting) == 1:
        return found[fitting[0]]
    if not found:
        raise NoTrees(1, "no tree was found in any field. Give a parser's output or a treebank.")
    names = ", ".join(map(repr, list(fitting or found)[:_NAMED]))
    trouble = (
        f"several fields hold trees: {names}" if fitting else f"the trees are in {names}, not in {asked!r}"
    )
    raise Malformed(1, f"{trouble}. Choose one with --field [NAME=]FIELD, or gold=FIELD (field= in Python).")


def tree_text(value: str, line: int) -> bytes:
    text = value.encode(errors="replace")
    if len(text) > limits.LINE_BYTES:
        raise Malformed(
            line, f"the text is past the limit of {limits.LINE_BYTES >> 20} MB. Split the sentence."
        )
    return tree_in(text)


def are_one_sentence(texts: Sequence[bytes]) -> bool:
    """Whether most of the trees have most of the first one's words."""
    first, *others = [words for text in texts if (words := set(words_in(text)))] or [set()]
    alike = sum(3 * len(first & words) >= len(first) + len(words) for words in others)
    return not others or 2 * alike > len(others)
