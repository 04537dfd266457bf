"""Read one split of a data folder: ``gold.*``, ``parsers/*`` and, if there is one, ``articles.*``."""

import sys
from itertools import chain
from pathlib import Path
from typing import Any

import rankcombo as rc
from rankcombo.io.lines import Lines


def gold_path(split: Path) -> Path:
    return next(split.glob("gold.*"), None) or sys.exit(
        f"{split} holds no gold.* file. Check the data folder."
    )


def parser_paths(split: Path) -> list[Path]:
    return sorted((split / "parsers").glob("*"))


def read_split(split: Path) -> tuple[list[Any], list[Any]]:
    gold = rc.read_trees(gold_path(split))
    return rc.read_parses(parser_paths(split)), gold


def read_articles(split: Path) -> list[bytes] | None:
    path = next(split.glob("articles.*"), None)
    return list(chain.from_iterable(Lines(str(path)))) if path else None
