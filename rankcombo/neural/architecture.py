"""What a span model's networks are built from, apart from their weights. None of it needs PyTorch."""

from __future__ import annotations

from dataclasses import dataclass
from typing import TypedDict

from rankcombo.neural.vocabulary import Counted


class EncoderSettings(TypedDict):
    """A Hugging Face encoder's configuration and tokeniser as JSON, and the numbers of three special pieces."""

    config: str
    tokeniser: str
    start: int
    end: int
    unknown: int


@dataclass
class FrozenEncoderCard:
    """What a model keeps of its frozen encoder: enough to find it again, and to know it."""

    given: str  # the parameter, as it was in training
    name: str  # on the hub, or a folder's absolute path
    revision: str | None
    fingerprint: str
    layers: list[list[int]]  # a word's state is the mean of each group of these, side by side
    size: int  # of that state
    config: str | None = None  # as JSON. This and the next are None for a model from before release 0.4.
    splitting: str | None = None  # a fingerprint of how its tokeniser splits words


@dataclass
class Architecture:
    vocabulary: Counted
    hidden: int
    layers: int
    encoder: EncoderSettings | None = None  # is fine-tuned in place of the BiLSTM
    frozen: FrozenEncoderCard | None = None  # feeds the BiLSTM
