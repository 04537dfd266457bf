"""EVALB's own numbers, from its parameter files, with its error and skip sentences."""

from __future__ import annotations

import re
from collections import Counter, defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from itertools import accumulate
from typing import Any

from rankcombo.io.lines import read_lines
from rankcombo.io.lockstep import Row
from rankcombo.io.record import Answer, place_of
from rankcombo.io.source import Source
from rankcombo.metrics.parseval import Counts, Totals, Wanted, ratio
from rankcombo.trees.convert import Bracket
from rankcombo.utils.errors import Incidents, error_at, warn

_SETTINGS = {"DEBUG": 0, "MAX_ERROR": 10, "CUTOFF_LEN": 40, "LABELED": 1}
_ARITY = {"DELETE_LABEL": 1, "DELETE_LABEL_FOR_LENGTH": 1, "QUOTE_LABEL": 1, "EQ_LABEL": 2, "EQ_WORD": 2}
_QUOTES = ("'", '"', "/")


@dataclass
class Parameters:
    settings: dict[str, int] = field(default_factory=_SETTINGS.copy)
    lists: dict[str, set[Any]] = field(default_factory=lambda: defaultdict(set))

    @classmethod
    def read(cls, path: str) -> Parameters:
        parameters = cls()
        for number, line in enumerate(read_lines(path), 1):
            key, *values = line.split() or ["#"]
            if key in _SETTINGS and values and values[0].isdecimal():
                parameters.settings[key] = int(values[0])
            elif _ARITY.get(key) == len(values):
                parameters.lists[key].update([tuple(values), tuple(values[::-1])] if values[1:] else values)
            elif not key.startswith("#"):
                known = ", ".join([*_SETTINGS, *_ARITY])
                raise error_at(path, number, f"this is not an EVALB parameter with its values. Use {known}.")
        return parameters

    def same(self, kind: str, one: str, other: str) -> bool:
        """Symmetric, but not transitive."""
        return one == other or (one, other) in self.lists[kind]


class _Side:
    """One tree, with tokens deleted by its own tags."""

    def __init__(self, answer: Answer, parameters: Parameters) -> None:
        self.parameters = parameters
        self.words, self.tags = (answer[0].words, answer[0].tags()) if answer else ([], [])
        self.phrases = answer[0].brackets() if answer else []
        self.kept = [tag not in parameters.lists["DELETE_LABEL"] for tag in self.tags]

    def tokens(self) -> list[tuple[str, str]]:
        return [(word, tag) for word, tag, kept in zip(self.words, self.tags, self.kept) if kept]

    def quotes(self) -> list[int]:
        labels = self.parameters.lists["QUOTE_LABEL"]
        return [
            i for i, (word, tag) in enumerate(zip(self.words, self.tags)) if word in _QUOTES and tag in labels
        ]

    def brackets(self) -> list[Bracket]:
        before = list(accumulate(self.kept, initial=0))
        deleted = self.parameters.lists["DELETE_LABEL"]
        deleted = deleted | {b for a, b in self.parameters.lists["EQ_LABEL"] if a in deleted}
        cut = ((re.split("[-=]", label)[0], before[start], before[end]) for label, start, end in self.phrases)
        return [bracket for bracket in cut if bracket[1] < bracket[2] and bracket[0] not in deleted]


def _repair_quotes(gold: _Side, test: _Side) -> None:
    for i in gold.quotes():
        for j in test.quotes():
            if gold.kept[i] != test.kept[j] and sum(gold.kept[:i]) == sum(test.kept[:j]):
                gold.kept[i] = test.kept[j] = True


def _matches(gold: list[Bracket], test: list[Bracket], parameters: Parameters) -> int:
    """First fit, in the order in which the brackets open."""
    free = defaultdict(list)
    for label, start, end in test:
        free[start, end].append(label)
    matched = 0
    for label, start, end in gold:
        for other in free[start, end]:
            if not parameters.settings["LABELED"] or parameters.same("EQ_LABEL", label, other):
                free[start, end].remove(other)
                matched += 1
                break
    return matched


