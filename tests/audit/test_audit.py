import json
import random
from collections import Counter

import pytest
from nltk import Tree

import rankcombo as rc
from rankcombo.audit.edits import candidate_edits, planted_errors
from rankcombo.cli import main
from rankcombo.trees.spans import crosses

from support import LABELS, cli_runner, line, panel, random_tokens, random_tree, write

GOOD = (
    "(S (`` ``) (NP (D the) (N owl)) (VP (V saw) (NP (D a) (N mouse)) (PP (P at) (NP (N dusk))) (, ,)) (. .))"
)
SLIPS = {
    "dropped": (GOOD.replace("(NP (D a) (N mouse))", "(D a) (N mouse)"), [("NP", 4, 6)], []),
    "dropped with its comma": (GOOD.replace("(VP ", "").replace(",))", ",)"), [("VP", 3, 9)], []),
    "relabelled": (GOOD.replace("(PP", "(VP"), [("PP", 6, 8)], [("VP", 6, 8)]),
    "spurious": (GOOD.replace("(V saw)", "(PP (V saw))"), [], [("PP", 3, 4)]),
    "reattached": (
        GOOD.replace("mouse))", "mouse)").replace("dusk)", "dusk))"),
        [("NP", 4, 6)],
        [("NP", 4, 8)],
    ),
}


def spans(tree, start=0):
    """Below the root, parents first."""
    found = []
    for child in tree:
        if child.height() > 2:
            found += [(child.label(), start, start + len(child.leaves())), *spans(child, start)]
        start += len(child.leaves())
    return found


@pytest.mark.parametrize("kind", SLIPS)
def test_a_slip_comes_first_with_its_remedy(kind):
    slip, add, remove = SLIPS[kind]
    worst, *rest = rc.audit([GOOD] * 5 + [slip] + [GOOD] * 10, [[GOOD, GOOD]] * 16)
    assert (worst.sentence, worst.add, worst.remove) == (6, add, remove)
    assert line(worst.mended) == f"(TOP {GOOD})"
    assert all(suspect.score < worst.score and not suspect.add + suspect.remove for suspect in rest)


def test_spans_count_gold_tokens_whatever_the_parsers_did():
    split = GOOD.replace("(N owl)", "(N o) (N wl)").replace("(`` ``) ", "")
    traced = SLIPS["dropped"][0].replace("(VP", "(NP (-NONE- *)) (VP")
    ranked = rc.audit([traced] + [GOOD] * 15, [[split]] * 15 + [[None]])
    assert (ranked[0].sentence, ranked[0].add, ranked[0].remove) == (1, [("NP", 4, 6)], [])
    assert [suspect.score for suspect in ranked if suspect.sentence == 16] == [0]


def test_every_suggestion_is_a_tree_that_differs_as_it_says():
    X, y = panel(40)
    ranked = rc.audit(y, X)
    assert sorted(suspect.sentence for suspect in ranked) == list(range(1, 41))
    assert [suspect.score for suspect in ranked] == sorted(
        (suspect.score for suspect in ranked), reverse=True
    )
    assert sum(bool(suspect.add) for suspect in ranked) > 3
    for suspect in ranked:
        gold = y[suspect.sentence - 1]
        assert suspect.mended.pos() == gold.pos()
        assert Counter(spans(suspect.mended) + suspect.remove) == Counter(spans(gold) + suspect.add)


def clause(word, wrapped):
    first = "(PP (S (NP (N owls)) (V hunt)) (P {}))" if wrapped else "(S (NP (N owls)) (V hunt) (P {}))"
    return f"(S {first.format(word)} (NP (N mice)) (V hide))"


def test_an_error_that_many_trees_share_is_found_as_a_group():
    words = [f"at{i % 7}" for i in range(60)] + ["if"] * 12
    parses = [[clause(word, wrapped=word != "if")] * 2 for word in words]
    gold = [clause(word, wrapped=True) for word in words]
    folds = [
        i % 12 if word != "if" else 0 for i, word in enumerate(words)
    ]  # so that the error is not learned
    ranked = rc.audit(gold, parses, groups=folds)[:12]
    assert {suspect.sentence for suspect in ranked} == set(range(61, 73))
    assert {suspect.group for suspect in ranked} == {"replace PP and S by S, ending in 'if'"}
    assert {line(suspect.mended) for suspect in ranked} == {f"(TOP {clause('if', wrapped=False)})"}


def test_edits_keep_a_tree_and_undo_slips():
    rng, undone = random.Random(0), Counter()
    for _ in range(150):
        tree = tuple(spans(random_tree(rng, random_tokens(rng, rng.randint(1, 9)), unary=0)))
        for kind, spoilt in planted_errors(tree, LABELS, rng):
            edits = candidate_edits(spoilt, tree, spoilt)
            assert not any(
                crosses(a, b) for _, edited in [(kind, spoilt), *edits] for a in edited for b in edited
            )
            undone[any(sorted(edited) == sorted(tree) for _, edited in edits)] += 1
    assert undone[True] > 400 and not undone[False]


def audit(*arguments):
    return cli_runner().invoke(main, ["audit", "--gold", *map(str, arguments)])


def test_the_command(tmp_path):
    gold = write(tmp_path, "gold", GOOD, SLIPS["dropped"][0], *[GOOD] * 10)
    listed = json.loads(audit(gold, "--json").stdout)  # by jackknifing
    assert len(listed) == 12 and listed[0].pop("score") > 0
    del listed[0]["checksum"]
    assert listed[0] == {
        **{"sentence": 2, "file": gold, "line": 2, "tree": SLIPS["dropped"][0], "mended": f"(TOP {GOOD})"},
        **{"add": [["NP", 4, 6]], "remove": [], "group": "add NP, ending in 'mouse'"},
    }
    parses = write(tmp_path, "parses", *[GOOD] * 12)
    assert audit(gold, parses).stdout.endswith("\n  add NP 4-6: a mouse\n")
    assert audit(parses, parses).stdout == "No change to suggest in any of 12 sentences.\n"
    for arguments, message in [
        ([gold, "--json", "-o", tmp_path / "page.html"], "either --json"),
        ([gold, write(tmp_path, "short", GOOD)], "has 12"),
        ([write(tmp_path, "one", GOOD)], "at least two trees"),
    ]:
        failed = audit(*arguments)
        assert failed.exit_code and message in failed.stderr


def test_the_smallest_treebank():
    assert len(rc.audit([Tree.fromstring(GOOD), "(TOP (. .))"])) == 2


def test_a_very_long_sentence_is_skipped_and_counted():
    good, slip = "(S (NP (N Owls)) (VP (V hunt)))", "(S (NP (N Owls)) (V hunt))"
    long = f"(S {good * 1300})"
    gold = [long.replace(good, slip, 1), *[good] * 7, slip, *[good] * 12]
    with pytest.warns(rc.RankcomboWarning, match=r"sentence 1 has over 300 tokens \(1 such"):
        suspects = rc.audit(gold, [[long], *[[good]] * 20])
    assert (suspects[0].sentence, suspects[0].add, len(suspects)) == (9, [("VP", 1, 2)], len(gold))
    assert [x.score for x in suspects if x.sentence == 1] == [0]
