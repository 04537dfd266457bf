"""What models in format version 1 left unsaid: their columns' names, and the consensus's rule for weights.

Nothing here ever changes.
"""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

_MOST_WEIGHT = 0.43  # of one parser among three or more: just short of overruling the rest
_RIVALS = (
    "crossing, most",
    "crossing, all",
    "same span",
    "ends later",
    "ends sooner",
    "starts sooner",
    "starts later",
)

CONSENSUS_1 = [
    *(
        "support",
        "support by rank",
        "weighted vote",
        "plain vote",
        "listed",
        "keen support",
        "favourite's support",
    ),
    *(f"rivals: {relation}" for relation in _RIVALS),
    *("concentration", "share with lists", "agreement", "width", "relative width"),
    *("not first", "not last", "copy"),
]


def stacker_1(parsers: Sequence[str], with_lists: Sequence[bool], reranked: bool) -> list[str]:
    listing = [name for name, has_list in zip(parsers, with_lists) if has_list]
    kinds = "flat marginal", "marginal", "sharp marginal", "certainty"
    by_reranker = [
        "reranker: flat marginal",
        "reranker: marginal",
        *(f"reranker's rivals: {r}" for r in _RIVALS),
    ]
    return [
        *("label", "parent", "tag before", "first tag", "last tag", "tag after"),
        *(f"vote of {name}" for name in parsers),
        *(f"{kind} of {name}" for kind in kinds for name in listing),
        *("flat support", "support", "sharp support", "weighted vote"),
        *(f"{kind} of {name}" for kind in ("crossing rival", "same-span rivals") for name in parsers),
        *(f"rivals: {relation}" for relation in _RIVALS),
        *(f"agreement of {name}" for name in parsers),
        *("width", "sentence length", "words before", "words after", "copy"),
        *(by_reranker if reranked else []),
    ]


def weights_1(traits: NDArray, trait_weights: NDArray) -> NDArray:
    """Agreement can show that a parser is good, but not that it should overrule all the others together."""
    weights = np.exp(traits[:, : len(trait_weights)] @ trait_weights)
    weights /= weights.sum()
    equal = 1 / len(weights)
    if len(weights) > 2 and weights.max() > _MOST_WEIGHT:
        weights = equal + (weights - equal) * (_MOST_WEIGHT - equal) / (weights.max() - equal)
    return weights
