"""Every accepted form of ``X`` and ``y``, turned into sentences and answers."""

from __future__ import annotations

import os
import pickle
import re
from collections.abc import Iterable, Iterator, Mapping
from itertools import groupby
from numbers import Real
from typing import Any

from rankcombo.io.lockstep import ListSource, clean_gold
from rankcombo.io.memory import MEMORY
from rankcombo.io.scan import Answer, TreeReader
from rankcombo.io.sentence import Sentence
from rankcombo.io.shapes import SAMPLE_BYTES, lacks_labels, lacks_tags
from rankcombo.trees import Forest
from rankcombo.trees.conventions import ANONYMOUS, Conventions, labels_of
from rankcombo.trees.convert import Bracket, as_word, from_nltk, is_tree, log_score
from rankcombo.trees.mend import forests_of
from rankcombo.utils import limits
from rankcombo.utils.errors import Incidents, RankcomboError

_UNTAGGED_LEAF = re.compile(r"\(_ ([^ ()]+)\)")


def _is_missing(value: Any) -> bool:
    """None, or what pandas puts in an empty cell."""
    return value is None or (isinstance(value, float) and value != value) or type(value).__name__ == "NAType"


def _is_list(value: Any) -> bool:
    return isinstance(value, list | tuple) or getattr(value, "ndim", 0) >= 1


def _is_scored(value: Any) -> bool:
    if not _is_list(value) or is_tree(value) or len(value) != 2:
        return False
    return isinstance(value[1], Real) or (value[1] is None and isinstance(value, tuple))


def _flat(tree: Any) -> tuple[list[str], list[str], list[Bracket]]:
    """``from_nltk``, with the tree taken as untagged or unlabelled if its bracket string would be."""
    flat = words, tags, _ = from_nltk(tree)
    if "" not in tags and ("_" not in tags or not _has_loose_word(tree)):
        return flat
    bare = _, tags, brackets = from_nltk(tree, bare=True)
    if not any(label for label, _, _ in brackets):
        return words, tags, [(ANONYMOUS, start, end) for _, start, end in dict.fromkeys(brackets)]
    text = Forest.build(words, [(tags, brackets, None)]).write(root=None)
    return bare if lacks_tags([_UNTAGGED_LEAF.sub(r"\1", text).encode()[:SAMPLE_BYTES]]) else flat


def _has_loose_word(tree: Any) -> bool:
    """Whether some word shares its node with another word or a phrase."""
    stack = [tree]
    while stack:
        node = stack.pop()
        for child in node:
            if isinstance(child, list):
                stack.append(child)
            elif len(node) > 1 and not isinstance(child, tuple):
                return True
    return False


class ParseReader:
    """Reads parses given as Python objects; ``who`` names them in messages."""

    def __init__(self, who: str, incidents: Incidents) -> None:
        self.who = who
        self.text_reader = TreeReader(who, "item", incidents)
        self.bare_reader = TreeReader(who, "item", incidents, bare=True)

    def read(self, parse: Any, number: int) -> Answer:
        if (
            isinstance(parse, Sentence) and len(parse.answers) == 1
        ):  # from a parser's or a reranker's transform
            return next(iter(parse.answers.values()))
        if isinstance(parse, str):  # the usual case
            return self._texts([parse.encode(errors="replace")], None, number)
        entries = parse if _is_list(parse) and not is_tree(parse) and not _is_scored(parse) else [parse]
        if len(entries) > limits.LIST_LENGTH:
            raise RankcomboError(
                f"{self.who}, item {number}: over {limits.LIST_LENGTH:,} trees. Cut the list."
            )
        pairs = [entry if _is_scored(entry) else (entry, None) for entry in entries]
        scored = [
            (tree, log_score(tree) if score is None else float(score))
            for tree, score in pairs
            if not _is_missing(tree)
        ]
        forests: list[Forest] = []
        for textual, group in groupby(scored, key=lambda pair: isinstance(pair[0], str)):
            trees, scores = map(list, zip(*group))
            if textual:
                forests += self._texts([tree.encode(errors="replace") for tree in trees], scores, number)
            else:
                forests += self._objects(trees, scores, number)
        return tuple(forests)

    def _texts(self, texts: list[bytes], scores: list[float] | None, number: int) -> Answer:
        reader = self.bare_reader if lacks_labels(texts[0]) else self.text_reader
        return reader.entry(number, texts, scores)[1]

    def _objects(self, trees: list[Any], scores: list[float], number: int) -> Answer:
        for tree in trees:
            if not is_tree(tree):
                raise RankcomboError(
                    f"{self.who}, item {number}: a {type(tree).__name__} is not a parse. Give a bracket string, "
                    "an nltk.Tree, None, or a list of these or of (tree, log_score) with a number second."
                )
        flat = [(*_flat(tree), score) for tree, score in zip(trees, scores)]
        return self.text_reader.mended(number, tuple(forests_of(flat)))


