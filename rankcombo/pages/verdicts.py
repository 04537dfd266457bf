"""The page on which a reader picks among a sentence's readings or fixes its brackets, for review and audit alike."""

from __future__ import annotations

import json
from collections.abc import Callable, Iterable, Mapping, Sequence
from importlib.resources.abc import Traversable
from typing import Any

from rankcombo.io.verdicts import json_fields
from rankcombo.pages.drawing import SPELLINGS, readings, spelt
from rankcombo.pages.lining import columns
from rankcombo.pages.markup import macros, resource
from rankcombo.pages.page import Page
from rankcombo.trees import Forest
from rankcombo.trees.conventions import Conventions
from rankcombo.trees.convert import Bracket

_SCRIPTS = "brackets.js", "data.js", "ledger.js", "view.js", "editor.js", "loading.js"


def article(
    title: str,
    record: Mapping[str, Any],
    trees: Sequence[Forest],
    options: Sequence[Sequence[Bracket]],
    buttons: Mapping[str, str],
    written: str = "",
    to_draw: Callable[[Forest], list[Bracket]] = Forest.brackets,
) -> str:
    """Show ``trees`` that differ in their ``options``. A button beyond theirs says that none is right."""
    words, tags, changed = spelt(trees[0].words), trees[0].tags(), [x for option in options for x in option]
    stretch = min(start for _, start, _ in changed), max(end for _, _, end in changed)
    figures = readings(words, tags, list(map(to_draw, trees)), options, list(buttons.values()))
    data = {"record": json_fields(record), "words": trees[0].words, "tags": tags, "options": options}
    data["trees"] = [tree.brackets() for tree in trees]
    shown = words, stretch, buttons, len(options), columns(words, options), macros("page").trees(figures)
    return macros("verdicts").article(title, json.dumps(data), *shown, written)


def label_rules(conventions: Conventions, labels: Iterable[str], takes_function_tags: bool) -> dict[str, Any]:
    """Tell the scripts which labels the trees have, and how labels are cut and compared."""
    known = {*map(conventions.key_of, labels), *(x for group in conventions.equivalent for x in group)}
    rules = {name: getattr(conventions, name) for name in ("separators", "equivalent", "labelled")}
    return rules | {"labels": sorted(known), "takesFunctionTags": takes_function_tags}


def take_verdicts(page: Page, form: Sequence[Traversable], keys: str, source: Mapping[str, Any]) -> None:
    """Add the toolbar and scripts. The scripts in ``form`` say what a verdict is, and how it is saved and loaded.

    ``source`` has the `label_rules`, the ``records`` to start from, a ``fingerprint`` of the input under which the
    browser stores verdicts, and whatever else the form needs.
    """
    page.toolbar = macros("verdicts").toolbar(keys, json.dumps({**source, "spellings": SPELLINGS}))
    page.style += resource("verdicts.css")
    scripts = [*map(resource, _SCRIPTS), *(script.read_text("utf-8") for script in form)]
    page.script = "\n".join([*scripts, resource("verdicts.js")])
