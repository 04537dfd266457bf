"""Learn a treebank's function tags, and put them on a parser's finished trees, so that they change no bracket.

For each phrase label, a linear model picks the whole set of tags from the phrase's head, children and surroundings.
"""

from __future__ import annotations

import warnings
from collections import Counter, defaultdict
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import cache

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

from rankcombo.parser.pcfg.derivation import phrases_of
from rankcombo.parser.pcfg.model import ROOT, head_finder, head_table
from rankcombo.parser.predictor import Parsed, Rating
from rankcombo.trees import Forest, key_of
from rankcombo.trees.conventions import Conventions, labels_of
from rankcombo.trees.heads import HeadRules

Context = tuple[str, ...]  # by _FIELDS
HeadFinder = Callable[[str, tuple[str, ...]], int]
_FIELDS = (
    *("label", "parent", "grandparent", "before", "after", "side", "children", "siblings"),
    *("head", "head_tag", "governor", "governor_tag", "first", "last", "object", "object_tag"),
)
# Saved models depend on these, and on their order.
_FEATURES = (
    *(
        "label",
        "parent side",
        "parent grandparent",
        "parent before after",
        "children",
        "parent children side",
    ),
    *("parent siblings before", "head", "head parent side", "head_tag parent side", "governor side"),
    *("governor_tag parent side", "first", "last", "last parent", "object", "head object", "head object_tag"),
    *("governor head", "governor before after", "governor children", "parent grandparent before first"),
)
_MIXER = np.uint64(0x9E3779B97F4A7C15)
_LEAST_COUNT = 2  # of a feature
_C = 0.2  # the inverse strength of the L1 penalty, on a large treebank
_AMPLE = 500  # phrases with a label, on fewer of which the penalty is eased


def _contexts(tree: Forest, number: int, find_head: HeadFinder) -> list[Context]:
    """Describe each phrase of one of a forest's trees, parents first."""
    words, tags = [word.lower() for word in tree.words], tree.tags(number)
    phrases = phrases_of(tree, ROOT, number)
    head: dict[int, int] = {}  # by phrase: its head word
    children_of = {}
    for phrase in phrases:
        children_of[id(phrase)] = labels = tuple(child[0] for child in phrase[1])
        chosen = phrase[1][find_head(phrase[0], labels)]
        head[id(phrase)] = head.get(id(chosen), chosen[2])
    above, found = {id(phrases[-1]): ""}, {}
    for parent in reversed(phrases):
        governor, siblings = head[id(parent)], ("", *children_of[id(parent)], "")
        for i, child in enumerate(parent[1]):
            label, children, start, end = child
            if children:
                own, last = head[id(child)], head.get(id(children[-1]), end - 1)
                side = "before" if own < governor else "after" if own > governor else "head"
                above[id(child)] = parent[0]
                found[id(child)] = (
                    *(label, parent[0], above[id(parent)], siblings[i], siblings[i + 2], side),
                    *(" ".join(children_of[id(child)]), " ".join(siblings)),
                    *(words[own], tags[own], words[governor], tags[governor]),
                    *(words[start], words[end - 1], words[last], tags[last]),
                )
    return [found[id(phrase)] for phrase in phrases[-2::-1]]


def _feature_keys(contexts: Sequence[Context]) -> NDArray:
    """Contexts by ``_FEATURES``: keys that are the same in every process."""
    key = cache(key_of)
    columns = dict(zip(_FIELDS, np.array([list(map(key, x)) for x in contexts], dtype=np.uint64).T))
    keys = np.empty((len(contexts), len(_FEATURES)), dtype=np.uint64)
    for i, fields in enumerate(_FEATURES):
        keys[:, i] = i + 1
        for name in fields.split():
            keys[:, i] = (keys[:, i] ^ keys[:, i] >> np.uint64(29)) * _MIXER + columns[name]
    return keys


def _design(keys: NDArray, known: NDArray) -> sparse.csr_matrix:
    column = np.searchsorted(known, keys)
    is_known = np.append(known, np.uint64(0))[column] == keys
    entries = np.ones(is_known.sum()), (np.nonzero(is_known)[0], column[is_known])
    return sparse.csr_matrix(entries, shape=(len(keys), len(known)))


