"""Why one sentence got its tree."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from rankcombo.chart.batch import NEUTRAL_ALPHA
from rankcombo.chart.keys import Key, Keys
from rankcombo.decode.choice import Choice
from rankcombo.io.record import place_of
from rankcombo.io.verdicts import bracket_name, quoted
from rankcombo.io.write import format_tree
from rankcombo.trees.convert import Bracket
from rankcombo.utils.errors import RankcomboError
from rankcombo.utils.tables import Table

_LEAST_SHARE = 0.1  # of some parser's list, for a bracket that is in no first tree to be shown


def find_sentence(choices: Iterable[Choice], wanted: str) -> tuple[Choice, int, int]:
    """Its batch's choice, its place there, and its number. ``wanted`` is that number, or else its ID."""
    named, number = [], 0
    for choice in choices:
        for i, sentence in enumerate(choice.batch.sentences):
            if str(number := number + 1) == wanted:
                return choice, i, number
            if sentence.id is not None and str(sentence.id) == wanted:
                named.append((choice, i, number))
    if len(named) > 1:
        raise RankcomboError(
            f"sentences {named[0][2]} and {named[1][2]} have the ID {wanted}. Give a number."
        )
    if not named:
        raise RankcomboError(f"there is no sentence {wanted}. Give a number from 1 to {number:,}, or an ID.")
    return named[0]


def _first_crossed(key: Key, spans: NDArray, brackets: Sequence[Bracket]) -> Bracket | None:
    """Find the first of the ``brackets`` that crosses a key. ``spans`` holds their starts and ends in words."""
    (_, start, end), (starts, ends) = key, spans.T
    starts_inside, ends_inside = (start < starts) & (starts < end), (start < ends) & (ends < end)
    crossing = (starts_inside & (ends > end)) | (ends_inside & (starts < start))
    return brackets[crossing.argmax()] if crossing.any() else None


def _reason(choice: Choice, plain: NDArray, row: int, crossed: Bracket | None) -> str:
    """``plain`` marks the brackets that would be chosen with no grammar."""
    is_in, rival = bool(choice.chosen[row]), crossed and f"crosses {bracket_name(crossed)}"
    if choice.known is not None and not np.isnan(choice.known[row]):
        return "an answer says so" if is_in or not rival else f"{rival}, and an answer rules it out"
    if choice.tree_scores is not None:
        return f"the chosen parse {'has' if is_in else 'lacks'} it"
    if choice.scores is None:
        return rival or f"the method's tree {'has' if is_in else 'lacks'} it"
    is_enough = choice.scores.gains[row] > 0
    if choice.probability is None or choice.threshold is None:
        verdict = "has enough support" if is_enough else "has too little support"
    else:
        verdict = f"{'above' if is_enough else 'below'} the {choice.threshold[row]:.3f} that it needs"
    if is_in and not plain[row]:
        return f"{verdict}, {'and' if is_enough else 'but'} the grammar puts it in"
    if plain[row] and not is_in:
        return f"{verdict}, but the grammar leaves it out" + (f"; it {rival}" if rival else "")
    return f"{verdict}, but {rival}" if rival and is_enough else verdict


def explanation(choice: Choice, i: int, number: int) -> str:
    batch, tree = choice.batch, choice.tree(i)
    heading = place_of("Sentence", number, batch.sentences[i].identity)
    if tree is None:
        return f"{heading}: every parser failed."
    if batch.charts[i] is None:
        return f"{heading}: every parser failed, and an answer gives its tree.\n{format_tree(tree, 'TOP')}"
    keys, shares = Keys(batch, i), batch.marginals(batch.probabilities(NEUTRAL_ALPHA))
    names = [name if isinstance(name, str) else "a scorer" for name in batch.parsers]
    written, part = keys.placed(tree, choice.chosen), batch.brackets_in(i)
    found = zip(range(part.start, part.stop), batch.labels[part].tolist(), batch.spans[part].tolist())
    brackets: dict[int, Bracket] = {row: (label, start, end) for row, label, (start, end) in found}
    plain = choice.scores.under(None).best() if choice.scores and choice.scores.grammar else choice.chosen
    phrases = list(written.values())
    spans = np.array([keys(phrase)[1:] for phrase in phrases]).reshape(-1, 2)
    rows: list[list[Any]] = []
    for row, bracket in sorted((brackets | written).items(), key=lambda item: (item[1][1], -item[1][2])):
        if row < 0:
            reason = "an answer says so" if i in choice.amendments else "the method fills it in"
            rows.append([bracket_name(bracket), quoted(tree.words, bracket), "nobody", None, f"in: {reason}"])
        elif row in written or plain[row] or batch.votes[row].any() or shares[row].max() >= _LEAST_SHARE:
            who = [
                name if vote else f"({name} {share:.0%})"
                for name, vote, share in zip(names, batch.votes[row], shares[row])
                if vote or share >= 0.005
            ]
            crossed = _first_crossed(keys(bracket), spans, phrases)
            probability = None if choice.probability is None else min(float(choice.probability[row]), 1.0)
            why = f"{'in' if row in written else 'out'}: {_reason(choice, plain, row, crossed)}"
            rows.append([bracket_name(bracket), quoted(tree.words, bracket), " ".join(who), probability, why])
    table = Table("", ["bracket", "words", "proposed by", "probability", "why"], rows, 3)
    lines = [
        f"{heading}: {' '.join(tree.words)}",
        format_tree(tree, "TOP"),
        "",
        table.text(left=(0, 1, 2, 4)),
    ]
    if batch.has_lists.any():
        lines.append(
            "\nA name in round brackets has it only further down its list, with that share of the list."
        )
    if hidden := len(brackets | written) - len(rows):
        lines.append(f"Left out: {hidden} brackets with under {_LEAST_SHARE:.0%} of every list.")
    if failed := [
        name for name, has in zip(batch.parsers, batch.answered[i]) if isinstance(name, str) and not has
    ]:
        lines.append(f"No parse from {', '.join(failed)}.")
    return "\n".join(lines)
