"""JSON and JSON Lines, with the trees under any key at any depth.

Our own form is ``{"parses": [{"tree": "(S ...)", "score": -1.5}, ...]}``, one sentence a line.
"""

from __future__ import annotations

import json
import re
from collections.abc import Iterable, Iterator, Sequence
from contextlib import suppress
from itertools import islice
from math import isfinite, nan
from typing import Any

from rankcombo.io.answers import FENCE, are_only_trees, holds_tree
from rankcombo.io.formats.common import NOISE, Layout, Malformed, Midline, Numbered, Record, check_list
from rankcombo.io.formats.fields import are_one_sentence, choose_field, tree_text
from rankcombo.utils import limits

Path = tuple[str, ...]  # of keys; lists are passed through
Parses = list[tuple[bytes, float]]  # of one sentence
_OURS = ("parses", "tree")
_STARTS = re.compile(rb'\s*+(?:\{\s*+(?:["}]|$)|\[\s*+(?:["\[{\]]|null\b|-?\d++\s*+,|$))')
_N_BEST = re.compile(r"(?i)parses|[nk][_-]?best|choices|candidates|hypotheses|samples|beams?")
_ID = re.compile(r"[\d\s]")  # in a key that names a sentence
_SPACE = re.compile(r"\s*+")
_SCORES = ("score", "logprob", "log_prob")
_SAMPLE = 200  # values, and items of a list, in which the field is sought
_DECODER = json.JSONDecoder(strict=False)


def format_of(lines: Sequence[bytes]) -> str | None:
    """From a file's first lines that are not blank."""
    lines = [line for line in lines[:_SAMPLE] if FENCE.match(line) or not NOISE.match(line)]
    whole = 0
    for line in lines:
        with suppress(ValueError, RecursionError):
            whole += isinstance(_DECODER.decode(line.decode()), dict | list | str | None)
    if not lines or not _STARTS.match(lines[0]):  # a table with one column has strings too, but no escapes
        return (
            "jsonl" if whole == len(lines) > 0 and any(line.lstrip()[:1] == b'"' for line in lines) else None
        )
    is_ours = lines[0].startswith(b'{"parses"') and (len(lines) > 1 or whole)
    return (
        "jsonl" if is_ours or (len(lines) > 1 and 2 * whole >= len(lines) and _is_whole(lines[0])) else "json"
    )


def _is_whole(line: bytes) -> bool:
    return line.rstrip().endswith((b"}", b"]"))


def _values(lines: Numbered, whole_file: bool) -> Iterator[tuple[int, Any]]:
    """Values may stand side by side, as ``cat`` leaves them."""
    if whole_file:
        lines = iter([(1, b"\n".join(line for _, line in lines))])
    for number, line in lines:
        if not whole_file and line[:1] != b"{" and NOISE.match(line):
            continue
        text, at = line.decode(), 0
        try:
            while (space := _SPACE.match(text, at)) and space.end() < len(text):
                value, at = _DECODER.raw_decode(text, space.end())
                yield number, value
        except json.JSONDecodeError as error:
            where = number + error.lineno - 1
            raise Malformed(
                where, f"the line is not JSON ({error.msg}, column {error.colno}). Correct it."
            ) from None
        except (RecursionError, ValueError):
            raise Malformed(number, "the JSON is past the limit on nesting or digits. Flatten it.") from None


def _regular(value: Any) -> Any:
    """A collection of sentences becomes a list, and a record a dict, however they were written."""
    if isinstance(value, dict):
        names, rows = value.get("columns"), value.get("data")  # a table, as pandas writes one
        if isinstance(names, list) and isinstance(rows, list) and all(isinstance(row, list) for row in rows):
            return [dict(zip(map(str, names), row)) for row in rows]
        if value and all(map(_ID.search, value)):
            firsts = [text for item in islice(value.values(), 5) for _, text in islice(_strings(item), 1)]
            if all(map(str.isdigit, value)) or not are_one_sentence(firsts):
                return list(value.values())
    elif isinstance(value, list) and value:
        if all(isinstance(item, dict) and isinstance(item.get("role"), str) for item in value):
            return {item["role"]: item for item in value}  # a conversation; its last turns count
        if any(isinstance(item, int | float) and item == item for item in value):
            scores = [item for item in value if isinstance(item, float)]
            return {f"[{i}]": item for i, item in enumerate(value)} | dict(zip(_SCORES, scores[:1]))
    return value


def _strings(value: Any, path: Path = ()) -> Iterator[tuple[Path, bytes]]:
    """Those that hold a tree."""
    value = _regular(value)
    if isinstance(value, str) and holds_tree(text := value.encode(errors="replace")):
        yield path, text
    elif isinstance(value, dict):
        for key, item in value.items():
            yield from _strings(item, (*path, key))
    elif isinstance(value, list):
        for item in value[:_SAMPLE]:
            yield from _strings(item, path)


