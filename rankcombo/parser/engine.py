"""A trained model made ready to parse: the two passes, and relaxing them until there is a parse."""

from __future__ import annotations

from collections.abc import Sequence
from functools import cache, cached_property

import numpy as np

from rankcombo.parser import grammar, smoothing
from rankcombo.parser._coarse import CoarseParser
from rankcombo.parser._fine import FineParser
from rankcombo.parser.derivation import LEFT, RIGHT, Rules, derive, phrases_of
from rankcombo.parser.lexicon import Lexicon
from rankcombo.parser.model import LATTICES, ROOT, Model, events_of, head_finder, numbering
from rankcombo.trees import Forest
from rankcombo.trees.conventions import Conventions
from rankcombo.trees.heads import head_of

_LEAST_TAG = 1e-3  # of the probability of a word's likeliest tag
_RELAXED = (1.0, 0.03, 0.001)  # times the threshold


class Engine:
    def __init__(self, trained: tuple[Model, Conventions]) -> None:
        model, conventions = trained
        self.model, self.names = model, [*model["tags"], *model["labels"]]
        self.root = self.names.index(ROOT)
        self.lexicon = Lexicon(model["lexicon"], len(self.names))
        self.distributions = {name: smoothing.distribution(model[name]) for name in LATTICES}
        self.find_head = head_finder(model["head_rules"], conventions)
        self.coarse = grammar.coarse_parser(model["rules"], len(self.names), self.root)
        size, is_punctuation = len(self.names), cache(conventions.is_punctuation)
        allowed = np.zeros((size, size, 2, size), dtype=np.uint8)
        for label in range(len(model["tags"]), size):
            # Head rules rank the children, so a child is the head if it wins against each of the others.
            wins = [
                [head_of(model["head_rules"], self.names[label], (a, b), is_punctuation) for b in self.names]
                for a in self.names
            ]
            allowed[label, :, RIGHT], allowed[label, :, LEFT] = np.equal(wins, 0), np.equal(wins, 1).T
        self.fine = FineParser(
            list(self.distributions.values()), allowed, self.names, self.root, model["order"]
        )

    @cached_property
    def glued(self) -> CoarseParser:
        return grammar.coarse_parser(
            self.model["rules"], len(self.names), self.root, self.lexicon.tags.tolist()
        )

    def parse(self, words: Sequence[str], n_best: int, threshold: float, max_length: int) -> Forest | None:
        if not 0 < len(words) <= max_length:
            return None
        tokens, given, emissions = self.lexicon.read(words)
        # P(word | tag) / P(word) gives the same posteriors, and keeps a long sentence within floating point.
        ratios = given / np.maximum(self.lexicon.prior, 1e-30)
        likely = ratios * (given >= min(_LEAST_TAG, 10 * threshold) * given.max(axis=1, keepdims=True))
        text = " ".join(words).encode()
        for glue, tags in (False, likely), (False, ratios), (True, likely):
            coarse = self.glued if glue else self.coarse
            for relaxed in _RELAXED if coarse.parse(tags) else ():
                coarse.prune(threshold * relaxed)
                forest = self.fine.parse(coarse, tokens, emissions, text, n_best, True)
                if forest is None and glue and relaxed == _RELAXED[-1]:
                    forest = self.fine.parse(coarse, tokens, emissions, text, 1, False)
                if forest is not None:
                    return forest
        return None

    def log_probability(self, tree: Forest) -> float:
        """Of a clean tree and its words under the fine model, worked out step by step with no chart."""
        steps = derive(
            phrases_of(tree, ROOT), numbering(self.model), self.find_head, self.model["order"], Rules()
        )
        events = events_of(self.lexicon, [(tree.words, steps)])
        return sum(
            float(np.log(self.distributions[name].probabilities(*own)).sum()) for name, own in events.items()
        )
