import json
import random
from collections import Counter

import pytest

import rankcombo as rc
from rankcombo.metrics.edits import edits_between

from seeds import for_seeds
from support import (
    CRAFT,
    FLAT,
    G,
    branching,
    corrupt,
    crosses,
    lines,
    needs_craft,
    panel,
    random_tokens,
    random_tree,
    run,
    spans,
    write,
)


def pair(seed):
    """A tree and a parser's, or an unrelated one."""
    rng = random.Random(seed)
    tokens = random_tokens(rng, rng.randint(1, 14))
    gold = random_tree(rng, tokens)
    return gold, corrupt(rng, gold, 0.5) if seed % 3 else random_tree(rng, tokens)


def errors(test, gold):
    return (test - gold).total() + (gold - test).total()


@for_seeds(600)
def test_each_edit_leaves_a_tree_and_the_last_leaves_the_gold_one(seed):
    gold, test = (Counter(spans(tree)) for tree in pair(seed))
    for edit in edits_between(list(test.elements()), list(gold.elements())):
        removed, added = Counter(edit.removed), Counter(edit.added)
        assert removed <= test - gold  # no right bracket is touched, so none is counted twice
        after = test - removed + added
        assert not any(crosses(a, b) for a in after for b in after)
        assert errors(test, gold) - errors(after, gold) == edit.errors > 0
        if edit.action == "move":  # whole phrases move, and only a boundary beside them changes
            assert not any(crosses(("", *edit.span), bracket) for bracket in test)
            assert all({*x[1:]} & {*edit.span} for x in edit.removed + edit.added)
        test = after
    assert test == gold


def test_the_groups_account_for_every_bracket_that_the_score_counts():
    X, y = panel(120)
    trees = [None if i == 7 else sample["poor"] for i, sample in enumerate(X)]
    score, groups = rc.evaluate(y, trees), rc.error_types(y, trees)
    assert sum(x["brackets"] for x in groups) == score.gold + score.test - 2 * score.matched
    assert len({x["type"] for x in groups}) == len(groups)
    assert [x["count"] for x in groups if x["type"] == "failed parse"] == [1]
    assert rc.error_types(y, y) == []


SAW, PP = "(S (NP (N I)) (VP (V saw) {}))", "(PP (P with) (NP (N claws)))"
DEEP = "(NP (NP (N prey)) (PP (P of) (NP (NP (N owls)) (PP (P in) {}))))"
CASES = {
    "PP attachment": (
        SAW.format(DEEP.format("(NP (N barns))") + PP),
        SAW.format(DEEP.format(f"(NP (NP (N barns)) {PP})")),
        9,
    ),
    "clause attachment": ("(S (VP (V go) (SBAR (P if) (V so))))", "(S (VP (V go)) (SBAR (P if) (V so)))", 2),
    "coordination": (
        "(NP (NP (A old) (N men)) (CC and) (N women))",
        "(NP (A old) (N men) (CC and) (N women))",
        1,
    ),
    "NP-internal structure": (
        "(NP (NML (N barn) (N owl)) (N nest))",
        "(NP (N barn) (NML (N owl) (N nest)))",
        2,
    ),
    "wrong label: NP for ADJP": ("(VP (V is) (ADJP (A old)))", "(VP (V is) (NP (A old)))", 2),
    "missing unary S": ("(VP (V try) (S (VP (T to) (V go))))", "(VP (V try) (VP (T to) (V go)))", 1),
    "extra unary ADVP": ("(VP (V go) (R now))", "(VP (V go) (ADVP (R now)))", 1),
    "Q attachment": ("(Z (Y (V a) (Q (V b) (V c))) (V d))", "(Z (Y (V a)) (Q (V b) (V c)) (V d))", 2),
}


@pytest.mark.parametrize("name", CASES)
def test_the_usual_names(name):
    gold, test, brackets = CASES[name]
    for one, other in [(gold, test), (test, gold)][: 1 + ("attachment" in name)]:
        groups = rc.error_types([one], [other])
        assert {x["type"] for x in groups} == {name} and groups[0]["brackets"] == brackets
        assert groups[0]["count"] == 1 or name == "NP-internal structure"


def test_coordination_is_known_by_its_shape_in_any_treebank():
    gold = "(Z (Y (Y (N a) (N b)) (K und) (Y (N c) (N d))) (V e))"
    test = "(Z (Y (N a) (N b)) (K und) (Y (N c) (N d)) (V e))"
    assert [x["type"] for x in rc.error_types([gold], [test])] == ["coordination"]


def test_the_command_prints_what_python_returns(tmp_path):
    X, y = panel(120)
    gold, trees = write(tmp_path, "gold", *lines(y)), [sample["poor"] for sample in X]
    arguments = "score", "--errors", "--gold", gold, write(tmp_path, "poor", *trees)
    groups = rc.error_types(y, trees)
    for more in [], ["--jobs", 2]:
        assert json.loads(run(*arguments, "--json", *more).stdout)[0]["errors"] == groups
    text, confusion = run(*arguments).stdout, next(x for x in groups if "label" in x)
    assert f"{confusion['label']} for {confusion['gold_label']}" in text.partition("Label confusions")[2]
    counts = rc.evaluate(y, trees).by_label["NP"]
    row = ["NP", str(counts.gold), f"{100 * counts.precision:.2f}", f"{100 * counts.recall:.2f}"]
    assert row in [row.split() for row in text.splitlines()]


def test_a_long_tree_that_is_all_wrong():
    right, left = branching(400)
    groups = rc.error_types([right], [left])
    assert sum(x["brackets"] for x in groups) == 2 * 399
    assert "skipped sentence" not in {x["type"] for x in groups}


@pytest.mark.parametrize(
    ("gold", "test", "wrong"),
    [(*branching(501), 1000), ("(X " * 2000 + "(N a)" + ")" * 2000, "(X (N a))", 1999)],
    ids=["long", "deep"],
)
def test_a_sentence_past_a_limit_is_skipped_and_counted(gold, test, wrong):
    with pytest.warns(rc.RankcomboWarning, match=r"sentence 2: it has over 500 words.*\(2 times in all\)"):
        skipped, *rest = rc.error_types([G, gold, gold], [FLAT, test, test])
    assert (skipped["type"], skipped["count"], skipped["brackets"]) == ("skipped sentence", 2, 2 * wrong)
    assert rest == rc.error_types([G], [FLAT])


@needs_craft
@pytest.mark.parametrize("parser", ["parsers/supar", "strong/roberta"])
def test_real_errors_come_in_groups(parser):
    gold, trees = (rc.read_trees(CRAFT / "dev" / f"{name}.mrg.xz")[:1000] for name in ("gold", parser))
    groups = rc.error_types(gold, trees)
    brackets = sum(x["brackets"] for x in groups)
    assert sum(x["count"] for x in groups) < 0.8 * brackets
    assert sum(x["brackets"] for x in groups if x["type"] == "other") < brackets / 4


@pytest.mark.parametrize(
    ("name", "last"),
    [("clause attachment", "(SBAR (W who) (V ran))"), ("coordination", "(CC and) (NP (N dogs))")],
)
def test_attaching_inside_a_pp_is_not_the_pp_s_fault(name, last):
    high = f"(NP (NP (NP (N sons)) (PP (P of) (NP (N men)))) {last})"
    low = f"(NP (NP (N sons)) (PP (P of) (NP (NP (N men)) {last})))"
    for gold, test in (high, low), (low, high):
        assert [(x["type"], x["count"], x["brackets"]) for x in rc.error_types([gold], [test])] == [
            (name, 1, 4)
        ]
