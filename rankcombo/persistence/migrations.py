"""Bring what an earlier release wrote up to the current format version.

A step here rewrites how a file describes an estimator. What the estimator's own values mean is brought up to
date by its ``upgrade`` method, which unpickling calls too.
"""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

from rankcombo.persistence.registry import BUILT_IN
from rankcombo.utils.version import FORMAT_VERSION

ESTIMATOR = "__estimator__"
Entry = dict[str, Any]


def _from_class_to_method_name(entry: Entry) -> Entry:
    names = {target.partition(":")[2]: name for name, target in BUILT_IN.items()}
    return entry | {ESTIMATOR: names[entry[ESTIMATOR]]}


_STEP_FROM: dict[int, Callable[[Entry], Entry]] = {1: _from_class_to_method_name}


def migrated(entry: Entry, version: int) -> Entry:
    for step in range(version, FORMAT_VERSION):
        entry = _STEP_FROM[step](entry)
    return entry
