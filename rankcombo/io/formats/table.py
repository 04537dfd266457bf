"""CSV and TSV: a sentence a row, and a column of trees for each parser."""

from __future__ import annotations

import csv
import re
from collections import Counter
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import replace
from itertools import chain, takewhile

from rankcombo.io._text import depth_after
from rankcombo.io.answers import REFUSAL, holds_tree
from rankcombo.io.formats.chat import is_chat
from rankcombo.io.formats.common import Dialect, Layout, Malformed, Numbered, Record
from rankcombo.io.formats.fields import are_one_sentence, tree_text
from rankcombo.io.shapes import is_failure
from rankcombo.utils import limits

Row = tuple[int, list[str]]
_DIALECTS = [
    Dialect(delimiter, quote, escape)
    for quote, escape in (('"', None), ('"', "\\"), ("'", None))
    for delimiter in "\t,;|"
]
_SAMPLE = 400  # lines
_FEWEST = 0.1  # of the fullest column's trees, for another to be a parser's
_TREE_HEADING = re.compile(r"(?i)[\w.-]*(?:tree|parse|gold|output|answer|pred|response|bracket)[\w.-]*|0")
_ID = re.compile(r"\S*\d\S*")
_LONGEST_HEADING = 60  # characters


def _is_whole(cell: str) -> bool:
    return depth_after(cell.encode(), 0)[0] == 0


def _has_whole_tree(cell: str) -> bool:
    return _is_whole(cell) and holds_tree(cell.encode())


def _needs_no_quotes(text: str, cells: list[str], dialect: Dialect) -> bool:
    """Between tabs, where the trees have no quotes, one in another cell is only text."""
    if dialect.quote not in text:
        return True
    trees = [cells[i] for i in dialect.columns if i < len(cells)] if dialect.columns else cells
    starts = {cell[:1] for cell in trees if "(" in cell[:2]}
    return dialect.delimiter == "\t" and starts == {"("}


def _rows(lines: Numbered, dialect: Dialect) -> Iterator[Row]:
    csv.field_size_limit(max(csv.field_size_limit(), limits.LINE_BYTES))
    for number, line in lines:
        text = line.decode()
        cells = text.split(dialect.delimiter) if text.strip() else []
        if not _needs_no_quotes(text, cells, dialect):
            reader = csv.reader(
                chain([text + "\n"], (later.decode() + "\n" for _, later in lines)),
                delimiter=dialect.delimiter,
                quotechar=dialect.quote,
                escapechar=dialect.escape,
                skipinitialspace=True,
                strict=True,
            )
            try:
                cells = next(reader)
            except csv.Error as error:
                message = f"the row is broken ({error}). Close its quotes, and double those inside a cell."
                raise Malformed(number, message) from None
        yield number, cells


def _tree_columns(rows: Sequence[Row]) -> Counter[int]:
    """Whole trees count for their column, and pieces of trees against it."""
    counts: Counter[int] = Counter()
    for _, cells in rows:
        for i, cell in enumerate(cells):
            if holds_tree(cell.encode()):
                counts[i] += 1 if _is_whole(cell) else -1
    return +counts


def _sampled(sample: Sequence[bytes], dialect: Dialect) -> list[Row]:
    rows: list[Row] = []
    with suppress(Malformed):  # the sample may end inside a cell
        rows.extend(takewhile(lambda row: row[0] <= _SAMPLE, _rows(enumerate(sample, 1), dialect)))
    return rows


def _filled(cells: Sequence[str]) -> int:
    return sum(bool(cell.strip()) for cell in cells)


def _is_failed(cells: list[str], first: list[str], columns: Sequence[int]) -> bool:
    """Whether a row above the ``first`` with a tree is a sentence with none, and so no title or heading."""
    if 0 not in columns and all(_ID.fullmatch(row[0]) for row in (cells, first)):
        return True
    texts = (cells[i].encode() for i in columns if i < len(cells) and cells[i])
    return any(REFUSAL.match(text) or is_failure(text) for text in texts)


