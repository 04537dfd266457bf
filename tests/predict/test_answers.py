"""Answers find their sentences, are obeyed, and are refused when they cannot be."""

import cProfile
import json
import random
import warnings

import pytest
import sklearn
from sklearn.model_selection import GridSearchCV
from sklearn.pipeline import make_pipeline

import rankcombo as rc
from rankcombo.persistence.registry import METHODS, make

from seeds import for_seeds
from support import ROOT, crosses, line, lines, panel, random_tokens, random_tree, run, spans, write

pytestmark = pytest.mark.filterwarnings("ignore:the parsers' weights come from the input")
X, y = panel()
HIGH = "(TOP (S (NP (N Owls)) (VP (V hunt) (NP (N mice)) (PP (P in) (N barns))) (. .)))"
LOW = "(TOP (S (NP (N Owls)) (VP (V hunt) (NP (NP (N mice)) (PP (P in) (N barns)))) (. .)))"
OTHER = HIGH.replace("Owls", "Cats")
ANSWER = {
    "sentence": 1,
    "words": ["Owls", "hunt", "mice", "in", "barns", "."],
    "options": [[], [["NP", 2, 5]]],
    "choice": 1,
}
WHOLE_TREES = {"mbr", "similarity", "cascade", "bayes-switch", "maxent"}


def voted(trees, *answers):
    return lines(rc.ConstituentVoter().predict([[tree] for tree in trees], answers=answers))


@pytest.mark.parametrize("method", [name for name in METHODS if name not in ("auto", "average")])
def test_a_method_obeys_and_changes_no_other_sentence_or_else_refuses(method):
    model = make(method).fit(X[:40], y[:40])
    answers = [{"words": y[3].leaves(), "brackets": [["NEW", 1, 3]]}]
    if method in WHOLE_TREES:
        with pytest.raises(rc.RankcomboError, match="cannot obey"):
            model.predict(X, answers=answers)
        return
    before, after = model.predict(X), model.predict(X, answers=answers)
    assert ("NEW", 1, 3) in spans(after[3])
    assert method == "consensus" or [i for i in range(len(X)) if before[i] != after[i]] == [3]


@for_seeds(300)
def test_a_reader_s_own_brackets_are_written_exactly(seed):
    rng = random.Random(seed)
    tokens = random_tokens(rng, rng.randint(2, 9), 0.3)
    parses, wanted = (
        [random_tree(rng, tokens) for _ in range(3)],
        random_tree(rng, tokens, ["NP", "A", "B"], 0),
    )
    own = rng.sample(spans(wanted), rng.randint(1, len(spans(wanted))))
    words = lambda x: (x[0], [i for i in range(*x[1:]) if tokens[i][0] != ","])  # noqa: E731
    own = [x for i, x in enumerate(own) if words(x) not in map(words, own[:i])]
    result = rc.ConstituentVoter(0.3).predict([parses], answers=[{"sentence": 1, "brackets": own}])[0]
    assert set(own) <= set(spans(result)) and result.leaves() == wanted.leaves()
    before = spans(rc.ConstituentVoter(0.3).predict([parses])[0])
    spared = [x for x in before if words(x)[1] and not any(crosses(x, other) for other in own)]
    if not any(crosses(x, other) for x in before for other in own):
        assert all(words(x) in map(words, spans(result)) for x in spared)


def test_brackets_removed_and_a_chain_s_order():
    own = ANSWER | {
        "choice": None,
        "brackets": [["X", 2, 3], ["NP", 2, 3], ["Y", 2, 3]],
        "remove": [["PP", 3, 5]],
    }
    assert voted([LOW], own) == [
        "(TOP (S (NP (N Owls)) (VP (V hunt) (X (NP (Y (N mice)))) (P in) (N barns)) (. .)))"
    ]


def test_a_bracket_that_is_listed_twice_is_written_twice_and_remove_can_stand_alone():
    twice = {"sentence": 1, "brackets": [["NP", 0, 1], ["NP", 0, 1]]}
    doubled = HIGH.replace("(NP (N Owls))", "(NP (NP (N Owls)))")
    assert voted([HIGH], twice, twice | {"words": ANSWER["words"]}) == voted([doubled], twice) == [doubled]
    assert voted([LOW], ANSWER | {"choice": None, "remove": [["NP", 0, 1]]}) == [
        LOW.replace("(NP (N Owls))", "(N Owls)")
    ]
    with pytest.warns(rc.RankcomboWarning, match="none of the 1 questions has a choice"):
        assert voted([HIGH], ANSWER | {"choice": None, "note": "unsure"}) == [HIGH]


