"""Stated accuracies, and the automatic choice, on panels with one strong parser."""

import re
import warnings
from unittest import mock

import pytest
from nltk import Tree
from sklearn.model_selection import cross_val_predict

import rankcombo as rc
from rankcombo.combiners.auto import CANDIDATES
from rankcombo.persistence.registry import make

from support import ROOT, first, line, lines, panel, run, write

X, y = panel(300)
# Two weak parsers that are nearly one, which outvote the strong one.
LOPSIDED = [
    {
        "strong": line(gold) if i % 5 else s["good"],
        "weak": s["poor"],
        "twin": s["poor"] if i % 4 else first(s["fair"]),
    }
    for i, (s, gold) in enumerate(zip(X, y))
]
SCORES = {name: 100 * rc.evaluate(y, [sample[name] for sample in LOPSIDED]).f1 for name in LOPSIDED[0]}


@pytest.mark.parametrize("names", [["strong", "weak", "twin"], ["strong"]])
@pytest.mark.parametrize("scale", [1, 100])
def test_stated_accuracies_keep_the_strong_parser(names, scale):
    informed = rc.ConsensusCombiner(accuracies={name: round(SCORES[name]) / scale for name in names})
    assert (
        100 * informed.score(LOPSIDED, y)
        > SCORES["strong"] - 0.05
        > 100 * rc.ConstituentVoter().score(LOPSIDED, y)
    )


@pytest.mark.parametrize("method", [rc.ConstituentReparser, rc.MeritocraticVoter, rc.MBRSelector])
def test_fitting_can_reach_the_best_parser_alone(method):
    strong = [sample["strong"] for sample in LOPSIDED]
    weak = [tree if i % 2 else s["poor"] for i, (s, tree) in enumerate(zip(X, strong))]
    crowded = [{"strong": one} | dict.fromkeys("abcd", other) for one, other in zip(strong, weak)]
    assert 100 * method().fit(crowded, y).score(crowded, y) > SCORES["strong"] - 0.05


def test_a_small_sample_gets_a_warning_and_fit_fixes_the_weights():
    with pytest.warns(rc.RankcomboWarning, match=r"fit\(X\)"):
        rc.ConsensusCombiner().predict(X[:5])
    fitted = rc.ConsensusCombiner().fit(X)
    with warnings.catch_warnings(action="error"):
        assert [line(fitted.predict([x])[0]) for x in X[:40]] == lines(rc.ConsensusCombiner().predict(X))[:40]


def test_near_copies_share_their_weight():
    copied = [{"a": s["good"], "b": s["poor"], "again": s["poor"]} for s in X]
    weights = rc.ConsensusCombiner(accuracies=dict.fromkeys(copied[0], 85)).fit(copied).weights_
    assert weights["b"] + weights["again"] == pytest.approx(weights["a"], abs=0.06)


def test_a_parser_that_always_fails_is_not_ranked_among_the_others(tmp_path):
    files = [write(tmp_path, name, *(sample[name] for sample in LOPSIDED)) for name in SCORES]
    said = run("combine", write(tmp_path, "dead", *["(())"] * len(LOPSIDED)), *files).stderr.splitlines()[0]
    assert said.startswith("Inferred weights: ") and said.endswith(", dead unknown (no trees).")


def test_the_command_takes_accuracies_and_says_what_it_did(tmp_path):
    files = [write(tmp_path, name, *(sample[name] for sample in LOPSIDED)) for name in SCORES]
    done = run("combine", "--accuracy", "strong=98", *files)
    assert done.stdout.splitlines() == lines(
        rc.ConsensusCombiner(accuracies={"strong": 98}).predict(LOPSIDED)
    )
    said = run("combine", *files).stderr
    assert said.startswith("Inferred weights: ") and said.count("\n") == 1
    for options, message in [
        (["strnog=98"], "names the parser 'strnog'"),
        (["strong=0.98", "--accuracy", "weak=80"], "mix shares with percentages"),
        (["strong"], "NAME=F1"),
        (["strong=98", "--method", "vote"], "is for the consensus"),
    ]:
        assert message in run("combine", "--accuracy", *options, *files, check=False).stderr


def test_auto_says_when_combining_does_not_help():
    perfect = [sample | {"strong": line(gold)} for sample, gold in zip(LOPSIDED[:90], y)]
    model = rc.AutoCombiner().fit(perfect, y[:90])
    assert model.method_ == "cascade" and "Combining does not help" in model._summary().advice
    helped = rc.AutoCombiner(["reparse"]).fit(X, y)
    assert (
        0 < helped.gain_["low"] < helped.gain_["gain"] < helped.gain_["high"]
        and helped.best_parser_ == "good"
    )


def examples(count):
    folders = [ROOT / "examples" / name for name in ("train", "test")]
    (parses, gold), test = ((rc.read_parses(x / "parsers"), rc.read_trees(x / "gold.mrg")) for x in folders)
    return (parses[:count], gold[:count]), test


def halves(parses, gold):
    return (parses[:90], gold[:90]), (parses[90:], gold[90:])


EQUALS = tuple((name, 0.25) for name in "abc")
HELPFUL = {  # the sentences to fit on and to test on, the methods, and the least gain in F1
    "equal parsers": (lambda: halves(*panel(240, 1, EQUALS)), None, 0.07),
    "no consensus": (lambda: halves(*panel(240, 1, EQUALS)), ["similarity", "vote"], 0.07),
    "unequal parsers": (lambda: halves(X, y), None, 0.005),
    "real parsers": (lambda: examples(60), None, 0.02),
}


