"""Sentences to look at: those on which the parsers differ most, and examples of each type of error."""

from __future__ import annotations

from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from itertools import islice

import numpy as np

from rankcombo.io.record import place_of
from rankcombo.metrics.error_tables import INDENT
from rankcombo.metrics.error_types import is_too_large
from rankcombo.pages.against_gold import AgainstGold
from rankcombo.pages.markup import macros
from rankcombo.pages.page import Page
from rankcombo.report.standings import Standings

_DISPUTED, _EXAMPLES = 5, 2  # sentences drawn; and for each type of error
_NARROW = 420  # pixels of a drawing, so that three stand side by side
_SEARCHED = 600  # sentences, for narrow drawings


def _drawn(standings: Standings, i: int, names: Sequence[str]) -> AgainstGold:
    truth = standings.truth
    return AgainstGold(truth.trees[i], {x: standings.trees[x][i] for x in names}, truth.batch.conventions)


def _can_draw(standings: Standings, i: int, names: Sequence[str]) -> bool:
    gold, trees = standings.truth.trees[i], filter(None, (standings.trees[x][i] for x in names))
    most = max((len(tree.brackets()) for tree in trees), default=0)
    return not is_too_large(gold.length, len(gold.brackets()) + most)


def _title(standings: Standings, i: int) -> str:
    place = place_of("Sentence", i + 1, standings.truth.batch.sentences[i].identity)
    return f"{place}: {' '.join(standings.truth.trees[i].words)}"


def _disputed(standings: Standings) -> list[tuple[int, AgainstGold]]:
    batch = standings.truth.batch
    share = (batch.votes * batch.shares()[batch.bracket_sentence]).sum(axis=1)
    dispute = batch.by_sentence(share * (1 - share)) / np.sqrt(
        [tree.length for tree in standings.truth.trees]
    )
    narrow: list[tuple[int, AgainstGold]] = []
    wide: list[tuple[int, AgainstGold]] = []
    for i in np.argsort(-dispute, kind="stable")[: min(_SEARCHED, (dispute > 1e-9).sum())].tolist():
        if not _can_draw(standings, i, standings.looked_into):
            continue
        drawing = _drawn(standings, i, standings.looked_into)
        (narrow if drawing.width() <= _NARROW else wide).append((i, drawing))
        if len(narrow) == _DISPUTED:
            break
    return [*narrow, *sorted(wide, key=lambda item: item[1].width())][:_DISPUTED]


def add_disputed(page: Page, standings: Standings) -> None:
    for place, (i, drawing) in enumerate(_disputed(standings)):
        page.add(macros("page").folded(_title(standings, i), drawing.html(), is_open=place == 0))


def _cases(standings: Standings) -> dict[str, list[tuple[int, str]]]:
    """List each kind's and type's sentences and systems: the combination's, the plainest and shortest first."""
    found = defaultdict(list)
    for name in standings.looked_into:
        errors = standings.results[name].errors
        counts = Counter(number for number, _ in errors.elements())
        for number, error in errors:
            rank = counts[number] > 1, name != standings.combination, counts[number]
            case = *rank, standings.truth.trees[number - 1].length, number - 1, name
            for row in error.type.kind, INDENT + error.type.type:
                found[row].append(case)
    return {row: [case[-2:] for case in sorted(cases)] for row, cases in found.items()}


def _distinct(standings: Standings, cases: Sequence[tuple[int, str]]) -> Iterator[tuple[int, str]]:
    seen = set()
    for i, name in cases:
        if (text := standings.truth.trees[i].text) not in seen and _can_draw(standings, i, [name]):
            seen.add(text)
            yield i, name


def add_examples(page: Page, standings: Standings, anchors: dict[str, str]) -> None:
    """Add a fold for each row of the table of errors. A link to its anchor opens it."""
    cases = _cases(standings)
    for row, anchor in anchors.items():
        shown = islice(_distinct(standings, cases[row]), _EXAMPLES)
        drawings = [(_title(standings, i), _drawn(standings, i, [name]).html()) for i, name in shown]
        page.add(macros("page").folded(row.strip(), macros("page").examples(anchor, drawings)))
