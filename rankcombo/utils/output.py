"""Write a file whole or not at all."""

from __future__ import annotations

import bz2
import gzip
import lzma
import os
import re
import stat
import sys
from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import ExitStack, contextmanager, nullcontext, suppress
from functools import partial
from typing import IO, Any

from xopen import xopen

from rankcombo.utils.errors import RankcomboError
from rankcombo.utils.unfinished import unfinished_file

PathLike = str | os.PathLike[str]
_MOST_LINKS = 40  # followed in a row, as by Linux
_PRIVATE, _USUAL, _WRITABLE = 0o600, 0o666, 0o222
_COMPRESSORS: dict[str, Callable[[IO[bytes]], Any]] = {
    ".gz": lambda stream: gzip.GzipFile("", "wb", 6, stream, mtime=0),
    ".bz2": partial(bz2.open, mode="wb"),
    ".xz": partial(lzma.open, mode="wb", preset=2),
    ".zst": partial(xopen, mode="wb", format="zst", threads=0),
}


def _descriptor(path: PathLike) -> tuple[str, int] | None:
    """The process and the open descriptor that a path such as /dev/stdout leads to."""
    for _ in range(_MOST_LINKS):
        folder, name = os.path.split(os.path.abspath(path))
        folder = os.path.realpath(folder)
        if found := re.fullmatch(r"(?:/dev|/proc/(\d+)(?:/task/\d+)?)/fd/(\d+)", f"{folder}/{name}"):
            return found[1] or "", int(found[2])
        if not os.path.islink(path):
            break
        path = os.path.join(folder, os.readlink(path))
    return None


def is_replaceable(path: PathLike | None) -> bool:
    """Whether the path is, or would be, a regular file of its own: not a pipe, a device or an open descriptor."""
    if path is None or path == "-" or _descriptor(path):
        return False
    return os.path.isfile(path) or not os.path.exists(path)


def _check_place(output: PathLike) -> None:
    if not output or os.path.isdir(output) or not os.path.isdir(os.path.dirname(output) or "."):
        raise RankcomboError(
            f"cannot write {output or repr(output)}. Give the name of a file in a folder that exists."
        )
    if os.path.isfile(output) and not (os.stat(output).st_mode & _WRITABLE and os.access(output, os.W_OK)):
        raise RankcomboError(f"{output} is read-only. Make it writable, or choose another path.")


def _cannot_write(path: PathLike, error: OSError) -> RankcomboError:
    return RankcomboError(f"cannot write {path}: {error.strerror}. Choose another path.")


def check_folder(folder: PathLike) -> None:
    """Refuse, before any long work, a folder in which files cannot be made. It need not exist yet."""
    if os.path.isfile(folder) or not os.path.isdir(os.path.dirname(os.path.abspath(folder))):
        raise RankcomboError(f"cannot write into {folder}. Give a folder, or a new name in one that exists.")
    probe = os.path.join(folder, os.urandom(8).hex())
    check_output(probe if os.path.isdir(folder) else os.path.abspath(folder), [])


def check_output(output: PathLike | None, inputs: Iterable[PathLike | None]) -> None:
    """Refuse, before any long work, a path that cannot be written or that is also an input."""
    if output is None or output == "-":
        return
    _check_place(output)
    try:
        if is_replaceable(output):
            with unfinished_file(os.path.realpath(output), _PRIVATE):
                pass
        elif stat.S_ISCHR(os.stat(output).st_mode) and not _descriptor(output):
            with open(output, "ab", buffering=0) as device:
                device.write(b"")
    except OSError as error:
        raise _cannot_write(output, error) from None
    if os.path.exists(output) and not os.path.isfile(output):
        return
    target = os.path.realpath(output)
    for path in (os.path.realpath("/dev/stdin" if x == "-" else x) for x in inputs if x):
        linked = os.path.exists(target) and os.path.exists(path) and os.path.samefile(target, path)
        if (
            target == path
            or linked
            or (
                target.startswith(path + os.sep)
                and (".mrg" in os.path.basename(target) or os.path.exists(target))
            )
        ):
            raise RankcomboError(f"{output} is also an input or another output. Choose another path.")


@contextmanager
def atomic_output(path: PathLike | None, like: PathLike | None = None) -> Iterator[IO[bytes]]:
    """A stream that replaces ``path`` only once it is complete. None and ``-`` are standard output.

    It keeps the permissions of the file that it replaces, or else takes those of ``like``.
    """
    if path is None or path == "-":
        yield sys.stdout.buffer
        sys.stdout.buffer.flush()
        return
    _check_place(path)
    if not is_replaceable(path):
        descriptor = _descriptor(path)
        sys.stdout.flush()
        # Opening a descriptor's path anew would empty the file behind it, and forget the shell's >>.
        ours = descriptor is not None and descriptor[0] in ("", str(os.getpid()))
        with open(os.dup(descriptor[1]), "wb") if descriptor and ours else open(path, "ab") as through:
            yield through
        return
    target = os.path.realpath(path)
    earlier = os.stat(target) if os.path.exists(target) else None
    mode = _PRIVATE if earlier or like else _USUAL  # until it takes the earlier file's group and permissions
    with ExitStack() as stack:
        try:
            unfinished, stream = stack.enter_context(unfinished_file(target, mode))
        except OSError as error:
            raise _cannot_write(path, error) from error
        with stream:
            yield stream
            stream.flush()
            os.fsync(stream.fileno())
        if earlier:
            with suppress(OSError, AttributeError):  # only some users, on some systems, may
                os.chown(unfinished, -1, earlier.st_gid)
                os.chown(unfinished, earlier.st_uid, -1)
            os.chmod(unfinished, stat.S_IMODE(earlier.st_mode))
        elif like:
            os.chmod(unfinished, stat.S_IMODE(os.stat(like).st_mode))
        os.replace(unfinished, target)


def write_together(files: Mapping[str, str]) -> None:
    """No file is replaced unless all of them could be written."""
    with ExitStack() as stack:
        for path, text in files.items():
            stream = stack.enter_context(atomic_output(path))
            stream.write(text.encode(errors="backslashreplace"))
            stream.flush()
            if is_replaceable(path):
                os.fsync(stream.fileno())  # where a full disk may first show


def compression_of(path: str | None) -> str | None:
    suffix = os.path.splitext(path or "")[1]
    return suffix if suffix in _COMPRESSORS else None


def uncompressed_name(path: str) -> str:
    return path.removesuffix(compression_of(path) or "")


@contextmanager
def text_output(path: str | None, like: PathLike | None = None) -> Iterator[IO[bytes]]:
    """``atomic_output``, compressed if the path ends in .gz, .bz2, .xz or .zst."""
    compressor = _COMPRESSORS.get(compression_of(path) or "")
    with (
        atomic_output(path, like) as stream,
        compressor(stream) if compressor else nullcontext(stream) as opened,
    ):
        yield opened