def _items(values: Any, who: str, reader: str) -> Iterable[Any]:
    if hasattr(values, "itertuples"):
        raise RankcomboError(f"{who} cannot be a DataFrame. Give one of its columns.")
    if (
        isinstance(values, str | bytes | os.PathLike | Mapping)
        or is_tree(values)
        or not isinstance(values, Iterable)
    ):
        raise RankcomboError(
            f"{who} must hold one item for each sentence, but is a {type(values).__name__}. "
            f"Give a list, or read files with rc.{reader}."
        )
    return values


def _content(sample: Mapping[Any, Any]) -> bytes | None:
    try:
        return pickle.dumps([(str(name), parse) for name, parse in sample.items()])
    except (RecursionError, pickle.PicklingError, TypeError, AttributeError):
        return None


def iter_sentences(X: Any, incidents: Incidents, remember: bool = False) -> Iterator[Sentence]:
    if hasattr(X, "itertuples"):
        if len(set(map(str, X.columns))) < len(X.columns):
            raise RankcomboError("X has two columns of one name. Give each parser its own.")
        columns = list(X.columns)
        X = (dict(zip(columns, row)) for row in X.itertuples(index=False, name=None))
    readers: dict[str, ParseReader] = {}
    for number, sample in enumerate(_items(X, "X", "read_parses"), 1):
        if isinstance(sample, Sentence):
            yield sample
            continue
        if not isinstance(sample, Mapping):
            if is_tree(sample) or not _is_list(sample):
                raise RankcomboError(
                    f"X, item {number}: a sample is a dict of parser name to parse, or a list with one parse "
                    f"from each parser, not a {type(sample).__name__}. Wrap a lone parse in a list."
                )
            sample = dict(enumerate(sample))
        content = _content(sample) if remember else None
        if content and (known := MEMORY.recall(MEMORY.key(content))):
            yield known
            continue
        answers, troubles = {}, incidents.total
        for key, parse in sample.items():
            name = str(key)
            if name not in readers:
                readers[name] = ParseReader(f"parser {name!r}", incidents)
            answers[name] = readers[name].read(parse, number)
        sentence = Sentence(answers)
        if content and incidents.total == troubles:  # so that a faulty sample warns every time
            MEMORY.keep(MEMORY.key(content), sentence)
        yield sentence


def as_sentences(X: Any) -> list[Sentence]:
    incidents = Incidents()
    sentences = list(iter_sentences(X, incidents, remember=True))
    incidents.report()
    return sentences


def iter_answers(trees: Any, who: str, incidents: Incidents) -> Iterator[Answer]:
    """One parse a sentence, such as ``y`` or the result of ``predict``."""
    reader = ParseReader(who, incidents)
    for number, tree in enumerate(_items(trees, who, "read_trees"), 1):
        yield (tree,) if isinstance(tree, Forest) else reader.read(tree, number)


def iter_tokens(X: Any) -> Iterator[list[str]]:
    """A parser's samples: lists of tokens, or strings with spaces between the tokens."""
    for number, sample in enumerate(_items(X, "X", "read_trees"), 1):
        if isinstance(sample, str):
            yield [token.decode() for token in sample.encode().split()]
        elif _is_list(sample) and not is_tree(sample) and all(isinstance(token, str) for token in sample):
            yield list(map(as_word, sample))
        else:
            raise RankcomboError(
                f"X, item {number}: this is not a list of tokens. For a tree, give its leaves()."
            )


def gold_forests(trees: Any, conventions: Conventions) -> list[Forest]:
    """Gold trees in any accepted form, clean. A fault in one is an error."""
    source = ListSource("the gold trees", iter_answers(trees, "the gold trees", Incidents(strict=True)))
    forests = [clean_gold(source, entry, labels_of(conventions)) for entry in source]
    if not forests:
        raise RankcomboError("there is no tree to train on. Give a treebank.")
    return forests
