"""The gain over the best member, on panels of real parsers.

Usage: python scripts/yardstick.py DATA [--split dev] [--most N] [--sentences N] [--each]
    [--earlier | --answers | --fit SIZE...]

Without --fit it measures the methods that need no gold trees, and the consensus is one that never saw the corpus.
It has no grammar, whose cost is another matter. With --sentences, it is given so many at a time.
Accuracies are stated as measured on other sentences. --earlier adds the consensus of each earlier format version.
With --answers, it is fitted on a simulated reader's 100 answers about sentences of ``dev``, and on its gold trees.
With --fit, ``auto`` is fitted on so many sentences of ``dev``. --each lists every panel.
"""

import argparse
import warnings
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
from datafolder import CORPORA, Split
from numpy.typing import NDArray
from panels import Lineup, is_lopsided, lineups, seeded
from simulated_reader import reviewed
from train_consensus import consensus_with, left_out_models

import rankcombo as rc
from rankcombo.base.method import learned
from rankcombo.base.predicting import iter_choices
from rankcombo.chart.gain import resampled_gains
from rankcombo.chart.truth import Truth
from rankcombo.consensus.trust import TrustPrior
from rankcombo.legacy.consensus import shipped_consensus
from rankcombo.metrics.significance import interval_of
from rankcombo.predict.answers import as_answers, find_sentences
from rankcombo.utils.parallel import in_runs
from rankcombo.utils.tables import Table
from rankcombo.utils.version import FORMAT_VERSION

MOST_SENTENCES = 1500  # that a panel is scored on
LOSSES, FITTED_LOSSES = (0.2, 0.5), (0.05,)  # points below the best member
WORSE = 0.2  # points below the consensus that was told nothing
ANSWERS, ROUNDS, REVIEWED = 100, 2, 500  # in so many rounds, about so many sentences
CARELESS = 0.2  # the share of a careless reader's answers that are random
NOISE = 2  # points, by which a rough accuracy is off at most
NOTHING = "nothing"


@dataclass
class Result:
    corpus: str
    lineup: Lineup
    kind: str
    method: str
    gain: float
    resampled: (
        NDArray  # the gain on resamples of the sentences, which are the same for all panels of a corpus
    )


def measure(
    split: Split, lineup: Lineup, truth: Truth, method: str, estimator: Any, size: int | None = None
) -> Result:
    batch, scores = truth.batch, truth.parser_scores()
    estimator.set_params(
        conventions=batch.conventions, **({"grammar": 0} if hasattr(estimator, "grammar") else {})
    )
    runs = in_runs(batch.sentences, size or len(batch))
    choices = (choice for run in runs for choice in iter_choices(estimator, run))
    chosen = np.concatenate([choice.chosen for choice in choices])
    resampled = resampled_gains(truth.counts(chosen), truth.counts(batch.votes[:, scores.argmax()] > 0))
    kind = "lopsided" if is_lopsided(scores.tolist()) else "even"
    kind += ", bare pairs" if len(scores) == 2 and not lineup.lists else ""
    return Result(
        split.corpus, lineup, kind, method, 100 * (truth.score(chosen) - scores.max()), 100 * resampled
    )


def statements(lineup: Lineup, known: Mapping[str, float]) -> dict[str, dict[str, float] | None]:
    """What a user might tell the consensus."""
    random, names = seeded(str(lineup)), lineup.names
    some = random.permutation(names)[: random.integers(1, len(names))].tolist()
    best = max(names, key=known.__getitem__)
    return {
        NOTHING: None,
        "some accuracies": {name: known[name] for name in some},
        "the best one's": {best: known[best]},
        "all": {name: known[name] for name in names},
        "all, roughly": {name: known[name] + random.uniform(-NOISE, NOISE) for name in names},
    }


def untrained(
    training: Split, scoring: Split, model: TrustPrior | None, arguments: argparse.Namespace
) -> Iterator[Result]:
    everyone = training.truth()
    known = dict(zip(everyone.batch.parsers, (100 * everyone.parser_scores()).round(1).tolist()))
    others = {"(`vote`)": rc.ConstituentVoter()}
    if arguments.earlier:
        others |= {f"(version {n})": shipped_consensus(n) for n in range(1, FORMAT_VERSION)}
    for lineup in lineups(scoring, arguments.most):
        truth = lineup.truth(scoring)
        told = {
            name: consensus_with(model, accuracies=given) for name, given in statements(lineup, known).items()
        }
        yield from (
            measure(scoring, lineup, truth, *method, arguments.sentences)
            for method in (others | told).items()
        )


