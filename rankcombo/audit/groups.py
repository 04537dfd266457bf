"""Find errors that several trees share.

An error that is made again and again looks usual in its treebank, so no one tree gives it away. What does is a kind of
phrase that the parsers accept as a rule, but reject whenever it has a certain word at its edge.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from math import log

from scipy.special import betaln, expit, logit

from rankcombo.audit.edits import difference
from rankcombo.audit.evidence import SentenceEvidence
from rankcombo.audit.patterns import Pattern, patterns, phrases
from rankcombo.trees.convert import Bracket
from rankcombo.trees.spans import Bracketing

_EDGES = {"first word": "starting with", "last word": "ending in"}
_REJECTED = 0.85  # how often the parsers reject a phrase that is wrong
_LIKENESS = 2  # of one word's phrases to the rest of their kind, as a number of phrases
_PRIOR = 0.01  # that a word's phrases are rejected as a rule
_AT_FAULT = 0.1  # how often that is the treebank's fault, and not the parsers'
_EVEN = 0.5  # the probability at which a bracket is neither gain nor loss


@dataclass(frozen=True)
class Proposal:
    score: float
    tree: Bracketing  # as mended
    group: str  # the edit, in words that others like it share


@dataclass(frozen=True)
class _Member:
    number: int  # of its sentence
    sentence: SentenceEvidence
    bracket: Bracket

    @property
    def doubt(self) -> float:
        return 1 - self.sentence.probability_of(self.bracket)

    def edits(self) -> Iterator[Bracketing]:
        """The phrase is removed, gets another label, or merges with the only phrase among its children."""
        tree, span = self.sentence.tree, self.bracket[1:]
        at = tree.index(self.bracket)
        before, after = tree[:at], tree[at + 1 :]
        yield before + after
        yield from (
            (*before, new, *after) for new in self.sentence.probability if new[1:] == span and new not in tree
        )
        inside = [bracket for bracket in after if bracket[2] <= span[1]]
        if inside and inside[0][1:] != span and inside[-1][2] <= inside[0][2]:
            yield (*before, (inside[0][0], *span), *after[1:])

    def gain(self, mended: Bracketing) -> float:
        added, removed = (
            sum(self.sentence.probability_of(bracket) - _EVEN for bracket in brackets)
            for brackets in difference(self.sentence.tree, mended)
        )
        return added - removed


def _change(tree: Bracketing, mended: Bracketing) -> str:
    added, removed = (" and ".join(label for label, _, _ in some) for some in difference(tree, mended))
    if added == removed:
        return f"move {added}"
    return (
        f"replace {removed} by {added}"
        if added and removed
        else f"add {added}"
        if added
        else f"remove {removed}"
    )


def alone(sentence: SentenceEvidence, score: float, mended: Bracketing) -> Proposal:
    """An edit that was found in one tree, under the name that its like in other trees will have."""
    added, removed = difference(sentence.tree, mended)
    if not (added or removed):
        return Proposal(score, mended, "")
    word = sentence.words[(removed or added)[0][2] - 1]
    return Proposal(score, mended, f"{_change(sentence.tree, mended)}, {_EDGES['last word']} '{word}'")


def _rejected_as_a_rule(doubt: float, count: int, usual: float) -> float:
    """The probability of that, against a rate of rejection which only varies around the ``usual`` one of their kind."""
    as_a_rule = doubt * log(_REJECTED) + (count - doubt) * log(1 - _REJECTED)
    a, b = _LIKENESS * usual, _LIKENESS * (1 - usual)
    return float(expit(logit(_PRIOR) + as_a_rule - betaln(a + doubt, b + count - doubt) + betaln(a, b)))


def _shared_edit(members: Sequence[_Member]) -> tuple[str, list[tuple[_Member, Bracketing]]]:
    """The edit that the parsers favour over the whole group, and the trees that it makes."""
    by_change = defaultdict(list)
    for member in members:
        for mended in member.edits():
            by_change[_change(member.sentence.tree, mended)].append((member, mended))
    return max(by_change.items(), key=lambda item: sum(member.gain(mended) for member, mended in item[1]))


def shared(sentences: Sequence[SentenceEvidence]) -> Iterator[tuple[int, Proposal]]:
    """Proposals, each with its sentence's index; a sentence may have several or none."""
    by_word: dict[Pattern, list[_Member]] = defaultdict(list)
    doubts: dict[Pattern, float] = defaultdict(float)  # of each kind of phrase: a pattern without its word
    counts: dict[Pattern, int] = defaultdict(int)
    for number, sentence in enumerate(sentences):
        for phrase in sorted(phrases(sentence.tree, sentence.tags)) if sentence.probability else ():
            for pattern in patterns([phrase], sentence.words):
                if pattern[0] in _EDGES and phrase[0][0]:
                    by_word[pattern].append(member := _Member(number, sentence, phrase[0]))
                    doubts[pattern[:-1]] += member.doubt
                    counts[pattern[:-1]] += 1
    for pattern, members in by_word.items():
        doubt, count, kind = sum(member.doubt for member in members), len(members), pattern[:-1]
        if doubt > _EVEN * count and len({member.number for member in members}) > 1:
            usual = (doubts[kind] - doubt + 1) / (counts[kind] - count + 2)
            score = _AT_FAULT * _rejected_as_a_rule(doubt, count, usual)
            change, edited = _shared_edit(members)
            group = f"{change}, {_EDGES[pattern[0]]} '{pattern[-1]}'"
            yield from (
                (member.number, Proposal(score * member.doubt, tree, group)) for member, tree in edited
            )
