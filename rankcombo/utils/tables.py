"""A titled table, as the commands print it and the report draws it."""

from __future__ import annotations

import csv
import io
from collections.abc import Container, Sequence
from dataclasses import dataclass
from typing import Any

_LATEX = str.maketrans(
    {character: f"\\{character}" for character in "&%$#_{}"}
    | {"\\": r"\textbackslash{}", "~": r"\textasciitilde{}", "^": r"\textasciicircum{}"}
    | {"<": "$<$", ">": "$>$", "|": "$|$", "[": "{[}", "*": "{*}"}
)


@dataclass
class Table:
    title: str
    header: Sequence[str]
    rows: Sequence[Sequence[Any]]
    digits: int = 2

    def cell(self, value: Any) -> str:
        if isinstance(value, float):
            return "-" if value != value else f"{value:.{self.digits}f}"
        return "-" if value is None else str(value)

    def _lines(self, left: Container[int] = (0,)) -> list[list[str]]:
        cells = [list(self.header), *([self.cell(value) for value in row] for row in self.rows)]
        widths = [max(map(len, column)) for column in zip(*cells)]
        return [[(x.ljust if i in left else x.rjust)(widths[i]) for i, x in enumerate(row)] for row in cells]

    def text(self, left: Container[int] = (0,)) -> str:
        """The columns in ``left`` are set flush left."""
        lines = ["  ".join(row).rstrip() for row in self._lines(left)]
        return "\n".join([self.title, *lines] if self.title else lines)

    def markdown(self) -> str:
        header, *rows = self._lines()
        rule = ["-" * len(header[0]), *("-" * (len(name) - 1) + ":" for name in header[1:])]
        return "\n".join(f"| {' | '.join(row)} |" for row in (header, rule, *rows))

    def csv(self) -> str:
        stream = io.StringIO()
        rows = (["" if value is None else self.cell(value) for value in row] for row in self.rows)
        csv.writer(stream, lineterminator="\n").writerows([self.header, *rows])
        return stream.getvalue()

    def latex(self) -> str:
        """A ``tabular`` with the rules of the package booktabs."""
        header, *rows = (" & ".join(cell.translate(_LATEX) for cell in row) + r" \\" for row in self._lines())
        begin = rf"\begin{{tabular}}{{l{'r' * (len(self.header) - 1)}}}"
        lines = [
            f"% {self.title}",
            begin,
            r"\toprule",
            header,
            r"\midrule",
            *rows,
            r"\bottomrule",
            r"\end{tabular}",
        ]
        return "\n".join(lines) + "\n"
