import gzip
import random
from collections import Counter

import numpy as np
import pytest
from nltk import Tree
from scipy.optimize import approx_fprime
from scipy.special import logsumexp
from sklearn.pipeline import make_pipeline

import rankcombo as rc
from rankcombo.chart.truth import charted
from rankcombo.rerank._counts import Scorer
from rankcombo.rerank.candidates import Candidates
from rankcombo.rerank.custom import fit_features
from rankcombo.rerank.schemata import DEFAULT, expand, make_extractor
from rankcombo.rerank.training import build_problem
from rankcombo.trees.heads import ENGLISH_FUNCTIONAL, ENGLISH_LEXICAL, head_of

from support import FLAT, G, line, lines, panel, run, write

X, y = panel()
HIGH = "(TOP (VP (VB {0}) (NP (NN {1})) (PP (IN {2}) (NP (NN {3})))))"
LOW = "(TOP (VP (VB {0}) (NP (NP (NN {1})) (PP (IN {2}) (NP (NN {3}))))))"


def attachments(count, seed=0):
    """The parser cannot tell where a PP goes, but its preposition can."""
    rng, X, y = random.Random(seed), [], []
    for _ in range(count):
        words = [
            f"v{rng.randrange(99)}",
            f"n{rng.randrange(99)}",
            rng.choice(["of", "with"]),
            f"n{rng.randrange(99)}",
        ]
        trees = rng.sample([HIGH.format(*words), LOW.format(*words)], 2)
        X.append({"p": [(trees[0], -5.0), (trees[1], -5.5)]})
        y.append((LOW if words[2] == "of" else HIGH).format(*words))
    return X, y


def problem_for(X, y, schemata="all", threshold=1, margin=0.0):
    batch, truth = charted(X, y, rc.Conventions())
    candidates, extractor = (
        Candidates(batch, None),
        make_extractor(expand(schemata)[0], None, batch.conventions),
    )
    keys, problem = build_problem(
        extractor, candidates, truth, fit_features([], candidates, 1)[1], threshold, margin
    )
    return keys, problem, candidates, extractor


def test_it_learns_what_the_parser_cannot_see():
    model = rc.MaxEntReranker().fit(*attachments(80))
    assert model.score(*attachments(40, seed=1)) == 1
    assert any(" of" in name or " with" in name for name, _ in model.heaviest_[:10])


def test_shared_subtrees_give_each_tree_the_features_it_has_alone():
    schemata = ["all", ("Rule", {"ancestors": 2}), ("NGramTree", {"length": 4}), ("WProj", {"length": 3})]
    keys, problem, candidates, extractor = problem_for(X, y, schemata)
    weights = np.random.default_rng(0).normal(size=len(keys))
    scorer, batch = Scorer(extractor, keys, weights), candidates.batch
    together = np.concatenate([scorer.scores(chart, roots) for chart, roots in candidates.by_chart()])
    alone = [scorer.scores(chart, [root])[0] for chart, roots in candidates.by_chart() for root in roots]
    np.testing.assert_allclose(together, alone, atol=1e-8)
    contrasts = together - together[candidates.offsets[candidates.sentence]]
    np.testing.assert_allclose(problem.counts @ (problem.members @ weights), contrasts, atol=1e-6)
    assert len(candidates.trees) < len(batch.tree_root)


COORDINATED = (
    "(TOP (S (NP (NP (DT the) (NN owl)) (CC and) (NP (DT a) (NN hawk))) (VP (MD will) (VP (VB hunt))) (. .)))"
)


@pytest.mark.parametrize(
    ("schema", "parameters", "expected"),
    [
        ("CoPar", {}, "3 2"),
        ("CoLenPar", {}, "6 2"),
        ("RightBranch", {}, "2"),
        ("Heavy", {}, "VP 2 2 2"),
        ("Neighbours", {"left": 2}, "NP 2 NN CC * MD"),
        ("Rule", {"ancestors": 1, "head": "word"}, "NP NP ( # DT NN hawk # )"),
        ("Rule", {"root": True}, "VP ( # MD VP # )"),
        ("NGram", {}, "NP ( NP CC )"),
        ("Heads", {"head": "word", "dependent": "word"}, "hunt S 1 owl"),
        ("Heads", {"heads": "functional", "head": "word", "dependent": "word"}, "will S 1 the"),
        ("Heads", {"length": 3, "dependent": "word"}, "VB S 1 NN NP 1 the"),
        ("LexFunHeads", {}, "VB MD"),
        ("WProj", {"length": 2}, "NP NP hawk"),
        ("Word", {"ancestors": 2}, "NP NP NN owl"),
        ("HeadTree", {"head": "word"}, "NP ( * CC NP ) NP ( DT * ) NN owl"),
        ("NGramTree", {"others": "word"}, "S ( NP ( NP ( NN ) ) VP ( MD will ) )"),
        ("Edges", {"at": "before+after"}, "NP and will"),
    ],
)
def test_each_schema_on_a_worked_example(schema, parameters, expected):
    flat = Tree(
        "TOP",
        [
            Tree(
                "X",
                [Tree(tag.replace("CC", "N"), [word]) for word, tag in Tree.fromstring(COORDINATED).pos()],
            )
        ],
    )
    # The ten sentences differ in one word, so that the others are common enough to be named.
    lists = [[tree.replace("(DT a)", f"(DT a{i})") for tree in (line(flat), COORDINATED)] for i in range(10)]
    model = rc.MaxEntReranker(1, schemata=[(schema, parameters)], min_count=1)
    model.fit([[trees] for trees in lists], [trees[1] for trees in lists])
    assert {name.split(" ", 1)[1]: weight for name, weight in model.heaviest_}[expected] > 0
    assert schema in DEFAULT


