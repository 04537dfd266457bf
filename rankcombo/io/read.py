"""The public readers."""

from __future__ import annotations

import os
from collections import Counter
from collections.abc import Iterator, Mapping
from typing import TYPE_CHECKING, Any

from rankcombo.io.failures import no_tree
from rankcombo.io.folder import PathSource, open_source, parsers_in
from rankcombo.io.join import GoldMatch, joined
from rankcombo.io.lockstep import Row, clean_gold, lockstep, sentences_in
from rankcombo.io.names import Paths, name_paths
from rankcombo.io.objects import column_source
from rankcombo.io.record import merged
from rankcombo.io.repair.table import AUTO, Repairs, RepairsLike
from rankcombo.io.sampling import SentenceStream, can_reopen, file_sampler
from rankcombo.io.sentence import Sentence
from rankcombo.io.source import FileSource, Options, Source
from rankcombo.trees import Forest
from rankcombo.trees.conventions import Conventions, ConventionsLike, as_conventions, labels_of
from rankcombo.trees.convert import settle, to_nltk
from rankcombo.utils.errors import Incidents, RankcomboError
from rankcombo.utils.output import PathLike
from rankcombo.utils.progress import progress

if TYPE_CHECKING:
    from nltk import Tree

PerParser = str | Mapping[str, str] | None


def _sources(
    name: str, path: str, incidents: Incidents, options: Options
) -> Iterator[tuple[str, str, PathSource]]:
    """The parsers behind one path, each with a short name and one that is sure to be its own."""
    members = os.path.isdir(path) and parsers_in(path, lambda file: options.of(*name_paths(file), name))
    for member, file in name_paths(members).items() if members else [(name, path)]:
        source = open_source(file, incidents, options.of(member, name))
        full_name = f"{name}.{member}" if members else name
        if isinstance(source, FileSource) and len(source.columns) > 1:
            for title, column in source.by_column().items():
                yield f"{member}.{title}" if title.isdigit() else title, f"{full_name}.{title}", column
        else:
            yield member, full_name, source


def open_panel(paths: Any, incidents: Incidents, options: Options | None = None) -> dict[str, Source]:
    """A folder of files that hold the same sentences, or a file with several fields of trees, is several parsers."""
    options, values = options or Options(), paths.values() if isinstance(paths, Mapping) else ()
    if values and not any(isinstance(value, str | os.PathLike) for value in values):
        return {str(x): column_source(paths[x], f"parser {x!r}", incidents, options.repairs) for x in paths}
    named = name_paths(paths)

    def opened(name: str) -> list[tuple[str, str, PathSource]]:
        return list(_sources(name, named[name], incidents, options))

    each: Any = map
    if (
        options.batch
    ):  # one program may open all its pipes before it writes to any, so none can wait for another
        from concurrent.futures import ThreadPoolExecutor

        each = ThreadPoolExecutor(len(named)).map if len(named) > 1 else map
    found = [entry for entries in each(opened, named) for entry in entries]
    counts = Counter(name for name, _, _ in found)
    panel = {name if counts[name] == 1 else full_name: source for name, full_name, source in found}
    mentioned = {name for option in options if isinstance(option, Mapping) for name in option}
    if unknown := mentioned - {*named, *panel, ""}:
        raise RankcomboError(f"an option names the parser {min(unknown)!r}. Use one of {', '.join(panel)}.")
    for source in panel.values():
        source.is_alone = len(panel) == 1
    return dict(panel)


def _sentence_of(match: GoldMatch, row: Row) -> Sentence:
    """The row ends in the parsers' entries. A gold entry before them lends its identity."""
    entries = row[len(row) - len(match.names) :]
    return Sentence({name: entry[1] for name, entry in zip(match.names, entries)}, merged(row))


def read_with_gold(match: GoldMatch, conventions: Conventions) -> tuple[list[Sentence], list[Forest]]:
    """``X`` and ``y`` from the gold source and the parsers', so that a mismatch is reported by file and line."""
    X, y = [], []
    for i, row in enumerate(progress(lockstep(match.sources, gold=True), "reading")):
        if tree := clean_gold(match.sources[0], row[0], labels_of(conventions), match.incidents):
            y.append(tree)
            X.append(_sentence_of(match, row))
        else:
            match.skipped.add(i)
    if not y:
        raise no_tree(match.gold.name)
    return X, y


