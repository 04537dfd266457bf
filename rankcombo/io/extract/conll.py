"""CoNLL-2005 and CoNLL-2012 columns: a token a line, with ``*`` for its place in the tree."""

import re
from collections.abc import Iterator
from itertools import chain, pairwise

from rankcombo.io.extract.common import MOST_COMMENTS, Layout, Malformed, Numbered, Report
from rankcombo.io.record import Identity, Record
from rankcombo.utils import limits

PIECE = re.compile(rb"(?:\([^\s()*]*)*\*\)*$")
_TAG_OF_A_STAR = re.compile(rb"\([^*]+$")  # as in the bracketed tree (NP (-NONE- *))
_NOT_A_TAG = re.compile(rb"[BI]-.*|O$|.*\*")
_TAGS = frozenset(  # of the Penn and Chinese treebanks, and Universal Dependencies
    b"CC CD DT EX FW IN JJ JJR JJS LS MD NN NNS NNP NNPS PDT POS PRP PRP$ RB RBR RBS RP SYM TO UH VB VBD VBG VBN "
    b"VBP VBZ WDT WP WP$ WRB AUX AUXG AD AS DEC DEG LC M NR NT P PN PU VA VC VE VV "
    b"ADJ ADP ADV CCONJ DET NOUN NUM PART PRON PROPN PUNCT SCONJ VERB".split()
)
NO_WORDS = "the words are missing from these columns. Put them in a first column, as `paste WORDS FILE` does."


def lacks_words(sentences: list[list[tuple[bytes, bytes]]]) -> bool:
    """Whether what was taken for words, in these (tag, word) pairs, is tags, positions or a placeholder."""
    words = [word for pairs in sentences for _, word in pairs]
    if len(words) > 1 and set(words) in ({b"[WORD]"}, {b"-"}, {b"_"}):
        return True
    positions = (b"%d" % (i + (pairs[0][1] == b"1")) for pairs in sentences for i in range(len(pairs)))
    if len(words) > 2 and words == list(positions):
        return True
    untagged = [word for pairs in sentences for tag, word in pairs if tag == b"_" and word[:1].isalpha()]
    return 2 * sum(word in _TAGS for word in untagged) > len(untagged)


def is_comment(line: bytes) -> bool:
    return line.startswith(b"#") and not any(map(PIECE.match, line.split()))


def is_row(line: bytes) -> bool:
    fields = line.split(None, 40)
    return (len(fields[0]) == 1 or not fields[0].startswith(b"(")) and any(
        PIECE.match(field) and not _TAG_OF_A_STAR.match(before) for before, field in pairwise(fields)
    )


def _escape(text: bytes) -> bytes:
    return text.replace(b"(", b"-LRB-").replace(b")", b"-RRB-")


def _tree(rows: list[list[bytes]], first: int, layout: Layout) -> bytes:
    columns = list(zip(*rows))
    trees = [i for i in range(1, len(columns)) if all(map(PIECE.match, columns[i]))]
    if layout.column:
        trees = [i for i in trees if i == layout.column - 1]
    if not trees or len(set(map(len, rows))) > 1:
        raise Malformed(first, "the rows of this sentence do not share a column of parse bits. Correct them.")
    if 5 in trees and all(number.isdigit() for number in columns[1] + columns[2]):
        words, tags, pieces = columns[3:6]
    else:  # entities, clauses and arguments look alike, but the full parse has the most brackets
        at = max(trees, key=lambda i: (b"(" in columns[i][0], b"".join(columns[i]).count(b"(")))
        numbered = at > 2 and all(map(bytes.isdigit, columns[0]))
        words, pieces = columns[numbered], columns[at]
        between = columns[numbered + 1 : at]
        tags = next((c for c in between if not all(map(_NOT_A_TAG.match, c))), (b"_",) * len(rows))
    if pieces[0].startswith((b"(NOPARSE", b"(TOP(NOPARSE")):
        return b"()"
    return b"".join(
        piece.replace(b"*", b"(%s %s)" % (_escape(tag), _escape(word)))
        for word, tag, piece in zip(words, tags, pieces)
    )


def frame(lines: Numbered, layout: Layout, report: Report) -> Iterator[Record]:
    rows, above, first, size = list[list[bytes]](), list[str](), 0, 0
    for number, line in chain(lines, [(0, b"")]):
        if line.strip() and not is_comment(line):
            first, size = (first, size + len(line)) if rows else (number, len(line))
            if len(rows) >= limits.TOKENS or size > limits.LINE_BYTES:
                raise Malformed(first, "the sentence is past the size limit. Put a blank line after each.")
            rows.append(line.split())
            continue
        if rows:
            identity = Identity(comments=above) if above else None
            yield Record(first, [_tree(rows, first, layout)], None, identity)
        above, rows = [*(() if rows else above[-MOST_COMMENTS:]), line.decode()] if line.strip() else [], []
