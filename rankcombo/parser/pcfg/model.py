"""The fine generative model: what each choice is conditioned on, and training.

It generates a phrase's head child, then each modifier's label, tag and head word. Each distribution backs off through
a lattice of contexts. An unknown word's tags come from its shape and ending.
"""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping, Sequence
from functools import cache
from typing import Any

import numpy as np
from numpy.typing import NDArray

from rankcombo.parser.pcfg import grammar, lexicon, smoothing
from rankcombo.parser.pcfg.derivation import (
    HEAD_STEP,
    NOTHING,
    Phrase,
    Rules,
    derive,
    phrases_of,
    productions_of,
)
from rankcombo.trees import Forest, heads
from rankcombo.trees.conventions import Conventions
from rankcombo.utils.progress import progress

Model = dict[str, Any]
ROOT = " root "

# In the order of the compiled fields. ``above`` is the parent's label and this phrase's role in it, which makes
# it the modifier's grandparent. The last five describe the words that the phrase covers so far: how far its edge
# is from its head, the word at that edge, the usual tags at both edges, and whether a bracket is left open.
FIELDS = (
    *("label", "head_child", "above", "side", "previous", "before_that", "tag", "word"),
    *(
        "modifier",
        "modifier_tag",
        "modifier_word",
        "distance",
        "edge_word",
        "edge_class",
        "far_class",
        "balance",
    ),
)
_SCENE = "label side previous"
_CHILD = "modifier_tag modifier label side"
LATTICES: dict[str, smoothing.Lattice] = {
    "head_child": [
        ("label", []),
        ("label tag", [0]),
        ("label tag above", [1]),
        ("label tag word", [1]),
        ("label tag above word", [2, 3]),
    ],
    "modifier": [
        ("label side", []),
        (f"{_SCENE} balance", [0]),
        (f"{_SCENE} balance head_child", [1]),
        (f"{_SCENE} balance head_child before_that", [2]),
        (f"{_SCENE} balance head_child before_that above", [3]),
        (f"{_SCENE} balance head_child distance edge_class", [2]),
        (f"{_SCENE} balance head_child before_that above tag distance edge_class", [4, 5]),
        (f"{_SCENE} head_child edge_word", [6]),
        (f"{_SCENE} head_child tag word", [6]),
        (f"{_SCENE} head_child before_that above tag word", [7, 8]),
    ],
    "modifier_tag": [
        ("modifier", []),
        ("modifier label side", [0]),
        ("modifier label side head_child previous tag", [1]),
        ("modifier label side head_child previous tag above", [2]),
        ("modifier label side tag word", [3]),
    ],
    "modifier_word": [
        ("modifier_tag modifier", []),
        (_CHILD, [0]),
        (f"{_CHILD} previous tag above", [1]),
        (f"{_CHILD} edge_word", [2]),
        (f"{_CHILD} word", [2]),
        (f"{_CHILD} previous word edge_word", [3, 4]),
    ],
}
_HELD_OUT = 10  # one part in so many
_ENGLISH_COVERAGE = 0.85  # of phrases, whose heads the English rules must find to be used


def head_table(
    trees: Sequence[Forest], setting: str | Mapping[str, Any], conventions: Conventions
) -> heads.HeadRules:
    """Make the rules that a ``head_rules`` setting stands for on this treebank."""
    if isinstance(setting, Mapping):
        return dict(setting)
    if setting in ("english", "lexical"):
        return heads.ENGLISH if setting == "english" else heads.ENGLISH_LEXICAL
    if setting in ("left", "right"):
        return {label: [[setting, []]] for tree in trees for label, _, _ in tree.brackets()}
    productions = [rule for tree in trees for rule in productions_of(phrases_of(tree, ROOT)[:-1])]
    if setting == "auto" and heads.coverage(heads.ENGLISH, productions) > _ENGLISH_COVERAGE:
        return heads.ENGLISH
    return heads.learn_table(productions, conventions.is_punctuation)


