"""A tree as the steps that generate it: each phrase's head child, then its modifiers to the right and to the left."""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable, Iterator, Sequence

import numpy as np
from numpy.typing import NDArray

from rankcombo.trees import Forest

NOTHING = -1
RIGHT, LEFT, AS_HEAD = 0, 1, 2
HEAD_STEP = -2  # in place of a modifier

# A phrase: its label, its children, its start and end. A token has no children.
Phrase = tuple[str, list["Phrase"], int, int]
# A coarse symbol is a label, or a phrase's state: (label, side, last modifier).
Symbol = int | tuple[int, int, int]
Rules = Counter[tuple[Symbol, Symbol]]


def phrases_of(tree: Forest, root: str, number: int = 0) -> list[Phrase]:
    """List the phrases of a forest's tree: children before their parents, and the root last."""
    tops: dict[int, Phrase] = {i: (tag, [], i, i + 1) for i, tag in enumerate(tree.tags(number))}
    phrases = []
    for label, start, end in [*tree.brackets(number)[::-1], (root, 0, tree.length)]:
        children = [tops[start]]
        while children[-1][3] < end:
            children.append(tops[children[-1][3]])
        tops[start] = label, children, start, end
        phrases.append(tops[start])
    return phrases


def productions_of(phrases: Sequence[Phrase]) -> Iterator[tuple[str, tuple[str, ...]]]:
    return ((label, tuple(child[0] for child in children)) for label, children, _, _ in phrases)


def derive(
    phrases: Sequence[Phrase],
    number: Callable[[Phrase], int],
    find_head: Callable[[str, tuple[str, ...]], int],
    order: int,
    rules: Rules,
) -> NDArray:
    """The fine model's steps, as ``Tokens.complete`` takes them. The coarse grammar's rules are added to ``rules``.

    The first step gives the sentence its head word.
    """
    chosen = [find_head(*production) for production in productions_of(phrases)]
    heads: dict[int, tuple[int, int]] = {}

    def head_of(phrase: Phrase) -> tuple[int, int]:
        return heads[id(phrase)] if phrase[1] else (number(phrase), phrase[2])

    for phrase, at in zip(phrases, chosen):
        heads[id(phrase)] = head_of(phrase[1][at])
    root = phrases[-1]
    roles = {id(root): NOTHING}
    steps = [(*[NOTHING] * 7, 0, number(root), *head_of(root), 0, 1)]
    for phrase, at in zip(phrases[::-1], chosen[::-1]):
        label, children, head = number(phrase), phrase[1], head_of(phrase)
        _, _, start, end = children[at]
        source: Symbol = number(children[at])
        scene = label, number(children[at]), roles[id(phrase)]
        roles[id(children[at])] = 3 * label + AS_HEAD
        steps.append((*scene, RIGHT, NOTHING, NOTHING, *head, HEAD_STEP, NOTHING, NOTHING, start, end))
        for side, modifiers in (RIGHT, children[at + 1 :]), (LEFT, children[:at][::-1]):
            history = NOTHING, NOTHING
            for child in modifiers:
                roles[id(child)] = 3 * label + side
                steps.append((*scene, side, *history, *head, number(child), *head_of(child), start, end))
                history = number(child), history[0] if order > 1 else NOTHING
                start, end = min(start, child[2]), max(end, child[3])
                rules[(label, side, history[0]), source] += 1
                source = label, side, history[0]
            steps.append((*scene, side, *history, *head, NOTHING, NOTHING, NOTHING, start, end))
        rules[label, source] += 1
    return np.array(steps, dtype=np.intc)
