"""Error types, label confusions, and precision and recall by label, as tables with a column for each system."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator, Sequence

from rankcombo.metrics.error_types import OTHER, WRONG_LABEL
from rankcombo.metrics.summary import Summary
from rankcombo.utils.tables import Table

INDENT = "  "  # of a type below its kind
_LEAST_SHARE = 0.01  # of some system's errors, for a type to have its own row
_CONFUSIONS = 15


def _sums(entry: Summary, measure: str) -> Counter[str]:
    """By kind, and by indented type."""
    sums = Counter[str]()
    for group in entry["errors"]:
        sums.update({group["kind"]: group[measure], INDENT + group["type"]: group[measure]})
    return sums


def row_names(entries: Sequence[Summary]) -> Iterator[str]:
    """Each kind, the costliest first, and below it the types that matter."""
    total = sum((_sums(entry, "brackets") for entry in entries), Counter[str]())
    types: dict[str, set[str]] = {}
    for entry in entries:
        least = _LEAST_SHARE * sum(group["brackets"] for group in entry["errors"])
        for group in entry["errors"]:
            has_row = group["brackets"] >= least and group["type"] != group["kind"]
            types.setdefault(group["kind"], set()).update([INDENT + group["type"]] * has_row)
    for kind in sorted(types, key=lambda kind: (kind == OTHER, -total[kind], kind)):
        yield kind
        yield from sorted(types[kind], key=lambda name: (-total[name], name))


def overview(entries: Sequence[Summary], title: str, measures: dict[str, str]) -> Table:
    """``measures`` gives the keys to show, each with what follows a system's name above its column."""
    columns = [(x["name"] + suffix, _sums(x, key)) for x in entries for key, suffix in measures.items()]
    rows = [[name, *(sums[name] for _, sums in columns)] for name in row_names(entries)]
    return Table(title, ["error", *(name for name, _ in columns)], rows)


def every_type(entries: Sequence[Summary]) -> Table:
    keys = "kind", "type", "count", "brackets"
    rows = [[x["name"], *(group[key] for key in keys)] for x in entries for group in x["errors"]]
    return Table("Error types", ["name", *keys], rows)


def confusions(entries: Sequence[Summary]) -> Table:
    counts = [
        Counter(
            {
                f"{x['label']} for {x['gold_label']}": x["count"]
                for x in entry["errors"]
                if x["kind"] == WRONG_LABEL
            }
        )
        for entry in entries
    ]
    total = sum(counts, Counter[str]())
    commonest = sorted(total, key=lambda name: (-total[name], name))[:_CONFUSIONS]
    rows = [[name, *(system[name] for system in counts)] for name in commonest]
    return Table("Label confusions", ["wrong for right", *(entry["name"] for entry in entries)], rows)


def by_label(entries: Sequence[Summary]) -> Table:
    gold = {label: counts["gold"] for entry in entries for label, counts in entry["by_label"].items()}
    shares = {"P": ("precision", "test"), "R": ("recall", "gold")}

    def cells(label: str) -> Iterator[float | None]:
        for counts in (entry["by_label"].get(label, {"gold": 0, "test": 0}) for entry in entries):
            yield from (counts[share] if counts[whole] else None for share, whole in shares.values())

    rows = [[label, gold[label], *cells(label)] for label in sorted(gold, key=lambda label: -gold[label])]
    header = ["label", "gold", *(f"{entry['name']} {letter}" for entry in entries for letter in shares)]
    return Table("Precision (P) and recall (R) by label", header, rows)


def error_tables(entries: Sequence[Summary]) -> list[Table]:
    title = "Errors: the edits that repair them, and the wrong and missing brackets that they account for"
    return [
        overview(entries, title, {"count": " edits", "brackets": " brackets"}),
        confusions(entries),
        by_label(entries),
    ]
