import random
from collections import Counter
from itertools import product

from nltk import Tree

import rankcombo as rc

from seeds import for_seeds
from support import line, panel, random_tokens, random_tree


def productions(tree):
    """(item, child items), where an item is (label, start, end, equal phrases below it)."""
    found = []

    def visit(node, start):
        if isinstance(node[0], str):
            return None, start + 1, []
        end, children, chain = start, [], []
        for child in node:
            item, end, below = visit(child, end)
            children += [item] if item else []
            chain = below if len(node) == 1 else []
        item = (node.label(), start, end, chain.count(node.label()))
        found.append((item, tuple(children)))
        return item, end, [*chain, node.label()]

    visit(tree, 0)
    return found


@for_seeds(150)
def test_against_every_derivation(seed):
    rng = random.Random(seed)
    tokens = random_tokens(rng, rng.randint(1, 4))
    trees = [random_tree(rng, tokens, ["A", "B", "C"], unary=0.45) for _ in range(5)]
    priors, penalty = [rng.random() for _ in trees], rng.uniform(-0.1, 0.5)
    weights = Counter()
    for tree, prior in zip(trees, priors):
        weights.update(dict.fromkeys(productions(tree), prior / sum(priors)))

    def plain(rule):
        return rule[0][:3], tuple(child[:3] for child in rule[1])

    def derivations(item, above):
        for rule in weights:
            if rule[0] == item and not above & set(rule[1]):
                for parts in product(*(derivations(child, above | {child}) for child in rule[1])):
                    yield sum(parts, [rule])

    scored = [
        (sum(weights[r] - penalty for r in rules), rules)
        for rules in derivations(("TOP", 0, len(tokens), 0), set())
    ]
    top = max(value for value, _ in scored)
    result = rc.ProductionRecombiner(penalty, priors=dict(enumerate(priors))).predict([trees])[0]
    best = [sorted(map(plain, rules)) for value, rules in scored if value > top - 1e-7]
    assert sorted(map(plain, productions(result))) in best


def test_only_seen_productions_come_out_tags_and_punctuation_included():
    X, _ = panel()
    for sample, tree in zip(X, rc.ProductionRecombiner(0.3).predict(X)):
        texts = [sample["good"], sample["poor"], *(text for text, _ in sample["fair"])]
        assert set(tree.productions()) <= {
            rule for text in texts for rule in Tree.fromstring(text).productions()
        }


def test_unary_cycles():
    trees = ["(TOP (A (B (N a))))", "(TOP (B (A (N a))))"]
    assert line(rc.ProductionRecombiner(-5).predict([trees])[0]) in trees
    rng, labels = random.Random(0), [f"L{i}" for i in range(30)]
    chains = ["".join(f"({x} " for x in rng.sample(labels, 30)) + "(N a)" + ")" * 30 for _ in range(50)]
    found = [node.label() for node in rc.ProductionRecombiner(-5).predict([[chains]])[0].subtrees()]
    assert len(found) == len(set(found)) > 20


def test_where_constituents_flatten_productions_keep_structure():
    """Fossum and Knight's figures 1 to 3: three analyses of which no bracket has a majority."""
    words = "(RB not) (RB as) (RB sharply)"
    trees = [f"(TOP (SBAR (IN although) ({label} {words})))" for label in ("FRAG", "S", "ADVP")]
    assert (
        line(rc.ConstituentReparser(0.5, grammar=0).predict([trees])[0])
        == f"(TOP (SBAR (IN although) {words}))"
    )
    assert line(rc.ProductionRecombiner(0.3).predict([trees])[0]) in trees