@dataclass
class TagModel:
    """For one phrase label. With no ``features``, the first of the ``labels`` is always written."""

    labels: list[str]
    features: NDArray  # sorted keys
    weights: NDArray  # features by labels

    @classmethod
    def fit(cls, contexts: Sequence[Context], labels: Sequence[str]) -> TagModel:
        from sklearn.exceptions import ConvergenceWarning
        from sklearn.svm import LinearSVC

        names = [name for name, _ in Counter(labels).most_common()]
        if len(names) == 1:
            return cls(names, np.empty(0, np.uint64), np.empty((0, 1), np.float16))
        keys = _feature_keys(contexts)
        distinct, counts = np.unique(keys, return_counts=True)
        known = distinct[counts >= _LEAST_COUNT]
        strength = _C * max(_AMPLE / len(labels), 1)
        model = LinearSVC(
            penalty="l1", C=strength, fit_intercept=False, tol=0.01, max_iter=100, random_state=0
        )
        with warnings.catch_warnings(action="ignore", category=ConvergenceWarning):
            weights = model.fit(_design(keys, known), list(map(names.index, labels))).coef_.T
        weights = np.hstack([-weights, weights]) if len(names) == 2 else weights
        is_used = weights.any(axis=1)
        return cls(names, known[is_used], weights[is_used].astype(np.float16))

    def predict(self, contexts: Sequence[Context]) -> list[str]:
        design = _design(_feature_keys(contexts), self.features)
        used = np.unique(design.indices)
        scores = design[:, used] @ self.weights[used].astype(np.float32)
        return [self.labels[i] for i in scores.argmax(axis=1)]


@dataclass
class FunctionTagger:
    head_rules: HeadRules
    models: dict[str, TagModel]  # by phrase label, if that ever has tags

    @classmethod
    def fit(
        cls, tagged: Sequence[Forest], bare: Sequence[Forest], conventions: Conventions
    ) -> FunctionTagger | None:
        """Learn from the same trees with their tags and without. If they have none, there is no tagger."""
        if all(one.brackets() == other.brackets() for one, other in zip(tagged, bare)):
            return None
        rules = head_table(bare, "auto", conventions)
        find_head, tags_of = head_finder(rules, conventions), cache(conventions.function_tags)
        spelling: dict[tuple[str, frozenset[str]], str] = {}  # tags in another order are the same tags
        examples = defaultdict(list)
        for one, other in zip(tagged, bare):
            for (label, _, _), context in zip(one.brackets(), _contexts(other, 0, find_head)):
                label = spelling.setdefault((context[0], frozenset(tags_of(label))), label)
                examples[context[0]].append((context, label))
        with_tags = sorted({label for label, tags in spelling if tags})
        return cls(rules, {label: TagModel.fit(*zip(*examples[label])) for label in with_tags})

    def tag(self, forests: Sequence[Forest], conventions: Conventions) -> Iterator[Forest]:
        """Put function tags on every tree of these forests."""
        find_head = head_finder(self.head_rules, conventions)
        contexts = [[_contexts(forest, i, find_head) for i in range(forest.size)] for forest in forests]
        by_label = defaultdict(list)
        for context in dict.fromkeys(x for forest in contexts for tree in forest for x in tree):
            by_label[context[0]].append(context)
        written: dict[Context, str] = {}
        for label in by_label.keys() & self.models.keys():
            written |= zip(by_label[label], self.models[label].predict(by_label[label]))
        for forest, of_trees in zip(forests, contexts):
            trees = []
            for i, (of_tree, score) in enumerate(zip(of_trees, forest.scores)):
                pairs = zip(of_tree, forest.brackets(i))
                brackets = [(written.get(x, label), start, end) for x, (label, start, end) in pairs]
                trees.append((forest.tags(i), brackets, score))
            yield Forest.build(forest.words, trees)


def bare_trees(trees: Sequence[Forest], conventions: Conventions) -> list[Forest]:
    """Take the function tags off trees that have words."""
    clean = labels_of(conventions.bare()).clean
    return [clean(tree) or tree for tree in trees]


def _relabelled(rating: Rating, tree: Forest, tagged: Forest) -> Rating:
    labels = defaultdict(list)
    for bracket, (label, _, _) in zip(tree.brackets(), tagged.brackets()):
        labels[bracket].append(label)
    return rating[0], [
        (labels[label, start, end].pop(0), start, end, p) for label, start, end, p in rating[1]
    ]


def with_function_tags(
    tagger: FunctionTagger, conventions: Conventions, results: list[Parsed]
) -> list[Parsed]:
    """Tag a parser's trees, its rated brackets and its members' lists."""
    forests = [x.forest for x in results if x.forest]
    forests += [forest for x in results for parse_list in (x.panel or {}).values() for forest in parse_list]
    tagged = dict(zip(map(id, forests), tagger.tag(bare_trees(forests, conventions), conventions)))
    found = []
    for forest, shortcut, rating, panel, _ in results:
        if forest and rating:
            rating = _relabelled(rating, forest, tagged[id(forest)])
        if panel:
            panel = {name: tuple(tagged[id(x)] for x in parse_list) for name, parse_list in panel.items()}
        found.append(Parsed(forest and tagged[id(forest)], shortcut, rating, panel))
    return found
