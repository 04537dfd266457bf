"""The questions of ``review``, and what answering them does."""

import json
import random
from itertools import combinations

import pytest
from nltk import Tree

import rankcombo as rc
from rankcombo.base.predicting import iter_choices
from rankcombo.persistence.registry import make
from rankcombo.review.questions import questions_on

from support import (
    FLAT,
    PUNCTUATION,
    ROOT,
    G,
    brackets,
    branching,
    crosses,
    first,
    line,
    lines,
    panel,
    run,
    spans,
    strict_json,
    write,
)

X, y = panel(300)
EXAMPLE = sorted((ROOT / "examples" / "test" / "parsers").iterdir())


def scored(option, gold):
    before = [0]
    for _, tag in gold.pos():
        before.append(before[-1] + (tag not in PUNCTUATION))
    return {(label, before[start], before[end], 0) for label, start, end in option}


def errors(question, y=y):
    gold = y[question["sentence"] - 1]
    return [len(scored(option, gold) ^ brackets(gold)) for option in question["options"]]


def answered(questions, y=y):
    return [
        question | {"choice": min(enumerate(errors(question, y)), key=lambda x: x[1])[0]}
        for question in questions
    ]


@pytest.mark.parametrize("method", ["consensus", "vote", "chart", "stack", "productions"])
def test_every_question_is_well_formed_and_any_answers_to_them_are_obeyed(method):
    model, rng = make(method).fit(X[:60], y[:60]), random.Random(0)
    questions, trees = rc.review(model, X, top=None), model.predict(X)
    assert len(questions) > 200 and json.loads(json.dumps(questions)) == questions
    for question in questions:
        tree, options = trees[question["sentence"] - 1], [set(map(tuple, x)) for x in question["options"]]
        asked = set.union(*options)
        assert question["words"] == tree.leaves() and "id" not in question
        assert 2 <= len(options) <= 3 and len(asked) <= 6 and not set.intersection(*options)
        assert all(a != b for a, b in combinations(options, 2)) and options[0] == asked & set(spans(tree))
        assert (question["start"], question["end"]) == (min(x[1] for x in asked), max(x[2] for x in asked))
        assert not any(crosses(a, b) for option in options for a, b in combinations(option, 2))
    answers = [question | {"choice": rng.randrange(len(question["options"]))} for question in questions]
    after = model.predict(X, answers=answers)
    for answer in answers:
        tree, chosen = after[answer["sentence"] - 1], answer["options"][answer["choice"]]
        asked = scored([bracket for option in answer["options"] for bracket in option], tree)
        assert asked & brackets(tree) == scored(chosen, tree)
    if method != "consensus":
        assert lines(model.predict(X, answers=[question | {"choice": 0} for question in questions])) == lines(
            trees
        )


@pytest.mark.parametrize("method", ["reparse", "stack", "vote", "productions"])
def test_each_reading_is_the_tree_that_its_answer_writes(method):
    parses = rc.read_parses(EXAMPLE)[:80]
    model = make(method).fit(parses, rc.read_trees(ROOT / "examples" / "test" / "gold.mrg")[:80])
    questions = questions_on(iter_choices(model, parses), 30)
    assert len(questions) == 30
    for question in questions:
        for choice, tree in enumerate(question.trees):
            answers = [question.record() | {"choice": choice}]
            assert lines(model.predict([parses[question.sentence - 1]], answers=answers)) == [tree.write()]


def test_the_first_questions_remove_the_most_errors():
    saved = [
        counts[0] - min(counts) for counts in map(errors, rc.review(rc.ConsensusCombiner(), X, top=None))
    ]
    assert sum(saved[:100]) > 4 * sum(saved[-100:]) and sum(saved[:100]) > 1.5 * sum(saved) * 100 / len(saved)


def test_rounds_raise_f1_and_ask_nothing_twice():
    model, answers, scores, asked = rc.ConsensusCombiner(), [], [], set()
    for _ in range(3):
        scores.append(rc.evaluate(y, model.predict(X, answers=answers)).f1)
        questions = rc.review(model, X, top=60, answers=answers)
        new = {
            (x["sentence"], *b)
            for x in questions
            for option in x["options"]
            for b in scored(option, y[x["sentence"] - 1])
        }
        assert len(questions) == 60 and asked.isdisjoint(new)
        asked |= new
        answers += answered(questions[:50]) + [question | {"choice": -1} for question in questions[50:]]
    assert scores[0] + 0.005 < scores[1] < scores[2] - 0.005


def test_a_skipped_question_is_asked_again_and_none_is_right_settles_nothing():
    model = rc.ConstituentVoter()
    questions = rc.review(model, X, top=5)
    with pytest.warns(rc.RankcomboWarning, match="nothing is settled"):
        assert rc.review(model, X, top=5, answers=questions) == questions == rc.review(model, X, top=9)[:5]
    refused = [question | {"choice": -1} for question in questions]
    assert lines(model.predict(X, answers=refused)) == lines(model.predict(X))


def test_where_the_parsers_agree_there_is_nothing_to_ask(tmp_path):
    files = [write(tmp_path, name, G, "(())") for name in "ab"]
    assert json.loads(run("review", "--json", *files).stdout) == []
    assert run("review", *files).stdout.startswith("No question")


