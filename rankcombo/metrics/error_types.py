"""Name the error that an edit repairs, by the edit and its labels. Penn's labels get their usual names."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterable, Sequence
from functools import cached_property, lru_cache
from typing import Any, NamedTuple

from rankcombo.metrics.edits import TreeEdit, WordSpan, edits_between, is_crossed
from rankcombo.trees.convert import Bracket
from rankcombo.utils import limits

OTHER, WRONG_LABEL, SKIPPED = "other", "wrong label", "skipped sentence"
TOO_LARGE = (
    f"it has over {limits.ERROR_TYPE_WORDS} words, "
    f"or over {limits.ERROR_TYPE_BRACKETS:,} brackets with the gold tree's"
)
_COORDINATION, _INSIDE_NP, _FAILED = "coordination", "NP-internal structure", "failed parse"
_USUAL_NAMES = {
    **dict.fromkeys(["S", "SBAR", "SINV", "SQ", "SBARQ"], "clause"),
    **dict.fromkeys(["ADJP", "ADVP", "JJ", "JJR", "JJS", "RB", "RBR", "RBS"], "modifier"),
}
_CONJUNCTIONS = {"CC", "CONJP"}
_PREPOSITIONS = {"IN", "TO"}
_NOMINALS = {"NP", "NML", "NX"}
_WITHIN_BASE_NP = {"NML", "NX", "NAC", "QP", "ADJP"}


class ErrorType(NamedTuple):
    kind: str
    type: str
    labels: tuple[str, ...] = ()  # of a wrong label: the parser's and the right one


class Error(NamedTuple):
    type: ErrorType
    brackets: int


def _plain(name: str) -> ErrorType:
    return ErrorType(name, name)


def _phrases_in(span: WordSpan, brackets: Sequence[Bracket], whole: bool = True) -> list[Bracket]:
    """The widest phrases in the span, from left to right; unless ``whole``, not one that fills it."""
    found, free = [], span[1]
    for bracket in reversed(brackets):
        if span[0] <= bracket[1] and bracket[2] <= free and (whole or bracket[1:] != span):
            found.append(bracket)
            free = bracket[1]
    return found[::-1]


class _Context:
    """A sentence's gold brackets, which are given children first, and its words' tags."""

    def __init__(self, gold: Sequence[Bracket], tags: Sequence[str]) -> None:
        self.gold, self.tags = gold, tags

    @cached_property
    def conjunctions(self) -> set[int]:
        """Penn's, and in any treebank a lone word between two phrases that are like their parent."""
        found = {i for i, tag in enumerate(self.tags) if tag in _CONJUNCTIONS}
        found.update(start for label, start, _ in self.gold if label in _CONJUNCTIONS)
        stack: list[Bracket] = []
        for label, start, end in self.gold:
            after = None
            while stack and stack[-1][1] >= start:
                child = stack.pop()
                if after and after[0] == child[0] == label and after[1] == child[2] + 1:
                    found.add(child[2])
                after = child
            stack.append((label, start, end))
        return {at for at in found if self.tags[at] not in _PREPOSITIONS}

    def _coordinates(self, span: WordSpan, phrases: Sequence[Bracket]) -> bool:
        """Whether a conjunction stands among these phrases, or right before them."""
        inner = [(start, end) for label, start, end in phrases if label not in _CONJUNCTIONS]
        return any(
            span[0] - 1 <= at < span[1] and not any(start <= at < end for start, end in inner)
            for at in self.conjunctions
        )

    def _is_in_base_np(self, edit: TreeEdit) -> bool:
        changed = edit.removed + edit.added
        a, b = min(x[1] for x in changed), max(x[2] for x in changed)
        around = (x for x in self.gold if x[1] <= a and b <= x[2] and x[0] in _NOMINALS and x not in changed)
        if (nominal := next(around, None)) is None:
            return False
        inner = (x for x in self.gold if nominal[1] <= x[1] and x[2] <= nominal[2] and x[1:] != nominal[1:])
        return nominal[1:] != (a, b) and all(label in _WITHIN_BASE_NP for label, _, _ in inner)

    def _attachment(self, span: WordSpan, phrases: Sequence[Bracket]) -> ErrorType:
        if phrases:
            label = max(phrases, key=lambda x: x[2] - x[1])[0]
            return ErrorType("attachment", f"{_USUAL_NAMES.get(label, label)} attachment")
        name = _USUAL_NAMES.get(self.tags[span[0]], "word") if span[1] - span[0] == 1 else "word"
        return ErrorType("attachment", f"{name} attachment")

    def type_of(self, edit: TreeEdit, test: Sequence[Bracket], in_the_way: Sequence[Bracket]) -> ErrorType:
        """``in_the_way`` are the wrong brackets that had to be removed."""
        span, label = edit.span, (edit.removed + edit.added)[0][0]
        if edit.action == "relabel":
            right = edit.added[0][0]
            return ErrorType(WRONG_LABEL, f"{WRONG_LABEL}: {label} for {right}", (label, right))
        fault = "extra" if edit.action == "remove" else "missing"
        if edit.is_unary:
            return ErrorType("unary", f"{fault} unary {label}")
        crosses_gold = is_crossed(span, self.gold)
        phrases = _phrases_in(span, test if crosses_gold else self.gold, edit.action == "move")
        if self._coordinates(span, phrases) or (edit.action != "move" and span[1] in self.conjunctions):
            return _plain(_COORDINATION)
        if self._is_in_base_np(edit):
            return _plain(_INSIDE_NP)
        if edit.action == "move":
            return self._attachment(span, phrases)
        if crosses_gold or (edit.action == "insert" and is_crossed(span, in_the_way)):
            return _plain(OTHER)
        return ErrorType("missing or extra phrase", f"{fault} {label}")


def is_too_large(tokens: int, brackets: int) -> bool:
    return tokens > limits.ERROR_TYPE_WORDS or brackets > limits.ERROR_TYPE_BRACKETS


@lru_cache(maxsize=16)  # several systems often have the same tree
def errors_of(
    test: tuple[Bracket, ...] | None, gold: tuple[Bracket, ...], tags: tuple[str, ...]
) -> list[Error]:
    """One for each edit. Brackets are given children first, over the words that have these ``tags``."""
    if test is None:
        return [Error(_plain(_FAILED), len(gold))]
    if is_too_large(len(tags), len(test) + len(gold)):
        matched = (Counter(test) & Counter(gold)).total()
        return [Error(_plain(SKIPPED), len(test) + len(gold) - 2 * matched)]
    edits, context = edits_between(test, gold), _Context(gold, tags)
    in_the_way = [edit.removed[0] for edit in edits if edit.action == "remove"]
    return [Error(context.type_of(edit, test, in_the_way), edit.errors) for edit in edits]


def summed(errors: Iterable[tuple[Error, int]]) -> list[dict[str, Any]]:
    """The groups as plain data, the costliest first, from how often each error occurs."""
    edits, brackets = Counter[ErrorType](), Counter[ErrorType]()
    for error, count in errors:
        edits[error.type] += count
        brackets[error.type] += count * error.brackets
    return [
        {"type": x.type, "kind": x.kind, "count": edits[x], "brackets": brackets[x]}
        | dict(zip(("label", "gold_label"), x.labels))
        for x in sorted(edits, key=lambda x: (-brackets[x], x))
    ]
