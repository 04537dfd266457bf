"""A reader's states, and from them each token's tag and each span's chain of labels."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from functools import lru_cache
from typing import Any

import numpy as np
import torch
from numpy.typing import NDArray
from torch import Tensor, nn

from rankcombo.neural.architecture import Architecture
from rankcombo.neural.recurrent import RecurrentReader
from rankcombo.neural.vocabulary import Vocabulary

_SPAN = 128  # the size of a span's state
_STEP = (
    3  # tokens; a sentence is padded to a multiple of this, so that its result does not depend on its batch
)
_WIDTHS = np.array([2, 3, 4, 5, 6, 8, 11, 16, 24, 40])  # at which a span gets the next embedding
_RARITY = 6.0  # log odds against any one chain, before training
WIDEST = 200  # tokens in a span, apart from those at the sentence's edges


def padded(length: int) -> int:
    return -(-length // _STEP) * _STEP


@lru_cache(maxsize=128)
def spans_of(length: int) -> tuple[NDArray, NDArray]:
    """The starts and ends of the spans that are scored, by start and then by end."""
    start, end = np.nonzero(np.triu(np.ones((length + 1, length + 1), dtype=bool), 1))
    near = (end - start <= WIDEST) | (start == 0)
    return start[near], end[near]


def in_batches(lengths: Sequence[int], tokens: int, order: NDArray | None = None) -> Iterator[list[int]]:
    """Indices of sentences of one padded length, with about so many tokens in all."""
    buckets: dict[int, list[int]] = {}
    for i in range(len(lengths)) if order is None else order.tolist():
        buckets.setdefault(padded(lengths[i]), []).append(i)
    for length, bucket in sorted(buckets.items()):
        parts = min(max(round(len(bucket) * (length + 2) / tokens), 1), len(bucket))
        yield from (part.tolist() for part in np.array_split(bucket, parts))


class Network(nn.Module):
    """A reader is a module with a ``size``, and the ``forward`` of :class:`RecurrentReader`."""

    def __init__(self, vocabulary: Vocabulary, architecture: Architecture, dropout: float) -> None:
        super().__init__()
        if architecture.encoder:
            from rankcombo.neural.encoder import EncoderReader

            self.reader: Any = EncoderReader(architecture.encoder, dropout)
        else:
            self.reader = RecurrentReader(vocabulary, architecture, dropout)
        self.tags = nn.Linear(self.reader.size, len(vocabulary.tags))
        # A boundary between two tokens has two parts as a span's start, and two as its end.
        self.boundaries = nn.Linear(2 * self.reader.size, 4 * _SPAN)
        self.widths = nn.Embedding(len(_WIDTHS) + 1, _SPAN)
        self.chains = nn.Linear(_SPAN, len(vocabulary.chains))
        with torch.no_grad():
            self.widths.weight.zero_()
            self.chains.bias.zero_()[0] = _RARITY

    def forward(
        self, sentences: Sequence[Sequence[str]], embedded: Sequence[NDArray] | None = None
    ) -> tuple[Tensor, Tensor]:
        """For sentences of one padded length: tokens by sentences by tags, and spans by sentences by chains.

        ``embedded`` holds each sentence's states from the frozen encoder, if there is one.
        """
        length = padded(max(map(len, sentences)))
        states = self.reader(sentences, length, embedded).transpose(0, 1)
        opening, closing = self.boundaries(torch.cat([states[:-1], states[1:]], dim=2)).chunk(2, dim=2)
        start, end = spans_of(length)
        width, start_at, end_at = (
            torch.from_numpy(a).to(states.device)
            for a in (np.searchsorted(_WIDTHS, end - start, "right"), start, end)
        )
        a, b, c, d = (
            part.contiguous().index_select(0, at)
            for side, at in ((opening, start_at), (closing, end_at))
            for part in side.chunk(2, dim=2)
        )
        spans = torch.addcmul(a + c + self.widths(width)[:, None].to(a.dtype), b, d).relu_()
        return self.tags(states[1:-1]), self.chains(spans)
