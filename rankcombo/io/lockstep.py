"""Walk several sources together, and stop if one is shorter or has slipped against the others."""

from collections import deque
from collections.abc import Iterable, Iterator, Sequence
from itertools import zip_longest
from typing import Any

from rankcombo.io.failures import no_tree
from rankcombo.io.record import ABSENT, Entry, id_of, place_of
from rankcombo.io.source import Source, settle_layouts
from rankcombo.trees import Forest, Labels, have_same_words
from rankcombo.trees.align import align, spoken_words
from rankcombo.utils.errors import RankcomboError

Row = Sequence[Entry]
_NEARBY = 8  # sentences, within which a slip is recognised by its words
_UNRELATED_RUN = 20
PARTIAL_GOLD = "If only some sentences have gold trees, give --partial-gold to fit, score or report."


def remedy(gold: bool, has_ids: bool = True) -> str:
    """For files that are not in step."""
    usual = "Every file needs one entry for each sentence, in the same order; write (()) for a failed one."
    return usual + " To match sentences by their IDs, give --join id." * has_ids + f" {PARTIAL_GOLD}" * gold


def clean_gold(source: Source, entry: Entry, labels: Labels) -> Forest:
    line, answer, identity = entry
    tree = labels.clean(answer[0]) if answer else None
    if tree is None:
        place = place_of(source.unit, line, identity)
        raise RankcomboError(f"{source.name}, {place}: the gold tree is empty. Give every sentence a tree.")
    return tree


def in_step(sources: Sequence[Source], streams: Sequence[Iterable[Any]]) -> Iterator[Any]:
    """Zip one stream from each source, and never cut to the shorter."""
    rows: Iterator[Any] = zip_longest(*streams)
    count = -1
    for count, row in enumerate(rows):
        if not all(row):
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
                row[i] = ABSENT
        yield row
    if count < 0 and sources and sources[0].spare:  # nothing but blank lines
        raise no_tree(sources[0].name)


class UnequalLengths(RankcomboError):
    pass


class _Slip:
    """One source's current run of sentences whose words are not the reference's."""

    def __init__(self, where: str) -> None:
        self.where, self.length, self.unrelated, self.echoes = where, 0, 0, 0
        self.found, self.expected = deque[int](maxlen=_NEARBY), deque[int](maxlen=_NEARBY)

    def see(self, found: Forest, expected: Forest) -> bool:
        """Whether the run can no longer be put down to a few altered words."""
        self.length += 1
        self.echoes += found.fingerprint() in self.expected or expected.fingerprint() in self.found
        self.found.append(found.fingerprint())
        self.expected.append(expected.fingerprint())
        self.unrelated = 0 if align(spoken_words(found), spoken_words(expected)) else self.unrelated + 1
        return self.unrelated >= _UNRELATED_RUN or (self.echoes >= 2 and 2 * self.echoes >= self.length)


_Slips = dict[int, _Slip]  # by source


def _slipped(sources: Sequence[Source], row: Row, number: int, gold: bool, slips: _Slips) -> _Slip | None:
    """The reference is the first source if it is ``gold``, and otherwise the wording that most sources share."""
    trees = {i: answer[0] for i, (_, answer, _) in enumerate(row) if answer}
    keys = [tree.fingerprint() for tree in trees.values()]
    leader = list(trees)[0 if gold else keys.index(max(keys, key=keys.count))]
    for i, tree in trees.items():
        if tree.fingerprint() == trees[leader].fingerprint():
            slips.pop(i, None)
            continue
        if i not in slips:
            here, there = (" ".join(spoken_words(one))[:40] for one in (tree, trees[leader]))
            place = f"{sources[i].name}, {place_of(sources[i].unit, row[i][0], row[i][2])}"
            words = f"{here!r} here, but {there!r} in {sources[leader].name}"
            slips[i] = _Slip(f"{place}: the words of sentence {number} differ: {words}.")
        if slips[i].see(tree, trees[leader]):
            return slips[i]
    return None


def lockstep(sources: Sequence[Source], gold: bool = False, first: int = 1) -> Iterator[Row]:
    """One entry from each source, for each sentence."""
    settle_layouts(sources)
    row: Row = ()
    slips, compared, slip, trouble = _Slips(), 0, None, ""
    try:
        for number, row in enumerate(in_step(sources, sources), first):
            if not slips and have_same_words(row):
                compared += 1
            elif sum(bool(entry[1]) for entry in row) > 1:
                compared += 1
                if slip := _slipped(sources, row, number, gold, slips):
                    break
            yield row
    except UnequalLengths as error:
        trouble, slip = f"{error} ", next(iter(slips.values()), None)
    slip = slip or next((one for one in slips.values() if one.unrelated == compared > 1 and first == 1), None)
    if trouble or slip:
        has_ids = sum(id_of(entry) is not None for entry in row) > 1
        raise RankcomboError(f"{trouble}{f'{slip.where} ' if slip else ''}{remedy(gold, has_ids)}")
