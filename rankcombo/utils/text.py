"""Users' text stays text, in a terminal, a table or a page."""

import re

# Control characters, the marks that reorder a line, bytes that were not UTF-8, and what XML forbids.
_UNSAFE = re.compile("[\x00-\x1f\x7f-\x9f\u2028-\u202e\u2066-\u2069\ud800-\udfff\ufffe\uffff]")


def printable(value: object, lines: bool = False) -> str:
    """With each such character written as its escape; with ``lines``, a line break stays."""
    return _UNSAFE.sub(
        lambda found: "\n" if lines and found[0] == "\n" else ascii(found[0])[1:-1], str(value)
    )
