"""Walk several sources together, and stop if one is shorter or has slipped against the others."""

from __future__ import annotations

from collections import deque
from collections.abc import Iterable, Iterator, Sequence
from itertools import zip_longest
from typing import Any, Protocol

from rankcombo.io.failures import no_tree
from rankcombo.io.scan import Answer
from rankcombo.io.source import settle_layouts
from rankcombo.trees import Forest, Labels, have_same_words
from rankcombo.trees.align import align, spoken_words
from rankcombo.utils.errors import RankcomboError

_NEARBY = 8  # sentences, within which a slip is recognised by its words
_UNRELATED_RUN = 20


class Source(Protocol):
    name: str
    unit: str
    spare: int

    def __iter__(self) -> Iterator[tuple[int, Answer]]: ...


class ListSource:
    """Answers that are already in memory."""

    unit = "item"
    spare = 0

    def __init__(self, name: str, answers: Iterable[Answer]) -> None:
        self.name, self.answers = name, answers

    def __iter__(self) -> Iterator[tuple[int, Answer]]:
        return enumerate(self.answers, 1)


def clean_gold(source: Source, entry: tuple[int, Answer], labels: Labels) -> Forest:
    line, answer = entry
    tree = labels.clean(answer[0]) if answer else None
    if tree is None:
        raise RankcomboError(
            f"{source.name}, {source.unit} {line}: the gold tree is empty. Give a tree for every sentence."
        )
    return tree


def in_step(sources: Sequence[Source], streams: Sequence[Iterable[Any]], filler: Any) -> Iterator[Any]:
    """Zip one stream from each source, and never cut to the shorter."""
    rows: Iterator[Any] = zip_longest(*streams)
    count = -1
    for count, row in enumerate(rows):
        if None in row:
            row = list(row)
            ended = [i for i, item in enumerate(row) if item is None]
            if not all(sources[i].spare for i in ended):
                counts = [count + (item is not None) for item in row]
                for later in rows:
                    counts = [n + (item is not None) for n, item in zip(counts, later)]
                listing = ", ".join(f"{source.name} has {n}" for source, n in zip(sources, counts))
                raise UnequalLengths(f"the numbers of sentences differ: {listing}.")
            for i in ended:
                sources[i].spare -= 1
                row[i] = filler
        yield row
    if count < 0 and sources and sources[0].spare:  # nothing but blank lines
        raise no_tree(sources[0].name)


class UnequalLengths(RankcomboError):
    pass


class _Drift:
    """One source's current run of sentences whose words are not the reference's."""

    def __init__(self, where: str) -> None:
        self.where = where
        self.length = self.unrelated = self.echoes = 0
        self.found: deque[int] = deque(maxlen=_NEARBY)
        self.expected: deque[int] = deque(maxlen=_NEARBY)

    def see(self, found: Forest, expected: Forest) -> bool:
        """Whether the run can no longer be put down to a few altered words."""
        self.length += 1
        self.echoes += found.fingerprint() in self.expected or expected.fingerprint() in self.found
        self.found.append(found.fingerprint())
        self.expected.append(expected.fingerprint())
        self.unrelated = (
            self.unrelated + 1 if align(spoken_words(found), spoken_words(expected)) is None else 0
        )
        return self.unrelated >= _UNRELATED_RUN or (self.echoes >= 2 and 2 * self.echoes >= self.length)


class ShiftWatch:
    """``gold`` makes the first source the reference; otherwise it is the wording that most sources share."""

    REMEDY = "Every file needs one entry for each sentence, in the same order; write (()) for a failed one."

    def __init__(self, sources: Sequence[Source], gold: bool, first: int = 1) -> None:
        self.sources, self.gold = sources, gold
        self.number, self.from_the_start = first - 1, first == 1
        self.compared = 0
        self.drifts: dict[int, _Drift] = {}

    def see(self, row: Sequence[tuple[int, Answer]]) -> None:
        self.number += 1
        keys = [answer[0].fingerprint() for _, answer in row if answer]
        if len(keys) < 2:
            return
        self.compared += 1
        present = [i for i, (_, answer) in enumerate(row) if answer]
        key = keys[0] if self.gold else max(keys, key=keys.count)
        leader = present[keys.index(key)]
        expected = row[leader][1][0]
        for i, own_key in zip(present, keys):
            if own_key == key:
                self.drifts.pop(i, None)
                continue
            (line, (found, *_)), source = row[i], self.sources[i]
            if i not in self.drifts:
                self.drifts[i] = _Drift(
                    f"{source.name}, {source.unit} {line}: the words of sentence {self.number} differ: "
                    f"{' '.join(spoken_words(found))[:40]!r} here, but {' '.join(spoken_words(expected))[:40]!r} "
                    f"in {self.sources[leader].name}."
                )
            if self.drifts[i].see(found, expected):
                raise RankcomboError(f"{self.drifts[i].where} {self.REMEDY}")

    def finish(self) -> None:
        for drift in self.drifts.values():
            if drift.unrelated == self.compared > 1 and self.from_the_start:
                raise RankcomboError(f"{drift.where} {self.REMEDY}")


def lockstep(
    sources: Sequence[Source], gold: bool = False, first: int = 1
) -> Iterator[Sequence[tuple[int, Answer]]]:
    """One ``(line, answer)`` from each source, for each sentence."""
    settle_layouts(sources)
    watch = ShiftWatch(sources, gold, first)
    try:
        for row in in_step(sources, sources, (0, ())):
            if watch.drifts or not have_same_words(row):
                watch.see(row)
            else:
                watch.number += 1
                watch.compared += 1
            yield row
    except UnequalLengths as error:
        where = "".join(f" {drift.where}" for drift in list(watch.drifts.values())[:1])
        raise RankcomboError(f"{error}{where} {watch.REMEDY}") from None
    watch.finish()
