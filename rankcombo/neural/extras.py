"""Check for an optional dependency or an encoder's folder, and say in one line what is missing."""

from __future__ import annotations

from importlib.util import find_spec
from pathlib import Path

from rankcombo.utils.errors import RankcomboError


def require(encoder: bool = False) -> None:
    if encoder and not (find_spec("torch") and find_spec("transformers")):
        raise RankcomboError(
            "an encoder needs PyTorch and transformers. Install the extra rankcombo[encoders]."
        )
    if not find_spec("torch"):
        raise RankcomboError("the neural model needs PyTorch. Install the extra rankcombo[neural].")


def encoder_folder(encoder: str | Path) -> Path:
    folder = Path(encoder).expanduser()
    if not (folder / "config.json").is_file():
        trouble = "has no config.json" if folder.is_dir() else "is not a folder, and nothing is downloaded"
        raise RankcomboError(
            f"the encoder {str(encoder)!r} {trouble}. Give a local folder that save_pretrained wrote."
        )
    return folder