def layout_of(format: str, sample: Sequence[bytes], field: str | None) -> Layout:
    values = [value for _, value in islice(_values(enumerate(sample, 1), format == "json"), _SAMPLE)]
    try:
        paths = {path: None for value in values for path, _ in _strings(value)}
    except RecursionError:
        raise Malformed(1, "the JSON is past the limit on nesting. Flatten it.") from None
    if field is None and values and isinstance(values[0], dict) and "parses" in values[0]:
        paths = {path: None for path in paths if path[:1] == _OURS[:1]} or paths or {_OURS: None}
        paths = {_OURS: None} if _OURS in paths or (_OURS[:1] in paths and format == "jsonl") else paths
    return Layout(format, path=choose_field({".".join(path): path for path in paths}, field))


def _score(record: dict[str, Any], line: int) -> float:
    value = next((record[key] for key in _SCORES if record.get(key) is not None), nan)
    try:
        return float(value)
    except (OverflowError, TypeError, ValueError):
        raise Malformed(line, f"the score {str(value)[:40]!r} is not a number. Correct it.") from None


def _is_n_best(key: str, members: list[Parses], outermost: bool) -> bool:
    if "sent" in key.lower() or (outermost and not _N_BEST.fullmatch(key)):
        return False
    return all(len(member) < 2 for member in members) and are_one_sentence([m[0][0] for m in members if m])


def _sentences(value: Any, path: Path, line: int, key: str = "", outermost: bool = False) -> list[Parses]:
    """``outermost`` says that no list, and no other line, lies around the value."""
    if isinstance(value, str):
        return [[(tree_text(value, line), nan)] if value.strip() else []]
    if not (isinstance(value, dict) and path and path[0] in value):
        value = _regular(value)
    if isinstance(value, dict) and path:
        found = _sentences(value.get(path[0]), path[1:], line, path[0], outermost)
        if isinstance(value.get(path[0]), str) and found[0]:
            return [[(found[0][0][0], _score(value, line))]]
        return found
    if not isinstance(value, list):
        return [[]]
    members = [parses for item in value for parses in _sentences(item, path, line)]
    if (key == _OURS[0] and not outermost) or _is_n_best(key, members, outermost):
        return [[parse for member in members for parse in member]]
    return members


def _check_field(value: Any, path: Path, line: int) -> None:
    """A value with no tree in the field is a failed parse, unless its tree has only moved."""
    if path == _OURS and not (
        isinstance(value, dict) and isinstance(value.get(path[0], 0), list | str | None)
    ):
        raise Malformed(
            line, 'the line is not JSON of the form {"parses": [...]}, as the first is. Correct it.'
        )
    if path and not (isinstance(value, dict) and path[0] in value):
        for other, _ in _strings(value):
            raise Malformed(
                line, f"the tree is in {'.'.join(other)!r}, not in {'.'.join(path)!r}. Rename it."
            )


def _as_we_write(value: Any) -> tuple[list[bytes], list[float]] | None:
    """The trees and scores of a list in just our own form, which need not be sought one by one."""
    try:
        parses = value["parses"]
        texts = [parse["tree"].encode() for parse in parses]
        scores = [float(parse["score"]) for parse in parses]
    except (AttributeError, LookupError, OverflowError, TypeError, ValueError):
        return None
    is_sound = texts and max(map(len, texts)) <= limits.LINE_BYTES and are_only_trees(texts)
    return (texts, scores) if is_sound else None


def frame(lines: Numbered, layout: Layout) -> Iterator[Record]:
    """In a whole JSON file, a sentence's number stands for its line."""
    whole_file, count = layout.format == "json", 0
    for number, value in _values(lines, whole_file):
        if layout.path == _OURS and not whole_file and (ours := _as_we_write(value)):
            check_list(len(ours[0]), 0, number)
            yield number, *ours
            continue
        try:
            sentences = _sentences(value, layout.path, number, outermost=whole_file)
            if not any(sentences) and not whole_file:
                _check_field(value, layout.path, number)
        except RecursionError:
            raise Malformed(number, "the JSON is past the limit on nesting. Flatten it.") from None
        for i, parses in enumerate(sentences):
            count += 1
            check_list(len(parses), 0, number)
            line = count if whole_file else Midline(number) if i else number
            yield line, [text for text, _ in parses], [score for _, score in parses]


def format_list(parses: Iterable[tuple[str, float]]) -> str:
    entries = [
        {"tree": tree, "score": round(score, 6) if isfinite(score) else None} for tree, score in parses
    ]
    return json.dumps({"parses": entries}, ensure_ascii=False)
