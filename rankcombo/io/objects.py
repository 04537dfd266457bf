"""Every accepted form of ``X`` and ``y``, turned into sentences and answers."""

from __future__ import annotations

import io
import os
import pickle
import re
from collections.abc import Iterable, Iterator, Mapping
from itertools import groupby
from numbers import Real
from typing import Any

from rankcombo.io.answers import tree_in
from rankcombo.io.lockstep import ListSource, clean_gold
from rankcombo.io.memory import MEMORY
from rankcombo.io.scan import Answer, TreeReader
from rankcombo.io.sentence import Sentence
from rankcombo.io.shapes import SAMPLE_BYTES, is_failure, lacks_labels, lacks_tags
from rankcombo.trees import Forest
from rankcombo.trees.conventions import ANONYMOUS, Conventions, labels_of
from rankcombo.trees.convert import Bracket, as_word, from_nltk, is_tree, log_score
from rankcombo.trees.foreign import column, declares, is_foreign, is_nested, plain, sentences_in
from rankcombo.trees.mend import forests_of
from rankcombo.trees.terminals import joined_terminals
from rankcombo.utils import limits
from rankcombo.utils.errors import Incidents, RankcomboError

_UNTAGGED_LEAF = re.compile(r"\(_ ([^ ()]+)\)")


def _is_missing(value: Any) -> bool:
    """None, or what pandas puts in an empty cell."""
    return value is None or (isinstance(value, float) and value != value) or type(value).__name__ == "NAType"


def _is_list(value: Any) -> bool:
    return isinstance(value, list | tuple) or (declares(value, "ndim") and value.ndim >= 1)


def _is_lone_parse(value: Any) -> bool:
    """Whether what should hold several parses is one tree. ``["", [...]]`` is a failed parse and a list."""
    if is_nested(value):
        return not is_failure(value[0].encode(errors="replace"))
    return is_tree(value) or is_foreign(value)


def _refuse_document(value: Any, place: str) -> None:
    if sentences := sentences_in(value):
        raise RankcomboError(
            f"{place}: a whole {type(value).__name__} is not one sentence's parse. "
            f"Give each of {sentences} as the parse of its own sentence."
        )


def _is_scored(value: Any) -> bool:
    if not _is_list(value) or is_tree(value) or len(value) != 2:
        return False
    return isinstance(value[1], Real) or (value[1] is None and isinstance(value, tuple))


def _flat(tree: Any) -> tuple[list[str], list[str], list[Bracket]]:
    """``from_nltk``, with the tree taken as untagged or unlabelled if its bracket string would be."""
    flat = words, tags, _ = joined_terminals(*from_nltk(tree))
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
        # From a parser's or a reranker's transform.
        if isinstance(parse, Sentence) and len(parse.answers) == 1:
            return next(iter(parse.answers.values()))
        if isinstance(parse, str):  # the usual case
            return self._texts([parse.encode(errors="replace")], None, number)
        several = _is_list(parse) and not (is_tree(parse) or is_nested(parse) or _is_scored(parse))
        entries = parse if several else [parse]
        if len(entries) > limits.LIST_LENGTH:
            raise RankcomboError(
                f"{self.who}, item {number}: over {limits.LIST_LENGTH:,} trees. Cut the list."
            )
        given = (entry if _is_scored(entry) else (entry, None) for entry in entries)
        pairs = [(self._tree(tree, number), score) for tree, score in given]
        scored = [
            (tree, log_score(tree) if score is None else float(score))
            for tree, score in pairs
            if tree is not None
        ]
        forests: list[Forest] = []
        for textual, group in groupby(scored, key=lambda pair: isinstance(pair[0], str)):
            trees, scores = map(list, zip(*group))
            if textual:
                forests += self._texts([tree.encode(errors="replace") for tree in trees], scores, number)
            else:
                forests += self._objects(trees, scores, number)
        return tuple(forests)

    def _tree(self, tree: Any, number: int) -> Any:
        """A bracket string, a tree like nltk's, or None."""
        if isinstance(tree, str) or is_tree(tree):
            return tree
        if _is_missing(tree):
            return None
        place = f"{self.who}, item {number}"
        if not is_foreign(tree):
            _refuse_document(tree, place)
            raise RankcomboError(
                f"{place}: a {type(tree).__name__} is not a parse. Give a bracket string, an nltk.Tree, a tree or "
                "sentence of stanza, benepar, SuPar or HanLP, None, or a list of these or of (tree, log_score) "
                "with a number second."
            )
        try:
            return plain(tree)
        except RankcomboError as error:
            raise RankcomboError(f"{place}: {error}") from error

    def _texts(self, texts: list[bytes], scores: list[float] | None, number: int) -> Answer:
        if lacks_labels(texts[0]) and texts[0].lstrip().startswith(b"("):
            return self.bare_reader.entry(number, texts, scores)[1]
        return self.text_reader.entry(number, list(map(tree_in, texts)), scores)[1]

    def _objects(self, trees: list[Any], scores: list[float], number: int) -> Answer:
        flat = [(*_flat(tree), score) for tree, score in zip(trees, scores)]
        return self.text_reader.mended(number, tuple(forests_of(flat)))


