"""Work out the layout of a file that is no container from its first lines."""

import re
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from itertools import dropwhile, groupby, islice, pairwise
from math import isfinite

from rankcombo.io.extract import FRAMERS, bllip, chat, conll, lists, records_of
from rankcombo.io.extract.common import DEPENDENCY, NOISE, NUMBER, Layout, Malformed, choose, ignore
from rankcombo.io.extract.locate import find_trees
from rankcombo.io.extract.multiline import join_trees, wrapping
from rankcombo.io.extract.ranking import are_listed
from rankcombo.io.record import Record
from rankcombo.io.shapes import (
    DISCONTINUOUS,
    LEAF,
    REFUSAL,
    are_one_sentence,
    has_labels,
    is_failure,
    is_parse,
    words_in,
)
from rankcombo.utils.errors import RankcomboError

_SCORED = re.compile(rb"(?![1-9]\d*(?:\.\d+)?\t\()\s*(?:%s\s+)+(?=\()" % NUMBER)  # but no ID such as 1.2
_DEPENDENCY = re.compile(DEPENDENCY)
_ID = re.compile(rb"\W*+(?:[A-Za-z]++\W*+){0,2}[\w.:/-]*\d[\w.:/-]*+\W*+")  # such as "s1" or "Sentence 1:"
_CHATTY = 0.6  # lines of prose for each tree, from which they are taken for the answers' wrapping
_LINES = 300  # at a file's start, which are framed to tell what stands between its trees
_FEW_BLANKS = 20  # so many may all be failed parses
_LONG = 100_000  # bytes, past which a line is not searched for evidence
_REFUSED = {
    re.compile(rb"\(\S+ [lrs]\*? \(\S+ [lrst]\*? "): "this is ZPar's binarised notation. Run it without -b.",
    re.compile(rb"Sentence #\d+ \(\d+ tokens"): "this is CoreNLP's text output. Keep only its trees.",
    re.compile(rb"#BOS |#FORMAT \d|<graph root|<terminals>"): DISCONTINUOUS,
    re.compile(rb"\(TOP~[^ ]*~\d"): "this is the Collins parser's own notation. Convert it to Penn brackets.",
}
_BIKEL = (
    "this is Bikel's list of trees, one tree with several top phrases, or a tree with no labels. "
    "Say which, with --format bikel, --format trees or --format unlabelled."
)
_NO_TREE = (
    "no tree was found (no bracketed tree such as (S (NP ...) ...)). Give a parser's output or a treebank."
)


def first_records(sample: Sequence[bytes], layout: Layout, most: int | None = None) -> list[Record]:
    records: list[Record] = []
    with suppress(Malformed):  # the sample may end in the middle of a list
        records.extend(islice(records_of(enumerate(sample, 1), layout, ignore), most))
    return records


def detect(sample: list[bytes], asked: str | None) -> list[Layout]:
    """The ways to read a file that starts with ``sample``, the likeliest first."""
    for number, line in enumerate(sample[:100], 1):
        if reason := next((why for pattern, why in _REFUSED.items() if pattern.match(line.lstrip())), None):
            raise Malformed(number, reason)
    layouts = [_as_asked(asked)] if asked else _by_first_lines([line for line in sample if line.strip()])
    format, lines = layouts[0].format if layouts else None, sample
    if format == "answers":
        lines = [line for _, line in chat.without_reasoning(enumerate(sample, 1), ignore)]
    if format != "conll":
        wrapped = wrapping([line for line in lines if line.strip() and len(line) < _LONG])
        lines = [line for _, line in join_trees(enumerate(lines), wrapped)] if wrapped.multiline else lines
        layouts = layouts or _by_framing(lines)
        layouts = [
            replace(one, multiline=wrapped.multiline, flush=wrapped.flush, balanced=wrapped.balanced)
            for one in layouts
        ]
    firsts = first_records(sample, replace(layouts[0], worded=True), 20)
    trees = {one.texts[0]: one.line for one in firsts if one.texts and not is_failure(one.texts[0])}
    if format == "conll" and conll.lacks_words(list(map(LEAF.findall, trees))):
        raise Malformed(min(trees.values()), conll.NO_WORDS)
    for text, number in trees.items() if layouts[0].format == "trees" and not asked else ():
        words = [words_in(member) for member in lists.members(text)]
        if words[1:] and words.count(words[0]) == len(words) and has_labels([text]):
            raise Malformed(number, _BIKEL)
    side_by_side = (find_trees(line, True) != find_trees(line, False) for line in lines[:_LINES])
    if layouts[0].format in ("trees", "spaced") and any(side_by_side):
        layouts += [replace(layout, fragments=joined) for layout in layouts for joined in (True, False)]
    nested = [text for text in trees if text.count(b"(") > 1]
    worded = asked == "unlabelled" or not has_labels(nested or list(trees) * (layouts[0].format != "answers"))
    return [replace(layout, worded=worded) for layout in layouts]


