"""The models that are installed with the package."""

from __future__ import annotations

import os
from pathlib import Path
from typing import Any

from rankcombo.persistence.encoding import steps_of
from rankcombo.persistence.files import load
from rankcombo.persistence.registry import is_combiner, is_parser
from rankcombo.utils.errors import RankcomboError

_INSTALLED = Path(__file__).parents[1] / "models"
FOLDER = _INSTALLED if _INSTALLED.is_dir() else Path(__file__).parents[2] / "models"  # or in a checkout


def pretrained_names() -> list[str]:
    return sorted(path.stem for path in FOLDER.glob("*.joblib"))


def load_pretrained(name: str) -> Any:
    """A model that ships with rankcombo, such as ``"consensus"``. Each has a card in ``models/``."""
    if name not in pretrained_names():
        raise RankcomboError(
            f"no pretrained model is called {name!r}. Choose from {', '.join(pretrained_names())}."
        )
    return load(FOLDER / f"{name}.joblib")


def combiner_steps(model: Any, name: str | None) -> list[Any]:
    """Of a combiner, or of a pipeline that takes parses and ends in one."""
    steps = steps_of(model)
    if not is_combiner(type(steps[-1])) or is_parser(type(steps[0])):
        raise RankcomboError(f"{name} is not a combiner. Run a parser with rankcombo parse.")
    return steps


def load_by_path_or_name(model: str, trusted: bool) -> Any:
    if os.path.isfile(model) or (os.path.exists(model) and model not in pretrained_names()):
        return load(model, trusted=trusted)
    if model in pretrained_names():
        return load_pretrained(model)
    raise RankcomboError(
        f"{model}: no such file. Give a model file, or one of {', '.join(pretrained_names())}."
    )
