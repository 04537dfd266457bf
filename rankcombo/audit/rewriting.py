"""Add and remove brackets in a tree's text, and leave every other byte as it is.

Brackets are over the clean tree's tokens, while the text also has traces, notes, function tags and indices.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import product

from rankcombo.audit.treebank import Splice
from rankcombo.trees import Forest
from rankcombo.trees.conventions import PLACEHOLDER_TAGS, Conventions
from rankcombo.trees.convert import Bracket
from rankcombo.trees.spans import Bracketing, in_order

Offsets = Sequence[tuple[int, int, int]]  # as the bracket reader gives them


@dataclass(eq=False)
class _Node:
    label: str  # as written
    opening: bytes  # its bracket, its label and the space after
    start: int  # in the text
    end: int
    first: int = 0  # token
    last: int = 0  # past its last token


def _nodes(text: bytes, offsets: Offsets, tree: Forest) -> tuple[list[_Node], list[_Node]]:
    """The phrases, parents first; and the node of each token. Other words in the text are traces and notes."""
    words, tags = tree.words, tree.tags()
    nodes: list[_Node] = []
    leaves: list[_Node] = []
    stack: list[_Node] = []
    for start, body, end in offsets:
        at, stack = len(leaves), [node for node in stack if node.end > start]
        if body > start:
            stack.append(_Node(text[start + 1 : body].decode().strip(), text[start:body], start, end, at, at))
            nodes.append(stack[-1])
        elif at < len(words) and text[start:end].decode() in (words[at], words[at].partition("\xa0")[0]):
            label = stack[-1].label.replace("(", "-LRB-")
            is_alone = (
                text[stack[-1].start + len(stack[-1].opening) : stack[-1].end - 1].strip() == text[start:end]
            )
            is_tag = label.upper().startswith(tags[at].upper()) or (is_alone and label in PLACEHOLDER_TAGS)
            if is_tag and stack[-1] not in leaves[-1:]:
                leaves.append(stack[-1])
            elif tags[at] == "_" and label != "-NONE-":
                leaves.append(_Node("", b"", start, end, at))
            for node in stack:
                node.last = len(leaves)
    return [node for node in nodes if node not in leaves and node.first < node.last], leaves


def homes_of_empty_elements(text: bytes, offsets: Offsets, tree: Forest) -> list[Bracket]:
    """Give the smallest phrase with words around each trace or note, with its label as written."""
    nodes, leaves = _nodes(text, offsets, tree)
    nodes.insert(0, _Node("", b"", 0, len(text), 0, tree.length))
    words = (start for start, body, _ in offsets if body <= start)
    silent = (at for at in words if not any(leaf.start <= at < leaf.end for leaf in leaves))
    homes = (next(node for node in reversed(nodes) if node.start <= at < node.end) for at in silent)
    return [(node.label, node.first, node.last) for node in homes]


def _crosses(node: _Node, start: int, end: int) -> bool:
    return node.start < start < node.end < end or start < node.start < end < node.end


def _relabelled(old: _Node | None, label: str, conventions: Conventions) -> bytes:
    """The opening of a bracket that takes the place of ``old``, and so its function tags and index."""
    if old is None or (conventions.keep_function_tags and conventions.function_tags(old.label)):
        return f"({label} ".encode()  # where function tags are audited, a label is meant as it stands
    rest = old.opening.decode()[1:].lstrip()[len(conventions.describe_label(old.label)[1]) :]
    return f"({label}{rest if label == conventions.describe_label(label)[1] else ' '}".encode()


def _predecessors(new: dict[int, Bracket], removed: dict[_Node, Bracket]) -> dict[int, _Node]:
    """The removed phrase that each new bracket replaces: itself in another place in its chain; else one with its
    span; else one with its label and one of its edges, the outer first."""
    found: dict[int, _Node] = {}
    for replaces in (
        lambda one, old: one == old,
        lambda one, old: one[1:] == old[1:],
        lambda one, old: one[0] == old[0] and (one[1] == old[1] or one[2] == old[2]),
    ):
        for (i, bracket), (node, old) in product(new.items(), removed.items()):
            if i not in found and node not in found.values() and replaces(bracket, old):
                found[i] = node
    return found


def changed_brackets(tree: Forest, add: Sequence[Bracket], remove: Sequence[Bracket]) -> Bracketing:
    """A new bracket takes the place of a removed one with its span, or else goes above any that have it."""
    brackets, add = tree.brackets(), list(add)
    for old in remove:
        at = brackets.index(old)
        heirs = [new for new in add if new[1:] == old[1:]][:1]
        brackets[at : at + 1] = [add.pop(add.index(new)) for new in heirs]
    return in_order([*add, *brackets])


def rewritten(
    text: bytes, offsets: Offsets, tree: Forest, wanted: Bracketing, conventions: Conventions
) -> list[Splice]:
    """What gives the text of ``tree`` the ``wanted`` brackets; nothing, if its nodes cannot be told."""
    nodes, leaves = _nodes(text, offsets, tree)
    phrases = nodes[len(nodes) - len(tree.brackets()) :]  # below the wrappers
    if len(leaves) != tree.length or [(n.first, n.last) for n in phrases] != [b[1:] for b in tree.brackets()]:
        return []
    removed = dict(zip(phrases, tree.brackets()))
    added = set(wanted) - set(tree.brackets())
    placed: list[_Node | None] = []
    for bracket in wanted:
        above = max((n.start for n in placed if n and (n.first, n.last) == bracket[1:]), default=-1)
        copies = [node for node, old in removed.items() if old == bracket and node.start > above]
        grows = any(new[0] == bracket[0] and new[1] <= bracket[1] < bracket[2] <= new[2] for new in added)
        placed.append(copies[-1 if grows else 0] if copies else None)  # of two alike, the outer one grows
        removed = {node: old for node, old in removed.items() if node is not placed[-1]}
    # Each is an offset, a rank among the changes there, the length to cut, and the text to put in.
    changes = [(n.start, len(wanted), len(n.opening), b"") for n in removed]
    changes += [(n.end - 1, len(wanted), 1, b"") for n in removed]
    missing = {i: wanted[i] for i, node in enumerate(placed) if node is None}
    predecessors = _predecessors(missing, removed)
    for i in reversed(missing):  # the innermost first
        label, first, last = wanted[i]
        inside = [leaves[first], leaves[last - 1], *(n for n in placed[i + 1 :] if n and n.last <= last)]
        start, end = min(n.start for n in inside), max(n.end for n in inside)
        if old := predecessors.get(i):  # an edge that does not move keeps the traces inside it
            wider = (
                min(start, old.start) if old.first == first else start,
                max(end, old.end) if old.last == last else end,
            )
            outer = [n for n in placed[:i] if n and (n.first, n.last) == (first, last)]
            if not any(n and _crosses(n, *wider) for n in placed) and all(n.start < wider[0] for n in outer):
                start, end = wider
        placed[i] = new = _Node(label, _relabelled(old, label, conventions), start, end, first, last)
        changes += [(start, i, 0, new.opening), (end, -1, 0, b")")]
    if len(nodes) == len(phrases) and not any(bracket[1:] == (0, tree.length) for bracket in wanted):
        changes += [(0, -1, 0, b"( "), (len(text), 0, 0, b")")]  # or the text would fall into several trees
    return [(offset, length, insertion) for offset, _, length, insertion in sorted(changes)]
