"""Panels of parsers to train and test the consensus weights on: real, cut to 1-best, copied, and simulated."""

import zlib
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import combinations
from typing import Any

import numpy as np
from numpy.typing import NDArray

import rankcombo as rc
from rankcombo.chart.truth import Truth
from rankcombo.decode.brackets import heaviest
from rankcombo.io.scan import Answer
from rankcombo.io.sentence import Sentence

SENTENCES = 400  # in a training panel


@dataclass
class Panel:
    real: frozenset[str]  # the real parsers that it draws on
    truth: Truth


def truth_of(X: Sequence[Any], y: Sequence[Any]) -> Truth:
    truth = rc.ConstituentVoter().training_data(X, y)[1]
    assert truth is not None
    return truth


def first_only(answer: Answer) -> Answer:
    return (answer[0].select([0], [0.0]),) if answer else ()


def sub_panel(X: Sequence[Sentence], names: Sequence[str], lists: Sequence[bool]) -> list[Sentence]:
    return [
        Sentence(
            {
                name: x.answers[name] if whole else first_only(x.answers[name])
                for name, whole in zip(names, lists)
            }
        )
        for x in X
    ]


def near_copy(answer: Answer, change: float, random: np.random.Generator) -> Answer:
    """The same parser retrained: now and then one of its next best trees comes first."""
    if answer and answer[0].size > 1 and random.random() < change:
        return (answer[0].select([int(random.integers(1, min(answer[0].size, 4)))], [0.0]),)
    return first_only(answer)


def simulate(
    truth: Truth, skills: Sequence[float], shared: float, random: np.random.Generator
) -> list[Sentence]:
    """Parsers that make real parsers' mistakes, but fewer: each decodes their votes, pulled toward the gold tree.

    A ``skill`` of 0 is about a real parser's, and one of 2.7 gives about 95 F1. ``shared`` is the part of the noise
    that all have in common, as parsers built on one language model do.
    """
    batch = truth.batch
    marginals = batch.marginals(batch.probabilities(0.2)) - 0.5

    def noise() -> NDArray:
        difficulty = random.lognormal(0, 0.5, len(batch))[batch.bracket_sentence]
        return 0.45 * difficulty * random.standard_normal(len(truth.right))

    common, answers = noise(), {}
    for i, skill in enumerate(skills):
        leaning = marginals @ random.dirichlet(np.ones(len(batch.parsers)))
        gains = (
            leaning
            + 0.4 * skill * (truth.right - 0.5)
            + 0.6 * (shared**0.5 * common + (1 - shared) ** 0.5 * noise())
        )
        answers[f"simulated {i}"] = [(tree,) if tree else () for tree in heaviest(batch, gains).trees()]
    return [Sentence(dict(zip(answers, row))) for row in zip(*answers.values())]


def training_panels(X: Sequence[Sentence], y: Sequence[Any]) -> Iterator[Panel]:
    everyone = X[0].parsers
    for size in range(2, len(everyone) + 1):
        for names in combinations(everyone, size):
            random = np.random.default_rng(zlib.crc32(" ".join(names).encode()))
            for kind in ("lists", "firsts", "mixed", "copied", "simulated")[:: 2 if size == 2 else 1]:
                rows = np.sort(random.choice(len(X), min(SENTENCES, len(X)), replace=False))
                some, gold = [X[i] for i in rows], [y[i] for i in rows]
                lists = {"firsts": np.zeros(size), "mixed": random.random(size) < 0.5}.get(
                    kind, np.ones(size)
                )
                members = sub_panel(some, names, lists.tolist())
                if kind == "copied":
                    name, change = names[random.integers(size)], random.uniform(0.1, 0.6)
                    for copy in range(random.integers(1, 3)):
                        for member, x in zip(members, some):
                            member.answers[f"copy {copy}"] = near_copy(x.answers[name], change, random)
                if kind == "simulated":
                    skills = random.uniform(0.8, 3.2) + random.normal(0, 0.25, random.integers(3, 7))
                    members = simulate(
                        truth_of(members, gold), skills.tolist(), random.uniform(0.2, 0.8), random
                    )
                yield Panel(frozenset(names), truth_of(members, gold))
