"""Panels of parsers to measure and train on: every subset of the real ones, and simulated strong and lopsided ones."""

import zlib
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from itertools import combinations

import numpy as np
from datafolder import Split
from numpy.typing import NDArray

from rankcombo.chart.truth import Truth
from rankcombo.decode.brackets import heaviest
from rankcombo.io.scan import Answer
from rankcombo.io.sentence import Sentence
from rankcombo.trees import Forest
from rankcombo.trees.conventions import Conventions, labels_of

Output = list[Answer]  # one parser's, for each sentence
_SEARCH_STEPS = 7  # halvings, in the search for the share of errors to correct
_GARBLED = 0.15  # the share of real training panels with one such member
_ROWS_A_PANEL = 300  # sentences, in a training panel


@dataclass
class Panel:
    corpus: str
    kind: str  # 1-best, n-best or simulated
    name: str
    truth: Truth


def seeded(*names: object) -> np.random.Generator:
    return np.random.default_rng(zlib.crc32(repr(names).encode()))


def output_of(split: Split, name: str, whole: bool) -> Output:
    answers = [x.answers[name] for x in split.X]
    return answers if whole else [(a[0].select([0], [0.0]),) if a else () for a in answers]


def panel_of(split: Split, kind: str, name: str, outputs: Mapping[str, Output]) -> Panel:
    X = [Sentence(dict(zip(outputs, row))) for row in zip(*outputs.values())]
    return Panel(split.corpus, kind, name, split.truth(X))


def subsets(split: Split) -> Iterator[tuple[str, ...]]:
    everyone = split.X[0].parsers
    return (names for size in range(2, len(everyone) + 1) for names in combinations(everyone, size))


def real_panels(split: Split) -> Iterator[Panel]:
    """Every subset of two or more parsers: cut to their 1-best, and whole if any has n-best lists."""
    outputs = {
        (name, whole): output_of(split, name, whole) for name in split.X[0].parsers for whole in (False, True)
    }
    for names in subsets(split):
        has_lists = any(answer and answer[0].size > 1 for name in names for answer in outputs[name, True])
        for kind, whole in [("1-best", False), ("n-best", True)][: 1 + has_lists]:
            yield panel_of(split, kind, " ".join(names), {name: outputs[name, whole] for name in names})


class Corrector:
    """Makes a stronger parser from a real one, by correcting its errors against the gold trees."""

    def __init__(self, split: Split) -> None:
        outputs = {name: output_of(split, name, False) for name in split.X[0].parsers}
        self.truth = panel_of(split, "", "", outputs | {" gold": [(tree,) for tree in split.y]}).truth
        self.ranked = sorted(outputs, key=lambda name: -self.truth.parser_scores()[self.column(name)])

    def column(self, name: str) -> int:
        return self.truth.batch.parsers.index(name)

    def noise(self, random: np.random.Generator) -> NDArray:
        """By bracket, and alike within a sentence."""
        sentence = self.truth.batch.bracket_sentence
        return (
            random.normal(size=len(self.truth.batch))[sentence] + random.normal(size=len(sentence))
        ) / 2**0.5

    def regions(self, held: NDArray) -> NDArray:
        """For each error, the narrowest right bracket round it: the errors inside one are corrected together."""
        batch, right = self.truth.batch, self.truth.right
        start, end = batch.brackets["start"], batch.brackets["end"]
        found = batch.bracket_offsets[batch.bracket_sentence].copy()
        for i in range(len(batch)):
            rows = np.arange(batch.bracket_offsets[i], batch.bracket_offsets[i + 1])
            errors, agreed = rows[held[rows] != right[rows]], rows[held[rows] & right[rows]]
            if len(errors) and len(agreed):
                inside = (start[agreed] <= start[errors, None]) & (end[errors, None] <= end[agreed])
                found[errors] = agreed[np.where(inside, end[agreed] - start[agreed], np.inf).argmin(axis=1)]
        return found

    def corrected(self, name: str, f1: float, noise: NDArray, ease: float) -> Output:
        """With ``ease``, the errors that the other parsers avoid are corrected first, as in a truly better parser."""
        batch, right = self.truth.batch, self.truth.right
        held = batch.votes[:, self.column(name)] > 0
        region, wrong = self.regions(held), held != right
        avoided = np.bincount(region, wrong * (batch.votes == right[:, None]).mean(axis=1), len(held))
        order = (noise + ease * avoided / np.maximum(np.bincount(region, wrong, len(held)), 1))[region]
        low, high = 0.0, 1.0
        for _ in range(_SEARCH_STEPS):
            share = (low + high) / 2
            mended = (order >= np.quantile(order[held != right], 1 - share)) & (held != right)
            choice = heaviest(batch, np.where(mended, 100.0 * right, held))
            low, high = (share, high) if self.truth.score(choice.chosen) < f1 else (low, share)
        return [(tree,) if tree else () for tree in choice.trees()]

    def panel(
        self, split: Split, targets: Mapping[str, float | None], lists: bool, random: np.random.Generator
    ) -> Panel:
        """``targets`` gives each member's F1, or None for the parser untouched."""
        common, shared, ease = self.noise(random), random.uniform(0, 0.8), random.choice([0, 2, 4, 6])
        outputs = {
            name: output_of(split, name, lists)
            if f1 is None
            else self.corrected(
                name, f1, shared**0.5 * common + (1 - shared) ** 0.5 * self.noise(random), ease
            )
            for name, f1 in targets.items()
        }
        title = " ".join(name if f1 is None else f"{name}@{100 * f1:.1f}" for name, f1 in targets.items())
        return panel_of(split, "simulated", title, outputs)


