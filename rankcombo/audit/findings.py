"""An audit's suspects as JSON, as a list to read, and as a page."""

from __future__ import annotations

import json
from collections.abc import Sequence
from html import escape

from rankcombo.audit.suspects import Suspect
from rankcombo.pages.drawing import correction
from rankcombo.pages.page import Page

_LISTED, _DRAWN = 10, 100  # sentences, by default
_QUOTED = 3  # words at each end of a long phrase


def as_json(suspects: Sequence[Suspect], top: int | None) -> str:
    fields = "sentence", "score", "add", "remove"
    items = (
        json.dumps({name: getattr(suspect, name) for name in fields}, ensure_ascii=False)
        for suspect in suspects[:top]
    )
    return "[\n" + ",\n".join(items) + "\n]"


def _worst(suspects: Sequence[Suspect], top: int) -> tuple[list[Suspect], str]:
    shown = [suspect for suspect in suspects if suspect.add or suspect.remove][:top]
    count = f"The {len(shown):,} most suspect" if shown else "No change to suggest in any"
    return shown, f"{count} of {len(suspects):,} sentences."


def _changes(suspect: Suspect) -> list[str]:
    lines = []
    for verb, brackets in ("remove", suspect.remove), ("add", suspect.add):
        for label, start, end in brackets:
            words = suspect.forests[0].words[start:end]
            if len(words) > 2 * _QUOTED + 1:
                words[_QUOTED:-_QUOTED] = ["..."]
            lines.append(f"{verb} {label} {start}-{end}: {' '.join(words)}")
    return lines


def as_text(suspects: Sequence[Suspect], top: int | None) -> str:
    shown, heading = _worst(suspects, top or _LISTED)
    lines = [heading]
    for suspect in shown:
        lines.append(f"sentence {suspect.sentence}, score {suspect.score:.3f}")
        lines += [f"  {change}" for change in _changes(suspect)]
    return "\n".join(lines)


def as_page(suspects: Sequence[Suspect], top: int | None) -> Page:
    shown, heading = _worst(suspects, top or _DRAWN)
    page = Page("rankcombo audit", heading)
    page.section(
        "Suggested changes",
        "Red phrases are to be removed, and green ones added. Of a long sentence only the phrase around the change "
        "is drawn, with its untouched parts folded.",
    )
    for suspect in shown:
        words, changed = [escape(word) for word in suspect.forests[0].words], suspect.add + suspect.remove
        first, last = min(start for _, start, _ in changed), max(end for _, _, end in changed) - 1
        words[first] = f"<mark>{words[first]}"
        words[last] += "</mark>"
        page.add(
            f"<article><h3>Sentence {suspect.sentence}, score {suspect.score:.3f}</h3><p>{' '.join(words)}</p>"
            f"<ul>{''.join(f'<li>{escape(change)}</li>' for change in _changes(suspect))}</ul>"
            f"{correction(*suspect.forests, suspect.add, suspect.remove)}</article>"
        )
    return page
