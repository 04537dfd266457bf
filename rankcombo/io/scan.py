"""Scan a sentence's tree texts, and decide what to do about the faulty ones."""

from __future__ import annotations

from rankcombo.io._scan import Fault, Scanner, is_suspect
from rankcombo.io._text import ends_in_one_tree
from rankcombo.io.answers import UNCLOSED_REASONING
from rankcombo.io.formats.locate import find_trees
from rankcombo.io.shapes import SAMPLE_BYTES, is_failure, lacks_tags
from rankcombo.trees import Forest
from rankcombo.trees.mend import mend
from rankcombo.utils import limits
from rankcombo.utils.errors import Incidents, warn

# What one parser says of one sentence: its trees in order, in a forest for each run with the same words.
# Nearly always that is one forest; a parser that failed has none.
Answer = tuple[Forest, ...]

PAST_A_LIMIT = (
    f"past a limit ({limits.TOKENS:,} tokens, {limits.PHRASES:,} phrases, nesting {limits.NESTING:,} deep)"
)
_TROUBLES: dict[int, tuple[str, str]] = {
    Fault.LOOSE: ("a word has no tag", "it was read as untagged"),
    Fault.OPEN: ("brackets are left open", "they were closed"),
    Fault.TOO_BIG: (f"the tree is {PAST_A_LIMIT}", "it counts as no parse"),
    Fault.BROKEN: (
        "the text is not a well-formed tree (write brackets in words as -LRB- and -RRB-)",
        "it counts as no parse",
    ),
}
_INNER_LABELS = (
    "a parser's inner labels mark binarisation, chains, parents, heads or scores, or are in lower case",
    "they were undone",
)
_UNCLOSED_REASONING = (
    "this reasoning is never closed (add its closing tag)",
    "all up to the next reasoning, or to the file's end, counts as one failed answer",
)
_SEVERAL_SENTENCES = (
    "the field holds the trees of several sentences (give each a field of its own)",
    "they were joined as one sentence",
)


class TreeReader:
    def __init__(
        self,
        who: str,
        unit: str,
        incidents: Incidents,
        bare: bool = False,
        failures: tuple[bytes, ...] = (),
        in_container: bool = False,
    ) -> None:
        self.who, self.unit, self.incidents, self.bare, self.failures = who, unit, incidents, bare, failures
        self.in_container = in_container
        self.scanner = Scanner()
        self.warned = False

    def mended(self, number: int, forests: Answer) -> Answer:
        """The trees without what is no part of the parse: leaves that are not words, and inner labels."""
        if not any(map(is_suspect, forests)):
            return forests
        results = [mend(forest) if is_suspect(forest) else ([forest], False) for forest in forests]
        if any(unfolded for _, unfolded in results):
            self._note_inner_labels(number)
        return tuple(forest for parts, _ in results for forest in parts)

    def _note_inner_labels(self, number: int) -> None:
        """Nothing is guessed or lost, so this stays a warning in a strict run, and is no error to EVALB."""
        note = Incidents()
        note.add(self.who, f"{self.unit} {number}", *_INNER_LABELS)
        self.incidents.total += 1
        if not self.incidents.strict:
            self.incidents.update(note)
        elif not self.warned:  # nobody reports a strict run's incidents
            self.warned = True
            warn(f"{self.who}, from {self.unit} {number} on: {'; '.join(_INNER_LABELS)}.")

    def entry(self, number: int, texts: list[bytes] | None, scores: list[float] | None) -> tuple[int, Answer]:
        if not texts or (self.failures and texts[0].startswith(self.failures)):
            return number, ()
        if texts[0] == UNCLOSED_REASONING:
            self.incidents.add(self.who, f"{self.unit} {number}", *_UNCLOSED_REASONING)
            return number, ()
        forests, faults = self.scanner.scan(texts, scores, self.bare)
        if self.in_container and forests and not ends_in_one_tree(texts[0]) and len(find_trees(texts[0])) > 1:
            self.incidents.add(self.who, f"{self.unit} {number}", *_SEVERAL_SENTENCES)
        if not faults:
            return number, self.mended(number, forests) if self.scanner.suspect else forests
        if faults[0][1] <= Fault.LOOSE and lacks_tags([texts[faults[0][0]][:SAMPLE_BYTES]]):
            forests, faults = self.scanner.scan(texts, scores, True)
        forests = self.mended(number, forests)
        for index, fault in faults:
            place = f"{self.unit} {number}" + (f" (tree {index + 1} of its list)" if len(texts) > 1 else "")
            is_mended = fault == Fault.LOOSE and len(texts) == 1 and forests and "_" not in forests[0].tags()
            if fault in _TROUBLES and not is_failure(texts[index]) and not is_mended:
                self.incidents.add(self.who, place, *_TROUBLES[fault])
        return number, forests
