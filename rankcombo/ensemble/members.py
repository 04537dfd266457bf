"""An ensemble's members: our parsers, pipelines of them, and anyone's that meets the contract.

The contract is ``fit(tokens, trees)``, and ``transform(tokens)`` or ``predict(tokens)``, which gives a parse for each
sentence in any form that a combiner takes.
"""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from copy import deepcopy
from typing import Any

import numpy as np
from sklearn.base import clone

from rankcombo.base.fitting import fit_with_groups
from rankcombo.base.folds import Folds, groups_at, with_whole
from rankcombo.ensemble.predictor import OtherMember, OurMember, side_by_side
from rankcombo.io.aliases import Groups
from rankcombo.neural.model import SpanModel, share_encoding
from rankcombo.parser.base import Parser
from rankcombo.parser.held_out import NEGLIGIBLE
from rankcombo.parser.predictor import Parsed
from rankcombo.parser.training import skip_calibration
from rankcombo.persistence.encoding import steps_of
from rankcombo.trees import Forest
from rankcombo.trees.conventions import ConventionsLike
from rankcombo.trees.convert import to_nltk
from rankcombo.utils.parallel import in_parallel
from rankcombo.utils.progress import progress
from rankcombo.utils.state import is_estimator


def is_member(value: Any) -> bool:
    parses = hasattr(value, "transform") or hasattr(value, "predict")
    return parses and hasattr(value, "fit") and not isinstance(value, type)


def made_ready(member: Any, conventions: ConventionsLike) -> Any:
    """An unfitted copy. The ensemble calibrates the whole, so no member spends time on that."""
    member = clone(member, safe=False)
    for step in filter(is_estimator, steps_of(member)):
        skip_calibration(step)
        step.set_params(conventions=step.conventions or conventions)._check()
    return member


def trained(member: Any, trees: Sequence[Forest], groups: Groups | None) -> Any:
    gold = trees if isinstance(member, Parser) else list(map(to_nltk, trees))
    return fit_with_groups(member, [tree.words for tree in trees], gold, groups)


def member_of(name: str, member: Any, **overrides: Any) -> OurMember | OtherMember:
    if isinstance(member, Parser):
        return OurMember(name, member._predictor(**overrides))
    return OtherMember(name, member)


def _trial(
    name: str, member: Any, trees: list[Forest], groups: Groups | None, unseen: list[list[str]], is_kept: bool
) -> tuple[Any, list[Parsed]]:
    member = trained(deepcopy(member), trees, groups)
    return member if is_kept else None, member_of(name, member).parse(unseen) if unseen else []


def train_members(
    members: Mapping[str, Any], trees: list[Forest], folds: Folds, groups: Groups | None, n_jobs: int | None
) -> tuple[dict[str, Any], list[Parsed], list[int]]:
    """Give the members as trained on all, their lists for the held-out sentences, and those sentences' places."""
    if len(folds) > 1 or len(folds[0][0]) < (1 - NEGLIGIBLE) * len(trees):
        folds = with_whole(folds, np.arange(len(trees)))
    for step in (step for member in members.values() for step in steps_of(member)):
        if isinstance(step, SpanModel):
            share_encoding(step, trees, n_jobs)
    tasks = (
        (
            name,
            member,
            [trees[i] for i in seen],
            groups_at(groups, seen),
            [trees[i].words for i in unseen],
            fold == 0,
        )
        for fold, (seen, unseen) in enumerate(folds)
        for name, member in members.items()
    )
    count = len(members)
    trials = list(progress(in_parallel(_trial, tasks, n_jobs), "training", " parsers", count * len(folds)))
    fitted = {name: member for name, (member, _) in zip(members, trials)}
    for step in (step for member in fitted.values() for step in steps_of(member)):
        vars(step).pop("_shared", None)
    results = [parsed for _, parsed in trials]
    panel = [x for at in range(0, len(trials), count) for x in side_by_side(results[at : at + count])]
    return fitted, panel, [i for _, unseen in folds for i in unseen.tolist()]
