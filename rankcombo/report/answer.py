"""What the report finds, in plain sentences."""

from __future__ import annotations

from rankcombo.metrics.error_types import OTHER, SKIPPED
from rankcombo.metrics.summary import Summary, with_interval
from rankcombo.report.standings import YOUR_MODEL, Standings

_NAMED_ERRORS = 3
_CHANCE = 0.05
_FEW = 30  # sentences


def beats_the_parsers(entry: Summary) -> bool:
    return entry["gain"] is not None and entry["gain_interval"][0] > 0 and entry["p_holm"] < _CHANCE


def _winner(standings: Standings) -> str:
    best, parser = standings.of([standings.ranked[0], standings.parsers[0]])
    if best is parser:
        return f"The parser {best['name']} is best, with F1 {best['f1']:.2f}. No combination beats it."
    return (
        f"{best['name']} is best, with F1 {best['f1']:.2f}. Over the best parser, {parser['name']}, "
        f"it gains {with_interval(best['gain'], best['gain_interval'])}."
        + " Among so many systems, that gain may be chance."
        * (not beats_the_parsers(best))
    )


def _runner_up(standings: Standings) -> str:
    best, second = standings.ranked[:2]
    lead = standings.compared(standings.trees[best], standings.trees[second])
    is_real = lead.interval[0] > 0 and lead.p_value < _CHANCE
    verdict = "clearly beats" if is_real else "cannot be told apart from"
    return f"It {verdict} the runner-up, {second}: {with_interval(lead.gain, lead.interval, 100)}."


def _errors(standings: Standings) -> list[str]:
    name = standings.ranked[0] if standings.ranked[0] in standings.looked_into else standings.combination
    groups = standings.entries[name]["errors"]
    total = sum(group["brackets"] for group in groups)
    named = [
        f"{x['type']} ({x['brackets'] / total:.0%})" for x in groups if x["type"] not in (OTHER, SKIPPED)
    ]
    listed = ", ".join(named[:_NAMED_ERRORS])
    return [f"The costliest errors that {name} leaves: {listed}."] * bool(named)


def in_sentences(standings: Standings) -> list[str]:
    """The first is the headline."""
    caveats = {
        "That holds only if your model was not fitted on these sentences.": standings.ranked[0] == YOUR_MODEL,
        f"With under {_FEW} sentences, none of this is reliable.": len(standings.truth.trees) < _FEW,
    }
    return [
        _winner(standings),
        *(text for text in caveats if caveats[text]),
        _runner_up(standings),
        *_errors(standings),
    ]
