"""The other reader: a Hugging Face encoder over word pieces, built from plain data alone."""

from __future__ import annotations

import json
import re
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from itertools import accumulate, chain
from typing import Any, cast

import numpy as np
import torch
import transformers
from tokenizers import Tokenizer
from torch import Tensor, nn

from rankcombo.neural.vocabulary import _BRACKETS
from rankcombo.utils import limits
from rankcombo.utils.errors import RankcomboError

# The values of model_type that can be built. Each is part of transformers, and masks padding exactly.
FAMILIES = (
    "albert", "bert", "camembert", "deberta", "deberta-v2", "distilbert", "electra", "modernbert", "mpnet",
    "roberta", "xlm-roberta",
)  # fmt: skip
_ESCAPES = _BRACKETS | {"``": '"', "''": '"', "\\/": "/", "\\*": "*"}
_ESCAPE = re.compile("|".join(map(re.escape, _ESCAPES)))
_PIECES = 16  # of a word that are read; a longer one loses its middle
_WIDEST = 512  # pieces in a window, since attention's cost grows with the square
_DEEPEST = 100  # layers; a configuration with more is damaged


@contextmanager
def quietly() -> Iterator[None]:
    """Silence transformers' log and progress bars, and then put back what the program had."""
    logging = transformers.logging
    level, bars = logging.get_verbosity(), logging.is_progress_bar_enabled()
    logging.set_verbosity(logging.CRITICAL)
    logging.disable_progress_bar()
    try:
        yield
    finally:
        logging.set_verbosity(level)
        if bars:
            logging.enable_progress_bar()


def config_class(family: Any) -> Any:
    if family not in FAMILIES:
        raise RankcomboError(
            f"the encoder's model_type {str(family)[:40]!r} is not supported. Give one of {', '.join(FAMILIES)}."
        )
    return transformers.CONFIG_MAPPING[family]


def architecture(settings: dict[str, Any]) -> dict[str, Any]:
    """Only the family's own settings. Those that all models share can name code, kernels or files to fetch."""
    family = settings.get("model_type")
    known = config_class(family)().to_dict().keys() - transformers.PreTrainedConfig().to_dict().keys()
    return {"model_type": family} | {name: settings[name] for name in sorted(known & settings.keys())}


def configuration(text: str) -> Any:
    settings = architecture(json.loads(text))
    if any(settings.get(name, 0) > _DEEPEST for name in ("num_hidden_layers", "n_layers")):
        raise ValueError(f"the encoder has more than {_DEEPEST} layers")
    return config_class(settings.pop("model_type"))(**settings)


def _built(config: Any) -> Any:
    model = transformers.MODEL_MAPPING[type(config)](config)
    model.pooler = None  # it serves whole-sentence tasks only
    return model


def stored_bytes(config: Any) -> int:
    """Of the encoder's weights in half precision, found without making room for them."""
    with torch.device("meta"):
        return torch.float16.itemsize * sum(value.numel() for value in _built(config).parameters())


def windows_over(count: int, width: int) -> tuple[list[int], list[int]]:
    """The starts of windows that overlap by half, and for each piece the window whose middle is nearest."""
    starts = [*range(0, count - width, max(width // 2, 1)), max(count - width, 0)]
    middles = np.array(starts) + (width - 1) / 2
    return starts, np.searchsorted((middles[:-1] + middles[1:]) / 2, np.arange(count)).tolist()


class EncoderReader(nn.Module):
    """A word's state is the mean of its pieces'. The encoder's weights are random until some are loaded."""

    def __init__(self, settings: dict[str, Any], dropout: float) -> None:
        super().__init__()
        with quietly():
            config = configuration(settings["config"])
            if stored_bytes(config) > limits.MODEL_BYTES:
                raise ValueError("the encoder is larger than a model file")
            self.encoder = _built(config)
        try:
            self.tokeniser = Tokenizer.from_str(settings["tokeniser"])
        except Exception as error:  # tokenizers raises nothing narrower
            raise ValueError(f"the tokeniser cannot be read: {error}") from None
        self.tokeniser.no_padding()
        self.tokeniser.no_truncation()
        self.start, self.end, self.unknown = (int(settings[name]) for name in ("start", "end", "unknown"))
        self.padding = config.pad_token_id or 0
        unused = getattr(self.encoder.embeddings, "padding_idx", -1) + 1  # RoBERTa's positions start after it
        self.width = min(config.max_position_embeddings - unused, _WIDEST) - 2  # less the start and the end
        self.size = config.hidden_size
        self.norm, self.dropout = nn.LayerNorm(self.size), nn.Dropout(dropout)

    def pieces(self, words: Sequence[str]) -> list[list[int]]:
        """At least one for each word. Every word follows a space, which byte-level tokenisers read."""
        self.tokeniser.encode_special_tokens = True  # so that the word [SEP] is text; pickling forgets this
        texts = [" " + _ESCAPE.sub(lambda found: _ESCAPES[found[0]], word) for word in words]
        encoded = self.tokeniser.encode(texts, is_pretokenized=True, add_special_tokens=False)
        pieces: list[list[int]] = [[] for _ in words]
        for word, piece in zip(encoded.word_ids, encoded.ids):
            pieces[cast(int, word)].append(piece)  # only special tokens have no word
        for of_word in pieces:
            del of_word[_PIECES // 2 : -(_PIECES // 2)]
        return [of_word or [self.unknown] for of_word in pieces]

    def forward(self, sentences: Sequence[Sequence[str]], length: int) -> Tensor:
        """Sentences by ``length + 2`` by ``size``: a start, the tokens, and ends to fill the row."""
        rows: list[list[int]] = []
        places: list[tuple[int, int]] = []  # the row and column of each piece that is read
        counts: list[int] = []  # of those, in each state
        for words in sentences:
            pieces = self.pieces(words)
            flat, first, ends = list(chain.from_iterable(pieces)), len(rows), length + 1 - len(words)
            starts, nearest = windows_over(len(flat), self.width)
            rows += [[self.start, *flat[start : start + self.width], self.end] for start in starts]
            places += [(first, 0), *((first + w, 1 + i - starts[w]) for i, w in enumerate(nearest))]
            places += [(len(rows) - 1, len(rows[-1]) - 1)] * ends
            counts += [1, *map(len, pieces), *[1] * ends]
        longest = max(map(len, rows))
        ids, mask, where, offsets = (
            torch.tensor(values, device=self.norm.weight.device)
            for values in (
                [row + [self.padding] * (longest - len(row)) for row in rows],
                [[1] * len(row) + [0] * (longest - len(row)) for row in rows],
                [row * longest + column for row, column in places],
                [0, *accumulate(counts[:-1])],
            )
        )
        states = self.encoder(input_ids=ids, attention_mask=mask).last_hidden_state.flatten(0, 1).float()
        means = nn.functional.embedding_bag(where, states, offsets, mode="mean")
        return self.dropout(self.norm(means)).view(len(sentences), length + 2, self.size)
