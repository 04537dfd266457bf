"""Work out a file's layout from its first lines."""

from __future__ import annotations

import re
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from itertools import dropwhile, groupby, islice, pairwise
from math import isfinite

from rankcombo.io._text import depth_after, ends_in_one_tree
from rankcombo.io.answers import REFUSAL, is_remark
from rankcombo.io.formats import FRAMERS, bllip, chat, comments, conll, keyed, opennlp, plain, stanford
from rankcombo.io.formats.common import (
    DEPENDENCY,
    FLAT_FALLBACK,
    NUMBER,
    Layout,
    Malformed,
    NoTrees,
    Numbered,
    score,
)
from rankcombo.io.formats.locate import OPENING, find_trees
from rankcombo.io.formats.multiline import indent, join_trees, opening
from rankcombo.io.shapes import LEAF, has_labels, is_discontinuous, is_failure, lacks_tags
from rankcombo.utils.errors import RankcomboError

_COLUMNS = re.compile(rb"\s*(?:%s\s+)+(?=\()" % NUMBER)
_DEPENDENCY = re.compile(DEPENDENCY)
_ID = re.compile(rb"\W*+(?:[A-Za-z]++\W*+){0,2}[\w.:/-]*\d[\w.:/-]*+\W*+")  # such as "s1" or "Sentence 1:"

_CHATTY = 0.6  # lines of prose for each tree, from which they are taken for the answers' wrapping
_LONG = 100_000  # bytes, past which a line is not searched for evidence
_DISCONTINUOUS = (
    "discontinuous trees cannot be combined. Convert them to continuous brackets first "
    "(in disco-dop, use --fmt=bracket)."
)
_REFUSED = {
    re.compile(rb"\(\S+ [lrs]\*? \(\S+ [lrst]\*? "): "this is ZPar's binarised notation. Run it without -b.",
    re.compile(rb"Sentence #\d+ \(\d+ tokens"): "this is CoreNLP's text output. Keep only its trees.",
    re.compile(rb"#BOS |#FORMAT \d|<graph root|<terminals>"): _DISCONTINUOUS,
    re.compile(rb"\(TOP~[^ ]*~\d"): "this is the Collins parser's own notation. Convert it to Penn brackets.",
}


def tree_lines(lines: Numbered, layout: Layout) -> Numbered:
    lines = chat.without_reasoning(lines) if layout.format == "answers" else lines
    return join_trees(lines, layout.flush) if layout.multiline else lines


def detect(sample: list[bytes], asked: str | None) -> list[Layout]:
    """The ways to read a file that starts with ``sample``, the likeliest first."""
    for number, line in enumerate(sample[:100], 1):
        for pattern, reason in _REFUSED.items():
            if pattern.match(line.lstrip()):
                raise Malformed(number, reason)
    filled = [line for line in sample if line.strip()]
    layouts = [_parse_option(asked)] if asked else _by_first_lines(filled)
    if not layouts and chat.is_chat(filled):
        layouts = [Layout("answers"), Layout("captioned"), Layout("trees")]
    if layouts and layouts[0].format == "answers":
        sample = [line for _, line in chat.without_reasoning(enumerate(sample))]
        filled = [line for line in sample if line.strip()]
    if not layouts or layouts[0].format not in ("conll", "conllu"):
        multiline, flush = _wrapping(filled)
        if multiline:
            sample = [line for _, line in join_trees(enumerate(sample), flush)]
        layouts = [replace(one, multiline=multiline, flush=flush) for one in layouts or _by_framing(sample)]
    layouts = [by_trees(sample, layout, bool(asked)) for layout in layouts]
    if layouts[0].format in ("trees", "spaced") and any(
        not ends_in_one_tree(line) and find_trees(line, True) != find_trees(line, False) for line in sample
    ):
        layouts += [replace(layout, fragments=joined) for layout in layouts for joined in (True, False)]
    return layouts


def _parse_option(asked: str) -> Layout:
    name, _, column = asked.partition(":")
    if name not in FRAMERS or not re.fullmatch(r"[0-9]{0,3}", column):
        raise RankcomboError(f"unknown format {asked!r}. Give one of {', '.join(FRAMERS)}.")
    return Layout(name, int(column) if column else None, fragments=name == "zpar" or None)


