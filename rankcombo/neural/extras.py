"""Check for an optional dependency, and say in one line what is missing."""

from __future__ import annotations

from importlib.metadata import version
from importlib.util import find_spec

from rankcombo.utils.errors import RankcomboError

_TRANSFORMERS = 5  # the lowest major version


def require(encoder: bool = False) -> None:
    if encoder and not (find_spec("torch") and find_spec("transformers")):
        raise RankcomboError(
            "an encoder needs PyTorch and transformers. Install the extra rankcombo[encoders]."
        )
    if encoder and int((found := version("transformers")).partition(".")[0]) < _TRANSFORMERS:
        raise RankcomboError(
            f"an encoder needs transformers {_TRANSFORMERS} or later, but {found} is installed. Upgrade it with the "
            "extra rankcombo[encoders], or give rankcombo an environment of its own."
        )
    if not find_spec("torch"):
        raise RankcomboError("the neural model needs PyTorch. Install the extra rankcombo[neural].")
