"""Walk several sources together, and stop if one is shorter or has slipped against the others."""

from collections import deque
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from itertools import chain
from typing import Any

from rankcombo.io._rows import WordWatch, zipped
from rankcombo.io.failures import no_tree
from rankcombo.io.record import ABSENT, Entry, id_of, merged, place_of
from rankcombo.io.sentence import Sentence
from rankcombo.io.source import Source, settle_layouts
from rankcombo.trees import Forest, Labels
from rankcombo.trees.align import align, spoken_words
from rankcombo.utils.errors import Incidents, RankcomboError

Row = Sequence[Entry]
_NEARBY = 8  # sentences, within which a slip is recognised by its words
_UNRELATED_RUN = 20
PARTIAL_GOLD = "If only some sentences have gold trees, give --partial-gold to fit, score or report."


def remedy(gold: bool, has_ids: bool = True) -> str:
    """For files that are not in step."""
    usual = "Every file needs one entry for each sentence, in the same order; write (()) for a failed one."
    return usual + " To match sentences by their IDs, give --join id." * has_ids + f" {PARTIAL_GOLD}" * gold


def clean_gold(source: Source, entry: Entry, labels: Labels, incidents: Incidents) -> Forest | None:
    """Give None for a sentence that is marked as failed, which is to be skipped."""
    line, parse_list, identity = entry
    if (tree := labels.clean(parse_list[0]) if parse_list else None) is None:
        incidents.note(
            source.name,
            place_of(source.unit, line, identity),
            "there is no gold tree",
            "the sentence was skipped",
        )
    return tree


def gold_trees(source: Source, labels: Labels, incidents: Incidents) -> list[Forest]:
    return [tree for entry in source if (tree := clean_gold(source, entry, labels, incidents))]


def in_step(
    sources: Sequence[Source], streams: Sequence[Iterable[Any]], advice: Callable[[], str]
) -> Iterator[Any]:
    """Zip one stream from each source, and never cut to the shorter. ``advice`` ends the error for that."""

    def completed(row: tuple[Any, ...], count: int, rest: Iterator[tuple[Any, ...]]) -> tuple[Any, ...]:
        ended = [source for source, item in zip(sources, row) if item is None]
        if not all(source.spare for source in ended):
            counts = [count] * len(row)
            for later in chain([row], rest):
                counts = [n + (item is not None) for n, item in zip(counts, later)]
            listing = ", ".join(f"{source.name} has {n}" for source, n in zip(sources, counts))
            raise RankcomboError(f"the numbers of sentences differ: {listing}. {advice()}")
        for source in ended:
            source.spare -= 1
        return tuple(item or ABSENT for item in row)

    def refuse_blank_lines() -> None:
        if sources and sources[0].spare:
            raise no_tree(sources[0].name)

    return zipped(streams, completed, refuse_blank_lines)


def _is_affixed(word: str, plain: str) -> bool:
    """Tell whether a word is another with something joined to it by a sign, as in Uglur-ugla or Owls/NNS."""
    before, found, after = word.casefold().partition(plain.casefold())
    return (
        bool(found and (after[1:] if not before else not after)) and not (after or before[::-1])[0].isalnum()
    )


class _Slip:
    """One source's current run of sentences whose words are not the reference's."""

    def __init__(self, where: str) -> None:
        self.where, self.length, self.unrelated, self.echoes = where, 0, 0, 0
        self.affixed: list[tuple[str, str]] = []  # a word from each side, of each sentence that differs so
        self.found, self.expected = deque[int](maxlen=_NEARBY), deque[int](maxlen=_NEARBY)

    def see(self, found: Forest, expected: Forest) -> bool:
        """Whether the run can no longer be put down to a few altered words."""
        self.length += 1
        self.echoes += found.fingerprint() in self.expected or expected.fingerprint() in self.found
        self.found.append(found.fingerprint())
        self.expected.append(expected.fingerprint())
        ours, theirs = spoken_words(found), spoken_words(expected)
        self.unrelated = 0 if align(ours, theirs) else self.unrelated + 1
        pairs = [(a, b) for a, b in zip(ours, theirs) if _is_affixed(a, b) or _is_affixed(b, a)]
        self.affixed += pairs[:1] if len(ours) == len(theirs) < 2 * len(pairs) else []
        return self.unrelated >= _UNRELATED_RUN or (self.echoes >= 2 and 2 * self.echoes >= self.length)