def test_the_threshold_counts_sentences_in_which_a_feature_varies():
    rules = Counter()
    for sample in X:
        trees = [Tree.fromstring(text) for text, _ in sample["fair"]]
        by_tree = [Counter(rule for rule in tree.productions() if rule.is_nonlexical()) for tree in trees]
        rules.update({rule for counts in by_tree for rule in counts if len({c[rule] for c in by_tree}) > 1})
    keys, *_ = problem_for([{"p": sample["fair"]} for sample in X], y, [("Rule", {})], threshold=5)
    assert len(keys) == sum(count >= 5 for count in rules.values()) > 0


def test_the_loss_is_riezler_s_and_its_gradient_is_right():
    _, problem, candidates, _ = problem_for(X[:15], y[:15], ["RightBranch", "LexFunHeads"])
    weights = np.random.default_rng(0).normal(size=problem.width) / 4
    scores, expected = problem.scores(weights), 0.5 * weights @ weights
    for i in range(15):
        by_tree, f1 = scores[candidates.sentence == i], problem.f1[candidates.sentence == i]
        expected -= logsumexp(by_tree[f1 == f1.max()]) - logsumexp(by_tree)
    loss, gradient = problem.loss(weights, 0.5)
    assert loss == pytest.approx(expected)
    np.testing.assert_allclose(
        gradient, approx_fprime(weights, lambda w: problem.loss(w, 0.5)[0], 1e-3), atol=0.1
    )


def preposition_and_height(tree):
    return [(tree.leaves()[2], tree.height())]


def test_a_schema_of_the_user_s_own(tmp_path):
    model = rc.MaxEntReranker(schemata=[preposition_and_height]).fit(*attachments(80))
    assert model.score(*attachments(40, seed=1)) == 1
    assert model.heaviest_[0][0].startswith("preposition_and_height")
    with pytest.raises(rc.RankcomboError, match="no parameter 'depth'"):
        rc.MaxEntReranker(schemata=[("Rule", {"depth": 2})]).fit(X, y)


def test_head_rules_and_their_fallback():
    def head(table, label, *children):
        return children[head_of(table, label, children, lambda tag: tag == ",")]

    assert (head(ENGLISH_LEXICAL, "VP", "MD", "VP"), head(ENGLISH_FUNCTIONAL, "VP", "MD", "VP")) == (
        "VP",
        "MD",
    )
    assert (head({}, "AP", "ADV", "AP"), head({}, "AP", ",", "ADJ", "ADV")) == ("AP", "ADJ")
    rules = {"S": [["left", ["NP"]]]}
    model = rc.MaxEntReranker(1, schemata=[("Heads", {})], min_count=1, head_rules=rules).fit(
        [[[FLAT, G]]], [G]
    )
    assert "Heads NNS S 2 VBP" in dict(model.heaviest_)


def test_scores_and_lists(tmp_path):
    train, test = attachments(80), attachments(10, seed=1)
    model = rc.MaxEntReranker().fit(*train)
    assert [
        x["p"][scores.argmax()][0] for x, scores in zip(test[0], model.decision_function(test[0]))
    ] == test[1]
    reranked = model.transform(test[0])
    assert [line(x.parses("maxent")[0][0]) for x in reranked] == test[1]
    assert np.exp([score for _, score in reranked[0].parses("maxent")]).sum() == pytest.approx(1)
    assert make_pipeline(rc.MaxEntReranker(), rc.ConstituentReparser()).fit(*train).score(*test) == 1

    rc.save(model, tmp_path / "m")
    lists = write(tmp_path, "p", *("".join(f"{s}\t{t}\n" for t, s in x["p"]) for x in test[0]))
    run("combine", "--model", tmp_path / "m", "--nbest", 2, "-o", tmp_path / "lists.jsonl", lists)
    assert lines(rc.MBRSelector(1.0).predict(rc.read_parses(tmp_path / "lists.jsonl"))) == test[1]
    assert model.heaviest_[0][0] in run("inspect", tmp_path / "m").stdout


@pytest.mark.parametrize(("sentences", "copies", "is_named"), [(9, 1, False), (10, 1, True), (1, 12, False)])
def test_a_file_holds_no_word_that_is_in_fewer_than_ten_sentences(tmp_path, sentences, copies, is_named):
    def worded(tree, subject, number):
        return tree.replace("Owls", subject).replace("hunt", f"hunt{number}")

    kinds = [(G, "Quoxes", i) for i in range(sentences)] * copies + [(FLAT, "Owls", i) for i in range(20, 40)]
    gold = [worded(*kind) for kind in kinds]
    parses = [{"a": [worded(FLAT, *kind[1:]), worded(G, *kind[1:])]} for kind in kinds]
    rc.save(model := rc.MaxEntReranker(1.0).fit(parses, gold), tmp_path / "model")
    assert (b"quoxes" in gzip.decompress((tmp_path / "model").read_bytes()).lower()) == is_named
    assert any(name.endswith("NP NNS (rare)") for name, _ in model.heaviest_) != is_named
