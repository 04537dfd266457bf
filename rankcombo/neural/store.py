"""A frozen encoder's states on disk, so that it reads a training sentence once and memory stays flat."""

from __future__ import annotations

import hashlib
import os
import sqlite3
import tempfile
from collections.abc import Iterator, Sequence
from contextlib import closing, contextmanager
from dataclasses import dataclass
from functools import cache
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from rankcombo.utils.errors import RankcomboError

VARIABLE = "RANKCOMBO_CACHE"
_WAIT = 600  # seconds, for another process that is writing
_PAGE_BYTES = 1 << 15


@cache
def _temporary() -> tempfile.TemporaryDirectory[str]:
    """It goes when this process ends."""
    return tempfile.TemporaryDirectory(prefix="rankcombo-states-")


def existing_folder(in_use: str | None) -> str | None:
    """The user's, which is kept; or else the one that training has ``in_use``, if that is on this machine."""
    return os.environ.get(VARIABLE) or (in_use if in_use and os.path.isdir(in_use) else None)


def store_folder(in_use: str | None) -> str:
    return existing_folder(in_use) or _temporary().name


def _key(words: Sequence[str]) -> bytes:
    return hashlib.sha256(" ".join(words).encode()).digest()


@dataclass(frozen=True)
class StateStore:
    """Each sentence's states, words by size, in half precision. Any number of processes may share it."""

    path: Path

    @contextmanager
    def _open(self) -> Iterator[sqlite3.Connection]:
        try:
            self.path.parent.mkdir(parents=True, exist_ok=True)
            with closing(sqlite3.connect(self.path, timeout=_WAIT)) as database, database:
                database.execute(f"PRAGMA page_size = {_PAGE_BYTES}")
                database.execute("CREATE TABLE IF NOT EXISTS states (sentence BLOB UNIQUE, data BLOB)")
                yield database
        except (sqlite3.Error, OSError) as error:
            raise RankcomboError(
                f"the encoder's states cannot be kept in {self.path} ({error}). Make room there, delete that file, "
                f"or set {VARIABLE} to a folder on another disk."
            ) from None

    def lacking(self, sentences: Sequence[Sequence[str]]) -> list[Sequence[str]]:
        """The distinct ones that have no states here."""
        distinct, query = (
            {_key(words): words for words in sentences},
            "SELECT 1 FROM states WHERE sentence = ?",
        )
        with self._open() as database:
            return [words for key, words in distinct.items() if not database.execute(query, [key]).fetchone()]

    def get(self, sentences: Sequence[Sequence[str]]) -> list[NDArray | None]:
        if not self.path.is_file():
            return [None] * len(sentences)
        with self._open() as database:
            query = "SELECT data FROM states WHERE sentence = ?"
            rows = [database.execute(query, [_key(words)]).fetchone() for words in sentences]
        return [
            row and np.frombuffer(row[0], "<f2").reshape(len(words), -1)
            for row, words in zip(rows, sentences)
        ]

    def put(self, sentences: Sequence[Sequence[str]], states: Sequence[NDArray]) -> None:
        rows = ((_key(words), array.astype("<f2").tobytes()) for words, array in zip(sentences, states))
        with self._open() as database:
            database.executemany("INSERT OR IGNORE INTO states VALUES (?, ?)", rows)
