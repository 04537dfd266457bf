"""A page's tables and plots as files, for a paper."""

from __future__ import annotations

import re

from rankcombo.pages.markup import macros
from rankcombo.pages.page import Page


def _stem(title: str) -> str:
    return "-".join(re.findall(r"\w+", title.lower()))[:80]


def files_of(page: Page) -> dict[str, str]:
    """Name each file after its title."""
    files = {
        f"{_stem(plot.caption)}.svg": f"{macros('page').svg(plot, is_file=True)}\n" for plot in page.plots
    }
    for table in page.tables:
        files |= {f"{_stem(table.title)}.csv": table.csv(), f"{_stem(table.title)}.tex": table.latex()}
    return files
