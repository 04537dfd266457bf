"""What the report advises. Each piece quotes the F1 of the commands that are printed with it."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from rankcombo.combiners.selection import verdict
from rankcombo.report.answer import beats_the_parsers
from rankcombo.report.commands import Commands
from rankcombo.report.experiments import TUNED_VOTE, UNFITTED, Experiment, tuned_vote
from rankcombo.report.standings import YOUR_MODEL, Standings
from rankcombo.utils.tables import Table

_HELD_OUT = (
    " That F1 is of the method as learned on one half of these sentences and scored on the other. "
    "The commands learn from them all, so test the result on other sentences."
)


@dataclass
class Advice:
    text: str
    commands: Sequence[str] = ()


def with_commands(
    text: str, method: str, experiment: Experiment, commands: Commands, *options: str
) -> Advice:
    """Add the commands that run a method as the experiment does. The ``options`` are for combine."""
    if method == YOUR_MODEL:
        return Advice(text, commands.combine(*commands.model, *options))
    if method in UNFITTED or not experiment.can_fit:
        return Advice(text, commands.combine("--method", method, *options))
    if experiment.is_cross_validated:
        text += _HELD_OUT
    if method == TUNED_VOTE:
        voter = tuned_vote(experiment.training)
        settings = "--set", f"threshold={voter.threshold}", "--set", f"ties={voter.ties}"
        return Advice(text, commands.combine("--method", "vote", *settings, *options))
    return Advice(text, commands.fit_and_combine(method, *options))


def next_step(standings: Standings, experiment: Experiment, commands: Commands) -> Advice:
    best = standings.ranked[0]
    if best not in standings.methods:
        return Advice(
            f"Use the trees of {best} as they are, or add a parser of another kind and report again."
        )
    start = f"Next, run {best}"
    if not beats_the_parsers(standings.entries[best]):
        start = f"Next, use the trees of {standings.parsers[0]} as they are, or add gold trees. Or try {best}"
    text = f"{start}, for F1 {standings.entries[best]['f1']:.2f}."
    return with_commands(text, standings.methods[best], experiment, commands)


def fewer_parsers(
    curve: Sequence[dict[str, Any]], standings: Standings, experiment: Experiment, commands: Commands
) -> Advice | None:
    """Find the smallest panel of a ``SelectParsers.curve_`` on which the best method does not clearly lose."""
    panels = [point["parsers"] for point in curve[1:-1] if point["gain_interval"][1] >= 0]
    if not (panels and commands.can_drop_parsers):
        return None
    name = next(x for x in standings.ranked if standings.methods.get(x) not in (None, YOUR_MODEL))
    for kept in panels:
        method, fewer = standings.methods[name], experiment.only(kept)
        if method not in fewer.methods():
            continue
        run = fewer.run(method)
        change = standings.compared(run.trees, standings.trees[name])
        if change.interval[1] >= 0:
            found = verdict(kept, len(experiment.parsers), change.gain, change.interval)
            return with_commands(
                f"With {name}, {found}. It gives F1 {run.f1:.2f}.", method, fewer, commands.only(kept)
            )
    return None


def surer_half(table: Table, method: str, experiment: Experiment, commands: Commands) -> Advice | None:
    """Quote the row of a method's ``surest_sentences`` that keeps nearest to half of them."""
    if not table.rows:
        return None
    share, f1, _, threshold = min(table.rows, key=lambda row: abs(row[0] - 50))
    text = f"For example, keep the surest {share}% of the sentences, for F1 {f1:.2f} on those."
    return with_commands(text, method, experiment, commands, "--min-confidence", threshold)
