"""The objects that stanza, benepar, SuPar and HanLP return, known by their shape. None of those is imported.

Nothing is compared, iterated or asked for an attribute on trial: a spaCy span iterates over its tokens, and
SuPar's ``__getattr__`` answers for a whole data set.
"""

from __future__ import annotations

import re
import reprlib
from collections.abc import Callable, Iterable, Mapping
from string import whitespace
from typing import Any

from rankcombo.trees.convert import as_word, check_size, is_tree
from rankcombo.utils import limits
from rankcombo.utils.errors import RankcomboError

_LABEL = re.compile(r"[^\s()]*")
# benepar escapes the brackets in a token, but not the spaces.
_BENEPAR_LEAF = re.compile(r"\(([^ ()]*) ([^()]*)\)")


class Node(list[Any]):
    """As much of an ``nltk.Tree`` as ``from_nltk`` reads."""

    def __init__(self, name: str) -> None:
        self.name = name

    def label(self) -> str:
        return self.name


def declares(value: Any, *names: str) -> bool:
    """``hasattr`` for each name, without running a property or ``__getattr__``."""
    return all(hasattr(type(value), name) or name in getattr(value, "__dict__", ()) for name in names)


def _copy(tree: Any, split: Callable[[Any], tuple[str, Iterable[Any]] | str]) -> Node:
    """``split`` gives a node's label and children, or a leaf's word."""
    holder, size = Node(""), 0
    stack = [(tree, holder)]
    while stack:
        node, parent = stack.pop()
        if isinstance(parts := split(node), str):
            parent.append(parts)
        else:
            parent.append(Node(parts[0]))
            stack.extend((child, parent[-1]) for child in list(parts[1])[::-1])
            size += 1
            check_size(0, size - limits.TOKENS)  # a node is a phrase or a token's tag
    return holder[0]


def _is_labelled_list(value: Any) -> bool:
    return type(value) is list and len(value) == 2 and isinstance(value[0], str) and type(value[1]) is list


def is_nested(value: Any) -> bool:
    """Whether this is HanLP's ``[label, [child, ...]]``, and not a list of two parses."""
    if not _is_labelled_list(value) or not _LABEL.fullmatch(value[0]):
        return False
    return all(
        _is_labelled_list(first) or (isinstance(first, str) and "(" not in first) for first in value[1][:1]
    )


def _split_nested(node: Any) -> tuple[str, Iterable[Any]] | str:
    if isinstance(node, str):
        return node
    if not _is_labelled_list(node):
        raise RankcomboError(
            f"a tree of nested lists holds {reprlib.repr(node)}. Give each node as a word or as [label, [child, ...]]."
        )
    return node[0], node[1]


def _split_stanza(node: Any) -> tuple[str, Iterable[Any]] | str:
    label = "" if node.label is None else str(node.label)
    return (label, node.children) if len(node.children) else label


def _from_nested(tree: Any) -> Node:
    return _copy(tree, _split_nested)


def _from_stanza_tree(tree: Any) -> Node | None:
    return _copy(tree, _split_stanza) if len(tree.children) else None


def _from_stanza_sentence(sentence: Any) -> Any:
    if sentence.constituency is None:
        raise RankcomboError(
            "this stanza sentence has no parse. Add 'constituency' to the pipeline's processors, "
            "or give None for a failed parse."
        )
    return plain(sentence.constituency)


def _from_span(span: Any) -> str:
    try:
        text = span._.parse_string
    except Exception as error:  # benepar raises a bare Exception
        raise RankcomboError(
            f"this spaCy span has no parse ({str(error).rstrip('.')}). "
            "Add benepar to the pipeline, and give each of doc.sents."
        ) from error
    if not isinstance(text, str):
        raise RankcomboError("this spaCy span has no parse. Add benepar to the pipeline.")
    return _BENEPAR_LEAF.sub(_tidy_leaf, text)


def _tidy_leaf(leaf: re.Match[str]) -> str:
    tag, word = leaf.groups()
    return f"({tag or '_'} {as_word(word) if word.strip(whitespace) else ''})"


def _from_supar_sentence(sentence: Any) -> Any:
    tree = next(filter(is_tree, sentence.values), None)
    # Until it is parsed, a sentence holds each token under a phrase with no label.
    if tree is None or (len(tree) and all(is_tree(child) and not child.label() for child in tree)):
        raise RankcomboError(
            "this SuPar sentence has no constituency parse. Give what a constituency parser's predict returns."
        )
    return tree


def _is_spacy(value: Any) -> bool:
    return declares(value, "_")


def _is_spacy_doc(value: Any) -> bool:
    return _is_spacy(value) and declares(value, "sents") and not declares(value, "start")


def _is_hanlp_document(value: Any) -> bool:
    """A ``Document``, or the dict that its JSON loads as."""
    return isinstance(value, Mapping) and (
        declares(value, "to_conll")
        or ("con" in value and any(str(key).partition("/")[0] == "tok" for key in value))
    )


def _converter(value: Any) -> Callable[[Any], Any] | None:
    if value is None or isinstance(value, str | tuple):
        return None
    if isinstance(value, list):
        return _from_nested if is_nested(value) else None
    if declares(value, "label", "children"):
        return _from_stanza_tree
    if declares(value, "constituency"):
        return _from_stanza_sentence
    if _is_spacy(value):
        is_token = declares(value, "i", "tag_")
        return None if is_token or _is_spacy_doc(value) else _from_span
    if isinstance(getattr(value, "__dict__", {}).get("values"), list):
        return _from_supar_sentence
    return None


def is_foreign(value: Any) -> bool:
    """Whether this is another library's parse of one sentence."""
    return _converter(value) is not None


def plain(value: Any) -> Any:
    """Another library's parse as a bracket string, a tree like nltk's or None. Anything else is returned as it is."""
    convert = _converter(value)
    return value if convert is None else convert(value)


def sentences_expression(value: Any) -> str | None:
    """If this is a whole document or data set, the Python expression for its sentences."""
    if _is_hanlp_document(value):
        return 'doc["con"]'
    if _is_spacy_doc(value):
        return "doc.sents"
    if declares(value, "sentences"):
        return "list(dataset)" if declares(value, "__getitem__") else "doc.sentences"
    return None


def column(value: Any) -> Any:
    """The parses of a whole document or data set, one for each sentence. Anything else is returned as it is."""
    if _is_hanlp_document(value):
        if "con" not in value:
            raise RankcomboError("this HanLP document has no parse. Run its 'con' task.")
        trees = value["con"]
        return [trees] if is_tree(trees) or is_nested(trees) else trees
    if _is_spacy_doc(value):
        try:
            return list(value.sents)
        except ValueError as error:
            raise RankcomboError(
                "this spaCy Doc has no sentences. Add a sentence splitter and benepar to the pipeline."
            ) from error
    if declares(value, "sentences") and not isinstance(value, Iterable):
        # A cached SuPar data set keeps file offsets in ``sentences``, and reads a sentence when it is indexed.
        return iter(value) if declares(value, "__getitem__") else value.sentences
    return value
