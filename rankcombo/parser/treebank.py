"""A parser's training data, in any form that ``fit`` takes."""

from __future__ import annotations

from typing import Any

from rankcombo.io.aliases import Tokens, Trees
from rankcombo.io.lockstep import clean_gold, lockstep
from rankcombo.io.objects import gold_source, iter_tokens
from rankcombo.io.plausibility import check_trees
from rankcombo.io.source import ListSource
from rankcombo.trees import Forest
from rankcombo.trees.conventions import Conventions, labels_of
from rankcombo.utils.errors import Incidents, RankcomboError


def tokens_and_trees(X: Any, y: Trees | None) -> tuple[list[list[str]] | None, Trees]:
    """Tell the two apart: without ``y``, ``X`` holds the trees."""
    if y is None:
        return None, X
    return None if X is None else list(iter_tokens(X)), y


def clean_treebank(tokens: Tokens | None, gold: Trees, conventions: Conventions) -> list[Forest]:
    source = gold_source(gold, incidents := Incidents())
    sources = [source]
    if tokens is not None:
        flat = (
            Forest.build(words, [(["_"] * len(words), [], None)]) if words else None
            for words in iter_tokens(tokens)
        )
        sources.append(ListSource.of("X", ((tree,) if tree else () for tree in flat)))
    labels = labels_of(conventions)
    cleaned = (clean_gold(source, row[0], labels, incidents) for row in lockstep(sources, gold=True))
    trees = list(filter(None, cleaned))
    if not trees:
        raise RankcomboError("there is no tree to train on. Give a treebank.")
    check_trees({source.name: ((tree,) for tree in trees)}, conventions, incidents)
    incidents.report()
    return trees
