"""Tell which files below a folder may be part of its treebank."""

from __future__ import annotations

import re
from contextlib import suppress
from pathlib import Path

from rankcombo.io.lines import DAMAGED, open_bytes

_TREE_SUFFIXES = frozenset([".mrg", ".ptb", ".psd", ".tree", ".trees", ".parse", ".penn"])
_PAPERWORK = re.compile(
    r"(?:\d*_?readme|licen[cs]e|copying|changelog|citation)\b|.*\.(?:md|rst|html?|py|sh)$", re.I
)
_TAGGED_TREE = re.compile(rb"^\(\S*+\s++\(\S++\s", re.M)
_HEAD = 4096  # bytes


def _suffixes(file: Path) -> set[str]:
    return set(map(str.lower, file.suffixes))


def is_named_as_trees(file: Path) -> bool:
    return not _TREE_SUFFIXES.isdisjoint(_suffixes(file))


def starts_like_trees(file: Path) -> bool:
    """For a file that cannot be read: whether that is a fault in a treebank, or the file is something else."""
    with suppress(*DAMAGED), open_bytes(str(file)) as stream:
        return bool(_TAGGED_TREE.search(stream.read(_HEAD)))
    return True


def list_files(folder: str) -> tuple[list[Path], list[Path]]:
    """The files to try, in the order of their paths, and those that their names rule out."""
    files = sorted(
        file
        for file in Path(folder).rglob("*")
        if file.is_file() and not any(part.startswith(".") for part in file.relative_to(folder).parts)
    )
    merged = {(file.parent, file.name.split(".")[0]) for file in files if ".mrg" in _suffixes(file)}
    stems = {stem for _, stem in merged}

    def is_stray(file: Path) -> bool:
        """The Penn Treebank has ``.prd`` and ``.pos`` versions of each ``.mrg`` file, in other folders."""
        stem = file.name.split(".")[0]
        if is_named_as_trees(file):
            return False
        return (
            bool(_PAPERWORK.match(file.name))
            or (file.parent, stem) in merged
            or (stem in stems and ".prd" in _suffixes(file))
        )

    return [file for file in files if not is_stray(file)], list(filter(is_stray, files))
