"""Sample sentences evenly from all of an input, by reading it a second time."""

from __future__ import annotations

import warnings
from collections.abc import Callable, Iterable, Iterator, Mapping, Sized
from contextlib import suppress
from typing import Any, TypeVar

from rankcombo.io.folder import FolderSource
from rankcombo.io.objects import iter_sentences, numbered_samples
from rankcombo.io.pieces import FileShard, framed_rows
from rankcombo.io.sentence import Sentence
from rankcombo.io.source import FileSource, Source
from rankcombo.utils.errors import Incidents, RankcomboError, RankcomboWarning

T = TypeVar("T")
Sampler = Callable[[int], list[Sentence]]  # gives at most so many; none if the input cannot be read again


def evenly(items: Iterable[T], size: int) -> list[T]:
    """Keep at most so many items, evenly spread, without ever holding over twice as many."""
    kept: list[T] = []
    stride = 1
    for number, item in enumerate(items):
        if number % stride == 0:
            kept.append(item)
            if len(kept) > 2 * size:
                kept, stride = kept[::2], 2 * stride
    return [kept[i * len(kept) // size] for i in range(size)] if len(kept) > size else kept


def _quiet(sampler: Sampler) -> Sampler:
    """Whatever is wrong with the input is reported when it is read to be combined."""

    def sample(size: int) -> list[Sentence]:
        with warnings.catch_warnings(action="ignore", category=RankcomboWarning), suppress(RankcomboError):
            return sampler(size)
        return []

    return sample


def can_reopen(sources: Iterable[Source]) -> bool:
    return all(
        isinstance(x, FolderSource) or (isinstance(x, FileSource) and x.lines.is_file) for x in sources
    )


def file_sampler(reopen: Callable[[], Mapping[str, Source]]) -> Sampler:
    """Make a sampler that frames the files' sentences, and reads the trees only of those that it keeps."""

    def sample(size: int) -> list[Sentence]:
        panel = reopen()
        return list(FileShard.of(panel, evenly(framed_rows(panel), size)).sentences(Incidents()))

    return _quiet(sample)


class SentenceStream(Iterator[Sentence]):
    """Sentences that come one at a time, from an input that may also be sampled."""

    def __init__(self, sentences: Iterator[Sentence], sampler: Sampler | None) -> None:
        self.sentences, self.sampler = sentences, sampler

    def __iter__(self) -> Iterator[Sentence]:
        return self.sentences

    def __next__(self) -> Sentence:
        return next(self.sentences)

    def close(self) -> None:
        getattr(self.sentences, "close", lambda: None)()


def sampler_of(X: Any) -> Sampler | None:
    """Find a way to sample any form of ``X``, unless it can be read only once."""

    def sample(size: int) -> list[Sentence]:
        samples = evenly(numbered_samples(X, Incidents()), size)
        return list(iter_sentences([sample for _, sample in samples], Incidents()))

    if isinstance(X, SentenceStream):
        return X.sampler
    return _quiet(sample) if isinstance(X, Sized) and not isinstance(X, Iterator) else None
