"""Combine and rerank the output of constituency parsers."""

import sys as _sys

from lazy_loader import attach_stub as _attach_stub

from rankcombo import audit, review
from rankcombo.utils.version import __version__ as __version__

# Importing a part binds its name here, once. That has now happened, so these names are free for the functions.
del audit, review

# Each name is imported on first use, so that scoring never pays for scikit-learn or nltk.
__getattr__, __dir__, __all__ = _attach_stub(__name__, __file__)
# lazy_loader gives this module a class of its own, which cloudpickle cannot send to a worker with a user's function.
_sys.modules[__name__].__class__ = type(_sys)
