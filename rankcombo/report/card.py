"""A model's facts as a Markdown card, in which every name and note stays plain text."""

from __future__ import annotations

import html
import re

from rankcombo.report.facts import Facts, inherited_notes, parser_table, rows_of
from rankcombo.utils.text import printable

_IN_A_ROW = 250  # characters of a note; a longer one is a section of the card
_HUB_LICENCE = re.compile(
    r"mit|apache-2\.0|cc0-1\.0|cc-by(-nc)?(-sa)?-[34]\.0"
)  # common ones that it knows by name


def _escaped(text: str) -> str:
    """Escape the signs that mark anything up, and those that do so at the start of a line."""
    text = re.sub(r"[\\`*_\[\]|~$#]", r"\\\g<0>", html.escape(text, quote=False))
    return re.sub(
        r"(?m)^[^\S\n]*(\d*)((?<=\d)[.)](?!\S)|(?<!\d)[-+=:](?!\d))?",
        lambda x: x[1] + (f"\\{x[2]}" if x[2] else ""),
        text,
    )


def _card_header(notes: Facts) -> str:
    """Write the YAML from which the Hugging Face Hub shows the licence."""
    lines = ["library_name: rankcombo"]
    licence = "-".join(
        re.findall(r"[a-z0-9.]+", str(notes.get("licence") or notes.get("license") or "").lower())
    )
    if _HUB_LICENCE.fullmatch(licence):
        lines.append(f"license: {licence}")
    elif licence:
        lines += ["license: other", f'license_name: "{licence}"']
    return "\n".join(["---", *lines, "---"])


def as_card(facts: Facts, title: str) -> str:
    """Write a model card."""
    rows = [(name, _escaped(value)) for name, value in rows_of(facts)]
    sections = []
    for key, value in [*(facts["notes"] or {}).items(), *inherited_notes(facts)]:
        text = printable(value, lines=True)
        if "\n" in text or len(text) > _IN_A_ROW:
            sections += [f"## {_escaped(key[0].upper() + key[1:])}", _escaped(text.strip())]
        else:
            rows.append((_escaped(key), _escaped(text)))
    parts = [f"# {_escaped(title)}", "\n".join(["| | |", "|---|---|", *(f"| {a} | {b} |" for a, b in rows)])]
    if facts["parsers"]:
        table = parser_table(facts)
        table.rows = [[_escaped(name), *rest] for name, *rest in table.rows]
        parts += [f"## {table.title}", table.markdown()]
    return "\n\n".join([_card_header(facts["notes"] or {}), *parts, *sections]) + "\n"