def _sentence(gold: _Side, test: _Side, faulty: bool, parameters: Parameters) -> dict[str, int]:
    if not any(test.kept) and not faulty:
        return {"skipped": 1}
    if sum(gold.kept) != sum(test.kept):
        _repair_quotes(gold, test)
    pairs = list(zip(gold.tokens(), test.tokens()))
    if (
        faulty
        or sum(gold.kept) != sum(test.kept)
        or not all(parameters.same("EQ_WORD", a[0], b[0]) for a, b in pairs)
    ):
        return {"errors": 1}
    wanted, found = gold.brackets(), test.brackets()
    matched = _matches(wanted, found, parameters)
    spans = {(i, j) for _, i, j in wanted}
    crossing = sum(
        (k, m) not in spans and any(i < k < j < m or k < i < m < j for i, j in spans) for _, k, m in found
    )
    return {
        "valid": 1,
        "matched": matched,
        "gold": len(wanted),
        "test": len(found),
        "exact": matched == len(wanted) == len(found),
        "crossing": crossing,
        "uncrossed": crossing == 0,
        "two_or_less": crossing <= 2,
        "words": len(pairs),
        "tags": sum(parameters.same("EQ_LABEL", a[1], b[1]) for a, b in pairs),
    }


def _summary(totals: Counter[str]) -> dict[str, Any]:
    counts, valid = Counts(totals["matched"], totals["gold"], totals["test"]), totals["valid"]
    failed = totals["errors"] + totals["skipped"]
    return counts.summary() | {
        "sentences": valid + failed,
        "failed": failed,
        **{key: totals[key] for key in ("errors", "skipped", "valid")},
        "exact_match": 100 * ratio(totals["exact"], valid),
        "average_crossing": ratio(totals["crossing"], valid),
        "no_crossing": 100 * ratio(totals["uncrossed"], valid),
        "two_or_less_crossing": 100 * ratio(totals["two_or_less"], valid),
        "tagging_accuracy": 100 * ratio(totals["tags"], totals["words"]),
    }


def count_rows(
    sources: Sequence[Source],
    rows: Iterable[Row],
    parameters: Parameters,
    incidents: Incidents,
    wanted: Wanted,
    first: int,
) -> list[Totals]:
    """Count for every source after the first, which is the gold one."""
    systems = [Totals() for _ in sources[1:]]
    for number, ((_, gold_answer, _), *answers) in enumerate(rows, first):
        outcomes = []
        for source, (line, answer, identity), totals in zip(sources[1:], answers, systems):
            gold = _Side(gold_answer, parameters)
            length = sum(tag not in parameters.lists["DELETE_LABEL_FOR_LENGTH"] for tag in gold.tags)
            faulty = incidents.latest.get(source.name) == place_of(source.unit, line, identity)
            outcome = _sentence(gold, _Side(answer, parameters), faulty, parameters)
            for part in ("all", "short")[: 1 + (length <= parameters.settings["CUTOFF_LEN"])]:
                totals.update({(part, name): int(count) for name, count in outcome.items()})
            # Gold and test brackets only ever appear as a sum in F1, and here the gold count varies by system.
            outcomes.append((outcome.get("matched", 0), outcome.get("gold", 0) + outcome.get("test", 0)))
            totals["pair", 0, *outcomes[-1], *outcomes[0], number * wanted.numbers] += 1
    return systems


def entry_of(name: str, totals: Totals, parameters: Parameters) -> dict[str, Any]:
    everything, short = (
        _summary(Counter({key[1]: n for key, n in totals.items() if key[0] == part}))
        for part in ("all", "short")
    )
    if everything["errors"] > parameters.settings["MAX_ERROR"] + 1:
        warn(f"{name} has {everything['errors']} error sentences; EVALB would stop at MAX_ERROR.")
    return everything | {"cutoff": {"length": parameters.settings["CUTOFF_LEN"]} | short}
