"""The public readers."""

from __future__ import annotations

import os
from collections import Counter
from collections.abc import Collection, Iterator, Mapping
from dataclasses import astuple, dataclass
from typing import TYPE_CHECKING

from rankcombo.io.folder import PathSource, open_source, parsers_in
from rankcombo.io.lockstep import Source, clean_gold, lockstep
from rankcombo.io.names import PathLike, Paths, name_paths
from rankcombo.io.sentence import Sentence
from rankcombo.io.source import FileSource, Options
from rankcombo.trees import Forest
from rankcombo.trees.conventions import Conventions, ConventionsLike, as_conventions, labels_of
from rankcombo.trees.convert import to_nltk
from rankcombo.utils.errors import Incidents, RankcomboError
from rankcombo.utils.progress import progress

if TYPE_CHECKING:
    from nltk import Tree

PerParser = str | Mapping[str, str] | None


@dataclass(frozen=True)
class PanelOptions:
    """Each is one value, or a mapping by parser whose key ``""`` stands for every parser that it does not name."""

    format: PerParser = None
    encoding: PerParser = None
    field: PerParser = None

    def of(self, *names: str) -> Options:
        """For a parser that goes by any of these names."""
        return Options(
            *(
                next((option[name] for name in (*names, "") if name in option), None)
                if isinstance(option, Mapping)
                else option
                for option in astuple(self)
            )
        )

    def check_names(self, known: Collection[str]) -> None:
        for option in astuple(self):
            for name in option.keys() - {*known, ""} if isinstance(option, Mapping) else ():
                raise RankcomboError(f"an option names the parser {name!r}. Use one of {', '.join(known)}.")


def _sources(
    name: str, path: str, incidents: Incidents, options: PanelOptions
) -> Iterator[tuple[str, str, PathSource]]:
    """The parsers behind one path, each with a short name and one that is sure to be its own."""
    members = (
        parsers_in(path, lambda file: options.of(*name_paths(file), name)) if os.path.isdir(path) else []
    )
    for member, file in name_paths(members).items() if members else [(name, path)]:
        source = open_source(file, incidents, options.of(member, name))
        full_name = f"{name}.{member}" if members else name
        if isinstance(source, FileSource) and len(source.columns) > 1:
            for title, column in source.by_column().items():
                yield f"{member}.{title}" if title.isdigit() else title, f"{full_name}.{title}", column
        else:
            yield member, full_name, source


def open_panel(
    paths: Paths, incidents: Incidents, options: PanelOptions | None = None
) -> dict[str, PathSource]:
    """A folder of files that hold the same sentences, or a table with several columns of trees, is several parsers."""
    named, options = name_paths(paths), options or PanelOptions()
    if not any(map(os.path.isdir, named.values())):
        options.check_names(named)
    found = [entry for name, path in named.items() for entry in _sources(name, path, incidents, options)]
    counts = Counter(name for name, _, _ in found)
    panel = {name if counts[name] == 1 else full_name: source for name, full_name, source in found}
    options.check_names({**named, **panel})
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
    paths: Paths,
    *,
    format: PerParser = None,
    encoding: PerParser = None,
    field: PerParser = None,
    strict: bool = False,
) -> Iterator[Sentence]:
    """Like :func:`read_parses`, but one sentence at a time, in constant memory."""
    incidents = Incidents(strict)
    panel = open_panel(paths, incidents, PanelOptions(format, encoding, field))
    try:
        yield from sentences_in(panel)
    finally:
        incidents.report()


def read_parses(
    paths: Paths,
    *,
    format: PerParser = None,
    encoding: PerParser = None,
    field: PerParser = None,
    strict: bool = False,
) -> list[Sentence]:
    """Read several parsers' output for the same sentences, as the ``X`` of any combiner.

    Parameters
    ----------
    paths : sequence of paths, dict of name to path, or one path
        Plain, gz, bz2 or xz files; ``"-"`` is standard input. A parser is named after its file. A folder of
        files that hold the same sentences, or a table with several columns of trees, gives several parsers.
    format, encoding : str or dict of parser name to str, optional
        By default the format is detected, and the text is UTF-8 unless a byte-order mark says otherwise.
    field : str or dict of parser name to str, optional
        The key, column or element that holds the trees in JSON, a table or XML, where several could be meant.
    strict : bool
        Stop at a malformed tree, instead of repairing or skipping it with a warning.

    Returns
    -------
    list
        One item a sentence: a mapping from a parser's name to its tree, its list of ``(tree, log_score)``, or None.
        An item also has ``parsers`` (the names) and ``parses(name)`` (always a list).
    """
    return list(iter_parses(paths, format=format, encoding=encoding, field=field, strict=strict))


def read_trees(
    path: PathLike,
    *,
    format: str | None = None,
    encoding: str | None = None,
    field: str | None = None,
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
    source = open_source(path, incidents, Options(format, encoding, field))
    trees = [to_nltk(clean(answer[0]) if answer else None) for ((_, answer),) in lockstep([source])]
    incidents.report()
    return trees
