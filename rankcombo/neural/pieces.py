"""Words as an encoder's word pieces, and the pieces' states as words' again.

A word's state is the mean of its pieces'. A long sentence is read in windows that overlap by half, and each piece takes
its state from the window in which it is nearest the middle.
"""

from __future__ import annotations

import re
from collections.abc import Callable, Sequence
from itertools import accumulate, chain
from typing import Any, cast

import numpy as np
import torch
from tokenizers import Tokenizer
from torch import Tensor

from rankcombo.neural.architecture import EncoderSettings
from rankcombo.neural.vocabulary import BRACKETS

Pieces = list[list[int]]  # of each word of a sentence
_ESCAPES = BRACKETS | {"``": '"', "''": '"', "\\/": "/", "\\*": "*"}
_ESCAPE = re.compile("|".join(map(re.escape, _ESCAPES)))
_PIECES = 16  # of a word that are read; a longer one loses its middle
_WIDEST = 512  # pieces in a window, since attention's cost grows with the square


def windows_over(count: int, width: int) -> tuple[list[int], list[int]]:
    """The starts of windows that overlap by half, and for each piece the window whose middle is nearest."""
    starts = [*range(0, count - width, max(width // 2, 1)), max(count - width, 0)]
    middles = np.array(starts) + (width - 1) / 2
    return starts, np.searchsorted((middles[:-1] + middles[1:]) / 2, np.arange(count)).tolist()


class WordPieces:
    def __init__(self, settings: EncoderSettings, encoder: Any) -> None:
        try:
            self.tokeniser = Tokenizer.from_str(settings["tokeniser"])
        except Exception as error:  # tokenizers raises nothing narrower
            raise ValueError(f"the tokeniser cannot be read: {error}") from None
        self.tokeniser.no_padding()
        self.tokeniser.no_truncation()
        self.start, self.end, self.unknown = (
            int(settings["start"]),
            int(settings["end"]),
            int(settings["unknown"]),
        )
        self.padding = encoder.config.pad_token_id or 0
        unused = getattr(encoder.embeddings, "padding_idx", -1) + 1  # RoBERTa's positions start after it
        # Two positions go to the start and the end.
        self.width = min(encoder.config.max_position_embeddings - unused, _WIDEST) - 2

    def split(self, words: Sequence[str]) -> Pieces:
        """At least one for each word. Every word follows a space, which byte-level tokenisers read."""
        if not self.tokeniser.encode_special_tokens:  # so that the word [SEP] is text; pickling forgets this
            self.tokeniser.encode_special_tokens = True
        texts = [" " + _ESCAPE.sub(lambda found: _ESCAPES[found[0]], word) for word in words]
        encoded = self.tokeniser.encode(texts, is_pretokenized=True, add_special_tokens=False)
        pieces: Pieces = [[] for _ in words]
        for word, piece in zip(encoded.word_ids, encoded.ids):
            pieces[cast(int, word)].append(piece)  # only special tokens have no word
        for of_word in pieces:
            del of_word[_PIECES // 2 : -(_PIECES // 2)]
        return [of_word or [self.unknown] for of_word in pieces]

    def word_states(
        self,
        encode: Callable[[Tensor, Tensor], Tensor],
        sentences: Sequence[Pieces],
        length: int,
        device: torch.device,
        least_width: int = 0,
    ) -> Tensor:
        """Sentences by ``length + 2`` by size: a start, the mean of each word's pieces, and ends to fill the row.

        ``encode`` takes rows of pieces and their mask. The rows are padded to ``least_width``, if the encoder allows.
        """
        rows: list[list[int]] = []
        places: list[tuple[int, int]] = []  # the row and column of each piece that is read
        counts: list[int] = []  # of those, in each state
        for pieces in sentences:
            flat, first, ends = list(chain.from_iterable(pieces)), len(rows), length + 1 - len(pieces)
            starts, nearest = windows_over(len(flat), self.width)
            rows += [[self.start, *flat[start : start + self.width], self.end] for start in starts]
            places += [(first, 0), *((first + w, 1 + i - starts[w]) for i, w in enumerate(nearest))]
            places += [(len(rows) - 1, len(rows[-1]) - 1)] * ends
            counts += [1, *map(len, pieces), *[1] * ends]
        longest = max(min(least_width, self.width + 2), *map(len, rows))
        ids, mask, where, offsets = (
            torch.tensor(values, device=device)
            for values in (
                [row + [self.padding] * (longest - len(row)) for row in rows],
                [[1] * len(row) + [0] * (longest - len(row)) for row in rows],
                [row * longest + column for row, column in places],
                [0, *accumulate(counts[:-1])],
            )
        )
        states = encode(ids, mask).flatten(0, 1).float()
        means = torch.nn.functional.embedding_bag(where, states, offsets, mode="mean")
        return means.view(len(sentences), length + 2, -1)
