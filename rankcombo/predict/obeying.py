"""What a reader's answers settle in a batch, and the choice that obeys them."""

from __future__ import annotations

from bisect import bisect_left, bisect_right
from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import groupby, product

import numpy as np

from rankcombo.chart.batch import Batch
from rankcombo.chart.checked import Checked
from rankcombo.chart.keys import Key, Keys
from rankcombo.decode.brackets import expected_f1
from rankcombo.decode.choice import Choice
from rankcombo.io.verdicts import bracket_name
from rankcombo.predict.answers import ReaderAnswer, given_tree
from rankcombo.trees import Forest
from rankcombo.trees.conventions import Conventions
from rankcombo.trees.convert import Bracket
from rankcombo.trees.spans import crosses, in_order
from rankcombo.utils.errors import RankcomboError
from rankcombo.utils.runner import Place

_REMEDY = "Correct one, or take it out. Of several rounds that the page saved, give only the last."


class _Spans:
    """Some brackets of a sentence, kept so that one look shows whether another crosses any."""

    def __init__(self, length: int, brackets: Iterable[Bracket] = ()) -> None:
        # By boundary: the latest start and the earliest end of the brackets round it.
        self.starts, self.ends = np.zeros(length + 1, dtype=int), np.full(length + 1, length)
        for bracket in brackets:
            self.add(bracket)

    def add(self, bracket: Bracket) -> None:
        _, start, end = bracket
        inside = slice(start + 1, end)
        self.starts[inside] = np.maximum(self.starts[inside], start)
        self.ends[inside] = np.minimum(self.ends[inside], end)

    def crosses(self, bracket: Bracket) -> bool:
        _, start, end = bracket
        return bool(self.ends[start] < end or self.starts[end] > start)


class Settled:
    """All the answers for one sentence, which are known to fit it and to agree."""

    def __init__(self, batch: Batch, sentence: int, answers: Sequence[ReaderAnswer]) -> None:
        self.keys, self.answers, length = Keys(batch, sentence), answers, len(batch.tokens(sentence))
        for answer in answers:
            if beyond := [x for x in (*answer.asked, *answer.right, *answer.wrong) if x[2] > length]:
                raise RankcomboError(
                    f"{answer.name}: {bracket_name(beyond[0])} does not fit its sentence of {length} tokens. "
                    "Correct that answer, or take it out."
                )
        self.right: list[Bracket] = []
        held = Counter[Key]()
        for answer in answers:
            new = self._lacking(answer.right, held)
            held.update(map(self._identity, new))
            self.right += new
        self.spans = _Spans(length, map(self.keys, self.right))
        self.wrong: dict[Key, ReaderAnswer] = {}  # each with the first answer that says so
        for answer in answers:
            covered = set(held) if answer.tree else set(map(self._identity, answer.wrong))
            for key in covered - set(map(self._identity, answer.right)):
                self.wrong.setdefault(key, answer)
        for answer in answers:
            if denied := next(filter(self.rules_out, answer.right), None):
                raise self._conflict(answer, denied)

    def _identity(self, bracket: Bracket) -> Key:
        """Its key; but phrases of punctuation alone, which no chart holds, are told apart by their tokens."""
        label, start, end = key = self.keys(bracket)
        return key if start < end else (f" {label}", *bracket[1:])

    def _lacking(self, brackets: Sequence[Bracket], held: Counter[Key]) -> list[Bracket]:
        """List the brackets beyond those ``held``, of which each stands for one copy, the innermost first."""
        seen, lacking = Counter[Key](), []
        for bracket in reversed(brackets):
            seen[key := self._identity(bracket)] += 1
            if seen[key] > held[key]:
                lacking.append(bracket)
        return lacking[::-1]

    def _conflict(self, one: ReaderAnswer, bracket: Bracket) -> RankcomboError:
        """Name the answer that rules out a bracket which ``one`` says is right."""
        key = self.keys(bracket)
        if self.spans.crosses(key):
            other, crossed = next((a, x) for a in self.answers for x in a.right if crosses(key, self.keys(x)))
            why = f"crosses {bracket_name(crossed)}"
        else:
            other, why = self.wrong[self._identity(bracket)], "is right in one and wrong in the other"
        who = one.name if one is other else f"{one.name} conflicts with {other.name}"
        return RankcomboError(f"{who}: {bracket_name(bracket)} {why}. {_REMEDY}")

    def rules_out(self, bracket: Bracket) -> bool:
        return self._identity(bracket) in self.wrong or self.spans.crosses(self.keys(bracket))

    def shown(self) -> Forest | None:
        """Find the latest of the trees that the reader was shown that keeps to all the answers."""
        for text in (answer.shown for answer in reversed(self.answers) if answer.shown):
            tree = given_tree(text, self.keys.conventions)
            held = Counter(map(self._identity, tree.brackets()))
            if not self._lacking(self.right, held) and not any(map(self.rules_out, tree.brackets())):
                return tree
        return None

    def rows_of(self, brackets: Sequence[Bracket]) -> list[int]:
        """Of those that the chart has, the innermost copy first."""
        counts = Counter(map(self.keys, brackets))
        return [row for key, count in counts.items() for row in self.keys.rows.get(key, [])[:count]]

    def _fitted(self, bracket: Bracket, among: _Spans) -> Bracket | None:
        """With as little punctuation moved in or out as it takes to cross none of the others."""
        label, start, end = bracket
        before = self.keys.before
        edges = (
            range(bisect_left(before, before[at]), bisect_right(before, before[at])) for at in (start, end)
        )
        spans = sorted(product(*edges), key=lambda span: abs(span[0] - start) + abs(span[1] - end))
        forms = [(label, first, last) for first, last in spans] if before[start] < before[end] else [bracket]
        return next((form for form in forms if not among.crosses(form)), None)

    def amend(self, tree: Forest) -> Forest:
        """The tree with the right brackets, punctuation and all, just as they were given."""
        written = self.keys.conventions.describe_label
        right = [(written(label)[0], start, end) for label, start, end in self.right]
        brackets = [x for x in tree.brackets() if not self.rules_out(x)]
        brackets = self._lacking(right, Counter(map(self._identity, brackets))) + brackets
        places: dict[Key, list[int]] = {}
        for i, bracket in enumerate(brackets):
            places.setdefault(self._identity(bracket), []).append(i)
        given: dict[int, Bracket] = {}
        for _, group in groupby(in_order(right), lambda x: x[1:]):  # a chain keeps the order of the answer
            chain = list(group)
            given |= zip(sorted(places[self._identity(x)].pop() for x in chain), chain)
        placed: dict[int, Bracket] = {}
        spans = _Spans(tree.length)
        for i, bracket in (
            given | dict(enumerate(brackets)) | given
        ).items():  # those that were given come first
            if fitted := self._fitted(bracket, spans):
                placed[i] = fitted
                spans.add(fitted)
        return Forest.build(tree.words, [(tree.tags(), in_order(placed[i] for i in sorted(placed)), None)])


