"""The hidden file in which an output is written. Its writer holds a lock, so one that a killed run left can be told."""

from __future__ import annotations

import os
import re
import sys
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from typing import IO

_LONGEST = 240  # bytes of the output's name, which leave room for the rest in a file name


@contextmanager
def _locked(path: str) -> Iterator[None]:
    """Raises OSError if another has the lock. Windows needs none, as it refuses to remove an open file."""
    if sys.platform == "win32":
        yield
        return
    import fcntl

    with open(path, "rb+") as file:
        fcntl.flock(file, fcntl.LOCK_EX | fcntl.LOCK_NB)
        yield


def remove_abandoned(folder: str, pattern: str) -> None:
    """Those for the outputs whose names match."""
    with suppress(OSError):
        for name in filter(re.compile(rf"\.{pattern}\.[0-9a-f]{{8}}\.part").fullmatch, os.listdir(folder)):
            with suppress(OSError), _locked(path := os.path.join(folder, name)):
                os.unlink(path)


def _remove(path: str) -> None:
    with suppress(FileNotFoundError):
        os.unlink(path)


@contextmanager
def unfinished_file(target: str, mode: int) -> Iterator[tuple[str, IO[bytes]]]:
    """A path beside the ``target``, and its stream. The file is removed at the end, unless it has been renamed."""
    folder, name = os.path.split(target)
    while len(os.fsencode(name)) > _LONGEST:
        name = name[1:]
    remove_abandoned(folder, re.escape(name))
    while True:
        with ExitStack() as stack:
            stack.callback(_remove, path := os.path.join(folder, f".{name}.{os.urandom(4).hex()}.part"))
            stream = stack.enter_context(open(path, "xb", opener=lambda x, flags: os.open(x, flags, mode)))
            try:
                stack.enter_context(_locked(path))
            except (BlockingIOError, FileNotFoundError):  # another run has just taken it for abandoned
                continue
            except OSError:  # this file system has no locks, so nothing is ever removed there
                pass
            if os.path.exists(path):
                yield path, stream
                return
