"""A folder of files: the parts of one treebank, or a file for each parser."""

import os
import re
import warnings
from collections.abc import Callable, Iterable, Iterator
from contextlib import suppress
from itertools import islice
from pathlib import Path, PurePath
from typing import TypeVar

from rankcombo.io.failures import no_tree
from rankcombo.io.lines import open_bytes
from rankcombo.io.record import Entry
from rankcombo.io.shapes import is_parse
from rankcombo.io.source import FileSource, Options
from rankcombo.trees.align import align, spoken_words
from rankcombo.utils.errors import Incidents, RankcomboError, RankcomboWarning, warn
from rankcombo.utils.output import PathLike

P = TypeVar("P", bound=PurePath)
_TREE_SUFFIXES = frozenset([".mrg", ".ptb", ".psd", ".tree", ".trees", ".parse", ".penn"])
_PAPERWORK = re.compile(
    r"(?:\d*_?readme|licen[cs]e|copying|changelog|citation)\b|.*\.(?:md|rst|html?|py|sh)$", re.I
)
_TAGGED_TREE = re.compile(rb"^\(\S*+\s++\(\S++\s", re.M)
_HEAD = 4096  # bytes
_NAMED = 5  # skipped files, in a warning
_COMPARED = 10  # sentences at the start of two files, to tell whether they hold the same ones


def _suffixes(file: Path) -> set[str]:
    return set(map(str.lower, file.suffixes))


def _is_named_as_trees(file: Path) -> bool:
    return not _TREE_SUFFIXES.isdisjoint(_suffixes(file))


def _starts_like_trees(file: Path) -> bool:
    """For a file that cannot be read: whether that is a fault in a treebank, or the file is something else."""
    with suppress(Exception), open_bytes(str(file)) as stream:
        return bool(_TAGGED_TREE.search(stream.read(_HEAD)))
    return True


def in_path_order(paths: Iterable[P]) -> list[P]:
    """The same on every system: Windows would compare paths without their case."""
    return sorted(paths, key=lambda path: path.parts)


def list_files(folder: str) -> tuple[list[Path], list[Path]]:
    """The files to try, in the order of their paths, and those that their names rule out."""
    files = in_path_order(
        file
        for file in Path(folder).rglob("*")
        if file.is_file() and not any(part.startswith(".") for part in file.relative_to(folder).parts)
    )
    merged = {(file.parent, file.name.split(".")[0]) for file in files if ".mrg" in _suffixes(file)}
    stems = {stem for _, stem in merged}

    def is_stray(file: Path) -> bool:
        """The Penn Treebank has ``.prd`` and ``.pos`` versions of each ``.mrg`` file, in other folders."""
        stem = file.name.split(".")[0]
        is_version = (file.parent, stem) in merged or (stem in stems and ".prd" in _suffixes(file))
        return not _is_named_as_trees(file) and bool(is_version or _PAPERWORK.match(file.name))

    return [file for file in files if not is_stray(file)], list(filter(is_stray, files))


def _open(path: str, incidents: Incidents, options: Options) -> FileSource | None:
    """A fault is an error in a file that is meant as trees, and a reason to skip any other."""
    file = Path(path)
    try:
        source = FileSource(path, incidents, options)
    except RankcomboError as error:
        if _is_named_as_trees(file) or _starts_like_trees(file) or "--field" in str(error):
            raise
        return None
    verdicts = [is_parse(texts[0]) for texts in source.first_texts(source.layout) if texts]
    return source if (verdicts and _is_named_as_trees(file)) or 2 * sum(verdicts) > len(verdicts) else None


def _warn_of_skipped(folder: str, skipped: list[Path]) -> None:
    if skipped:
        names = ", ".join(str(file.relative_to(folder)) for file in in_path_order(skipped)[:_NAMED])
        more = f" and {len(skipped) - _NAMED} more" if len(skipped) > _NAMED else ""
        warn(f"{folder}: skipped {names}{more}, as not part of the treebank.")


class FolderSource:
    """Every file of trees below a folder, in the order of their paths."""

    unit = "line"
    spare = 0

    def __init__(self, path: str, incidents: Incidents, options: Options) -> None:
        self.name, self.incidents, self.options = path, incidents, options
        self.is_alone = True
        self.files, self.skipped = list_files(path)

    def sources(self) -> Iterator[FileSource]:
        folder, skipped = self.name, list(self.skipped)
        for file in self.files:
            if source := _open(str(file), self.incidents.within(folder), self.options):
                yield source
            else:
                skipped.append(file)
        if len(skipped) == len(self.skipped) + len(self.files):
            raise no_tree(folder)
        _warn_of_skipped(folder, skipped)

    def __iter__(self) -> Iterator[Entry]:
        folder, count = self.name, 0
        starts: dict[tuple[int, ...], str] = {}  # the file that starts with these sentences
        repeats: list[tuple[str, str]] = []
        for source in self.sources():
            self.name, self.unit, source.is_alone = source.name, source.unit, False
            start: list[int] = []
            for entry in source:
                count += 1
                if len(start) < _COMPARED:
                    start.append(entry[1][0].fingerprint() if entry[1] else 0)
                yield entry
            if any(start) and starts.setdefault(tuple(start), source.name) != source.name:
                repeats.append((starts[tuple(start)], source.name))
        self.name = folder
        if not count:
            raise no_tree(folder)
        if repeats:
            warn(
                f"{' and '.join(repeats[0])} hold the same sentences, and were read one after the other. "
                "If they are different parsers, name each file instead of the folder."
            )


PathSource = FileSource | FolderSource


def open_source(path: PathLike, incidents: Incidents, options: Options | None = None) -> PathSource:
    if not isinstance(path, str | os.PathLike):
        raise RankcomboError(f"a {type(path).__name__} is not a path. Give the path of one file or folder.")
    path = os.fspath(path)
    return (FolderSource if os.path.isdir(path) else FileSource)(path, incidents, options or Options())


def _first_words(member: Path, options: Options) -> list[list[str] | None] | None:
    """Of a file's or a folder's first sentences. None if it holds no trees."""
    source = (FolderSource if member.is_dir() else _open)(str(member), Incidents(), options)
    source = next(iter(source.by_column().values())) if isinstance(source, FileSource) else source
    entries = islice(source or (), _COMPARED)
    return [spoken_words(parse_list[0]) if parse_list else None for _, parse_list, _ in entries] or None


def parsers_in(folder: str, options_of: Callable[[Path], Options]) -> list[str]:
    """The files or folders in it, if they all hold the same sentences, and so are several parsers' output."""
    files, skipped = list_files(folder)
    members, reference = [], None
    for member in dict.fromkeys(Path(folder, file.relative_to(folder).parts[0]) for file in files):
        try:
            with warnings.catch_warnings(action="ignore", category=RankcomboWarning):
                words = _first_words(member, options_of(member))
        except RankcomboError:  # which reading it will report
            words = reference or []
        if words is None:
            skipped.append(member)
            continue
        reference = reference or words
        alike = [align(ours, theirs) is not None for ours, theirs in zip(words, reference) if ours and theirs]
        if 2 * sum(alike) <= len(alike) > 0:
            return []
        members.append(str(member))
    if len(members) < 2 or not reference:
        return []
    _warn_of_skipped(folder, skipped)
    return members
