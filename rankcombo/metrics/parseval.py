"""The default score: labelled bracket precision, recall and F1."""

from __future__ import annotations

from collections import Counter
from collections.abc import Container, Iterable, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from math import inf
from typing import Any, NamedTuple

from rankcombo.io.lockstep import Row, clean_gold, lockstep
from rankcombo.io.objects import at_gold_places, column_source, gold_source
from rankcombo.io.plausibility import watched
from rankcombo.io.record import place_of
from rankcombo.io.repair.table import Repairs, RepairsLike
from rankcombo.io.source import Source
from rankcombo.metrics._tally import Tally, add_rows
from rankcombo.metrics.error_types import SKIPPED, TOO_LARGE, Error, errors_of, summed
from rankcombo.trees import Forest
from rankcombo.trees.align import fit_to
from rankcombo.trees.conventions import (
    Conventions,
    ConventionsLike,
    TagsCompared,
    as_conventions,
    comparing_tags,
    labels_of,
)
from rankcombo.utils.errors import Incidents, RankcomboError, warn
from rankcombo.utils.version import __version__

PREDICTED = "the predicted trees"
Totals = Counter[tuple[Any, ...]]  # one system's counts, which add up over parts of a corpus
# How many sentences have each (gold, matched, test, first system's matched, first system's test, number).
Pairs = Counter[tuple[int, ...]]


class Wanted(NamedTuple):
    """What is counted beside the score."""

    errors: Container[int] = ()  # the systems, from 0, whose errors are named
    numbers: bool = False  # whether pairs and errors keep their sentence's number, or all have 0


def ratio(part: float, whole: float) -> float:
    return part / whole if whole else 0.0


@dataclass(frozen=True)
class Counts:
    """Bracket counts, and the scores from 0 to 1 that follow from them."""

    matched: int
    gold: int
    test: int
    precision: float = field(init=False)
    recall: float = field(init=False)
    f1: float = field(init=False)

    def __post_init__(self) -> None:
        object.__setattr__(self, "precision", ratio(self.matched, self.test))
        object.__setattr__(self, "recall", ratio(self.matched, self.gold))
        object.__setattr__(self, "f1", ratio(2 * self.matched, self.gold + self.test))

    def summary(self) -> dict[str, Any]:
        """With the scores as percentages."""
        scores = {"precision": 100 * self.precision, "recall": 100 * self.recall, "f1": 100 * self.f1}
        return scores | {"matched": self.matched, "gold": self.gold, "test": self.test}


@dataclass(frozen=True, repr=False)
class Score(Counts):
    """What :func:`evaluate` returns. Shares run from 0 to 1."""

    sentences: int
    failed: int
    exact_match: float
    average_crossing: float
    no_crossing: float
    tagging_accuracy: float
    unlabelled_f1: float
    sentence_f1: float
    signature: str
    by_label: dict[str, Counts] = field(repr=False)
    by_length: dict[int, Counts] = field(repr=False)  # by the number of gold tokens
    unlabelled_sentence_f1: float = 0.0  # without trivial spans, as in grammar induction

    def __repr__(self) -> str:
        shares = (
            f"{name}={getattr(self, name):.4f}" for name in ("f1", "precision", "recall", "exact_match")
        )
        counts = (
            f"{name}={getattr(self, name)}" for name in ("matched", "gold", "test", "sentences", "failed")
        )
        return f"Score({', '.join([*shares, *counts])})"


@dataclass(frozen=True)
class Result:
    """One of several systems' score, with what is needed to test it against the first system."""

    score: Score
    pairs: Pairs
    shared: int  # brackets that the first system has too
    shared_right: int
    errors: Counter[tuple[int, Error]]  # by sentence number

    def error_types(self) -> list[dict[str, Any]]:
        return summed((error, count) for (_, error), count in self.errors.items())

    def by_sentence(self) -> list[tuple[int, int, int]]:
        """Matched, gold and test brackets, if the sentences' numbers were wanted."""
        return [(pair[1], pair[0], pair[2]) for pair in sorted(self.pairs, key=lambda pair: pair[-1])]


