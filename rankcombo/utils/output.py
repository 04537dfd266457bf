"""Write a file whole or not at all."""

from __future__ import annotations

import bz2
import gzip
import lzma
import os
import secrets
import stat
import sys
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager, nullcontext, suppress
from functools import partial
from typing import IO, Any

from rankcombo.utils.errors import RankcomboError

PathLike = str | os.PathLike[str]
_COMPRESSORS: dict[str, Callable[[IO[bytes]], Any]] = {
    ".gz": lambda stream: gzip.GzipFile("", "wb", 6, stream, mtime=0),
    ".bz2": partial(bz2.open, mode="wb"),
    ".xz": partial(lzma.open, mode="wb", preset=2),
}


def check_output(output: PathLike | None, inputs: Iterable[PathLike | None]) -> None:
    """Refuse, before any long work, a path that cannot be written or that is also an input."""
    if output and (os.path.isdir(output) or not os.path.isdir(os.path.dirname(output) or ".")):
        raise RankcomboError(f"cannot write {output}. Give the name of a file in a folder that exists.")
    if not output or output == "-" or (os.path.exists(output) and not os.path.isfile(output)):
        return
    target = os.path.realpath(output)
    for path in map(os.path.realpath, filter(None, inputs)):
        linked = os.path.exists(target) and os.path.exists(path) and os.path.samefile(target, path)
        if (
            target == path
            or linked
            or (target.startswith(path + os.sep) and ".mrg" in os.path.basename(target))
        ):
            raise RankcomboError(f"{output} is also an input or another output. Choose another path.")


@contextmanager
def atomic_output(path: PathLike | None) -> Iterator[IO[bytes]]:
    """A stream that replaces ``path`` only once it is complete. None and ``-`` are standard output."""
    if path is None or path == "-":
        yield sys.stdout.buffer
        sys.stdout.buffer.flush()
        return
    check_output(path, [])
    if os.path.exists(path) and not os.path.isfile(path):  # a pipe or a device cannot be replaced
        with open(path, "wb") as stream:
            yield stream
        return
    target = os.path.realpath(path)
    unfinished = os.path.join(
        os.path.dirname(target), f".{os.path.basename(target)}.{secrets.token_hex(4)}.part"
    )
    try:
        stream = open(unfinished, "xb")  # noqa: SIM115
    except OSError as error:
        raise RankcomboError(f"cannot write {path}: {error.strerror}. Choose another path.") from error
    try:
        with stream:
            yield stream
            stream.flush()
            os.fsync(stream.fileno())
        with suppress(FileNotFoundError):
            os.chmod(unfinished, stat.S_IMODE(os.stat(target).st_mode))
        os.replace(unfinished, target)
    finally:
        with suppress(FileNotFoundError):
            os.unlink(unfinished)


@contextmanager
def text_output(path: str | None) -> Iterator[IO[bytes]]:
    """``atomic_output``, compressed if the path ends in .gz, .bz2 or .xz."""
    compressor = _COMPRESSORS.get(os.path.splitext(path or "")[1])
    with atomic_output(path) as stream, compressor(stream) if compressor else nullcontext(stream) as opened:
        yield opened
