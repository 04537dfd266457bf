"""Trees drawn side by side, with their differences from the gold tree marked."""

from __future__ import annotations

from collections import Counter
from collections.abc import Mapping
from html import escape
from itertools import accumulate

from rankcombo.report.plots import figure, line, text
from rankcombo.trees import Forest
from rankcombo.trees.align import fit_to
from rankcombo.trees.conventions import Conventions

_LEVEL = 27  # pixels
Key = tuple[str, int, int, int]


def _keys(tree: Forest, before: list[int], conventions: Conventions) -> list[Key | None]:
    """Each phrase as the score sees it; None if it is only punctuation."""
    seen: Counter[tuple[str, int, int]] = Counter()
    keys: list[Key | None] = []
    for label, start, end in tree.brackets():
        seen[key := (conventions.key_of(label), before[start], before[end])] += 1
        keys.append((*key, seen[key]) if key[1] < key[2] else None)
    return keys


def _draw(caption: str, tree: Forest, words: list[str], marks: list[str]) -> str:
    tags, phrases = tree.tags(), tree.brackets()
    edges = list(
        accumulate((7 * max(len(word), len(tag), 3) + 8 for word, tag in zip(words, tags)), initial=6)
    )
    # Phrases are placed children first. ``tops`` holds the highest node so far that starts at each token.
    tops = {i: ((edges[i] + edges[i + 1]) / 2, 0, i + 1) for i in range(len(words))}
    shapes = [text(x, 0, tags[i], "class='tag'") + text(x, 15, words[i]) for i, (x, _, _) in tops.items()]
    for (label, start, end), mark in zip(phrases[::-1], marks[::-1]):
        children, at = [], start
        while at < end:
            children.append(tops[at])
            at = tops[at][2]
        x, y = (children[0][0] + children[-1][0]) / 2, min(child[1] for child in children) - _LEVEL
        for child_x, child_y, _ in children:  # slant only down to the next level, so as to cross no label
            bend = y + _LEVEL - 12
            shapes += [line(x, y + 4, child_x, bend), line(child_x, bend, child_x, child_y - 11)]
        shapes.append(text(x, y, label, f"class='{mark}'"))
        tops[start] = x, y, end
    height = 16 - min(y for _, y, _ in tops.values())
    return figure(
        caption,
        edges[-1] + 12,
        height + 22,
        [f"<g transform='translate(0 {height})'>", *shapes, "</g>"],
        "tree",
    )


def side_by_side(gold: Forest, others: Mapping[str, Forest | None], conventions: Conventions) -> str:
    before = list(accumulate((not conventions.is_punctuation(tag) for tag in gold.tags()), initial=0))
    wanted = _keys(gold, before, conventions)
    everywhere, right = set(wanted), {None, *wanted}
    drawings = []
    for name, tree in others.items():
        fitted = tree and fit_to(tree, gold)[0]
        if fitted is None:
            drawings.append(f"<figure><figcaption>{escape(name)}</figcaption>no parse</figure>")
            continue
        keys = _keys(fitted, before, conventions)
        everywhere &= {None, *keys}
        drawings.append(_draw(name, fitted, gold.words, ["" if key in right else "wrong" for key in keys]))
    drawings.insert(
        0, _draw("gold", gold, gold.words, ["" if key in everywhere else "missed" for key in wanted])
    )
    return f"<div class='trees'>{''.join(drawings)}</div>"