def _as_asked(asked: str) -> Layout:
    name, _, column = asked.partition(":")
    if name not in FRAMERS or not re.fullmatch(r"[0-9]{0,3}", column):
        raise RankcomboError(f"unknown format {asked!r}. Give one of {', '.join(FRAMERS)}.")
    return Layout(name, int(column) if column else None, fragments=name == "zpar" or None)


def _by_first_lines(filled: list[bytes]) -> list[Layout]:
    lines = list(islice((line for line in filled if not conll.is_comment(line)), 20))
    if lines and all(map(conll.is_row, lines)):
        return [Layout("conll")]
    if len(lines) > 1 and all(conll.PIECE.match(line.split()[0]) for line in lines) and b"(" in lines[0]:
        raise Malformed(1, conll.NO_WORDS)
    return [Layout("answers"), Layout("captioned"), Layout("trees")] if chat.is_chat(filled) else []


def _by_framing(lines: list[bytes]) -> list[Layout]:
    if any(map(lists.ANNOUNCEMENT.match, lines)):
        return [Layout("stanford")]
    if not any(map(bytes.strip, lines)):
        return [Layout("trees")]
    sample = [line for line in lines if not NOISE.match(line)]
    filled = [line for line in sample if line.strip()]
    if _has_counts(filled):
        return [Layout("counted")]
    if headed := _by_header(sample, filled):
        return [Layout(headed)]
    if not any(is_parse(line) or find_trees(line) for line in filled):
        raise Malformed(1, _NO_TREE)
    if lists.RANK.match(filled[0]) and filled[0].startswith(b"0 "):
        return [Layout("opennlp")]
    if has_keys(filled):
        return [Layout("rnng")]
    if are_listed(first_records(lines, Layout("spaced"), _LINES)):
        return [Layout("spaced")]
    texts = [(record.texts or [b"()"])[0] for record in first_records(filled[:_LINES], Layout("trees"))]
    if _has_captions(texts) or any(map(_DEPENDENCY.match, lines)):
        return [Layout("captioned" if _has_captions(texts) else "spaced"), Layout("trees")]
    layouts, parses, count = _by_blank_lines(sample), sum(map(is_parse, texts)), len(filled[:_LINES])
    prose = sum(not is_parse(text) and not REFUSAL.match(text) and b" " in text.strip() for text in texts)
    if prose + count - len(texts) >= _CHATTY * parses and (prose or len(layouts) > 1) and count > parses:
        return [Layout("answers"), *layouts]
    return [*layouts, Layout("answers")] if prose else layouts


def _has_counts(filled: list[bytes]) -> bool:
    """Tell whether lines with a number count the trees below them, and do not number them."""
    starts = [i for i, line in enumerate(filled) if line.strip(b" ").isdigit() and len(line) < 10]
    gaps = [(int(filled[i]), j - i - 1) for i, j in pairwise([*starts, len(filled)])]
    are_trees = all(b"(" in line or line.strip().isdigit() for line in filled)
    if not (are_trees and starts[:1] == [0] and any(count > 1 and size > 1 for count, size in gaps)):
        return False
    lists = (filled[i + 1 : i + 1 + count] for i, (count, size) in zip(starts, gaps) if count == size)
    return 2 * sum(map(are_one_sentence, lists)) >= len(gaps)


def _by_header(sample: list[bytes], filled: list[bytes]) -> str | None:
    """The format, if the file is lists under headers."""
    filled = list(dropwhile(lambda line: line.strip() == bllip.TOO_LONG, filled))
    if not filled or not (header := bllip.HEADER.match(filled[0])):
        return None
    for count, blank, first in zip(map(bllip.HEADER.match, sample), sample[1:], sample[2:]):
        if count and count[1] != b"0" and not blank.strip() and first.startswith(b"(S1"):
            return "berkeley-ec"  # with no scores
    tree = next((line.rstrip() for line in filled if line.startswith(b"(S1")), b"")
    if (b"(" in b"".join(filled[1:2]) and not (tree and header[1] == b"0")) or not (tree or header[2]):
        return None
    berkeley = tree.endswith(b") )") or any(bllip.EC_WORD.search(x) for x in filled[:9] if b"(" not in x)
    return "berkeley-ec" if berkeley else "bllip"


