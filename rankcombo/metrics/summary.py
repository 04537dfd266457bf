"""Scores as the JSON objects and tables of ``rankcombo score``. Shares are percentages here."""

from __future__ import annotations

from collections import Counter
from collections.abc import Sequence
from typing import Any

from rankcombo.metrics.parseval import Counts, Result, Score
from rankcombo.utils.tables import Table

Entry = dict[str, Any]
RESAMPLES = 2000  # by default, for intervals and tests
_SHARES = (
    "exact_match",
    "no_crossing",
    "tagging_accuracy",
    "unlabelled_f1",
    "sentence_f1",
    "unlabelled_sentence_f1",
)
_MAIN = ("precision", "recall", "f1", "matched", "gold", "test", "sentences", "failed")


def length_bands(score: Score, width: int = 10) -> dict[str, Counts]:
    bands: dict[str, Counts] = {}
    for length, counts in score.by_length.items():
        low = (length - 1) // width * width
        old = bands.get(name := f"{low + 1}-{low + width}", Counts(0, 0, 0))
        bands[name] = Counts(old.matched + counts.matched, old.gold + counts.gold, old.test + counts.test)
    return bands


def entry_of(score: Score) -> Entry:
    return score.summary() | {
        "sentences": score.sentences,
        "failed": score.failed,
        **{key: 100 * getattr(score, key) for key in _SHARES},
        "average_crossing": score.average_crossing,
        "signature": score.signature,
        "by_label": {label: counts.summary() for label, counts in score.by_label.items()},
        "by_length": {band: counts.summary() for band, counts in length_bands(score).items()},
    }


def add_significance(
    entries: Sequence[Entry],
    pairs: Sequence[Counter[tuple[int, ...]]],
    resamples: int,
    binomial: Sequence[Result] = (),
) -> None:
    """Give each entry an interval, and each after the first its p-values against the first."""
    from rankcombo.metrics.significance import binomial_test, bootstrap_interval, randomisation_test

    for i, (entry, system) in enumerate(zip(entries, pairs)):
        entry["f1_interval"] = [100 * bound for bound in bootstrap_interval(system, resamples)]
        entry["p_value"] = randomisation_test(system, resamples) if i else None
        if binomial:
            entry.update(
                {key: p if i else None for key, p in binomial_test(binomial[i], binomial[0]).items()}
            )


def _p_value(entry: Entry, key: str, resamples: int) -> str | None:
    """Where no resample was as extreme as the data, the test shows only that p is small."""
    if entry[key] is None:
        return None
    return f"<{1 / resamples:.2g}" if key == "p_value" and entry[key] < 1 / resamples else f"{entry[key]:.3g}"


def main_table(
    entries: Sequence[Entry], title: str = "", columns: Sequence[str] = _MAIN, resamples: int = RESAMPLES
) -> Table:
    tests = [key for key in ("p_value", "p_precision", "p_recall") if key in entries[0]]
    rows = [
        [entry["name"], *(entry[key] for key in columns)]
        + (["{:.2f}-{:.2f}".format(*entry["f1_interval"])] if tests else [])
        + [_p_value(entry, key, resamples) for key in tests]
        for entry in entries
    ]
    return Table(title, ["name", *columns, *(["95% interval"] if tests else []), *tests], rows)


def measure_table(entries: Sequence[Entry], title: str, names: Sequence[str]) -> Table:
    """Every plain number that the main table leaves out, with a column for each file."""
    skipped = (*_MAIN, "length", "p_value", "p_precision", "p_recall")
    keys = [key for key, value in entries[0].items() if isinstance(value, int | float) and key not in skipped]
    return Table(title, ["measure", *names], [[key, *(entry[key] for entry in entries)] for key in keys])


def breakdown_table(entries: Sequence[Entry], key: str, title: str) -> Table:
    gold = {part: counts["gold"] for entry in entries for part, counts in entry[key].items()}
    parts = sorted(gold, key=lambda part: -gold[part]) if key == "by_label" else list(gold)
    rows = [[part, gold[part], *(entry[key].get(part, {}).get("f1") for entry in entries)] for part in parts]
    return Table(title, [key.removeprefix("by_"), "gold", *(entry["name"] for entry in entries)], rows)


def tables_of(entries: Sequence[Entry], details: bool, resamples: int) -> list[Table]:
    names = [entry["name"] for entry in entries]
    tables = [main_table(entries, resamples=resamples)]
    if "cutoff" in entries[0]:
        short = [{"name": entry["name"]} | entry["cutoff"] for entry in entries]
        tables.append(measure_table(entries, "", names))
        tables += [
            main_table(short, f"Sentences of up to {short[0]['length']} tokens"),
            measure_table(short, "", names),
        ]
    elif details:
        tables.append(measure_table(entries, "", names))
        tables += [breakdown_table(entries, f"by_{part}", f"F1 by {part}") for part in ("label", "length")]
    return tables
