"""Share one value with every worker."""

import hashlib
import pickle
from functools import cached_property
from typing import Any

_UNPACKED: dict[bytes, Any] = {}  # the last value that this process was sent, by its key


class Broadcast:
    """Hold a value that many tasks need. It is pickled once, if it leaves this process, and unpickled once in each."""

    def __init__(self, value: Any) -> None:
        self.value = value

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
        return hashlib.sha256(self.data.tobytes()).digest()

    def __getstate__(self) -> dict[str, Any]:
        return {"data": self.data, "key": self.key, "value": None}

    def open(self) -> Any:
        if self.value is not None:
            return self.value
        if (value := _UNPACKED.get(self.key)) is None:
            _UNPACKED.clear()
            value = _UNPACKED[self.key] = pickle.loads(self.data)
        return value
