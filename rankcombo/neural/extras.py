"""Check for an optional dependency, and say in one line what is missing."""

from __future__ import annotations

from importlib.util import find_spec

from rankcombo.utils.errors import RankcomboError


def require(encoder: bool = False) -> None:
    if encoder and not (find_spec("torch") and find_spec("transformers")):
        raise RankcomboError(
            "an encoder needs PyTorch and transformers. Install the extra rankcombo[encoders]."
        )
    if not find_spec("torch"):
        raise RankcomboError("the neural model needs PyTorch. Install the extra rankcombo[neural].")
