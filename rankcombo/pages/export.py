"""A page's tables and plots as files, for a paper."""

from __future__ import annotations

import re
from pathlib import Path

from rankcombo.pages.page import Page
from rankcombo.utils.errors import RankcomboError


def _stem(title: str) -> str:
    return "-".join(re.findall(r"\w+", title.lower()))[:80]


def check_folder(folder: str) -> None:
    if Path(folder).is_file() or not Path(folder).absolute().parent.is_dir():
        raise RankcomboError(f"cannot write into {folder}. Give a folder, or a new name in one that exists.")


def files_of(page: Page) -> dict[str, str]:
    """Each is named after its title."""
    files = {f"{_stem(plot.caption)}.svg": plot.file() for plot in page.plots}
    for table in page.tables:
        files |= {f"{_stem(table.title)}.csv": table.csv(), f"{_stem(table.title)}.tex": table.latex()}
    return files
