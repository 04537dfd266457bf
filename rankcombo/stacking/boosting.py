"""Gradient boosting that scikit-learn trains, and that is then kept and run as plain arrays."""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from joblib import parallel_config
from numpy.typing import NDArray

from rankcombo.stacking._boosted import boosted_sum
from rankcombo.utils.errors import RankcomboError
from rankcombo.utils.threads import limit_threads

MOST_CATEGORIES = 64  # the bits of a split's set
_BINS = 127
_CHECKED = 1000  # rows, on which the exported trees must agree with scikit-learn's
_PLAIN_CASES = 0.1, 0.95  # support outside which a bracket is seldom in doubt ...
_THINNING = 8  # ... so that one in at most so many is enough ...
_PLENTY = 8000  # ... and one more is passed over for every so many rows


@dataclass
class Ensemble:
    """The nodes of all the trees, end to end. See ``boosted_sum``."""

    bias: float
    roots: NDArray
    feature: NDArray
    threshold: NDArray
    right_set: NDArray
    children: NDArray
    value: NDArray

    @classmethod
    def constant(cls, log_odds: float) -> Ensemble:
        roots, feature, children = np.zeros(0, np.intc), np.zeros(0, np.intc), np.zeros((0, 2), np.intc)
        return cls(
            log_odds, roots, feature, np.zeros(0, np.float32), np.zeros(0, np.uint64), children, np.zeros(0)
        )

    def log_odds(self, rows: NDArray) -> NDArray:
        nodes = len(self.value)
        if not (
            self.feature.shape == self.threshold.shape == self.right_set.shape == self.value.shape
            and self.children.shape == (nodes, 2)
            and ((self.children >= np.arange(nodes)[:, None]) & (self.children < nodes)).all()
            and ((self.roots >= 0) & (self.roots < nodes)).all()
            and ((self.feature >= 0) & (self.feature < rows.shape[1])).all()
        ):
            raise RankcomboError("the model's trees are damaged. Copy the model file or fit it again.")
        arrays = self.roots, self.feature, self.threshold, self.right_set, self.children, self.value
        return self.bias + boosted_sum(
            np.ascontiguousarray(rows, np.float32), *map(np.ascontiguousarray, arrays)
        )


def worth_learning(support: NDArray) -> NDArray:
    """Which rows to train on. The choice depends only on a feature, so the probabilities stay unbiased."""
    in_doubt = (support > _PLAIN_CASES[0]) & (support < _PLAIN_CASES[1])
    return in_doubt | (np.arange(len(support)) % min(1 + len(support) // _PLENTY, _THINNING) == 0)


def _bin_edges(column: NDArray) -> NDArray:
    """Cut a column into bins of equal size, none of them empty. A bin includes its upper edge.

    scikit-learn would do this itself, but its releases do it differently, and so would fit different models.
    """
    distinct = np.unique(column := column.astype(float))
    edges = (distinct[:-1] + distinct[1:]) / 2
    if len(distinct) > _BINS:
        edges = np.percentile(column, np.linspace(0, 100, _BINS + 1)[1:-1], method="averaged_inverted_cdf")
    return edges[np.unique(np.searchsorted(edges, distinct))[:-1]]


def train(rows: NDArray, right: NDArray, categorical: int = 0, **settings: Any) -> Ensemble:
    """The first ``categorical`` columns hold categories, numbered from 0 with no gap."""
    from sklearn.ensemble import HistGradientBoostingClassifier  # slow to import, and only fitting needs it

    model = HistGradientBoostingClassifier(
        categorical_features=list(range(categorical)) or None,
        early_stopping=False,
        random_state=0,
        **settings,
    )
    edges = list(map(_bin_edges, rows.T))
    binned = np.column_stack([np.searchsorted(*pair) for pair in zip(edges, rows.T)])
    sample = slice(None, None, len(rows) // _CHECKED + 1)
    # Without the backend, its encoding of categories would go to the caller's cluster.
    with parallel_config(backend="sequential"), limit_threads():
        expected = model.fit(binned, right).decision_function(binned[sample])
    try:
        ensemble = _as_arrays(model, edges)
        gaps = expected - ensemble.log_odds(rows[sample])
        understood = np.ptp(gaps) < 1e-6
    except (AttributeError, LookupError, TypeError, ValueError):
        understood = False
    if not understood:
        raise RankcomboError(
            "this scikit-learn stores boosted trees in a way that this rankcombo cannot read. "
            "Upgrade rankcombo, install an earlier scikit-learn, or give the stacker a classifier of your own."
        )
    return replace(ensemble, bias=float(gaps[0]))


def _as_arrays(model: Any, edges: list[NDArray]) -> Ensemble:
    """scikit-learn has no public way to read these trees, so the caller checks the result against its own."""
    trees = [predictors[0] for predictors in model._predictors]
    sizes = [len(tree.nodes) for tree in trees]
    roots = np.cumsum([0, *sizes[:-1]])
    nodes = np.concatenate([tree.nodes for tree in trees])
    leaf, by_category = nodes["is_leaf"] == 1, nodes["is_categorical"] == 1
    children = np.column_stack([nodes["left"], nodes["right"]]) + np.repeat(roots, sizes)[:, None]
    children[leaf] = np.flatnonzero(leaf)[:, None]
    left_sets = np.concatenate(
        [
            tree.raw_left_cat_bitsets[tree.nodes["bitset_idx"][tree.nodes["is_categorical"] == 1], :2]
            for tree in trees
        ]
    ).astype(np.uint64)
    right_set = np.zeros(len(nodes), dtype=np.uint64)
    right_set[by_category] = ~(left_sets[:, 0] | left_sets[:, 1] << np.uint64(32))
    exact, by_value = np.where(by_category, np.inf, 0), ~(leaf | by_category)
    exact[by_value] = [edges[node["feature_idx"]][int(node["num_threshold"])] for node in nodes[by_value]]
    threshold = exact.astype(np.float32)
    return Ensemble(
        bias=0.0,
        roots=roots.astype(np.intc),
        feature=np.where(leaf, 0, nodes["feature_idx"]).astype(np.intc),
        threshold=np.where(threshold > exact, np.nextafter(threshold, -np.inf), threshold),
        right_set=right_set,
        children=children.astype(np.intc),
        value=nodes["value"].astype(float),
    )
