"""Going on from a fitted model, with ``warm_start`` and ``fit --from``."""

import gzip
import json
from copy import copy
from functools import cache

import pytest
from sklearn.base import clone
from sklearn.model_selection import GroupKFold, KFold

import rankcombo as rc
from rankcombo.persistence.registry import make
from rankcombo.rerank import maxent

from support import ROOT, SAVED_METHODS, brackets, line, lines, panel, run, write

METHODS = ["consensus", "stack", "auto", "reparse", "merit", "mbr", "bayes", "bayes-switch", "maxent"]
USUAL = (("a", 0.1), ("b", 0.4), ("c", 0.45))
SWAPPED = (("a", 0.6), ("b", 0.55), ("c", 0.08))
GAINED = (("a", 0.3), ("b", 0.4), ("c", 0.45), ("d", 0.04))
TRAIN, TEST = (ROOT / "examples" / part for part in ("train", "test"))

pytestmark = pytest.mark.filterwarnings("ignore::rankcombo.DriftWarning")


def unfitted(method):
    return make(method, **({"methods": ["consensus", "reparse"]} if method == "auto" else {}))


@cache
def fitted(method, rates=USUAL):
    return unfitted(method).set_params(check_gold=False).fit(*panel(150, 1, rates))


def gone_on(model, X, y=None, **options):
    return copy(model).set_params(warm_start=True).fit(X, y, **options)


def on(X, parsers):
    return [{name: x[name] for name in parsers} for x in X]


def f1_alone(parser, X, y):
    return rc.evaluate(y, [x[parser] for x in X]).f1


@pytest.mark.parametrize("method", METHODS)
def test_a_few_misleading_trees_move_it_little_and_the_earlier_model_not_at_all(method):
    old, test = fitted(method), panel(150, 3, USUAL)
    before, new = lines(old.predict(test[0])), panel(3, 2, SWAPPED)
    score = gone_on(old, *new).score(*test)
    assert score > old.score(*test) - 0.015
    assert method == "auto" or score > clone(old).fit(*new).score(*test) + 0.03  # auto follows its input
    assert lines(old.predict(test[0])) == before and rc.describe(old)["came_from"] == []


@pytest.mark.parametrize("method", METHODS)
def test_many_trees_overrule_it_and_the_held_out_gain_says_so(method):
    old, new, test = fitted(method), panel(120, 2, SWAPPED), panel(150, 3, SWAPPED)
    model = gone_on(old, *new)
    gain, facts = model.score(*test) - old.score(*test), rc.describe(model)
    assert gain > 0.1 and model.score(*test) > clone(old).fit(*new).score(*test) - 0.01
    assert facts["gain_over_earlier"]["gain"] == pytest.approx(100 * gain, abs=6)
    assert abs(facts["gain_over_fresh"]["gain"]) < 2


@pytest.mark.parametrize("method", METHODS)
def test_the_panel_may_gain_or_lose_a_parser(method, tmp_path):
    old, (X, y), test = fitted(method, GAINED[:3]), panel(60, 2, GAINED), panel(150, 3, GAINED)
    rc.save(gone_on(old, X, y), tmp_path / "wider")
    wider = rc.load(tmp_path / "wider")
    assert (
        wider.parsers_ == list("abcd") and wider.score(*test) > old.score(on(test[0], "abc"), test[1]) + 0.05
    )
    assert wider.score(*test) > f1_alone("d", *test) - (0.03 if "bayes" in method else 0.01)
    narrower = gone_on(wider, on(X, "bd"), y)
    assert (
        narrower.parsers_ == list("bd")
        and narrower.score(on(test[0], "bd"), test[1]) > f1_alone("d", *test) - 0.02
    )
    assert [x["parsers"] for x in rc.describe(narrower)["came_from"]] == [list("abc"), list("abcd")]


def test_naive_bayes_goes_on_to_about_the_rates_of_all_the_trees():
    (X, y), (more, gold) = panel(150, 1, USUAL), panel(100, 2, (("a", 0.04), ("b", 0.5), ("c", 0.5)))
    model, pooled = gone_on(fitted("bayes"), more, gold), rc.NaiveBayesHybridizer().fit(X + more, y + gold)
    assert model.hit_rate_ == pytest.approx(pooled.hit_rate_, abs=0.01)
    assert fitted("bayes").hit_rate_ != pytest.approx(pooled.hit_rate_, abs=0.01)


