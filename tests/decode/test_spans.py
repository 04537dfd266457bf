"""The span chart, against every set of phrases."""

from itertools import combinations, pairwise, product

import numpy as np
import pytest

from rankcombo.decode._spans import SpanChart

from seeds import for_seeds

EDGE, TOP, SYMBOLS = 0, 2, 6


def price_of(phrases, words, prices, parent):
    start, end, _, label, _ = parent
    children, total, at = [], 0, start
    while at < end:
        if here := [x for x in phrases if x[0] == at and x[1] <= end]:
            child = max(here, key=lambda x: x[1])
            total += price_of([x for x in phrases if x is not child], words, prices, child)
            children, at = [*children, child[2]], child[1]
        else:
            children, at = children + [words[at]] * (words[at] >= 0), at + 1
    return total + sum(prices[label, a, b] for a, b in pairwise([EDGE, *children, EDGE]))


@for_seeds(150)
def test_the_best_trees_and_the_marginals_match_brute_force(seed):
    rng = np.random.default_rng(seed)
    words = rng.choice([-1, 3, 4, 5], rng.integers(1, 7)).tolist()
    spans = list(combinations(range(len(words) + 1), 2))
    phrases = [
        (*spans[rng.integers(len(spans))], *rng.integers(3, 6, 2).tolist(), rng.normal())
        for _ in range(seed % 9)
    ]
    prices = rng.exponential(size=(SYMBOLS,) * 3).astype(np.float32)
    expected = {}
    for marks in product([False, True], repeat=len(phrases)):
        kept = [x for x, mark in zip(phrases, marks) if mark]
        pairs = [sorted(pair) for pair in combinations(kept, 2)]
        if not any(a[:2] == b[:2] or a[0] < b[0] < a[1] < b[1] for a, b in pairs):
            price = price_of(kept, words, prices.astype(float), (0, len(words), TOP, TOP, 0))
            expected[frozenset(np.flatnonzero(marks).tolist())] = sum(x[4] for x in kept) - price
    chart = SpanChart.of(words, phrases, prices)

    found = chart.best(len(expected) + 1)
    assert len(found) == len(expected)
    assert {frozenset(numbers): score for numbers, score in found} == pytest.approx(expected)
    assert [score for _, score in chart.best(4)] == pytest.approx(sorted(expected.values(), reverse=True)[:4])
    total = np.logaddexp.reduce(list(expected.values()))
    assert chart.log_total() == pytest.approx(total)
    marginals = [
        sum(np.exp(x - total) for tree, x in expected.items() if i in tree) for i in range(len(phrases))
    ]
    assert chart.marginals() == pytest.approx(marginals)


def test_rows_that_are_too_many_to_keep_are_filled_again():
    length = 1700
    phrases = [(i, length, 0, 0, 30.0 if i % 2 else -30.0) for i in range(length)]
    chart = SpanChart.of([0] * length, phrases)
    (best, top), (_, second) = chart.best(2)
    assert sorted(best) == list(range(1, length, 2)) and top - second == 30
    assert chart.marginals() == pytest.approx([i % 2 for i in range(length)], abs=1e-6)
