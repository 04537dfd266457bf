"""The page on which a reader picks among a sentence's readings or fixes its brackets, for review and audit alike."""

from __future__ import annotations

import json
from collections.abc import Mapping, Sequence
from hashlib import blake2b
from html import escape
from importlib.resources.abc import Traversable
from typing import Any

from rankcombo.io.verdicts import json_fields
from rankcombo.pages.drawing import bracketed, readings
from rankcombo.pages.markup import macros, resource
from rankcombo.pages.page import Page
from rankcombo.trees import Forest
from rankcombo.trees.convert import Bracket

_OPENING, _CLOSING = "<span class='phrase'><span>[{}</span>&nbsp;", "<span>]<sub>{}</sub></span></span>"


def article(
    title: str,
    record: Mapping[str, Any],
    trees: Sequence[Forest],
    options: Sequence[Sequence[Bracket]],
    buttons: Mapping[str, str],
    written: str = "",
) -> str:
    """Show ``trees`` that differ in their ``options``. A button beyond theirs says that none is right."""
    words, changed = trees[0].words, [x for option in options for x in option]
    stretch = min(start for _, start, _ in changed), max(end for _, _, end in changed)
    lines = [bracketed(words, stretch, x, escape, _OPENING, _CLOSING) for x in options]
    drawing = macros("page").trees(readings(trees, options, list(buttons.values())))
    data = {"record": json_fields(record), "words": words, "tags": trees[0].tags(), "options": options}
    data["trees"] = [tree.brackets() for tree in trees]
    return macros("verdicts").article(
        title, json.dumps(data), words, stretch, buttons, lines, drawing, written
    )


def take_verdicts(page: Page, form: Traversable, keys: str) -> None:
    """Add the toolbar and scripts. ``form`` says which keys pick what, and how verdicts are saved and loaded."""
    content = "".join(part for section in page.sections for part in section.parts).encode(errors="replace")
    page.toolbar = macros("verdicts").toolbar(keys, blake2b(content, digest_size=8).hexdigest())
    page.style += resource("verdicts.css")
    scripts = resource("brackets.js"), resource("editor.js"), form.read_text("utf-8"), resource("verdicts.js")
    page.script = "\n".join(scripts)
