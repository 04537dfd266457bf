"""The settings that the manual gives for running each paper."""

import json
import re

import numpy as np
import pytest

import rankcombo as rc
from rankcombo.base.folds import make_folds
from rankcombo.chart.truth import charted
from rankcombo.persistence.registry import METHODS, make
from rankcombo.report.experiments import TUNED_VOTE, Experiment

from support import FLAT, ROOT, G, first, panel

X, y = panel()
SECTION = (
    (ROOT / "docs" / "methods.md").read_text("utf-8").split("## Running each paper")[1].split("\n## ")[0]
)
ROWS = [
    (method, {key: json.loads(value) for key, value in re.findall(r"`(\w+)=(.*?)`", settings)})
    for method, settings in re.findall(r"^\|[^|]+\| `([a-z-]+)` \|([^|]*)\|", SECTION, re.MULTILINE)
    if method != "--method"
]


def test_every_published_method_has_a_row():
    assert {method for method, _ in ROWS} == set(METHODS) - {"auto", "stack", "consensus"}


@pytest.mark.parametrize(("method", "settings"), ROWS)
def test_every_row_runs_and_beats_the_poorest_parser(method, settings):
    estimator = make(method, **settings).fit(X[:80], y[:80])
    if method == "average":  # its trees are binary, so it is held to the poorest parser's binary trees
        estimator.set_params(conventions={"labelled": False})
        poorest = estimator.score([{"poor": s["poor"], "good": None, "fair": None} for s in X[80:]], y[80:])
    else:
        poorest = rc.evaluate(y[80:], [sample["poor"] for sample in X[80:]]).f1
    assert estimator.score(X[80:], y[80:]) > poorest


def test_the_papers_reranker_has_13_schemata_and_the_log_probability():
    model = make("maxent", **dict(ROWS)["maxent"]).fit([{"fair": sample["fair"]} for sample in X], y)
    names = {name for name, _ in model.schemata_}
    assert len(names) == 13 and "Edges" not in names
    assert [row[0] for row in model._summary().tables[0].rows] == ["Score fair"]
    model.weights_[:] = 0
    scores = model.decision_function([{"fair": [(G, -5.0), (FLAT, -65.0)]}])[0]
    assert scores[0] - scores[1] == pytest.approx(60 * model.evidence_weights_[0])


def test_plain_frequencies():
    sample = [{"a": G, "b": FLAT, "c": None}]
    model = rc.NaiveBayesHybridizer(0).fit(sample, [G])
    assert model.prior_ == 3 / 4 and model.hit_rate_ == {"a": 1, "b": 0, "c": 0.5}
    assert model.score(sample, [G]) == 1


def test_priors_from_wins_alone():
    sample = [{"a": G, "b": FLAT}, {"a": G, "b": G}]
    assert rc.MBRSelector(priors="wins").fit(sample, [G, G]).priors_ == {"a": 0.75, "b": 0.25}
    with pytest.raises(rc.RankcomboError, match="gold trees"):
        rc.MBRSelector(priors="wins").predict(sample)


def test_only_the_look_ahead_sees_below_a_tie():
    def winners(look_ahead):
        found = set()
        for label in "ABCDEFGH":  # the labels vary the order of the chart, which is what settles a tie
            below = "(NP (N a) (N b)) (N c)", "(NP (N a) (N b)) (N c)", "(N a) (NP (N b) (N c))"
            trees = [f"({label}{i} {children})" for i, children in enumerate(below)]
            found.add(rc.ChartVoter(look_ahead=look_ahead).predict([trees])[0][0].label()[1])
        return found

    assert "2" not in winners(True) and "2" in winners(False)


def test_the_report_tunes_the_vote_on_the_other_half():
    pairs = [{name: first(sample[name]) for name in ("good", "fair")} for sample in X]
    halves = Experiment(charted(pairs, y, rc.Conventions())[1], make_folds(len(y), 2))
    voters = [rc.ConstituentVoter(), rc.ConstituentVoter(ties="keep")]
    trees = []
    for half, other in (slice(60), slice(60, None)), (slice(60, None), slice(60)):
        scores = [voter.score(pairs[other], y[other]) for voter in voters]
        trees += list(voters[np.argmax(scores)].predict(pairs[half]))
    assert TUNED_VOTE in halves.methods()
    assert halves.run(TUNED_VOTE).f1 == pytest.approx(100 * rc.evaluate(y, trees).f1)
