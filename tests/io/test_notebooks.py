"""What a notebook and pandas make of our objects."""

import sys

import numpy as np
import pytest
from nltk import Tree

import rankcombo as rc
from rankcombo.trees import convert

from support import FLAT, ROOT, G, lines

pd = pytest.importorskip("pandas")
X = rc.read_parses(ROOT / "examples" / "train" / "parsers")


def test_a_score_shows_its_f1():
    score = rc.evaluate([G], [G.replace("(VP (VBP hunt))", "(VBP hunt)")])
    assert repr(score).startswith("Score(f1=0.8000, precision=1.0000, recall=0.6667")
    assert pd.DataFrame([score]).loc[0, ["f1", "precision"]].tolist() == [0.8, 1]
    assert pd.DataFrame(score.by_label.values(), score.by_label).loc["VP", "recall"] == 0


def test_a_sentence_is_a_mapping_but_one_sample():
    assert X[0]["learned"] == X[0].parses("learned")[0][0] and X[0]["bagged"] == X[0].parses("bagged")
    with pytest.raises(KeyError):
        X[0]["supar"]
    for array in np.array(X), np.array(X, dtype=object), pd.Series(X):
        assert array.shape == (len(X),) and array[3] is X[3]


def test_a_data_frame_of_the_parses_has_a_column_for_each_parser():
    frame, y = pd.DataFrame(X), rc.read_trees(ROOT / "examples" / "train" / "gold.mrg")
    assert list(frame.columns) == X[0].parsers
    from_frame, from_list = (rc.MBRSelector().fit(given, y).predict(given) for given in (frame, X))
    assert lines(from_frame) == lines(from_list)


@pytest.mark.parametrize("installed", [True, False])
def test_a_tree_is_drawn_or_shown_quietly(installed, monkeypatch, capsys):
    formatter = pytest.importorskip("IPython.core.formatters").DisplayFormatter()
    pytest.importorskip("svgling")
    if not installed:
        monkeypatch.setitem(sys.modules, "svgling", None)
        monkeypatch.setattr(convert, "_can_draw", lambda: False)
    tree = rc.ConstituentVoter().predict([[FLAT]])[0]
    assert tree == Tree.fromstring(FLAT)
    for node in tree, tree[0]:
        assert ("image/svg+xml" in formatter.format(node)[0]) == installed
    assert capsys.readouterr() == ("", "")
