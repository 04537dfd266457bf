"""The release, and the version of what its estimators hold, in model files and in pickles alike."""

from importlib import import_module
from types import ModuleType

PACKAGE = __name__.partition(".")[0]
__version__ = "0.5.0"
FORMAT_VERSION = 5
_LEGACY = "rankcombo.legacy.upgrade"


def legacy() -> ModuleType:
    """What brings an older estimator up to date. It knows them all, so it is loaded by name, as a method is."""
    return import_module(_LEGACY)
