"""Trees drawn side by side, with their differences marked."""

from __future__ import annotations

from collections.abc import Sequence
from itertools import accumulate
from unicodedata import east_asian_width

from rankcombo.pages.plots import Figure, line, text
from rankcombo.trees.convert import Bracket

_LEVEL = 27  # pixels
_NARROW, _WIDE = 7.3, 12.2  # pixels that a monospaced character takes; Chinese and Japanese ones are wide
_DRAWN_WHOLE = 8  # tokens; of a longer tree, a reading shows only what it needs
_MISSED_ROW = 17  # pixels
SPELLINGS = {"-LRB-": "(", "-RRB-": ")", "-LSB-": "[", "-RSB-": "]", "-LCB-": "{", "-RCB-": "}"}


def _width(word: str) -> float:
    return sum(_WIDE if east_asian_width(character) in "WF" else _NARROW for character in word)


def _edges(words: list[str], tags: list[str], phrases: list[Bracket]) -> list[float]:
    widths = [max(_width(word), _width(tag), 3 * _NARROW) for word, tag in zip(words, tags)]
    for label, start, end in phrases:  # a long label widens the words below it
        widths[start] += max(_width(label) - sum(widths[start:end]), 0)
    return list(accumulate((width + 8 for width in widths), initial=6))


def _bars(missed: list[Bracket], edges: list[float]) -> tuple[list[str], int]:
    """The shapes of brackets that a tree lacks, the narrowest nearest to the words; and how many rows they take."""
    shapes, depths = [], [0] * len(edges)
    for label, start, end in sorted(missed, key=lambda x: x[2] - x[1]):
        depths[start:end] = [depth := max(depths[start:end]) + 1] * (end - start)
        left, right, y = edges[start] + 3, edges[end] - 3, 5 + _MISSED_ROW * depth
        shapes.append(f"<path class='missed' d='M{left:.1f} {y - 4}v4H{right:.1f}v-4'/>")
        shapes.append(text((left + right) / 2, y + 11, label, "class='missed'"))
    return shapes, max(depths)


def _draw(
    caption: str,
    words: list[str],
    tags: list[str],
    phrases: list[Bracket],
    marks: list[str],
    missed: list[Bracket],
) -> Figure:
    edges = _edges(words, tags, phrases + missed)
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
            style = f"class='{mark}'" * bool(mark)
            shapes += [
                line(x, y + 4, child_x, bend, style),
                line(child_x, bend, child_x, child_y - 11, style),
            ]
        shapes.append(text(x, y, label, f"class='{mark}'"))
        tops[start] = x, y, end
    bars, rows = _bars(missed, edges)
    height = 16 - min(y for _, y, _ in tops.values())
    return Figure(
        caption,
        edges[-1] + 12,
        height + 22 + _MISSED_ROW * rows,
        [f"<g transform='translate(0 {height})'>", *shapes, *bars, "</g>"],
        "tree",
    )


def _leaves(
    words: Sequence[str], tags: Sequence[str], brackets: Sequence[Bracket], changed: Sequence[Bracket]
) -> list[tuple[int, int, str, str]]:
    """As start, end, tag and word: the phrase around the changes, with the rest of it folded."""
    leaves = [(i, i + 1, tag, word) for i, (tag, word) in enumerate(zip(tags, words))]
    if not changed:
        return leaves
    first, last = min(start for _, start, _ in changed), max(end for _, _, end in changed)
    around = [(a, b) for _, a, b in brackets if a <= first and last <= b and (a, b) != (first, last)]
    at, stop = around[-1] if around else (0, len(words))
    shown = []
    for label, start, end in brackets:
        touched = any(start < edge < end or (start, end) == (a, b) for _, a, b in changed for edge in (a, b))
        if at <= start < end - 1 < stop and not touched:
            gap = " " if end - start == 2 else " … "
            shown += [*leaves[at:start], (start, end, label, words[start] + gap + words[end - 1])]
            at = end
    return shown + leaves[at:stop]


class Excerpt:
    """The part of a sentence in which trees differ from one with these ``brackets``, which are given parents first."""

    def __init__(
        self,
        words: Sequence[str],
        tags: Sequence[str],
        brackets: Sequence[Bracket],
        changed: Sequence[Bracket],
        always_folds: bool = False,
    ) -> None:
        leaves = _leaves(words, tags, brackets, changed if always_folds or len(words) > _DRAWN_WHOLE else ())
        self.starts = {leaf[0]: i for i, leaf in enumerate(leaves)}
        self.ends = {leaf[1]: i + 1 for i, leaf in enumerate(leaves)}
        self.folded = {(start, end) for start, end, _, _ in leaves if end - start > 1}
        self.tags, self.words = [leaf[2] for leaf in leaves], [leaf[3] for leaf in leaves]

    def width(self) -> float:
        return _edges(self.words, self.tags, [])[-1]

    def _within(self, brackets: Sequence[Bracket]) -> list[Bracket]:
        return [
            (label, self.starts[start], self.ends[end])
            for label, start, end in brackets
            if start in self.starts and end in self.ends and (start, end) not in self.folded
        ]

    def drawn(
        self,
        caption: str,
        brackets: Sequence[Bracket],
        marked: Sequence[Bracket],
        mark: str = "differs",
        missed: Sequence[Bracket] = (),
    ) -> Figure:
        """One of the trees. Each bracket that it has ``missed`` is a bar below the words."""
        phrases = self._within(brackets)
        places = {phrases.index(bracket) for bracket in self._within(marked) if bracket in phrases}
        marks = [mark * (i in places) for i in range(len(phrases))]
        return _draw(caption, self.words, self.tags, phrases, marks, self._within(missed))


def spelt(words: Sequence[str]) -> list[str]:
    """Put back the signs that treebanks spell out."""
    return [SPELLINGS.get(word, word) for word in words]


def readings(
    words: Sequence[str],
    tags: Sequence[str],
    trees: Sequence[Sequence[Bracket]],
    marked: Sequence[Sequence[Bracket]],
    captions: Sequence[str],
) -> list[Figure]:
    """Draw trees of one sentence that differ in their ``marked`` brackets, with the rest folded or left out."""
    excerpt = Excerpt(words, tags, trees[0], [bracket for brackets in marked for bracket in brackets])
    return [excerpt.drawn(caption, tree, own) for tree, own, caption in zip(trees, marked, captions)]
