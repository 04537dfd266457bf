"""What passes from stage to stage: a sentence as it was found, and as it was read."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import lru_cache
from operator import itemgetter
from typing import Any, NamedTuple

from rankcombo.io._record import Record as Record
from rankcombo.trees import Forest

# What one parser says of one sentence: its trees in order, in a forest for each run with the same words.
# Nearly always that is one forest; a parser that failed has none.
Answer = tuple[Forest, ...]
KEYED_COMMENT = re.compile(
    r"#\s*([\w.-]+(?: id)?)\s*(?:=|(?<=(?i:id)):)\s*+(?!\(\S* ?\()(.*\S)"
)  # but no tree
_IDENTITY = itemgetter(2)
_ID_NAME = re.compile(r"(?i)(?:sent(?:ence)?[ _-]?|s|g?u|_|custom_|xml:)?id|idx|index")


class Trouble(NamedTuple):
    what: str
    outcome: str
    is_fault: bool = False  # which stops a strict run


@lru_cache(maxsize=256)
def id_name(names: tuple[str, ...]) -> str | None:
    """Which of a record's fields holds its ID."""
    return "id" if "id" in names else next(filter(_ID_NAME.fullmatch, names), None)


@dataclass(slots=True)
class Identity:
    """All that a record holds besides its parses. A comment ``# key = value`` is a field too."""

    key: Any = None  # its ID, unless a field is named as one
    named: Mapping[str, Any] | None = None
    lines: Sequence[str] = ()  # its comments; in CoNLL-U, its rows too

    @property
    def fields(self) -> dict[str, Any]:
        comments = {found[1]: found[2] for found in map(KEYED_COMMENT.match, self.lines) if found}
        return {**comments, **(self.named or {})}

    @property
    def id(self) -> str | int | float | None:
        id = fields[name] if (name := id_name(tuple(fields := self.fields))) else self.key
        return id if isinstance(id, str | int | float) and id != "" else None


Entry = tuple[int, Answer, Identity | None]  # a record once it is read
ABSENT: Entry = (0, (), None)


def id_of(entry: Entry) -> str | None:
    """As text, so that a table's 7 is JSON's 7."""
    return None if entry[2] is None or (id := entry[2].id) is None else str(id)


def merged(row: Sequence[Entry]) -> Identity | None:
    """From all of a sentence's sources. The first to have a field counts; a bare ID, as BLLIP's, comes last."""
    if len(found := [*filter(None, map(_IDENTITY, row))]) < 2:
        return found[0] if found else None
    found.sort(key=lambda one: not (one.named or one.lines))
    fields = {name: value for one in [*found, *found[::-1]] for name, value in one.fields.items()}
    id = next((one.id for one in found if one.id is not None), None)
    return Identity(id, fields, max((one.lines for one in found), key=lambda lines: len(lines)))


def place_of(unit: str, line: int, identity: Identity | None) -> str:
    return f"{unit} {line}" + (f" (ID {identity.id})" if identity and identity.id is not None else "")
