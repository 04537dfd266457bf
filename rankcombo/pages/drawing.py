"""Trees drawn side by side, with their differences marked."""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable, Mapping, Sequence
from html import escape
from itertools import accumulate
from unicodedata import east_asian_width

from rankcombo.pages.plots import Figure, line, text
from rankcombo.trees import Forest
from rankcombo.trees.align import fit_to
from rankcombo.trees.conventions import Conventions
from rankcombo.trees.convert import Bracket

_LEVEL = 27  # pixels
_NARROW, _WIDE = 7.3, 12.2  # pixels that a monospaced character takes; Chinese and Japanese ones are wide
_DRAWN_WHOLE = 8  # tokens; of a longer tree, a reading shows only what it needs
Key = tuple[str, int, int, int]


def _keys(tree: Forest, before: list[int], conventions: Conventions) -> list[Key | None]:
    """Each phrase as the score sees it; None if it is only punctuation."""
    seen: Counter[tuple[str, int, int]] = Counter()
    keys: list[Key | None] = []
    for label, start, end in tree.brackets():
        seen[key := (conventions.key_of(label), before[start], before[end])] += 1
        keys.append((*key, seen[key]) if key[1] < key[2] else None)
    return keys


def _width(word: str) -> float:
    return sum(_WIDE if east_asian_width(character) in "WF" else _NARROW for character in word)


def _draw(
    caption: str, words: list[str], tags: list[str], phrases: list[Bracket], marks: list[str]
) -> Figure:
    widths = [max(_width(word), _width(tag), 3 * _NARROW) for word, tag in zip(words, tags)]
    for label, start, end in phrases:  # a long label widens the words below it
        widths[start] += max(_width(label) - sum(widths[start:end]), 0)
    edges = list(accumulate((width + 8 for width in widths), initial=6))
    # Phrases are placed children first. ``tops`` holds the highest node so far that starts at each token.
    tops = {i: ((edges[i] + edges[i + 1]) / 2, 0, i + 1) for i in range(len(words))}
    shapes = [text(x, 0, tags[i], "class='tag'") + text(x, 15, words[i]) for i, (x, _, _) in tops.items()]
    # A folded phrase gets a line over its words.
    shapes += [line(edges[i] + 4, 3, edges[i + 1] - 4, 3) for i, word in enumerate(words) if " " in word]
    for (label, start, end), mark in zip(phrases[::-1], marks[::-1]):
        children, at = [], start
        while at < end:
            children.append(tops[at])
            at = tops[at][2]
        x, y = (children[0][0] + children[-1][0]) / 2, min(child[1] for child in children) - _LEVEL
        for child_x, child_y, _ in children:  # slant only down to the next level, so as to cross no label
            bend = y + _LEVEL - 12
            style = "class='differs'" * (mark == "differs")
            shapes += [
                line(x, y + 4, child_x, bend, style),
                line(child_x, bend, child_x, child_y - 11, style),
            ]
        shapes.append(text(x, y, label, f"class='{mark}'"))
        tops[start] = x, y, end
    height = 16 - min(y for _, y, _ in tops.values())
    return Figure(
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
        marks = ["" if key in right else "wrong" for key in keys]
        drawings.append(_draw(name, gold.words, fitted.tags(), fitted.brackets(), marks).html())
    marks = ["" if key in everywhere else "missed" for key in wanted]
    drawings.insert(0, _draw("gold", gold.words, gold.tags(), gold.brackets(), marks).html())
    return f"<div class='trees'>{''.join(drawings)}</div>"


def _excerpt(tree: Forest, changed: Sequence[Bracket]) -> list[tuple[int, int, str, str]]:
    """The leaves to draw, as start, end, tag and word: the phrase around the changes, with the rest of it folded."""
    leaves = [(i, i + 1, tag, word) for i, (tag, word) in enumerate(zip(tree.tags(), tree.words))]
    if tree.length <= _DRAWN_WHOLE:
        return leaves
    first, last = min(start for _, start, _ in changed), max(end for _, _, end in changed)
    around = [(a, b) for _, a, b in tree.brackets() if a <= first and last <= b and (a, b) != (first, last)]
    at, stop = around[-1] if around else (0, tree.length)
    shown = []
    for label, start, end in tree.brackets():
        touched = any(start < edge < end or (start, end) == (a, b) for _, a, b in changed for edge in (a, b))
        if at <= start < end - 1 < stop and not touched:
            gap = " " if end - start == 2 else " … "
            shown += [*leaves[at:start], (start, end, label, tree.words[start] + gap + tree.words[end - 1])]
            at = end
    return shown + leaves[at:stop]


def readings(
    trees: Sequence[Forest], marked: Sequence[Sequence[Bracket]], captions: Sequence[str]
) -> list[Figure]:
    """Trees of one sentence that differ in their ``marked`` brackets, with the rest folded or left out."""
    leaves = _excerpt(trees[0], [bracket for brackets in marked for bracket in brackets])
    starts, ends = (
        {leaf[0]: i for i, leaf in enumerate(leaves)},
        {leaf[1]: i + 1 for i, leaf in enumerate(leaves)},
    )
    folded = {(start, end) for start, end, _, _ in leaves if end - start > 1}
    words, tags = [leaf[3] for leaf in leaves], [leaf[2] for leaf in leaves]
    drawings = []
    for tree, own, caption in zip(trees, marked, captions):
        shown = [x for x in tree.brackets() if x[1] in starts and x[2] in ends and x[1:] not in folded]
        places = {shown.index(bracket) for bracket in own if bracket in shown}
        phrases = [(label, starts[start], ends[end]) for label, start, end in shown]
        drawings.append(
            _draw(caption, words, tags, phrases, ["differs" * (i in places) for i in range(len(shown))])
        )
    return drawings


def bracketed(
    words: Sequence[str],
    stretch: tuple[int, int],
    brackets: Sequence[Bracket],
    shown: Callable[[str], str] = str,
    opening: str = "[{} ",
    closing: str = "]",
) -> str:
    """The words of a stretch as a line, with these brackets, which are given parents first."""
    return " ".join(
        "".join(opening.format(shown(label)) for label, start, _ in brackets if start == at)
        + shown(words[at])
        + "".join(closing.format(shown(label)) for label, _, end in brackets[::-1] if end == at + 1)
        for at in range(*stretch)
    )
