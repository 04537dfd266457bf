"""JSON and JSON Lines, with the trees under any key at any depth.

Our own form is ``{"parses": [{"tree": "(S ...)", "score": -1.5}, ...]}``, one sentence a line.
"""

import json
import re
from collections.abc import Iterator, Sequence
from contextlib import suppress
from itertools import chain, islice
from math import nan
from operator import itemgetter
from typing import Any, NamedTuple

from rankcombo.io.extract import common
from rankcombo.io.extract.common import NOISE, Fields, Layout, Malformed, Numbered, Report, ignore
from rankcombo.io.extract.locate import holds_tree, tree_in
from rankcombo.io.extract.ranking import score_in, scores_beside
from rankcombo.io.record import Identity, Record, Trouble, id_name
from rankcombo.io.shapes import are_one_sentence
from rankcombo.trees.convert import as_brackets
from rankcombo.trees.foreign import is_nested, plain

Path = tuple[str, ...]  # of keys; lists are passed through
Found = tuple[list[str], list[float], dict[str, Any]]  # one sentence's trees, scores and fields
_OURS = ("parses", "tree")
_STARTS = re.compile(rb'\s*+(?:\{\s*+(?:["}]|$)|\[\s*+(?:["\[{\]]|null\b|-?\d++\s*+,|$))')
_N_BEST = re.compile(r"(?i)parses|[nk][_-]?best|choices|candidates|hypotheses|samples|beams?")
_ID, _SPACE = re.compile(r"[\d\s]"), re.compile(r"\s*+")  # the first is in a key that names a sentence
_SUMMARY = re.compile(r"(?i)summary|totals?|stats|statistics")
_GLANCE, _LONG = 20, 5000  # lines, and bytes of each, in which such an ID is sought
_DECIMAL_ID = re.compile(rb'((?:[iI][dD]|idx|index)"\s*+:\s*+)(\d++\.\d++)(?=\s*+(?:[,}]|$))')
_SAMPLE = 200  # lines or trees
_DECODER = json.JSONDecoder(strict=False)
_TOO_DEEP = "the JSON is past the limit on nesting or digits. Flatten it."


class _Details(NamedTuple):
    paths: tuple[Path, ...]  # to all the fields of trees
    is_alone: bool  # whether only one of them is read
    has_decimal_ids: bool


def ids_as_text(lines: Numbered) -> Numbered:
    """Put in quotes an ID such as 1.10, which as a number would be 1.1."""

    def kept(found: re.Match[bytes]) -> bytes:
        return found[0] if repr(float(found[2])).encode() == found[2] else b'%s"%s"' % found.groups()

    return ((number, _DECIMAL_ID.sub(kept, line)) for number, line in lines)


def format_of(sample: Sequence[bytes]) -> str | None:
    lines = list(islice((x.strip() for x in sample if x.strip() and not NOISE.match(x)), _SAMPLE))
    if not lines or not (_STARTS.match(lines[0]) or lines[0].startswith((b'"', b"null"))):
        return None
    if lines[0].startswith(b'{"parses"') and lines[0].endswith(b"}"):
        return "jsonl"
    whole = 0
    for line in lines:
        with suppress(ValueError, RecursionError):
            whole += isinstance(_DECODER.decode(line.decode()), dict | list | str | None)
    if not _STARTS.match(lines[0]):  # a table with one column has strings too, but no escapes
        return "jsonl" if whole == len(lines) and any(line[:1] == b'"' for line in lines) else None
    return "jsonl" if 2 * whole >= len(lines) > 1 and lines[0].endswith((b"}", b"]")) else "json"


def values_in(lines: Numbered, whole_file: bool, report: Report) -> Iterator[tuple[int, Any]]:
    """Values may stand side by side, as ``cat`` leaves them."""
    for number, line in [(1, b"\n".join(line for _, line in lines))] if whole_file else lines:
        if not whole_file and line[:1] != b"{" and NOISE.match(line):
            report(number, common.SET_ASIDE)
            continue
        text, at = line.decode(), 0
        try:
            while at < len(text) and (space := _SPACE.match(text, at)) and space.end() < len(text):
                value, at = _DECODER.raw_decode(text, space.end())
                yield number, value
        except json.JSONDecodeError as error:
            trouble = f"the line is not JSON ({error.msg}, column {error.colno}). Correct it."
            raise Malformed(number + error.lineno - 1, trouble) from None
        except (RecursionError, ValueError):
            raise Malformed(number, _TOO_DEEP) from None


def _regular(value: Any) -> Any:
    """A collection of sentences becomes a list, and a record a dict, however they were written."""
    if isinstance(value, dict):
        names, rows = value.get("columns"), value.get("data")  # a table, as pandas writes one
        if isinstance(names, list) and isinstance(rows, list) and all(isinstance(row, list) for row in rows):
            return [dict(zip(map(str, names), row)) for row in rows]
        if value and all(map(_ID.search, value)):
            firsts = [text for item in islice(value.values(), 5) for _, text in islice(_strings(item), 1)]
            if all(map(str.isdigit, value)) or not are_one_sentence(firsts):
                return [{"id": id} | (x if isinstance(x, dict) else {"": x}) for id, x in value.items()]
    elif is_nested(value) and value[1] and isinstance(value[1][0], list):  # a tree, as HanLP writes one
        return as_brackets(plain(value)).replace(b"\xfe", b"-LRB-").replace(b"\xff", b"-RRB-").decode()
    elif isinstance(value, list) and value:
        if all(isinstance(item, dict) and isinstance(item.get("role"), str) for item in value):
            return {item["role"]: item for item in value}  # a conversation; its last turns count
        if any(isinstance(item, int | float) and item == item for item in value):
            names = {int: "id", float: "score"}
            return {names.get(type(item), f"[{i}]"): item for i, item in reversed(list(enumerate(value)))}
    return value


