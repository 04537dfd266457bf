"""The other reader: a Hugging Face encoder over word pieces, built from plain data alone."""

from __future__ import annotations

import json
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import Any

import torch
import transformers
from torch import Tensor, nn

from rankcombo.neural.architecture import EncoderSettings
from rankcombo.neural.pieces import WordPieces
from rankcombo.utils import limits
from rankcombo.utils.errors import RankcomboError

# The values of model_type that can be built. Each is part of transformers, and masks padding exactly.
FAMILIES = (
    "albert", "bert", "camembert", "deberta", "deberta-v2", "distilbert", "electra", "modernbert", "mpnet",
    "roberta", "xlm-roberta",
)  # fmt: skip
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


def _is_plain(name: str, value: Any) -> bool:
    """Whether a setting can only be a size, a switch or a choice, and cannot name code, a kernel or a file."""
    is_word = isinstance(value, str) and value.isidentifier() and "implementation" not in name
    return name[:1] != "_" and (is_word or isinstance(value, int | float))


def architecture(settings: dict[str, Any], declared_only: bool = False) -> dict[str, Any]:
    """The family's declared settings, and any plain ones beside them: DeBERTa reads many that it does not declare.

    Those that all models share are left out, since they can name code, kernels or files to fetch.
    """
    family, shared = settings.get("model_type"), transformers.PreTrainedConfig().to_dict().keys()
    kept = config_class(family)().to_dict().keys() & settings.keys()
    kept |= {name for name, value in settings.items() if _is_plain(name, value) and not declared_only}
    return {"model_type": family} | {name: settings[name] for name in sorted(kept - shared)}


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


class EncoderReader(nn.Module):
    """A word's state is the mean of its pieces'. The encoder's weights are random until some are loaded."""

    def __init__(self, settings: EncoderSettings, dropout: float) -> None:
        super().__init__()
        with quietly():
            config = configuration(settings["config"])
            if stored_bytes(config) > limits.MODEL_BYTES:
                raise ValueError("the encoder is larger than a model file")
            self.encoder = _built(config)
        self.pieces = WordPieces(settings, self.encoder)
        self.size = config.hidden_size
        self.norm, self.dropout = nn.LayerNorm(self.size), nn.Dropout(dropout)

    def _encode(self, ids: Tensor, mask: Tensor) -> Tensor:
        return self.encoder(input_ids=ids, attention_mask=mask).last_hidden_state

    def forward(self, sentences: Sequence[Sequence[str]], length: int, embedded: None = None) -> Tensor:
        """Sentences by ``length + 2`` by ``size``: a start, the tokens, and ends to fill the row."""
        pieces = list(map(self.pieces.split, sentences))
        return self.dropout(
            self.norm(self.pieces.word_states(self._encode, pieces, length, self.norm.weight.device))
        )
