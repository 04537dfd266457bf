"""Share one value with every worker."""

import hashlib
import pickle
import threading
from collections import OrderedDict
from collections.abc import Callable
from functools import cached_property
from typing import Any

_UNPACKED: OrderedDict[bytes, Any] = OrderedDict()


class Broadcast:
    """Hold a value that many tasks need, and apply ``prepare`` to it once in each process or thread.

    It is pickled once, and only if it leaves this process.
    """

    def __init__(self, value: Any, prepare: Callable[[Any], Any]) -> None:
        self.value, self.prepare = value, prepare
        self.opened: dict[int, Any] | None = {}  # by thread, as prepared models hold scratch space

    @cached_property
    def data(self) -> Any:
        """Pickle the value into an array, which joblib hands to local workers in one file, not with each task."""
        import numpy as np
        from joblib import wrap_non_picklable_objects

        # By value where need be, so that a worker can run a class from a script or a notebook.
        data = pickle.dumps(
            wrap_non_picklable_objects(self.value, keep_wrapper=False), pickle.HIGHEST_PROTOCOL
        )
        return np.frombuffer(data, np.uint8)

    @cached_property
    def key(self) -> bytes:
        return hashlib.sha256(self.data.tobytes() + self.prepare.__qualname__.encode()).digest()

    def __getstate__(self) -> dict[str, Any]:
        return {"data": self.data, "key": self.key, "prepare": self.prepare, "opened": None}

    def open(self) -> Any:
        thread = threading.get_ident()
        if self.opened is not None:
            if thread not in self.opened:
                self.opened[thread] = self.prepare(self.value)
            return self.opened[thread]
        key = self.key + b"%d" % thread
        if key not in _UNPACKED:
            while len(_UNPACKED) > threading.active_count():
                _UNPACKED.popitem(last=False)
            _UNPACKED[key] = self.prepare(pickle.loads(self.data))
        return _UNPACKED[key]
