"""A trained model made ready to parse: its two passes, relaxed to find a parse or tightened to fit the budget.

The coarse PCFG grows a phrase from its head, and items below a posterior are pruned. The fine pass splits what survives
by head word, head tag, parent and the last two modifiers, and ranks derivations lazily. Each tree has one derivation,
so the list is exact for the pruned forest. If nothing survives, the threshold is lowered twice, then every tag is
allowed, and last the commonest top phrase may take any tags. A unary chain holds at most five nodes.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence
from functools import cache, cached_property

import numpy as np
from numpy.typing import NDArray

from rankcombo.parser.pcfg import budget, grammar, smoothing
from rankcombo.parser.pcfg._coarse import CoarseParser
from rankcombo.parser.pcfg._fine import FineParser
from rankcombo.parser.pcfg.budget import OverBudgetError
from rankcombo.parser.pcfg.derivation import LEFT, RIGHT, Rules, derive, phrases_of
from rankcombo.parser.pcfg.lexicon import Lexicon
from rankcombo.parser.pcfg.model import LATTICES, ROOT, Model, events_of, head_finder, numbering
from rankcombo.parser.predictor import FLAT, PRUNED, Parsed
from rankcombo.trees import Forest
from rankcombo.trees.conventions import Conventions
from rankcombo.trees.heads import HeadRules, head_of

_LEAST_TAG = 1e-3  # of the probability of a word's likeliest tag
_RELAXED = (1.0, 0.03, 0.001)  # times the threshold


def _pair_heads(
    table: HeadRules, label: str, names: Sequence[str], is_punctuation: Callable[[str], bool]
) -> NDArray:
    """Which of two children, 0 or 1, heads the phrase. Names that its rules cannot tell apart are tried once."""
    steps = [*table.get(label, ()), *table.get("*", ())]
    traits = [
        [name == label, is_punctuation(name), *(name in labels for _, labels in steps)] for name in names
    ]
    _, firsts, kinds = np.unique(traits, axis=0, return_index=True, return_inverse=True)
    heads = [[head_of(table, label, (names[a], names[b]), is_punctuation) for b in firsts] for a in firsts]
    return np.array(heads)[np.ix_(kinds.ravel(), kinds.ravel())]


class Engine:
    def __init__(self, trained: tuple[Model, Conventions]) -> None:
        model, conventions = trained
        self.model, self.names = model, [*model["tags"], *model["labels"]]
        self.root = self.names.index(ROOT)
        self.lexicon = Lexicon(model["lexicon"], len(self.names))
        self.distributions = {name: smoothing.distribution(model[name]) for name in LATTICES}
        self.find_head = head_finder(model["head_rules"], conventions)
        self.coarse = grammar.coarse_parser(model["rules"], len(self.names), self.root)
        self.charted = self.coarse
        size, is_punctuation = len(self.names), cache(conventions.is_punctuation)
        allowed = np.zeros((size, size, 2, size), dtype=np.uint8)
        for label in range(len(model["tags"]), size):
            # Head rules rank the children, so a child is the head if it wins against each of the others.
            wins = _pair_heads(model["head_rules"], self.names[label], self.names, is_punctuation)
            allowed[label, :, RIGHT], allowed[label, :, LEFT] = np.equal(wins, 0), np.equal(wins, 1).T
        self.fine = FineParser(
            list(self.distributions.values()), allowed, self.names, self.root, model["order"]
        )

    @cached_property
    def glued(self) -> CoarseParser:
        return grammar.coarse_parser(
            self.model["rules"], len(self.names), self.root, self.lexicon.tags.tolist()
        )

    def hold_chart(self, coarse: CoarseParser) -> None:
        """Only one grammar at a time keeps the memory of its chart."""
        if coarse is not self.charted:
            self.charted.release()
            self.charted = coarse

    def parse(self, words: Sequence[str], n_best: int, threshold: float, max_length: int) -> Parsed:
        if not 0 < len(words) <= max_length:
            return Parsed(None)
        return _Search(self, words, n_best).run(threshold)

    def flat(self, words: Sequence[str]) -> Forest:
        """Each word's likeliest tag, under the commonest top phrase."""
        tags = [self.names[tag] for tag in self.lexicon.read(words)[1].argmax(axis=1)]
        top = grammar.top_phrase(self.model["rules"], self.root, self.lexicon.tags.tolist())
        tree = Forest.build(words, [(tags, [(self.names[top], 0, len(words))] * (top != self.root), None)])
        return tree.select([0], [self.log_probability(tree)])

    def log_probability(self, tree: Forest) -> float:
        """Of a clean tree and its words under the fine model, worked out step by step with no chart."""
        steps = derive(
            phrases_of(tree, ROOT), numbering(self.model), self.find_head, self.model["order"], Rules()
        )
        events = events_of(self.lexicon, [(tree.words, steps)])
        return sum(
            float(np.log(self.distributions[name].probabilities(*event)).sum())
            for name, event in events.items()
        )


class _Search:
    """The passes over one sentence, and the steps that are left for them."""

    def __init__(self, engine: Engine, words: Sequence[str], n_best: int) -> None:
        self.engine, self.words, self.n_best = engine, words, n_best
        self.tokens, self.given, self.emissions = engine.lexicon.read(words)
        self.steps_left = budget.SENTENCE_STEPS

    def run(self, threshold: float) -> Parsed:
        engine, given = self.engine, self.given
        # P(word | tag) / P(word) gives the same posteriors, and keeps a long sentence within floating point.
        ratios = given / np.maximum(engine.lexicon.prior, 1e-30)
        likely = ratios * (given >= min(_LEAST_TAG, 10 * threshold) * given.max(axis=1, keepdims=True))
        spans = len(self.words) * (len(self.words) + 1) // 2
        for glue, tags in (False, likely), (False, ratios), (True, likely):
            coarse = engine.glued if glue else engine.coarse
            if spans * coarse.size > budget.CHART_NUMBERS:
                return Parsed(engine.flat(self.words), FLAT)
            engine.hold_chart(coarse)
            for relaxed in _RELAXED if coarse.parse(tags) else ():
                try:
                    forest = self._refine(coarse, threshold * relaxed, strict=True)
                    if forest is None and glue and relaxed == _RELAXED[-1]:
                        forest = self._refine(coarse, threshold * relaxed, strict=False)
                except OverBudgetError:
                    return self._prune_harder(coarse, threshold * relaxed)
                if forest is not None:
                    return Parsed(forest)
        return Parsed(None)

    def _prune_harder(self, coarse: CoarseParser, too_low: float) -> Parsed:
        for threshold in (harder for harder in budget.HARDER if harder > too_low):
            try:
                forest = self._refine(coarse, threshold, strict=True)
            except OverBudgetError:
                continue
            if forest is None:
                break
            return Parsed(forest, PRUNED)
        return Parsed(self.engine.flat(self.words), FLAT)

    def _refine(self, coarse: CoarseParser, threshold: float, strict: bool) -> Forest | None:
        """Prune, and run the fine pass. Unless ``strict``, it ignores the head rules and finds one tree."""
        fine, most = self.engine.fine, min(budget.PASS_STEPS, self.steps_left)
        if most <= 0 or not coarse.prune(threshold, budget.EDGES):
            raise OverBudgetError
        text = " ".join(self.words).encode()
        forest = fine.parse(coarse, self.tokens, self.emissions, text, self.n_best, strict, most)
        self.steps_left -= fine.steps
        if forest is None and fine.steps > most:
            raise OverBudgetError
        return forest
