"""A pretrained encoder that stays as it is, and gives each word a state.

The state is the mean of two layers halfway up those that are run, beside the mean of the top two: in a base encoder,
layers 3 and 4, and 7 and 8. Processors with bfloat16 instructions use half precision, so their states differ slightly.
"""

from __future__ import annotations

import hashlib
import json
from collections import defaultdict
from collections.abc import Sequence
from functools import lru_cache
from itertools import cycle, islice, pairwise
from math import ceil
from pathlib import Path
from typing import Any
from weakref import WeakValueDictionary

import numpy as np
import torch
from numpy.typing import NDArray
from torch import Tensor, nn

from rankcombo.neural.checkpoint import open_encoder
from rankcombo.neural.devices import device_of, is_fast_in_half_precision
from rankcombo.neural.hub import Located
from rankcombo.neural.pieces import WordPieces
from rankcombo.utils.parallel import in_runs

Layers = tuple[tuple[int, ...], ...]  # in groups; 0 is the encoder's input
_DEPTH = 2 / 3  # of the layers are run: those above know less of syntax
_BATCH_PIECES = 512
_PROBE = (
    "Owls OWLS owl's Ångström naïve ﬁ Ａ１ 3.14 1,000 a-b (c) “d” 日本語 한국어 Ελλάς Москва عربي हिन्दी 😀"
)
_PROBED = 500  # of its own pieces, joined in pairs
_STEP = 8  # pieces; a sentence is padded to a multiple of this


def _layers_to_read(depth: int) -> Layers:
    top = max(round(depth * _DEPTH), 1)
    return tuple((max(layer - 1, 0), layer) for layer in (top // 2, top))


def _fingerprint(model: nn.Module, vocabulary: dict[str, int]) -> str:
    """Of the weights and the word pieces, and not of their names or files, which vary with the library."""
    digests = sorted(
        hashlib.sha256(value.detach().contiguous().numpy().data).digest() for value in model.parameters()
    )
    return hashlib.sha256(b"".join(digests) + json.dumps(sorted(vocabulary.items())).encode()).hexdigest()


def _splitting(pieces: WordPieces) -> str:
    """Of what the tokeniser does, and not of its files, which vary with the library."""
    known = sorted(pieces.tokeniser.get_vocab(with_added_tokens=False).values())
    sample = [pieces.tokeniser.decode([piece]).strip() for piece in known[:: len(known) // _PROBED + 1]]
    words = [*_PROBE.split(), *(one + other for one, other in pairwise(sample))]
    return hashlib.sha256(
        repr((pieces.split(words), pieces.start, pieces.end, pieces.unknown)).encode()
    ).hexdigest()


class FrozenEncoder:
    """Without ``layers``, it reads the usual ones for its depth."""

    def __init__(self, located: Located, layers: Layers | None, device: str, declared_only: bool) -> None:
        settings, model = open_encoder(located, declared_only=declared_only)
        self.pieces, depth = WordPieces(settings, model), model.config.num_hidden_layers
        self.fingerprint = _fingerprint(model, self.pieces.tokeniser.get_vocab(with_added_tokens=False))
        self.config, self.splitting = settings["config"], _splitting(self.pieces)
        self.latest: tuple[Any, list[NDArray]] = None, []
        self.layers = layers or _layers_to_read(depth)
        self.size = len(self.layers) * model.config.hidden_size
        model.config.num_hidden_layers = top = max(map(max, self.layers))
        for module in list(model.modules()):
            if isinstance(module, nn.ModuleList) and len(module) == depth:
                del module[top:]
        model.final_norm = nn.Identity()  # ModernBERT's belongs to its last layer
        self.device = device_of(device)
        precision = torch.bfloat16 if is_fast_in_half_precision(self.device) else torch.float32
        self.model = model.to(self.device, precision).eval()

    def _encode(self, ids: Tensor, mask: Tensor) -> Tensor:
        states = self.model(input_ids=ids, attention_mask=mask, output_hidden_states=True).hidden_states
        return torch.cat(
            [torch.stack([states[i] for i in group]).float().mean(dim=0) for group in self.layers], dim=2
        )

    def states(self, sentences: Sequence[Sequence[str]]) -> list[NDArray]:
        """The latest are kept, so that an ensemble's members share one pass."""
        latest, key = self.latest, list(map(tuple, sentences))
        if latest[0] != key:
            self.latest = latest = key, self._states(sentences)
        return latest[1]

    def _states(self, sentences: Sequence[Sequence[str]]) -> list[NDArray]:
        """For each, words by ``size``, in half precision.

        Rounding in bfloat16 depends on a batch's shape, and is enough to change a tree. So the shape is set by a
        sentence's own length alone, and a short batch is filled with copies.
        """
        pieces = list(map(self.pieces.split, sentences))
        by_width: defaultdict[int, list[int]] = defaultdict(list)
        for i, of_words in enumerate(pieces):
            by_width[_STEP * ceil((sum(map(len, of_words)) + 2) / _STEP)].append(i)
        found: list[NDArray] = [np.empty(0)] * len(sentences)
        for width, members in by_width.items():
            size = max(_BATCH_PIECES // width, 1)
            for rows in in_runs(members, size):
                batch = [pieces[i] for i in islice(cycle(rows), size)]
                with torch.inference_mode():
                    states = self.pieces.word_states(
                        self._encode, batch, max(map(len, batch)), self.device, width
                    )
                for i, array in zip(rows, states.half().cpu().numpy()):
                    found[i] = array[1 : 1 + len(pieces[i])]
        return found


_IN_USE: WeakValueDictionary[Any, FrozenEncoder] = WeakValueDictionary()


@lru_cache(maxsize=1)
def _opened(located: Located, files: object, *how: Any) -> FrozenEncoder:
    encoder = _IN_USE[located, files, how] = _IN_USE.get((located, files, how)) or FrozenEncoder(
        located, *how
    )
    return encoder


def frozen_encoder(
    located: Located, layers: Layers | None, device: str, declared_only: bool = False
) -> FrozenEncoder:
    """Models share one for as long as its files are unchanged. The latest is kept, as each fold asks for it."""
    files = frozenset(_version(path) for path in located.folder.iterdir() if path.is_file())
    encoder = _opened(located, files, None, device, declared_only)
    return (
        encoder
        if layers in (None, encoder.layers)
        else _opened(located, files, layers, device, declared_only)
    )


def _version(path: Path) -> tuple[str, int, int]:
    return path.name, path.stat().st_size, path.stat().st_ctime_ns
