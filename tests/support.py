"""Random trees, simulated parsers, and slow reference code that shares nothing with the package."""

import json
import random
import subprocess
import sys
from collections import Counter
from functools import cache
from inspect import signature
from pathlib import Path

import pytest
from click.testing import CliRunner
from nltk import Tree

import warm

ROOT = Path(__file__).parent.parent
CRAFT = ROOT.parent / "shared" / "craft"
SMALL_TREEBANK = ROOT / "tests" / "data" / "treebank.mrg"  # 24 invented sentences, model-labelled
SAVED_METHODS = [
    (int(path.parent.name[1:]), path.stem)
    for path in sorted((ROOT / "tests" / "data").glob("v*/*.joblib"))
    if not path.stem.startswith("neural") and "parser" not in path.stem
]
needs_craft = pytest.mark.skipif(not CRAFT.is_dir(), reason="the CRAFT data is not in ../shared/craft")

G = "(TOP (S (NP (NNS Owls)) (VP (VBP hunt)) (. .)))"
FLAT = "(TOP (NP (NNS Owls) (NN hunt) (. .)))"
PUNCTUATION = {",", ":", ".", "``", "''"}
LABELS = ["NP", "VP", "S", "PP"]


def line(tree):
    return tree.pformat(margin=10**9)


def lines(trees):
    return [line(tree) for tree in trees]


def run(*arguments, stdin=None, check=True, **options):
    """The command, in a process of its own. It starts warm, unless an option needs a new interpreter."""
    forked = options.keys() <= {"cwd", "env", "timeout"}
    python = warm.python(options.get("env")) if forked else [sys.executable]
    command = [*python, "-m", "rankcombo", *map(str, arguments)]
    done = subprocess.run(command, input=stdin, capture_output=True, encoding="utf-8", **options)
    assert "Traceback" not in done.stderr
    assert (done.returncode == 0) == check, done.stderr
    return done


def cli_runner():
    """One that keeps standard error apart, which click before 8.2 does only if asked."""
    return CliRunner(**dict.fromkeys({"mix_stderr"} & signature(CliRunner).parameters.keys(), False))


def write(folder, name, *content):
    path = folder / name
    path.write_text("".join(f"{item}\n" for item in content), encoding="utf-8")
    return str(path)


def random_tokens(rng, length, punctuation=0.0):
    tokens = [(rng.choice(["NN", "VB", "IN"]), f"w{rng.randrange(1000)}") for _ in range(length)]
    return [(",", ",") if i and rng.random() < punctuation else token for i, token in enumerate(tokens)]


def random_tree(rng, tokens, labels=LABELS, unary=0.2):
    def phrase(part):
        if len(part) == 1:
            node = Tree(part[0][0], [part[0][1]])
        else:
            cuts = sorted(rng.sample(range(1, len(part)), min(len(part) - 1, rng.choice([1, 1, 2]))))
            pieces = [part[i:j] for i, j in zip([0, *cuts], [*cuts, len(part)])]
            node = Tree(rng.choice(labels), [phrase(piece) for piece in pieces])
        while rng.random() < unary:
            node = Tree(rng.choice(labels), [node])
        return node

    return Tree("TOP", [phrase(tokens)])


def corrupt(rng, tree, rate):
    """A parser's errors: phrases relabelled, flattened, or given a neighbour's child."""
    tree = tree.copy(deep=True)
    for node in list(tree.subtrees(lambda t: t.height() > 2))[:0:-1]:
        if rng.random() >= rate:
            continue
        inner = [i for i, child in enumerate(node) if child.height() > 2]
        i = rng.choice(inner) if inner else None
        if i is None or rng.random() < 0.2:
            node.set_label(rng.choice(LABELS))
        elif i + 1 < len(node) and rng.random() < 0.7:
            node[i].append(node.pop(i + 1))
        elif len(node[i]) > 1 and rng.random() < 0.7:
            node.insert(i + 1, node[i].pop())
        else:
            node[i : i + 1] = list(node[i])
    return tree


@cache
def panel(sentences=120, seed=0, rates=(("good", 0.15), ("fair", 0.3), ("poor", 0.45))):
    """``X`` as dicts of strings, with a scored list from "fair", and ``y``."""
    rng = random.Random(seed)
    y = [random_tree(rng, random_tokens(rng, rng.randint(4, 12), 0.1)) for _ in range(sentences)]
    X = []
    for gold in y:
        sample = {name: line(corrupt(rng, gold, rate)) for name, rate in rates}
        if "fair" in sample:
            trees = dict.fromkeys([sample["fair"], *(line(corrupt(rng, gold, 0.3)) for _ in range(4))])
            sample["fair"] = [(tree, -10.0 - rank) for rank, tree in enumerate(trees)]
        X.append(sample)
    return X, y


def first(parse):
    return parse[0][0] if isinstance(parse, list) else parse


def brackets(tree, tags=None):
    """The set of (label, start, end, copy), with punctuation set aside by ``tags`` or the tree's own."""
    tree = Tree.fromstring(tree) if isinstance(tree, str) else tree
    tags = iter(tags or [tag for _, tag in tree.pos()])
    found = Counter()

    def visit(node, start):
        if isinstance(node[0], str):
            return start + (next(tags) not in PUNCTUATION)
        end = start
        for child in node:
            end = visit(child, end)
        if node is not tree and end > start:
            found[node.label().replace("PRT", "ADVP"), start, end] += 1
        return end

    visit(tree, 0)
    return {(*key, copy) for key, count in found.items() for copy in range(count)}


def spans(tree, start=0):
    """Each (label, start, end) over all the tokens, parents first."""
    found = []
    for child in Tree.fromstring(tree) if isinstance(tree, str) else tree:
        if child.height() > 2:
            found += [(child.label(), start, start + len(child.leaves())), *spans(child, start)]
        start += len(child.leaves())
    return found


def crosses(a, b):
    return a[1] < b[1] < a[2] < b[2] or b[1] < a[1] < b[2] < a[2]


def f1(a, b):
    return 2 * len(a & b) / (len(a) + len(b)) if a or b else 1.0


def counts(score):
    return score.matched, score.gold, score.test


def branching(length):
    """A right-branching and a left-branching tree over the same words."""
    words = [f"(N w{i})" for i in range(length)]
    return "".join(f"(X {word} " for word in words) + ")" * length, "(X " * length + ") ".join(words) + ")"


def strict_json(text):
    """Read JSON as other languages do, which have no NaN or Infinity."""
    return json.loads(text, parse_constant=pytest.fail)
