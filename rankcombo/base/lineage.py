"""What a model that went on from another records of that."""

from __future__ import annotations

import re
from dataclasses import dataclass
from pathlib import PurePath
from typing import Any, TypedDict

from rankcombo.chart.gain import Gain, figures
from rankcombo.utils.state import model_file, origin_of

_UNRECORDED = 1000  # sentences, which a model of format version 3 or earlier is taken to have learned from
_CREDIT = re.compile(r"credit|licen[cs]e|copyright|cit(e|ation)|author|attribution", re.IGNORECASE)


class Ancestor(TypedDict):
    """What it did not record is None."""

    file: str | None  # its name, with no folder
    library_version: str | None
    sentences: int | None
    parsers: list[str]
    notes: dict[str, Any]


@dataclass
class Lineage:
    """The gains are held out, and None where there were too few gold trees for folds."""

    ancestors: list[Ancestor]  # the first comes first
    sentences: int = 0  # the first model's, and every gold tree and answer since
    gain_over_earlier: Gain | None = None
    gain_over_fresh: Gain | None = None
    # If starting afresh was so clearly better that the earlier weights were dropped: what keeping them would gain.
    forgone_gain: Gain | None = None

    def in_words(self) -> str:
        if not (self.gain_over_earlier and self.gain_over_fresh):
            return "Went on from the earlier model. Measuring the gain needs at least two gold trees."
        verdict = ". That is clearly a loss, so the model was fitted afresh instead" * bool(self.forgone_gain)
        return (
            f"Held-out gain over the earlier model: {figures(self.gain_over_earlier)}.\n"
            f"Held-out gain over starting afresh: {figures(self.forgone_gain or self.gain_over_fresh)}{verdict}."
        )


def ancestors_through(model: Any) -> list[Ancestor]:
    """List the models that this one came from, and then itself."""
    path, origin, training = model_file(model), origin_of(model), model.training_
    itself: Ancestor = {
        "file": path and PurePath(path).name,
        "library_version": origin.release if origin else training and training.release,
        "sentences": training and training.sentences,
        "parsers": list(map(str, model.parsers_)),
        "notes": dict((origin and origin.notes) or {}),
    }
    return [*(model.lineage_.ancestors if model.lineage_ else ()), itself]


def sentences_behind(model: Any) -> int:
    """Count those that it and the models that it came from were fitted on."""
    if model.lineage_:
        return model.lineage_.sentences
    return model.training_.sentences if model.training_ else _UNRECORDED


def credit_in(notes: dict[str, Any]) -> dict[str, Any]:
    """Pick the notes that hold for any model that is made from this one. The rest describe this one alone."""
    return {key: value for key, value in notes.items() if _CREDIT.search(key)}
