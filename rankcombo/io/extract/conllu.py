"""CoNLL-U with each sentence's tree in a comment, as Stanza writes it: ``# constituency = TREE``."""

import re
from collections.abc import Iterator
from itertools import chain

from rankcombo.io.extract.common import Layout, Malformed, Numbered, Report
from rankcombo.io.record import Identity, Record
from rankcombo.utils import limits

TREE = re.compile(rb"#\s*+(?i:[\w.-]*?(?:const|parse|tree|ptb|penn|bracket)[\w.-]*+)\s*+[=:]\s*+(?=\()")
ROW = re.compile(rb"\d++(?:[-.]\d++)?\t")


def frame(lines: Numbered, layout: Layout, report: Report) -> Iterator[Record]:
    """A sentence that has rows but no tree is a failed parse."""
    block, first, record = list[bytes](), 0, None
    for number, line in chain(lines, [(0, b"")]):
        if block and line[:1].isdigit() and len(block) < 2 * limits.TOKENS:  # the usual case
            block.append(line)
            continue
        found = TREE.match(line)
        if (found and record) or (not line.strip() and (record or any(map(ROW.match, block)))):
            record = record or Record(first, [])
            record.identity = Identity(lines=b"\n".join(block).decode().split("\n"))
            yield record
            block, record = [], None
        if line.strip():
            first, block = first if block else number, [*block, line]
        if found:
            record = Record(number, [line[found.end() :]], None, None, found.end(), number - first)
        if len(block) > 2 * limits.TOKENS:
            raise Malformed(first, "the sentence is past the size limit. Put a blank line after each.")