def _by_first_lines(filled: list[bytes]) -> list[Layout]:
    uncommented = (line for line in filled if not line.startswith(b"#"))
    if any(map(comments.TREE.match, filled)) and not any(map(OPENING.match, uncommented)):
        return [Layout("conllu")]
    lines = [line for line in filled if not conll.is_comment(line)][:20]
    if lines and all(conll.is_row(line) for line in lines):
        return [Layout("conll")]
    if len(lines) > 1 and all(conll.PIECE.match(line.split()[0]) for line in lines) and b"(" in lines[0]:
        raise Malformed(1, conll.NO_WORDS)
    return []


def _wrapping(lines: list[bytes]) -> tuple[bool, bool]:
    """Whether trees run over several lines, and if so whether those lines lack indentation."""
    depths = [depth_after(line, 0)[0] if len(line) < _LONG else 0 for line in lines]
    if any(
        (depth > 0 or next_depth < 0) and indent(after) > indent(line)
        for (depth, next_depth), (line, after) in zip(pairwise(depths), pairwise(lines))
    ):
        return True, False
    if any(depth < 0 and indent(line) > indent(lines[0]) for depth, line in zip(depths, lines)):
        return True, False
    # With no indentation, tell a tree that goes on from lines that were cut off: it closes, and has one root.
    total, start, closed = 0, 0, False
    for i, depth in enumerate(depths[:400]):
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
    dependencies, written = any(map(_DEPENDENCY.match, sample)), any(map(bytes.strip, sample))
    sample = [line for line in sample if not plain.is_noise(line)]
    filled = [line for line in sample if line.strip()]
    if not written:
        return [Layout("trees")]
    if headed := _by_header(sample):
        return [Layout(headed)]
    texts = [texts[0] for _, texts, _ in plain.frame(enumerate(filled), Layout("trees")) if texts]
    if not any(
        map(plain.is_parse, texts)
    ):  # brackets that open on words are not remarks, if they are all there is
        texts = [
            texts[0] for _, texts, _ in plain.frame(enumerate(filled), Layout("trees", worded=True)) if texts
        ]
    if not any(text.lstrip().startswith(b"(") or plain.is_parse(text) for text in texts):
        raise NoTrees(
            1,
            "no tree was found (no bracketed tree such as (S (NP ...) ...)). Give a parser's output or a treebank.",
        )
    if opennlp.ENTRY.match(filled[0]) and filled[0].startswith(b"0 "):
        return [Layout("opennlp")]
    if has_keys(filled):
        return [Layout("rnng")]
    if _has_captions(texts):
        return [Layout("captioned"), Layout("trees")]
    if dependencies:
        return [Layout("spaced"), Layout("trees")]
    layouts, parses = _by_blank_lines(sample), sum(map(plain.is_parse, texts))
    prose = sum(
        not plain.is_parse(text) and not REFUSAL.match(text) and b" " in text.strip() for text in texts
    )
    if (
        prose + len(filled) - len(texts) >= _CHATTY * parses
        and (prose or len(layouts) > 1)
        and len(filled) > parses
    ):
        return [Layout("answers"), *layouts]
    return [*layouts, Layout("answers")] if prose else layouts


def _by_header(sample: list[bytes]) -> str | None:
    """The format, if the file is lists under headers."""
    lines = list(dropwhile(lambda line: line.strip() in (b"", bllip.TOO_LONG), sample))
    filled = [line for line in lines if line.strip()]
    if not filled or not bllip.HEADER.match(filled[0].strip()):
        return None
    tree = next((line.rstrip() for line in filled if line.startswith(b"(S1")), b"")
    if tree and any(
        bllip.HEADER.match(header.strip()) and not blank.strip() and first.startswith(b"(S1")
        for header, blank, first in zip(lines, lines[1:], lines[2:])
        if header.split()[:1] != [b"0"]
    ):
        return "berkeley-ec"
    if any(b"(" in line for line in filled[1:2]) and filled[0].split()[0] != b"0":
        return None
    if not tree and (len(filled[0].split()) == 1 or any(b"(" in line for line in filled[1:2])):
        return None
    berkeley = tree.endswith(b") )") or any(bllip.EC_WORD.search(x) for x in filled[:9] if b"(" not in x)
    return "berkeley-ec" if berkeley else "bllip"