def _items(values: Any, who: str, reader: str) -> Iterable[Any]:
    if declares(values, "itertuples"):
        raise RankcomboError(f"{who} cannot be a DataFrame. Give one of its columns.")
    if (
        isinstance(values, str | bytes | os.PathLike | Mapping)
        or _is_lone_parse(values)
        or not isinstance(values, Iterable)
    ):
        raise RankcomboError(
            f"{who} must hold one item for each sentence, but is a {type(values).__name__}. "
            f"Give a list, or read files with rc.{reader}."
        )
    return values


def _column(values: Any, who: str) -> Any:
    try:
        return column(values)
    except RankcomboError as error:
        raise RankcomboError(f"{who}: {error}") from error


class _ContentPickler(pickle.Pickler):
    """Writes another library's parse as its tree alone: the object may not pickle, or bring its whole document."""

    def reducer_override(self, value: Any) -> Any:
        if isinstance(value, list | type):  # each node of an nltk.Tree comes here
            return NotImplemented
        if is_foreign(value):
            return tuple, ([plain(value)],)
        if sentences_in(value):
            raise pickle.PicklingError
        return NotImplemented


def _content(sample: Mapping[Any, Any]) -> bytes | None:
    """What a sample is recognised by, if anything. Whatever is wrong with it is reported when it is read."""
    stream = io.BytesIO()
    try:
        _ContentPickler(stream).dump([(str(name), parse) for name, parse in sample.items()])
    except Exception:  # an object's own __reduce__ may raise anything
        return None
    return stream.getvalue()


def iter_sentences(X: Any, incidents: Incidents, remember: bool = False) -> Iterator[Sentence]:
    if declares(X, "itertuples"):
        if len(set(map(str, X.columns))) < len(X.columns):
            raise RankcomboError("X has two columns of one name. Give each parser its own.")
        columns = list(X.columns)
        X = (dict(zip(columns, row)) for row in X.itertuples(index=False, name=None))
    if (sentences := sentences_in(X)) and _column(X, "X") is not X:
        raise RankcomboError(
            f"X cannot be a {type(X).__name__}, which is one parser's output. "
            f"Give [{{name: parse}} for parse in {sentences}], with an entry for each parser."
        )
    readers: dict[str, ParseReader] = {}
    for number, sample in enumerate(_items(X, "X", "read_parses"), 1):
        if isinstance(sample, Sentence):
            yield sample
            continue
        if not _is_list(sample):
            _refuse_document(sample, f"X, item {number}")
        if not isinstance(sample, Mapping):
            if _is_lone_parse(sample) or not _is_list(sample):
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
    for number, tree in enumerate(_items(_column(trees, who), who, "read_trees"), 1):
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