def with_other_sentences(match: GoldMatch, X: list[Sentence], *columns: Any) -> list[Any]:
    """Put back in their places the sentences that ``match`` kept as ``others``. They have None in each column."""
    if not match.others:
        return [X, *columns]
    others = [_sentence_of(match, row) for row in match.others.values()]
    known = (position for i, position in enumerate(match.positions) if i not in match.skipped)
    places = [place if x.node_count else match.total for place, x in zip(known, X)] + list(match.others)
    order = sorted(range(len(places)), key=places.__getitem__)
    whole = [X + others, *(column and [*column, *[None] * len(others)] for column in columns)]
    return [column and [column[i] for i in order] for column in whole]


def iter_parses(
    paths: Paths,
    *,
    format: PerParser = None,
    encoding: PerParser = None,
    field: PerParser = None,
    strict: bool = False,
    repairs: RepairsLike = "auto",
    join: str = "position",
) -> Iterator[Sentence]:
    """Like :func:`read_parses`, but one sentence at a time, in constant memory."""
    options = Options(format, encoding, field, Repairs.of(repairs))
    panel: dict[str, Source] = {}

    def in_step(opened: dict[str, Source], incidents: Incidents) -> dict[str, Source]:
        return dict(zip(opened, joined(list(opened.values()), join, incidents)))

    def sentences() -> Iterator[Sentence]:
        panel.update(open_panel(paths, incidents := Incidents(strict), options))
        try:
            yield from sentences_in(in_step(panel, incidents))
        finally:
            incidents.report()

    sample = file_sampler(lambda: in_step(open_panel(paths, Incidents(), options), Incidents()))
    return SentenceStream(sentences(), lambda size: sample(size) if can_reopen(panel.values()) else [])


def read_parses(
    paths: Paths,
    *,
    format: PerParser = None,
    encoding: PerParser = None,
    field: PerParser = None,
    strict: bool = False,
    repairs: RepairsLike = "auto",
    join: str = "position",
) -> list[Sentence]:
    """Read several parsers' output for the same sentences, as the ``X`` of any combiner.

    Parameters
    ----------
    paths : sequence of paths, dict of name to path, or one path
        Plain, gz, bz2, xz or zstd; ``"-"`` is standard input. A parser is named after its file. A folder of
        files that hold the same sentences, or a file with several fields of trees, gives several parsers. A dict
        may instead give each name a list of parses, one for each sentence.
    format, encoding : str or dict of parser name to str, optional
        By default the format is detected, and the text is UTF-8 unless a byte-order mark says otherwise.
    field : str or dict of parser name to str, optional
        The key, column or element that holds the trees in JSON, a table or XML, where several could be meant.
    strict : bool
        Stop at a malformed tree, instead of repairing or skipping it with a warning.
    repairs : "auto", "none" or list of str
        The repairs to make: those that each file's first part calls for, none, or those named. A list may also
        hold ``"auto"``, and names after ``no-``.
    join : "position" or "id"
        How the files' sentences are matched. By ID, all files but the first are held in memory.

    Returns
    -------
    list
        One item a sentence: a mapping from a parser's name to its tree, its list of ``(tree, log_score)``, or None.
        An item also has ``parsers`` (the names) and ``parses(name)`` (always a list), ``id`` and ``fields``.
    """
    how: dict[str, Any] = {"format": format, "encoding": encoding, "field": field, "strict": strict}
    return list(iter_parses(paths, repairs=repairs, join=join, **how))


def read_trees(
    path: PathLike,
    *,
    format: str | None = None,
    encoding: str | None = None,
    field: str | None = None,
    strict: bool = True,
    conventions: ConventionsLike = None,
    repairs: RepairsLike = "auto",
) -> list[Tree]:
    """Read one tree a sentence from a file, or from the files of trees below a folder.

    The trees come back under ``TOP``, without traces, and with labels cut as ``conventions`` says. Of an
    n-best list the first tree is taken. A failed parse is ``Tree("TOP", [])``. The other parameters are
    those of :func:`read_parses`. Unless ``repairs`` is ``"auto"``, ``fit`` and ``evaluate`` make no other repair to
    these trees.
    """
    clean = labels_of(as_conventions(conventions)).clean
    incidents = Incidents(strict)
    options = Options(format, encoding, field, Repairs.of(repairs))
    source = open_source(path, incidents, options)
    trees = [
        to_nltk(clean(parse_list[0]) if parse_list else None) for ((_, parse_list, _),) in lockstep([source])
    ]
    incidents.report()
    return trees if options.repairs == AUTO else list(map(settle, trees))
