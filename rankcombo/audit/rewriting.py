"""Add and remove brackets in a tree's text, and leave every other byte as it is.

Brackets are over the clean tree's tokens, while the text also has traces, notes, function tags and indices.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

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


def _crosses(node: _Node, start: int, end: int) -> bool:
    return node.start < start < node.end < end or start < node.start < end < node.end


def _relabelled(old: _Node | None, label: str, conventions: Conventions) -> bytes:
    """The opening of a bracket that takes the place of ``old``, and so its function tags and index."""
    if old is None:
        return f"({label} ".encode()
    rest = old.opening.decode()[1:].lstrip()[len(conventions.describe_label(old.label)[1]) :]
    return f"({label}{rest if label == conventions.describe_label(label)[1] else ' '}".encode()


def _predecessor(new: Bracket, removed: dict[_Node, Bracket]) -> _Node | None:
    """The removed bracket that had its span; or else its label and one of its edges."""
    same_span = (node for node, old in removed.items() if old[1:] == new[1:])
    moved = (
        node for node, old in removed.items() if old[0] == new[0] and (old[1] == new[1] or old[2] == new[2])
    )
    return next(same_span, None) or next(moved, None)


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
) -> bytes | None:
    """The text of ``tree`` with the ``wanted`` brackets; None if its nodes cannot be told."""
    nodes, leaves = _nodes(text, offsets, tree)
    phrases = nodes[len(nodes) - len(tree.brackets()) :]  # below the wrappers
    if len(leaves) != tree.length or [(n.first, n.last) for n in phrases] != [b[1:] for b in tree.brackets()]:
        return None
    removed = dict(zip(phrases, tree.brackets()))
    added = set(wanted) - set(tree.brackets())
    placed: list[_Node | None] = []
    for bracket in wanted:
        copies = [node for node, old in removed.items() if old == bracket]
        grows = any(new[0] == bracket[0] and new[1] <= bracket[1] < bracket[2] <= new[2] for new in added)
        placed.append(copies[-1 if grows else 0] if copies else None)  # of two alike, the outer one grows
        removed = {node: old for node, old in removed.items() if node is not placed[-1]}
    # Each is an offset, a rank among the changes there, the length to cut, and the text to put in.
    changes = [(n.start, len(wanted), len(n.opening), b"") for n in removed]
    changes += [(n.end - 1, len(wanted), 1, b"") for n in removed]
    for i in reversed([i for i, node in enumerate(placed) if node is None]):  # the innermost first
        label, first, last = wanted[i]
        inside = [leaves[first], leaves[last - 1], *(n for n in placed[i + 1 :] if n and n.last <= last)]
        start, end = min(n.start for n in inside), max(n.end for n in inside)
        if old := _predecessor(wanted[i], removed):  # an edge that does not move keeps the traces inside it
            del removed[old]
            wider = (
                min(start, old.start) if old.first == first else start,
                max(end, old.end) if old.last == last else end,
            )
            if not any(n and _crosses(n, *wider) for n in placed):
                start, end = wider
        placed[i] = new = _Node(label, _relabelled(old, label, conventions), start, end, first, last)
        changes += [(start, i, 0, new.opening), (end, -1, 0, b")")]
    pieces, at = [], 0
    for offset, _, length, insertion in sorted(changes):
        pieces += [text[at:offset], insertion]
        at = offset + length
    return b"".join(pieces) + text[at:]
