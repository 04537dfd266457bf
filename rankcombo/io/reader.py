"""The road that every tree takes, from a file or from Python: read it exactly, then make its source's repairs."""

import re
from collections.abc import Callable, Iterator, Sequence
from functools import cache
from itertools import islice

from rankcombo.io._entries import Reader
from rankcombo.io._scan import Fault, Scanner
from rankcombo.io._text import depth_after
from rankcombo.io.record import Entry, Identity, ParseList, Record, Trouble, place_of
from rankcombo.io.repair import nonwords, terminals
from rankcombo.io.repair.steps import Flat, label_test
from rankcombo.io.repair.table import OPEN_BRACKETS, REPAIRS, UNLABELLED, Chosen, Repairs, missed, trouble_of
from rankcombo.io.shapes import foreign_notation, is_failure, lack_labels
from rankcombo.trees import Forest
from rankcombo.trees.conventions import LOOSE
from rankcombo.trees.convert import UNESCAPE
from rankcombo.utils import limits
from rankcombo.utils.errors import Incidents, RankcomboError

SAMPLE, OF_A_LIST, _SAMPLE_BYTES = 500, 10, 4 << 20  # a source's first part: its trees, and their text
_GLANCE = 20  # trees, which show the notation
PAST_A_LIMIT = (
    f"past a limit ({limits.TOKENS:,} tokens, {limits.PHRASES:,} phrases, nesting {limits.NESTING:,} deep)"
)
_OPEN = "brackets are left open"
_BROKEN = "the text is not a well-formed tree (write brackets in words as -LRB- and -RRB-)"
_UNREAD: dict[int, Trouble] = {
    Fault.OPEN: Trouble(_OPEN, "it counts as no parse", True),
    Fault.TOO_BIG: Trouble(f"the tree is {PAST_A_LIMIT}", "it counts as no parse", True),
    Fault.BROKEN: Trouble(_BROKEN, "it counts as no parse", True),
}
_OTHER_SPELLINGS = (
    (re.compile(rb"\\([()])(?=\S)"), lambda found: b"-LRB-" if found[1] == b"(" else b"-RRB-"),  # nltk's
    (re.compile(rb"\xc2\xa0"), lambda found: b" "),  # no-break spaces, as text from a web page has
)
_EMPTY = Trouble("a node holds no word", "it covers nothing, so it was left out")
_CLOSED = Trouble(_OPEN, ", and ".join(trouble_of(OPEN_BRACKETS)[:2]), True)
_LOOSE = Trouble("a word has no tag", "it was read as untagged", True)


def first_part(records: Iterator[Record]) -> list[Record]:
    taken, trees, size = [], 0, 0
    while trees < SAMPLE and size < _SAMPLE_BYTES and (record := next(records, None)):
        taken.append(record)
        trees += min(len(record.texts or [None]), OF_A_LIST)
        size += sum(map(len, record.texts or ()))
    return taken


def repairs_for(records: Sequence[Record], asked: Repairs, who: str, unit: str) -> Chosen:
    """Those that a source needs, going by its first part. That also shows a notation that cannot be read."""
    texts = [(text, record.line) for record in records for text in (record.texts or ())[:OF_A_LIST]]
    glance = list(islice((pair for pair in texts if not is_failure(pair[0])), _GLANCE))
    is_shown = asked.allows(UNLABELLED) and lack_labels([text for text, _ in glance])
    unlabelled = is_shown or UNLABELLED in asked.named
    for text, line in glance if asked.auto and not unlabelled else ():
        if reason := foreign_notation(text):
            raise RankcomboError(f"{who}, {unit} {line}: {reason}")
    scan = Scanner(not unlabelled, UNESCAPE).scan
    return asked.decide([tree for text, _ in texts for tree in scan([text], None)[0]], unlabelled)


