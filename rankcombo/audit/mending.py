"""Apply the accepted suggestions of an audit to a copy of the treebank."""

from __future__ import annotations

import json
import os
import re
import shutil
import tempfile
from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from rankcombo.audit.rewriting import changed_brackets, rewritten
from rankcombo.audit.treebank import PlacedTree, TreebankFile
from rankcombo.io import tree_end
from rankcombo.io.lines import open_bytes, read_lines
from rankcombo.trees.conventions import Conventions
from rankcombo.trees.convert import Bracket
from rankcombo.trees.spans import crosses
from rankcombo.utils.errors import RankcomboError, error_at, warn
from rankcombo.utils.output import atomic_output, check_output, compression_of, text_output

_INDEX = re.compile(r"\([^\s()]+-(\d+)\s*(?=\()")  # on a phrase's label
_FORM = "Give a list of objects from audit --json, or the file that the audit's page saves."


@dataclass
class Suggestion:
    sentence: int
    add: list[Bracket]
    remove: list[Bracket]
    line: int | None
    tree: str | None  # as the audit saw it
    mended: str | None  # clean; it orders the brackets that share a span


def _brackets(items: Any) -> list[Bracket]:
    brackets = [(label, start, end) for label, start, end in items]
    for label, start, end in brackets:
        if (
            label.split() != [label]
            or set(label) & set("()")
            or not (type(start) is type(end) is int and 0 <= start < end)
        ):
            raise ValueError
    return brackets


def read_suggestions(path: str) -> list[Suggestion]:
    try:
        items = json.loads("\n".join(read_lines(path)))
    except (ValueError, RecursionError) as error:
        if isinstance(error, RankcomboError):
            raise
        raise error_at(path, getattr(error, "lineno", 1), f"this is not JSON. {_FORM}") from None
    if not isinstance(items, list):
        raise RankcomboError(f"{path} is not a list. {_FORM}")
    suggestions = []
    for number, item in enumerate(items, 1):
        try:
            tree, mended = item.get("tree"), item.get("mended")
            if type(item["sentence"]) is not int or not all(
                isinstance(text, str | None) for text in (tree, mended)
            ):
                raise ValueError
            add, remove = _brackets(item["add"]), _brackets(item["remove"])
            suggestions.append(Suggestion(item["sentence"], add, remove, item.get("line"), tree, mended))
        except (AttributeError, KeyError, TypeError, ValueError):
            raise RankcomboError(
                f"{path}, item {number}: it lacks a valid sentence, add or remove. {_FORM}"
            ) from None
    for sentence, count in Counter(suggestion.sentence for suggestion in suggestions).items():
        if count > 1:
            raise RankcomboError(f"{path} has {count} suggestions for sentence {sentence}. Keep one.")
    return suggestions


def _has_changed(placed: PlacedTree, suggestion: Suggestion) -> bool:
    if suggestion.tree is not None:
        return suggestion.tree.split() != placed.text.split()
    return suggestion.line not in (None, placed.line) or not set(suggestion.add).isdisjoint(
        placed.tree.brackets()
    )


