"""From a path to lines of UTF-8."""

import codecs
import os
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from functools import partial
from itertools import chain
from typing import IO, Any

from xopen import xopen

from rankcombo.io._text import is_plain_utf8, split_lines
from rankcombo.utils import limits
from rankcombo.utils.errors import RankcomboError, error_at

STDIN = "-"
_CHUNK = 1 << 16  # bytes; larger ones make the allocator hand memory back and forth
_MARKS = {"\ufeff".encode(x): x for x in ("utf-32-le", "utf-32-be", "utf-16-le", "utf-16-be", "utf-8")}
_NAME_IT = "Name the encoding with --encoding (encoding= in Python), such as cp1252, gb18030 or utf-16-le."


@contextmanager
def open_bytes(path: str) -> Iterator[IO[bytes]]:
    """Open a file or standard input. A descriptor has no name, so the content alone shows its compression."""
    if path == STDIN:
        yield xopen(sys.stdin.buffer, "rb", threads=0)
        return
    try:
        file = open(os.open(path, os.O_RDONLY | getattr(os, "O_BINARY", 0)), "rb")  # noqa: SIM115
    except OSError as error:
        raise RankcomboError(f"{path}: {error.strerror}. Check the path.") from error
    with file, xopen(file, "rb", threads=0) as stream:
        yield stream


class Lines:
    """Iterates over lists of whole lines, without their ends. If ``prompt``, a pipe's come as they are written."""

    def __init__(self, path: str, encoding: str | None = None, prompt: bool = False) -> None:
        self.path, self.name = path, "standard input" if path == STDIN else path
        self.count, self.blank, self.prompt = 0, 0, prompt and not self.is_file
        try:
            "".encode(encoding := encoding or "utf-8")
        except LookupError:
            raise RankcomboError(
                f"unknown encoding {encoding!r}. Try --encoding latin-1 or gb18030."
            ) from None
        self.codec = codecs.lookup(encoding).name  # unless a byte-order mark names another

    @property
    def is_file(self) -> bool:
        """Whether it can be opened again, as a pipe cannot."""
        is_descriptor = os.path.abspath(self.path).startswith(("/dev/fd", "/dev/std", "/proc/"))
        return os.path.isfile(self.path) and self.path != STDIN and not is_descriptor

    def __iter__(self) -> Iterator[list[bytes]]:
        with open_bytes(self.path) as stream:
            chunks = iter(partial(self._read, stream), b"")
            head = next(chunks, b"")
            self.codec = next((name for mark, name in _MARKS.items() if head.startswith(mark)), self.codec)
            chunks = chain([head], chunks)
            if self.codec != "utf-8":
                chunks = map(str.encode, codecs.iterdecode(chunks, self.codec))
            try:
                yield from map(self._lines, self._whole_lines(chunks))
            except UnicodeError as error:
                before = getattr(error, "object", b"")[: getattr(error, "start", 0)].count(b"\n")
                raise self._error(f"this is not {self.codec} text. {_NAME_IT}", before) from None

    def _error(self, trouble: str, further: int = 0) -> RankcomboError:
        return error_at(self.name, self.count + 1 + further, trouble)

    def _read(self, stream: Any) -> bytes:
        try:
            return stream.read1(_CHUNK) if self.prompt else stream.read(_CHUNK)
        except Exception as error:  # each decompressor has its own kind
            raise self._error(f"the file is truncated or damaged ({error}). Copy it again.") from error

    def _whole_lines(self, chunks: Iterator[bytes]) -> Iterator[bytes]:
        unfinished: list[bytes] = []
        for chunk in chunks:
            if end := chunk.rfind(b"\n") + 1 or chunk.rstrip(b"\r").rfind(b"\r") + 1:
                yield b"".join([*unfinished, memoryview(chunk)[:end]])
                unfinished = []
            unfinished.append(chunk[end:])
            self._check_length(sum(map(len, unfinished)))
        if any(unfinished):
            yield b"".join([*unfinished, b"\n"])

    def _check_length(self, size: int) -> None:
        most = limits.LIST_BYTES if self.count < 2 else limits.LINE_BYTES  # JSON or XML may be one line
        if size > most:
            raise self._error(f"the line is past the limit of {most >> 20} MB. Give each tree its own.")

    def _lines(self, text: bytes) -> list[bytes]:
        if b"\r" in text:  # twice, since Windows programs may double the \r
            text = text.replace(b"\r\n", b"\n").replace(b"\r\n", b"\n").replace(b"\r", b"\n")
        if (at := text.find(b"\0")) >= 0:
            trouble = f"this is binary data, not trees. If it is an archive, unpack it. {_NAME_IT}"
            raise self._error(trouble, text.count(b"\n", 0, at))
        filled = text.lstrip()
        self.blank += text.count(b"\n", 0, len(text) - len(filled))
        if self.blank > limits.BLANK_LINES:
            raise self._error(f"past the limit of {limits.BLANK_LINES:,} blank lines in a row. Remove them.")
        lines = split_lines(text)
        if filled:
            self.blank = next(i for i, line in enumerate(reversed(lines)) if line.strip())
        self._check_length(len(lines[0]))  # the others lie within one chunk
        if not is_plain_utf8(text) and "\ufeff" in text.decode():  # files that were joined have a mark each
            lines = [line.removeprefix(codecs.BOM_UTF8) for line in lines]
        self.count += len(lines)
        return lines


def read_lines(path: str) -> list[str]:
    return [line.decode() for lines in Lines(path) for line in lines]
