"""The options that say which combiner to run and what is known of the parsers, for combine, review and explain."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass
from functools import partial, wraps
from typing import TYPE_CHECKING, Any

import click

from rankcombo.cli import options
from rankcombo.cli.text import TextInput, samples_in
from rankcombo.io.sampling import SentenceStream, passed_through
from rankcombo.persistence.registry import is_parser, make
from rankcombo.utils.state import configure

if TYPE_CHECKING:
    from rankcombo.base.answers import ReaderAnswer
    from rankcombo.decode.choice import Choice
    from rankcombo.io.sentence import Sentence

_ONLY_CONSENSUS = "--accuracy is for the consensus. Leave it out, or leave out --method and --model."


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

    def _loaded(self) -> Any:
        from rankcombo.persistence.pretrained import load_by_path_or_name

        if self.model and self.method:
            raise click.UsageError("give either --model or --method.")
        return (
            load_by_path_or_name(self.model, self.trusted) if self.model else make(self.method or "consensus")
        )

    def steps(self, treebank: options.Treebank, model: Any = None) -> list[Any]:
        """The combiner, after any earlier steps of its pipeline. The settings are for the combiner."""
        from rankcombo.base.method import adjust
        from rankcombo.persistence.pretrained import combiner_steps

        steps = combiner_steps(model or self._loaded(), self.model)
        if self.accuracies and "accuracies" not in steps[-1].get_params():
            raise click.UsageError(_ONLY_CONSENSUS)
        settings = self.settings | ({"accuracies": self.accuracies} if self.accuracies else {})
        settings |= {"scorer__embeddings": self.embeddings} if self.embeddings else {}
        if self.model:
            adjust(steps[-1], options.for_scorer(settings))
        else:
            configure(steps[-1], settings)
        return list(map(treebank.apply, steps))

    def inputs_of(
        self, parses: tuple[str, ...], reading: options.Reading, treebank: options.Treebank, text: TextInput
    ) -> tuple[Any, Iterator[Sentence]]:
        """The combiner and its samples: from parsers' files, or from text if the model is a parser."""
        from rankcombo.base.predicting import through
        from rankcombo.io.lockstep import sentences_in
        from rankcombo.parser.pipeline import parsing_steps, reviewable
        from rankcombo.persistence.encoding import steps_of
        from rankcombo.utils.shards import ShardRunner

        if not is_parser(type(steps_of(model := self._loaded())[0])):
            if any(vars(text).values()):
                raise click.UsageError(
                    "--ids, --tokenize and --split-sentences are for text, with a parser as --model."
                )
            *earlier, combiner = self.steps(treebank, model)
            panel, sampler = reading.sampled_panel(parses, model=[*earlier, combiner][0])
            piped = partial(through, earlier)
            return combiner, SentenceStream(piped(sentences_in(panel)), passed_through(sampler, piped))
        if self.accuracies or len(parses) > 1:
            raise click.UsageError(_ONLY_CONSENSUS if self.accuracies else "a parser takes one file of text.")
        settings = self.settings | ({"embeddings": self.embeddings} if self.embeddings else {})
        steps, combiner = reviewable(parsing_steps(model, settings, rerank=True))
        encoding = reading.options["encoding"].get("")
        lists = text.parse(steps, parses[0], encoding, None, ShardRunner(1))
        return treebank.apply(combiner), samples_in(lists, reading.incidents)

    def choices(
        self, combiner: Any, samples: Iterator[Sentence], reading: options.Reading
    ) -> Iterator[Choice]:
        from rankcombo.base.predicting import iter_choices

        return iter_choices(combiner, samples, read_answers(self.answers), reading.incidents)


def combining(command: options.Handler) -> options.Handler:
    @click.option("--model", help="A model file from fit, or the name of a pretrained model.")
    @click.option("--method", cls=options.MethodOption, without_gold=True, help="Default: consensus.")
    @options.settings
    @options.moved_embeddings
    @accuracies
    @answers
    @options.trusted
    @wraps(command)
    def wrapper(**rest: Any) -> None:
        command(combining=Combining(**{name: rest.pop(name) for name in Combining.__annotations__}), **rest)

    return wrapper
