"""The options that say which combiner to run and what is known of the parsers, for combine, review and explain."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cached_property, wraps
from typing import TYPE_CHECKING, Any

import click

from rankcombo.cli import options
from rankcombo.cli.reading import Reading
from rankcombo.cli.text import TextInput
from rankcombo.cli.treebank import Treebank
from rankcombo.io.sampling import SentenceStream
from rankcombo.persistence.registry import is_parser, make
from rankcombo.utils.state import configure

if TYPE_CHECKING:
    from rankcombo.base.predicting import Model
    from rankcombo.decode.choice import Choice
    from rankcombo.io.sentence import Sentence
    from rankcombo.predict.answers import ReaderAnswer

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


def _answer_files(paths: tuple[str, ...]) -> dict[str, list[Any]]:
    from rankcombo.predict.answers import read_records

    return {path: read_records(path) for path in dict.fromkeys(paths)}


def _answers_in(files: dict[str, list[Any]]) -> list[ReaderAnswer] | None:
    from rankcombo.predict.answers import as_answers

    return as_answers([x for path in files for x in as_answers(files[path], path)]) if files else None


def read_answers(paths: tuple[str, ...]) -> list[ReaderAnswer] | None:
    return _answers_in(_answer_files(paths))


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

    @cached_property
    def answer_files(self) -> dict[str, list[Any]]:
        """The objects in each file of answers. A pipe can be read only once."""
        return _answer_files(self.answers)

    def _loaded(self) -> Any:
        from rankcombo.persistence.pretrained import load_by_path_or_name

        if self.model and self.method:
            raise click.UsageError("give either --model or --method.")
        return (
            load_by_path_or_name(self.model, self.trusted) if self.model else make(self.method or "consensus")
        )

    def combiner(self, treebank: Treebank, loaded: Any = None) -> Model:
        """Give the method with any earlier steps of its pipeline. The settings are for the method."""
        from rankcombo.base.estimator import with_overrides
        from rankcombo.base.method import is_fitted
        from rankcombo.base.predicting import Model
        from rankcombo.persistence.pretrained import combiner_steps

        *earlier, method = combiner_steps(loaded or self._loaded(), self.model)
        if self.accuracies and "accuracies" not in method.get_params():
            raise click.UsageError(_ONLY_CONSENSUS)
        settings = self.settings | ({"accuracies": self.accuracies} if self.accuracies else {})
        settings |= {"scorer__embeddings": self.embeddings} if self.embeddings else {}
        change = with_overrides if is_fitted(method) else configure
        return Model(
            treebank.apply(change(method, options.for_scorer(settings))), list(map(treebank.apply, earlier))
        )

    def choices(
        self, parses: tuple[str, ...], reading: Reading, treebank: Treebank, text: TextInput
    ) -> tuple[Model, Iterator[Choice]]:
        """Run the combiner: on parsers' files, or on text if the model is a parser."""
        from rankcombo.base.predicting import iter_choices
        from rankcombo.io.lockstep import sentences_in
        from rankcombo.parser.pipeline import ParserModel
        from rankcombo.persistence.encoding import steps_of
        from rankcombo.utils.runner import Runner

        samples: Iterator[Sentence]
        if is_parser(type(steps_of(loaded := self._loaded())[0])):
            if self.accuracies or len(parses) > 1:
                raise click.UsageError(
                    _ONLY_CONSENSUS if self.accuracies else "a parser takes one file of text."
                )
            parser = ParserModel.of(
                loaded, self.settings | ({"embeddings": self.embeddings} if self.embeddings else {})
            )
            source = text.source(parses[0], reading.options["encoding"].get(""))
            model, samples = parser.reviewable(), parser.samples(source, Runner(1), reading.incidents)
            model = replace(model, method=treebank.apply(model.method))
        elif any(vars(text).values()):
            raise click.UsageError(
                "--ids, --tokenize and --split-sentences are for text, with a parser as --model."
            )
        else:
            model = self.combiner(treebank, loaded)
            panel, sampler = reading.sampled_panel(parses, dropped=model.dropped_parsers())
            samples = SentenceStream(sentences_in(panel), sampler)
        return model, iter_choices(model, samples, _answers_in(self.answer_files), reading.incidents)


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
