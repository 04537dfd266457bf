"""Sentences to look at: those on which the parsers differ most, and examples of each type of error."""

from __future__ import annotations

from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Sequence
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
_NARROW = 420  # pixels of a drawing, so that three stand side by side, and one fits a phone
_SEARCHED = 600  # sentences, for narrow drawings
_Drawing = tuple[int, AgainstGold]  # with its sentence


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


def _narrowest(drawings: Iterable[_Drawing], count: int) -> list[_Drawing]:
    """Take the first that are narrow, and fill up with the least wide."""
    narrow: list[_Drawing] = []
    wide: list[_Drawing] = []
    for item in drawings:
        (narrow if item[1].width() <= _NARROW else wide).append(item)
        if len(narrow) == count:
            break
    return [*narrow, *sorted(wide, key=lambda item: item[1].width())][:count]


def _disputed(standings: Standings) -> list[_Drawing]:
    batch = standings.truth.batch
    share = (batch.votes * batch.shares()[batch.bracket_sentence]).sum(axis=1)
    dispute = batch.by_sentence(share * (1 - share)) / np.sqrt(
        [tree.length for tree in standings.truth.trees]
    )
    order = np.argsort(-dispute, kind="stable")[: min(_SEARCHED, (dispute > 1e-9).sum())].tolist()
    names = standings.looked_into
    return _narrowest(
        ((i, _drawn(standings, i, names)) for i in order if _can_draw(standings, i, names)), _DISPUTED
    )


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
        found = islice(_distinct(standings, cases[row]), _SEARCHED)
        shown = _narrowest(((i, _drawn(standings, i, [name])) for i, name in found), _EXAMPLES)
        drawings = [(_title(standings, i), drawing.html()) for i, drawing in shown]
        page.add(macros("page").folded(row.strip(), macros("page").examples(anchor, drawings)))
