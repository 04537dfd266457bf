import pytest

import rankcombo as rc

from support import lines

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
