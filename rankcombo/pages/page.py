"""One self-contained HTML page."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import partial

from rankcombo.pages.markup import macros, resource
from rankcombo.pages.plots import Figure
from rankcombo.utils.tables import Difference, Table


def _attributes(table: Table, heat_from: int | None, row: Sequence[object], value: object) -> dict[str, str]:
    """Colour a cell by its sign, or by its place in the row."""
    if isinstance(value, Difference) and float(table.cell(value)):
        return {"class": "up" if value > 0 else "down"}
    among = [x for x in row[heat_from:] if isinstance(x, float)] if heat_from else []
    if not (among and isinstance(value, float)):
        return {}
    low = min(*among, max(among) - 5)  # so that a tiny difference does not look large
    strength = (value - low) / (max(among) - low) if value else 0
    colour = "#fff" if strength > 0.6 else "inherit"
    return {"style": f"background:hsl(208 65% {96 - 58 * strength:.0f}%);color:{colour}"}


@dataclass
class _Section:
    anchor: str
    title: str
    note: str
    is_folded: bool
    parts: list[str]


class Page:
    def __init__(self, title: str, subtitle: str) -> None:
        self.title, self.subtitle = title, subtitle
        self.sections: list[_Section] = []
        self.tables: list[Table] = []  # to export, whether or not they are shown
        self.plots: list[Figure] = []
        self.style = resource("style.css")
        self.lead = self.footer = ""  # above and below the sections
        self.toolbar = self.script = ""  # of a page that the reader acts on

    def section(self, title: str, note: str, is_folded: bool = False) -> None:
        self.sections.append(_Section(f"s{len(self.sections)}", title, note, is_folded, []))

    def add(self, markup: str) -> None:
        self.sections[-1].parts.append(markup)

    def plot(self, figure: Figure | None) -> None:
        if figure:
            self.plots.append(figure)
            self.add(macros("page").captioned(figure))

    def keep(self, table: Table) -> Table:
        self.tables += [table] * bool(table.rows)
        return table

    def table(self, table: Table, legend: Mapping[str, str], heat_from: int | None = None) -> None:
        self.show(self.keep(table), legend, heat_from)

    def show(
        self,
        table: Table,
        legend: Mapping[str, str],
        heat_from: int | None = None,
        anchors: Mapping[str, str] | None = None,
    ) -> None:
        """Add a table and its ``legend``. Shade the columns from ``heat_from`` on, and link rows to ``anchors``."""
        if table.rows:
            self.add(macros("page").table(table, partial(_attributes, table, heat_from), legend, anchors))

    def html(self) -> str:
        return str(macros("page").document(self))