# The F1 of the best real parser and of the next ones, once corrected. None leaves a parser as it is.
SIMULATED: Sequence[Sequence[float | None]] = [
    (0.957, None),
    (0.957, None, None),
    (0.957, None, None, None),
    (0.88, None, None),
    (0.957, 0.90, 0.892, 0.881),
    (0.957, 0.918, 0.90),
    (0.957, 0.953),
    (0.957, 0.953, None),
    (0.957, 0.953, 0.95),
    (0.957, 0.953, 0.95, 0.90),
]


def simulated_panels(split: Split) -> Iterator[Panel]:
    corrector = Corrector(split)
    for i, scores in enumerate(SIMULATED):
        yield corrector.panel(
            split, dict(zip(corrector.ranked, scores)), i % 2 == 1, seeded(split.corpus, scores)
        )


def yardstick_panels(split: Split) -> Iterator[Panel]:
    yield from real_panels(split)
    yield from simulated_panels(split)


def near_copy(output: Output, change: float, random: np.random.Generator) -> Output:
    """The same parser retrained: now and then one of its next best trees comes first."""

    def rank(size: int) -> int:
        return int(random.integers(1, min(size, 4))) if size > 1 and random.random() < change else 0

    return [(answer[0].select([rank(answer[0].size)], [0.0]),) if answer else () for answer in output]


def garbled(output: Output, rate: float, random: np.random.Generator) -> Output:
    """A parser that errs at random, as a broken conversion does: brackets are dropped, relabelled and added."""
    clean = labels_of(Conventions()).clean
    trees = [clean(answer[0]) if answer else None for answer in output]
    labels = [label for tree in trees if tree for label, _, _ in tree.brackets()]

    def garble(tree: Forest) -> Forest:
        kept = []
        for label, start, end in tree.brackets():
            draw, other = random.random() / rate, labels[random.integers(len(labels))]
            if draw > 1 / 3:
                kept.append((other if draw < 2 / 3 else label, start, end))
            cut = int(random.integers(start, end))
            if 2 / 3 < draw < 1 and not any(
                start <= i < cut < j <= end and j - i < end - start for _, i, j in tree.brackets()
            ):
                kept.append((other, cut, end))
        return Forest.build(tree.words, [(tree.tags(), sorted(kept, key=lambda b: (b[1], -b[2])), None)])

    return [(garble(tree),) if tree else () for tree in trees]


def training_panels(split: Split, count: int) -> Iterator[Panel]:
    """Random panels on random sentences: with some lists cut, and with members copied, garbled or corrected."""
    everyone = split.X[0].parsers
    for i in range(count):
        random = seeded(split.corpus, i)
        part = split.take(np.sort(random.permutation(len(split.X))[:_ROWS_A_PANEL]))
        names = random.permutation(everyone)[: random.choice([2, 3, 3, 4, len(everyone)])].tolist()
        if i % 3 == 2:
            top, spread = random.uniform(0.88, 0.97), random.choice([0.01, 0.03, 0.08])
            scores = [
                top,
                *(top - random.uniform(0, spread) if random.random() < 0.75 else None for _ in names[1:]),
            ]
            yield Corrector(part).panel(part, dict(zip(names, scores)), random.random() < 0.5, random)
            continue
        share = random.choice([0, 0.5, 1, 1])
        outputs = {name: output_of(part, name, random.random() < share) for name in names}
        for copy in range(random.choice([0, 0, 0, 0, 0, 1, 2])):
            outputs[f"copy {copy}"] = near_copy(
                output_of(part, names[0], True), random.uniform(0.1, 0.6), random
            )
        if random.random() < _GARBLED:
            outputs[names[-1]] = garbled(outputs[names[-1]], random.uniform(0.03, 0.3), random)
        yield panel_of(part, "real", " ".join(outputs), outputs)