class _SlipWatch(WordWatch):
    """The reference is the first source if it is ``gold``, and otherwise the wording that most sources share."""

    slips: dict[int, _Slip]  # by source

    def __init__(self, sources: Sequence[Source], gold: bool, is_from_start: bool) -> None:
        self.sources, self.gold, self.is_from_start = sources, gold, is_from_start
        # A source's wording and the reference's, in the last sentences that no majority settled.
        self.unsettled = deque[tuple[int, int]](maxlen=_NEARBY)

    def advice(self, slip: _Slip | None = None) -> str:
        slip = slip or next(iter(self.slips.values()), None)
        if slip and 2 * len(slip.affixed) > slip.length:
            ours, theirs = slip.affixed[0]
            joined = f"One side has a lemma, a tag or the like joined to its words, as in {ours!r} against {theirs!r}"
            return f"{slip.where} {joined}. Remove that part."
        has_ids = sum(id_of(entry) is not None for entry in self.last) > 1
        return f"{f'{slip.where} ' if slip else ''}{remedy(self.gold, has_ids)}"

    def _compare(self, row: Row, number: int) -> None:
        trees = {i: parse_list[0] for i, (_, parse_list, _) in enumerate(row) if parse_list}
        if len(trees) < 2:
            return
        self.compared += 1
        sources, keys = self.sources, [tree.fingerprint() for tree in trees.values()]
        leader = list(trees)[0 if self.gold else keys.index(max(keys, key=keys.count))]
        for i, tree in trees.items():
            if tree.fingerprint() == trees[leader].fingerprint():
                self.slips.pop(i, None)
                continue
            if i not in self.slips:
                here, there = (" ".join(spoken_words(one))[:40] for one in (tree, trees[leader]))
                place = f"{sources[i].name}, {place_of(sources[i].unit, row[i][0], row[i][2])}"
                words = f"{here!r} here, but {there!r} in {sources[leader].name}"
                self.slips[i] = _Slip(f"{place}: the words of sentence {number} differ: {words}.")
            slip, wordings = self.slips[i], (tree.fingerprint(), trees[leader].fingerprint())
            if slip.see(tree, trees[leader]):
                raise RankcomboError(self.advice(slip))
            # Where most sources do not settle the words, two sentences that changed places could lose one.
            if slip.unrelated and 2 * keys.count(wordings[1]) <= len(keys):
                if wordings[::-1] in self.unsettled:
                    raise RankcomboError(self.advice(slip))
                self.unsettled.append(wordings)

    def _finish(self) -> None:
        """A short input may have had no word in common from start to end."""
        for slip in self.slips.values():
            if self.is_from_start and slip.unrelated == self.compared and (slip.length > 1 or slip.affixed):
                raise RankcomboError(self.advice(slip))


def lockstep(sources: Sequence[Source], gold: bool = False, first: int = 1) -> Iterator[Row]:
    """One entry from each source, for each sentence."""
    settle_layouts(sources)
    watch = _SlipWatch(sources, gold, first == 1)
    return watch.over(in_step(sources, sources, watch.advice), first)


def sentences_in(panel: Mapping[str, Source], first: int = 1) -> Iterator[Sentence]:
    for row in lockstep(list(panel.values()), first=first):
        parse_lists, has_identity = {}, False
        for name, (_, parse_list, identity) in zip(panel, row):
            parse_lists[name], has_identity = parse_list, has_identity or identity is not None
        yield Sentence(parse_lists, merged(row) if has_identity else None)
