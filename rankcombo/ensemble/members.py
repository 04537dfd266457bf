"""An ensemble's members: our parsers, pipelines of them, and anyone's that meets the contract.

The contract is ``fit(tokens, trees)``, and ``transform(tokens)`` or ``predict(tokens)``, which gives a parse for each
sentence in any form that a combiner takes.
"""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

from sklearn.base import clone

from rankcombo.base.folds import fit_with_groups
from rankcombo.io.aliases import Groups
from rankcombo.io.objects import as_sentences
from rankcombo.io.sentence import Sentence
from rankcombo.parser.base import Parser
from rankcombo.parser.parsed import Parsed
from rankcombo.parser.training import skip_calibration
from rankcombo.persistence.encoding import steps_of
from rankcombo.trees import Forest
from rankcombo.trees.conventions import ConventionsLike
from rankcombo.trees.convert import to_nltk
from rankcombo.utils.errors import RankcomboError
from rankcombo.utils.parallel import in_runs
from rankcombo.utils.state import is_estimator


def is_member(value: Any) -> bool:
    parses = hasattr(value, "transform") or hasattr(value, "predict")
    return parses and hasattr(value, "fit") and not isinstance(value, type)


def made_ready(member: Any, conventions: ConventionsLike) -> Any:
    """An unfitted copy. The ensemble calibrates the whole, so no member spends time on that."""
    member = clone(member, safe=False)
    for step in filter(is_estimator, steps_of(member)):
        skip_calibration(step)
        step.set_params(conventions=step.conventions or conventions)._check_settings()
    return member


def trained(member: Any, trees: Sequence[Forest], groups: Groups | None) -> Any:
    gold = trees if isinstance(member, Parser) else list(map(to_nltk, trees))
    return fit_with_groups(member, [tree.words for tree in trees], gold, groups)


class ReadyMember:
    """A fitted member, made ready in this thread."""

    def __init__(self, name: str, member: Any) -> None:
        self.name, self.member = name, member
        self.engine = member._prepared_to_predict() if isinstance(member, Parser) else None

    def parse(self, sentences: Sequence[list[str]]) -> list[Parsed]:
        """Each with this member alone in its ``panel``."""
        if isinstance(member := self.member, Parser):
            runs = in_runs(sentences, member._run_size)
            found = (x for run in runs for x in member._parse_with(self.engine, run, member._list_length()))
            return [
                Parsed(None, x.shortcut, panel={self.name: (x.forest,) if x.forest else ()}) for x in found
            ]
        filled = [words for words in sentences if words]
        parses = list(
            (member.transform if hasattr(member, "transform") else member.predict)(filled) if filled else ()
        )
        if len(parses) != len(filled):
            raise RankcomboError(
                f"the parser {self.name!r} gave {len(parses)} parses for {len(filled)} sentences. "
                "Return one for each, with None for a failure."
            )
        read = iter(as_sentences([x if isinstance(x, Sentence) else {self.name: x} for x in parses]))
        answers = (next(iter(next(read).answers.values())) if words else () for words in sentences)
        return [Parsed(None, panel={self.name: answer}) for answer in answers]


def side_by_side(results: Sequence[Sequence[Parsed]]) -> list[Parsed]:
    """From each member's results for the same sentences."""
    return [
        Parsed(
            None,
            next(filter(None, (x.shortcut for x in row)), None),
            panel={name: answer for x in row for name, answer in (x.panel or {}).items()},
        )
        for row in zip(*results)
    ]
