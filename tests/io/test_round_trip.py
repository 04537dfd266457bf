"""A random corpus, written in any supported form, reads back as the same trees, whole or in shards."""

import json
import random
import re

import pytest
from nltk import Tree

import rankcombo as rc
from rankcombo.io._scan import Scanner
from rankcombo.io.pieces import shards_of
from rankcombo.io.read import open_panel
from rankcombo.utils.errors import Incidents

from seeds import for_seeds
from support import corrupt, line, random_tokens, random_tree

ODD_WORDS = ["#", ";", "*", "|||", "1/2", "null", "<s>", "0", "-3.5", "é", "猫", '"', "%", "//"]


def corpus(rng):
    """Each sentence's distinct parses, best first."""
    for _ in range(rng.randint(3, 25)):
        tokens = random_tokens(rng, rng.randint(3, 8), 0.1)
        if rng.random() < 0.5:
            tokens.insert(rng.randint(1, len(tokens)), ("SYM", rng.choice(ODD_WORDS)))
        trees = (random_tree(rng, tokens)[0] for _ in range(3))
        yield list({line(tree): tree for tree in trees}.values())


def rooted(tree, root, margin=10**9):
    return (tree if root is None else Tree(root, [tree])).pformat(margin=margin)


def columns(tree):
    bits = re.findall(r"((?:\(\w+ )*)\((\S+) ([^\s()]+)\)(\)*)", rooted(tree, "TOP"))
    rows = (
        f"d 0 {i} {w} {tag} {before.replace(' ', '')}*{after} -\n"
        for i, (before, tag, w, after) in enumerate(bits)
    )
    return "".join(rows) + "\n"


def each(template, trees, **fields):
    return "".join(
        template.format(rank=i, score=-1.5 - i, tree=line(tree), **fields) for i, tree in enumerate(trees)
    )


# From a sentence's number, its tree and that tree's text, which has any root and may be pretty-printed.
ONE_BEST = {
    "plain": lambda i, tree, text: f"{text}\n",
    "spaced": lambda i, tree, text: f"{text}\n\n",
    "all glued": lambda i, tree, text: text,
    "some glued": lambda i, tree, text: text + "\n" * (i % 3 != 1),
    "ids": lambda i, tree, text: f"s{i}\t{text}\n",
    "columns after": lambda i, tree, text: f"{text}\t{i}\tok\n",
    "comments": lambda i, tree, text: f"# sentence {i}\n{text} ; checked\n",
    "sentences above": lambda i, tree, text: f"{' '.join(tree.leaves())}\n{text}\n\n",
    "tagged words": lambda i, tree, text: f"{' '.join(map('/'.join, tree.pos()))}\n\n{text}\n",
    "conll": lambda i, tree, text: columns(tree),
    "conllu": lambda i, tree, text: f"# sent_id = {i}\n# constituency = {line(tree)}\n1\tw\t_\n\n",
}
N_BEST = {
    "bllip": lambda i, trees: f"{len(trees)}\t{i}\n" + each("{score}\n(S1 {tree})\n", trees) + "\n",
    "reranker": lambda i, trees: f"{len(trees)} {i}\n" + each("{score} -50\n(S1 {tree})\n", trees),
    "berkeley": lambda i, trees: each("{score}\t( {tree} )\n", trees) + "\n",
    "berkeley-ec": lambda i, trees: f"{len(trees)}\t\n" + each("\n(S1 {tree} )\n", trees) + "\n",
    "stanford": lambda i, trees: (
        f"(ROOT {line(trees[0])})\n"
        + "".join(f"# Parse {n} with score {-n}\n(ROOT {line(tree)})\n" for n, tree in enumerate(trees, 1))
    ),
    "opennlp": lambda i, trees: each("{rank} {score} (TOP {tree})\n", trees),
    "rnng": lambda i, trees: each("{i} ||| {score} ||| {tree}\n", trees, i=i),
    "rnng, glued": lambda i, trees: each("{i} ||| {score} ||| {tree}\n", trees, i=i)[: -1 if i % 2 else None],
    "jsonl": lambda i, trees: json.dumps({"parses": list(map(line, trees))}) + "\n",
}


def check(path, text, expected):
    path.write_text(text, encoding="utf-8")
    shards = shards_of(open_panel([path], Incidents(strict=True)), 2)
    in_shards = [x for shard in shards for x in shard.sentences(Incidents(strict=True))]
    for X in rc.read_parses([path], strict=True), in_shards:
        assert [[tree[0] for tree, _ in x.parses("p")] for x in X] == expected, text


@pytest.mark.parametrize("form", ONE_BEST)
@pytest.mark.parametrize("root", ["TOP", "", None])
def test_one_best(tmp_path, form, root):
    rng = random.Random(f"{form} {root}")
    for margin in [10**9, 30] * 5:
        trees = [parses[0] for parses in corpus(rng)]
        text = "".join(ONE_BEST[form](i, tree, rooted(tree, root, margin)) for i, tree in enumerate(trees))
        check(tmp_path / "p", text, [[tree] for tree in trees])


@pytest.mark.parametrize("form", N_BEST)
def test_n_best(tmp_path, form):
    rng = random.Random(form)
    for _ in range(10):
        lists = list(corpus(rng))
        check(tmp_path / "p", "".join(N_BEST[form](i, trees) for i, trees in enumerate(lists)), lists)


@for_seeds(300)
def test_a_tree_in_a_list_is_read_as_it_is_alone(seed):
    """The scanner reuses what earlier trees of a list spell alike."""
    rng = random.Random(seed)
    gold = random_tree(rng, random_tokens(rng, rng.randint(1, 30)))
    texts = [line(corrupt(rng, gold, 0.2)).replace("(IN ", "(SYM )) (IN ", seed % 2) for _ in range(12)]
    texts = [(text[: rng.choice([-1, -2])] if rng.random() < 0.1 else text).encode() for text in texts]
    scan = Scanner().scan
    forests, faults = scan(texts, None)
    alone = [scan([text], None) for text in texts]
    assert [x.write(i) for x in forests for i in range(x.size)] == [
        x.write() for one, _ in alone for x in one
    ]
    assert (faults or []) == [(i, found[0][1]) for i, (_, found) in enumerate(alone) if found]
