"""An audit's suspects as JSON, as a list to read, and as a page."""

from __future__ import annotations

import json
from collections.abc import Sequence
from dataclasses import dataclass
from html import escape
from importlib.resources import files

from rankcombo.audit.suspects import Suspect
from rankcombo.audit.treebank import PlacedTree
from rankcombo.io.record import place_of
from rankcombo.pages.drawing import correction
from rankcombo.pages.page import Page

_LISTED, _DRAWN = 10, 300  # sentences at most, by default
WORTH_A_LOOK = 0.02  # the least score
_QUOTED = 3  # words at each end of a long phrase
_GUIDE = (
    "Red phrases are to be removed, and green ones added. "
    "Of a long sentence only the phrase around the change is drawn. "
    "To apply what you save, run: rankcombo mend --gold TREEBANK --accept accepted.json -o MENDED"
)
_VERDICTS = "<button value='accept'>Accept{0}</button><button value='reject'>Reject{0}</button>"
_TOOLBAR = (
    "<div class='toolbar'><button value='save'>Save accepted</button> <output></output> "
    "Keys: a accept, r reject, u undo, j next, k previous, s save.</div>"
)


@dataclass
class Findings:
    suspects: Sequence[Suspect]  # the most suspect first
    trees: Sequence[PlacedTree]  # in the treebank's order
    top: int | None  # how many to show, whatever their scores

    def _record(self, suspect: Suspect) -> str:
        placed = self.trees[suspect.sentence - 1]
        record = {name: getattr(suspect, name) for name in ("sentence", "score", "add", "remove", "group")}
        record |= {"id": placed.identity.id} if placed.identity and placed.identity.id is not None else {}
        record |= {"file": placed.file.name, "line": placed.line, "tree": placed.text}
        return json.dumps(record | {"mended": suspect.forests[1].write()}, ensure_ascii=False)

    def _title(self, suspect: Suspect) -> str:
        placed = self.trees[suspect.sentence - 1]
        name = place_of("sentence", suspect.sentence, placed.identity)
        return f"{placed.file.name}, line {placed.line}: {name}, score {suspect.score:.3f}"

    def _groups(self, most: int) -> tuple[dict[str, list[Suspect]], str]:
        """Those to show, by the edit that they share; and a line that counts them."""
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
        return "[\n" + ",\n".join(map(self._record, self.suspects[: self.top])) + "\n]"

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
        words, changed = [escape(word) for word in suspect.forests[0].words], suspect.add + suspect.remove
        first, last = min(start for _, start, _ in changed), max(end for _, _, end in changed) - 1
        words[first] = f"<mark>{words[first]}"
        words[last] += "</mark>"
        written = self.trees[suspect.sentence - 1].text
        return (
            f"<article tabindex='0' data-suggestion='{escape(self._record(suspect))}'>"
            f"<h3>{escape(self._title(suspect))}</h3><p>{' '.join(words)}</p>"
            f"<ul>{''.join(f'<li>{escape(change)}</li>' for change in _changes(suspect))}</ul>"
            f"{correction(*suspect.forests, suspect.add, suspect.remove)}"
            f"<details open><summary>As the treebank has it</summary><pre>{escape(written)}</pre></details>"
            f"{_VERDICTS.format('')}</article>"
        )

    def page(self) -> Page:
        groups, heading = self._groups(_DRAWN)
        page = Page("rankcombo audit", f"{heading} {_GUIDE}" if groups else heading)
        for group, suspects in groups.items():
            page.section(_group_title(group, suspects), "")
            if len(suspects) > 1:
                page.add(f"<div class='wide'>{_VERDICTS.format(f' all {len(suspects)}')}</div>")
            for suspect in suspects:
                page.add(self._article(suspect))
        if groups:
            page.toolbar, page.script = (
                _TOOLBAR,
                files(__package__).joinpath("verdicts.js").read_text("utf-8"),
            )
        return page


def _group_title(group: str, suspects: Sequence[Suspect]) -> str:
    return f"{group} ({len(suspects)} trees)" if len(suspects) > 1 else group


def _changes(suspect: Suspect) -> list[str]:
    lines = []
    for verb, brackets in ("remove", suspect.remove), ("add", suspect.add):
        for label, start, end in brackets:
            words = suspect.forests[0].words[start:end]
            if len(words) > 2 * _QUOTED + 1:
                words[_QUOTED:-_QUOTED] = ["..."]
            lines.append(f"{verb} {label} {start}-{end}: {' '.join(words)}")
    return lines
