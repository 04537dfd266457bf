"""Tell whether a file is JSON, XML or a table, and where in it the trees are."""

from __future__ import annotations

from collections.abc import Sequence
from pathlib import PurePath

from rankcombo.io.detect import by_trees, has_keys
from rankcombo.io.formats import comments, jsonl, markup, plain, table
from rankcombo.io.formats.common import Layout, NoTrees
from rankcombo.io.formats.fields import choose_field

CONTAINERS = ("json", "jsonl", "csv", "tsv", "xml")
Columns = dict[str, list[Layout]]  # the ways to read each parser that a file holds, by its column's name


def json_format(sample: Sequence[bytes], asked: str | None) -> str | None:
    if asked:
        return asked if asked in ("json", "jsonl") else None
    return jsonl.format_of([line for line in sample if line.strip()])


def _may_be_table(sample: Sequence[bytes]) -> bool:
    """Nearly every file of trees is ruled out here, at a glance."""
    filled = [line for line in sample[:400] if line.strip()]
    if not filled or any(map(comments.TREE.match, filled)):
        return False
    if (sentences := [line for line in filled if not plain.is_noise(line)]) and has_keys(sentences):
        return False
    marks = (b'"(', b"'(", b")\t(", b"),(", b");(", b")|(")
    return not filled[0].lstrip().startswith(b"(") or any(
        line.startswith(marks[:2]) or any(mark in line for mark in marks[2:]) for line in filled
    )


def _table(path: str, sample: Sequence[bytes], asked: str | None, field: str | None) -> Columns:
    if not asked and not _may_be_table(sample):
        return {}
    sure = bool(asked or field or ".csv" in map(str.lower, PurePath(path).suffixes))
    columns = table.layouts_of(sample, sure, "\t" if asked == "tsv" else "\t,;|")
    if asked and not columns:
        raise NoTrees(1, "no tree was found in any column. Check the file, or leave out --format.")
    return {field: choose_field(columns, field)} if columns and field else columns


def detect_container(
    path: str, sample: Sequence[bytes], whole: bool, asked: str | None, field: str | None
) -> Columns:
    """Empty if the file is no container. ``whole`` says that ``sample`` is all of it."""
    if asked and asked not in CONTAINERS:
        return {}
    if format := json_format(sample, asked):
        columns = {"": [jsonl.layout_of(format, sample, field)]}
    elif asked in (None, "xml") and (layout := markup.layout_of(sample, whole, bool(asked), field)):
        columns = {"": [layout]}
    else:
        columns = _table(path, sample, asked, field)
    return {name: [by_trees(sample, one, False) for one in layouts] for name, layouts in columns.items()}
