from collections import Counter

import pytest

import rankcombo as rc

from support import FLAT, PUNCTUATION, G, brackets, counts, crosses, f1, panel


def test_every_measure_against_sets_of_brackets():
    X, y = panel()
    trees = [sample["poor"] for sample in X]
    pairs = [(brackets(gold), brackets(tree)) for gold, tree in zip(y, trees)]
    score = rc.evaluate(y, trees)

    def totals(pairs):
        return tuple(map(sum, zip(*((len(a & b), len(a), len(b)) for a, b in pairs))))

    def spans(found):
        return Counter(bracket[1:3] for bracket in found)

    crossing = [sum(any(crosses(x, z) for z in a) for x in b) for a, b in pairs]
    unlabelled = sum((spans(a) & spans(b)).total() for a, b in pairs)
    assert counts(score) == totals(pairs)
    assert counts(score.by_label["NP"]) == totals(
        [[{x for x in s if x[0] == "NP"} for s in pair] for pair in pairs]
    )
    assert counts(score.by_length[5]) == totals(
        [pair for pair, gold in zip(pairs, y) if len(gold.leaves()) == 5]
    )
    assert score.exact_match == sum(a == b for a, b in pairs) / len(y)
    assert score.sentence_f1 == pytest.approx(sum(f1(a, b) for a, b in pairs) / len(y))
    assert (score.average_crossing, score.no_crossing) == (sum(crossing) / len(y), crossing.count(0) / len(y))
    assert score.unlabelled_f1 == 2 * unlabelled / (score.gold + score.test) > score.f1


def test_tagging_accuracy_leaves_out_punctuation():
    assert rc.evaluate(["(S (NN a) (VB b) (. .))"], ["(S (NN a) (NN b) (NN .))"]).tagging_accuracy == 0.5


def test_other_treebanks():
    gold, test = "(S (NP##case=nom## (N a) ($, ,)) (V b))", "(S (NP-SB (N a)) ($, ,) (V b))"
    assert counts(rc.evaluate([gold], [test], conventions="spmrl")) == (1, 2, 2)
    german = rc.Conventions(punctuation="$, $. $(", separators="-#")
    assert counts(rc.evaluate([gold], [test], conventions=german)) == (2, 2, 2)
    assert "punctuation:$, $. $(" in rc.evaluate([gold], [test], conventions=german).signature


def test_unlabelled_sentence_f1_against_sets():
    X, y = panel(100)
    parses, scores = [sample["poor"] for sample in X], []
    for gold, parse in zip(y, parses):
        words = sum(tag not in PUNCTUATION for _, tag in gold.pos())
        spans = [{(i, j) for _, i, j, _ in brackets(tree) if 1 < j - i < words} for tree in (gold, parse)]
        scores += [f1(*spans)] * (words > 1)
    assert rc.evaluate(y, parses).unlabelled_sentence_f1 == pytest.approx(sum(scores) / len(scores))
    assert rc.evaluate([G, G, "(NP (N a))"], [FLAT, None, None]).unlabelled_sentence_f1 == 0.5
