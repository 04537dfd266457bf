"""An author's notes on a model, such as its corpus and licence."""

from collections.abc import Mapping
from math import isfinite
from typing import Any

from rankcombo.utils.errors import RankcomboError

Notes = Mapping[str, str | int | float]
_LONGEST_KEY = 100  # characters


def checked_notes(notes: Any) -> dict[str, Any]:
    if not isinstance(notes, Mapping):
        raise RankcomboError(
            f"the notes are a {type(notes).__name__}. Give a dict, such as {{'corpus': 'CRAFT'}}."
        )
    plain = {}
    for key, value in notes.items():
        if not (isinstance(key, str) and key.strip() and key.isprintable() and len(key) <= _LONGEST_KEY):
            raise RankcomboError(f"{repr(key)[:40]} cannot name a note. Give a short line of text.")
        kind = next((kind for kind in (str, bool, int, float) if isinstance(value, kind)), None)
        if kind is None or (kind in (int, float) and not (abs(value) < 2**63 and isfinite(value))):
            raise RankcomboError(f"the note {key!r} is {repr(value)[:40]}. Give text or an ordinary number.")
        plain[str(key)] = kind(value)  # a subclass would be pickled
    return plain
