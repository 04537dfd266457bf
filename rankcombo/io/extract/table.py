"""CSV and TSV: a sentence a row, and a column of trees for each parser."""

import csv
import re
from collections import Counter
from collections.abc import Iterator, Sequence
from contextlib import suppress
from itertools import takewhile
from typing import Any, NamedTuple

from rankcombo.io._text import depth_after
from rankcombo.io.extract.chat import is_chat
from rankcombo.io.extract.common import SET_ASIDE, Fields, Layout, Malformed, Numbered, Report
from rankcombo.io.extract.locate import holds_tree, tree_in
from rankcombo.io.record import Identity, Record, id_name
from rankcombo.io.shapes import BESIDE_THE_DATA, REFUSAL, are_one_sentence, is_failure
from rankcombo.utils import limits

NumberedRow = tuple[int, list[str]]
Dialect = tuple[Any, ...]  # the delimiter, the quote and the escape
_QUOTING = ('"', None), ('"', "\\"), ("'", None), (None, None)
_SAMPLE = 200  # lines, after the first with a tree
_FEWEST = 0.1  # of the fullest column's trees, for another to be a parser's
_TREE_HEADING = re.compile(r"(?i)[\w.-]*(?:tree|parse|gold|output|answer|pred|response|bracket)[\w.-]*|0")
_ID, _FIGURE = re.compile(r"\s*\S*\d\S*\s*"), re.compile(r"\s*[\d.,]+\s*%?\s*")
_LONGEST_HEADING = 60  # characters


class _Table(NamedTuple):
    dialect: Dialect
    names: list[str]  # of all the columns
    columns: list[int]  # those that hold trees, from 0
    is_alone: bool  # whether only one of them is read, which is then no field
    key: str  # the name of the column of IDs, if there is one
    numbered: int | None  # a column in which every sentence has a number
    heading: int  # its line
    skip: int  # lines of titles, headings and units
    failures: tuple[int, ...]  # an empty row is a failed parse if it has one of these numbers of cells


def _is_whole(cell: str) -> bool:
    return depth_after(cell.encode(), 0) == 0


def _has_tree(cells: Sequence[str]) -> bool:
    return any(holds_tree(cell.encode()) for cell in cells)


def rows_of(lines: Numbered, dialect: Dialect) -> Iterator[NumberedRow]:
    csv.field_size_limit(max(csv.field_size_limit(), limits.LINE_BYTES))
    delimiter, quote, escape = dialect
    texts = (line.decode() + "\n" for _, line in lines)
    quoting: Any = csv.QUOTE_MINIMAL if quote else csv.QUOTE_NONE
    reader = csv.reader(
        texts,
        delimiter=delimiter,
        quotechar=quote,
        escapechar=escape,
        quoting=quoting,
        skipinitialspace=True,
        strict=True,
    )
    number = 1
    try:
        for cells in reader:
            yield number, cells
            number = reader.line_num + 1
    except csv.Error as error:
        remedy = "Close its quotes, and double those inside a cell."
        raise Malformed(number, f"the row is broken ({error}). {remedy}") from None


def _sampled(sample: Sequence[bytes], dialect: Dialect) -> tuple[tuple[int, int, bool], list[NumberedRow]]:
    """Its merit: the lines of rows with a tree, the trees that fill a cell, and whether it cuts every row."""
    rows, last = (
        list[NumberedRow](),
        next((i for i, line in enumerate(sample) if holds_tree(line)), 0) + _SAMPLE,
    )
    with suppress(Malformed):  # the sample may end inside a cell
        rows.extend(takewhile(lambda row: row[0] <= last, rows_of(enumerate(sample, 1), dialect)))
    whole = [[cell.strip() for cell in cells if "(" in cell and _is_whole(cell)] for _, cells in rows]
    lines = sum(1 + "".join(row[1]).count("\n") for row, cells in zip(rows, whole) if _has_tree(cells))
    alone = sum(cell[0] + cell[-1] == "()" for cells in whole for cell in cells)
    return (lines, alone, all(len(cells) != 1 for _, cells in rows)), rows


def _heading(
    above: Sequence[NumberedRow], first: list[str], columns: list[int], sure: bool
) -> list[NumberedRow]:
    """Of the rows above the ``first`` with a tree: the heading, and any rows of units under it."""

    def is_title(cells: list[str]) -> bool:
        is_numbered = cells and 0 not in columns and all(_ID.fullmatch(row[0]) for row in (cells, first))
        texts = (cells[i].encode() for i in columns if cells[i:] and cells[i])
        is_failed = is_numbered or any(REFUSAL.match(text) or is_failure(text) for text in texts)
        return any(map(str.strip, cells)) and not is_failed

    titles = [row for row in above if is_title(row[1])]
    is_plain = len(first) == 1 and not sure
    if not titles or (is_plain and (titles[1:] or not _TREE_HEADING.fullmatch(titles[0][1][0]))):
        return []  # a line of words among trees is a failed parse
    heading = max(titles[:: 1 if first[1:] else -1], key=lambda row: sum(map(bool, row[1])))
    below = above[above.index(heading) + 1 :]
    units = takewhile(lambda row: row in titles and all(any(row[1][i : i + 1]) for i in columns), below)
    return [heading, *units]


