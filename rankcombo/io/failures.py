"""Stop when a file's first sentences show that it is not being read as it was meant."""

from collections.abc import Sequence

from rankcombo.io._text import depth_after
from rankcombo.io.extract.common import excerpt
from rankcombo.io.reader import PAST_A_LIMIT, TreeReader
from rankcombo.io.record import Record
from rankcombo.io.shapes import is_failure
from rankcombo.utils import limits
from rankcombo.utils.errors import Incidents, RankcomboError, error_at

_FEW = 10  # sentences, among which a parser's own failure markers prove little


def no_tree(name: str) -> RankcomboError:
    return RankcomboError(f"{name}: no tree was found. Give a parser's output or a treebank.")


def _cause(text: bytes) -> str:
    escape = "Write brackets in words as -LRB- and -RRB-"
    if b"(" not in text:
        return "has no round brackets. Give Penn brackets, or remove such lines (--format answers does)."
    if text.count(b"(") > limits.NESTING:
        return f"is {PAST_A_LIMIT}, or is no tree. Split the sentence."
    if depth_after(text, 0) < 0:
        return f"closes more brackets than it opens. {escape}."
    return f"is not one well-formed tree. {escape}, put a tab before other text, or set --format."


def _is_unreadable(text: bytes, reader: TreeReader) -> bool:
    """Tell it from a parser's marker or its fallback tree."""
    return not is_failure(text) and not reader.scan([text], None)[0]


def check_failures(records: Sequence[Record], reader: TreeReader, is_alone: bool) -> None:
    """Refuse a file whose first part is mostly unreadable. Unless it ``is_alone``, one bad line is let pass."""
    entry = TreeReader(reader.who, reader.unit, Incidents(), reader.repairs).entry
    failed = [x for x in records if not (x.texts and (entry(Record(0, x.texts[:1]))[1] or entry(x)[1]))]
    unreadable = [(x.line, x.texts[0]) for x in failed if x.texts and _is_unreadable(x.texts[0], reader)]
    count = f"no tree was found in {len(failed):,} of the first {len(records):,} sentences"
    is_all = len(failed) == len(records) and len(unreadable) > (0 if is_alone else 1)
    if is_all or 2 * len(unreadable) > max(len(records), 2):
        line, text = unreadable[0]
        raise error_at(reader.who, line, f"{count}. {excerpt(text)} {_cause(text)}")
    if 2 * len(failed) > len(records) >= _FEW and not reader.incidents.strict:
        reader.incidents.doubt(
            f"{reader.who}: {count}, which are empty or marked as failed. Check the parser's log."
        )