def test_what_is_settled_is_certain():
    answers = [ANSWER | {"brackets": [["QP", 3, 4]]}]
    model, X = rc.ConsensusCombiner(), [[HIGH, HIGH, LOW]]
    assert {("NP", 2, 5, 1.0), ("QP", 3, 4, 1.0)} <= set(model.predict_confidence(X, answers)[0].brackets)
    assert ("NP", 2, 5, 0.0) in model.predict_proba(X, [ANSWER | {"choice": 0}])[0]


def test_a_sentence_is_found_by_id_else_by_words_and_its_number_breaks_ties(tmp_path):
    assert voted([OTHER, HIGH], ANSWER) == [OTHER, LOW]
    assert voted([HIGH, HIGH, HIGH], ANSWER | {"sentence": 2}) == [HIGH, LOW, HIGH]
    records = [json.dumps({"id": id, "tree": tree}) for id, tree in (("a", HIGH), (7, HIGH), ("c", OTHER))]
    X, vote = rc.read_parses([write(tmp_path, "p.jsonl", *records)]), rc.ConstituentVoter()
    assert lines(vote.predict(X, answers=[ANSWER | {"id": "7"}])) == [HIGH, LOW, OTHER]
    assert voted([HIGH], ANSWER | {"id": "s9"}) == [LOW]  # the input has no ID to differ
    with pytest.raises(rc.RankcomboError, match=r"item 1 .* not those of sentence 3, which has its ID c"):
        vote.predict(X, answers=[ANSWER | {"id": "c", "words": ["Owls", "sleep"]}])
    with pytest.warns(rc.RankcomboWarning, match="1 of 1 answers"):  # BLLIP numbers the sentences of any text
        vote.predict(X, answers=[ANSWER | {"id": 7, "sentence": 7, "words": ["Owls", "sleep"]}])


@pytest.mark.parametrize(
    ("ids", "id"), [(["s1", "s2"], "s9"), ([1, 2], 9), ([5, 6], 1), ([10**18 + 1, 2], 10**18)]
)
def test_an_answer_with_another_id_is_absent(tmp_path, ids, id):
    X = rc.read_parses([write(tmp_path, "p.jsonl", *(json.dumps({"id": x, "tree": HIGH}) for x in ids))])
    with pytest.warns(rc.RankcomboWarning, match="1 of 1 answers .* another ID"):
        assert lines(rc.ConstituentVoter().predict(X, answers=[ANSWER | {"id": id}])) == [HIGH, HIGH]


def test_ids_that_only_count_on_both_sides_leave_it_to_the_words(tmp_path):
    records = [json.dumps({"id": id, "tree": tree}) for id, tree in enumerate([OTHER, HIGH], 1)]
    X = rc.read_parses([write(tmp_path, "p.jsonl", *records)])
    assert lines(rc.ConstituentVoter().predict(X, answers=[ANSWER | {"id": 1}])) == [OTHER, LOW]


@pytest.mark.parametrize("one", [1.0, "1", " 1.0"])
def test_a_whole_number_may_be_written_otherwise(one):
    assert voted([HIGH], ANSWER | {"choice": one}) == [LOW]
    assert voted([HIGH], {"sentence": one, "brackets": [["NP", "2", 5.0]]}) == [LOW]


def test_a_new_label_gets_a_warning_and_one_from_another_sentence_none():
    answer = {"sentence": 1, "brackets": [["QP", 3, 4]]}
    with pytest.warns(rc.RankcomboWarning, match="item 1 .*no label QP, so it is taken as a new one"):
        voted([HIGH], answer)
    with warnings.catch_warnings(action="error"):
        assert "(QP (P in))" in voted([HIGH, OTHER.replace("PP", "QP")], answer)[0]


def calls_to_obey(trees, answers):
    with cProfile.Profile() as profile:
        voted(trees, *answers)
    return sum(entry.callcount for entry in profile.getstats())


def test_the_work_grows_in_step_with_the_answers():
    def on_one_sentence(count):
        tree = f"(S {' '.join(f'(N w{i})' for i in range(2 * count))})"
        return [tree], [{"sentence": 1, "brackets": [["S", 2 * i, 2 * i + 2]]} for i in range(count)]

    def on_copies(count):
        return [HIGH] * count, [ANSWER | {"sentence": i + 1} for i in range(count)]

    voted([HIGH], ANSWER)  # so that no import is counted
    for case in on_one_sentence, on_copies:
        assert calls_to_obey(*case(800)) < 4.4 * calls_to_obey(*case(200))
    assert voted(on_copies(9)[0], *on_copies(9)[1][::2]) == [LOW, HIGH] * 4 + [LOW]