def test_the_commands_make_a_round(tmp_path):
    gold = rc.read_trees(ROOT / "examples" / "test" / "gold.mrg")
    questions = json.loads(run("review", "--json", "--top", 40, *EXAMPLE).stdout)
    parses = rc.read_parses(EXAMPLE)
    assert questions == rc.review(rc.ConsensusCombiner(), parses, top=40)
    answers = answered(questions, gold)
    one, two = (
        write(tmp_path, name, json.dumps(part)) for name, part in (("1", answers[:25]), ("2", answers[15:]))
    )
    both = "--answers", one, "--answers", two
    done = run("combine", *both, *EXAMPLE)
    assert done.stdout.splitlines() == lines(rc.ConsensusCombiner().predict(parses, answers=answers))
    assert "Weights from 40 answers" in done.stderr and rc.evaluate(gold, done.stdout.splitlines()).f1 > 0.94
    assert run("combine", "--jobs", 2, "--shard-size", 50, *both, *EXAMPLE).stdout == done.stdout
    assert "Fitted consensus" in run("fit", *both, "-o", tmp_path / "model", *EXAMPLE).stderr
    assert run("combine", "--model", tmp_path / "model", *both, *EXAMPLE).stdout == done.stdout
    for arguments, message in [
        (["combine", "--method", "mbr", *both], "cannot obey answers"),
        (["review", "--method", "similarity"], "cannot obey answers"),
        (["fit", "--method", "stack", "-o", tmp_path / "other", *both], "only the consensus learns"),
        (["fit", "-o", tmp_path / "other"], "Missing option '--gold'"),
        (["combine", "-o", one, *both], "also an input"),
    ]:
        assert message in run(*arguments, *EXAMPLE, check=False).stderr


def test_explain(tmp_path):
    high = "(S (NP (N Owls)) (VP (V hunt) (NP (N mice)) (PP (P in) (N barns))))"
    low = "(S (NP (N Owls)) (VP (V hunt) (NP (NP (N mice)) (PP (P in) (N barns)))))"
    files = [
        write(tmp_path, name, *(json.dumps({"id": id, "tree": x}) for id, x in (("s1", G), ("s2", tree))))
        for name, tree in zip("abc", [high, high, low])
    ]

    def row(*options):
        said = run("explain", *options, *files).stdout
        assert said.startswith("Sentence 2 (ID s2): Owls hunt mice in barns\n")
        return " ".join(next(text for text in said.splitlines() if text.startswith("NP 2-5")).split())

    X = rc.read_parses(files)
    probability = {x[:3]: x[3] for x in rc.ConsensusCombiner().predict_proba(X)[1]}["NP", 2, 5]
    assert row("--sentence", 2).startswith(f"NP 2-5 mice in barns c {probability:.3f} out: below the 0.")
    assert (
        row("--sentence", "s2", "--method", "similarity")
        == "NP 2-5 mice in barns c - out: the chosen parse lacks it"
    )
    answers = write(tmp_path, "answers", json.dumps([{"id": "s2", "brackets": [["NP", 2, 5]]}]))
    assert (
        row("--sentence", "s2", "--answers", answers) == "NP 2-5 mice in barns c 1.000 in: an answer says so"
    )
    assert "from 1 to 2" in run("explain", "--sentence", 3, *files, check=False).stderr


def test_a_few_answers_find_the_strong_parser_that_twins_outvote():
    lopsided = [
        {
            "strong": line(gold) if i % 5 else x["good"],
            "weak": x["poor"],
            "twin": x["poor"] if i % 4 else first(x["fair"]),
        }
        for i, (x, gold) in enumerate(zip(X, y))
    ]
    alone = rc.evaluate(y[100:], [Tree.fromstring(x["strong"]) for x in lopsided[100:]]).f1
    answers = answered(rc.review(rc.ConsensusCombiner(), lopsided[:100], top=30))
    fitted = rc.ConsensusCombiner().fit(lopsided[:100], answers=answers)
    assert (
        fitted.score(lopsided[100:], y[100:])
        > alone - 0.002
        > rc.ConsensusCombiner().score(lopsided[100:], y[100:])
    )
    assert (
        rc.evaluate(y[100:], rc.ConsensusCombiner().predict(lopsided, answers=answers)[100:]).f1
        > alone - 0.002
    )


DEEP = ["".join(f"({name}{i} " for i in range(1001)) + "(N a)" + ")" * 1001 for name in "AB"]


@pytest.mark.parametrize("huge", [branching(301), DEEP], ids=["long", "deep"])
def test_a_disputed_sentence_past_a_limit_is_skipped_and_counted(huge):
    X = [[huge[0], huge[0]], list(huge), [G, FLAT], list(huge)]
    with pytest.warns(rc.RankcomboWarning, match=r"sentence 2 has over 300 tokens .*\(2 such in all\)"):
        assert {question["sentence"] for question in rc.review(rc.ConstituentVoter(), X)} == {3}


def test_explain_has_no_limit(tmp_path):
    right, left = branching(400)
    files = [write(tmp_path, name, tree) for name, tree in {"a": right, "b": right, "c": left}.items()]
    text = run("explain", "--method", "reparse", "--set", "threshold=0.1", "--sentence", 1, *files).stdout
    assert "crosses X 1-400" in next(row for row in text.splitlines() if row.startswith("X 0-399 "))


@pytest.mark.parametrize("id", ["NaN", "1e400", "-Infinity"])
def test_an_id_that_json_lacks_leaves_valid_json_that_can_be_answered(tmp_path, id):
    files = [
        write(tmp_path, name, f'{{"id": {id}, "tree": "{x}"}}') for name, x in {"a": G, "b": FLAT}.items()
    ]
    question = strict_json(run("review", "--json", *files).stdout)[0]
    answers = write(tmp_path, "answers", json.dumps([question | {"choice": 1}]))
    assert run("combine", "--answers", answers, *files).stdout != run("combine", *files).stdout
