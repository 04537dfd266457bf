"""The page on which a reader picks among a sentence's readings or fixes its brackets, for review and audit alike."""

from __future__ import annotations

import json
from collections.abc import Mapping, Sequence
from hashlib import blake2b
from html import escape
from importlib.resources import files
from importlib.resources.abc import Traversable
from typing import Any

from rankcombo.io.verdicts import json_fields
from rankcombo.pages.drawing import bracketed, readings
from rankcombo.pages.page import Page
from rankcombo.trees import Forest
from rankcombo.trees.convert import Bracket

_TOOLBAR = (
    "<p>Keys act on the item with the blue frame: {keys}, f fix the brackets, j next or skip, k previous, u undo, "
    "s save. Your verdicts stay in this browser when you leave; Save writes them to a file.</p>"
    "<div class='toolbar' data-page='{page}'><button value='undo'>Undo</button><button value='save'>Save</button>"
    "<button value='load'>Load</button><input type='file' accept='.json' hidden><output></output>"
    "<span role='status'></span></div>"
)
_OPENING, _CLOSING = "<span class='phrase'><span>[{}</span>&nbsp;", "<span>]<sub>{}</sub></span></span>"


def article(
    title: str,
    record: Mapping[str, Any],
    trees: Sequence[Forest],
    options: Sequence[Sequence[Bracket]],
    buttons: Mapping[str, str],
    details: str = "",
) -> str:
    """``options`` are the brackets in which the ``trees`` differ. A button beyond theirs says that none is right."""
    words, changed = [escape(word) for word in trees[0].words], [x for option in options for x in option]
    first, last = min(start for _, start, _ in changed), max(end for _, _, end in changed) - 1
    words[first] = f"<mark>{words[first]}"
    words[last] += "</mark>"
    markup = [
        f"<button value='{value}' data-choice='{i if i < len(trees) else -1}'>{escape(text)}</button>"
        for i, (value, text) in enumerate(buttons.items())
    ]
    stretch = first, last + 1
    lines = (bracketed(trees[0].words, stretch, x, escape, _OPENING, _CLOSING) for x in options)
    rows = "".join(
        f"<div class='option'>{button}<div>{line}</div></div>" for button, line in zip(markup, lines)
    )
    figures = "".join(figure.html() for figure in readings(trees, options, list(buttons.values())))
    data = {
        "record": json_fields(record),
        "words": trees[0].words,
        "tags": trees[0].tags(),
        "options": options,
    }
    data["trees"] = [tree.brackets() for tree in trees]
    return (
        f"<article tabindex='-1' data-item='{escape(json.dumps(data))}'><h3>{escape(title)}</h3>"
        f"<p dir='auto'>{' '.join(words)}</p>{rows}{''.join(markup[len(trees) :])}"
        "<button value='fix'>Fix the brackets</button><button value='skip'>Skip</button>"
        f"<details open class='drawn'><summary>As trees</summary><div class='trees'>{figures}</div></details>"
        f"{details}</article>"
    )


def take_verdicts(page: Page, form: Traversable, keys: str) -> None:
    """``form`` is a script that says which keys pick what, and how verdicts are saved and loaded."""
    here = files(__package__)
    content = "".join(part for section in page.sections for part in section.parts).encode(errors="replace")
    page.toolbar = _TOOLBAR.format(keys=keys, page=blake2b(content, digest_size=8).hexdigest())
    page.style += (here / "verdicts.css").read_text("utf-8")
    scripts = here / "brackets.js", here / "editor.js", form, here / "verdicts.js"
    page.script = "\n".join(script.read_text("utf-8") for script in scripts)
