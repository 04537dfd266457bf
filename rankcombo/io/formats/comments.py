"""CoNLL-U with each sentence's tree in a comment, as Stanza writes it: ``# constituency = TREE``."""

from __future__ import annotations

import re
from collections.abc import Iterator
from itertools import chain

from rankcombo.io.formats.common import Layout, Numbered, Record

TREE = re.compile(rb"#\s*+(?i:[\w.-]*?(?:const|parse|tree|ptb|penn|bracket)[\w.-]*+)\s*+[=:]\s*+(?=\()")
FIRST_ROW = re.compile(rb"1\t")


def frame(lines: Numbered, layout: Layout) -> Iterator[Record]:
    """A sentence that has rows but no tree is a failed parse."""
    rows = tree = 0  # the lines on which this sentence's were found
    for number, line in chain(lines, [(0, b"")]):
        if found := TREE.match(line):
            tree = number
            yield number, [line[found.end() :]], None
        elif FIRST_ROW.match(line):
            rows = number
        elif not line.strip():
            if rows and not tree:
                yield rows, [], None
            rows = tree = 0