def has_keys(filled: list[bytes]) -> bool:
    """Whether lines start with an id, and the lines of one id are parses of one sentence.

    Most lines decide, so that the framer refuses one that has lost its id, and the lists do not fall apart.
    """
    keys = [key for line in filled[:200] if (key := lists.KEY.match(line))]
    bare = [line for line in filled[:200] if not lists.KEY.match(line)]
    if bare and len(bare) > sum(bool(_words(key.string)) for key in keys):
        return False
    if any(re.fullmatch(NUMBER, key[1]) and not key[1].isdigit() for key in keys):
        return False
    alike = [_words(a.string) == _words(b.string) for a, b in pairwise(keys) if a[1] == b[1]]
    if alike:
        return 2 * sum(alike) > len(alike)
    return keys[0][2] != b"\t" and keys[0][1].isdigit() and all(map(_words, bare))  # (()) needs no id here


def _words(line: bytes) -> list[bytes]:
    return [word for _, word in LEAF.findall(line, 0, _LONG)]


def _has_captions(texts: list[bytes]) -> bool:
    """Whether the lines that are no trees say something of the tree beside them, and so are no failures."""
    edge, captions = (True, [b""]), 0
    runs = [edge, *((is_tree, list(run)) for is_tree, run in groupby(texts, is_parse)), edge]
    for (_, before), (is_tree, run), (_, after) in zip(runs, runs[1:], runs[2:]):
        caption, beside = b" ".join(run)[:_LONG], () if is_tree else (_words(before[-1]), _words(after[0]))
        is_id = not is_tree and len(caption) < 80 and _ID.fullmatch(caption)
        captions += bool(is_id) or any(2 * sum(x in caption for x in words) > len(words) for words in beside)
    return captions > 0.8 * sum(is_parse(text) and not is_failure(text) for text in texts) > 0


def _by_blank_lines(sample: list[bytes]) -> list[Layout]:
    """A blank line may be a failed parse, the end of a list, or only spacing."""
    blocks: list[list[bytes]] = [[]]
    for line in sample[: max(i for i, line in enumerate(sample, 1) if line.strip())]:
        blocks[-1:] = [[*blocks[-1], line]] if line.strip() else [blocks[-1], []]
    trees, spaced, n_best = Layout("trees"), Layout("spaced"), Layout("berkeley")
    longer = [block for block in blocks if len(block) > 1][:10]
    scored, ended = any(_SCORED.match(block[0]) for block in blocks if block), not sample[-1].strip()
    if not longer:
        if len(blocks) == 1:
            return [trees]
        if not all(blocks):  # blank lines in a row, or at the start
            is_spacing = 2 * len(list(filter(None, blocks))) < len(blocks) > _FEW_BLANKS
            return [n_best, trees] if scored else [spaced, trees] if is_spacing else [trees, spaced]
        if ended and sample[-2].strip():  # were these failures, a file that is cut short could pass for whole
            return [n_best] if scored else [spaced]
        return [spaced, trees] if len(blocks) > 2 else [trees, spaced]
    alike = sum(all(_words(x) == _words(block[0]) for x in (*block[1:3], block[-1])) for block in longer)
    distinct = all(len(set(block)) == len(block) for block in longer)
    if 2 * alike <= len(longer) or distinct + (ended or len(blocks) > 1) + scored < 2:
        return [trees, spaced]
    return [replace(n_best, column=_score_column(longer, sample.index(longer[0][0]) + 1)), trees]


def _score_column(blocks: list[list[bytes]], line: int) -> int | None:
    """Columns that differ by a constant within each list give the same weights, so either will do."""
    gaps: list[list[float]] = []
    for block in blocks:
        with suppress(Malformed):
            rows = [[choose([x], 0, 0) for x in text.split(b"(")[0].split()] for text in block]
            if rows[0] and all(len(row) == len(rows[0]) and isfinite(sum(row)) for row in rows):
                gaps += [[x - top for x, top in zip(row, rows[0])] for row in rows]
    if not (varying := [column for column, values in enumerate(zip(*gaps)) if any(values)]):
        return 0 if len(gaps) > 4 else None  # only -sentence_likelihood, which says nothing of a tree
    if any(abs(row[column] - row[varying[0]]) > 1e-3 for row in gaps for column in varying):
        options = " or ".join(f"--format berkeley:{column + 1}" for column in varying)
        raise Malformed(line, f"there are several different score columns. Say which to use, with {options}.")
    return varying[-1] + 1