def signature_of(conventions: Conventions) -> str:
    return (
        f"rankcombo:{__version__}|labelled:{'yes' if conventions.labelled else 'no'}"
        f"|punctuation:{' '.join(conventions.punctuation)}|cut:{conventions.separators}"
        f"|equal:{' '.join('='.join(group) for group in conventions.equivalent)}"
        + ("|function-tags:yes" if isinstance(conventions, TagsCompared) else "")
        + ("" if conventions.roots == Conventions.roots else f"|roots:{' '.join(conventions.roots)}")
    )


def _counts_by(totals: Totals, kind: str) -> dict[Any, Counts]:
    parts = sorted({key[1] for key, count in totals.items() if key[0] == kind and count})
    return {
        part: Counts(*(totals[kind, part, name] for name in ("matched", "gold", "test"))) for part in parts
    }


def counts_under(totals: Totals, kind: str) -> Counter[Any]:
    return Counter({key[1:]: count for key, count in totals.items() if key[0] == kind})


def result_of(counted: Totals, conventions: Conventions) -> Result:
    totals = Counter({key[1]: count for key, count in counted.items() if key[0] == "total"})
    by_length = _counts_by(counted, "length")
    matched, gold, test = (
        sum(getattr(row, name) for row in by_length.values()) for name in ("matched", "gold", "test")
    )
    sentences, parsed = totals["sentences"], totals["sentences"] - totals["failed"]
    score = Score(
        matched,
        gold,
        test,
        sentences,
        totals["failed"],
        exact_match=ratio(totals["exact"], sentences),
        average_crossing=ratio(totals["crossing"], parsed),
        no_crossing=ratio(totals["uncrossed"], parsed),
        tagging_accuracy=ratio(totals["tags_right"], totals["tags"]),
        unlabelled_f1=ratio(2 * totals["unlabelled_matched"], gold + test),
        sentence_f1=ratio(totals["f1_billionths"] / 1e9, sentences),
        signature=signature_of(conventions),
        by_label=_counts_by(counted, "label"),
        by_length=by_length,
        unlabelled_sentence_f1=ratio(totals["span_f1_billionths"] / 1e9, totals["span_sentences"]),
    )
    pairs, errors = counts_under(counted, "pair"), counts_under(counted, "error")
    return Result(score, pairs, totals["shared"], totals["shared_right"], errors)


def _with_tally(totals: Totals, tally: Tally) -> Totals:
    totals.update({("total", name): count for name, count in tally.totals.items()})
    for kind, rows in ("label", tally.by_label.items()), ("length", enumerate(tally.by_length)):
        totals.update({(kind, part, name): count for part, row in rows for name, count in row.items()})
    return totals


def count_rows(
    sources: Sequence[Source],
    rows: Iterable[Row],
    conventions: Conventions,
    incidents: Incidents,
    wanted: Wanted,
    first: int = 1,
) -> list[Totals]:
    """Count for every source after the first, which is the gold one, in one pass."""
    labels = labels_of(conventions)
    tallies = [Tally(labels, conventions.cuts_tags(), i in wanted.errors) for i in range(len(sources) - 1)]
    counted = [Totals() for _ in tallies]
    has_pairs = len(tallies) > 1 or wanted.numbers
    baseline: tuple[int, ...] = ()

    def aligned(row: Row, i: int) -> tuple[Forest | None, Forest | None]:
        if (gold := clean_gold(sources[0], row[0], labels, Incidents() if i else incidents)) is None:
            return None, None
        source, (line, parse_list, identity) = sources[i + 1], row[i + 1]
        tree = labels.clean(parse_list[0]) if parse_list else None
        tree, altered = fit_to(tree, gold) if tree else (None, 0)
        if altered:
            outcome = "it counts as failed" if tree is None else "the brackets that fit were scored"
            place = place_of(source.unit, line, identity or row[0][2])
            incidents.add(source.name, place, "the words differ from the gold tree's", outcome)
        return gold, tree

    def itemise(number: int, i: int, is_parsed: bool, matched: int, gold: int, test: int) -> None:
        nonlocal baseline
        if has_pairs:
            baseline = baseline if i else (matched, test, number * wanted.numbers)
            counted[i]["pair", gold, matched, test, *baseline] += 1
        if has_pairs and gold + test:
            tallies[i].compare(tallies[0])
        if i in wanted.errors and 2 * matched < gold + test:
            found, right, tags = tallies[i].last_trees()
            for error in errors_of(tuple(found) if is_parsed else None, tuple(right), tuple(tags)):
                counted[i]["error", number * wanted.numbers, error] += 1
                if error.type.kind == SKIPPED:
                    outcome = "it is scored, but the types of its errors were skipped"
                    incidents.note(sources[i + 1].name, f"sentence {number}", TOO_LARGE, outcome)

    add_rows(tallies, rows, first, aligned, itemise if has_pairs or 0 in wanted.errors else None)
    return list(map(_with_tally, counted, tallies))


