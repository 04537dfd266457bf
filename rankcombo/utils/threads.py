"""Limit the libraries' threads, and keep a value for each of ours."""

import sys
import threading
import weakref
from collections.abc import Callable
from contextlib import AbstractContextManager
from functools import lru_cache
from typing import Any, TypeVar

T = TypeVar("T")
_OF_THREAD = threading.local()


@lru_cache(maxsize=1)
def _thread_pools(modules: int) -> Any:
    """Find the thread pools. That is slow, so it is done again only when there are more ``modules``."""
    from threadpoolctl import ThreadpoolController

    return ThreadpoolController()


def limit_threads(count: int = 1) -> AbstractContextManager[Any]:
    """Hold BLAS and OpenMP to so many threads. Their idle threads spin, which on a busy machine is far slower."""
    return _thread_pools(len(sys.modules)).limit(limits=count)


def remembered(owner: Any, key: Any, make: Callable[[], T]) -> T:
    """Return what ``make`` gave in this thread for the same ``key``. It lasts as long as the ``owner`` does."""
    kept = vars(_OF_THREAD).setdefault("kept", {})
    if (found := kept.get(place := id(owner))) is None or found[0] != key:
        kept[place] = found = key, make(), weakref.ref(owner, lambda _: kept.pop(place, None))
    return found[1]
