"""Recognise sentences that this process has read and charted before.

A parameter search hands the same samples to every fit: as strings, or pickled afresh for a worker.
"""

import hashlib
import threading
from contextlib import suppress
from typing import Any

from cachetools import FIFOCache

_BUDGET = 8_000_000  # tree nodes, which is about 10,000 sentences with three long lists each, or 0.5 GB
_OVERHEAD = 100  # what a sentence costs besides its nodes, in nodes


class Memory:
    def __init__(self) -> None:
        self.kept = FIFOCache[bytes, Any](_BUDGET, lambda sentence: _OVERHEAD + sentence.node_count)
        self.lock = threading.Lock()

    def recall(self, content: bytes) -> Any:
        with self.lock:
            return self.kept.get(hashlib.sha256(content).digest())

    def keep(self, content: bytes, sentence: Any) -> None:
        with self.lock, suppress(ValueError):  # it alone is over the budget
            self.kept[hashlib.sha256(content).digest()] = sentence


MEMORY = Memory()
