"""One sample of ``X``: a sentence with every parser's list."""

from __future__ import annotations

import pickle
from collections.abc import Iterable, Iterator, Mapping
from math import isnan
from typing import TYPE_CHECKING, Any

from rankcombo.io.memory import MEMORY
from rankcombo.io.record import Identity, ParseList
from rankcombo.trees.conventions import Conventions, as_conventions
from rankcombo.trees.nbest import NBest

if TYPE_CHECKING:
    from nltk import Tree

_AS_WRITTEN = Conventions(separators="")


class Sentence(Mapping[str, Any]):
    """A mapping from each parser's name to its parse: an ``nltk.Tree``, a list of ``(tree, log_score)``, or None.

    To numpy, and so to scikit-learn, it is one opaque sample.
    """

    __slots__ = ("charts", "identity", "parse_lists")

    def __init__(self, parse_lists: dict[str, ParseList], identity: Identity | None = None) -> None:
        self.parse_lists, self.identity = parse_lists, identity
        self.charts: dict[Conventions, Any] = {}  # kept here by the part that makes them

    __eq__, __hash__ = object.__eq__, object.__hash__

    def __getitem__(self, parser: str) -> Tree | list[tuple[Tree, float | None]] | None:
        parses = NBest(self.parse_lists[parser], _AS_WRITTEN)
        return parses[0][0] if len(parses) == 1 and isnan(parses.forests[0].scores[0]) else parses or None

    def __iter__(self) -> Iterator[str]:
        return iter(self.parse_lists)

    def __len__(self) -> int:
        return len(self.parse_lists)

    def __array__(self, dtype: Any = None, copy: Any = None) -> Any:
        import numpy as np

        return np.fromiter([self], dtype=object).reshape(())

    def __repr__(self) -> str:
        sizes = ", ".join(
            f"{name}: {sum(f.size for f in parse_list)}" for name, parse_list in self.parse_lists.items()
        )
        words = next(
            (parse_list[0].text.decode() for parse_list in self.parse_lists.values() if parse_list), ""
        )
        return f"<Sentence {words[:40]!r} ({sizes})>"

    def __reduce__(self) -> tuple[Any, tuple[bytes]]:
        return restore, (pickle.dumps((self.parse_lists, self.identity), pickle.HIGHEST_PROTOCOL),)

    @property
    def node_count(self) -> int:
        return sum(forest.node_count for parse_list in self.parse_lists.values() for forest in parse_list)

    @property
    def id(self) -> str | int | float | None:
        return None if self.identity is None else self.identity.id

    @property
    def fields(self) -> dict[str, Any]:
        return self.identity.fields if self.identity else {}

    @property
    def parsers(self) -> list[str]:
        return list(self.parse_lists)

    def parses(self, parser: str) -> list[tuple[Tree, float | None]]:
        """A parser's trees, best first, each with its natural-log score if it has one."""
        return list(NBest(self.parse_lists[parser], as_conventions(None)))

    def select(self, parsers: Iterable[str]) -> Sentence:
        """The same sentence with only these parsers."""
        return Sentence(
            {name: self.parse_lists[name] for name in parsers if name in self.parse_lists}, self.identity
        )


def restore(content: bytes) -> Sentence:
    if (sentence := MEMORY.recall(content)) is None:
        state = pickle.loads(content)  # in the pickles of format 3 and earlier, it is the lists alone
        MEMORY.keep(content, sentence := Sentence(state) if isinstance(state, dict) else Sentence(*state))
    return sentence
