"""From a path to lines of UTF-8: compression, encodings and line endings are dealt with here alone."""

import bz2
import codecs
import gzip
import io
import lzma
import os
import re
import sys
import zlib
from collections import deque
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from select import select
from typing import IO, Any

from rankcombo.io._text import is_plain_utf8, split_lines
from rankcombo.utils import limits
from rankcombo.utils.errors import RankcomboError, error_at, warn

STDIN = "-"
DAMAGED = (EOFError, zlib.error, lzma.LZMAError, OSError)
_CHUNK = 1 << 16  # bytes; larger ones make the allocator hand memory back and forth
_PAUSE = 0.1  # seconds
_SAMPLE_CHUNKS = 400  # more than format detection reads
_OPENERS: dict[bytes, Any] = {b"\x1f\x8b": gzip.open, b"BZh": bz2.open, b"\xfd7zXZ\x00": lzma.open}
_MAGIC_BYTES = max(map(len, _OPENERS))
_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
    codecs.BOM_UTF8: "utf-8",
}
_DECLARED = re.compile(rb"<\?xml[^>]*?encoding=[\"']([\w.-]+)")
_SAVED_BY_WINDOWS = re.compile(r"(?i)\.(?:csv|tsv|jsonl?|xml)(?:\.(?:gz|bz2|xz))?$")
_NOT_WESTERN = re.compile(rb"[\x80-\xff]{3}|[\x81\x8d\x8f\x90\x9d]")  # in Windows-1252
_WEB_INDENT = re.compile(rb"\n *+\xc2\xa0(?: |\xc2\xa0)*+(?=\()")  # as text copied from a web page has
_CONTAINER = re.compile(rb"(?:\xef\xbb\xbf)?\s*+[\[{<]")


class _Rejoined(io.RawIOBase):
    """A stream with the bytes that were taken from its start put back."""

    def __init__(self, head: bytes, rest: io.BufferedReader) -> None:
        self.head, self.rest = io.BytesIO(head), rest

    def readable(self) -> bool:
        return True

    def readinto(self, buffer: Any) -> int:
        return self.head.readinto(buffer) or self.rest.readinto1(buffer)


@contextmanager
def open_bytes(path: str) -> Iterator[IO[bytes]]:
    """Open a file or standard input, decompressing it if its first bytes call for that."""
    with ExitStack() as stack:
        try:
            stream: Any = sys.stdin.buffer if path == STDIN else stack.enter_context(open(path, "rb"))
        except OSError as error:
            raise RankcomboError(f"{path}: {error.strerror}. Check the path.") from error
        if not hasattr(stream, "peek"):
            stream = io.BufferedReader(stream)
        head = stream.peek(_MAGIC_BYTES)
        if len(head) < _MAGIC_BYTES and not stream.seekable():  # a pipe shows only what is written so far
            head = stream.read(_MAGIC_BYTES)
            stream = io.BufferedReader(_Rejoined(head, stream))
        for magic, opener in _OPENERS.items():
            if head.startswith(magic):
                stream = stack.enter_context(opener(stream))
        yield stream


def _encoding_of(head: bytes, asked: str | None) -> str:
    marked = next((name for mark, name in _MARKS.items() if head.startswith(mark)), None)
    if marked is None and asked is None and len(head) >= 4:
        if head[1] == head[3] == 0 and head[0] and head[2]:
            return "utf-16-le"
        if head[0] == head[2] == 0 and head[1] and head[3]:
            return "utf-16-be"
    declared = found[1].decode() if (found := _DECLARED.match(head)) and b"16" not in found[1] else None
    try:
        "".encode(name := marked or asked or declared or "utf-8")
        return codecs.lookup(name).name
    except LookupError:
        raise RankcomboError(f"unknown encoding {name!r}. Try --encoding latin-1 or gb18030.") from None


