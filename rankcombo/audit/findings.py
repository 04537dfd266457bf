"""An audit's suspects as JSON, as a list to read, and as a page."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from importlib.resources import files
from typing import Any

from rankcombo.audit.suggestions import checksum
from rankcombo.audit.suspects import Suspect
from rankcombo.audit.treebank import PlacedTree
from rankcombo.io.record import place_of
from rankcombo.io.verdicts import as_json_list, bracket_name, quoted
from rankcombo.pages.markup import macros
from rankcombo.pages.page import Page
from rankcombo.pages.verdicts import article, take_verdicts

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

    def _title(self, suspect: Suspect) -> str:
        placed = self.trees[suspect.sentence - 1]
        name = place_of("sentence", placed.number, placed.identity)
        return f"{placed.file.name}, line {placed.line}: {name}, score {suspect.score:.3f}"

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
                    self._title(suspect),
                    *(f"  {line}" for line in self.trees[suspect.sentence - 1].text.splitlines()),
                ]
                lines += [f"  {change}" for change in _changes(suspect)]
        return "\n".join(lines)

    def _article(self, suspect: Suspect) -> str:
        options, written = (suspect.remove, suspect.add), self.trees[suspect.sentence - 1].text
        return article(
            self._title(suspect), self._record(suspect), suspect.forests, options, _BUTTONS, written
        )

    def page(self) -> Page:
        groups, heading = self._groups(_DRAWN)
        page = Page("rankcombo audit", f"{heading} {_GUIDE}" if groups else heading)
        for group, suspects in groups.items():
            page.section(_group_title(group, suspects), "")
            if len(suspects) > 1:
                page.add(macros("verdicts").for_all(len(suspects)))
            for suspect in suspects:
                page.add(self._article(suspect))
        if groups:
            take_verdicts(page, files(__package__) / "accepted.js", "a accept, r reject")
        return page


def _group_title(group: str, suspects: Sequence[Suspect]) -> str:
    return f"{group} ({len(suspects)} trees)" if len(suspects) > 1 else group


def _changes(suspect: Suspect) -> list[str]:
    changes = [*(("remove", x) for x in suspect.remove), *(("add", x) for x in suspect.add)]
    return [f"{verb} {bracket_name(x)}: {quoted(suspect.forests[0].words, x)}" for verb, x in changes]