def _heading(
    above: Sequence[Row], first: list[str], columns: Sequence[int], sure: bool
) -> tuple[int, list[str]]:
    """The last line that is no sentence, and the columns' names if it has them."""
    titles = [row for row in above if _filled(row[1]) and not _is_failed(row[1], first, columns)]
    number, names = max(reversed(titles), key=lambda row: _filled(row[1]), default=(0, []))
    if len(first) == 1 and not sure and not (len(titles) == 1 and _TREE_HEADING.fullmatch(names[0])):
        return 0, []  # a line of words among trees is a failed parse
    return number, names if all(
        i < len(names) and 0 < len(names[i]) < _LONGEST_HEADING for i in columns
    ) else []


def _merit(rows: Sequence[Row]) -> tuple[int, int, bool]:
    """Of a dialect: the lines of its rows with a tree, the trees that fill a cell, and whether it cuts every row."""
    lines = sum(1 + "".join(cells).count("\n") for _, cells in rows if any(map(_has_whole_tree, cells)))
    cells = (cell.strip() for _, cells in rows for cell in cells)
    alone = sum(cell[:1] == "(" and cell[-1:] == ")" and _is_whole(cell) for cell in cells)
    return lines, alone, all(len(cells) != 1 for _, cells in rows)


def _is_quoted(rows: Sequence[Row], sample: Sequence[bytes], dialect: Dialect) -> bool:
    """Whether some tree stands in quotes."""
    for number, cells in rows:
        line = sample[number - 1].decode()
        for cell in (cells[i] for i in dialect.columns if i < len(cells) and holds_tree(cells[i].encode())):
            if cell not in line or cell.join([dialect.quote] * 2) in line:
                return True
    return False


def layouts_of(sample: Sequence[bytes], sure: bool, delimiters: str) -> dict[str, list[Layout]]:
    """The ways to read each column of trees, by its name. Unless ``sure``, none if plain lines read the same."""
    tried = ((dialect, _sampled(sample, dialect)) for dialect in _DIALECTS if dialect.delimiter in delimiters)
    dialect, rows = max(tried, key=lambda option: _merit(option[1]))
    counts = _tree_columns(rows)
    columns = sorted(i for i, count in counts.items() if count >= _FEWEST * max(counts.values()))
    if not columns or (
        not sure
        and is_chat([cells[0].encode() for _, cells in rows if len(cells) == 1 and "\n" not in cells[0]])
    ):
        return {}
    start = next(i for i, (_, cells) in enumerate(rows) if any(holds_tree(cell.encode()) for cell in cells))
    first, dialect = rows[start][1], replace(dialect, columns=tuple(columns))
    sure = sure or _is_quoted(rows, sample, dialect)
    skip, names = _heading(rows[:start], first, columns, sure)
    widths = [len(cells) for _, cells in rows[start:] if cells]
    side_by_side = len(columns) > 1 and are_one_sentence([cell.encode() for cell in first])
    is_headed = bool(names) and len(names) == len(first)
    if not sure and not ((is_headed or side_by_side) and 2 * widths.count(len(first)) > len(widths)):
        return {}
    layout = Layout("csv", dialect=replace(dialect, width=len(names or first), skip=skip))
    titles = [names[i].strip() if names else str(i + 1) for i in columns]
    return {
        f"{title}.{i + 1}" if titles.count(title) > 1 else title: [
            replace(layout, column=i + 1, spacing=spacing) for spacing in (True, False)
        ]
        for title, i in zip(titles, columns)
    }


def frame(lines: Numbered, layout: Layout) -> Iterator[Record]:
    dialect, column = layout.dialect, (layout.column or 1) - 1
    assert dialect is not None
    for number, cells in _rows((entry for entry in lines if entry[0] > dialect.skip), dialect):
        if not cells or (len(cells) > 1 and not _filled(cells)):
            if not layout.spacing:
                yield number, None, None
            continue
        cell = cells[column] if column < len(cells) else ""
        if (surplus := len(cells) - dialect.width) > 0 and not all(map(_is_whole, cells)):
            if len(dialect.columns) > 1 or "(" not in cell:
                raise Malformed(number, "the row has too many cells. Put each tree in double quotes.")
            cell = dialect.delimiter.join(
                cells[column : column + surplus + 1]
            )  # a tree that lacks its quotes
        yield number, [tree_text(cell, number)] if cell.strip() else [], None
