import pytest

import rankcombo as rc
from rankcombo.base.estimator import with_overrides

from support import brackets, first, lines, panel

GOLD = "(TOP (S (NP (N a) (N b)) (VP (V c) (NP (N d) (N e)))))"
BAD_NPS = GOLD.replace("NP", "QP")
BAD_VP = GOLD.replace("(VP (V c)", "(V c) (VP")
BAD_SUBJECT = GOLD.replace("(NP (N a) (N b))", "(NP (N a)) (N b)")
BAD_OBJECT = GOLD.replace("(NP (N d) (N e))", "(NP (N d)) (N e)")


def test_each_parser_is_trusted_where_it_is_strong():
    X = [{"nouns": BAD_VP, "verbs": GOLD.replace("(NP (N a) (N b))", "(N a) (N b)")}] * 30
    weights = rc.MeritocraticVoter().fit(X, [GOLD] * 30).weights_
    assert weights["nouns"]["NP"] > weights["verbs"]["NP"] and weights["verbs"]["VP"] > weights["nouns"]["VP"]


def test_the_parent_level_tells_subjects_from_objects():
    X, y = [{"a": BAD_SUBJECT, "b": BAD_OBJECT}] * 30, [GOLD] * 30
    assert rc.MeritocraticVoter("parent").fit(X, y).score(X, y) == 1
    assert rc.MeritocraticVoter("label").fit(X, y).score(X, y) < 1


def test_weights_are_odds_of_f1_shrunk_toward_the_overall_record():
    model = rc.MeritocraticVoter(sharpness=1, shrinkage=5).fit([{"a": GOLD, "b": BAD_NPS}], [GOLD])
    overall = (2 * 2 + 1) / (4 + 4 + 2)
    noun_phrases = (0 + 10 * overall) / (2 + 10)
    assert model.weights_["b"]["*"] == pytest.approx(overall / (1 - overall))
    assert model.weights_["b"]["NP"] == pytest.approx(noun_phrases / (1 - noun_phrases))


def test_given_weights_by_label():
    voter = rc.MeritocraticVoter(weights={"a": {"VP": 5, "*": 1}, "b": 2})
    assert lines(voter.predict([{"a": BAD_NPS, "b": BAD_VP}])) == [GOLD]


@pytest.mark.parametrize("decoder", ["brackets", "top_down"])
def test_the_running_record_learns_whom_to_trust_with_no_gold(decoder):
    early = [{"a": GOLD, "b": BAD_NPS, "c": GOLD}, {"a": GOLD, "b": GOLD, "c": BAD_NPS}] * 300
    last = {"a": GOLD, "b": BAD_NPS, "c": BAD_NPS}
    voter = rc.MeritocraticVoter(weights="running", decoder=decoder)
    assert lines(voter.predict([*early, last]))[-1] == GOLD
    assert lines(voter.predict([last])) == [BAD_NPS]


def test_the_record_counts_gold_brackets_that_nobody_proposed():
    X, y = panel()
    weights = rc.MeritocraticVoter("parent", sharpness=1).fit(X, y).weights_
    for name in weights:
        score = rc.evaluate(y, [first(sample[name]) for sample in X])
        rate = (2 * score.matched + 1) / (score.gold + score.test + 2)
        assert weights[name]["*"] == pytest.approx(rate / (1 - rate))


def test_an_unproposed_bracket_counts_under_its_own_parent():
    X = [{"a": BAD_OBJECT.replace("(NP (N d))", "(N d)")}] * 30
    weights = rc.MeritocraticVoter("parent", sharpness=1).fit(X, [GOLD] * 30).weights_["a"]
    assert weights["NP in VP"] < weights["NP"] < weights["NP in S"]


def test_a_parser_that_leads_early_takes_over_only_when_scored_against_the_output():
    early = [{"a": GOLD, "b": BAD_NPS, "c": GOLD}, {"a": GOLD, "b": GOLD, "c": BAD_NPS}] * 30
    X = early + [{"a": BAD_NPS, "b": GOLD, "c": GOLD}] * 200
    voter = rc.MeritocraticVoter("overall", weights="running")
    assert lines(voter.predict(X))[-1] == GOLD
    assert lines(voter.set_params(reference="output").predict(X))[-1] == BAD_NPS


@pytest.mark.parametrize("decoder", ["brackets", "top_down"])
@pytest.mark.parametrize("route", ["unfitted", "running", "fitted", "adjusted"])
def test_the_threshold_is_the_share_that_a_bracket_needs(decoder, route):
    X = [{"a": GOLD, "b": GOLD, "c": BAD_NPS}]
    for threshold, expected in (0.6, brackets(GOLD)), (1, brackets(GOLD) & brackets(BAD_NPS)):
        voter = rc.MeritocraticVoter(decoder=decoder, threshold="auto" if route == "adjusted" else threshold)
        if route == "running":
            voter.set_params(weights="running")
        elif route != "unfitted":
            voter.fit(X, [GOLD])
        if route == "adjusted":
            voter = with_overrides(voter, {"threshold": threshold})
        assert brackets(voter.predict(X)[0]) == expected


def test_format_version_1_keeps_its_rules():
    state = vars(rc.MeritocraticVoter(weights="running", decoder="top_down", threshold=1))
    old = rc.MeritocraticVoter()
    old.__setstate__({name: value for name, value in state.items() if name != "reference"})
    assert old.reference == "output"
    assert lines(old.predict([{"a": GOLD, "b": GOLD, "c": BAD_NPS}])) == [GOLD]
