"""A titled table, as the commands print it and the report draws it."""

from __future__ import annotations

import csv
import io
from collections.abc import Container, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

from rankcombo.utils.text import printable

_STARTS_FORMULA = tuple("=+-@")

_LATEX = str.maketrans(
    {character: f"\\{character}" for character in "&%$#_{}"}
    | {"\\": r"\textbackslash{}", "~": r"\textasciitilde{}", "^": r"\textasciicircum{}"}
    | {"<": "$<$", ">": "$>$", "|": "$|$", "[": "{[}", "*": "{*}"}
)


class Difference(float):
    """A number that is shown with its sign."""


def _not_formula(text: str) -> str:
    """A spreadsheet takes what follows an apostrophe as text."""
    return f"'{text}" if text.lstrip().startswith(_STARTS_FORMULA) else text


@dataclass
class Table:
    title: str
    header: Sequence[str]
    rows: Sequence[Sequence[Any]]
    digits: int = 2

    def cell(self, value: Any) -> str:
        if isinstance(value, float):
            return "-" if value != value else f"{value:{'+z' * isinstance(value, Difference)}.{self.digits}f}"
        return "-" if value is None else printable(value)

    def columns(self, names: Mapping[str, str]) -> Table:
        """Only these, in this order and under their new names."""
        places = [list(self.header).index(name) for name in names]
        return replace(
            self, header=list(names.values()), rows=[[row[i] for i in places] for row in self.rows]
        )

    def ranked(self, column: str) -> Table:
        """With the greatest first."""
        place = list(self.header).index(column)
        return replace(self, rows=sorted(self.rows, key=lambda row: -row[place]))

    def _lines(self, left: Container[int] = (0,)) -> list[list[str]]:
        cells = [list(map(self.cell, row)) for row in (self.header, *self.rows)]
        widths = [max(map(len, column)) for column in zip(*cells)]
        return [[(x.ljust if i in left else x.rjust)(widths[i]) for i, x in enumerate(row)] for row in cells]

    def text(self, left: Container[int] = (0,)) -> str:
        """The columns in ``left`` are set flush left."""
        lines = ["  ".join(row).rstrip() for row in self._lines(left)]
        return "\n".join([printable(self.title), *lines] if self.title else lines)

    def markdown(self) -> str:
        header, *rows = self._lines()
        rule = ["-" * len(header[0]), *("-" * (len(name) - 1) + ":" for name in header[1:])]
        return "\n".join(f"| {' | '.join(row)} |" for row in (header, rule, *rows))

    def _field(self, value: Any) -> str:
        if isinstance(value, str):
            return _not_formula(self.cell(value))
        return "" if value is None else self.cell(value)

    def csv(self) -> str:
        stream = io.StringIO()
        csv.writer(stream, lineterminator="\n").writerows(
            map(self._field, row) for row in (self.header, *self.rows)
        )
        return stream.getvalue()

    def latex(self) -> str:
        """A ``tabular`` with the rules of the package booktabs."""
        header, *rows = (" & ".join(cell.translate(_LATEX) for cell in row) + r" \\" for row in self._lines())
        begin = rf"\begin{{tabular}}{{l{'r' * (len(self.header) - 1)}}}"
        lines = [
            f"% {printable(self.title)}",
            begin,
            r"\toprule",
            header,
            r"\midrule",
            *rows,
            r"\bottomrule",
            r"\end{tabular}",
        ]
        return "\n".join(lines) + "\n"
