"""Stanford's ``-printPCFGkBest``: the best tree with no score, then a numbered list."""

from __future__ import annotations

import re
from collections.abc import Iterator
from math import nan

from rankcombo.io.formats.common import Layout, Malformed, Numbered, Pending, Record, score
from rankcombo.io.formats.locate import unglued

ENTRY = re.compile(rb"# Parse (\d+) with score (\S+)\s*$")
_SKIPPED = b"SENTENCE_SKIPPED_OR_UNPARSABLE"


def _finish(pending: Pending, led: bool) -> Iterator[Record]:
    """The unscored tree is usually in the list too; a factored model's may not be, and then it leads."""
    if led and len(pending.texts) > 1:
        pending.scores[0] = pending.scores[1]
        if pending.texts[0] in pending.texts[1:]:
            del pending.texts[0], pending.scores[0]
    return pending.take()


def frame(lines: Numbered, layout: Layout) -> Iterator[Record]:
    pending = Pending()
    led = False
    announced: tuple[int, float] | None = None
    for number, line in unglued(lines):
        if announced and line[:1] == b"(":
            pending.add(announced[0], line, announced[1])
            announced = None
        elif entry := ENTRY.match(line):
            if announced:
                break
            if entry[1] == b"1" and len(pending.texts) > led:
                yield from _finish(pending, led)
                led = False
            announced = number, score(entry[2], number)
        elif line.startswith(b"#") and b"Parse" in line:
            raise Malformed(number, "expected '# Parse N with score S'. Correct the line.")
        elif line.startswith(_SKIPPED + b" Parse"):
            announced = None
        elif line.lstrip().startswith((b"(", _SKIPPED)):  # other lines are tagged words or dependencies
            if announced:
                pending.add(announced[0], line, announced[1])
                announced = None
            else:
                yield from _finish(pending, led)
                pending.add(number, line, nan)
                led = True
    if announced:
        raise Malformed(announced[0], "no tree follows this line. Run the parser again if the file was cut.")
    yield from _finish(pending, led)
