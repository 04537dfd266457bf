"""The commands that the report prints, over the files and options that it was given."""

from __future__ import annotations

import os
import shlex
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

from rankcombo.io.names import name_paths
from rankcombo.utils.text import printable

Option = tuple[str, ...]  # a flag, and any value
_BY_PARSER = "--format", "--encoding", "--field"
_OUTPUT = "combined.mrg"


@dataclass(frozen=True)
class Files:
    gold: str
    parses: Sequence[str]  # as arguments
    paths: Mapping[str, str]  # where each parser's trees were read

    @property
    def are_separate(self) -> bool:
        """Whether each parser has a file to itself, and so can be left out."""
        paths = self.paths.values()
        return len(set(paths)) == len(paths) and all(map(os.path.exists, paths))

    def only(self, parsers: Sequence[str]) -> Files:
        paths = {name: self.paths[name] for name in parsers}
        return Files(self.gold, as_arguments(paths), paths)


def as_arguments(paths: Mapping[str, str]) -> list[str]:
    """Write each parser as its file, or as NAME=FILE where the file's name would not do."""
    found = name_paths(list(paths.values()), number_repeats=True)
    if found == paths:
        return list(paths.values())
    return [f"{name}={path}" for name, path in paths.items()]


@dataclass(frozen=True)
class Commands:
    scored: Files
    training: Files
    options: Sequence[Option] = ()  # of both fit and combine
    partial_gold: bool = False
    model: Sequence[str] = ()  # the options that load the user's model

    @property
    def can_drop_parsers(self) -> bool:
        return self.scored.are_separate and self.training.are_separate

    def only(self, parsers: Sequence[str]) -> Commands:
        """Leave out the other parsers' files, and the options that name them."""
        dropped = self.scored.paths.keys() - set(parsers)
        options = [x for x in self.options if not (x[0] in _BY_PARSER and x[1].rpartition("=")[0] in dropped)]
        return replace(
            self, scored=self.scored.only(parsers), training=self.training.only(parsers), options=options
        )

    def _line(self, words: Sequence[str], files: Files) -> str:
        options = [word for option in self.options for word in option]
        return printable(shlex.join(["rankcombo", *words, *options, *files.parses]))

    def combine(self, *options: str) -> list[str]:
        return [self._line(["combine", *options, "-o", _OUTPUT], self.scored)]

    def fit_and_combine(self, method: str, *options: str) -> list[str]:
        """The ``options`` are for combine."""
        model = f"{method}-of-{len(self.training.paths)}.joblib"
        gold = ["--gold", self.training.gold, *["--partial-gold"] * self.partial_gold]
        fit = self._line(["fit", "--method", method, *gold, "-o", model], self.training)
        return [fit, *self.combine("--model", model, *options)]