def fields_in(sample: Sequence[bytes], sure: bool, delimiters: str, field: str | None) -> Fields:
    """Unless ``sure``, none if plain lines read the same."""
    text = b"\n".join(sample).decode()
    dialects = [(mark, *quoting) for quoting in _QUOTING for mark in delimiters if mark in f"\t{text}"]
    (_, rows), dialect = max(((_sampled(sample, x), x) for x in dialects), key=lambda tried: tried[0][0])
    parsed, counts = [row for row in rows if _has_tree(row[1])], Counter[int]()
    for _, cells in parsed:  # whole trees count for their column, and pieces of trees against it
        counts.update({i: 1 if _is_whole(cell) else -1 for i, cell in enumerate(cells) if _has_tree([cell])})
    columns = sorted(i for i, count in (+counts).items() if count >= _FEWEST * max(counts.values()))
    alone = [cells[0].encode() for _, cells in rows if len(cells) == 1 and "\n" not in cells[0]]
    if not columns or (not sure and is_chat(alone)):
        return {}
    for number, cells in parsed:  # a cell in quotes shows a table
        line = sample[number - 1].decode()
        sure = sure or any(
            x not in line or ("(" in x and x.join([dialect[1] or '"'] * 2) in line) for x in cells
        )
    start, first = rows.index(parsed[0]), parsed[0][1]
    top = _heading(rows[:start], first, columns, sure) or [(0, [])]
    is_named = all(top[0][1][i:] and 0 < len(top[0][1][i]) < _LONGEST_HEADING for i in columns)
    titles = [" ".join(x.split()) for x in top[0][1]] if is_named else [""] * max(len(first), columns[-1] + 1)
    widths = [len(cells) for _, cells in rows[start:] if cells]
    side_by_side = len(columns) > 1 and are_one_sentence([cell.encode() for cell in first])
    is_headed = is_named and len(titles) == len(first)
    is_regular = (side_by_side or is_headed) and 2 * widths.count(len(first)) > len(widths)
    if not (sure or is_regular):
        return {}
    names = [f"{t}.{i}" if t and titles.count(t) > 1 else t or str(i) for i, t in enumerate(titles, 1)]
    others = {
        i: ["".join(row[i : i + 1]) for _, row in parsed] for i in range(len(names)) if i not in columns
    }
    key = names.index(name) if (name := id_name(tuple(names))) else None
    if key is None and not titles[0] and all(len(id.split()) == 1 for id in others.get(0, [""])):
        key = 0
    numbered = next((i for i in (key, 0) if i in others and all(map(_ID.fullmatch, others[i or 0]))), None)
    skip = top[-1][0] + "".join(top[-1][1]).count("\n")
    # A row of empty cells is a sentence that every parser failed, unless sentences always fill another column.
    readings = [*[(len(names),), ()][:: -1 if any(map(all, others.values())) else 1], (0, len(names))]
    how = (
        dialect,
        names,
        columns,
        len(columns) == 1 or bool(field),
        "" if key is None else names[key],
        numbered,
        top[0][0] * is_named,
        skip,
    )
    tables = [_Table(*how, failures) for failures in readings]
    return {names[i]: [Layout("csv", i + 1, details=table) for table in tables] for i in columns}


def _is_no_sentence(cells: list[str], table: _Table) -> bool:
    """Of a row with no tree: whether it holds totals, units or a closing remark."""
    if table.numbered is not None:
        return not _ID.fullmatch("".join(cells[table.numbered : table.numbered + 1]))
    texts = [cells[i] for i in table.columns if cells[i:] and cells[i].strip()]
    is_short = len(cells) == 1 < len(table.names) and " " in cells[0].strip() and 0 in table.columns
    are_figures = texts and all(map(_FIGURE.fullmatch, texts))
    return bool(is_short or are_figures or BESIDE_THE_DATA.match(",".join(cells).encode()))


def _record(number: int, cells: list[str], column: int, table: _Table, report: Report) -> Record:
    if (surplus := len(cells) - len(table.names)) > 0 and not all(map(_is_whole, cells)):
        if len(table.columns) > 1 or "(" not in cells[column]:
            raise Malformed(number, "the row has too many cells. Put each tree in double quotes.")
        pieces = slice(column, column + surplus + 1)  # of a tree that lacks its quotes
        cells[pieces] = [table.dialect[0].join(cells[pieces])]
    fields = dict(zip(table.names, cells))
    if table.is_alone:
        fields.pop(table.names[column], None)
    identity = Identity(fields.get(table.key, "").strip() or None, fields) if fields else None
    texts = [tree_in(cell, number, report) for cell in cells[column : column + 1] if cell.strip()]
    return Record(number, texts, None, identity, len(" ".join(cells[:column]).encode()))


def frame(lines: Numbered, layout: Layout, report: Report) -> Iterator[Record]:
    table, column = layout.details, (layout.column or 1) - 1
    for number, cells in rows_of(lines, table.dialect):
        is_data = number > table.skip
        if is_data and len(cells) > column and cells[column].endswith("))"):  # the usual case
            yield _record(number, cells, column, table, report)
        elif is_data and (len(cells) == 1 or any(map(str.strip, cells))):
            if _has_tree(cells) or not _is_no_sentence(cells, table):
                yield _record(number, cells, column, table, report)
            else:
                report(number, SET_ASIDE)
        elif is_data and len(cells) in table.failures:
            yield Record(number, [] if cells else None)
        elif cells and number != table.heading:
            report(number, SET_ASIDE)
