"""How often the parsers agree on brackets of each kind, which is what a panel teaches about its own treebank.

A kind is a label with some of its surroundings. Only the rates become features, so a classifier that is trained
on them knows no label, tag or word.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from rankcombo.chart.batch import Batch
from rankcombo.stacking.columns import Columns
from rankcombo.stacking.shortlist import CATEGORIES, Shortlist
from rankcombo.trees import SYMBOLS, key_of

Rates = dict[str, list[NDArray]]  # for each context: the sorted keys of its kinds, and their rates
CONTEXTS = {
    "label": (),
    "label and parent": ("parent",),
    "inner tags": ("first tag", "last tag"),
    "opening tags": ("tag before", "first tag"),
    "closing tags": ("last tag", "tag after"),
    "outer tags": ("tag before", "tag after"),
}
_FEWEST = 5  # brackets, for a kind to have a rate; it is also shrunk by so many at the panel's mean
_MIXER = np.uint64(0x9E3779B97F4A7C15)  # saved rates depend on it


def kind_keys(shortlist: Shortlist) -> dict[str, NDArray]:
    """For each context, a key of each row's kind that is the same in every process."""
    symbols = shortlist.symbols()
    known = np.zeros(len(SYMBOLS), dtype=np.uint64)
    used = np.flatnonzero(np.bincount(symbols.ravel()))
    known[used] = np.array([key_of(SYMBOLS[symbol]) for symbol in used], dtype=np.uint64)
    columns, keys = dict(zip(CATEGORIES, known[symbols].T)), {}
    for context, fields in CONTEXTS.items():
        keys[context] = columns["label"]
        for field in fields:
            keys[context] = (keys[context] ^ keys[context] >> np.uint64(29)) * _MIXER + columns[field]
    return keys


def agreement_rates(keys: dict[str, NDArray], share: NDArray) -> Rates:
    """The mean ``share`` of the vote among each kind's proposed brackets, less the mean over all kinds."""
    proposed = share > 0
    excess = share[proposed] - share.sum() / max(proposed.sum(), 1)
    rates = {}
    for context, key in keys.items():
        kinds, kind, counts = np.unique(key[proposed], return_inverse=True, return_counts=True)
        rate = np.bincount(kind, excess, len(kinds)) / (counts + _FEWEST)
        rates[context] = [kinds[counts >= _FEWEST], rate[counts >= _FEWEST].astype(np.float32)]
    return rates


def rate_columns(keys: dict[str, NDArray], rates: Rates) -> Columns:
    columns = {}
    for context, (kinds, rate) in rates.items():
        at = np.searchsorted(kinds, keys[context])
        found = np.append(kinds, np.uint64(0))[at] == keys[context]
        columns[f"agreement on its {context}"] = np.append(rate, 0)[at] * found
    return columns


def plain_share(shortlist: Shortlist) -> NDArray:
    """By row: the share of the first trees that have the bracket."""
    return shortlist.batch.votes[shortlist.rows].sum(axis=1) / shortlist.answered.sum(axis=1)


def _novelty(keys: dict[str, NDArray], familiar: dict[str, NDArray]) -> NDArray:
    return np.mean([~np.isin(keys[context], kinds) for context, kinds in familiar.items()], axis=0)


@dataclass
class Kinds:
    """What a sample of a panel's output shows."""

    rates: Rates
    familiar: dict[str, NDArray]  # for each context: the kinds on which a majority agreed more than once
    usual_novelty: float  # of a disputed bracket

    @classmethod
    def of(cls, batch: Batch) -> Kinds:
        shortlist = Shortlist(batch, np.zeros(len(batch.bracket_sentence)))
        keys, share, familiar = kind_keys(shortlist), plain_share(shortlist), {}
        for context, key in keys.items():
            kinds, counts = np.unique(key[share > 0.5], return_counts=True)
            familiar[context] = kinds[counts > 1]
        disputed = _novelty(keys, familiar)[share < 1]
        return cls(agreement_rates(keys, share), familiar, float(disputed.mean()) if len(disputed) else 0.0)

    def columns(self, shortlist: Shortlist) -> Columns:
        keys = kind_keys(shortlist)
        return {
            "agreement on its kind": np.mean(list(rate_columns(keys, self.rates).values()), axis=0),
            "novelty of its kind": _novelty(keys, self.familiar) - self.usual_novelty,
        }
