"""The options on how files of trees are read."""

from __future__ import annotations

from collections.abc import Callable, Container, Iterable
from dataclasses import dataclass, replace
from functools import wraps
from typing import Any

import click

from rankcombo.cli.options import Handler
from rankcombo.io.folder import PathSource, open_source
from rankcombo.io.join import JOINS, GoldMatch, joined
from rankcombo.io.lines import read_lines
from rankcombo.io.lockstep import gold_trees
from rankcombo.io.names import Paths, name_paths
from rankcombo.io.read import open_panel
from rankcombo.io.repair.table import REPAIRS, Repairs
from rankcombo.io.sampling import Sampler, can_reopen, file_sampler
from rankcombo.io.source import Options, Source
from rankcombo.trees import Forest
from rankcombo.trees.conventions import Conventions, labels_of
from rankcombo.utils.errors import Incidents, RankcomboError


def _by_name(context: click.Context, option: click.Parameter, items: tuple[str, ...]) -> dict[str, str]:
    return {name: value for name, _, value in (item.rpartition("=") for item in items)}


@dataclass
class Reading:
    """The options on how files are read, and the trouble met while reading them."""

    options: dict[str, dict[str, str]]  # for format, encoding and field: the value for each name
    repairs: Repairs
    join: str
    incidents: Incidents

    def _opened(self, paths: Paths, batch: int | None = None) -> dict[str, Source]:
        """A table's column of gold trees is no parser."""
        taken = {"gold"} - name_paths(paths).keys()
        options = {
            kind: {k: v for k, v in given.items() if k not in taken} for kind, given in self.options.items()
        }
        panel = open_panel(paths, self.incidents, Options(**options, repairs=self.repairs, batch=batch))
        if taken and len(panel) > 1:
            panel.pop(self.options["field"].get("gold", ""), None)
        return panel

    def panel(
        self, paths: Paths, batch: int | None = None, dropped: Container[str] = ()
    ) -> dict[str, Source]:
        """The parsers, in step, without those that a model has ``dropped``."""
        return self.sampled_panel(paths, batch, dropped)[0]

    def sampled_panel(
        self, paths: Paths, batch: int | None = None, dropped: Container[str] = ()
    ) -> tuple[dict[str, Source], Sampler | None]:
        """The same, with a sampler if they can be read again."""
        panel = {name: source for name, source in self._opened(paths, batch).items() if name not in dropped}
        if not panel:
            raise RankcomboError(
                "the model dropped every parser that was given. See rankcombo inspect for those it kept."
            )
        sampler = file_sampler(lambda: replace(self, incidents=Incidents()).panel(paths, dropped=dropped))
        in_step = dict(zip(panel, joined(list(panel.values()), self.join, self.incidents)))
        return in_step, sampler if can_reopen(panel.values()) else None

    def with_gold(self, gold: Source, paths: Paths, partial: bool = False) -> GoldMatch:
        return GoldMatch(gold, self._opened(paths) if paths else {}, self.join, partial, self.incidents)

    def treebanks(self, paths: Iterable[str], conventions: Conventions) -> list[Forest]:
        labels = labels_of(conventions)
        return [tree for path in paths for tree in gold_trees(self.gold(path), labels, self.incidents)]

    def gold(self, path: str) -> PathSource:
        """A format or field given for the parsers does not apply to the gold trees, and a fault there is an error."""
        options = {kind: given.get("gold") for kind, given in self.options.items()}
        options["encoding"] = options["encoding"] or self.options["encoding"].get("")
        return open_source(
            path, self.incidents.strictly(), Options(**options, repairs=self.repairs, batch=None)
        )

    def only_gold(self) -> Reading:
        """For a command whose every file is gold trees."""
        for given in self.options.values():
            given |= {"gold": given[""]} if "" in given and "gold" not in given else {}
        return self


def reading_options(command: Handler) -> Handler:
    @click.option(
        "--format",
        multiple=True,
        metavar="[NAME=]FORMAT",
        callback=_by_name,
        help="Override detection, for every parser or for one. The gold trees are named gold.",
    )
    @click.option(
        "--encoding", multiple=True, metavar="[NAME=]CODEC", callback=_by_name, help="If it is not UTF-8."
    )
    @click.option(
        "--field",
        multiple=True,
        metavar="[NAME=]FIELD",
        callback=_by_name,
        help="The key, column or element that holds the trees, in JSON, a table or XML.",
    )
    @click.option("--strict", is_flag=True, help="Stop at a malformed or unalignable tree.")
    @click.option(
        "--repair",
        multiple=True,
        metavar="auto|none|NAME",
        help=f"Default: auto, those that each file's first part calls for. The names: {', '.join(REPAIRS)}.",
    )
    @click.option("--no-repair", multiple=True, metavar="NAME", help="Never make this repair.")
    @click.option(
        "--join",
        type=click.Choice(JOINS),
        default=JOINS[0],
        show_default=True,
        help="How the files' sentences are matched.",
    )
    @wraps(command)
    def wrapper(
        strict: bool, repair: tuple[str, ...], no_repair: tuple[str, ...], join: str, **rest: Any
    ) -> None:
        options = {kind: rest.pop(kind) for kind in ("format", "encoding", "field")}
        repairs, incidents = (
            Repairs.of([*(repair or ["auto"]), *(f"no-{name}" for name in no_repair)]),
            Incidents(strict),
        )
        try:
            command(reading=Reading(options, repairs, join, incidents), **rest)
        finally:
            incidents.report()

    return wrapper


def read_groups(path: str | None) -> Callable[[GoldMatch, int], list[str] | None]:
    """Reads the file now. What it returns gives each gold tree's document, once so many have been read."""
    lines = read_lines(path) if path else None

    def documents(match: GoldMatch, count: int) -> list[str] | None:
        if lines is not None and len(match.of_gold(lines)) != count:
            raise RankcomboError(f"{path} has {len(lines)} lines for {count} sentences. Give one for each.")
        return None if lines is None else match.of_gold(lines)

    return documents