def test_answers_for_absent_sentences_are_counted():
    with pytest.warns(rc.RankcomboWarning, match=r"2 of 3 answers .* ignored; the first is answers, item 2"):
        assert voted([HIGH], ANSWER, ANSWER | {"words": ["a"]}, ANSWER | {"words": ["b"]}) == [LOW]


@pytest.mark.parametrize(
    ("second", "message"),
    [
        ({"choice": 0}, r"item 1 \(sentence 1\) conflicts with answers, item 2 .*NP 2-5 is right in one"),
        (
            {"options": [[], [["VP", 1, 3]]]},
            "item 1 .* conflicts with answers, item 2 .*NP 2-5 crosses VP 1-3",
        ),
        ({"options": [[["NP", 2, 7]], []]}, "item 2 .*NP 2-7 does not fit its sentence of 6 tokens"),
        ({"brackets": [["VP", 1, 3]]}, "item 2 .*crosses"),
        ({"choice": 2}, "item 2: its choice is 2, but it has 2 options"),
        ({"choice": True}, "item 2: its choice"),
        ({"choice": 0.5}, "item 2: its choice is 0.5, which is not a whole number"),
        ({"choice": "second"}, "item 2: its choice is 'second', which is not a whole number"),
        ({"choice": None, "Choice": 1}, "item 2: it has the unknown key 'Choice'. Write 'choice'"),
        ({"ID": "s1"}, "item 2: it has the unknown key 'ID'. Write 'id'"),
        ({"bracket": [["NP", 0, 1]]}, "item 2: it has the unknown key 'bracket'. Write 'brackets'"),
        ({"choice": None, "answer": "1"}, "item 2: it has the unknown key 'answer'"),
        ({"delete": [["NP", 0, 1]]}, "item 2: it has the unknown key 'delete'"),
        ({"brackets": [["vp", 1, 5]]}, "item 2 .*no label vp. Write VP"),
        ({"remove": [["Pp-LOC", 3, 5]]}, "item 2 .*no label Pp. Write PP"),
        ({"brackets": [["NP", 3, 3]]}, "item 2: .* is not a bracket"),
        ({"brackets": [["N P", 1, 3]]}, "item 2: .* is not a bracket"),
        ({"brackets": "NP"}, "item 2: .* is not a list"),
        ({"words": "Owls hunt"}, "item 2: its words"),
    ],
)
def test_a_bad_answer_is_named(second, message):
    with pytest.raises(rc.RankcomboError, match=message):
        voted([HIGH], ANSWER, ANSWER | second)


def test_a_file_of_answers(tmp_path):
    vote = rc.ConstituentVoter()
    assert line(vote.predict([[HIGH]], answers=write(tmp_path, "good", json.dumps([ANSWER])))[0]) == LOW
    with pytest.raises(rc.RankcomboError, match="bad, line 2: this is not JSON"):
        vote.predict([[HIGH]], answers=write(tmp_path, "bad", "[", "{]"))


ANSWERS = [
    {"words": y[i].leaves(), "brackets": spans(y[i]), "options": [spans(X[i]["poor"])]}
    for i in range(0, 120, 4)
]


def test_answers_and_gold_trees_both_move_the_weights_and_are_counted_once(tmp_path):
    untold, told = rc.ConsensusCombiner().fit(X), rc.ConsensusCombiner().fit(X, answers=ANSWERS)
    with warnings.catch_warnings(action="error"):
        partly = rc.ConsensusCombiner().fit(X, [None] * 60 + y[60:], answers=ANSWERS)
        assert rc.ConsensusCombiner().fit(X, [None] * 120, answers=ANSWERS).weights_ == told.weights_
    assert (
        len(
            {
                tuple(model.weights_.values())
                for model in (untold, told, partly, rc.ConsensusCombiner().fit(X, y))
            }
        )
        == 4
    )
    rc.save(told, tmp_path / "model")
    assert y[0].leaves()[0] not in repr(vars(rc.load(tmp_path / "model")))
    assert rc.load(tmp_path / "model").predict_proba(X, ANSWERS)[1] == told.predict_proba(X)[1]
    assert untold.predict_proba(X, ANSWERS)[1] == told.predict_proba(X)[1] != untold.predict_proba(X)[1]


@pytest.mark.filterwarnings("ignore:.* answers are for sentences that are not in the input")
@pytest.mark.parametrize("routing", [False, True])
def test_a_search_hands_each_fold_its_answers(routing):
    with sklearn.config_context(enable_metadata_routing=routing):
        search = GridSearchCV(rc.ConsensusCombiner(), {"threshold": [0.4, 0.5]}, cv=2, error_score="raise")
        assert len(search.fit(X, y, answers=ANSWERS).best_estimator_.answers_) == len(ANSWERS)
        model = (
            rc.ConsensusCombiner().set_predict_request(answers=True) if routing else rc.ConsensusCombiner()
        )
        assert spans(make_pipeline(model).fit(X).predict(X, answers=ANSWERS)[0])[0] in spans(y[0])


