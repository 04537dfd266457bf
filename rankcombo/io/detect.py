"""Work out a file's layout from its first lines."""

from __future__ import annotations

import re
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from itertools import islice, pairwise
from math import isfinite

from rankcombo.io.formats import FRAMERS, bllip, conll, opennlp, plain, stanford
from rankcombo.io.formats.common import NOISE, NUMBER, Layout, Malformed, Numbered, score
from rankcombo.io.formats.multiline import balance, indent, join_trees, opening
from rankcombo.io.shapes import LEAF, is_discontinuous, lacks_tags
from rankcombo.utils.errors import RankcomboError

_COLUMNS = re.compile(rb"\s*(?:%s\s+)+(?=\()" % NUMBER)
_DISCONTINUOUS = (
    "discontinuous trees cannot be combined. Convert them to continuous brackets first "
    "(in disco-dop, use --fmt=bracket)."
)
_REFUSED = {
    re.compile(rb"\(\S+ [lrs]\*? \(\S+ [lrst]\*? "): "this is ZPar's binarised notation. Run it without -b.",
    re.compile(rb"Sentence #\d+ \(\d+ tokens"): "this is CoreNLP's text output. Keep only its trees.",
    re.compile(rb"#BOS |#FORMAT \d|<corpus[ >]|<graph root"): _DISCONTINUOUS,
    re.compile(rb"\(TOP~[^ ]*~\d"): "this is the Collins parser's own notation. Convert it to Penn brackets.",
}


def tree_lines(lines: Numbered, layout: Layout) -> Numbered:
    return join_trees(lines, layout.flush) if layout.multiline else lines


def detect(sample: list[bytes], asked: str | None) -> list[Layout]:
    """The ways to read a file that starts with ``sample``, the likeliest first."""
    for number, line in enumerate(sample[:100], 1):
        for pattern, reason in _REFUSED.items():
            if pattern.match(line.lstrip()):
                raise Malformed(number, reason)
    filled = [line for line in sample if line.strip()]
    layouts = [_parse_option(asked)] if asked else _by_first_lines(filled)
    if not layouts or layouts[0].format not in ("jsonl", "conll"):
        multiline, flush = _wrapping(filled)
        if multiline:
            sample = [line for _, line in join_trees(enumerate(sample), flush)]
        layouts = [replace(one, multiline=multiline, flush=flush) for one in layouts or _by_framing(sample)]
    return [_by_trees(sample, layout, bool(asked)) for layout in layouts]


def _parse_option(asked: str) -> Layout:
    name, _, column = asked.partition(":")
    if name not in FRAMERS or not re.fullmatch(r"[0-9]{0,3}", column):
        raise RankcomboError(f"unknown format {asked!r}. Give one of {', '.join(FRAMERS)}.")
    return Layout(name, int(column) if column else None)


def _by_first_lines(filled: list[bytes]) -> list[Layout]:
    lines = [line for line in filled if not conll.is_comment(line)][:20]
    if any(re.match(rb'[\s\[]*\{\s*("|$)', line) for line in lines[:2]):
        return [Layout("jsonl")]
    if lines and all(conll.is_row(line) for line in lines):
        return [Layout("conll")]
    return []


def _wrapping(lines: list[bytes]) -> tuple[bool, bool]:
    """Whether trees run over several lines, and if so whether those lines lack indentation."""
    depths = [balance(line) if len(line) < 100_000 else 0 for line in lines[:400]]
    if any(
        depth > 0 and indent(after) > indent(line) for depth, (line, after) in zip(depths, pairwise(lines))
    ):
        return True, False
    # With no indentation, tell a tree that goes on from lines that were cut off: it closes, and has one root.
    total, start, closed = 0, 0, False
    for i, depth in enumerate(depths):
        if total == 0:
            start = i
        elif opening(lines[i]) == opening(lines[start]) or total + depth < 0:
            return False, False
        closed |= total > 0 and total + depth == 0
        total = max(total + depth, 0)
    return closed, closed


def _by_framing(sample: list[bytes]) -> list[Layout]:
    if any(map(stanford.ENTRY.match, sample)):
        return [Layout("stanford")]
    sample = [line for line in sample if not NOISE.match(line)]
    filled = [line for line in sample if line.strip()]
    if not filled:
        return [Layout("trees")]
    if bllip.HEADER.match(filled[0].strip()) and not any(line[:1] == b"(" for line in filled[1:2]):
        tree = next((line.rstrip() for line in filled if line.startswith(b"(S1")), b"")
        berkeley = tree.endswith(b") )") or any(bllip.EC_WORD.search(x) for x in filled[:9] if b"(" not in x)
        return [Layout("berkeley-ec" if berkeley else "bllip")]
    if opennlp.ENTRY.match(filled[0]) and filled[0].startswith(b"0 "):
        return [Layout("opennlp")]
    if not any(
        b"(" in line or line.strip() in (b"null", b"SENTENCE_SKIPPED_OR_UNPARSABLE") for line in filled
    ):
        raise Malformed(1, "no bracketed tree was found. Give a parser's output or a treebank.")
    return _by_blank_lines(sample)


