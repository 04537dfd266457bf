"""Panels of real parsers to measure on, and to train on."""

import zlib
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from itertools import combinations

import numpy as np
from datafolder import Split

from rankcombo.chart.truth import Truth
from rankcombo.io.record import ParseList
from rankcombo.io.sentence import Sentence
from rankcombo.trees import Forest
from rankcombo.trees.conventions import Conventions, labels_of

Output = list[ParseList]  # one parser's, for each sentence
_GARBLED = 0.15  # the share of training panels with one such member
_LEAD = 0.03  # in F1, of the best member over the mean of the others, past which a panel is lopsided


@dataclass(frozen=True)
class Lineup:
    """Who is on a panel."""

    names: tuple[str, ...]
    lists: bool  # whether n-best lists are kept whole, or cut to their first tree

    def __str__(self) -> str:
        return " ".join(self.names) + (", lists" if self.lists else "")

    def truth(self, split: Split) -> Truth:
        return truth_of(split, {name: output_of(split, name, self.lists) for name in self.names})


def seeded(*names: object) -> np.random.Generator:
    return np.random.default_rng(zlib.crc32(repr(names).encode()))


def output_of(split: Split, name: str, whole: bool) -> Output:
    answers = [x.parse_lists[name] for x in split.X]
    return answers if whole else [(a[0].select([0], [0.0]),) if a else () for a in answers]


def truth_of(split: Split, outputs: Mapping[str, Output]) -> Truth:
    return split.truth([Sentence(dict(zip(outputs, row))) for row in zip(*outputs.values())])


def is_lopsided(scores: Sequence[float]) -> bool:
    *others, best = sorted(scores)
    return best - sum(others) / len(others) > _LEAD


def lineups(split: Split, most: int) -> list[Lineup]:
    """For each number of strong parsers and of weak ones, at most so many panels, drawn at random.

    A set of parsers is a panel with its 1-best trees, and another with its lists if it has any.
    """
    everyone = sorted(split.X[0].parsers)
    listing = {
        name for x in split.X for name, answer in x.parse_lists.items() if answer and answer[0].size > 1
    }
    strata: dict[tuple[int, int], list[Lineup]] = defaultdict(list)
    for size in range(2, len(everyone) + 1):
        for names in combinations(everyone, size):
            kinds = [False, True] if listing.intersection(names) else [False]
            strata[sum(name in split.strong for name in names), size] += [
                Lineup(names, kind) for kind in kinds
            ]
    return [
        stratum[i]
        for key, stratum in sorted(strata.items())
        for i in sorted(seeded(split.corpus, key).permutation(len(stratum))[:most])
    ]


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


def training_panels(split: Split, count: int, sentences: int) -> Iterator[Truth]:
    """Random panels on random sentences: with some lists cut, and with members copied or garbled."""
    everyone = sorted(split.X[0].parsers)
    for i in range(count):
        random = seeded(split.corpus, i)
        part = split.take(np.sort(random.permutation(len(split.X))[:sentences]))
        pools = [everyone, everyone, [name for name in everyone if name not in split.strong], split.strong]
        pool = pools[random.choice(len(pools), p=[0.3, 0.3, 0.3, 0.1])]
        pool = pool if len(pool) > 1 else everyone
        names = random.permutation(pool)[: random.choice([2, 2, 3, 3, 4, 5, len(everyone)])].tolist()
        share = random.choice([0, 0.5, 1, 1])
        outputs = {name: output_of(part, name, random.random() < share) for name in names}
        for copy in range(random.choice([0, 0, 0, 0, 0, 1, 2])):
            outputs[f"copy {copy}"] = near_copy(
                output_of(part, names[0], True), random.uniform(0.1, 0.6), random
            )
        if random.random() < _GARBLED:
            outputs[names[-1]] = garbled(outputs[names[-1]], random.uniform(0.03, 0.3), random)
        yield truth_of(part, outputs)