class Lines:
    """Iterates over lists of whole lines, without their ends. If ``prompt``, a pipe's come as they are written."""

    def __init__(
        self, path: str, encoding: str | None = None, start: tuple[int, int] = (1, 0), prompt: bool = False
    ) -> None:
        self.path, self.name = path, "standard input" if path == STDIN else path
        self.encoding = "utf-8" if start[1] else encoding
        self.count, self.offset = start[0] - 1, start[1]
        self.blank, self.prompt = 0, prompt and not self.is_file
        self.stream: Any = None
        self.codec = "utf-8"  # as it turns out to be
        self.is_container = False
        self.may_guess = encoding is None and bool(_SAVED_BY_WINDOWS.search(path))
        self.warned = bool(start[1])
        self.seekable = False  # whether a mark leads back to its line; known once reading has begun
        self.marks: deque[tuple[int, int]] = deque(maxlen=_SAMPLE_CHUNKS)  # a line's number and its offset

    @property
    def is_file(self) -> bool:
        """Whether it can be opened again, as a pipe cannot."""
        is_descriptor = os.path.abspath(self.path).startswith(("/dev/fd", "/dev/std", "/proc/"))
        return os.path.isfile(self.path) and self.path != STDIN and not is_descriptor

    def is_quiet(self) -> bool:
        """Whether the writer of a pipe has paused."""
        try:
            return not select([self.stream], [], [], _PAUSE)[0]
        except (OSError, ValueError):  # there is no telling
            return True

    def keep_marks(self) -> None:
        self.marks = deque(self.marks)

    def mark_before(self, line: int) -> tuple[int, int]:
        """The last mark at or before a line. Earlier ones are forgotten."""
        while len(self.marks) > 1 and self.marks[1][0] <= line:
            self.marks.popleft()
        return self.marks[0]

    def __iter__(self) -> Iterator[list[bytes]]:
        with open_bytes(self.path) as stream:
            self.stream = stream
            self.seekable = isinstance(stream, io.BufferedReader) and self.is_file
            try:
                if self.offset:
                    stream.seek(self.offset)
                yield from self._split(self._as_utf8(stream))
            except DAMAGED as error:
                raise self._error(f"the file is truncated or damaged ({error}). Copy it again.") from error

    def _error(self, trouble: str, further: int = 0) -> RankcomboError:
        return error_at(self.name, self.count + 1 + further, trouble)

    def _undecodable(self, error: UnicodeError, encoding: str) -> RankcomboError:
        before = error.object[: error.start].count(b"\n") if isinstance(error, UnicodeDecodeError) else 0
        remedy = "Name the encoding with --encoding (encoding= in Python), such as latin-1 or gb18030."
        return self._error(f"this is not {encoding} text. {remedy}", before)

    def _as_utf8(self, stream: IO[bytes]) -> Iterator[bytes]:
        read = self.stream.read1 if self.prompt else stream.read
        data = read(_CHUNK)
        if data.startswith((b"PK\x03\x04", b"\x28\xb5\x2f\xfd")) or data[257:263] in (b"ustar\0", b"ustar "):
            raise RankcomboError(f"{self.name}: zip, tar and zstd archives are not read. Unpack it first.")
        encoding = self.codec = _encoding_of(data, self.encoding)
        decoder = None if encoding == "utf-8" else codecs.getincrementaldecoder(encoding)()
        self.seekable &= decoder is None
        try:
            while data:
                yield decoder.decode(data).encode() if decoder else data
                data = read(_CHUNK)
            if decoder:
                decoder.decode(b"", final=True)
        except UnicodeError as error:
            raise self._undecodable(error, encoding) from None

    def _split(self, chunks: Iterator[bytes]) -> Iterator[list[bytes]]:
        unfinished: list[bytes] = []
        for i, chunk in enumerate(chunks):
            self.is_container |= not i and bool(_CONTAINER.match(chunk))
            end = chunk.rfind(b"\n") + 1 or chunk.rstrip(b"\r").rfind(b"\r") + 1
            if end:
                yield self._lines(b"".join([*unfinished, memoryview(chunk)[:end]]))
                unfinished = []
            unfinished.append(chunk[end:])
            self._check_length(sum(map(len, unfinished)))
        if any(unfinished):
            yield self._lines(b"".join([*unfinished, b"\n"]))

    def _check_length(self, size: int) -> None:
        """A JSON or XML file may be one line, after its declaration."""
        if size > (most := limits.LIST_BYTES if self.is_container and self.count < 2 else limits.LINE_BYTES):
            raise self._error(f"the line is past the limit of {most >> 20} MB. Give each tree its own.")

    def _count_blanks(self, lines: list[bytes]) -> None:
        """Only a run that could reach the limit is followed from its start."""
        if self.blank + len(lines) <= limits.BLANK_LINES:
            run = next((i for i, line in enumerate(reversed(lines)) if line.strip()), None)
            self.blank = self.blank + len(lines) if run is None else run
            return
        for number, line in enumerate(lines, self.count + 1):
            self.blank = 0 if line.strip() else self.blank + 1
            if self.blank > limits.BLANK_LINES:
                limit = f"past the limit of {limits.BLANK_LINES:,} blank lines in a row"
                raise error_at(self.name, number, f"{limit}. Remove them.")

    def _from_windows(self, text: bytes, error: UnicodeError) -> bytes:
        """What a spreadsheet saves in Western Europe and the Americas, unless it is told otherwise."""
        if not self.may_guess or _NOT_WESTERN.search(text):
            raise self._undecodable(error, "UTF-8") from None
        if not self.warned:
            self.warned = True
            warn(f"{self.name} is not UTF-8, so it was read as cp1252. If that is wrong, give --encoding.")
        self.codec = "cp1252"
        return text.decode(self.codec).encode()

    def _lines(self, text: bytes) -> list[bytes]:
        self.marks.append((self.count + 1, self.offset))
        self.offset += len(text)
        if b"\r" in text:
            text = text.replace(b"\r\r\n", b"\n").replace(b"\r\n", b"\n").replace(b"\r", b"\n")
        if b"\0" in text:
            before = text.count(b"\n", 0, text.index(b"\0"))
            raise self._error("this is binary data, not trees. Check the path or --encoding.", before)
        try:
            marked = not is_plain_utf8(text) and "\ufeff" in text.decode()
        except UnicodeDecodeError as error:
            text, marked = self._from_windows(text, error), False
        if b"\xa0" in text:
            text = _WEB_INDENT.sub(lambda found: found[0].replace(b"\xc2\xa0", b" "), text)
        lines = split_lines(text)
        if marked:
            lines = [line.removeprefix(codecs.BOM_UTF8) for line in lines]
        self._check_length(len(lines[0]))  # the others lie within one chunk
        self._count_blanks(lines)
        self.count += len(lines)
        return lines


def read_lines(path: str) -> list[str]:
    return [line.decode() for lines in Lines(path) for line in lines]
