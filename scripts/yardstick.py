"""The gain over the best member, on every subset of two or more parsers and on simulated panels.

Usage: python scripts/yardstick.py DATA [--split dev] [--each] [--fit SIZE... [--every N]]

Without --fit it measures the methods that need no gold trees. With it, ``auto`` is fitted on so many sentences of
``dev``, on one panel in N; on ``dev`` it is then scored on other sentences. --each lists every panel.
"""

import argparse
import warnings
from collections import defaultdict
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from itertools import islice
from pathlib import Path
from typing import Any

import numpy as np
from datafolder import CORPORA, Split
from numpy.typing import NDArray
from panels import Panel, yardstick_panels

import rankcombo as rc
from rankcombo.base.predicting import iter_choices
from rankcombo.chart.gain import resampled_gains
from rankcombo.chart.truth import Truth
from rankcombo.consensus.decision import ConsensusModel
from rankcombo.legacy.consensus import first_consensus
from rankcombo.metrics.significance import interval_of
from rankcombo.utils.tables import Table

MOST_SENTENCES = 2400  # that a panel is scored on
TOLERANCE = 0.05  # points below the best member, past which a result is a loss
VOTE = "`vote`"
# The brackets that it chooses; only stated accuracies come from the truth.
Method = Callable[[Truth], NDArray]


@dataclass
class Result:
    corpus: str
    kind: str
    panel: str
    method: str
    best: float
    gain: float
    resampled: (
        NDArray  # the gain on resamples of the sentences, which are the same for all panels of a corpus
    )


def chosen_by(estimator: Any, truth: Truth) -> NDArray:
    batch = truth.batch
    choices = iter_choices(estimator.set_params(conventions=batch.conventions), batch.sentences)
    return np.concatenate([choice.chosen for choice in choices])


def untrained(model: ConsensusModel | None = None) -> dict[str, Method]:
    def consensus(truth: Truth, stated: bool) -> NDArray:
        estimator = rc.ConsensusCombiner()
        estimator.model_ = model
        if stated:
            estimator.accuracies = dict(
                zip(truth.batch.parsers, (100 * truth.parser_scores()).round().tolist())
            )
        return chosen_by(estimator, truth)

    def better_vote(truth: Truth) -> NDArray:
        return max(
            (chosen_by(rc.ConstituentVoter(ties=ties), truth) for ties in ("drop", "keep")), key=truth.score
        )

    first = first_consensus()
    return {
        VOTE: lambda truth: chosen_by(rc.ConstituentVoter(), truth),
        "`vote`, the better tie rule": better_vote,
        "`consensus` of release 0.1": lambda truth: chosen_by(first, truth),
        "`consensus`": lambda truth: consensus(truth, False),
        "`consensus`, stated accuracies": lambda truth: consensus(truth, True),
    }


def result_of(panel: Panel, truth: Truth, method: str, chosen: NDArray) -> Result:
    scores = truth.parser_scores()
    resampled = 100 * resampled_gains(
        truth.counts(chosen), truth.counts(truth.batch.votes[:, scores.argmax()] > 0)
    )
    gain = 100 * (truth.score(chosen) - scores.max())
    return Result(panel.corpus, panel.kind, panel.name, method, 100 * scores.max(), gain, resampled)


def measure(split: Split, methods: Mapping[str, Method]) -> list[Result]:
    return [
        result_of(panel, panel.truth, name, method(panel.truth))
        for panel in yardstick_panels(split)
        for name, method in methods.items()
    ]


def measure_fit(training: Split, scoring: Split, sizes: Sequence[int], every: int) -> Iterator[Result]:
    """The panels are made on both parts at once, so that a simulated parser is the same in each."""
    both = Split(scoring.corpus, scoring.conventions, training.X + scoring.X, training.y + scoring.y, None)
    for panel in islice(yardstick_panels(both), 0, None, every):
        unseen = panel.truth.take(np.arange(len(training.X), len(both.X)))
        for size in sizes:
            seen = panel.truth.take(np.unique(np.linspace(0, len(training.X) - 1, size).astype(int)))
            model = rc.AutoCombiner(conventions=both.conventions).fit(seen.batch.sentences, seen.trees)
            yield result_of(panel, unseen, f"`fit` on {size:,}", chosen_by(model, unseen))


def summary(results: Sequence[Result]) -> Table:
    votes = {(r.corpus, r.kind, r.panel): r.gain for r in results if r.method == VOTE}
    groups: dict[tuple[str, str], list[Result]] = defaultdict(list)
    for result in sorted(results, key=lambda result: result.kind == "simulated"):
        groups["simulated" if result.kind == "simulated" else result.corpus, result.method].append(result)
    rows = []
    for (panels, method), group in groups.items():
        gains = np.array([result.gain for result in group])
        low, high = interval_of(np.mean([result.resampled for result in group], axis=0))
        rows.append([f"{panels} ({len(group)})", np.mean([result.best for result in group]), method])
        rows[-1] += [
            f"{gains.mean():+.2f} ({low:+.2f} to {high:+.2f})",
            gains.min(),
            (gains < -TOLERANCE).sum(),
        ]
        if votes:
            rows[-1].append(sum(r.gain < votes[r.corpus, r.kind, r.panel] - TOLERANCE for r in group))
    header = ["panels", "best member", "method", "mean gain (95%)", "worst", "losses", "below `vote`"]
    return Table("", header[: len(rows[0])], rows)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("data", type=Path)
    parser.add_argument("--split", default="dev", help="the split to measure on")
    parser.add_argument("--each", action="store_true")
    parser.add_argument("--fit", nargs="+", type=int, metavar="SIZE")
    parser.add_argument("--every", type=int, default=1, metavar="N")
    arguments = parser.parse_args()
    warnings.simplefilter("ignore", rc.RankcomboWarning)
    results: list[Result] = []
    for corpus in CORPORA:
        split = Split.read(arguments.data, corpus, arguments.split)
        if not arguments.fit:
            results += measure(split.thinned(MOST_SENTENCES), untrained())
            continue
        if arguments.split == "dev":
            cut = max(len(split.X) // 2, *arguments.fit)
            training, split = split.take(range(cut)), split.take(range(cut, len(split.X)))
        else:
            training = Split.read(arguments.data, corpus, "dev")
        training = training.thinned(max(arguments.fit))
        results += measure_fit(training, split.thinned(MOST_SENTENCES), arguments.fit, arguments.every)
    if arguments.each:
        rows = [[r.corpus, r.kind, r.panel, r.method, r.best, r.gain] for r in results]
        print(
            Table("", ["corpus", "kind", "panel", "method", "best member", "gain"], rows).markdown(),
            end="\n\n",
        )
    print(summary(results).markdown())


if __name__ == "__main__":
    main()
