"""Options that several commands share."""

from __future__ import annotations

import ast
import re
from collections.abc import Callable
from functools import wraps
from typing import Any

import click

from rankcombo.io.write import FORMS
from rankcombo.neural.extras import require
from rankcombo.persistence.notes import checked_notes
from rankcombo.persistence.registry import METHODS, make, method_classes
from rankcombo.utils.errors import RankcomboError
from rankcombo.utils.output import uncompressed_name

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


def _notes(context: click.Context, option: click.Parameter, items: tuple[str, ...]) -> dict[str, str]:
    notes = {key.strip(): value for key, equals, value in (item.partition("=") for item in items) if equals}
    if len(notes) < len(items) or "" in notes:
        raise click.BadParameter("write it as KEY=VALUE, once for a key, such as corpus=CRAFT.")
    return checked_notes(notes)


def _jobs(context: click.Context, option: click.Parameter, count: int | None) -> int | None:
    if count == 0:
        raise click.BadParameter("give 1 or more, or -1 for every core.")
    return count


def _needs_fit(method: str) -> bool:
    try:
        return bool(make(method)._needs().fit)
    except RankcomboError:  # a plug-in whose parameters have no defaults
        return True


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
            fitted = [name for name in classes if _needs_fit(name)]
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


def for_scorer(settings: dict[str, Any]) -> dict[str, Any]:
    """On the command line, the stacker's only scorer is plain ``scorer``."""
    return {re.sub("^scorer__", "scorers__0__", key): value for key, value in settings.items()}


def output_form(to: str | None, output: str | None, nbest: int | None) -> str:
    named = re.search(r"\.(jsonl|ndjson|conllu)$", uncompressed_name((output or "").lower()))
    form = to or (named[1].replace("ndjson", "jsonl") if named else "trees")
    if form == "conllu" and nbest:
        raise click.UsageError("CoNLL-U holds one tree a sentence. With --nbest, give --to jsonl.")
    return form


def root_label(root: str) -> str | None:
    if any(character in root for character in "() \t\n"):
        raise click.BadParameter("a label cannot hold brackets or spaces.", param_hint="--root")
    return None if root == "none" else root
