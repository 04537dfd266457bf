"""The suggestions that ``mend`` is given, and the brackets that each asks for."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field, replace
from typing import Any
from zlib import crc32

from rankcombo.audit.edits import difference
from rankcombo.audit.rewriting import changed_brackets
from rankcombo.audit.treebank import PlacedTree
from rankcombo.io.verdicts import as_brackets, as_whole, bracket_name, check_keys, read_list
from rankcombo.trees import Forest
from rankcombo.trees.conventions import Conventions
from rankcombo.trees.convert import Bracket
from rankcombo.trees.spans import Bracketing, crosses
from rankcombo.utils.errors import RankcomboError, error_at, warn

_FORM = "Give a list of objects from audit --json, or the file that the audit's page saves."
_NO_TAGS = "its function tags are not applied. To write them, audit and mend with --keep-function-tags."
_KEYS = (
    *("sentence", "add", "remove", "mended", "verdict", "rejected", "brackets"),
    *("id", "file", "line", "tree", "score", "group", "checksum"),
)
_VERDICTS = "accepted", "fixed", "rejected"
_CHECK = "Check the offsets, which count tokens from 0 and leave the end out"


def checksum(brackets: Iterable[Bracket]) -> int:
    """Of the tree that the audit suggested. It shows which a user has edited: ``mended``, or the lists."""
    return crc32(ascii(sorted(brackets)).encode())


@dataclass
class Suggestion:
    name: str = field(compare=False)  # where it stands, for messages
    sentence: int
    add: list[Bracket] | None  # None if only ``mended`` is given
    remove: list[Bracket]
    line: int | None = field(compare=False)
    tree: str | None = field(compare=False)  # as the audit saw it
    mended: str | None
    checksum: int | None = field(compare=False)

    def refusal(self, placed: PlacedTree, reason: str) -> RankcomboError:
        return error_at(placed.file.name, placed.line, f"sentence {self.sentence} {reason} ({self.name}).")

    def _listed(self, placed: PlacedTree, given: Sequence[Bracket], conventions: Conventions) -> Bracketing:
        """By ``add`` and ``remove``."""
        tree, add = (
            placed.tree,
            [(conventions.describe_label(label)[0], start, end) for label, start, end in given],
        )
        if add != list(given) and self.mended is None:
            warn(f"{self.name}: {_NO_TAGS}")
        remedy = _CHECK if self.tree else f"{_CHECK}; or, if the tree has changed, audit again"
        for old in Counter(self.remove) - Counter(tree.brackets()):
            like = ", ".join(bracket_name(x) for x in tree.brackets() if x[0] == old[0]) or f"no {old[0]}"
            raise self.refusal(placed, f"has no {bracket_name(old)} to remove; it has {like}. {remedy}")
        wanted = changed_brackets(tree, add, self.remove)
        for new in add:
            why = [f"which crosses {bracket_name(other)}" for other in wanted if crosses(new, other)]
            why += ["which it has"] * (not self.tree and new in tree.brackets())
            if why := [f"as it has {tree.length} tokens"] if new[2] > tree.length else why:
                raise self.refusal(placed, f"has no room for {bracket_name(new)}, {why[0]}. {remedy}")
        return wanted

    def _drawn(self, placed: PlacedTree, text: str, conventions: Conventions) -> Forest:
        """The tree in ``mended``."""
        written, tree = text.encode(errors="replace"), placed.tree
        found = placed.file.read(written, conventions)
        if not found or (found.words, found.tags()) != (tree.words, tree.tags()):
            reason = (
                "has other words or tags, and mend changes only brackets" if found else "is not well formed"
            )
            raise self.refusal(placed, f"is given a mended tree that {reason}. Correct that tree")
        uncut = placed.file.read(written, replace(conventions, separators=""))
        if uncut and uncut.brackets() != found.brackets():
            warn(f"{self.name}: {_NO_TAGS}")
        return found

    def is_applied(self, placed: PlacedTree, conventions: Conventions) -> bool:
        """Tell whether the tree has this fix already, whatever else has changed in it.

        Without the audited ``tree``, a bracket that is not there to remove may be a mistyped one, and proves nothing.
        """
        present = placed.tree.brackets()
        if self.mended and self.add is None and not self.tree:
            drawn = placed.file.read(self.mended.encode(errors="replace"), conventions)
            return drawn is not None and drawn.write() == placed.tree.write()
        if not self.tree:
            add = [(conventions.describe_label(label)[0], start, end) for label, start, end in self.add or ()]
            return bool(add) and set(add) <= set(present) and set(self.remove).isdisjoint(present)
        audited = placed.file.read(self.tree.encode(errors="replace"), conventions)
        if not (audited and audited.words == placed.tree.words and audited.brackets() != present):
            return False
        wanted = self._asked(replace(placed, tree=audited), conventions)
        added, removed = difference(audited.brackets(), wanted)
        if not (added or removed):  # only the order of a chain
            return wanted == tuple(present)
        return all(present.count(bracket) == wanted.count(bracket) for bracket in added + removed)

    def wanted(self, placed: PlacedTree, conventions: Conventions) -> Bracketing:
        """The brackets that the tree is to have."""
        if self.tree.split() != placed.text.split() if self.tree else self.line not in (None, placed.line):
            raise self.refusal(
                placed, "has changed since the audit. Audit again, or take that suggestion out"
            )
        return self._asked(placed, conventions)

    def _asked(self, placed: PlacedTree, conventions: Conventions) -> Bracketing:
        if self.mended is None:
            return self._listed(placed, self.add or (), conventions)
        drawn = tuple(self._drawn(placed, self.mended, conventions).brackets())
        listed = drawn if self.add is None else self._listed(placed, self.add, conventions)
        if sorted(listed) == sorted(drawn) or checksum(listed) == self.checksum:
            return drawn
        if checksum(drawn) == self.checksum:
            return listed
        raise self.refusal(
            placed, "is given a mended tree that add and remove do not make. Delete mended, or both of those"
        )


def _suggestion(item: Any, name: str) -> Suggestion:
    """A ValueError says what is wrong."""
    fields = item if isinstance(item, dict) else {}
    check_keys(fields, _KEYS)
    if (sentence := as_whole(fields.get("sentence"))) is None:
        raise ValueError("it lacks a valid sentence")
    tree, mended = item.get("tree"), item.get("mended")
    if not all(isinstance(text, str | None) for text in (tree, mended)):
        raise ValueError("its tree and mended must be strings")
    if (verdict := item.get("verdict")) not in (None, *_VERDICTS):
        raise ValueError(f"it has the unknown verdict {verdict!r}. Write one of {', '.join(_VERDICTS)}")
    if verdict == "rejected" or item.get("rejected") is True:
        return Suggestion(name, sentence, [], [], None, None, None, None)
    is_listed = "add" in item or "remove" in item
    if not (is_listed or mended):
        raise ValueError("it lacks add, remove and mended")
    add, remove = (as_brackets(item.get(key, [])) for key in ("add", "remove"))
    rest = as_whole(item.get("line")), tree, mended, as_whole(item.get("checksum"))
    return Suggestion(name, sentence, add if is_listed else None, remove, *rest)


def read_suggestions(paths: Iterable[str]) -> list[Suggestion]:
    """One for each sentence, in their order."""
    found: dict[int, Suggestion] = {}
    for path in paths:
        for number, item in enumerate(read_list(path, _FORM), 1):
            try:
                new = _suggestion(item, name := f"{path}, item {number}")
            except ValueError as error:
                raise RankcomboError(f"{name}: {error}. {_FORM}") from None
            if (old := found.setdefault(new.sentence, new)) != new:
                raise RankcomboError(f"{old.name} and {name} differ on sentence {new.sentence}. Keep one.")
    return [found[sentence] for sentence in sorted(found)]
