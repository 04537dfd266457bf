"""Options that several commands share."""

from __future__ import annotations

import ast
import re
from collections.abc import Callable, Iterable
from dataclasses import dataclass, replace
from functools import wraps
from typing import Any

import click

from rankcombo.io.folder import PathSource, open_source
from rankcombo.io.join import JOINS, GoldMatch, joined
from rankcombo.io.lines import read_lines
from rankcombo.io.lockstep import gold_trees
from rankcombo.io.names import Paths, name_paths
from rankcombo.io.read import open_panel
from rankcombo.io.repair.table import REPAIRS, Repairs
from rankcombo.io.sampling import Sampler, can_reopen, file_sampler
from rankcombo.io.source import Options, Source
from rankcombo.io.write import FORMS
from rankcombo.neural.extras import require
from rankcombo.persistence.notes import checked_notes
from rankcombo.persistence.registry import METHODS, method_classes
from rankcombo.trees import Forest
from rankcombo.trees.conventions import PRESETS, Conventions, labels_of
from rankcombo.utils.errors import Incidents, RankcomboError

Handler = Callable[..., None]


def _value(text: str) -> Any:
    words = {"true": True, "false": False, "none": None, "null": None}
    try:
        return words[text.lower()] if text.lower() in words else ast.literal_eval(text)
    except (ValueError, SyntaxError, TypeError, RecursionError):
        return text


def _settings(context: click.Context, option: click.Parameter, items: tuple[str, ...]) -> dict[str, Any]:
    if not all("=" in item for item in items):
        raise click.BadParameter("write it as KEY=VALUE, such as alpha=0.5.")
    return {key.replace("-", "_"): _value(text) for key, _, text in (item.partition("=") for item in items)}


def _by_name(context: click.Context, option: click.Parameter, items: tuple[str, ...]) -> dict[str, str]:
    return {name: value for name, _, value in (item.rpartition("=") for item in items)}


def _notes(context: click.Context, option: click.Parameter, items: tuple[str, ...]) -> dict[str, str]:
    notes = {key.strip(): value for key, equals, value in (item.partition("=") for item in items) if equals}
    if len(notes) < len(items) or "" in notes:
        raise click.BadParameter("write it as KEY=VALUE, once for a key, such as corpus=CRAFT.")
    return checked_notes(notes)


def _jobs(context: click.Context, option: click.Parameter, count: int | None) -> int | None:
    if count == 0:
        raise click.BadParameter("give 1 or more, or -1 for every core.")
    return count


class MethodOption(click.Option):
    """``--method``. The plug-ins are imported only to list them, or when one is named."""

    def __init__(self, *names: Any, without_gold: bool = False, **settings: Any) -> None:
        super().__init__(*names, metavar="NAME", **settings)
        self.without_gold, self.last_words = without_gold, self.help

    def type_cast_value(self, ctx: click.Context, value: Any) -> Any:
        name = super().type_cast_value(ctx, value)
        if isinstance(name, str) and name not in METHODS and name not in (known := method_classes()):
            raise click.BadParameter(f"{name!r} is not one of {', '.join(known)}.", ctx, self)
        return name

    def get_help_record(self, ctx: click.Context) -> tuple[str, str] | None:

        classes = method_classes()
        if self.without_gold:
            fitted = [name for name, kind in classes.items() if kind._tuned_parameters is None]
            free = ", ".join(name for name in classes if name not in fitted)
            self.help = (
                f"A method that needs no gold trees: {free}. For {', '.join(fitted)}, use fit and --model."
            )
        else:
            self.help = f"One of {', '.join(classes)}."
        self.help += f" {self.last_words}"
        return super().get_help_record(ctx)


settings = click.option(
    "--set",
    "settings",
    multiple=True,
    metavar="KEY=VALUE",
    callback=_settings,
    help="A parameter of the method.",
)
gold = click.option("--gold", required=True, help="Gold trees: a file, or a folder of them.")
partial_gold = click.option(
    "--partial-gold",
    is_flag=True,
    help="Only some sentences have gold trees. They are found by their IDs, or else by their words.",
)
groups = click.option(
    "--groups",
    metavar="FILE",
    help="Each sentence's document, one a line. Folds and resamples then keep documents whole.",
)
to = click.option(
    "--to",
    type=click.Choice(FORMS),
    help="jsonl and conllu keep each sentence's ID and fields. Default: by the output's name, or trees.",
)
confidence = click.option(
    "--confidence", metavar="FILE", help="Write each sentence's and bracket's confidence there."
)
trusted = click.option(
    "--trusted", is_flag=True, help="Let the model file run code: only for files of your own."
)
root = click.option(
    "--root", default="TOP", show_default=True, help="The root's label: '' for empty, none for no root."
)
jobs = click.option(
    "--jobs", type=int, callback=_jobs, metavar="N", help="Processes to use; -1 for every core."
)
notes = click.option(
    "--note",
    "notes",
    multiple=True,
    metavar="KEY=VALUE",
    callback=_notes,
    help="A fact to keep in the model file, such as corpus=CRAFT.",
)
moved_embeddings = click.option(
    "--embeddings",
    metavar="NAME|FOLDER",
    help="Where the model's frozen encoder is, if not where it was in training.",
)
parses = click.argument("parses", nargs=-1, required=True)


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

    def panel(self, paths: Paths, batch: int | None = None, model: Any = None) -> dict[str, Source]:
        """The parsers, in step, without those that the ``model`` dropped."""
        return self.sampled_panel(paths, batch, model)[0]

    def sampled_panel(
        self, paths: Paths, batch: int | None = None, model: Any = None
    ) -> tuple[dict[str, Source], Sampler | None]:
        """The same, with a sampler if they can be read again."""
        dropped = getattr(model, "dropped_parsers_", ())
        panel = {name: source for name, source in self._opened(paths, batch).items() if name not in dropped}
        if not panel:
            raise RankcomboError(
                "the model dropped every parser that was given. See rankcombo inspect for those it kept."
            )
        sampler = file_sampler(lambda: replace(self, incidents=Incidents()).panel(paths, model=model))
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