def settled_in(batch: Batch, answers: Mapping[int, Sequence[ReaderAnswer]]) -> dict[int, Settled]:
    """``answers`` and the result are by the sentence's place in the batch."""
    return {i: Settled(batch, i, given) for i, given in answers.items() if batch.charts[i]}


def _whole_tree(answers: Sequence[ReaderAnswer], conventions: Conventions) -> Forest | None:
    trees = [(given_tree(answer.tree, conventions), answer.name) for answer in answers if answer.tree]
    if others := [name for tree, name in trees if tree.write() != trees[0][0].write()]:
        raise RankcomboError(f"{trees[0][1]} conflicts with {others[0]}: their trees differ. {_REMEDY}")
    return trees[0][0] if trees else None


def checked_by(batch: Batch, answers: Mapping[int, Sequence[ReaderAnswer]]) -> Checked:
    """An answer's brackets stand or fall together, so between them they count for one observation.

    A whole tree is an observation of each of its sentence's brackets.
    """
    right, weight = np.zeros((2, len(batch.bracket_sentence)))
    for i, settled in settled_in(batch, answers).items():
        for answer in settled.answers:
            if rows := settled.rows_of(answer.right + answer.wrong):
                weight[rows] = 1 / len(rows)
        if any(answer.tree for answer in settled.answers):
            weight[batch.brackets_in(i)] = 1
        right[settled.rows_of(settled.right)] = 1
    return Checked(batch, right, weight, by_reader=True)


def obeyed(choice: Choice, answers: Mapping[int, Sequence[ReaderAnswer]]) -> Choice:
    """The method's best choice among those that keep to the answers. Other sentences are left as they were."""
    if not answers:
        return choice
    batch, settled = choice.batch, settled_in(choice.batch, answers)
    whole = {i: tree for i, given in answers.items() if (tree := _whole_tree(given, batch.conventions))}
    known = np.full(len(batch.bracket_sentence), np.nan)
    asked, spans, labels = np.zeros(len(known), dtype=bool), batch.spans.tolist(), batch.labels.tolist()
    for i, verdicts in settled.items():
        rows = range(*batch.bracket_offsets[i : i + 2])
        known[[row for row in rows if i in whole or verdicts.rules_out((labels[row], *spans[row]))]] = 0
        known[verdicts.rows_of(verdicts.right)] = 1
        asked[verdicts.rows_of([bracket for answer in verdicts.answers for bracket in answer.asked])] = True
    is_open = np.isnan(known)
    upset = batch.by_sentence(~is_open & (choice.chosen != known)) > 0
    scores = replace(choice.bracket_scores(), known=known)
    result = replace(choice, chosen=np.where(upset[batch.bracket_sentence], scores.best(), choice.chosen))
    result.scores = choice.scores and scores
    result.amendments = {i: verdicts.amend for i, verdicts in settled.items()}
    result.given = {i: tree for i, verdicts in settled.items() if (tree := verdicts.shown())} | whole
    for i in result.given.keys() & settled.keys():
        result.chosen[batch.brackets_in(i)] = False
        result.chosen[settled[i].rows_of(result.given[i].brackets())] = True
    result.known, result.asked = known, asked
    if choice.derivations is not None:
        result.derivations = [
            None if is_upset else nodes for is_upset, nodes in zip(upset, choice.derivations)
        ]
    if choice.probability is not None and choice.confidence is not None:
        result.probability = np.where(is_open, choice.probability, known)
        is_settled = batch.by_sentence(~is_open) > 0
        sure = expected_f1(batch, result.probability, result.chosen)
        result.confidence = np.where(is_settled, sure, choice.confidence)
        result.confidence[list(whole)] = 1
    return result


@dataclass(frozen=True)
class Obeying:
    """The stage that has a choice obey the answers, which are by sentence number."""

    answers: Mapping[int, Sequence[ReaderAnswer]]

    def __call__(self, choice: Choice, place: Place) -> Choice:
        numbers = enumerate(range(place.first, place.first + len(choice.batch)))
        own = {i: self.answers[number] for i, number in numbers if number in self.answers}
        return obeyed(choice, own)