def test_without_an_earlier_fit_or_without_the_setting_it_starts_afresh():
    first, new = panel(40, 1, USUAL), panel(40, 2, SWAPPED)
    plain = rc.ConstituentReparser().fit(*new)
    again = gone_on(rc.ConstituentReparser().fit(*first), *first).set_params(warm_start=False).fit(*new)
    for model in rc.ConstituentReparser(warm_start=True).fit(*new), again:
        assert model.priors_ == plain.priors_ and rc.describe(model)["came_from"] == []


def test_settings_that_are_given_stand():
    old = copy(fitted("reparse")).set_params(threshold=0.3, priors="equal", alpha=2.0)
    model = gone_on(old, *panel(20, 2, USUAL))
    assert (model.threshold_, model.alpha_, set(model.priors_.values())) == (0.3, 2.0, {1 / 3})


@pytest.mark.parametrize("method", ["consensus", "stack", "reparse"])
def test_the_grammar_and_the_drift_check_follow_the_new_trees(method, recwarn):
    def relabelled(X, y):
        return [{name: x[name].replace("(PP", "(QP") for name in x} for x in X], [
            line(x).replace("(PP", "(QP") for x in y
        ]

    rates = (("a", 0.4), ("b", 0.1), ("c", 0.12))
    old, (X, y) = fitted(method), relabelled(*panel(100, 2, rates))
    model, unseen = gone_on(old, X, y), relabelled(*panel(300, 3, rates))[0]
    assert "QP" in model.counted_grammar_.counts.labels and "QP" not in old.counted_grammar_.counts.labels
    for one, drifts in (model, False), (old, True):
        recwarn.clear()
        one.predict(unseen)
        assert any(x.category is rc.DriftWarning for x in recwarn) == drifts


def test_the_grammar_keeps_what_the_earlier_one_counted():
    old, model = (
        x.counted_grammar_.counts
        for x in (fitted("reparse"), gone_on(fitted("reparse"), *panel(3, 2, USUAL)))
    )
    before, after = (dict(zip(*(x.tolist() for x in counts.keyed()))) for counts in (old, model))
    assert all(after[key] >= count for key, count in before.items())
    assert model.trees == pytest.approx(
        old.trees + 3 * 1.5, abs=0.1
    )  # a gold tree, and half for the parsers'


def test_the_confidence_follows_harder_text():
    harder = tuple((name, rate + 0.25) for name, rate in USUAL)
    X, y = panel(200, 3, harder)

    def gap(model):
        found = model.predict_confidence(X)
        return abs(sum(x.sentence - rc.evaluate([gold], [x.tree]).f1 for x, gold in zip(found, y)) / len(y))

    assert gap(gone_on(fitted("stack"), *panel(80, 2, harder))) < 0.03 < gap(fitted("stack"))


def whole_answers(y, numbers):
    return [{"sentence": i + 1, "words": y[i].leaves(), "tree": line(y[i])} for i in numbers]


@pytest.mark.parametrize("method", METHODS)
def test_it_learns_from_answers_once(method):
    old, (X, y) = fitted(method), panel(150, 2, SWAPPED)
    test = panel(150, 3, SWAPPED)
    answers = whole_answers(y, range(120))
    model = gone_on(old, X, answers=answers)
    assert model.score(*test) > old.score(*test) + 0.05 and rc.describe(model)["answers"] == 120
    with pytest.raises(rc.RankcomboError, match="nothing new"):
        gone_on(model, X, answers=answers)


@pytest.mark.parametrize("method", ["consensus", "auto"])
def test_answers_of_an_earlier_round_teach_predict_nothing_more(method):
    X, y = panel(90, 2, SWAPPED)
    first, second = whole_answers(y, range(20)), whole_answers(y, range(20, 25))
    old = (rc.AutoCombiner(["consensus"]) if method == "auto" else make(method)).fit(
        *panel(60, 1, GAINED[:3])
    )
    assert getattr(old, "method_", method) == "consensus"
    model = gone_on(gone_on(old, X, answers=first), X, answers=second)
    plain, told = ([x.sentence for x in model.predict_confidence(X, a)[25:]] for a in (None, first))
    assert told == pytest.approx(plain)


