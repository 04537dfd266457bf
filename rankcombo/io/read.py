"""The public readers."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from typing import TYPE_CHECKING

from rankcombo.io.lockstep import Source, clean_gold, lockstep
from rankcombo.io.names import PathLike, Paths, name_paths
from rankcombo.io.sentence import Sentence
from rankcombo.io.source import FileSource, FolderSource, open_source
from rankcombo.trees import Forest
from rankcombo.trees.conventions import Conventions, ConventionsLike, as_conventions, labels_of
from rankcombo.trees.convert import to_nltk
from rankcombo.utils.errors import Incidents, RankcomboError
from rankcombo.utils.progress import progress

if TYPE_CHECKING:
    from nltk import Tree

PerParser = str | Mapping[str, str] | None


def _for_each(option: PerParser, names: Mapping[str, str]) -> list[str | None]:
    """A mapping's key ``""`` stands for every parser that it does not name."""
    if not isinstance(option, Mapping):
        return [option] * len(names)
    for name in option.keys() - names.keys() - {""}:
        raise RankcomboError(f"an option names the parser {name!r}. Use one of {', '.join(names)}.")
    return [option.get(name, option.get("")) for name in names]


def open_panel(
    paths: Paths, incidents: Incidents, format: PerParser = None, encoding: PerParser = None
) -> dict[str, FileSource | FolderSource]:
    named = name_paths(paths)
    options = zip(named.items(), _for_each(format, named), _for_each(encoding, named))
    panel = {name: open_source(path, incidents, form, code) for (name, path), form, code in options}
    for source in panel.values():
        source.failures.accompanied = len(panel) > 1
    return panel


def sentences_in(panel: Mapping[str, Source], first: int = 1) -> Iterator[Sentence]:
    for row in lockstep(list(panel.values()), first=first):
        yield Sentence({name: answer for name, (_, answer) in zip(panel, row)})


def read_with_gold(
    gold: Source, panel: Mapping[str, Source], conventions: Conventions
) -> tuple[list[Sentence], list[Forest]]:
    """``X`` and ``y`` read side by side, so that a mismatch is reported by file and line."""
    X, y = [], []
    for entry, *row in progress(lockstep([gold, *panel.values()], gold=True), "reading"):
        y.append(clean_gold(gold, entry, labels_of(conventions)))
        X.append(Sentence({name: answer for name, (_, answer) in zip(panel, row)}))
    return X, y


def iter_parses(
    paths: Paths, *, format: PerParser = None, encoding: PerParser = None, strict: bool = False
) -> Iterator[Sentence]:
    """Like :func:`read_parses`, but one sentence at a time, in constant memory."""
    incidents = Incidents(strict)
    panel = open_panel(paths, incidents, format, encoding)
    try:
        yield from sentences_in(panel)
    finally:
        incidents.report()


def read_parses(
    paths: Paths, *, format: PerParser = None, encoding: PerParser = None, strict: bool = False
) -> list[Sentence]:
    """Read several parsers' output for the same sentences, as the ``X`` of any combiner.

    Parameters
    ----------
    paths : sequence of paths, dict of name to path, or one path
        Plain, gz, bz2 or xz files; ``"-"`` is standard input. A parser is named after its file.
    format, encoding : str or dict of parser name to str, optional
        By default the format is detected, and the text is UTF-8 unless a byte-order mark says otherwise.
    strict : bool
        Stop at a malformed tree, instead of repairing or skipping it with a warning.

    Returns
    -------
    list
        One item a sentence, with ``parsers`` (their names) and ``parses(name)`` (trees and log scores).
    """
    return list(iter_parses(paths, format=format, encoding=encoding, strict=strict))


def read_trees(
    path: PathLike,
    *,
    format: str | None = None,
    encoding: str | None = None,
    strict: bool = True,
    conventions: ConventionsLike = None,
) -> list[Tree]:
    """Read one tree a sentence from a file, or from the files of trees below a folder.

    The trees come back under ``TOP``, without traces, and with labels cut as ``conventions`` says. Of an
    n-best list the first tree is taken. A failed parse is ``Tree("TOP", [])``. The other parameters are
    those of :func:`read_parses`.
    """
    clean = labels_of(as_conventions(conventions)).clean
    incidents = Incidents(strict)
    source = open_source(path, incidents, format, encoding)
    trees = [to_nltk(clean(answer[0]) if answer else None) for ((_, answer),) in lockstep([source])]
    incidents.report()
    return trees
