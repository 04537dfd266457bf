"""The coarse-to-fine n-best parser as an estimator (Charniak and Johnson 2005, section 2)."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

import numpy as np

from rankcombo.base.estimator import conventions_of, with_overrides
from rankcombo.base.hooks import Summary
from rankcombo.base.parameters import either, number, one_of, whole
from rankcombo.io.aliases import Groups
from rankcombo.parser.base import LIST_RULES, Parser
from rankcombo.parser.pcfg import model
from rankcombo.parser.pcfg.predictor import CoarseToFine
from rankcombo.trees import Forest, heads
from rankcombo.trees.conventions import ConventionsLike
from rankcombo.utils.tables import Table

LONGEST = 300  # tokens; the coarse chart then takes 0.7 GB


class CoarseToFineParser(Parser):
    """A lexicalised generative parser: token lists in; trees, or n-best lists for any combiner, out.

    A Markovised PCFG builds a packed forest and prunes it by inside-outside marginals. The fine model then
    splits what survives by head word, parent and grandparent, and the n best distinct trees of that forest are
    found exactly. Labels and tags come from the treebank. The coarse pass is cubic in a sentence's length.
    A sentence that would take too much work is pruned harder, or at last given a flat tree, with a warning.

    Parameters
    ----------
    n_best : int
        The length of the lists from ``transform``.
    threshold : float
        The posterior that a coarse item needs. Lower is slower and more accurate.
    max_length : int
        A longer sentence keeps its place, as a failed parse. At most 300.
    markov_order : {2, 1}
        How many earlier modifiers the fine model remembers.
    head_rules : "auto", "english", "lexical", "learned", "left", "right" or dict
        ``"auto"`` is ``"english"`` if those rules know nearly all the treebank's phrases and tags, and otherwise
        learns rules from it. ``"lexical"`` prefers main verbs to auxiliaries, and clauses to complementisers.
        ``"left"`` and ``"right"`` take the child at that edge, which is no better alone but errs differently.
    bagging_seed : int, optional
        Train on a bootstrap sample drawn with this seed, to make a different member of a panel.
    folds : int, splitter or list of splits
        For the jackknifing in ``fit_transform``.
    n_jobs : int, optional
    conventions : Conventions, str or dict, optional

    Examples
    --------
    >>> import rankcombo as rc
    >>> trees = ["(S (NP (N Owls)) (VP (V hunt) (NP (N mice))))", "(S (NP (N Mice)) (VP (V hide)))"]
    >>> print(rc.CoarseToFineParser().fit(trees).predict([["Owls", "hide"]])[0])
    (TOP (S (NP (N Owls)) (VP (V hide))))
    """

    _live_parameters = ("n_best", "threshold", "max_length")
    _parameter_rules = LIST_RULES | {
        "threshold": number(0, 0.5),
        "max_length": whole(1, LONGEST),
        "markov_order": whole(1, 2),
        "head_rules": either(
            one_of("auto", "english", "lexical", "learned", "left", "right"),
            (heads.is_table, "a table of rules"),
        ),
        "bagging_seed": either(whole(0), one_of(None)),
    }

    def __init__(
        self,
        n_best: int = 50,
        *,
        threshold: float = 4e-4,
        max_length: int = 150,
        markov_order: int = 2,
        head_rules: str | Mapping[str, Any] = "auto",
        bagging_seed: int | None = None,
        folds: Any = 10,
        n_jobs: int | None = None,
        conventions: ConventionsLike = None,
    ) -> None:
        self.n_best = n_best
        self.threshold = threshold
        self.max_length = max_length
        self.markov_order = markov_order
        self.head_rules = head_rules
        self.bagging_seed = bagging_seed
        self.folds = folds
        self.n_jobs = n_jobs
        self.conventions = conventions

    def __sklearn_is_fitted__(self) -> bool:
        return hasattr(self, "model_")

    def _train(self, trees: list[Forest], groups: Groups | None = None) -> None:
        table = model.head_table(trees, self.head_rules, conventions_of(self))
        # The sample is sorted, so that copies of a tree stay on one side of the held-out cut.
        if self.bagging_seed is not None:
            trees = [
                trees[i]
                for i in np.sort(np.random.default_rng(self.bagging_seed).choice(len(trees), len(trees)))
            ]
        self.model_ = model.train(trees, table, self.markov_order, conventions_of(self))

    def _predictor(self, **overrides: Any) -> CoarseToFine:
        parser = with_overrides(self, overrides)
        return CoarseToFine(
            self.model_, conventions_of(parser), parser.n_best, parser.threshold, parser.max_length
        )

    def _summary(self) -> Summary:
        sizes = [[name, len(self.model_[name])] for name in ("tags", "labels", "rules")]
        sizes.append(["tokens", int(self.model_["lexicon"]["counts"].sum())])
        levels = [
            [
                f"{name} | {' '.join(f for i, f in enumerate(model.FIELDS) if level['fields'] >> i & 1)}",
                level["discount"],
                level["strength"],
            ]
            for name in model.LATTICES
            for level in self.model_[name]["levels"]
        ]
        tables = [
            Table("Grammar", ["", "count"], sizes),
            Table("Smoothing", ["level", "discount", "strength"], levels),
        ]
        return Summary(tables)