@cache
def _concerns(repairs: tuple[str, ...], watched: tuple[str, ...]) -> tuple[Callable[[Forest], bool], bytes]:
    """One quick test of the labels for all the steps; and the bytes by which traces show in the words."""
    steps = [step for name in (*repairs, *watched) if (step := REPAIRS[name].step)]
    marks = [step.marks for step in steps if step not in (nonwords.empty_elements, nonwords.boundaries)]
    by_label = label_test(lambda label, is_tag: label == LOOSE or any(test(label, is_tag) for test in marks))
    if "boundaries" in repairs:  # nearly every tree has them
        return lambda forest: True, b""
    if "empty-elements" in repairs:
        return by_label, b"*0"
    return by_label, b"*" if "empty-elements" in watched else b""  # a star is enough to watch for them


class TreeReader(Reader):
    """``who`` names the source in messages, and ``unit`` says what its numbers count."""

    def __init__(
        self,
        who: str,
        unit: str,
        incidents: Incidents,
        repairs: tuple[str, ...],
        watched: tuple[str, ...] = (),
    ) -> None:
        self.watched = watched
        self.who, self.unit, self.incidents, self.repairs = who, unit, incidents, repairs
        self.labelled, self.by_words = UNLABELLED not in repairs, nonwords.may_hold_traces
        self.by_label, self.signs = _concerns(repairs, watched)
        self.steps = [(name, step) for name in repairs if (step := REPAIRS[name].step)]
        self.scanner = Scanner(self.labelled, UNESCAPE if unit == "item" else None)
        self.scan = self.scanner.scan

    def report(self, line: int, trouble: Trouble, identity: Identity | None = None, detail: str = "") -> None:
        count = self.incidents.add if trouble.is_fault else self.incidents.note
        count(self.who, place_of(self.unit, line, identity) + detail, trouble.what, trouble.outcome)

    def _is_failed(self, record: Record) -> bool:
        return not record.texts or is_failure(record.texts[0])

    def _despite(
        self, faults: dict[int, int], forests: ParseList, record: Record, texts: list[bytes]
    ) -> ParseList:
        for escape, meant in _OTHER_SPELLINGS:  # each is kept only if it makes a tree of the text
            for i in (i for i, fault in faults.items() if fault in _UNREAD and escape.search(texts[i])):
                if not self.scan([text := escape.sub(meant, texts[i])], None)[1]:
                    texts[i] = text
        if texts != record.texts:
            forests, later = self.scan(texts, record.scores)
            faults = dict(later or ())
        troubles = dict.fromkeys(faults, _EMPTY)
        if Fault.OPEN in faults.values() and OPEN_BRACKETS in self.repairs:
            for i in (i for i, fault in faults.items() if fault == Fault.OPEN):
                texts[i] = (cut := texts[i].rstrip(b"( \t\n")) + b" )" * depth_after(cut, 0)
                troubles[i] = _CLOSED
            forests, later = self.scan(texts, record.scores)
            faults = dict(later or ())
        troubles |= {i: _UNREAD[fault] for i, fault in faults.items() if fault in _UNREAD}
        for i, trouble in troubles.items():
            if faults.get(i) == Fault.TOO_BIG or not is_failure(texts[i]):
                detail = f" (tree {i + 1} of its list)" if len(texts) > 1 else ""
                self.report(record.line, trouble, record.identity, detail)
        return forests

    def _repaired(self, line: int, forests: ParseList, identity: Identity | None) -> Entry:
        for name, step in self.steps:
            if any(map(step.concerns, forests)) and (changed := step.over(forests)) != forests:
                if step is nonwords.notes and (old := identity or Identity()).id is None:
                    identity = Identity(nonwords.identifier(Flat.of(forests[0])), old.named, old.comments)
                forests = changed
                self.report(line, trouble_of(name), identity)
        for name in self.watched:
            _, watched, evidence, _ = REPAIRS[name]
            marked = tuple(filter(watched.concerns, forests)) if watched else ()
            if (
                marked
                and watched
                and evidence
                and evidence(marked, marked)
                and watched.over(marked) != marked
            ):
                self.report(line, missed(name), identity)
        if not any(map(terminals.placeholder_tags.concerns, forests)):
            return line, forests, identity
        if self.repairs and any(terminals.has_word_beside_phrase(Flat.of(forest)) for forest in forests):
            self.report(line, _LOOSE, identity)
        return line, terminals.placeholder_tags.over(forests), identity
