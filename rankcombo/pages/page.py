"""One self-contained HTML page. All text from the data passes through ``escaped``."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from importlib.resources import files

from rankcombo.pages.plots import Figure
from rankcombo.utils.tables import Difference, Table
from rankcombo.utils.text import escaped


def _shade(value: object, among: list[float]) -> str:
    if not isinstance(value, float):
        return ""
    low = min(*among, max(among) - 5)  # so that a tiny difference does not look large
    strength = (value - low) / (max(among) - low) if value else 0
    colour = "#fff" if strength > 0.6 else "inherit"
    return f" style='background:hsl(208 65% {96 - 58 * strength:.0f}%);color:{colour}'"


def marked_up(element: str, content: object) -> str:
    return f"<{element}>{escaped(content)}</{element}>"


def folded(summary: str, markup: str, is_open: bool = False) -> str:
    return f"<details class='wide'{' open' * is_open}>{marked_up('summary', summary)}{markup}</details>"


def _cell(table: Table, value: object, heated: list[float]) -> str:
    shown = table.cell(value)
    if isinstance(value, Difference) and float(shown):
        return f"<td class='{'up' if value > 0 else 'down'}'>{shown}</td>"
    return f"<td{_shade(value, heated) if heated else ''}>{escaped(shown)}</td>"


@dataclass
class _Section:
    title: str
    parts: list[str]
    is_folded: bool

    def html(self, number: int) -> str:
        heading, body = (
            f"<h2 id='s{number}'>{escaped(self.title)}</h2>",
            f"<section>{''.join(self.parts)}</section>",
        )
        return f"<details><summary>{heading}</summary>{body}</details>" if self.is_folded else heading + body


class Page:
    def __init__(self, title: str, subtitle: str) -> None:
        self.title, self.subtitle = title, subtitle
        self.sections: list[_Section] = []
        self.tables: list[Table] = []  # to export, whether or not they are shown
        self.plots: list[Figure] = []
        self.style = files(__package__).joinpath("style.css").read_text(encoding="utf-8")
        self.lead = self.footer = ""  # markup, above and below the sections
        self.toolbar = self.script = ""  # of a page that the reader acts on

    def section(self, title: str, note: str, is_folded: bool = False) -> None:
        self.sections.append(_Section(title, [f"<p class='wide'>{escaped(note)}</p>"], is_folded))

    def add(self, markup: str) -> None:
        self.sections[-1].parts.append(markup)

    def plot(self, figure: Figure | None) -> None:
        if figure:
            self.plots.append(figure)
            self.add(figure.html())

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
        """``legend`` explains the columns. Those from ``heat_from`` on are shaded. Rows link to ``anchors``."""
        if not table.rows:
            return
        rows = ["".join(f"<th scope='col'>{escaped(name)}</th>" for name in table.header)]
        for name, *values in table.rows:
            heated = [x for x in values[heat_from - 1 :] if isinstance(x, float)] if heat_from else []
            title = escaped(table.cell(name))
            if anchors:
                indent = title[: len(title) - len(title.lstrip())]
                title = f"{indent}<a href='#{anchors[name]}' class='{'' if indent else 'kind'}'>{title.lstrip()}</a>"
            rows.append(f"<th scope='row'>{title}</th>{''.join(_cell(table, x, heated) for x in values)}")
        body = "".join(f"<tr>{row}</tr>\n" for row in rows)
        terms = "".join(
            f"<div>{marked_up('dt', term)} {marked_up('dd', legend[term])}</div>" for term in legend
        )
        self.add(
            f"<figure class='table'>{marked_up('figcaption', table.title)}<div class='scroll'>"
            f"<table aria-label='{escaped(table.title)}'>\n{body}</table></div><dl>{terms}</dl></figure>"
        )

    def html(self) -> str:
        links = " ".join(
            f"<a href='#s{i}'>{escaped(section.title)}</a>"
            for i, section in enumerate(self.sections)
            if len(self.sections) > 1 and not (self.toolbar or section.is_folded)
        )
        body = "\n".join(section.html(i) for i, section in enumerate(self.sections))
        return (
            "<!DOCTYPE html>\n<html lang='en'><head><meta charset='utf-8'>"
            "<meta name='viewport' content='width=device-width, initial-scale=1'>"
            f"{marked_up('title', self.title)}<style>{self.style}</style></head>\n"
            f"<body>{marked_up('h1', self.title)}{marked_up('p', self.subtitle)}{self.lead}"
            f"<nav>{links}</nav>{self.toolbar}\n"
            f"{body}{self.footer}{self.script and f'<script>{self.script}</script>'}</body></html>\n"
        )