def test_a_model_that_started_afresh_can_learn_the_earlier_answers_again():
    X, y = panel(30, 2, USUAL)
    answers = whole_answers(y, range(10))
    afresh = gone_on(gone_on(fitted("reparse"), X, answers=answers), *panel(140, 4, SWAPPED))
    assert afresh.lineage_.forgone_gain and len(gone_on(afresh, X, answers=answers).answers_) == 10


@pytest.mark.parametrize("method", ["stack", "auto", "maxent"])
@pytest.mark.parametrize("cv", [GroupKFold(4), list(KFold(2).split(range(24)))], ids=["splitter", "splits"])
def test_it_goes_on_with_the_user_s_folds(method, cv):
    old = unfitted(method).fit(*panel(12, 1))  # so few that auto compares the methods again
    model = gone_on(old.set_params(cv=cv), *panel(24, 2), groups=[i // 6 for i in range(24)])
    assert model.lineage_.gain_over_earlier and model.cv is cv


def test_answers_leave_documents_and_copies_whole_in_a_reranker_s_folds(monkeypatch):
    X, y = panel(30, 2, USUAL)
    old, train, sides = fitted("maxent"), maxent.train_reranker, []

    def recording(model, truth, folds, **options):
        words = [tuple(tree.words) for tree in truth.trees]
        sides.extend([{words[i] for i in rows} for rows in fold] for fold in folds)
        return train(model, truth, folds, **options)

    monkeypatch.setattr(maxent, "train_reranker", recording)
    partial, answers = y[:24] + [None] * 6, whole_answers(y, range(24, 30))
    gone_on(old, X, partial, answers=answers, sample_weight=[3, 2] * 15)
    assert sides and all(seen.isdisjoint(unseen) for seen, unseen in sides)
    sides.clear()
    gone_on(old, X, partial, answers=answers, groups=[f"d{i % 6}" for i in range(30)])
    document = {tuple(tree.leaves()): i % 6 for i, tree in enumerate(y[:24])}
    assert sides and all(
        {document[x] for x in seen & document.keys()}.isdisjoint(map(document.get, unseen))
        for seen, unseen in sides
    )


@pytest.mark.parametrize("method", ["consensus", "stack", "reparse", "mbr"])
def test_it_takes_partial_gold_with_the_choices_of_a_review(method):
    old, (X, y), test = fitted(method, GAINED[:3]), panel(150, 2, GAINED), panel(150, 3, GAINED)

    def choice(question):
        right = {bracket[0] for bracket in brackets(y[question["sentence"] - 1])}
        return max(
            range(len(question["options"])), key=lambda i: sum(x[0] in right for x in question["options"][i])
        )

    answers = [x | {"choice": choice(x)} for x in rc.review(rc.ConsensusCombiner(), X, top=10)]
    model = gone_on(old, X, y[:40] + [None] * 110, answers=answers)
    assert len(model.answers_) == sum(x["sentence"] > 40 for x in answers) > 0
    assert rc.describe(model)["sentences"] == 40 and model.score(*test) > f1_alone("d", *test) - 0.02


def test_auto_compares_the_methods_again_where_its_winner_holds_too_little():
    equal = (("a", 0.25), ("b", 0.25), ("c", 0.25))
    old = rc.AutoCombiner(["vote"]).fit(*panel(60, 1, (("a", 0.08), ("b", 0.7), ("c", 0.7))))
    assert old.method_ == "cascade" == gone_on(old, *panel(4, 2, equal)).method_
    assert gone_on(old, *panel(100, 2, equal)).method_ == "vote"


def test_a_reranker_that_goes_on_still_transforms_every_row():
    X, y = panel(30, 2, USUAL)
    with pytest.warns(rc.RankcomboWarning, match="1 of 30"):
        lists = (model := copy(fitted("maxent")).set_params(warm_start=True)).fit_transform(X, [None, *y[1:]])
    assert [x.parses("maxent")[0][0].leaves() for x in lists] == [tree.leaves() for tree in y]
    assert len(rc.describe(model)["came_from"]) == 1


@pytest.mark.parametrize(("version", "method"), [x for x in SAVED_METHODS if x[1] in METHODS])
def test_every_released_format_goes_on_or_says_why_not(version, method, tmp_path):
    old, test = rc.load(ROOT / "tests" / "data" / f"v{version}" / f"{method}.joblib"), panel(100, 3)
    if version < 4 and "consensus" in (method, getattr(old, "method_", None)):
        with pytest.raises(rc.RankcomboError, match="does not record how sure"):
            gone_on(old, *panel(20, 2))
        return
    rc.save(gone_on(old, *panel(20, 2)), tmp_path / "model")
    model = rc.load(tmp_path / "model")
    assert model.score(*test) > old.score(*test) - 0.02
    assert rc.describe(model)["came_from"][0]["file"] == f"{method}.joblib"
    assert rc.describe(model)["holds_rare_words"] is False


def test_a_stacker_keeps_its_scorers():
    pytest.importorskip("torch")
    old, test = rc.load(ROOT / "tests" / "data" / "v4" / "neural-stack.joblib"), panel(60, 3)
    model = gone_on(old, *panel(15, 2))
    assert model.scorers_ == old.scorers_ != [] and model.score(*test) > old.score(*test) - 0.02
    with pytest.raises(rc.RankcomboError, match="leaves the scorers"):
        gone_on(old, *panel(15, 2), extra_trees=test[1])


def test_what_cannot_go_on_is_refused_and_stays_as_it_was():
    X, y = panel(10, 2, USUAL)
    running = rc.MeritocraticVoter(weights="running").fit(X, y)
    for old, new, message in [
        (fitted("stack"), [{"x": x["a"]} for x in X], "none of these parsers"),
        (running, X, "running record"),
        (copy(fitted("maxent")).set_params(schemata="quick"), X, "another value of schemata"),
    ]:
        model = copy(old).set_params(warm_start=True)
        before = dict(vars(model))
        with pytest.raises(rc.RankcomboError, match=message):
            model.fit(new, y)
        assert vars(model).keys() == before.keys() and all(vars(model)[key] is before[key] for key in before)
    with pytest.raises(rc.RankcomboError, match="only the consensus learns from answers"):
        rc.MBRSelector().fit(X, y, answers=whole_answers(y, [0]))


def test_the_command_goes_on_and_carries_the_credit(tmp_path):
    old, new, parses = tmp_path / "old.joblib", tmp_path / "new.joblib", sorted((TEST / "parsers").iterdir())
    notes = "--note", "licence=CC BY 3.0", "--note", "credit=The makers", "--note", "corpus=first"
    run(
        "fit",
        "--method",
        "merit",
        *notes,
        "--gold",
        TRAIN / "gold.mrg",
        "-o",
        old,
        *sorted((TRAIN / "parsers").iterdir())[:3],
    )
    content = old.read_bytes()
    said = run(
        "fit", "--from", old, "--note", "licence=MIT", "--gold", TEST / "gold.mrg", "-o", new, *parses
    ).stderr
    assert (
        "over the earlier model: +" in said
        and "over starting afresh: " in said
        and old.read_bytes() == content
    )
    X, y = rc.read_parses(parses), rc.read_trees(TEST / "gold.mrg")
    assert run("combine", "--model", new, *parses).stdout.splitlines() == lines(
        gone_on(rc.load(old), X, y).predict(X)
    )
    facts = json.loads(run("inspect", "--json", new).stdout)
    assert facts["notes"] == {"licence": "MIT", "credit": "The makers"} and not rc.load(new).warm_start
    assert [(x["file"], x["sentences"], x["notes"]["corpus"]) for x in facts["came_from"]] == [
        ("old.joblib", 80, "first")
    ]
    shown = run("inspect", new).stdout
    assert "came from: old.joblib, fitted" in shown and "licence (old.joblib): CC BY 3.0" in shown
    assert "| licence (old.joblib) | CC BY 3.0 |" in run("inspect", "--card", new).stdout
    assert str(tmp_path).encode() not in gzip.decompress(new.read_bytes())


def test_the_command_keeps_a_selection_and_takes_partial_gold(tmp_path):
    parses, saved = sorted((ROOT / "tests" / "data" / "parses").iterdir()), ROOT / "tests" / "data" / "v4"
    train = "--gold", TRAIN / "gold.mrg", *sorted((TRAIN / "parsers").iterdir())
    run("fit", "--keep", 2, "--method", "mbr", "-o", tmp_path / "two", *train)
    some = write(tmp_path, "some.mrg", *(TEST / "gold.mrg").read_text().splitlines()[5:35])
    more = "--gold", some, "--partial-gold", *sorted((TEST / "parsers").iterdir())
    run("fit", "--from", tmp_path / "two", "-o", tmp_path / "more", *more)
    before, after = (rc.describe(rc.load(tmp_path / name)) for name in ("two", "more"))
    assert after["dropped_parsers"] == before["dropped_parsers"] != [] and after["sentences"] == 30
    for options, message in [
        ([saved / "vote.joblib"], "vote has no weights that can go on learning"),
        ([saved / "parser.joblib"], "is not a combiner"),
        ([saved / "mbr.joblib", "--method", "stack"], "keeps the method"),
        (["consensus"], "never fitted to a panel"),
        ([tmp_path / "two", "-o", tmp_path / "two"], "also an input"),
    ]:
        said = run(
            "fit", "-o", tmp_path / "other", "--from", *options, "--gold", some, *parses, check=False
        ).stderr
        assert message in said and not (tmp_path / "other").exists()


def test_dropping_the_earlier_weights_is_said_with_its_evidence():
    model = gone_on(fitted("bayes", (("a", 0.02), ("b", 0.5), ("c", 0.5))), *panel(40, 2, SWAPPED))
    assert rc.describe(model)["started_afresh"] and not rc.describe(fitted("bayes"))["started_afresh"]
    assert "afresh: -" in model.lineage_.in_words() and "fitted afresh instead" in model.lineage_.in_words()


def test_the_command_keeps_the_answers_beside_partial_gold_and_groups(tmp_path):
    parses, gold = sorted((TEST / "parsers").iterdir()), (TEST / "gold.mrg").read_text().splitlines()
    X, train = rc.read_parses(parses), rc.read_parses(sorted((TRAIN / "parsers").iterdir()))
    old = rc.AutoCombiner(["consensus"]).fit(train, rc.read_trees(TRAIN / "gold.mrg"))
    rc.save(old, tmp_path / "old")
    questions = [x for x in rc.review(old, X, top=12) if not 100 < x["sentence"] <= 130]
    answers = [{"sentence": x["sentence"], "options": x["options"], "choice": 1} for x in questions]
    some, groups = write(tmp_path, "some", *gold[100:130]), [i // 5 for i in range(len(X))]
    options = (
        "--answers",
        write(tmp_path, "answers", json.dumps(answers)),
        "--groups",
        write(tmp_path, "groups", *groups),
    )
    options += "--gold", some, "--partial-gold", "--set", "threshold=0.6"
    said = run("fit", "--from", tmp_path / "old", *options, "-o", tmp_path / "new", *parses).stderr
    assert "Warning" not in said and "on 30 sentences" in said
    y = [None] * 100 + gold[100:130] + [None] * 90
    model, expected = rc.load(tmp_path / "new"), gone_on(old, X, y, answers=answers, groups=groups)
    assert model.best_estimator_.weights_ == expected.best_estimator_.weights_
    assert model.best_estimator_.threshold_ == 0.6
    assert len(model.answers_) == len(answers) > 5 and model.lineage_.sentences == 80 + 30 + len(answers)


@pytest.mark.parametrize("method", ["auto", "stack"])
def test_one_tree_gives_no_held_out_figure(method):
    first = unfitted(method).fit(*panel(1, 1, USUAL))
    for model in first, gone_on(first, *panel(1, 2, USUAL)):
        facts = rc.describe(model)
        assert facts["held_out_f1"] is None and facts["held_out_gain"] is None
        assert "F1" not in (model._summary().advice or "")