@pytest.mark.parametrize("case", HELPFUL)
def test_auto_gains_over_the_best_parser_on_new_sentences_where_combining_helps(case):
    data, methods, least = HELPFUL[case]
    training, (parses, gold) = data()
    model = rc.AutoCombiner(methods).fit(*training)
    alone = [rc.evaluate(gold, [x[name] for x in parses]).f1 for name in parses[0]]
    assert model.score(parses, gold) > max(alone) + least
    assert model.method_ == ("vote" if methods else "consensus")
    assert model.gain_["low"] > 0 and "does not help" not in model._summary().advice
    assert model.gain_["gain"] == pytest.approx(model.scores_[model.method_] - model.scores_["cascade"])


def test_auto_leaves_the_consensus_for_a_method_that_plainly_gains_more():
    """Each parser can be trusted with one label and writes the others wrongly, which only gold trees can show."""
    parses, gold = panel(240, 1, EQUALS)
    wrong = {"a": "VP|PP", "b": "NP|PP", "c": "NP|VP"}
    parses = [{name: re.sub(rf"\((?:{wrong[name]}) ", "(ZP ", x[name]) for name in x} for x in parses]
    training, (parses, gold) = halves(parses, gold)
    model = rc.AutoCombiner(["vote", "consensus", "stack"]).fit(*training)
    best = max(rc.evaluate(gold, [x[name] for x in parses]).f1 for name in "abc")
    consensus = rc.ConsensusCombiner().fit(*training).score(parses, gold)
    assert model.method_ == "stack" and model.score(parses, gold) > max(best, consensus) + 0.02


@pytest.mark.parametrize("method", ["maxent", "stack"])
def test_auto_s_figure_is_that_of_the_model_it_would_fit_on_unseen_sentences(method):
    same = rc.MaxEntReranker() if method == "maxent" else rc.StackedCombiner(cv=3)
    held_out = rc.evaluate(y[:90], cross_val_predict(same, X[:90], y[:90], cv=3)).f1
    assert rc.AutoCombiner(["maxent", "stack"]).fit(X[:90], y[:90]).scores_[method] == pytest.approx(held_out)


@pytest.mark.parametrize("count", [5, 8, 12])
def test_auto_never_leaves_the_best_parser_for_a_method_that_it_saw_lose(count):
    """With no consensus among the methods, the best parser is what stands."""
    folder = ROOT / "examples" / "train"
    parses, gold = rc.read_parses(folder / "parsers")[:count], rc.read_trees(folder / "gold.mrg")[:count]
    model = rc.AutoCombiner([x for x in CANDIDATES if x not in ("consensus", "cascade")]).fit(parses, gold)
    assert model.method_ == "cascade" or model.gain_["gain"] > 0


@pytest.mark.parametrize("count", [1, 2, 5, 8, 12])
def test_a_few_gold_trees_do_not_move_auto_from_the_consensus(count):
    training, test = examples(count)
    model = rc.AutoCombiner().fit(*training)
    assert model.method_ == "consensus"
    assert model.score(*test) > rc.ConsensusCombiner().score(*test) - 0.003


@pytest.mark.filterwarnings("ignore::rankcombo.RankcomboWarning")
@pytest.mark.parametrize(
    "method", ["maxent", "stack", "reparse", "merit", "mbr", "consensus", "bayes", "auto"]
)
def test_a_parser_that_always_failed_in_training_is_not_trusted(method):
    model = make(method).fit([x | {"mute": None} for x in X[:100]], y[:100])
    flat = [x | {"mute": line(Tree("X", [Tree(tag, [w]) for w, tag in gold.pos()]))} for x, gold in zip(X, y)]
    assert model.score(flat[100:], y[100:]) > model.score(X[100:], y[100:]) - 0.01


@pytest.mark.parametrize("helps", [True, False])
def test_a_stacker_that_only_ties_in_a_small_trial_is_judged_on_all_the_sentences(helps):
    parses = X if helps else [sample | {"good": line(gold)} for sample, gold in zip(X, y)]
    model, honest = rc.AutoCombiner(["stack"], sample_size=20), rc.AutoCombiner._compare

    def tied(auto, *arguments):
        standing = honest(auto, *arguments)
        auto.method_, auto.gain_ = "stack", auto.gain_ | {"gain": 0.0}
        return standing

    with mock.patch.object(rc.AutoCombiner, "_compare", tied):
        model.fit(parses, y)
    assert (model.method_, model.gain_["gain"] > 0) == ("stack" if helps else "cascade", helps)
    assert isinstance(model.best_estimator_, rc.StackedCombiner) == helps


def test_a_model_that_learns_from_its_input_says_its_weights_and_not_its_training_log(tmp_path):
    rates = tuple((name, 0.3) for name in "abc")
    model = rc.AutoCombiner(["consensus"]).fit(*panel(20, 1, rates))
    assert model.follows_input_
    rc.save(model, tmp_path / "model")
    X = panel(110, 2, rates)[0]
    said = run(
        "combine", "--model", tmp_path / "model", *(write(tmp_path, x, *(s[x] for s in X)) for x in "abc")
    )
    assert said.stderr.startswith("Inferred weights: ") and said.stderr.count("\n") == 1