def score_systems(
    gold: Any,
    systems: dict[str, Any],
    conventions: Conventions,
    wanted: Wanted = Wanted(),  # noqa: B008
    repairs: RepairsLike = "auto",
) -> list[Result]:
    """``count_rows`` for trees in memory."""
    incidents, asked = Incidents(), Repairs.of(repairs)
    sources = [gold_source(gold, incidents, asked)]
    sources += [column_source(trees, name, incidents, asked) for name, trees in systems.items()]
    rows = watched(sources, lockstep(sources, gold=True), conventions, incidents)
    counted = count_rows(sources, rows, conventions, incidents, wanted)
    incidents.report()
    return [result_of(totals, conventions) for totals in counted]


def checked_weights(sample_weight: Any, count: int) -> list[float]:
    with suppress(TypeError, ValueError):
        weights = list(map(float, sample_weight))
        if (
            not isinstance(sample_weight, Mapping)
            and len(weights) == count
            and all(0 <= weight < inf for weight in weights)
        ):
            return weights
    raise RankcomboError(
        f"sample_weight does not fit. Give a number of 0 or more for each of the {count} sentences."
    )


def weighted_f1(gold: Any, predicted: Any, conventions: Conventions, weights: Any) -> float:
    """Score the sentences that have a gold tree, with their bracket counts multiplied by any ``weights``."""
    gold, predicted, weights = at_gold_places(gold, {"X": predicted, "sample_weight": weights})
    if not gold and not (predicted := list(predicted)):
        # An error would make this fold's score NaN, and leave a search nothing to compare.
        warn("no sentence has a gold tree, so the score is 0. In a search, shuffle the folds.")
        return 0.0
    if weights is None:
        return evaluate(gold, predicted, conventions=conventions).f1
    each = score_systems(gold, {PREDICTED: predicted}, conventions, Wanted(numbers=True))[0].by_sentence()
    weights = checked_weights(weights, len(each))
    matched, wanted, found = (sum(w * row[i] for w, row in zip(weights, each)) for i in range(3))
    return ratio(2 * matched, wanted + found)


def evaluate(
    gold: Any,
    predicted: Any,
    *,
    conventions: ConventionsLike = None,
    repairs: RepairsLike = "auto",
    function_tags: bool = False,
) -> Score:
    """Score trees as EVALB does with COLLINS.prm, with three differences.

    The root wrapper never counts; punctuation is deleted by the gold tags on both sides; and a failed or
    unalignable parse counts against recall.

    Parameters
    ----------
    gold, predicted : iterables of nltk.Tree, bracket strings or a parser's own tree objects
        One for each sentence. A predicted tree may be None. A sentence with no gold tree is skipped and counted.
    conventions : Conventions, str or dict, optional
    repairs : "auto", "none" or list of str
        As for :func:`read_parses`.
    function_tags : bool
        Whether a bracket's function tags have to match too, in any order and without their indices.

    Returns
    -------
    Score
        ``precision``, ``recall``, ``f1``, the counts ``matched``, ``gold``, ``test``, ``sentences`` and
        ``failed``, and the breakdowns ``by_label`` and ``by_length``, among others.

    Examples
    --------
    >>> import rankcombo as rc
    >>> gold = ["(TOP (S (NP (NNS Owls)) (VP (VBP hunt)) (. .)))"]
    >>> rc.evaluate(gold, ["(S (NP (NNS Owls)) (VBP hunt) (. .))"]).f1
    0.8
    """
    rules = comparing_tags(as_conventions(conventions)) if function_tags else as_conventions(conventions)
    return score_systems(gold, {PREDICTED: predicted}, rules, repairs=repairs)[0].score
