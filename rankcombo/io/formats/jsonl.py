"""JSON Lines, for any parser: ``{"parses": [{"tree": "(S ...)", "score": -1.5}, ...]}``."""

from __future__ import annotations

import json
from collections.abc import Iterable, Iterator
from math import isfinite, nan

from rankcombo.io.formats.common import NOISE, Layout, Malformed, Numbered, Record, check_list

_SHAPE = '{"parses": [{"tree": "(S ...)", "score": -1.5}]}'


def frame(lines: Numbered, layout: Layout) -> Iterator[Record]:
    for number, line in lines:
        if not line.strip() or NOISE.match(line):
            continue
        try:
            parses = json.loads(line)["parses"]
            if not isinstance(parses, list | None):
                raise TypeError
            entries = [{"tree": parse} if isinstance(parse, str) else parse for parse in parses or []]
            texts = [entry["tree"].encode() for entry in entries]
            scores = [nan if entry.get("score") is None else float(entry["score"]) for entry in entries]
        except (ValueError, TypeError, KeyError, AttributeError, RecursionError, OverflowError):
            raise Malformed(number, f"the line is not JSON of the form {_SHAPE}. Correct it.") from None
        check_list(len(texts), 0, number)
        yield number, texts, scores


def format_list(parses: Iterable[tuple[str, float]]) -> str:
    entries = [
        {"tree": tree, "score": round(score, 6) if isfinite(score) else None} for tree, score in parses
    ]
    return json.dumps({"parses": entries}, ensure_ascii=False)
