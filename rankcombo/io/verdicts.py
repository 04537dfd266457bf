"""The JSON lists in which a reader's verdicts come back: answers to questions, and accepted suggestions."""

import json
import re
from numbers import Integral
from typing import Any

from rankcombo.io.lines import read_lines
from rankcombo.trees.convert import Bracket
from rankcombo.utils.errors import RankcomboError, error_at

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
