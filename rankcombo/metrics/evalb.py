"""EVALB's own numbers, from its parameter files, with its error and skip sentences."""

from __future__ import annotations

import os
import re
from collections import Counter, defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from itertools import accumulate, compress
from typing import Any

from rankcombo.io.lines import open_bytes, read_lines
from rankcombo.io.lockstep import Row
from rankcombo.io.record import ParseList, place_of
from rankcombo.io.source import Source
from rankcombo.metrics.parseval import Counts, Totals, Wanted, ratio
from rankcombo.trees.convert import Bracket
from rankcombo.utils import limits
from rankcombo.utils.errors import Incidents, RankcomboError, error_at, warn

_SETTINGS = {"DEBUG": 0, "MAX_ERROR": 10, "CUTOFF_LEN": 40, "LABELED": 1}
_LABELS = "DELETE_LABEL", "DELETE_LABEL_FOR_LENGTH", "QUOTE_LABEL"
_PAIRS = "EQ_LABEL", "EQ_WORD"
_QUOTES = ("'", '"', "/")
_SPMRL_DELETES = {"TOP", "ROOT", "S1", "VROOT", "-NONE-"}  # and for Hebrew, some labels that start with SYN_


def _lines_in(path: str) -> list[str]:
    """Read a parameter file, whose comments may be in any encoding."""
    try:
        return read_lines(path)
    except RankcomboError:
        with open_bytes(path) as stream:
            return stream.read(limits.LINE_BYTES).decode(errors="replace").split("\n")


@dataclass
class Parameters:
    settings: dict[str, int] = field(default_factory=_SETTINGS.copy)
    lists: dict[str, set[Any]] = field(default_factory=lambda: defaultdict(set))
    is_spmrl: bool = False  # whether to count as the SPMRL shared task's variant of EVALB does

    @classmethod
    def read(cls, path: str) -> Parameters:
        """Read a file as EVALB does, and warn of each line that has no effect there."""
        parameters, faults = cls(), {}
        numbered = enumerate(map(str.rstrip, _lines_in(path)), 1)
        lines = {number: line for number, line in numbered if len(line) > 2 and not line.startswith("#")}
        for number, line in lines.items():
            if fault := parameters._take(line):
                faults[number] = fault
        if faults and len(faults) == len(lines):
            raise error_at(path, min(faults), f"{faults[min(faults)]}.")
        for number, fault in faults.items():
            warn(f"{path}, line {number} has no effect, as in EVALB: {fault}.")
        deleted = {x for x in parameters.lists["DELETE_LABEL"] if not x.startswith("SYN_")}
        parameters.is_spmrl = "spmrl" in os.path.basename(path).lower() or deleted == _SPMRL_DELETES
        return parameters

    def _take(self, line: str) -> str | None:
        """Apply a line, or say why it cannot be applied."""
        key, *values = re.split(r"\s+", line, flags=re.ASCII)
        if key in _SETTINGS and values:
            number = re.match(r"[-+]?[0-9]{1,18}", values[0])
            self.settings[key] = int(number[0]) if number else 0
        elif key in _LABELS and len(values) == 1:
            self.lists[key].add(values[0])
        elif key in _PAIRS and len(values) == 2:
            self.lists[key].update([tuple(values), tuple(values[::-1])])
        elif key in _LABELS + _PAIRS:
            wanted = "one value" if key in _LABELS else "two values"
            return f"{key} takes {wanted}. Give a comment or a further value a line of its own"
        else:
            known = ", ".join([*_SETTINGS, *_LABELS, *_PAIRS])
            return f"this is not an EVALB parameter with its values. Start the line with one of {known}"
        return None

    def cut(self, label: str) -> str:
        return re.split("[-=#]" if self.is_spmrl else "[-=]", label)[0]

    def same(self, kind: str, one: str, other: str) -> bool:
        """Symmetric, but not transitive."""
        return one == other or (one, other) in self.lists[kind]


class _Side:
    """One tree, with tokens deleted by its own tags. SPMRL's variant deletes none, and cuts tags as it does labels."""

    def __init__(self, parse_list: ParseList, parameters: Parameters) -> None:
        self.parameters = parameters
        self.words, self.tags = (parse_list[0].words, parse_list[0].tags()) if parse_list else ([], [])
        self.phrases = parse_list[0].brackets() if parse_list else []
        self.kept = [parameters.is_spmrl or tag not in parameters.lists["DELETE_LABEL"] for tag in self.tags]

    def tokens(self) -> list[tuple[str, str]]:
        tags = map(self.parameters.cut, self.tags) if self.parameters.is_spmrl else self.tags
        return list(compress(zip(self.words, tags), self.kept))

    def quotes(self) -> list[int]:
        labels = self.parameters.lists["QUOTE_LABEL"]
        return [
            i for i, (word, tag) in enumerate(zip(self.words, self.tags)) if word in _QUOTES and tag in labels
        ]

    def brackets(self) -> list[Bracket]:
        before = list(accumulate(self.kept, initial=0))
        deleted = self.parameters.lists["DELETE_LABEL"]
        if self.parameters.is_spmrl:  # where -NONE- becomes the empty label
            deleted = set(map(self.parameters.cut, deleted))
        deleted = deleted | {b for a, b in self.parameters.lists["EQ_LABEL"] if a in deleted}
        cut = ((self.parameters.cut(label), before[start], before[end]) for label, start, end in self.phrases)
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
    may_be_longer = parameters.is_spmrl and len(gold.kept) == 1
    fits = sum(gold.kept) == sum(test.kept) or may_be_longer
    if faulty or not fits or not all(parameters.same("EQ_WORD", a[0], b[0]) for a, b in pairs):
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
    for number, ((_, gold_list, _), *parse_lists) in enumerate(rows, first):
        outcomes = []
        for source, (line, parse_list, identity), totals in zip(sources[1:], parse_lists, systems):
            gold = _Side(gold_list, parameters)
            length = sum(tag not in parameters.lists["DELETE_LABEL_FOR_LENGTH"] for tag in gold.tags)
            faulty = incidents.latest.get(source.name) == place_of(source.unit, line, identity)
            outcome = _sentence(gold, _Side(parse_list, parameters), faulty, parameters)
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
    everything["variant"] = "spmrl" if parameters.is_spmrl else "evalb"
    return everything | {"cutoff": {"length": parameters.settings["CUTOFF_LEN"]} | short}
