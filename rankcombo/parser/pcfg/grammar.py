"""The coarse grammar: relative frequencies of head-outward rules that remember one modifier."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from rankcombo.parser.pcfg._coarse import CoarseParser
from rankcombo.parser.pcfg.derivation import LEFT, NOTHING, RIGHT, Rules, Symbol

_GLUE = 1e-4  # the count of a rule that was never seen


def as_table(rules: Rules) -> NDArray:
    """A row for each rule: its target and its source, three numbers each, and its count."""

    def padded(symbol: Symbol) -> tuple[int, int, int]:
        return symbol if isinstance(symbol, tuple) else (symbol, NOTHING, NOTHING)

    return np.array(
        sorted((*padded(target), *padded(source), n) for (target, source), n in rules.items()), np.intc
    )


def top_phrase(table: NDArray, root: int, tags: Sequence[int]) -> int:
    """The commonest phrase directly under the root, or else the root."""
    unary = table[(table[:, 0] == root) & (table[:, 1] == NOTHING) & (table[:, 4] == NOTHING)].tolist()
    return max(((row[6], row[3]) for row in unary if row[3] not in tags), default=(0, root))[1]


def _glue(counts: dict[tuple[Symbol, Symbol], float], top: int, tags: Sequence[int]) -> None:
    """Let the phrase ``top`` take any sequence of tags beside its usual children."""
    states = {target for target, _ in counts if isinstance(target, tuple) and target[0] == top}
    states |= {(top, side, tag) for side in (RIGHT, LEFT) for tag in tags}
    heads = {*tags, *(source for target, source in counts if target in states and isinstance(source, int))}
    for state in sorted(states):
        sources: list[Symbol] = [*sorted(heads), *sorted(other for other in states if other[1] <= state[1])]
        for source in sources:
            counts.setdefault((state, source), _GLUE)
        counts.setdefault((top, state), _GLUE)
    for tag in tags:
        counts.setdefault((top, tag), _GLUE)


def coarse_parser(table: NDArray, labels: int, root: int, glue_tags: Sequence[int] = ()) -> CoarseParser:
    def symbol(numbers: list[int]) -> Symbol:
        return numbers[0] if numbers[1] == NOTHING else (numbers[0], numbers[1], numbers[2])

    counts = {(symbol(row[:3]), symbol(row[3:6])): float(row[6]) for row in table.tolist()}
    if len(glue_tags):
        _glue(counts, top_phrase(table, root, glue_tags), glue_tags)
    totals: dict[Symbol, float] = defaultdict(float)
    for (target, _), count in counts.items():
        totals[target] += count
    states = sorted(
        (target for target in totals if isinstance(target, tuple)), key=lambda s: (s[1], s[2], s[0])
    )
    index = {state: i for i, state in enumerate(states)}
    growth, finish, unary = [], [], []
    for (target, source), count in counts.items():
        probability = count / totals[target]
        if isinstance(target, tuple):
            origin = labels + index[source] if isinstance(source, tuple) else source
            growth.append({"target": index[target], "source": origin, "probability": probability})
        elif isinstance(source, tuple):
            finish.append({"target": target, "source": index[source], "probability": probability})
        else:
            unary.append({"target": target, "source": source, "probability": probability})
    records = [dict(zip(("label", "side", "modifier"), state)) for state in states]
    return CoarseParser(labels, root, records, growth, finish, unary)