def _mended_text(placed: PlacedTree, suggestion: Suggestion, conventions: Conventions) -> bytes:
    def refusal(reason: str) -> RankcomboError:
        return error_at(placed.file.name, placed.line, f"sentence {suggestion.sentence} {reason}")

    tree = placed.tree
    if _has_changed(placed, suggestion) or Counter(suggestion.remove) - Counter(tree.brackets()):
        raise refusal("has changed since the audit. Audit again, or take that suggestion out.")
    wanted = changed_brackets(tree, suggestion.add, suggestion.remove)
    if any(new[2] > tree.length or crosses(new, other) for new in suggestion.add for other in wanted):
        raise refusal(
            "has no room for a bracket that is to be added. Audit again, or take that suggestion out."
        )
    shown = placed.file.read((suggestion.mended or "").encode(errors="replace"), conventions)
    if shown and sorted(shown.brackets()) == sorted(wanted):
        wanted = tuple(shown.brackets())
    written = placed.text.encode()
    offsets = placed.file.reader().scanner.offsets(written)
    text = (placed.span and rewritten(written, offsets, tree, wanted, conventions)) or b""
    result = placed.file.read(text, conventions)
    if not (
        result
        and tree_end(text, 0) == len(text)
        and (result.words, result.tags(), sorted(result.brackets()))
        == (tree.words, tree.tags(), sorted(wanted))
    ):
        cause = "" if placed.span else ", as the file has it escaped or in pieces"
        raise refusal(
            f"cannot be changed where it stands{cause}. Take that suggestion out, and edit the tree yourself."
        )
    if lost := sorted(set(_INDEX.findall(placed.text)) - set(_INDEX.findall(text.decode()))):
        warn(
            f"{placed.file.name}, line {placed.line}: the phrase with the index {lost[0]} is removed from sentence "
            f"{suggestion.sentence}. Check any trace that points to it."
        )
    return text


def mended_files(
    trees: Sequence[PlacedTree], suggestions: Sequence[Suggestion], conventions: Conventions
) -> dict[str, bytes]:
    """The new content of each file that changes."""
    changes: dict[str, tuple[TreebankFile, list[tuple[slice, bytes]]]] = {}
    for suggestion in sorted(suggestions, key=lambda suggestion: suggestion.sentence):
        if not 0 < suggestion.sentence <= len(trees):
            raise RankcomboError(
                f"there is no sentence {suggestion.sentence} among {len(trees):,}. Give the treebank that was audited."
            )
        placed = trees[suggestion.sentence - 1]
        if suggestion.add or suggestion.remove:
            text = _mended_text(placed, suggestion, conventions)
            assert placed.span is not None
            changes.setdefault(placed.file.name, (placed.file, []))[1].append((placed.span, text))
    contents = {}
    for name, (file, replacements) in changes.items():
        pieces, at = [], 0
        for span, text in replacements:
            pieces += [file.text[at : span.start], text]
            at = span.stop
        contents[name] = file.encoded(b"".join(pieces) + file.text[at:])
    return contents


def check_destination(gold: str, output: str, accepted: str) -> None:
    if not os.path.isdir(gold):
        if not os.path.isfile(gold):
            raise RankcomboError(f"{gold} is not a file or a folder. Give the treebank that was audited.")
        return check_output(output, [gold, accepted])
    target = Path(output).resolve()
    if target.is_relative_to(Path(gold).resolve()):
        raise RankcomboError(f"{output} is also the input, or lies in it. Choose another path.")
    if (
        output == "-"
        or target.is_file()
        or not target.parent.is_dir()
        or (target.is_dir() and any(target.iterdir()))
    ):
        raise RankcomboError(
            f"cannot write {output}. Give a folder that is new or empty, in one that exists."
        )


def _write_file(source: str, target: str, content: bytes | None) -> None:
    """The target's name decides its compression."""
    is_copy = content is None and compression_of(source) == compression_of(target)
    with (
        open(source, "rb") if is_copy else open_bytes(source) as original,
        atomic_output(target) if is_copy else text_output(target) as stream,
    ):
        stream.write(original.read() if content is None else content)


def write_treebank(gold: str, output: str, contents: Mapping[str, bytes]) -> None:
    """A folder, like a file, appears only once it is whole."""
    if not os.path.isdir(gold):
        return _write_file(gold, output, contents.get(gold))
    target = Path(output).resolve()
    with tempfile.TemporaryDirectory(prefix=f".{target.name}.", dir=target.parent) as unfinished:
        copy = Path(unfinished, "treebank")
        for folder, _, names in os.walk(gold, followlinks=True):
            place = copy / os.path.relpath(folder, gold)
            place.mkdir()
            for source in (str(Path(folder, name)) for name in names):
                _write_file(source, str(place / os.path.basename(source)), contents.get(source))
        if target.exists():
            target.rmdir()
        shutil.move(copy, target)
