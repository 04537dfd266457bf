"""One self-contained HTML page. All text from the data passes through ``escape``."""

from __future__ import annotations

from html import escape
from importlib.resources import files

from rankcombo.pages.plots import Figure
from rankcombo.utils.tables import Table


def _shade(value: object, among: list[float]) -> str:
    if not isinstance(value, float):
        return ""
    low = min(*among, max(among) - 5)  # so that a tiny difference does not look large
    strength = (value - low) / (max(among) - low) if value else 0
    colour = "#fff" if strength > 0.6 else "inherit"
    return f" style='background:hsl(208 65% {96 - 58 * strength:.0f}%);color:{colour}'"


class Page:
    def __init__(self, title: str, subtitle: str) -> None:
        self.title, self.subtitle = escape(title), subtitle
        self.sections: list[tuple[str, list[str]]] = []
        self.tables: list[Table] = []
        self.plots: list[Figure] = []
        self.style = files(__package__).joinpath("style.css").read_text(encoding="utf-8")
        self.toolbar = self.script = ""  # of a page that the reader acts on

    def section(self, title: str, note: str) -> None:
        self.sections.append((title, [f"<p class='wide'>{escape(note)}</p>"]))

    def add(self, markup: str) -> None:
        self.sections[-1][1].append(markup)

    def plot(self, figure: Figure | None) -> None:
        if figure:
            self.plots.append(figure)
            self.add(figure.html())

    def table(self, table: Table, heat_from: int | None = None) -> None:
        """``heat_from`` is the first column to be shaded as a heat map."""
        if not table.rows:
            return
        self.tables.append(table)
        rows = ["".join(f"<th scope='col'>{escape(name.replace('_', ' '))}</th>" for name in table.header)]
        for row in table.rows:
            heated = [value for value in row[heat_from:] if isinstance(value, float)] if heat_from else []
            rows.append(
                "".join(f"<td{_shade(v, heated) if heated else ''}>{escape(table.cell(v))}</td>" for v in row)
            )
        body = "".join(f"<tr>{row}</tr>\n" for row in rows)
        self.add(f"<div class='scroll'><table><caption>{escape(table.title)}</caption>\n{body}</table></div>")

    def html(self) -> str:
        titles = list(enumerate(escape(title) for title, _ in self.sections))
        links = " ".join(
            f"<a href='#s{i}'>{title}</a>" for i, title in titles if len(titles) > 1 and not self.toolbar
        )
        body = "\n".join(
            f"<h2 id='s{i}'>{title}</h2><section>{''.join(parts)}</section>"
            for (i, title), (_, parts) in zip(titles, self.sections)
        )
        return (
            "<!DOCTYPE html>\n<html lang='en'><head><meta charset='utf-8'>"
            "<meta name='viewport' content='width=device-width, initial-scale=1'>"
            f"<title>{self.title}</title><style>{self.style}</style></head>\n"
            f"<body><h1>{self.title}</h1><p>{escape(self.subtitle)}</p><nav>{links}</nav>{self.toolbar}\n"
            f"{body}{self.script and f'<script>{self.script}</script>'}</body></html>\n"
        )
