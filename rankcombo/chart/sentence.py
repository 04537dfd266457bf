"""One sentence's chart: its parsers' trees, cleaned, aligned and merged."""

from __future__ import annotations

from rankcombo.chart._chart import Chart as Chart
from rankcombo.chart._gather import gather_brackets
from rankcombo.io.record import ParseList
from rankcombo.io.sentence import Sentence, restore
from rankcombo.trees import SYMBOLS, Forest
from rankcombo.trees.align import carry_over
from rankcombo.trees.conventions import Conventions, labels_of
from rankcombo.trees.tokens import agreed_text

_restore = restore  # sentences pickled by release 0.1 name this
UNALIGNED = ("its words cannot be aligned with the other parsers'", "those trees have no vote")
ALTERED = ("a word is dropped, added or changed", "the brackets that still fit were kept")
Troubles = list[tuple[str, tuple[str, str]]]


def chart_of(sentence: Sentence, conventions: Conventions) -> tuple[Chart | None, Troubles]:
    """The chart, or None if no parser answered; and the parsers whose words gave trouble."""
    found = sentence.charts.get(conventions)
    if found is None:
        found = sentence.charts[conventions] = _chart(sentence.parse_lists, conventions)
    return found


def labels_in(chart: Chart) -> set[str]:
    """Collect its brackets' labels, as they are compared."""
    return {SYMBOLS[symbol] for symbol in gather_brackets([chart])[:, 0].tolist()}


def _chart(raw: dict[str, ParseList], conventions: Conventions) -> tuple[Chart | None, Troubles]:
    labels = labels_of(conventions)
    parse_lists = {
        name: kept
        for name, parse_list in raw.items()
        if (kept := list(filter(None, map(labels.clean, parse_list))))
    }
    if not parse_lists:
        return None, []
    troubles: Troubles = []
    forests = [forest for parse_list in parse_lists.values() for forest in parse_list]
    text = forests[0].text
    if any(forest.text != text for forest in forests):
        text = agreed_text([parse_list[0] for parse_list in parse_lists.values()])
        for name in list(parse_lists):
            parse_lists[name] = _aligned(name, parse_lists[name], text, troubles)
    # Ordering parsers by what they say makes every later tie independent of their names and order.
    # A scorer's proposals go by a number in place of a name.
    names = [name for name in parse_lists if parse_lists[name]]
    if len(names) > 1:
        names.sort(key=lambda name: (labels.digest(parse_lists[name][0]), isinstance(name, str), name))
    if not names:
        return None, troubles
    ordered = [parse_lists[name] for name in names]
    return Chart(tuple(names), ordered, text, labels, conventions.cuts_tags()), troubles


def _aligned(name: str, forests: list[Forest], text: bytes, troubles: Troubles) -> list[Forest]:
    words = text.decode().split(" ")
    results = [(forest, 0) if forest.text == text else carry_over(forest, words) for forest in forests]
    kept = [forest for forest, _ in results if forest is not None]
    if len(kept) < len(forests):
        troubles.append((name, UNALIGNED))
    elif any(altered for _, altered in results):
        troubles.append((name, ALTERED))
    return kept
