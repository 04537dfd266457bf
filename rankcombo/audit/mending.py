"""Apply the accepted suggestions of an audit to a copy of the treebank."""

from __future__ import annotations

import os
import re
import shutil
import tempfile
from collections import Counter
from collections.abc import Mapping, Sequence
from pathlib import Path

from rankcombo.audit.rewriting import homes_of_empty_elements, rewritten
from rankcombo.audit.suggestions import Suggestion
from rankcombo.audit.treebank import PlacedTree, Splice, TreebankFile, spliced
from rankcombo.io import tree_end
from rankcombo.io.lines import open_bytes
from rankcombo.io.verdicts import bracket_name, check_labels
from rankcombo.trees.conventions import Conventions
from rankcombo.trees.spans import Bracketing
from rankcombo.utils.errors import RankcomboError, warn
from rankcombo.utils.output import atomic_output, check_output, compression_of, text_output

_PHRASE, _INDEX = re.compile(r"\(\s*([^\s()]+)\s*(?=\()"), re.compile(r"(?<=.)[-=](\d+)(?=[-=]|$)")


def _indices(text: str) -> Counter[str]:
    """Those on phrases' labels: of traces, as in NP-1, and of gapping, as in NP=2."""
    return Counter(index for label in _PHRASE.findall(text) for index in _INDEX.findall(label))


def _splices(
    placed: PlacedTree, suggestion: Suggestion, wanted: Bracketing, conventions: Conventions
) -> list[Splice]:
    """Those of the file's text that give the tree these brackets."""
    tree, written = placed.tree, placed.text.encode()
    offsets = placed.file.reader().scanner.offsets
    splices = rewritten(written, offsets(written), tree, wanted, conventions)
    text = spliced(written, splices)
    result = placed.file.read(text, conventions)
    if not (
        placed.span
        and result
        and tree_end(text, 0) == len(text)
        and (result.words, result.tags(), sorted(result.brackets()))
        == (tree.words, tree.tags(), sorted(wanted))
    ):
        cause = "" if placed.span else ", as the file has it escaped or in pieces"
        raise suggestion.refusal(
            placed,
            f"cannot be changed where it stands{cause}. Edit the tree yourself, and take that suggestion out",
        )
    for lost in sorted(_indices(placed.text) - _indices(text.decode())):
        warn(
            f"{placed.file.name}, line {placed.line}: the phrase with the index {lost} is removed from sentence "
            f"{suggestion.sentence}. Check any trace or gap that points to it."
        )
    before, after = (homes_of_empty_elements(x, offsets(x), tree) for x in (written, text))
    if moved := [(old, new) for old, new in zip(before, after) if old[0] != new[0] and old[1:] != new[1:]]:
        old, new = map(bracket_name, moved[0])
        warn(
            f"{placed.file.name}, line {placed.line}: an empty element of sentence {suggestion.sentence} moves from "
            f"{old} to {new.strip()}. Check that it belongs there."
        )
    return [(placed.span.start + offset, length, insertion) for offset, length, insertion in splices]


def mended_files(
    trees: Sequence[PlacedTree | None], suggestions: Sequence[Suggestion], conventions: Conventions
) -> tuple[dict[str, bytes], int, int]:
    """Give the new content of each file that changes, how many trees do, and how many had their fix already."""
    changes: dict[str, tuple[TreebankFile, list[Splice]]] = {}
    count, already, labels = 0, 0, []
    for suggestion in suggestions:
        if not (placed := trees[suggestion.sentence - 1] if 0 < suggestion.sentence <= len(trees) else None):
            raise RankcomboError(
                f"{suggestion.name}: there is no sentence {suggestion.sentence} among {len(trees):,}. "
                "Give the treebank that was audited."
            )
        if not (suggestion.add or suggestion.remove or suggestion.mended):
            continue
        if suggestion.is_applied(placed, conventions):
            already += 1
        elif (wanted := suggestion.wanted(placed, conventions)) != tuple(placed.tree.brackets()):
            splices = _splices(placed, suggestion, wanted, conventions)
            changes.setdefault(placed.file.name, (placed.file, []))[1].extend(splices)
            labels += [(label, suggestion.name) for label, _, _ in wanted]
            count += 1
    known = {label for placed in trees if placed for label, _, _ in placed.tree.brackets()}
    check_labels(labels, known, conventions)
    return {name: file.changed(splices) for name, (file, splices) in changes.items()}, count, already


def check_destination(gold: str, output: str, accepted: Sequence[str]) -> None:
    if not os.path.isdir(gold):
        if not os.path.isfile(gold):
            raise RankcomboError(f"{gold} is not a file or a folder. Give the treebank that was audited.")
        return check_output(output, [gold, *accepted])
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
    """The target's name decides its compression. A new file takes the source's permissions."""
    is_copy = content is None and compression_of(source) == compression_of(target)
    with (
        open(source, "rb") if is_copy else open_bytes(source) as original,
        (atomic_output if is_copy else text_output)(target, like=source) as stream,
    ):
        stream.write(original.read() if content is None else content)


def _copy_folder(source: str, target: Path, contents: Mapping[str, bytes], above: tuple[str, ...]) -> None:
    """A link is followed, unless it leads nowhere or back up. Then it stays the link that it is."""
    target.mkdir(mode=0o700)
    above = (*above, os.path.realpath(source))
    for path in sorted(Path(source).iterdir()):
        if path.is_file():
            _write_file(str(path), str(target / path.name), contents.get(str(path)))
        elif path.is_dir() and os.path.realpath(path) not in above:
            _copy_folder(str(path), target / path.name, contents, above)
            shutil.copymode(path, target / path.name)
        elif path.is_symlink():
            (target / path.name).symlink_to(path.readlink())
        else:
            warn(f"{path} is not a file or a folder, and was not copied.")


def write_treebank(gold: str, output: str, contents: Mapping[str, bytes]) -> None:
    """A folder, like a file, appears only once it is whole."""
    if not os.path.isdir(gold):
        return _write_file(gold, output, contents.get(gold))
    target = Path(output).resolve()
    with tempfile.TemporaryDirectory(prefix=f".{target.name}.", dir=target.parent) as unfinished:
        copy = Path(unfinished, "treebank")
        _copy_folder(gold, copy, contents, ())
        if target.exists():
            target.rmdir()
        shutil.move(copy, target)
    shutil.copymode(gold, target)
