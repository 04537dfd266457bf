"""The parsers and the methods, scored and ranked."""

from __future__ import annotations

import warnings
from collections.abc import Mapping, Sequence
from typing import Any

from rankcombo.io.aliases import Groups
from rankcombo.metrics.analysis import Comparison, compare
from rankcombo.metrics.parseval import Wanted, score_systems
from rankcombo.metrics.summary import RESAMPLES, Summary, add_significance, entry_of
from rankcombo.report.experiments import Experiment, Run
from rankcombo.trees import Forest
from rankcombo.utils.errors import RankcomboWarning
from rankcombo.utils.progress import progress

YOUR_MODEL = "your model"


class Standings:
    """Every list of names is sorted by F1. A method that only equals a parser comes after it."""

    def __init__(self, experiment: Experiment, model: Run | None, groups: Groups | None) -> None:
        truth = self.truth = experiment.truth
        self.groups = groups
        self.trees = {name: truth.first_trees(name) for name in experiment.parsers}
        self.methods = {
            self._unique(name): name for name in [*experiment.methods(), *[YOUR_MODEL] * bool(model)]
        }
        self.runs = {
            name: model if model and method == YOUR_MODEL else experiment.run(method)
            for name, method in progress(list(self.methods.items()), "methods", " methods")
        }
        self.trees |= {name: run.trees for name, run in self.runs.items()}
        f1 = {name: truth.f1_of_trees(trees) for name, trees in self.trees.items()}
        self.ranked = sorted(f1, key=lambda name: -f1[name])
        self.parsers = [name for name in self.ranked if name not in self.methods]
        combinations = [name for name in self.ranked if name in self.methods]
        self.combination = list(self.methods)[-1] if model else combinations[0]  # the one that is looked into
        self.looked_into = [self.combination, *self.parsers]

        names = list(dict.fromkeys([*self.parsers, self.combination, *combinations]))
        wanted = Wanted(range(len(self.looked_into)), numbers=True)
        systems = {name: self.trees[name] for name in names}
        self.results = dict(zip(names, score_systems(truth.trees, systems, truth.batch.conventions, wanted)))
        self.entries: Mapping[str, Summary] = {
            name: {"name": name, "errors": result.error_types()} | entry_of(result.score)
            for name, result in self.results.items()
        }
        results = list(self.results.values())
        add_significance(self.of(names), [result.pairs for result in results], RESAMPLES, results, groups)

    def _unique(self, method: str) -> str:
        return self._unique(f"{method} (method)") if method in self.trees else method

    def of(self, names: Sequence[str]) -> list[dict[str, Any]]:
        return [self.entries[name] for name in names]

    def compared(self, trees: Sequence[Forest | None], others: Sequence[Forest | None]) -> Comparison:
        # Scoring them has given those warnings.
        with warnings.catch_warnings(action="ignore", category=RankcomboWarning):
            return compare(
                self.truth.trees, trees, others, groups=self.groups, conventions=self.truth.batch.conventions
            )