def _words(line: bytes) -> list[bytes]:
    return [word for _, word in LEAF.findall(line)]


def _by_blank_lines(sample: list[bytes]) -> list[Layout]:
    """A blank line may be a failed parse, the end of a list, or only spacing."""
    blocks: list[list[bytes]] = [[]]
    for line in sample:
        if line.strip():
            blocks[-1].append(line)
        else:
            blocks.append([])
    while not blocks[-1]:
        blocks.pop()
    trees, spaced, lists = Layout("trees"), Layout("spaced"), Layout("berkeley")
    longer = [block for block in blocks if len(block) > 1][:10]
    scored = any(_COLUMNS.match(block[0]) for block in blocks if block)
    ended = not sample[-1].strip()
    if not longer:
        if len(blocks) == 1:
            return [trees]
        if not all(blocks):  # blank lines in a row, or at the start
            return [lists, trees] if scored else [trees, spaced]
        if (
            ended and sample[-2].strip()
        ):  # were these blank lines failures, a file that is cut short could pass for whole
            return [lists] if scored else [spaced]
        return [spaced, trees] if len(blocks) > 2 else [trees, spaced]
    if any(_words(line) != _words(block[0]) for block in longer for line in (*block[1:3], block[-1])):
        return [trees, spaced]
    distinct = all(len(set(block)) == len(block) for block in longer)
    if distinct + (ended or len(blocks) > 1) + scored < 2:
        return [trees, spaced]
    return [replace(lists, column=_score_column(longer, sample)), trees]


def _score_column(blocks: list[list[bytes]], sample: list[bytes]) -> int | None:
    """Columns that differ by a constant within each list give the same weights, so either will do."""
    gaps: list[list[float]] = []
    for block in blocks:
        with suppress(Malformed):
            rows = [[score(x, 0) for x in line.split(b"(")[0].split()] for line in block]
            if rows[0] and all(len(row) == len(rows[0]) and isfinite(sum(row)) for row in rows):
                gaps += [[x - top for x, top in zip(row, rows[0])] for row in rows]
    if not gaps:
        return None
    varying = [column for column, values in enumerate(zip(*gaps)) if any(values)]
    if not varying:
        return 0 if len(gaps) > 4 else None  # only -sentence_likelihood, which says nothing of a tree
    if any(abs(row[column] - row[varying[0]]) > 1e-3 for row in gaps for column in varying):
        options = " or ".join(f"--format berkeley:{column + 1}" for column in varying)
        raise Malformed(
            sample.index(blocks[0][0]) + 1,
            f"there are several different score columns. Say which to use, with {options}.",
        )
    return varying[-1] + 1


def _by_trees(sample: Sequence[bytes], layout: Layout, asked: bool) -> Layout:
    """Look inside the first few trees for what the framing does not show."""
    firsts: list[tuple[int, bytes]] = []
    with suppress(Malformed):  # the sample may end in the middle of a list
        for number, texts, _ in islice(FRAMERS[layout.format](enumerate(sample, 1), layout), 100):
            if texts and len(texts[0]) < 100_000:
                firsts.append((number, texts[0]))
    for number, text in firsts:
        if is_discontinuous(text):
            raise Malformed(number, _DISCONTINUOUS)
        if not asked and re.match(rb"\(\s*\(", text) and layout.format == "trees":
            members = plain.members(text)
            if len(members) > 1 and len({tuple(_words(member)) for member in members}) == 1:
                raise Malformed(
                    number,
                    "this is either Bikel's list of trees or one tree with several top phrases. "
                    "Say which, with --format bikel or --format trees.",
                )
    # CoreNLP's fallback is a flat X with no ROOT.
    flat = [text.startswith(b"(X ") and text.count(b"(") - 1 == len(_words(text)) > 2 for _, text in firsts]
    failures = (
        (b"(X ",) if (flat and all(flat)) or any(text.startswith(b"(ROOT") for _, text in firsts) else ()
    )
    return replace(layout, bare=lacks_tags([text for _, text in firsts]), failures=failures)
