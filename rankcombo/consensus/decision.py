"""Files that ``joblib.dump`` wrote under format version 3 look for that version's consensus here."""

from typing import Any

from rankcombo.utils.version import legacy


def __getattr__(name: str) -> Any:
    if name not in ("BracketModel", "Consensus", "ConsensusModel"):
        raise AttributeError(name)
    return getattr(legacy().decision_3, name)
