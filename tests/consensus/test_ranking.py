"""Ranking parsers with no gold trees, from a sample of all the input."""

import warnings

import numpy as np
import pytest

import rankcombo as rc
from rankcombo.chart.batch import Batch
from rankcombo.consensus.wording import word_signs
from rankcombo.io.objects import as_sentences
from rankcombo.io.sampling import evenly

from support import CRAFT, first, lines, needs_craft, panel, run, write


def modified(noun, is_nested):
    words = f"(JJ old) (NN n{noun})"
    return f"(S (NP (DT the) {f'(NML {words})' if is_nested else words} (NN house)) (VP (VBD fell)))"


def test_the_signs_are_antisymmetric_and_blind_to_names():
    X = [{name: first(tree) for name, tree in x.items()} for x in panel(80)[0]]
    names = list(X[0])
    forward, backward = (
        word_signs(Batch(as_sentences(X), rc.Conventions(), order))[0] for order in (names, names[::-1])
    )
    for sign, values in forward.items():
        assert values.any() and np.allclose(values, -values.T)
        assert np.allclose(values, backward[sign][::-1, ::-1])


def test_a_parser_that_lets_the_words_decide_is_the_steadier():
    rng = np.random.default_rng(0)
    X = [
        {"steady": modified(noun, noun % 2), "random": modified(noun, rng.random() < 0.5)}
        for noun in rng.integers(20, size=400)
    ]
    signs, _ = word_signs(Batch(as_sentences(X), rc.Conventions(), ["steady", "random"]))
    assert signs["steadiness of two words at the end"][0, 1] > 0.05


@needs_craft
@pytest.mark.parametrize("weak", ["berkeley", "opennlp"])
def test_told_nothing_a_pair_keeps_its_strong_parser(weak):
    files = [
        next((CRAFT / "dev" / "strong").glob("roberta*")),
        next((CRAFT / "dev" / "parsers").glob(f"{weak}*")),
    ]
    X, y = rc.read_parses(files), rc.read_trees(next((CRAFT / "dev").glob("gold.*")))
    alone = rc.FallbackCascade().fit(X, y).score(X, y)
    assert rc.ConsensusCombiner(grammar=0).score(X, y) > alone - 0.005


def test_a_short_text_is_combined_evenly_and_one_line_says_so(tmp_path):
    X = panel(120)[0]
    files = [write(tmp_path, name, *(first(x[name]) for x in X[:20])) for name in X[0]]
    said = run("combine", *files).stderr
    assert "combined evenly" in said and said.count("\n") == 1
    assert list(rc.ConsensusCombiner().fit(X[:20]).weights_.values()) == pytest.approx([1 / 3] * 3)
    with warnings.catch_warnings(action="error"):
        rc.ConsensusCombiner().predict(X)


@pytest.mark.parametrize("count", [0, 7, 10, 11, 21, 1000])
def test_a_sample_is_spread_over_all_of_a_stream(count):
    sample = evenly(iter(range(count)), 10)
    assert len(set(sample)) == min(count, 10) and sample == sorted(sample)
    assert np.diff([0, *sample, count]).max() <= count / 5 + 1


def test_the_weights_come_from_all_of_a_file_for_any_jobs(tmp_path):
    """Parser b repeats a in the first thousand sentences, and c in all the others."""
    X = panel(4000, rates=(("a", 0.3), ("c", 0.3)))[0]
    X = [x | {"b": x["a" if i < 1000 else "c"]} for i, x in enumerate(X)]
    files = [write(tmp_path, name, *(x[name] for x in X)) for name in X[0]]
    one, two = (run("combine", "--jobs", jobs, *files) for jobs in (1, 2))
    assert one.stderr.startswith("Inferred weights: a ")
    assert one.stdout.splitlines() == two.stdout.splitlines() == lines(rc.ConsensusCombiner().predict(X))
    head = rc.ConsensusCombiner().fit(X[:1000]).weights_
    assert max(head, key=head.get) == "c"
