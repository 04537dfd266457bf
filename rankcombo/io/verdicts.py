"""The JSON lists that go to a reader and come back with verdicts: questions, and an audit's suggestions."""

import json
import re
from collections.abc import Collection, Iterable, Mapping, Sequence
from difflib import get_close_matches
from math import isfinite
from numbers import Real
from typing import Any

from rankcombo.io.lines import read_lines
from rankcombo.trees.conventions import Conventions
from rankcombo.trees.convert import Bracket
from rankcombo.utils.errors import RankcomboError, error_at, warn

_QUOTED = 3  # words at each end of a long phrase
_LABEL = re.compile(r"[^\s()]+")
_WHOLE = re.compile(r"\s*([-+]?\d{1,18})(?:\.0*)?\s*")


def read_list(path: str, remedy: str) -> list[Any]:
    text = "\n".join(read_lines(path))
    try:
        items = json.loads(text)
    except (ValueError, RecursionError) as error:
        raise error_at(path, getattr(error, "lineno", 1), f"this is not JSON. {remedy}") from None
    if not isinstance(items, list):
        raise RankcomboError(f"{path} is not a list. {remedy}")
    return items


def as_whole(value: Any) -> int | None:
    """Read 1, 1.0 or "1", as people and spreadsheets write it. Anything else gives None."""
    found = _WHOLE.fullmatch(str(value)) if isinstance(value, Real | str) else None
    return int(found[1]) if found else None


def check_keys(item: Mapping[Any, Any], known: Sequence[str]) -> None:
    """Raise ValueError for a key that is not known, unless it holds a remark under a name of its own."""
    for key, value in item.items():
        if key in known:
            continue
        if like := get_close_matches(str(key).strip().lower(), known, 1, cutoff=0.8):
            raise ValueError(f"it has the unknown key {key!r}. Write {like[0]!r}")
        is_remark = isinstance(value, str) and as_whole(value) is None and not value.startswith(("(", "["))
        if not is_remark:
            raise ValueError(f"it has the unknown key {key!r}. Take it out, or use one of {', '.join(known)}")


def check_labels(given: Iterable[tuple[str, str]], known: Collection[str], conventions: Conventions) -> None:
    """Refuse a label that is a ``known`` one in the wrong case, and warn of those that are new.

    Each label comes with the name of an item that has it.
    """
    known = {*map(conventions.key_of, known), *(x for group in conventions.equivalent for x in group)}
    spellings = {label.casefold(): label for label in sorted(known)}
    new: dict[str, str] = {}
    for label, name in given:
        key = conventions.key_of(label)
        if key in known:
            continue
        if meant := spellings.get(key.casefold()):
            raise RankcomboError(f"{name}: the trees have no label {key}. Write {meant}, as they do.")
        new.setdefault(key, name)
    for label, name in new.items():
        warn(f"{name}: the trees have no label {label}, so it is taken as a new one. Check its spelling.")


def as_brackets(items: Any) -> list[Bracket]:
    """Raise ValueError unless each item is a label, a start and a later end."""
    if not isinstance(items, list | tuple):
        raise ValueError(f"{str(items)[:40]} is not a list of brackets")
    brackets = []
    for item in items:
        label, *span = item if isinstance(item, list | tuple) and len(item) == 3 else (None, 0, 0)
        start, end = map(as_whole, span)
        is_label = isinstance(label, str) and label.isprintable() and _LABEL.fullmatch(label)
        if not is_label or start is None or end is None or not 0 <= start < end:
            raise ValueError(f"{str(item)[:40]} is not a bracket [label, start, end]")
        brackets.append((str(label), start, end))
    return brackets


def bracket_name(bracket: Bracket) -> str:
    return "{} {}-{}".format(*bracket)


def quoted(words: Sequence[str], bracket: Bracket) -> str:
    shown = list(words[bracket[1] : bracket[2]])
    if len(shown) > 2 * _QUOTED + 1:
        shown[_QUOTED:-_QUOTED] = ["..."]
    return " ".join(shown)


def finite(value: Any) -> Any:
    """Put None for NaN or an infinity, which JSON lacks."""
    return None if isinstance(value, float) and not isfinite(value) else value


def json_fields(record: Mapping[str, Any]) -> dict[str, Any]:
    return {key: finite(value) for key, value in record.items()}


def as_json_list(records: Iterable[Mapping[str, Any]]) -> str:
    """Write one to a line, so that a text editor can cut and change them."""
    lines = ",\n".join(json.dumps(json_fields(record), ensure_ascii=False) for record in records)
    return f"[\n{lines}\n]" if lines else "[]"
