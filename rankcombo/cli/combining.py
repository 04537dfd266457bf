"""The options that say which combiner to run and what is known of the parsers, for combine, review and explain."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass
from functools import wraps
from typing import TYPE_CHECKING, Any

import click

from rankcombo.cli import options
from rankcombo.persistence.registry import make
from rankcombo.utils.state import configure

if TYPE_CHECKING:
    from rankcombo.base.answers import ReaderAnswer
    from rankcombo.decode.choice import Choice


def _accuracies(context: click.Context, option: click.Parameter, items: tuple[str, ...]) -> dict[str, float]:
    pairs = [item.rpartition("=") for item in items]
    with suppress(ValueError):
        if all(name for name, _, _ in pairs) and len({name for name, _, _ in pairs}) == len(pairs):
            return {name: float(value.removesuffix("%")) for name, _, value in pairs}
    raise click.BadParameter("write it as NAME=F1, once for a parser, such as benepar=95.6.")


accuracies = click.option(
    "--accuracy",
    "accuracies",
    multiple=True,
    metavar="NAME=F1",
    callback=_accuracies,
    help="What you know of a parser, such as its published score. For the consensus.",
)
answers = click.option(
    "--answers",
    multiple=True,
    metavar="FILE",
    help="A reader's answers to the questions of review. May be repeated.",
)


def read_answers(paths: tuple[str, ...]) -> list[ReaderAnswer] | None:
    from rankcombo.base.answers import as_answers

    return as_answers([answer for path in paths for answer in as_answers(path)]) if paths else None


@dataclass
class Combining:
    model: str | None
    method: str | None
    settings: dict[str, Any]
    embeddings: str | None
    accuracies: dict[str, float]
    answers: tuple[str, ...]
    trusted: bool

    @property
    def inputs(self) -> list[str | None]:
        return [self.model, *self.answers]

    def estimator(self, treebank: options.Treebank) -> Any:
        from rankcombo.base.method import adjust
        from rankcombo.persistence.pretrained import load_combiner

        if self.model and self.method:
            raise click.UsageError("give either --model or --method.")
        estimator = (
            load_combiner(self.model, self.trusted) if self.model else make(self.method or "consensus")
        )
        if self.accuracies and "accuracies" not in estimator.get_params():
            raise click.UsageError(
                "--accuracy is for the consensus. Leave it out, or leave out --method and --model."
            )
        settings = self.settings | ({"accuracies": self.accuracies} if self.accuracies else {})
        settings |= {"scorer__embeddings": self.embeddings} if self.embeddings else {}
        if self.model:
            adjust(estimator, options.for_scorer(settings))
        else:
            configure(estimator, estimator._neutral_settings | settings)
        return treebank.apply(estimator)

    def choices(self, estimator: Any, parses: tuple[str, ...], reading: options.Reading) -> Iterator[Choice]:
        from rankcombo.base.predicting import iter_choices
        from rankcombo.io.read import sentences_in

        sentences = sentences_in(reading.panel(parses))
        return iter_choices(estimator, sentences, read_answers(self.answers), reading.incidents)


def combining(command: options.Handler) -> options.Handler:
    @click.option("--model", help="A model file from fit, or the name of a pretrained model.")
    @click.option("--method", cls=options.Method, without_gold=True, help="Default: consensus.")
    @options.settings
    @options.moved_embeddings
    @accuracies
    @answers
    @options.trusted
    @wraps(command)
    def wrapper(**rest: Any) -> None:
        command(combining=Combining(**{name: rest.pop(name) for name in Combining.__annotations__}), **rest)

    return wrapper
