"""An audit's suspects as JSON, as a list to read, and as a page."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from hashlib import blake2b
from importlib.resources import files
from pathlib import PurePath
from typing import Any
from zlib import adler32

from rankcombo.audit.suggestions import checksum
from rankcombo.audit.suspects import Suspect
from rankcombo.audit.treebank import PlacedTree
from rankcombo.io.record import place_of
from rankcombo.io.verdicts import as_json_list, bracket_name, quoted
from rankcombo.pages.markup import macros
from rankcombo.pages.page import Page
from rankcombo.pages.verdicts import article, label_rules, take_verdicts
from rankcombo.trees.conventions import Conventions

_LISTED, _DRAWN = 10, 300  # sentences at most, by default
WORTH_A_LOOK = 0.02  # the least score
_GUIDE = (
    "Each shows the marked words as they are and as suggested, with only the phrases that would change. "
    "To apply what you save, run: rankcombo mend --gold TREEBANK --accept accepted.json -o MENDED"
)
_BUTTONS = {"reject": "Reject: as it is", "accept": "Accept: changed"}


@dataclass
class Findings:
    suspects: Sequence[Suspect]  # the most suspect first
    trees: Sequence[PlacedTree]  # in the treebank's order
    top: int | None  # how many to show, whatever their scores

    def _record(self, suspect: Suspect) -> dict[str, Any]:
        placed, mended = self.trees[suspect.sentence - 1], suspect.forests[1]
        record: dict[str, Any] = {"sentence": placed.number}
        record |= {name: getattr(suspect, name) for name in ("score", "add", "remove", "group")}
        record |= {"id": placed.identity.id} if placed.identity and placed.identity.id is not None else {}
        record |= {"file": placed.file.name, "line": placed.line, "tree": placed.text}
        return record | {"mended": mended.write(), "checksum": checksum(mended.brackets())}

    def _title(self, suspect: Suspect, file: str) -> str:
        placed = self.trees[suspect.sentence - 1]
        name = place_of("sentence", placed.number, placed.identity)
        return f"{file}, line {placed.line}: {name}, score {suspect.score:.3f}"

    def _groups(self, most: int) -> tuple[dict[str, list[Suspect]], str]:
        """Group those to show by the edit that they share, and count them in a line."""
        suggested = [suspect for suspect in self.suspects if suspect.group]
        worthwhile = [suspect for suspect in suggested if suspect.score >= WORTH_A_LOOK]
        shown = suggested[: self.top] if self.top else worthwhile[:most] or suggested[:1]
        groups: dict[str, list[Suspect]] = {}
        for suspect in shown:
            groups.setdefault(suspect.group, []).append(suspect)
        count = f"{len(self.suspects):,} sentences"
        if not shown:
            return groups, f"No change to suggest in any of {count}."
        if self.top:
            return groups, f"The most suspect {len(shown):,} of {count}."
        if not worthwhile:
            return groups, f"Nothing stands out in {count}. Here is the most suspect; --top N shows more."
        heading = f"Worth a look: {len(worthwhile):,} of {count}."
        if len(shown) < len(worthwhile):
            heading += f" Here are the first {len(shown):,}; --top N shows more."
        return groups, heading

    def json(self) -> str:
        return as_json_list(map(self._record, self.suspects[: self.top]))

    def text(self) -> str:
        groups, heading = self._groups(_LISTED)
        lines = [heading]
        for group, suspects in groups.items():
            lines += ["", _group_title(group, suspects)]
            for suspect in suspects:
                lines += [
                    self._title(suspect, self.trees[suspect.sentence - 1].file.name),
                    *(f"  {line}" for line in self.trees[suspect.sentence - 1].text.splitlines()),
                ]
                lines += [f"  {change}" for change in _changes(suspect)]
        return "\n".join(lines)

    def _article(self, suspect: Suspect) -> str:
        """Show a suspect. A page gets passed on, so it names the file and not the folders above it."""
        placed = self.trees[suspect.sentence - 1]
        file, options = PurePath(placed.file.name).name, (suspect.remove, suspect.add)
        record = self._record(suspect) | {"file": file}
        return article(self._title(suspect, file), record, suspect.forests, options, _BUTTONS, placed.text)

    def _source(self, conventions: Conventions) -> dict[str, Any]:
        """Give the data for the page's scripts. By the checksums they tell a verdict on another treebank."""
        checksums = {x.number: adler32(b"".join(x.text.encode(errors="replace").split())) for x in self.trees}
        labels = {label for placed in self.trees for label, _, _ in placed.tree.brackets()}
        rules = label_rules(conventions, labels, conventions.keep_function_tags)
        fingerprint = blake2b(repr((checksums, rules)).encode(), digest_size=8).hexdigest()
        return rules | {"records": [], "fingerprint": f"audit {fingerprint}", "checksums": checksums}

    def page(self, conventions: Conventions) -> Page:
        groups, heading = self._groups(_DRAWN)
        page = Page("rankcombo audit", f"{heading} {_GUIDE}" if groups else heading)
        for group, suspects in groups.items():
            page.section(_group_title(group, suspects), "")
            for suspect in suspects:
                page.add(self._article(suspect))
            if len(suspects) > 1:
                page.add(macros("verdicts").for_all())
        if groups:
            form = [files(__package__) / "accepted.js"]
            take_verdicts(page, form, "a accept, r reject", self._source(conventions))
        return page


def _group_title(group: str, suspects: Sequence[Suspect]) -> str:
    return f"{group} ({len(suspects)} trees)" if len(suspects) > 1 else group


def _changes(suspect: Suspect) -> list[str]:
    changes = [*(("remove", x) for x in suspect.remove), *(("add", x) for x in suspect.add)]
    return [f"{verb} {bracket_name(x)}: {quoted(suspect.forests[0].words, x)}" for verb, x in changes]
