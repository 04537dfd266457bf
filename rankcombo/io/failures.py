"""Count a file's failed sentences, and stop when they show that it is not being read as it was meant."""

from rankcombo.io._text import depth_after
from rankcombo.io.extract.common import excerpt
from rankcombo.io.reader import PAST_A_LIMIT
from rankcombo.io.record import Record
from rankcombo.utils import limits
from rankcombo.utils.errors import RankcomboError, error_at

# Sentences read before a verdict. A parser's own failure markers prove little in a small file.
_EARLY_UNREADABLE = 200
_EARLY_FAILED = 1000
_ALL_FAILED = 10
_MOST_FAILED = 20
_EARLY_SHARE = 0.9  # of markers; a file may start with its hardest sentences


def no_tree(name: str) -> RankcomboError:
    return RankcomboError(f"{name}: no tree was found. Give a parser's output or a treebank.")


def _cause(text: bytes) -> str:
    escape = "Write brackets in words as -LRB- and -RRB-"
    if b"(" not in text:
        return "has no round brackets. Give Penn brackets, or remove such lines (--format answers does)."
    if text.count(b"(") > limits.NESTING:
        return f"is {PAST_A_LIMIT}, or is no tree. Split the sentence."
    if depth_after(text, 0)[0] < 0:
        return f"closes more brackets than it opens. {escape}."
    return f"is not one well-formed tree. {escape}, put a tab before other text, or set --format."


class Failures:
    """``trusting`` lets any number of failure markers pass, as when the user has named the format."""

    def __init__(self, trusting: bool = False) -> None:
        self.trusting = trusting
        self.accompanied = False  # by other parsers, so that a file of one bad line need not end the run
        self.failed = self.unreadable = 0
        self.first_failed, self.first_unreadable = ("", 0), ("", 0, b"")

    def fail(self, name: str, record: Record, unreadable: bool, sentences: int, weight: int = 1) -> None:
        """Count a record that gave no tree. It is the last of ``sentences``, and stands for ``weight``."""
        if not self.failed:
            self.first_failed = name, record.line
        self.failed += weight
        if unreadable and record.texts:
            if not self.unreadable:
                self.first_unreadable = name, record.line, record.texts[0]
            self.unreadable += weight
        if sentences >= _EARLY_UNREADABLE and 2 * self.unreadable > sentences:
            raise self._unreadable(sentences)
        if sentences >= _EARLY_FAILED and self.failed > _EARLY_SHARE * sentences and not self.trusting:
            raise self._failed(sentences)

    def finish(self, sentences: int) -> None:
        none, most = self.failed >= sentences, 2 * self.failed > sentences
        if 2 * self.unreadable > max(sentences, 2) or (none and self.unreadable > self.accompanied):
            raise self._unreadable(sentences)
        if not self.trusting and most and sentences >= (_ALL_FAILED if none else _MOST_FAILED):
            raise self._failed(sentences)

    def _unreadable(self, sentences: int) -> RankcomboError:
        name, line, text = self.first_unreadable
        count = f"{min(self.failed, sentences):,} of the {sentences:,} sentences read"
        return error_at(name, line, f"no tree was found in {count}. {excerpt(text)} {_cause(text)}")

    def _failed(self, sentences: int) -> RankcomboError:
        return error_at(
            *self.first_failed,
            f"no tree was found in {min(self.failed, sentences):,} of the {sentences:,} sentences read: they are "
            "empty or marked as failed. Check the parser's log and length limit. If empty lines are only spacing, "
            "use --format spaced; to accept the failures, name the format, as in --format trees.",
        )
