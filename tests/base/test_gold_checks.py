"""Gold trees that a parser was trained on, or that name a phrase differently."""

import random

import pytest
from sklearn.base import clone

import rankcombo as rc

from support import CRAFT, corrupt, line, needs_craft, random_tokens, random_tree, run, write

rng = random.Random(0)
GOLD = [random_tree(rng, random_tokens(rng, rng.randint(10, 25))) for _ in range(600)]
WEAK = [line(corrupt(rng, tree, 0.5)) for tree in GOLD]


def repeating(share):
    """A panel whose parser "keen" has that share of the gold trees."""
    pick = random.Random(1)
    return [
        {"keen": line(gold) if pick.random() < share else weak, "weak": weak}
        for gold, weak in zip(GOLD, WEAK)
    ]


@pytest.mark.parametrize(
    "method", [rc.AutoCombiner, rc.ConsensusCombiner, rc.StackedCombiner, rc.SelectParsers]
)
def test_a_parser_that_memorised_the_gold_trees_is_named(method):
    with pytest.raises(rc.RankcomboError, match=r"'keen' matches .* no parser has seen.*--no-check-gold"):
        method().fit(repeating(0.8), GOLD)


@pytest.mark.parametrize("share, count", [(0.6, 600), (1, 40)])
def test_a_strong_parser_and_a_toy_input_pass(share, count):
    weights = rc.ConsensusCombiner().fit(repeating(share)[:count], GOLD[:count]).weights_
    assert weights["keen"] > weights["weak"]


def test_the_check_can_be_turned_off_and_a_clone_remembers():
    model = clone(rc.ConstituentReparser().set_params(check_gold=False))
    assert model.fit(repeating(1), GOLD).score(repeating(1), GOLD) == 1


def test_a_renamed_phrase_stops_fit_until_the_labels_are_made_one(tmp_path):
    gold = write(tmp_path, "gold", *(line(tree).replace("(NP ", "(DP ") for tree in GOLD[:100]))
    files = [write(tmp_path, name, *(x[name] for x in repeating(0.3)[:100])) for name in ("keen", "weak")]
    fit = "fit", "--method", "consensus", "--gold", gold, "-o", tmp_path / "model.joblib", *files
    said = run(*fit, check=False).stderr
    assert "DP where the parsers have NP" in said and not (tmp_path / "model.joblib").exists()
    run(*fit, "--equivalent", said.split("--equivalent '")[1].split("'")[0])
    run(*fit, "--no-check-gold")


@needs_craft
def test_real_strong_parsers_pass():
    X = rc.read_parses(CRAFT / "dev" / "strong")
    y = rc.read_trees(next((CRAFT / "dev").glob("gold.*")))
    assert rc.FallbackCascade().fit(X, y).score(X, y) > 0.85