def has_keys(filled: list[bytes]) -> bool:
    """Whether lines start with an id, and the lines of one id are parses of one sentence."""
    keys = [key for line in filled[:200] if (key := keyed.KEY.match(line))]
    if len(keys) < len(filled[:200]) or any(re.fullmatch(NUMBER, k[1]) and not k[1].isdigit() for k in keys):
        return False
    alike = [_words(a.string) == _words(b.string) for a, b in pairwise(keys) if a[1] == b[1]]
    return 2 * sum(alike) > len(alike) if alike else keys[0][2] != b"\t" and keys[0][1].isdigit()


def _has_captions(texts: list[bytes]) -> bool:
    """Whether the lines that are no trees say something of the tree beside them, and so are no failures."""
    runs = [(is_parse, list(run)) for is_parse, run in groupby(texts[:300], plain.is_parse)]
    trees = sum(not is_failure(text) for is_parse, run in runs if is_parse for text in run)
    captions = 0
    for i, (is_parse, run) in enumerate(runs):
        if not is_parse:
            caption = b" ".join(run)[:_LONG]
            beside = [runs[j][1][end] for j, end in ((i - 1, -1), (i + 1, 0)) if 0 <= j < len(runs)]
            captions += (len(caption) < 80 and bool(_ID.fullmatch(caption))) or any(
                words and 2 * sum(word in caption for word in words) > len(words)
                for words in (_words(tree[:_LONG]) for tree in beside)
            )
    return captions > 0.8 * trees > 0


def _lacks_labels(texts: list[bytes]) -> bool:
    """Whether brackets start with words where labels would be, and some have nothing that could be a label."""
    if has_labels(texts):
        return False
    if any(re.search(rb"\([^\s()]", text) for text in texts):  # then only nesting below the root is proof
        return 2 * sum(bool(re.search(rb"[^\s(][\s)]*+\(\s*+\(", text)) for text in texts) > len(texts)
    return any(re.search(rb"\(\s*+\(|\)\s*+[^\s()]|\((?:\s++[^\s()]++){3}", text) for text in texts)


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
        # Were these blank lines failures, a file that is cut short could pass for whole.
        if ended and sample[-2].strip():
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


def by_trees(sample: Sequence[bytes], layout: Layout, asked: bool) -> Layout:
    """Look inside the first few trees for what the framing does not show."""
    firsts: list[tuple[int, bytes]] = []
    with suppress(Malformed):  # the sample may end in the middle of a list
        records = FRAMERS[layout.format](enumerate(sample, 1), replace(layout, worded=True))
        for number, texts, _ in islice(records, 100):
            if texts and len(texts[0]) < _LONG:
                firsts.append((number, texts[0]))
    if any(plain.is_parse(text) and has_labels([text]) and text.count(b"(") > 1 for _, text in firsts):
        firsts = [(number, text) for number, text in firsts if not is_remark(text)]
    parsed = [text for _, text in firsts if not is_failure(text)]
    if layout.format == "conll" and conll.lacks_words([LEAF.findall(text) for text in parsed]):
        raise Malformed(firsts[0][0], conll.NO_WORDS)
    if layout.format == "unlabelled" or (not asked and _lacks_labels(parsed[:20])):
        format = "unlabelled" if layout.format == "trees" else layout.format
        return replace(layout, format=format, bare=True, worded=True)
    for number, text in firsts:
        if is_discontinuous(text):
            raise Malformed(number, _DISCONTINUOUS)
        if not asked and re.match(rb"\(\s*\(", text) and layout.format == "trees":
            members = plain.members(text)
            if len(members) > 1 and len({tuple(_words(member)) for member in members}) == 1:
                raise Malformed(
                    number,
                    "this is Bikel's list of trees, one tree with several top phrases, or a tree with no labels. "
                    "Say which, with --format bikel, --format trees or --format unlabelled.",
                )
    flat = [
        text.startswith(FLAT_FALLBACK) and text.count(b"(") - 1 == len(_words(text)) > 2 for _, text in firsts
    ]
    failures = (
        (FLAT_FALLBACK,)
        if (flat and all(flat)) or any(text.startswith(b"(ROOT") for _, text in firsts)
        else ()
    )
    texts = [text for _, text in firsts]
    if has_labels(parsed[:20]):  # which some printers set off from their brackets: ( NP ( NN owl ) )
        texts = [text.replace(b"( ", b"(") for text in texts]
    return replace(layout, bare=lacks_tags(texts), failures=failures, worded=not has_labels(parsed[:20]))
