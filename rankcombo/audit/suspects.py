"""Rank a treebank's sentences by how likely their trees are to hold an error."""

from __future__ import annotations

from dataclasses import dataclass, field
from itertools import chain, repeat
from typing import TYPE_CHECKING

from rankcombo.audit.edits import difference
from rankcombo.audit.evidence import SentenceEvidence
from rankcombo.audit.groups import alone, shared
from rankcombo.audit.ranking import scored_edits
from rankcombo.base.estimator import conventions_of
from rankcombo.base.folds import make_folds
from rankcombo.chart.truth import charted
from rankcombo.combiners.stack import StackedCombiner, fit_first_stage
from rankcombo.io.aliases import Groups, Parses, Trees
from rankcombo.io.objects import as_sentences, gold_forests, gold_places, with_gold_trees
from rankcombo.io.sentence import Sentence
from rankcombo.parser.pcfg.estimator import CoarseToFineParser
from rankcombo.trees import Forest
from rankcombo.trees.conventions import ConventionsLike, as_conventions
from rankcombo.trees.convert import Bracket, to_nltk
from rankcombo.utils import limits
from rankcombo.utils.errors import RankcomboError, warn

if TYPE_CHECKING:
    from nltk import Tree

_DIGITS = 6  # of a score


@dataclass(frozen=True)
class Suspect:
    """A sentence with its suggested change, as :func:`audit` describes it."""

    sentence: int
    score: float
    add: list[Bracket]
    remove: list[Bracket]
    forests: tuple[Forest, Forest] = field(repr=False, compare=False)  # as it stands, and as mended
    group: str = ""  # what the edit does, in words that others like it share; empty if there is none

    @property
    def mended(self) -> Tree:
        return to_nltk(self.forests[1])


def audit(
    gold: Trees,
    parses: Parses | None = None,
    *,
    groups: Groups | None = None,
    n_jobs: int | None = None,
    conventions: ConventionsLike = None,
) -> list[Suspect]:
    """Find the trees of a treebank that are most likely wrong, and say how to mend them.

    Each tree is judged by a :class:`StackedCombiner` that was fitted on other sentences, and by how usual its phrases
    are in the rest of the treebank.

    Parameters
    ----------
    gold : sequence of trees
    parses : the ``X`` of any combiner, optional
        From parsers that were not trained on ``gold``. By default :class:`CoarseToFineParser` is jackknifed on it.
    groups : sequence, optional
        Each sentence's document, so that no document is on both sides of a fold.
    n_jobs : int, optional
    conventions : Conventions, str or dict, optional

    Returns
    -------
    list
        One item a sentence, the most suspect first, with ``sentence`` (counted from 1), ``score`` (from 0 to 1),
        ``add`` and ``remove`` (lists of ``(label, start, end)`` over the gold tree's tokens, without its empty
        elements), ``group`` (the edit in words, which suspects with the same edit share), and ``mended``
        (the ``nltk.Tree`` with those changes).

    Examples
    --------
    >>> import rankcombo as rc
    >>> good, slip = "(S (NP (N Owls)) (VP (V hunt)))", "(S (NP (N Owls)) (V hunt))"
    >>> worst = rc.audit([good] * 7 + [slip] + [good] * 12)[0]
    >>> worst.sentence, worst.add, worst.remove
    (8, [('VP', 1, 2)], [])
    """
    if conventions is None or isinstance(conventions, str):  # as the command does
        conventions = as_conventions(conventions).bare()
    stacker = StackedCombiner(n_jobs=n_jobs, conventions=conventions)
    stacker._check()
    gold, places = gold_places(gold)
    gold, parses, groups = with_gold_trees(gold, None if parses is None else as_sentences(parses), groups)
    trees = gold_forests(gold, conventions_of(stacker))
    if len(trees) < 2:
        raise RankcomboError("an audit judges each tree by the others. Give at least two trees.")
    folds = make_folds(len(trees), stacker.cv, groups)
    is_long = [tree.length > limits.QUESTIONED_TOKENS for tree in trees]
    if any(is_long):
        warn(
            f"sentence {places[is_long.index(True)] + 1} has over {limits.QUESTIONED_TOKENS} tokens "
            f"({sum(is_long):,} such in all); they were not audited, and have the score 0."
        )
    if parses is None:
        parser = CoarseToFineParser(n_jobs=n_jobs, conventions=conventions)
        parses = parser.fit_transform(trees, groups=groups)
    X = [Sentence({}) if skip else x for x, skip in zip(as_sentences(parses), chain(is_long, repeat(False)))]
    batch, truth = charted(X, trees, conventions_of(stacker))
    assert truth is not None
    *_, probability = fit_first_stage(stacker, truth, folds)
    audited = [i for i, skip in enumerate(is_long) if not skip]
    sentences = [SentenceEvidence(batch, i, trees[i], probability) for i in audited]
    proposals = [alone(evidence, *edit) for evidence, edit in zip(sentences, scored_edits(sentences))]
    for i, proposal in shared(sentences):
        if proposal.score > proposals[i].score:
            proposals[i] = proposal
    suspects = [Suspect(place + 1, 0.0, [], [], (tree, tree)) for place, tree in zip(places, trees)]
    for i, evidence, proposal in zip(audited, sentences, proposals):
        forests = evidence.gold, evidence.in_tokens(proposal.tree)
        add, remove = difference(*(forest.brackets() for forest in forests))
        suspects[i] = Suspect(
            places[i] + 1, round(proposal.score, _DIGITS), add, remove, forests, proposal.group
        )
    return sorted(suspects, key=lambda suspect: -suspect.score)
