"""Scores as the JSON objects and tables of ``rankcombo score``. Shares are percentages here."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

from rankcombo.io.aliases import Groups
from rankcombo.metrics.parseval import Counts, Pairs, Result, Score
from rankcombo.utils.tables import Difference, Table

Summary = dict[str, Any]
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
_BINOMIAL = "p_precision", "p_recall"


def length_bands(score: Score, width: int = 10) -> dict[str, Counts]:
    bands: dict[str, Counts] = {}
    for length, counts in score.by_length.items():
        low = (length - 1) // width * width
        old = bands.get(name := f"{low + 1}-{low + width}", Counts(0, 0, 0))
        bands[name] = Counts(old.matched + counts.matched, old.gold + counts.gold, old.test + counts.test)
    return bands


def entry_of(score: Score) -> Summary:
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
    entries: Sequence[Summary],
    pairs: Sequence[Pairs],
    resamples: int,
    binomial: Sequence[Result] = (),
    groups: Groups | None = None,
) -> None:
    """Give each entry an interval, and each after the first its gain and p-values against the first."""
    from rankcombo.metrics import significance

    significance.check_groups(groups, pairs[0].total())
    for i, (entry, numbered) in enumerate(zip(entries, pairs)):
        system = significance.by_document(numbered, groups)
        entry["f1_interval"] = [100 * bound for bound in significance.bootstrap_interval(system, resamples)]
        entry |= dict.fromkeys(["p_value", "p_holm", "gain", "gain_interval"])
        if i:
            gain, interval = significance.paired_gain(system, resamples)
            entry["gain"], entry["gain_interval"] = 100 * gain, [100 * bound for bound in interval]
            entry["p_value"] = significance.randomisation_test(system, resamples)
        if binomial:
            tests = significance.binomial_test(binomial[i], binomial[0])
            entry |= tests if i else dict.fromkeys(tests)
    for entry, p in zip(entries[1:], significance.holm([entry["p_value"] for entry in entries[1:]])):
        entry["p_holm"] = p


def _p_cell(p: float, resamples: int) -> str:
    """Where no resample was as extreme as the data, the test shows only that p is small."""
    return f"<{1 / resamples:.2g}" if p < 1 / resamples else f"{p:.3g}"


def interval_cell(low: float, high: float) -> str:
    """Of a difference."""
    return f"[{low:+z.2f}, {high:+z.2f}]"


def with_interval(gain: float, interval: Sequence[float], scale: float = 1) -> str:
    """For a sentence."""
    return "{:+z.2f} F1 (95% interval {:+z.2f} to {:+z.2f})".format(*(scale * x for x in (gain, *interval)))


def _significance(entry: Summary, resamples: int) -> dict[str, Any]:
    """The cells, by column."""
    if "f1_interval" not in entry:
        return {}
    is_first = entry["p_value"] is None
    return {
        "95% interval": "{:.2f}-{:.2f}".format(*entry["f1_interval"]),
        "p_value": None if is_first else _p_cell(entry["p_value"], resamples),
        **{key: None if is_first else f"{entry[key]:.3g}" for key in _BINOMIAL if key in entry},
        "p_holm": None if is_first else "<" * (entry["p_value"] < 1 / resamples) + f"{entry['p_holm']:.3g}",
        "gain": None if is_first else Difference(entry["gain"]),
        "gain interval": None if is_first else interval_cell(*entry["gain_interval"]),
    }


def main_table(
    entries: Sequence[Summary], title: str = "", columns: Sequence[str] = _MAIN, resamples: int = RESAMPLES
) -> Table:
    rows = [{key: x[key] for key in ("name", *columns)} | _significance(x, resamples) for x in entries]
    return Table(title, list(rows[0]), [list(row.values()) for row in rows])


def measure_table(entries: Sequence[Summary], title: str, names: Sequence[str]) -> Table:
    """Every plain number that the main table leaves out, with a column for each file."""
    keys = [
        key for key, x in entries[0].items() if isinstance(x, int | float) and key not in (*_MAIN, "length")
    ]
    return Table(title, ["measure", *names], [[key, *(entry[key] for entry in entries)] for key in keys])


def breakdown_table(entries: Sequence[Summary], key: str, title: str) -> Table:
    gold = {part: counts["gold"] for entry in entries for part, counts in entry[key].items()}
    parts = sorted(gold, key=lambda part: -gold[part]) if key == "by_label" else list(gold)
    rows = [[part, gold[part], *(entry[key].get(part, {}).get("f1") for entry in entries)] for part in parts]
    return Table(title, [key.removeprefix("by_"), "gold", *(entry["name"] for entry in entries)], rows)


def tables_of(entries: Sequence[Summary], details: bool, resamples: int) -> list[Table]:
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
