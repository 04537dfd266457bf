"""The default reader: a BiLSTM over each word's embedding, a convolution over its characters, and any frozen states."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
import torch
from numpy.typing import NDArray
from torch import Tensor, nn

from rankcombo.neural.architecture import Architecture
from rankcombo.neural.vocabulary import END, LETTERS, START, UNKNOWN, Vocabulary

_WORD, _LETTER, _FILTERS = 96, 32, 160  # sizes
_WINDOW = 4  # letters
_FORGETTING = (
    1.0  # a word that was seen so many times is hidden half the time, so that letters learn to stand in
)
_HIDDEN_WORDS = 0.05  # the share of all words that is hidden besides
_WORDS_STEP = (
    32  # a batch's distinct words are padded to a multiple of this: each new shape compiles a kernel
)
_STATE_DROPOUT = 0.2
_LEAST_SPREAD = 0.01  # of a unit of the states, so that one which hardly varied in the sample is not blown up


def dropped(states: Tensor, rate: float, training: bool) -> Tensor:
    """Dropout of the same units at every token of a sentence."""
    return states * nn.functional.dropout(torch.ones_like(states[:1]), rate) if training else states


class Projection(nn.Module):
    """A frozen encoder's states, standardised and brought to the size of the BiLSTM's input."""

    mean: Tensor
    spread: Tensor

    def __init__(self, size: int, output: int) -> None:
        super().__init__()
        self.linear = nn.Linear(size, output)
        # Adam moves every weight alike, so a layer with so many inputs would otherwise learn too fast.
        self.gain = min(output / size, 1.0)
        self.register_buffer("mean", torch.zeros(size))
        self.register_buffer("spread", torch.ones(size))

    def standardise(self, sample: Sequence[NDArray]) -> None:
        """In half precision, as a model file will hold it."""
        spread, mean = torch.std_mean(torch.from_numpy(np.concatenate(sample)).float(), dim=0, correction=0)
        self.mean.copy_(mean.half())
        self.spread.copy_(spread.clamp(min=_LEAST_SPREAD).half())

    def forward(self, embedded: Sequence[NDArray], length: int) -> Tensor:
        """``length + 2`` by sentences by size, with nothing for the start and the ends."""
        rows = np.zeros((length + 2, len(embedded), len(self.mean)), np.float16)
        is_word = np.zeros((length + 2, len(embedded), 1), bool)
        for column, words in enumerate(embedded):
            rows[1 : len(words) + 1, column], is_word[1 : len(words) + 1, column] = words, True
        states, mask = (torch.from_numpy(array).to(self.mean.device) for array in (rows, is_word))
        states = states.float().sub_(self.mean).div_(self.spread)
        return self.linear(dropped(states, _STATE_DROPOUT, self.training)) * (mask * self.gain)


class RecurrentReader(nn.Module):
    def __init__(self, vocabulary: Vocabulary, architecture: Architecture, dropout: float) -> None:
        super().__init__()
        hidden, layers, frozen = architecture.hidden, architecture.layers, architecture.frozen
        self.vocabulary, self.size = vocabulary, 2 * hidden
        self.words = nn.Embedding(len(vocabulary.counts), _WORD)
        self.letters = nn.Embedding(vocabulary.letter_count, _LETTER)
        nn.init.normal_(self.words.weight, std=0.1)
        self.convolution = nn.Linear(_WINDOW * _LETTER, _FILTERS)
        self.word_norm, self.letter_norm = nn.LayerNorm(_WORD), nn.LayerNorm(_FILTERS)
        sizes = [_WORD + _FILTERS, *[self.size] * (layers - 1)]
        self.layers = nn.ModuleList(nn.LSTM(size, hidden, bidirectional=True) for size in sizes)
        self.norms = nn.ModuleList(nn.LayerNorm(self.size) for _ in sizes)
        self.dropout = dropout
        self.projection = Projection(frozen.size, sizes[0]) if frozen else None

    def forward(
        self, sentences: Sequence[Sequence[str]], length: int, embedded: Sequence[NDArray] | None
    ) -> Tensor:
        """Sentences by ``length + 2`` by ``size``: a start, the tokens, and ends to fill the row."""
        index: dict[str, int] = {}
        places = np.ones((length + 2, len(sentences)), np.int64)
        places[0] = 0
        for column, tokens in enumerate(sentences):
            places[1 : len(tokens) + 1, column] = [index.setdefault(word, len(index) + 2) for word in tokens]
        entries = np.array(
            [[START] * (LETTERS + 3), [END] * (LETTERS + 3), *map(self.vocabulary.entry, index)]
        )
        entries = np.pad(entries, ((0, -len(entries) % _WORDS_STEP), (0, 0)))
        device = self.words.weight.device
        numbers = entries[places, 0]
        words, letters, where = (torch.from_numpy(a).to(device) for a in (numbers, entries[:, 1:], places))
        if self.training:
            counts = self.vocabulary.counts[numbers]
            risk = torch.from_numpy(
                _FORGETTING / (_FORGETTING + counts) + _HIDDEN_WORDS * np.isfinite(counts)
            )
            words = words.masked_fill((torch.rand(words.shape) < risk).to(device), UNKNOWN)
        windows = self.letters(letters.unfold(1, _WINDOW, 1)).flatten(2)
        spelling = self.letter_norm(self.convolution(windows).max(dim=1).values)
        states = torch.cat(
            [self.word_norm(self.words(words)), nn.functional.embedding(where, spelling)], dim=2
        )
        if self.projection:
            states = states + self.projection(embedded, length)
        for depth, (layer, norm) in enumerate(zip(self.layers, self.norms)):
            output = norm(layer(dropped(states, self.dropout, self.training))[0])
            states = states + output if depth else output
        return dropped(states, self.dropout, self.training).transpose(0, 1)
