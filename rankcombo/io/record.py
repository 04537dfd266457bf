"""What passes from stage to stage: a sentence as it was found, and as it was read."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import lru_cache, reduce
from operator import itemgetter
from typing import Any, NamedTuple

from rankcombo.io._record import Record as Record
from rankcombo.trees import Forest

# What one parser says of one sentence: its trees in order, in a forest for each run with the same words.
# Nearly always that is one forest; a parser that failed has none.
ParseList = tuple[Forest, ...]  # what one parser says of one sentence, best first
KEYED_COMMENT = re.compile(r"#\s*+([^=]*?[^=\s])\s*(?:=|(?<=(?i:id)):)\s*+(.*\S)")
_IDENTITY = itemgetter(2)
_ID_NAME = re.compile(r"(?i)(?:sent(?:ence)?[ _-]?|s|g?u|_|custom_|xml:)?id|idx|index")


class Trouble(NamedTuple):
    what: str
    outcome: str
    is_fault: bool = False  # which stops a strict run


@lru_cache(maxsize=256)
def id_name(names: tuple[str, ...]) -> str | None:
    """Find the field that holds a record's ID."""
    return "id" if "id" in names else next(filter(_ID_NAME.fullmatch, names), None)


@dataclass(slots=True)
class Identity:
    """All that a record holds besides its parses, as it was written. A comment ``# key = value`` is a field too."""

    key: Any = None  # its ID, unless that is left to a field
    named: Mapping[str, Any] | None = None
    comments: Sequence[str] = ()
    rows: Sequence[bytes] = ()  # CoNLL-U's, as one text from each file that has any
    parsed: Sequence[str] = ()  # the named fields that held a file's only parse

    @property
    def fields(self) -> dict[str, Any]:
        comments = {found[1]: found[2] for found in map(KEYED_COMMENT.match, self.comments) if found}
        return {**comments, **(self.named or {})}

    @property
    def id(self) -> str | int | float | None:
        id = self.key
        if id is None and (name := id_name(tuple(fields := self.fields))):
            id = fields[name]
        return id if isinstance(id, str | int | float) and id != "" else None

    def is_counter(self) -> bool:
        """Whether it is only the number that a parser gave its output, as BLLIP does."""
        return not (self.named or self.comments) and str(self.key).isdigit()

    def filled_from(self, later: "Identity") -> "Identity":
        """Add what only a later file has."""
        id, fields = self.id, self.fields
        taken = {name for name, value in fields.items() if value not in (None, "")}
        if id is not None and str(id) != str(later.id):
            taken.add(id_name(tuple(later.fields)) or "")
        more = {name: value for name, value in (later.named or {}).items() if name not in taken}
        comments = [
            line
            for line in later.comments
            if line not in self.comments and not ((found := KEYED_COMMENT.match(line)) and found[1] in taken)
        ]
        return Identity(
            later.id if id is None else id,
            {**(self.named or {}), **more},
            [*self.comments, *comments],
            [*self.rows, *later.rows],
            [*self.parsed, *(name for name in later.parsed if name in more)],
        )


Entry = tuple[int, ParseList, Identity | None]  # a record once it is read
ABSENT: Entry = (0, (), None)


def id_of(entry: Entry) -> str | None:
    """Give the ID as text, so that a table's 7 is JSON's 7."""
    return None if entry[2] is None or (id := entry[2].id) is None else str(id)


def merged(row: Sequence[Entry]) -> Identity | None:
    """Merge a sentence's identities: the first file counts, and later ones only fill gaps."""
    if len(row) == 1:
        return row[0][2]
    if len(found := [*filter(None, map(_IDENTITY, row))]) < 2:
        return found[0] if found else None
    return reduce(Identity.filled_from, sorted(found, key=Identity.is_counter))


def place_of(unit: str, line: int, identity: Identity | None) -> str:
    return f"{unit} {line}" + (f" (ID {identity.id})" if identity and identity.id is not None else "")
