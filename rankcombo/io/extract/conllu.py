"""CoNLL-U with each sentence's tree in a comment, as Stanza writes it: ``# constituency = TREE``."""

import re
from collections.abc import Iterator, Sequence
from itertools import chain

from rankcombo.io.extract.common import Fields, Layout, Malformed, Numbered, Report
from rankcombo.io.extract.locate import holds_tree
from rankcombo.io.record import Identity, Record
from rankcombo.utils import limits

KEY = "constituency"
_TREE = re.compile(rb"#\s*+([\w.-]++(?: [\w.-]++)?)\s*+[=:]\s*+(?=\(|$)")
_NAMES_A_TREE = re.compile("(?i)const|parse|tree|ptb|penn|bracket|gold")
_ROW = re.compile(rb"\d++(?:[-.]\d++)?\t")


def is_row(line: bytes) -> bool:
    return bool(_ROW.match(line)) and line.count(b"\t") == 9 and not holds_tree(line)


def fields_in(sample: Sequence[bytes], sure: bool, field: str | None) -> Fields | None:
    """Find the comments that hold trees; or None, if trees stand on lines of their own."""
    if not sure and any(line[:1] == b"(" and holds_tree(line) for line in sample):
        return None
    keys = (key[1].decode() for line in sample if (key := _TREE.match(line)) and holds_tree(line))
    found = [key for key in dict.fromkeys(keys) if key != "text"]
    names = [key for key in found if key == field or _NAMES_A_TREE.search(key)] or found
    if not names and (sure or any(map(is_row, sample[:100]))):
        if not any(
            line.startswith(b"# confidence =") for line in sample
        ):  # or --min-confidence dropped them all
            raise Malformed(1, f"no tree was found in this CoNLL-U. Give each sentence '# {KEY} = TREE'.")
        names = [KEY]
    is_alone = len(names) == 1 or bool(field)
    return {name: [Layout("conllu", path=(name,), details=is_alone)] for name in names} or None


def frame(lines: Numbered, layout: Layout, report: Report) -> Iterator[Record]:
    """A sentence that has rows but no tree is a failed parse. A sentence's only tree leaves its place empty."""
    comments, rows, first, record = list[str](), list[bytes](), 0, None
    key = "".join(layout.path).encode()
    for number, line in chain(lines, [(0, b"")]):
        if rows and line[:1].isdigit() and len(rows) < 2 * limits.TOKENS:  # the usual case
            rows.append(line)
            continue
        found = _TREE.match(line)
        found = found if found and found[1] == key else None
        if (found and record) or (not line.strip() and (record or rows)):
            record = record or Record(first, [])
            record.identity = Identity(None, None, comments, [b"\n".join(rows)] if rows else ())
            yield record
            comments, rows, first, record = [], [], 0, None
        if not line.strip():
            continue
        first = first or number
        if found:
            record = Record(number, [line[found.end() :]], None, None, found.end())
        if _ROW.match(line):
            rows.append(line)
        else:
            comments.append(f"# {KEY} =" if found and layout.details else line.decode())
        if len(rows) + len(comments) > 2 * limits.TOKENS:
            raise Malformed(first, "the sentence is past the size limit. Put a blank line after each.")
