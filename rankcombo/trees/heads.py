"""Head rules: which child of a phrase is its head.

A table maps a label to a list of steps. A step is a direction and some labels; it takes the first child, from
that side, with any of them. A label with no entry, or whose steps all fail, falls back on the entry ``"*"``,
then on a child with the phrase's own label, and last on the first child from the side of its last step that is
not punctuation.
"""

from __future__ import annotations

from collections import Counter, defaultdict
from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import Any

HeadRules = Mapping[str, Sequence[Sequence[Any]]]


def _steps(side: str, *groups: str) -> list[list[Any]]:
    return [[side, group.split()] for group in groups]


_NOUNS = "NN NNS NNP NNPS NML NX PRP FW"
_VERBS = "VB VBD VBG VBN VBP VBZ AUX AUXG"
_CLAUSES = "S SQ SINV SBAR SBARQ FRAG"
_NOMINAL = (
    _steps("right", _NOUNS)
    + _steps("left", "NP")
    + _steps("right", "$ CD QP", "ADJP JJ JJR JJS SYM", "RB DT")
)

# Nouns, auxiliaries, prepositions and complementisers head their phrases.
ENGLISH: HeadRules = {
    **dict.fromkeys(["NP", "NML", "NX", "NAC"], _NOMINAL),
    "VP": _steps("left", f"TO MD {_VERBS}", "VP", "ADJP JJ", "NN NNS NP"),
    "S": _steps("left", "VP", "S", "SBAR", "ADJP UCP", "NP"),
    "SINV": _steps("left", f"MD {_VERBS}", "VP", "S SINV", "ADJP NP"),
    "SQ": _steps("left", f"MD {_VERBS}", "VP", "SQ"),
    "SBAR": _steps("left", "WHNP WHPP WHADVP WHADJP", "IN DT", _CLAUSES),
    "SBARQ": _steps("left", _CLAUSES),
    **dict.fromkeys(["PP", "WHPP"], _steps("left", "IN TO", "VBG VBN RP FW SYM", "PP")),
    **dict.fromkeys(
        ["ADJP", "WHADJP"],
        _steps("right", "JJ JJR JJS VBN VBG") + _steps("left", "ADJP") + _steps("right", "NN NNS CD QP"),
    ),
    **dict.fromkeys(["ADVP", "WHADVP", "PRT"], _steps("right", "RB RBR RBS WRB RP", "ADVP", "FW IN JJ JJR")),
    "WHNP": _steps("left", "WDT WP WP$", "WHADJP WHPP WHNP"),
    "QP": _steps("right", "$", "CD", "NN NNS"),
    "CONJP": _steps("right", "CC", "RB", "IN"),
    "RRC": _steps("right", "VP", "NP ADVP ADJP PP"),
    "PRN": _steps("left", f"NP {_CLAUSES} VP PP ADJP ADVP {_NOUNS} CD"),
    "*": _steps("left", _CLAUSES, "VP", "NP"),
}
ENGLISH_LEXICAL: HeadRules = {
    **ENGLISH,
    "VP": _steps("left", "VP", _VERBS, "ADJP JJ", "NN NNS NP"),
    **dict.fromkeys(["SINV", "SQ"], _steps("left", "VP", _VERBS, _CLAUSES)),
    "SBAR": _steps("left", _CLAUSES),
}
ENGLISH_FUNCTIONAL: HeadRules = {
    **ENGLISH,
    "NP": _steps("right", "POS") + _steps("left", "DT PRP$") + _NOMINAL,
}


def is_table(value: Any) -> bool:
    def is_step(step: Any) -> bool:
        pair = isinstance(step, list | tuple) and len(step) == 2
        return pair and step[0] in ("left", "right") and isinstance(step[1], list | tuple)

    return isinstance(value, Mapping) and all(
        isinstance(steps, list | tuple) and all(map(is_step, steps)) for steps in value.values()
    )


def head_of(
    table: HeadRules, label: str, children: Sequence[str], is_punctuation: Callable[[str], bool]
) -> int:
    steps = table.get(label, ())
    side = steps[-1][0] if steps else "left"
    for direction, labels in (*steps, *table.get("*", ()), (side, [label]), (side, None)):
        for i in range(len(children))[:: 1 if direction == "left" else -1]:
            if (not is_punctuation(children[i])) if labels is None else children[i] in labels:
                return i
    return 0


def coverage(table: HeadRules, productions: Sequence[tuple[str, Sequence[str]]]) -> float:
    """The share of branching phrases whose head the table's own steps can find."""
    known = {label: {child for _, labels in steps for child in labels} for label, steps in table.items()}
    found = [
        not known.get(label, set()).isdisjoint(children)
        for label, children in productions
        if len(children) > 1
    ]
    return sum(found) / max(len(found), 1)


def learn_table(
    productions: Iterable[tuple[str, Sequence[str]]], is_punctuation: Callable[[str], bool]
) -> HeadRules:
    """Head rules for any treebank: a head is a child that the phrase seldom lacks and other phrases seldom have."""
    together: dict[str, Counter[str]] = defaultdict(Counter)
    last: Counter[tuple[str, str]] = Counter()
    anywhere: Counter[str] = Counter()
    for label, children in productions:
        kept = [child for child in children if not is_punctuation(child)]
        together[label].update(set(kept))
        anywhere.update(set(kept))
        if len(kept) > 1:
            last[label, kept[-1]] += 1
            last[label, kept[0]] -= 1
    return {
        label: [
            ["right" if last[label, child] > 0 else "left", [child]]
            for child in sorted(
                counts, key=lambda c: (c == label, -(counts[c] ** 1.5) / anywhere[c] ** 0.5, c)
            )[:12]
        ]
        for label, counts in sorted(together.items())
    }
