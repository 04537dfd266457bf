"""Line sources up by their sentences' IDs, and gold trees that cover only some sentences by their IDs or words."""

from collections import defaultdict, deque
from collections.abc import Iterator, Mapping, Sequence
from itertools import chain, islice, tee
from operator import itemgetter

from rankcombo.io.lockstep import PARTIAL_GOLD, lockstep
from rankcombo.io.record import ABSENT, Entry, id_of, place_of
from rankcombo.io.source import ListSource, Source
from rankcombo.trees.align import spelling_key, spoken_words
from rankcombo.utils.errors import Incidents, RankcomboError

Rows = Iterator[Sequence[Entry]]
JOINS = ("position", "id")
_COMPARED = 5  # sentences with one ID on both sides


def _as_sources(sources: Sequence[Source], rows: Rows) -> list[Source]:
    columns = enumerate(zip(sources, tee(rows, len(sources))))
    return [ListSource(source.name, map(itemgetter(i), copy), source.unit) for i, (source, copy) in columns]


def _with_ids(source: Source) -> Iterator[tuple[str, Entry]]:
    places: dict[str, str] = {}
    for entry in source:
        here, id = f"{source.name}, {source.unit} {entry[0]}", id_of(entry)
        if id is None:
            raise RankcomboError(f"{here}: the sentence has no ID. Give each one, or leave out --join id.")
        if (there := places.setdefault(id, here)) is not here:
            there = there.removeprefix(f"{source.name}, ")
            raise RankcomboError(f"{here}: the ID {id!r} is also that of {there}. Give each its own.")
        yield id, entry


def _by_id(sources: Sequence[Source], incidents: Incidents) -> Rows:
    """In the first source's order; then what it lacks, in the others' order. Those are held in memory."""
    indexes = [dict(_with_ids(source)) for source in sources[1:]]
    sizes = list(map(len, indexes))

    def left_over() -> Iterator[tuple[str, Entry]]:
        if apart := [x.name for x, index, size in zip(sources[1:], indexes, sizes) if len(index) == size]:
            raise RankcomboError(f"{apart[0]} and {sources[0].name} have no ID in common. Spell them alike.")
        yield from ((id, ABSENT) for index in indexes for id in list(index))

    for id, entry in chain(_with_ids(sources[0]), left_over()):
        row = [entry, *(index.pop(id, ABSENT) for index in indexes)]
        for source in (source for source, found in zip(sources, row) if found is ABSENT):
            incidents.note(source.name, f"ID {id}", "the sentence is missing", "that parser abstains")
        yield row


def joined(sources: Sequence[Source], join: str, incidents: Incidents) -> Sequence[Source]:
    """Parsers' sources that are in step."""
    if join not in JOINS:
        raise RankcomboError(f"join={join!r} is not understood. Give one of {', '.join(JOINS)}.")
    return _as_sources(sources, _by_id(sources, incidents)) if join == "id" else sources


def _spellings(row: Sequence[Entry]) -> list[str]:
    """Of each tree's words, however they are split and escaped."""
    return ["".join(map(spelling_key, spoken_words(parse_list[0]))) for _, parse_list, _ in row if parse_list]


def _ids_agree(gold: Sequence[Entry], rows: Rows) -> bool:
    """Tell whether both sides' IDs name the same sentences. They may only count each file's own."""
    words = {id_of(entry): set(_spellings([entry])) for entry in gold}
    alike = (words[id] <= set(_spellings(row)) for row in rows for id in words.keys() & set(map(id_of, row)))
    first = list(islice(alike, _COMPARED))
    return len(words) == len(gold) and 2 * sum(first) > len(first)


class GoldMatch:
    """``sources`` are the gold trees and then the parsers, in step. Unless ``partial``, all sentences need gold."""

    def __init__(
        self, gold: Source, panel: Mapping[str, Source], join: str, partial: bool, incidents: Incidents
    ) -> None:
        self.gold, self.names, self.partial, self.incidents = gold, list(panel), partial, incidents
        self.positions: list[int] = []  # of each gold tree's sentence, among ...
        self.skipped: set[int] = set()  # rows whose gold tree is marked as failed
        self.total = 0  # ... all the parsers' sentences
        self.others: dict[int, Sequence[Entry]] | None = None  # if set: rows with no gold tree, by position
        self.sources: Sequence[Source] = [gold, *panel.values()]
        if panel and (partial or join == "id"):
            self.sources = _as_sources(self.sources, self._rows(list(panel.values()), join))

    def of_gold(self, lines: list[str]) -> list[str]:
        """A line for each gold tree, from those or from one for each sentence. All must have been read."""
        is_of_all = len(lines) == self.total != len(self.positions)
        lines = [lines[i] for i in self.positions] if is_of_all else lines
        return [line for i, line in enumerate(lines) if i not in self.skipped]

    def _rows(self, parsers: Sequence[Source], join: str) -> Rows:
        """In the gold trees' order."""
        gold, entries = self.gold, list(self.gold)
        rows = lockstep(joined(parsers, join, self.incidents))
        by_id = join == "id" and any(map(id_of, entries))
        if join != "id" and all(map(id_of, entries)):
            rows, ahead = tee(rows)
            by_id = _ids_agree(entries, ahead)
        ids = (id for id, _ in _with_ids(ListSource(gold.name, entries, gold.unit)))
        waiting: dict[str | None, deque[int]] = defaultdict(deque)
        for i, gold_key in enumerate(ids if by_id else ("".join(_spellings([entry])) for entry in entries)):
            waiting[gold_key].append(i)
        found: dict[int, Sequence[Entry]] = {}
        self.positions = [0] * len(entries)
        for row in rows:
            self.total += 1
            keys = map(id_of, row) if by_id else _spellings(row)
            if queue := next(filter(None, map(waiting.get, keys)), None):
                i = queue.popleft()
                found[i], self.positions[i] = row, self.total - 1
            elif not self.partial and (by_id or _spellings(row)):
                source, (line, _, identity) = next(x for x in zip(parsers, row) if x[1] is not ABSENT)
                place = f"{source.name}, {place_of(source.unit, line, identity)}"
                raise RankcomboError(f"{place}: {gold.name} has no tree for this sentence. {PARTIAL_GOLD}")
            elif self.others is not None:
                self.others[self.total - 1] = row
        what = f"no parser has a sentence with {'this ID' if by_id else 'these words'}"
        count = self.incidents.note if by_id else self.incidents.add
        for i, entry in enumerate(entries):
            if i not in found and entry[1]:
                place = place_of(gold.unit, entry[0], entry[2])
                if not found or (not by_id and 2 * len(found) < len(entries)):
                    raise RankcomboError(f"{gold.name}, {place}: {what}, nor most others. Check the files.")
                count(gold.name, place, what, "every parser counts as failed there")
            yield [entry, *found.get(i, [ABSENT] * len(parsers))]
