"""The options on a treebank's labels and punctuation."""

from __future__ import annotations

from copy import copy
from dataclasses import dataclass, replace
from functools import wraps
from typing import Any

import click

from rankcombo.cli.options import Handler
from rankcombo.trees.conventions import PRESETS, Conventions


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
        """Give a copy with these conventions."""
        if not (self.preset or self.changes):
            return estimator
        return copy(estimator).set_params(conventions=self.over(estimator._needs().conventions))


def treebank_options(command: Handler) -> Handler:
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
