"""An estimator learns, and its predictor decides."""

import pickle
import subprocess
import sys

import pytest
from sklearn.base import clone

import rankcombo as rc
from rankcombo.base.estimator import with_overrides
from rankcombo.base.predicting import Model
from rankcombo.io.objects import as_sentences
from rankcombo.persistence.registry import METHODS, make
from rankcombo.predict.stages import as_trees

from support import lines, panel

X, y = panel(60)
WORKER = """
import pickle, sys
from rankcombo.utils.runner import through
print(*(len(through(*job)) for job in pickle.load(sys.stdin.buffer)), "sklearn" in sys.modules)
"""


def test_a_worker_needs_no_scikit_learn():
    methods = [make(name).fit(X, y) for name in METHODS]
    jobs = [([*Model(method).stages(), as_trees], as_sentences(X[:1])) for method in methods]
    said = subprocess.check_output([sys.executable, "-c", WORKER], input=pickle.dumps(jobs))
    assert said.split() == [b"1"] * len(methods) + [b"False"]


@pytest.mark.parametrize("is_fitted", [False, True])
@pytest.mark.parametrize(
    "kind", [rc.ConstituentVoter, rc.ConsensusCombiner, rc.ConstituentReparser, rc.MBRSelector]
)
def test_an_empty_subclass_is_its_parent(kind, is_fitted):
    parent, child = kind(), type("Child", (kind,), {})()
    if is_fitted:
        parent, child = parent.fit(X, y), child.fit(X, y)
    assert child._needs() == parent._needs()
    assert lines(child.predict(X)) == lines(parent.predict(X))


def test_using_a_fitted_estimator_does_not_change_it():
    model = rc.ConsensusCombiner().fit(X, y)
    before = dict(vars(model))
    answers = [question | {"choice": 1} for question in rc.review(model, X, top=5)]
    model.predict(X, answers=answers)
    model.predict_confidence(X)
    assert lines(with_overrides(model, {"threshold": 0.9}).predict(X)) != lines(model.predict(X))
    assert vars(model).keys() == before.keys() and all(vars(model)[key] is before[key] for key in before)


def test_a_plug_ins_parameter_acts_at_once_unless_it_has_a_fitted_value():
    class Mine(rc.BracketCombiner):
        def __init__(self, share=0.5, power=1):
            self.share, self.power = share, power

        def learn(self, batch, truth):
            self.power_ = self.power

        def weigh(self, batch):
            return batch.votes.mean(axis=1) ** self.power_ - self.share

    model = Mine().fit(X, y)
    refitted = clone(model).set_params(share=0.9).fit(X, y)
    assert lines(with_overrides(model, {"share": 0.9}).predict(X)) == lines(refitted.predict(X))
    with pytest.raises(rc.RankcomboError, match="only in fitting"):
        with_overrides(model, {"power": 2})
