"""Read one split of a data folder: ``gold.*``, ``parsers/*`` and, if there is one, ``articles.*``."""

import sys
from pathlib import Path
from typing import Any

import rankcombo as rc
from rankcombo.io.lines import read_lines


def gold_path(split: Path) -> Path:
    return next(split.glob("gold.*"), None) or sys.exit(
        f"{split} holds no gold.* file. Check the data folder."
    )


def parser_paths(split: Path) -> list[Path]:
    return sorted((split / "parsers").glob("*"))


def read_split(split: Path) -> tuple[list[Any], list[Any]]:
    gold = rc.read_trees(gold_path(split))
    return rc.read_parses(parser_paths(split)), gold


def read_articles(split: Path) -> list[str] | None:
    path = next(split.glob("articles.*"), None)
    return read_lines(str(path)) if path else None
