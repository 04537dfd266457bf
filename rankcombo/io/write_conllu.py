"""Write a sentence as CoNLL-U. Its own comments and rows stay; what it lacks is made from its fields and words."""

import re
import unicodedata
from collections.abc import Callable, Iterator, Sequence

from rankcombo.io.extract.conllu import KEY
from rankcombo.io.record import KEYED_COMMENT, Identity, Trouble, id_name
from rankcombo.io.write import as_json
from rankcombo.trees.align import same_token

Row = list[str]
_COLUMNS, _BLANK = 10, "_"
_SIGNS = {"-LRB-": "(", "-RRB-": ")", "-LSB-": "[", "-RSB-": "]", "-LCB-": "{", "-RCB-": "}"}
_ESCAPE = re.compile("|".join(_SIGNS))
_SLOT = re.compile(rf"#\s*{KEY}\s*[=:]")
_NEW_ROWS = Trouble("the rows are not the tree's words", "they were replaced, without their annotation")
_COMPOSED = Trouble("the text is not in Unicode's form NFC", "it was written so, as CoNLL-U requires")


def _words(rows: Sequence[Row]) -> list[Row]:
    """Leave out multiword tokens and empty nodes."""
    return [row for row in rows if row[0].isdigit()]


def _own_rows(identity: Identity, words: Sequence[str]) -> list[Row]:
    """Take the first file's rows that have these words. A later file's fill the columns that are blank."""
    chosen: list[Row] = []
    for text in identity.rows:
        rows = [[*line.split("\t"), *_BLANK * _COLUMNS][:_COLUMNS] for line in text.decode().split("\n")]
        forms = [row[1] for row in _words(rows)]
        if not words or (len(forms) == len(words) and all(map(same_token, forms, words))):
            chosen, words = chosen or rows, words or forms
            for column in range(2, _COLUMNS):
                if all(row[column] == _BLANK for row in _words(chosen)):
                    for row, later in zip(_words(chosen), _words(rows)):
                        row[column] = later[column]
    return [[cell or _BLANK for cell in row] for row in chosen]


def _new_rows(words: Sequence[str], tags: Sequence[str], text: str) -> Iterator[Row]:
    at = 0
    for number, (word, tag) in enumerate(zip(words, tags), 1):
        form = " ".join(_ESCAPE.sub(lambda found: _SIGNS[found[0]], word).split()) or _BLANK
        start = text.find(form, at, at + len(form) + len(" `` "))
        at = start + len(form) if start >= 0 else at
        misc = "SpaceAfter=No" if start >= 0 and text[at : at + 1].strip() else _BLANK
        yield [str(number), form, _BLANK, _BLANK, tag, *_BLANK * 4, misc]


def _comment(name: str, value: object) -> str:
    """Write as JSON a value that a line cannot hold as it is."""
    is_plain = isinstance(value, str) and [value.strip()] == value.splitlines()
    text = value if is_plain else "\\n".join(as_json(value).splitlines())
    return f"# {' '.join(name.replace('=', '_').split()) or _BLANK} = {text}"


def format_conllu(
    identity: Identity,
    number: int,
    words: Sequence[str],
    tags: Sequence[str],
    ours: dict[str, object],
    report: Callable[[Trouble], None],
) -> str:
    """``number`` is the ID of a sentence that has none. ``ours`` are comments to set, or with None to remove."""
    fields, id = dict(identity.named or {}), number if identity.id is None else identity.id
    own = Identity(comments=identity.comments).fields
    text = " ".join(str(identity.fields.get("text") or "").split())
    rows = _own_rows(identity, words)
    if identity.rows and words and not _own_rows(Identity(rows=identity.rows[:1]), words):
        report(_NEW_ROWS)
    if not rows:
        words = words or text.split() or [_BLANK]  # a sentence needs a row, even if every parser failed
        rows = list(_new_rows(words, tags or _BLANK * len(words), text))
    for name in "tree", "parses", *identity.parsed, id_name(tuple(fields)):
        fields.pop(name or "", None)
    fields = {"sent_id": id} | fields | {"text": text or " ".join(row[1] for row in _words(rows))}
    added = {name: _comment(name, value) for name, value in ours.items() if value is not None}
    comments = []
    for line in identity.comments:
        name = KEY if _SLOT.match(line) else found[1] if (found := KEYED_COMMENT.match(line)) else None
        comments.append(added.pop(name, "") if name in ours else line if line[:1] == "#" else f"# {line}")
    comments += [_comment(name, value) for name, value in fields.items() if name not in {*own, *ours}]
    block = "\n".join([*filter(None, comments), *added.values(), *map("\t".join, rows), ""])
    if not unicodedata.is_normalized("NFC", block):
        report(_COMPOSED)
    return unicodedata.normalize("NFC", block)
