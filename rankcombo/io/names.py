"""Name each parser after its file."""

import os
from collections import Counter
from collections.abc import Mapping, Sequence
from itertools import takewhile
from pathlib import PurePath

from rankcombo.io.lines import STDIN
from rankcombo.utils.errors import RankcomboError
from rankcombo.utils.output import PathLike, uncompressed_name

Paths = Mapping[str, PathLike] | Sequence[PathLike] | PathLike


def _parts(path: str) -> list[str]:
    path = uncompressed_name(os.path.abspath(path))
    *folders, file = PurePath(path).parts
    return [*folders, *file.split(".")]


def _what_differs(paths: list[str]) -> list[str]:
    parts = [_parts(path) for path in paths]
    shared = len(list(takewhile(lambda column: len(set(column)) == 1, zip(*parts))))
    parts = [rest[shared:] for rest in parts]
    for names in ([rest[0] if rest else "" for rest in parts], [".".join(rest) for rest in parts]):
        if len(set(names)) == len(names):
            break
    return names


def name_paths(paths: Paths, number_repeats: bool = False) -> dict[str, str]:
    """Parser names and their paths. An item of a sequence is ``FILE`` or ``NAME=FILE``."""
    if isinstance(paths, Mapping):
        names, files = [str(name) for name in paths], [os.fspath(path) for path in paths.values()]
    else:
        files = [os.fspath(paths)] if isinstance(paths, str | os.PathLike) else [os.fspath(p) for p in paths]
        names = [""] * len(files)
        defaults: dict[str, list[int]] = {}
        for i, item in enumerate(files):
            name, equals, file = item.partition("=")
            if name and equals and os.sep not in name and not os.path.exists(item):
                names[i], files[i] = name, file
            else:
                stem = "stdin" if item == STDIN else PurePath(item).name.lstrip(".").split(".")[0]
                defaults.setdefault(stem, []).append(i)
        for stem, group in defaults.items():
            distinct = _what_differs([files[i] for i in group]) if len(group) > 1 else [stem]
            for i, name in zip(group, distinct):
                names[i] = name or stem
    if not files:
        raise RankcomboError("no parser's output was given. Name at least one file.")
    if files.count(STDIN) > 1:
        raise RankcomboError("standard input can be read only once. Give the other inputs as files.")
    if number_repeats:
        names = [
            f"{name}#{names[:i].count(name) + 1}" if name in names[:i] else name
            for i, name in enumerate(names)
        ]
    name, count = Counter(names).most_common(1)[0]
    if count > 1:
        raise RankcomboError(f"two files would both be the parser {name!r}. Name them, as NAME=FILE.")
    return dict(zip(names, files))


def counterparts_in(folder: str, paths: Paths) -> dict[str, str]:
    """The same parsers' files for other sentences: in the folder, with the parser's name or the same file name."""
    if not os.path.isdir(folder):
        raise RankcomboError(f"{folder} is not a folder. Give the one that holds the parsers' files.")
    files = {
        x: os.path.join(os.curdir, folder, x) for x in sorted(os.listdir(folder)) if not x.startswith(".")
    }
    by_name, given = name_paths(list(files.values()), number_repeats=True), name_paths(paths)
    found = {}
    for name, path in given.items():
        own_name = next(iter(name_paths([os.path.join(os.curdir, path)])))
        file = by_name.get(name) or files.get(PurePath(path).name) or by_name.get(own_name)
        if not file and not (len(given) == 1 and os.path.isdir(path)):
            raise RankcomboError(
                f"{folder} has no file for the parser {name!r}. Name one {name}.mrg, or the like."
            )
        found[name] = os.path.normpath(file or folder)
    if len(set(found.values())) < len(found):
        raise RankcomboError(
            f"the parsers' files in {folder} cannot be told apart. Name each after its parser."
        )
    return found
