"""A treebank's words as it spells them, which a parser keeps for its tokenizer."""

from collections import Counter
from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np

from rankcombo.trees import Forest


def count_spellings(trees: Iterable[Forest]) -> dict[str, Any]:
    counts = Counter(word for tree in trees for word in tree.words)
    return {"words": " ".join(counts), "counts": np.array(list(counts.values()), np.intc)}


def spelling_counts(spellings: Mapping[str, Any]) -> dict[str, int]:
    return dict(zip(spellings["words"].split(" "), spellings["counts"].tolist()))
