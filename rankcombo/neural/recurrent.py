"""The default reader: a BiLSTM over each word's embedding and a convolution over its characters."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
import torch
from torch import Tensor, nn

from rankcombo.neural.vocabulary import END, LETTERS, START, UNKNOWN, Vocabulary

_WORD, _LETTER, _FILTERS = 96, 32, 160  # sizes
_WINDOW = 4  # letters
_FORGETTING = (
    1.0  # a word that was seen so many times is hidden half the time, so that letters learn to stand in
)
_HIDDEN_WORDS = 0.05  # the share of all words that is hidden besides


class RecurrentReader(nn.Module):
    def __init__(self, vocabulary: Vocabulary, hidden: int, layers: int, dropout: float) -> None:
        super().__init__()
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

    def _dropped(self, states: Tensor) -> Tensor:
        """The same units are dropped at every token of a sentence."""
        return (
            states * nn.functional.dropout(torch.ones_like(states[:1]), self.dropout)
            if self.training
            else states
        )

    def forward(self, sentences: Sequence[Sequence[str]], length: int) -> Tensor:
        """Sentences by ``length + 2`` by ``size``: a start, the tokens, and ends to fill the row."""
        index: dict[str, int] = {}
        places = np.ones((length + 2, len(sentences)), np.int64)
        places[0] = 0
        for column, tokens in enumerate(sentences):
            places[1 : len(tokens) + 1, column] = [index.setdefault(word, len(index) + 2) for word in tokens]
        entries = np.array(
            [[START] * (LETTERS + 3), [END] * (LETTERS + 3), *map(self.vocabulary.entry, index)]
        )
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
        for depth, (layer, norm) in enumerate(zip(self.layers, self.norms)):
            output = norm(layer(self._dropped(states))[0])
            states = states + output if depth else output
        return self._dropped(states).transpose(0, 1)
