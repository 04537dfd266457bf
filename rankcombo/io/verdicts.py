"""The JSON lists that go to a reader and come back with verdicts: questions, and an audit's suggestions."""

import json
import re
from collections.abc import Iterable, Sequence
from numbers import Integral
from typing import Any

from rankcombo.io.lines import read_lines
from rankcombo.trees.convert import Bracket
from rankcombo.utils.errors import RankcomboError, error_at

_QUOTED = 3  # words at each end of a long phrase
_LABEL = re.compile(r"[^\s()]+")


def read_list(path: str, remedy: str) -> list[Any]:
    text = "\n".join(read_lines(path))
    try:
        items = json.loads(text)
    except (ValueError, RecursionError) as error:
        raise error_at(path, getattr(error, "lineno", 1), f"this is not JSON. {remedy}") from None
    if not isinstance(items, list):
        raise RankcomboError(f"{path} is not a list. {remedy}")
    return items


def is_whole(value: Any) -> bool:
    return isinstance(value, Integral) and not isinstance(value, bool)


def as_brackets(items: Any) -> list[Bracket]:
    """Raises ValueError unless each item is a label, a start and a later end."""
    if not isinstance(items, list | tuple):
        raise ValueError(f"{str(items)[:40]} is not a list of brackets")
    for item in items:
        label, start, end = item if isinstance(item, list | tuple) and len(item) == 3 else (None, 0, 0)
        is_label = isinstance(label, str) and label.isprintable() and _LABEL.fullmatch(label)
        if not (is_label and is_whole(start) and is_whole(end) and 0 <= start < end):
            raise ValueError(f"{str(item)[:40]} is not a bracket [label, start, end]")
    return [(str(label), int(start), int(end)) for label, start, end in items]


def bracket_name(bracket: Bracket) -> str:
    return "{} {}-{}".format(*bracket)


def quoted(words: Sequence[str], bracket: Bracket) -> str:
    shown = list(words[bracket[1] : bracket[2]])
    if len(shown) > 2 * _QUOTED + 1:
        shown[_QUOTED:-_QUOTED] = ["..."]
    return " ".join(shown)


def as_json_list(records: Iterable[Any]) -> str:
    """One to a line, so that a text editor can cut and change them."""
    lines = ",\n".join(json.dumps(record, ensure_ascii=False) for record in records)
    return f"[\n{lines}\n]" if lines else "[]"