def reading(command: Handler) -> Handler:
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


@dataclass
class Treebank:
    """The options on labels, which are laid over a model's own conventions."""

    preset: str | None
    changes: dict[str, Any]

    def over(self, base: Conventions | None = None) -> Conventions:
        base = base or Conventions()
        if self.preset:
            base = replace(PRESETS[self.preset], keep_function_tags=base.keep_function_tags)
        return replace(base, **self.changes)

    def apply(self, estimator: Any) -> Any:

        if self.preset or self.changes:
            estimator.conventions = self.over(estimator._resolved_conventions())
        return estimator


def treebank(command: Handler) -> Handler:
    @click.option("--treebank", "preset", type=click.Choice(list(PRESETS)), help="Preset for the next three.")
    @click.option("--punctuation", metavar="TAGS", help="Punctuation tags, separated by spaces.")
    @click.option("--separators", metavar="CHARS", help="Where function tags are cut off; '' for nowhere.")
    @click.option("--equivalent", metavar="A=B", help="Labels that count as one; groups separated by spaces.")
    @click.option("--wrapper", multiple=True, metavar="LABEL", help="A further label that only wraps a tree.")
    @click.option(
        "--keep-function-tags/--drop-function-tags",
        default=None,
        help="Whether NP-SBJ stays so. By default it is written and learned, but not scored or audited.",
    )
    @wraps(command)
    def wrapper(preset: str | None, equivalent: str | None, wrapper: tuple[str, ...], **rest: Any) -> None:
        changes = {name: rest.pop(name) for name in ("punctuation", "separators", "keep_function_tags")}
        changes["equivalent"] = None if equivalent is None else [g.split("=") for g in equivalent.split()]
        changes["roots"] = Conventions.roots + wrapper if wrapper else None
        command(treebank=Treebank(preset, {k: v for k, v in changes.items() if v is not None}), **rest)

    return wrapper


encoder = click.option(
    "--encoder", metavar="NAME|FOLDER", help="With --neural: fine-tune this encoder instead. Slow."
)


def span_settings(neural: bool, embeddings: str | None, encoder: str | None) -> dict[str, Any] | None:
    if (embeddings or encoder) and not neural:
        raise click.UsageError("--embeddings and --encoder go with --neural.")
    if embeddings and encoder:
        raise click.UsageError("give either --embeddings, which leaves the encoder frozen, or --encoder.")
    if neural:
        require(bool(embeddings or encoder))
    return {"embeddings": embeddings, "encoder": encoder} if neural else None


def neural(command: Handler) -> Handler:
    """The command gets ``neural``: None, or the span model's settings."""

    @click.option("--neural", is_flag=True, help="Use the neural span model. Needs rankcombo[neural].")
    @click.option(
        "--embeddings",
        metavar="NAME|FOLDER",
        help="With --neural: feed it a frozen Hugging Face encoder, such as FacebookAI/roberta-base.",
    )
    @encoder
    @wraps(command)
    def wrapper(neural: bool, embeddings: str | None, encoder: str | None, **rest: Any) -> None:
        command(neural=span_settings(neural, embeddings, encoder), **rest)

    return wrapper


def read_groups(path: str | None) -> Callable[[GoldMatch, int], list[str] | None]:
    """Reads the file now. What it returns gives each gold tree's document, once so many have been read."""
    lines = read_lines(path) if path else None

    def documents(match: GoldMatch, count: int) -> list[str] | None:
        if lines is not None and len(match.of_gold(lines)) != count:
            raise RankcomboError(f"{path} has {len(lines)} lines for {count} sentences. Give one for each.")
        return None if lines is None else match.of_gold(lines)

    return documents


def for_scorer(settings: dict[str, Any]) -> dict[str, Any]:
    """On the command line, the stacker's only scorer is plain ``scorer``."""
    return {re.sub("^scorer__", "scorers__0__", key): value for key, value in settings.items()}


def output_form(to: str | None, output: str | None, nbest: int | None) -> str:
    named = re.search(r"(?i)\.(jsonl|ndjson|conllu)(?:\.(?:gz|bz2|xz))?$", output or "")
    form = to or (named[1].lower().replace("ndjson", "jsonl") if named else "trees")
    if form == "conllu" and nbest:
        raise click.UsageError("CoNLL-U holds one tree a sentence. With --nbest, give --to jsonl.")
    return form


def root_label(root: str) -> str | None:
    if any(character in root for character in "() \t\n"):
        raise click.BadParameter("a label cannot hold brackets or spaces.", param_hint="--root")
    return None if root == "none" else root