@pytest.mark.parametrize("version", [1, 2, 3])
def test_a_consensus_of_an_earlier_release_obeys_and_says_that_it_does_not_learn(version):
    model = rc.load(ROOT / "tests" / "data" / f"v{version}" / "consensus.joblib")
    with pytest.warns(rc.RankcomboWarning, match="only obeys answers"):
        after = model.predict(X, answers=[{"sentence": 1, "brackets": [["NEW", 0, 2]]}])
    assert ("NEW", 0, 2) in spans(after[0]) and lines(after[1:]) == lines(model.predict(X)[1:])


DRAWN = "(TOP (S (NP-SBJ-1 (NNS Owls)) (VP (VBP hunt) (NP (NP (NP (N mice))) (P in) (N barns))) (X (. .))))"


@pytest.mark.parametrize("method", [name for name in METHODS if name not in {"auto", *WHOLE_TREES}])
def test_a_whole_tree_is_written_exactly(method):
    model = make(method).fit([{"a": HIGH, "b": LOW}] * 8, [HIGH] * 8)
    parses = [{"a": OTHER, "b": OTHER}, {"a": HIGH, "b": LOW}]
    answers = [{"words": ANSWER["words"], "tree": DRAWN}]
    assert lines(model.predict(parses, answers=answers)) == [*lines(model.predict(parses[:1])), DRAWN]
    assert rc.review(model, parses, answers=answers) == []


def test_a_whole_tree_needs_only_an_id_even_where_every_parser_failed(tmp_path):
    records = [
        json.dumps({"id": id, "tree": tree}) for id, tree in (("s1", OTHER), ("s2", None), ("s3", LOW))
    ]
    parses = rc.read_parses([write(tmp_path, name, *records) for name in "ab"])
    answers = [{"id": "s2", "tree": DRAWN.replace("TOP", "ROOT")}, {"id": "s3", "tree": HIGH[5:-1]}]
    found = rc.ConsensusCombiner().predict_confidence(parses, answers=answers)
    assert [(line(x.tree), x.sentence) for x in found[1:]] == [(DRAWN, 1), (HIGH, 1)]
    given = write(tmp_path, "answers.json", json.dumps(answers))
    assert (
        DRAWN in run("explain", "--answers", given, "--sentence", "s2", tmp_path / "a", tmp_path / "b").stdout
    )


@pytest.mark.parametrize(
    ("others", "message"),
    [
        ([{"tree": HIGH[:-2]}], "item 2.*its tree"),
        ([{"tree": OTHER}], "item 2.*not over its words"),
        ([{"tree": ["S"]}], "item 2.*not text"),
        ([{"tree": HIGH, "choice": 0, "options": [[], []]}], "item 2.*Keep one"),
        ([{"tree": HIGH.replace("(V ", "(VB ")}], "item 1 conflicts with answers, item 2"),
        ([ANSWER], "conflicts with .* NP 2-5"),
    ],
)
def test_a_bad_whole_tree_is_named(others, message):
    with pytest.raises(rc.RankcomboError, match=message):
        voted([HIGH], *({"words": ANSWER["words"]} | x for x in [{"tree": HIGH}, *others]))


def test_what_was_shown_is_written_until_an_answer_goes_against_it():
    shown = LOW.replace("(NP (N Owls))", "(NP-SBJ (NNS Owls))").replace("(N barns)", "(NP (N barns))")
    assert voted([HIGH], ANSWER | {"shown": shown}) == [shown]
    later = {"words": ANSWER["words"], "remove": [["NP", 4, 5]]}
    assert voted([HIGH], ANSWER | {"shown": shown}, later) == [LOW]


def test_a_stale_shown_tree_yields_whatever_the_order():
    stale, fresh = LOW.replace("(N barns)", "(NP (N barns))"), LOW.replace("(N Owls)", "(NNS Owls)")
    later = {"words": ANSWER["words"], "options": [[["NP", 4, 5]], []], "choice": 1, "shown": fresh}
    assert voted([HIGH], ANSWER | {"shown": stale}, later) == [fresh]
    assert voted([HIGH], later, ANSWER | {"shown": stale}) == [fresh]


def test_a_tree_with_only_words_is_for_every_copy_that_has_no_answer_of_its_own():
    general = {"words": ANSWER["words"], "tree": DRAWN}
    assert voted([HIGH, OTHER, HIGH], general) == [DRAWN, OTHER, DRAWN]
    assert voted([HIGH, OTHER, HIGH], general, ANSWER) == [LOW, OTHER, DRAWN]