def _strings(value: Any, path: Path = ()) -> Iterator[tuple[Path, bytes]]:
    """Those that hold a tree."""
    value = _regular(value)
    if isinstance(value, str) and holds_tree(text := value.encode(errors="replace")):
        yield path, text
    elif isinstance(value, dict | list):
        for key, item in value.items() if isinstance(value, dict) else ((None, item) for item in value):
            yield from islice(_strings(item, path if key is None else (*path, key)), _SAMPLE)


def fields_in(format: str, sample: Sequence[bytes], field: str | None) -> Fields:
    values = (value for _, value in values_in(enumerate(sample, 1), format == "json", ignore))
    first = next(values, None)
    try:
        paths = list(dict(islice(chain.from_iterable(map(_strings, chain([first], values))), 5 * _SAMPLE)))
    except RecursionError:
        raise Malformed(1, _TOO_DEEP) from None
    if field is None and isinstance(first, dict) and "parses" in first:
        ours = [path for path in paths if path[:1] == _OURS[:1]]
        is_ours = not paths or _OURS in ours or (_OURS[:1] in ours and format == "jsonl")
        paths = [_OURS] if is_ours else ours or paths
    has_decimal_ids = any(_DECIMAL_ID.search(line, 0, _LONG) for line in sample[:_GLANCE])
    details = _Details(tuple(paths), len(paths) == 1 or bool(field), has_decimal_ids)
    return {".".join(filter(None, path)): [Layout(format, path=path, details=details)] for path in paths}


def _sentences(value: Any, path: Path, line: int, key: str = "", outermost: bool = False) -> list[Found]:
    """``outermost`` says that no list, and no other line, lies around the value."""
    if isinstance(value, str) and value.strip():
        return [([value], [nan], {})]
    if key == "parses" and not outermost:
        with suppress(LookupError, OverflowError, TypeError, ValueError):  # just as we write it
            if path == ("tree",) and all(map(str.strip, texts := [parse["tree"] for parse in value])):
                return [(texts, [float(parse["score"]) for parse in value], {})]
    value = value if isinstance(value, dict) and path and path[0] in value else _regular(value)
    if isinstance(value, str) and value.strip():  # from nested lists
        return [([value], [nan], {})]
    if isinstance(value, dict) and path:
        inner = value.get(path[0])
        if outermost and isinstance(inner, list) and scores_beside(value, len(inner)):
            outermost = False  # a file of one line, with one list
        found = _sentences(inner, path[1:], line, path[0], outermost)
        fields = value if path[0] not in ("", "parses") else {k: v for k, v in value.items() if k != path[0]}
        if len(found) == 1 and not (isinstance(inner, list) and (found[0][2] or "sent" in path[0].lower())):
            texts, scores, _ = found[0]
            if isinstance(inner, str) and texts:
                return [(texts, [score_in(value)], fields)]
            return [(texts, scores_beside(value, len(texts)) or scores, fields)]
        shared = {n: x for n, x in fields.items() if not isinstance(x, dict | list) and not id_name((n,))}
        return [(texts, scores, shared | own) for texts, scores, own in found]
    if not isinstance(value, list):
        return [([], [], {})]
    members = [sentence for item in value for sentence in _sentences(item, path, line)]
    may_be_n_best = "sent" not in key.lower() and (not outermost or _N_BEST.fullmatch(key))
    if (key == "parses" and not outermost) or (
        may_be_n_best
        and all(len(texts) < 2 for texts, _, _ in members)
        and are_one_sentence([tree_in(texts[0], line, ignore) for texts, _, _ in members if texts])
    ):
        parses = [parse for texts, scores, _ in members for parse in zip(texts, scores)]
        return [([text for text, _ in parses], [score for _, score in parses], {})]
    return members


def _check_field(value: Any, layout: Layout, line: int, report: Report) -> None:
    """A value with no tree in the field is a failed parse, unless its tree has only moved."""
    has_key = isinstance(value, dict) and layout.path[:1] and layout.path[0] in value
    if layout.path == _OURS and not (has_key and isinstance(value["parses"], list | str | None)):
        raise Malformed(line, 'the line is not JSON of the form {"parses": [...]}. Correct it.')
    if layout.path and not has_key and (others := dict(_strings(value)).keys() - layout.details.paths):
        raise Malformed(
            line, f"the tree is in {'.'.join(min(others))!r}, unlike the first lines'. Rename it."
        )
    if isinstance(value, dict) and not has_key and any(map(_SUMMARY.fullmatch, value)):
        report(line, Trouble("a record with no tree may be a summary", "it counts as a failed parse"))


def frame(lines: Numbered, layout: Layout, report: Report) -> Iterator[Record]:
    """In a whole JSON file, a sentence's number stands for its line."""
    whole_file, count = layout.format == "json", 0
    lines = ids_as_text(lines) if layout.details.has_decimal_ids else lines
    parsed = layout.path if len(layout.path) == 1 and layout.details.is_alone else ()
    for number, value in values_in(lines, whole_file, report):
        try:
            sentences = _sentences(value, layout.path, number, outermost=whole_file)
            if not whole_file and not any(map(itemgetter(0), sentences)):
                _check_field(value, layout, number, report)
        except RecursionError:
            raise Malformed(number, _TOO_DEEP) from None
        for texts, scores, fields in sentences:
            line = (count := count + 1) if whole_file else number
            common.check_list(len(texts), 0, line)
            trees = [tree_in(text, line, report) for text in texts]
            yield Record(line, trees, scores, Identity(None, fields, (), (), parsed) if fields else None)
