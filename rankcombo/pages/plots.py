"""The report's two kinds of plot, as SVG."""

from __future__ import annotations

from collections.abc import Container, Sequence
from dataclasses import dataclass
from html import escape
from math import ceil, floor

from rankcombo.metrics.summary import Summary
from rankcombo.utils.tables import Table
from rankcombo.utils.text import printable

_COLOURS = ("#1f6fb2", "#d9822b", "#2e8b57", "#b0369c", "#6b7280", "#c81e1e", "#0e9aa7")
_KEYS_A_ROW = 3  # in a legend


@dataclass
class Figure:
    caption: str
    width: float
    height: float
    shapes: Sequence[str]  # SVG, with any text in it written by ``text``
    kind: str = "plot"


def text(x: float, y: float, content: object, attributes: str = "") -> str:
    return f"<text x='{x:.1f}' y='{y:.1f}' {attributes}>{escape(printable(content))}</text>"


def line(x1: float, y1: float, x2: float, y2: float, attributes: str = "") -> str:
    return f"<line x1='{x1:.1f}' y1='{y1:.1f}' x2='{x2:.1f}' y2='{y2:.1f}' {attributes}/>"


def _dot(x: float, y: float, colour: str) -> str:
    return f"<circle cx='{x:.1f}' cy='{y:.1f}' r='3.5' fill='{colour}'/>"


class _Axis:
    """Map values to pixels between round ticks."""

    def __init__(self, values: Sequence[float], start: float, end: float) -> None:
        step = next(s for s in (0.2, 0.5, 1, 2, 5, 10, 20, 50) if max(values) - min(values) <= 6 * s)
        low, high = floor(min(values) / step), ceil(max(values) / step)
        self.ticks = [round(i * step, 1) for i in range(low - (low == high), high + 1)]
        self.start, self.end = start, end

    def __call__(self, value: float) -> float:
        return self.start + (value - self.ticks[0]) / (self.ticks[-1] - self.ticks[0]) * (
            self.end - self.start
        )


def intervals(entries: Sequence[Summary], grey: Container[str]) -> Figure:
    """Plot each entry's F1 and its interval, beside its name."""
    bottom = 22 * len(entries) + 6
    x = _Axis([value for entry in entries for value in (entry["f1"], *entry["f1_interval"])], 110, 400)
    shapes = [
        line(x(t), 0, x(t), bottom, "class='grid'") + text(x(t), bottom + 14, t, "text-anchor='middle'")
        for t in x.ticks
    ]
    for i, entry in enumerate(entries):
        y, colour = 22 * i + 14, _COLOURS[4 if entry["name"] in grey else 0]
        low, high = map(x, entry["f1_interval"])
        shapes += [text(100, y + 4, entry["name"][:15], "text-anchor='end'"), _dot(x(entry["f1"]), y, colour)]
        shapes.append(line(low, y, high, y, f"stroke='{colour}' stroke-width='2'"))
    shapes.append(text(255, bottom + 30, "F1", "text-anchor='middle'"))
    return Figure("F1, with 95% intervals", 420, bottom + 36, shapes)


def curves(
    table: Table, measure: str, columns: slice = slice(1, None), bars: Sequence[Sequence[float]] = ()
) -> Figure | None:
    """Draw a curve for each of a table's columns, over its rows. ``bars`` are the intervals of a single curve."""
    values = [value for row in table.rows for value in row[columns] if value is not None]
    if len(table.rows) < 2 or not values:
        return None
    y = _Axis([*values, *(bound for bar in bars for bound in bar)], 200, 10)
    xs = [65 + 320 * i / (len(table.rows) - 1) for i in range(len(table.rows))]
    shapes = [
        line(55, y(t), 395, y(t), "class='grid'") + text(50, y(t) + 4, t, "text-anchor='end'")
        for t in y.ticks
    ]
    shapes += [text(x, 218, row[0], "text-anchor='middle'") for x, row in zip(xs, table.rows)]
    shapes.append(text(220, 234, table.header[0], "text-anchor='middle'"))
    shapes.append(text(-105, 10, measure, "text-anchor='middle' transform='rotate(-90)'"))
    shapes += [line(x, y(low), x, y(high), f"stroke='{_COLOURS[0]}'") for x, (low, high) in zip(xs, bars)]
    names = table.header[columns]
    for i, name in enumerate(names):
        colour = _COLOURS[i % len(_COLOURS)]
        points = [(x, y(row[columns][i])) for x, row in zip(xs, table.rows) if row[columns][i] is not None]
        path = " ".join(f"{a:.1f},{b:.1f}" for a, b in points)
        shapes.append(f"<polyline points='{path}' fill='none' stroke='{colour}' stroke-width='2'/>")
        shapes += [_dot(*point, colour) for point in points]
        if len(names) > 1:
            left, top = 50 + 120 * (i % _KEYS_A_ROW), 252 + 16 * (i // _KEYS_A_ROW)
            shapes += [_dot(left, top, colour), text(left + 8, top + 4, name.removesuffix(" %")[:15])]
    legend = 16 * ceil(len(names) / _KEYS_A_ROW) + 2 if len(names) > 1 else 0
    return Figure(f"{measure} against {table.header[0]}", 410, 244 + legend, shapes)
