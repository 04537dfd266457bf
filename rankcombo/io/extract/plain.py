"""One tree a sentence, with its ID or other text beside it, and comments above it."""

import re
from collections.abc import Iterable, Iterator
from itertools import chain, islice, pairwise, tee

from rankcombo.io._text import ends_in_one_tree, is_usual_tree, usual_records
from rankcombo.io.extract.common import FIELDS, MOST_COMMENTS, NOISE, SET_ASIDE, Layout, Numbered, Report
from rankcombo.io.extract.locate import cut_out, find_trees, longest
from rankcombo.io.extract.multiline import whole_tree
from rankcombo.io.record import KEYED_COMMENT, Identity, Record, Trouble
from rankcombo.io.repair.table import NON_SENTENCES, trouble_of
from rankcombo.io.shapes import BESIDE_THE_DATA, is_failure, is_prose, is_remark

# A number; ATIS's marks; Annotald's version; or CorpusSearch's notes alone, as in ( (CODE <P_2>) (ID a,7)).
_CORPUS_RECORD = re.compile(
    rb"(?s)\([\s(]*+(?:(?:\d++|@[^\s()]++|(?:END|START|BEGIN)_\w++)[\s)]*+|VERSION\s*+\(.*)$"
    rb"|\(\s*+(?:\((?:CODE|COMMENT|METADATA)\s[^()]*+\)\s*+)++(?:\(ID\s[^()]*+\)\s*+)?\)\s*$"
)
_MAYBE_REMARK = Trouble(
    "a flat bracket may be a remark", "it was read as a sentence; if it is none, remove it"
)
_NO_TREE = Trouble("an ID has no tree", "it was set aside; write (()) for a failed parse")
_RECORD_LABELS = b"VERSION", b"CO", b"METADATA", b"END_", b"START_", b"BEGIN_", b"@"
_LAST_COLUMN, _COLUMNS = re.compile(rb"[^()]*(?:\t|\|\|\|)([^\t|]*+)$"), re.compile(r" *+(?:\t|\|\|\|) *+")
_ID = re.compile(  # SGML's, BLLIP's <name>, or one word that is no score
    r"""(?i).*<\w++\s[^<>]*?\bid=["']?([^\s"'>]++).*|<(?!s>)([^\s<>/]++)> ++\t?"""
    r"""|\s*+(?!-|\d*[.,]\d+ (?!\t)|0\.\d{3,}\s)([^\s<>()*`"]*\w) ++\t?"""
)
_FIELDS, _FIELD = re.compile(rb"\s*+" + FIELDS), re.compile(r"(\w++)\s*+[=:]\s*+(\S++)")
_ID_COLUMN = re.compile(rb"(\w++)\t")
_IN_PROSE = re.compile(rb"[^\d\t|<>]*?[A-Za-z]{2}[^\d\t|<>]*+")  # between two trees, where an ID would be


def _identity(before: bytes, after: bytes, above: list[str]) -> Identity | None:
    """Columns other than the ID's and the tree's are fields, named by their numbers."""
    if not (after or above) and (alone := _ID_COLUMN.fullmatch(before)):
        return Identity(alone[1].decode())
    first, *cells = _COLUMNS.split(f"{before.decode()}\0{after.decode()}")
    tags = (line for line in above[-1:] if line.startswith("<"))
    found = _ID.fullmatch(first.partition("\0")[0] if "\0" in first else f"{first} \t")
    fields = {str(i): x for i, x in enumerate(["" if found else first, *cells], 1) if x and "\0" not in x}
    found = found or next(map(_ID.fullmatch, tags), None)
    comments = [line for line in above if line[:1] == "#"]
    id = found and found[found.lastindex or 0]
    return Identity(id, fields, comments) if id or fields or comments else None


def records_on(
    number: int, line: bytes, layout: Layout, report: Report, above: list[str]
) -> list[Record] | None:
    """A record for each tree on the line; None if it has only brackets that are no sentence."""
    spans, records, margin = find_trees(line, layout.fragments), [], 0
    if spans[1:] and any(_IN_PROSE.fullmatch(line, end, start) for (_, end), (start, _) in pairwise(spans)):
        report(number, Trouble("a line of prose holds several trees", "the longest was read"))
        spans = [longest(line, spans)]
    for (earlier, last), (start, end) in pairwise([(0, 0), *spans]):
        if last and (newline := line.rfind(b"\n", earlier, start)) >= 0:  # it follows a tree of several lines
            number, margin = number + line.count(b"\n", earlier, start), newline + 1
        text, before, after = cut_out(line, start, end), line[last:start], line[end:] * (end == spans[-1][1])
        is_sure = layout.exact or is_usual_tree(text, _RECORD_LABELS)
        if not is_sure and (_CORPUS_RECORD.match(text) or (is_prose(text) and not layout.worded)):
            report(number, trouble_of(NON_SENTENCES))
            continue
        if not (is_sure or layout.worded) and is_remark(text) and text.count(b"(") == 1:
            report(number, _MAYBE_REMARK)
        identity = _identity(before, after, above) if before or after or above else None
        records.append(Record(number, [text], None, identity, start - margin))
        above = []
    return records if records or not spans else None


def frame(lines: Numbered, layout: Layout, report: Report) -> Iterator[Record]:
    """Where trees are ``spaced``, blank lines mean nothing. Where they are ``captioned``, nor do lines of words."""
    return chain.from_iterable(_runs(lines, layout, report))


def _runs(lines: Numbered, layout: Layout, report: Report) -> Iterator[Iterable[Record]]:
    above: list[str] = []
    odd: list[tuple[int, bytes]] = []
    while True:
        if above:
            odd += islice(lines, 1)
        else:
            yield usual_records(lines, _RECORD_LABELS, odd)
        if not odd:
            return
        number, line = odd.pop()
        if (is_noise := NOISE.match(line)) and _FIELDS.match(line):
            above = [
                *above[-MOST_COMMENTS:],
                *(f"# {name} = {x}" for name, x in _FIELD.findall(line.decode())),
            ]
            continue
        if is_noise:
            if line.startswith(b"# sent_id") and any(x.startswith("# sent_id") for x in above):
                report(number - len(above), _NO_TREE)
                above = []
            above = [*above[-MOST_COMMENTS:], line.decode()]
            if not KEYED_COMMENT.match(above[-1]):
                report(number, SET_ASIDE)
            continue
        if not (layout.multiline or layout.prompt or ends_in_one_tree(line) or b"(" not in line):
            line = whole_tree(number, line, lines := tee(lines)[0], layout)
        if not line.strip():
            if layout.format not in ("spaced", "captioned"):
                yield [Record(number, None, None, _identity(b"", b"", above))]
        elif (records := records_on(number, line, layout, report, above)) != []:
            yield records or ()
        elif BESIDE_THE_DATA.match(line) or (layout.format == "captioned" and not is_failure(line)):
            report(number, SET_ASIDE)
        else:
            column = _LAST_COLUMN.match(line)
            before, texts = line[: column.start(1)] if column else b"", [line]
            texts = [] if column and is_failure(column[1]) else texts
            yield [Record(number, texts, None, _identity(before, b"", above))]
        above = []