def taught(
    training: Split, scoring: Split, model: TrustPrior | None, arguments: argparse.Namespace
) -> Iterator[Result]:
    for lineup in lineups(scoring, arguments.most):
        truth, seen = lineup.truth(scoring), lineup.truth(training)
        few = seen.sample(REVIEWED)
        evidence: dict[str, tuple[Truth | None, Truth, Any]] = {"all gold trees": (seen, seen, None)}
        for name, rate in (f"{ANSWERS} answers", 0), ("the same, one in five random", CARELESS):
            untold = consensus_with(model, conventions=scoring.conventions)
            answers = reviewed(
                untold, few.batch.sentences, few.trees, ANSWERS, ROUNDS, rate, seeded(str(lineup))
            )
            evidence[name] = None, few, answers
        yield measure(scoring, lineup, truth, NOTHING, consensus_with(model))
        for name, (gold, sample, answers) in evidence.items():
            answered = find_sentences(as_answers(answers), sample.batch.sentences, scoring.conventions)
            estimator = consensus_with(
                model, conventions=scoring.conventions
            )  # whose fit would drop that model
            yield measure(
                scoring,
                lineup,
                truth,
                name,
                learned(estimator, sample.batch, gold, with_grammar=False, answered=answered),
            )


def fitted(training: Split, scoring: Split, arguments: argparse.Namespace) -> Iterator[Result]:
    panels = lineups(scoring, 1)
    for lineup in (panels[i] for i in seeded(scoring.corpus).permutation(len(panels))[: arguments.most]):
        truth = lineup.truth(scoring)
        for size in arguments.fit:
            seen = lineup.truth(training.thinned(size))
            model = rc.AutoCombiner(conventions=scoring.conventions).fit(seen.batch.sentences, seen.trees)
            yield measure(scoring, lineup, truth, f"`fit` on {size:,}", model)


def summary(results: Sequence[Result]) -> Table:
    untold = {(r.corpus, r.lineup): r.gain for r in results if r.method == NOTHING}
    groups: dict[tuple[str, str], list[Result]] = defaultdict(list)
    for result in sorted(results, key=lambda result: result.kind):
        groups[result.kind, result.method].append(result)
    rows, losses = [], LOSSES if untold else FITTED_LOSSES
    for (kind, method), group in groups.items():
        gains = np.array([result.gain for result in group])
        low, high = interval_of(np.mean([result.resampled for result in group], axis=0))
        rows.append(
            [f"{kind} ({len(group)})", method, f"{gains.mean():+.2f} ± {(high - low) / 2:.2f}", gains.min()]
        )
        rows[-1] += [(gains < -loss).sum() for loss in losses]
        if untold:
            rows[-1].append(sum(r.gain < untold[r.corpus, r.lineup] - WORSE for r in group))
    header = [
        "panels",
        "told",
        "mean gain",
        "worst",
        *(f"{loss} below the best" for loss in losses),
        f"{WORSE} below told nothing",
    ]
    return Table("", header[: len(rows[0])], rows)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("data", type=Path)
    parser.add_argument("--split", default="dev", help="the split to measure on")
    parser.add_argument(
        "--most", type=int, default=4, help="panels of each make-up; with --fit, of each corpus"
    )
    parser.add_argument("--sentences", type=int, metavar="N")
    parser.add_argument("--each", action="store_true")
    parser.add_argument("--earlier", action="store_true")
    parser.add_argument("--answers", action="store_true")
    parser.add_argument("--fit", nargs="+", type=int, metavar="SIZE")
    arguments = parser.parse_args()
    warnings.simplefilter("ignore", rc.RankcomboWarning)
    models = {} if arguments.fit else left_out_models(arguments.data)
    results: list[Result] = []
    for corpus in CORPORA:
        training = Split.read(arguments.data, corpus, "dev", with_strong=True)
        if arguments.split == "dev":
            half = len(training.X) // 2
            training, scoring = training.take(range(half)), training.take(range(half, len(training.X)))
        else:
            scoring = Split.read(arguments.data, corpus, arguments.split, with_strong=True)
        parts = training, scoring.thinned(MOST_SENTENCES)
        run = taught if arguments.answers else untrained
        results += fitted(*parts, arguments) if arguments.fit else run(*parts, models[corpus], arguments)
    if arguments.each:
        rows = [[r.corpus, r.kind, r.lineup, r.method, r.gain] for r in results]
        print(Table("", ["corpus", "kind", "panel", "told", "gain"], rows).markdown(), end="\n\n")
    print(summary(results).markdown())


if __name__ == "__main__":
    main()
