"""Read a folder of corpora, laid out as "The data" in docs/results.md says."""

import argparse
import sys
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np

import rankcombo as rc
from rankcombo.chart.gain import best_parser, gain_over
from rankcombo.chart.truth import Truth, charted, f_score
from rankcombo.io.folder import open_source
from rankcombo.io.lines import read_lines
from rankcombo.io.lockstep import gold_trees
from rankcombo.io.sentence import Sentence
from rankcombo.metrics.parseval import Wanted, score_systems
from rankcombo.trees import Forest
from rankcombo.trees.conventions import labels_of
from rankcombo.utils.errors import Incidents

# The corpora that have parsers' output, with their titles and conventions.
CORPORA = {
    "craft": ("CRAFT", rc.Conventions()),
    "keyaki": ("Keyaki", rc.Conventions(punctuation=("PU",))),
    "icon": ("ICON", rc.Conventions(punctuation=("PUN",))),
}
TREEBANKS = CORPORA | {"masc": ("MASC", rc.Conventions())}


def command_line(description: str | None) -> argparse.ArgumentParser:
    """For a script that takes the data folder, and the split to score on."""
    parser = argparse.ArgumentParser(description=description, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("data", type=Path)
    parser.add_argument("--split", default="test")
    return parser


def gold_path(split: Path) -> Path:
    return next(split.glob("gold.*"), None) or sys.exit(
        f"{split} holds no gold.* file. Check the data folder."
    )


def parser_paths(split: Path, folder: str = "parsers") -> list[Path]:
    return sorted((split / folder).glob("*"))


def read_gold(split: Path, function_tags: bool = False) -> list[Forest]:
    source = open_source(gold_path(split), Incidents(strict=True))
    labels = labels_of(rc.Conventions(keep_function_tags=function_tags))
    return gold_trees(source, labels, Incidents())


@dataclass
class Split:
    corpus: str
    conventions: rc.Conventions
    X: list[Sentence]
    y: list[Forest]
    articles: list[str] | None
    strong: Sequence[str] = ()  # the parsers of X that stand on a pretrained encoder

    @classmethod
    def read(cls, data: Path, corpus: str, split: str, with_strong: bool = False) -> "Split":
        folder = data / corpus / split
        articles = next((read_lines(str(path)) for path in folder.glob("articles.*")), None)
        strong = parser_paths(folder, "strong") if with_strong else []
        paths, names = parser_paths(folder) + strong, [path.name.split(".")[0] for path in strong]
        title, conventions = TREEBANKS[corpus]
        X = rc.read_parses(paths) if paths else []
        return cls(title, conventions, X, read_gold(folder), articles, names)

    def take(self, rows: Iterable[int]) -> "Split":
        rows = list(rows)
        articles = self.articles and [self.articles[i] for i in rows]
        return replace(self, X=[self.X[i] for i in rows], y=[self.y[i] for i in rows], articles=articles)

    def halves(self) -> list["Split"]:
        return [self.take(rows) for rows in np.array_split(np.arange(len(self.X)), 2)]

    def thinned(self, most: int) -> "Split":
        """At most so many sentences, evenly spread."""
        return self.take(i * len(self.X) // min(most, len(self.X)) for i in range(min(most, len(self.X))))

    def truth(self, X: Sequence[Sentence] | None = None) -> Truth:
        truth = charted(self.X if X is None else X, self.y, self.conventions)[1]
        assert truth is not None
        return truth

    def score(self, estimator: Any) -> float:
        return float(estimator.score(self.X, self.y))

    def best_trees(self) -> list[Forest | None]:
        """Those of the best single parser."""
        name = best_parser(self.truth())[0]
        return [next(iter(x.parse_lists[name]), None) for x in self.X]

    def best_f1(self) -> float:
        """Of the best single parser, as a percentage."""
        return 100 * rc.evaluate(self.y, self.best_trees(), conventions=self.conventions).f1


def sentence_counts(gold: Any, trees: Any, conventions: rc.Conventions) -> np.ndarray:
    return np.array(
        score_systems(gold, {"the trees": trees}, conventions, Wanted(numbers=True))[0].by_sentence()
    )


def with_gain(split: Split, trees: Iterable[Any], baseline: Iterable[Any] | None = None) -> str:
    """F1, and in brackets the gain over ``baseline`` or the best parser, with half the width of its 95% interval."""
    counts = []
    for system in trees, split.best_trees() if baseline is None else baseline:
        counts.append(sentence_counts(split.y, system, split.conventions))
    found = gain_over(*counts)
    f1 = f_score(*counts[0].sum(axis=0))
    return f"{100 * f1:.2f} ({100 * found['gain']:+.2f} ± {50 * (found['high'] - found['low']):.2f})"
