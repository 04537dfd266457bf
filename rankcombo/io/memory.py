"""Recognise sentences that this process has read and charted before.

A parameter search hands the same samples to every fit: as strings, or pickled afresh for a worker.
"""

import hashlib
import threading
from collections import OrderedDict
from typing import Any

_BUDGET = 8_000_000  # tree nodes, which is about 10,000 sentences with three long lists each, or 0.5 GB
_OVERHEAD = 100  # what a sentence costs besides its nodes, in nodes


class Memory:
    def __init__(self) -> None:
        self.kept: OrderedDict[bytes, tuple[Any, int]] = OrderedDict()
        self.size = 0
        self.lock = threading.Lock()

    def recall(self, content: bytes) -> Any:
        return self.kept.get(hashlib.sha256(content).digest(), (None,))[0]

    def keep(self, content: bytes, sentence: Any) -> None:
        key = hashlib.sha256(content).digest()
        with self.lock:
            self.size -= self.kept.get(key, (None, 0))[1]
            self.kept[key] = sentence, _OVERHEAD + sentence.node_count
            self.size += self.kept[key][1]
            while self.size > _BUDGET:
                self.size -= self.kept.popitem(last=False)[1][1]


MEMORY = Memory()
