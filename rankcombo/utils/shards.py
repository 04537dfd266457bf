"""A shard's result, and the file that keeps it so that a rerun can skip the shard."""

from __future__ import annotations

import json
from collections.abc import Iterable
from contextlib import suppress
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, NamedTuple

from rankcombo.utils.errors import Incidents
from rankcombo.utils.output import atomic_output


class Sizes(NamedTuple):
    """How many trees were written and how many dropped for their confidence, with the tokens of each."""

    kept: int = 0
    kept_tokens: int = 0
    dropped: int = 0
    dropped_tokens: int = 0

    @classmethod
    def total(cls, parts: Iterable[Sizes]) -> Sizes:
        return cls(*map(sum, zip(*parts)))


class Written(NamedTuple):
    """Some sentences' output."""

    trees: bytes
    confidences: bytes
    sizes: Sizes


@dataclass
class ShardResult:
    """A shard's results, its sentence count, the trouble in it, and the parsers that it held."""

    results: list[Any]  # to be saved, each must be ``Written``
    sentences: int
    incidents: Incidents
    parsers: list[str] = field(default_factory=list)
    pairs: Any = 0  # nested lists that count how the parsers disagreed, if that was asked for

    def save(self, path: Path) -> None:
        parts = [b"".join(result[side] for result in self.results) for side in (0, 1)]
        header = {
            "sentences": self.sentences,
            "trees": Sizes.total(result.sizes for result in self.results),
            "sizes": list(map(len, parts)),
            "troubles": [[*kind, *seen] for kind, seen in self.incidents.seen.items()],
            "doubts": list(self.incidents.doubts),
            "parsers": self.parsers,
            "pairs": self.pairs,
        }
        with atomic_output(path) as stream:
            stream.write(b"".join([json.dumps(header).encode(), b"\n", *parts]))

    @classmethod
    def load(cls, path: Path) -> ShardResult | None:
        """None if the file is missing or damaged."""
        with suppress(OSError, ValueError, KeyError, TypeError):
            line, _, body = path.read_bytes().partition(b"\n")
            header, incidents = json.loads(line), Incidents()
            incidents.seen = {
                (who, what, outcome): (n, place) for who, what, outcome, n, place in header["troubles"]
            }
            incidents.doubt(*header["doubts"])
            if len(body) == sum(header["sizes"]):
                cut = header["sizes"][0]
                written = Written(body[:cut], body[cut:], Sizes(*header["trees"]))
                return cls([written], header["sentences"], incidents, header["parsers"], header["pairs"])
        return None