def head_finder(table: heads.HeadRules, conventions: Conventions) -> Callable[[str, tuple[str, ...]], int]:
    is_punctuation = cache(conventions.is_punctuation)
    return cache(lambda label, children: heads.head_of(table, label, children, is_punctuation))


def numbering(model: Model) -> Callable[[Phrase], int]:
    """Tags come first. A name that is both a tag and a phrase label has two numbers."""
    tags, labels = ({name: i for i, name in enumerate(model[kind])} for kind in ("tags", "labels"))
    return lambda phrase: len(tags) + labels[phrase[0]] if phrase[1] else tags[phrase[0]]


def events_of(
    words: lexicon.Lexicon, sentences: Iterable[tuple[Sequence[str], NDArray]]
) -> dict[str, tuple[NDArray, NDArray]]:
    """For each distribution, its events and their base probabilities, from sentences' words and steps."""
    tables, bases = [np.empty((0, len(FIELDS)), np.intc)], [np.empty(0)]
    for sentence, steps in sentences:
        tokens, _, emissions = words.read(sentence)
        tables.append(tokens.complete(steps))
        tables[-1][0, :8] = tables[-1][0, 11:] = NOTHING  # the sentence's head word has no context
        bases.append(
            emissions[steps[:, FIELDS.index("modifier_word")], steps[:, FIELDS.index("modifier_tag")]]
        )
    events, base = np.concatenate(tables), np.concatenate(bases)
    modifier, even = events[:, FIELDS.index("modifier")], np.full(len(events), 1 / words.labels)
    rows = {
        "head_child": modifier == HEAD_STEP,
        "modifier": (modifier != HEAD_STEP) & (events[:, 0] != NOTHING),
        "modifier_tag": modifier >= 0,
        "modifier_word": modifier >= 0,
    }
    return {name: (events[at], (base if name == "modifier_word" else even)[at]) for name, at in rows.items()}


def train(trees: Sequence[Forest], table: heads.HeadRules, order: int, conventions: Conventions) -> Model:
    """Count on all the trees, with the smoothing that best predicts the last tenth from the rest."""
    structures = [phrases_of(tree, ROOT) for tree in trees]
    model: Model = {
        "tags": sorted({tag for tree in trees for tag in tree.tags()}),
        "labels": sorted({phrase[0] for phrases in structures for phrase in phrases}),
        "head_rules": table,
        "order": order,
    }
    number, find_head, rules = numbering(model), head_finder(table, conventions), Rules()
    size = len(model["tags"]) + len(model["labels"])
    sentences = [
        (tree.words, derive(phrases, number, find_head, order, rules))
        for tree, phrases in progress(zip(trees, structures), "counting", total=len(trees))
    ]
    tagged = [
        [(word, number((tag, [], 0, 0))) for word, tag in zip(tree.words, tree.tags())] for tree in trees
    ]
    model["rules"] = grammar.as_table(rules)

    cut = len(trees) - len(trees) // _HELD_OUT
    early = lexicon.count_words([pair for sentence in tagged[:cut] for pair in sentence])
    words = lexicon.Lexicon(early, size)
    unseen = words.events([pair for sentence in tagged[cut:] for pair in sentence if words.prior[pair[1]]])
    early["levels"] = smoothing.tuned_levels(words.counted, unseen, words.prior[unseen[:, -1]])
    words = lexicon.Lexicon(early, size)
    seen, held_out = events_of(words, sentences[:cut]), events_of(words, sentences[cut:])

    model["lexicon"] = lexicon.count_words([pair for sentence in tagged for pair in sentence]) | {
        "levels": early["levels"]
    }
    everything = events_of(lexicon.Lexicon(model["lexicon"], size), sentences)
    for name, lattice in progress(LATTICES.items(), "smoothing", " distributions"):
        events, base = held_out[name]
        levels = smoothing.tuned_levels(
            smoothing.count(FIELDS, name, lattice, seen[name][0]), events[base > 0], base[base > 0]
        )
        model[name] = smoothing.count(FIELDS, name, lattice, everything[name][0]) | {"levels": levels}
    return model
