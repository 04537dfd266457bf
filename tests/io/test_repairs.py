"""A repair is chosen once for a source, is counted, and can be turned off. Nothing else changes a tree."""

import json
import random
import re
import warnings
from contextlib import contextmanager

import pytest
from nltk import Tree
from reference_repairs import LABELS, WORDS, is_token, repaired

import rankcombo as rc
from rankcombo.io.reader import SAMPLE
from rankcombo.io.repair.table import REPAIRS
from rankcombo.trees.nbest import NBest

from seeds import for_seeds
from support import ROOT, G, line, lines, random_tokens, random_tree, run, write

T = G[5:-1]
UNARY = "(S (VP (VB Hunt) (NP (NNS mice))))"
SHORT = "(S (NP (NNS Owls)) (VP (VBP hunt)))"
UNCUT = {"separators": "", "roots": ["TOP"]}


@contextmanager
def said():
    """The warnings, as a list that is filled at the end."""
    messages = []
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        yield messages
    messages += [str(warning.message) for warning in caught]


def bodies(trees):
    return [line(tree)[5:-1].strip() for tree in trees]


def repairs_in(messages):
    """Those that were made, and not those that a message only suggests."""
    return [name for message in messages for name in re.findall(r": the repair (\S+)", message)]


def by_every_road(tmp_path, texts, repairs="auto"):
    """The trees and the warnings from a file, a JSON list, strings and nltk trees, which must all agree."""
    sources = [write(tmp_path, "t", *texts), write(tmp_path, "j", json.dumps(texts)), texts]
    sources += [list(map(Tree.fromstring, texts))] * (
        "( (" not in texts[0]
    )  # nltk takes first words for labels
    results = []
    for source in sources:
        with said() as messages:
            X = rc.read_parses({"p": source}, repairs=repairs, strict=True)
        results.append(([bodies([x["p"]])[0] if x["p"] else "" for x in X], repairs_in(messages)))
    assert results[1:] == results[:-1]
    return results[0]


EXAMPLES = {
    "white-space": ("(S (NP (NNS Owls) (_SP \\n)) (VP (VBP hunt)) (. .))", T),
    "annotations": ("(S (NP (NNS Owls (lemma owl))) (VP (VBP hunt)) (. .))", T),
    "untagged": ("(S (NP Owls) (VP hunt))", "(S (NP (_ Owls)) (VP (_ hunt)))"),
    "spaced-tokens": ("(NP (CD 2 1/2) (NNS cups))", "(NP (CD 2\xa01/2) (NNS cups))"),
    "flat-fallback": ("(X (XX a) (XX b) (XX c))", ""),
    "scores": (T.replace("(S ", "(S|prob=0.6 "), T),
    "heads": (T.replace("(S ", "(S[hunt/VBP] "), T),
    "lower-case": (T.lower().replace("owls", "Owls"), T),
    "chains": ("(S+VP (VB Hunt) (NP (NNS mice)))", UNARY),
    "parents": (T.replace("NP", "NP^S"), T),
    "binarised": ("(S (NP (NNS Owls)) (@S (VP (VBP hunt)) (. .)))", T),
    "missing-words": ("(IP-MAT (N Owls) (VB 0))", "(IP-MAT (N Owls))"),
    "empty-elements": (T.replace("hunt)", "hunt) (NP *T*-1)"), T),
    "notes": (f"(TOP (CODE <P_1>) {T})", T),
    "unlabelled": ("( ( Small owls ) ( hunt mice ) )", "(X (X (_ Small) (_ owls)) (X (_ hunt) (_ mice)))"),
}


@pytest.mark.parametrize("name", EXAMPLES)
def test_a_repair_is_counted_and_can_be_stopped(tmp_path, name):
    text, right = EXAMPLES[name]
    for asked in "auto", [name]:
        assert by_every_road(tmp_path, [text] * 3, asked) == ([right] * 3, [name])
    path = write(tmp_path, "t", "# text = first", text, text)
    with pytest.warns(rc.RankcomboWarning, match=rf"t, line 2: the repair {name} .*\(2 times in all\)"):
        rc.read_trees(path)
    for asked in "none", ["auto", f"no-{name}"]:
        with said() as messages:
            trees = rc.read_trees(path, repairs=asked, strict=False, conventions=UNCUT)
        assert not any(f"repair {name} " in message for message in messages)
        assert asked != "none" or (trees[0].leaves() == Tree.fromstring(text).leaves() and not messages)


def test_the_repairs_of_text(tmp_path):
    path = write(tmp_path, "t", G, G[:-2], "( END_OF_TEXT_UNIT )", G)
    with said() as messages:
        assert lines(rc.read_trees(path, strict=False)) == [G] * 3
    assert [re.search(r"line (\d).*repair (\S+) ", m).groups() for m in sorted(messages)] == [
        ("2", "open-brackets"),
        ("3", "non-sentences"),
    ]
    with said():
        assert bodies(rc.read_trees(path, strict=False, repairs="none")) == [T, "", "", T]


def test_some_trees_without_tags(tmp_path):
    trees, names = by_every_road(tmp_path, [T] * 9 + ["(S (NP Owls) (VP hunt mice) .)"])
    assert (trees, names) == ([T] * 9 + ["(S (NP (_ Owls)) (VP (_ hunt) (_ mice)) (_ .))"], ["missing-tags"])


def test_the_manual_lists_every_repair_in_order():
    section = (ROOT / "docs" / "input.md").read_text().split("## Repairs\n")[1].split("\n## ")[0]
    rows = re.findall(r"(?m)^\| `([a-z-]+)` \| .+ \| (.+) \|$", section)
    assert [name for name, _ in rows] == list(REPAIRS)
    always = [name for name, repair in REPAIRS.items() if not repair.evidence and name != "unlabelled"]
    assert [name for name, evidence in rows if evidence.startswith("always")] == always
    assert f"first {SAMPLE:,} trees" in section


def awkward_tree(rng, words, labels, depth=0):
    if depth > 3 or (depth and rng.random() < 0.6):
        return Tree(rng.choice(labels), [rng.choice(words)])
    return Tree(
        rng.choice(labels), [awkward_tree(rng, words, labels, depth + 1) for _ in range(rng.randint(1, 3))]
    )


def shape(tree):
    """One placeholder for every tag is a convention, and so is a root."""
    tags = {tag for _, tag in tree.pos()}
    text = line(tree)
    return re.sub(r"\([^\s()]+ (?=[^\s()]+\))", "(_ ", text) if tags in ({"X"}, {"_"}) else text


@for_seeds(600)
def test_a_well_formed_tree_changes_only_as_the_named_repairs_say(tmp_path, seed):
    rng = random.Random(seed)
    words = ["owls", "to", *rng.sample(WORDS.split(), rng.randint(1, 6))]
    labels = [
        *rng.sample(["NN", "VB", "PP"], rng.randint(0, 3)),
        *rng.sample(LABELS.split(), rng.randint(1, 4)),
    ]
    trees = [Tree("TOP", [awkward_tree(rng, words, labels)]) for _ in range(rng.randint(1, 5))]
    texts = [(tree if seed % 3 else tree[0]).pformat(margin=10**9 if seed % 2 else 30) for tree in trees]
    path, expected = write(tmp_path, "t", *texts), list(map(shape, trees))
    assert lines(rc.read_trees(path, repairs="none", conventions=UNCUT)) == expected
    for source in path, write(tmp_path, "j", json.dumps(texts)), texts, trees:
        # In a plain file, a tree that opens with VERSION is a record of the corpus.
        kept = [x for x, text in zip(trees, texts) if source != path or not text.startswith("(VERSION")]
        with said() as messages:
            if kept:
                X = rc.read_parses({"p": source})
            else:
                with pytest.raises(rc.RankcomboError, match=r"t: no tree was found\. Give"):
                    X = rc.read_parses({"p": source})
        found = [
            line(NBest(x.parse_lists["p"], rc.Conventions(**UNCUT))[0][0]) if x.parse_lists["p"] else None
            for x in (X if kept else [])
        ]
        right, names = repaired(kept, repairs_in(messages))
        assert found == [shape(tree) if tree else None for tree in right], (texts, messages)
        assert sorted(repairs_in(messages)) == sorted(names + ["non-sentences"] * (kept != trees)), texts


def phrases_of(tree):
    return list(tree.subtrees(lambda node: node is not tree and not is_token(node)))


def tokens_of(tree):
    return list(tree.subtrees(is_token))


def relabel(nodes, label_for):
    for node, label in [(node, label_for(node)) for node in nodes]:
        node.set_label(label)


def insert(rng, tree, *texts):
    for node in rng.choices(phrases_of(tree), k=2):
        node.insert(rng.randint(0, len(node)), Tree.fromstring(rng.choice(texts)))


def disguised(rng, name, tree):
    """A tree as the tool that needs this repair would write it, and what is to be read from that."""
    right, tree = tree.copy(deep=True), tree.copy(deep=True)
    match name:
        case "white-space":
            insert(rng, tree, "(_SP \\n)", "(SPACE \\t\\n)")
        case "node-scores":
            for node in phrases_of(tree):
                node.insert(0, f"[{rng.uniform(0, 99):.1f}]")
        case "annotations":
            for token in tokens_of(tree):
                token.append(Tree("lemma", [token[0][:2]]))
        case "untagged":
            for node in phrases_of(tree):
                node[:] = [child[0] if is_token(child) else child for child in node]
            relabel(tokens_of(right), lambda token: "_")
        case "spaced-tokens":
            i = rng.randrange(len(tree.leaves()))
            tokens_of(tree)[i].append("1/2")
            tokens_of(right)[i][0] += "\xa01/2"
        case "scores":
            form = rng.choice(["{}|prob={:.2f}", "{}:{:.2f}", "{}[{:.2f}]"])
            relabel(phrases_of(tree), lambda node: form.format(node.label(), rng.random()))
        case "heads":
            relabel(phrases_of(tree), lambda node: f"{node.label()}[{'/'.join(rng.choice(node.pos()))}]")
        case "lower-case":
            relabel(phrases_of(tree) + tokens_of(tree), lambda node: node.label().lower())
        case "chains":
            tree[0].collapse_unary(collapseRoot=True, joinChar=rng.choice(["+", "::"]))
        case "parents":
            for node in phrases_of(tree)[::-1]:
                below = [child for child in node if not is_token(child)]
                relabel(below, lambda child, above=node: f"{child.label()}^{above.label()}")
        case "binarised":
            tree.chomsky_normal_form(rng.choice(["left", "right"]), horzMarkov=rng.choice([0, 1, None]))
        case "missing-words":
            insert(rng, tree, "(VB 0)", "(CONJ 0)", "(NP-SBJ *)")
            relabel([tree[0], right[0]], lambda node: "IP-MAT")
        case "empty-elements":
            insert(rng, tree, "(NP *T*-1)", "(NP (NONE *))", "(WNP 0)", "(NP (NP *pro*))")
        case "boundaries":
            tree[0][:] = [Tree("X", ["-BOS-"]), *tree[0], Tree("X", ["-EOS-"])]
        case "notes":
            insert(rng, tree, "(CODE <P_1>)")
            tree.append(Tree.fromstring(rng.choice(["(ID a,1)", "(META (URL x))"])))
        case _:
            assert name == "none"
    return line(tree), line(right)[5:-1]


NO_DISGUISE = {"non-sentences", "open-brackets", "unlabelled", "missing-tags", "flat-fallback"}  # see above


@pytest.mark.parametrize("name", ["none", *(name for name in REPAIRS if name not in NO_DISGUISE)])
@for_seeds(3)
def test_a_repair_is_chosen_and_gives_back_the_tree_that_was_meant(tmp_path, name, seed):
    rng = random.Random(f"{name} {seed}")
    trees = [random_tree(rng, random_tokens(rng, rng.randint(4, 9), 0.1)) for _ in range(6)]
    texts, right = map(list, zip(*(disguised(rng, name, tree) for tree in trees)))
    assert by_every_road(tmp_path, texts) == (right, [name] * (name != "none"))


@pytest.mark.parametrize(
    "text",
    [
        "(NP (N grade) (C 0))",
        "(NP (DT the) (CODE <div>) (NN tag))",
        "(NP (DT the) (COMMENT {x}) (NN tag))",
        "(NP (DT the) (NN <think>) (NN tag))",
        "(NP (NN </think>) (NN tag))",
        "(S (NP (NN x) (ID 12)) (VB 0))",
    ],
)
@pytest.mark.parametrize("others", [0, 5])
def test_a_real_word_is_not_markup(tmp_path, text, others):
    texts = [*[T] * others, text]
    for padded in texts, [f" {one} " for one in texts]:
        assert by_every_road(tmp_path, padded) == (texts, [])
    cells = write(tmp_path, "t.csv", "id,tree", *(f'{i}," {one}"' for i, one in enumerate(texts)))
    assert bodies(rc.read_trees(cells)) == texts


def test_only_a_flat_tree_is_a_failure(tmp_path):
    real = "(X (NP (NNS Owls)) (VB hunt))"
    texts = [f"(ROOT {T})", real, "(X (XX a) (XX b))"]
    assert by_every_road(tmp_path, texts) == ([T, real, ""], ["flat-fallback"])
    with pytest.warns(rc.RankcomboWarning, match="flat-fallback"):
        X = [[f"(ROOT {T})", T], ["(X (XX Owls) (XX hunt) (XX .))", T]]
        assert bodies(rc.ConstituentVoter().predict(X)) == [T, T]


def test_one_decision_for_the_source(tmp_path):
    lower = ["(s (np (n Owls)) (vp (v hunt)))", "(np (n Owls))"]
    assert by_every_road(tmp_path, lower) == (
        [text.upper().replace("OWLS", "Owls").replace("HUNT", "hunt") for text in lower],
        ["lower-case"],
    )
    marked = ["(S[to] (TO to) (VP (VB go)))", "(S[to] (VP (VB go)))"]
    assert by_every_road(tmp_path, marked) == (marked, [])


@pytest.mark.parametrize("label", ["S+REDUC", "NP-OBJ::OBJ", "VP+INF", "PP::MOD", "NP-SBJ+PRD"])
@pytest.mark.parametrize("others", [[], [T] * 20, [UNARY] * 20])
def test_a_treebanks_own_joined_label(tmp_path, label, others):
    texts = [*others, T.replace("(VP", f"({label}")]
    assert by_every_road(tmp_path, texts) == (texts, [])


def test_a_rootless_trees_first_bracket_may_be_left_unjoined(tmp_path):
    """By default nltk spares the first bracket, whatever its label."""
    right = "(S (VP (VB Try) (S (VP (TO to) (VB go)))))"
    (tree := Tree.fromstring(right)).collapse_unary()
    assert by_every_road(tmp_path, [line(tree), UNARY]) == ([right, UNARY], ["chains"])


def test_a_joined_label_among_chains_that_are_not_joined(tmp_path):
    texts = [*[f"(SBAR {UNARY})"] * 5, EXAMPLES["chains"][0]]
    assert by_every_road(tmp_path, texts) == (texts, [])
    assert by_every_road(tmp_path, texts, ["chains"]) == ([*texts[:5], UNARY], ["chains"])


@pytest.mark.parametrize(
    "empty", ["(NONE *E*)", "(Cs *0*)", "(NP (NONE *T*-1))", "(NP-SUB (NONE *))", "(N *E*)"]
)
def test_other_treebanks_empty_elements(tmp_path, empty):
    assert by_every_road(tmp_path, [T, T.replace("hunt)", f"hunt) {empty}")]) == ([T, T], ["empty-elements"])


def test_what_follows_the_first_part_changes_no_decision(tmp_path):
    path = write(tmp_path, "t", *[T] * SAMPLE, EXAMPLES["chains"][0])
    alone = run("combine", "--method", "vote", path).stdout
    assert (
        "S+VP" in alone
        and run("combine", "--method", "vote", "--jobs", 2, "--shard-size", 500, path).stdout == alone
    )


def test_the_options_on_the_command_line(tmp_path):
    gold, test = write(tmp_path, "gold", *[EXAMPLES["chains"][0]] * 2), write(tmp_path, "test", *[UNARY] * 2)
    for options, matched in ([], 6), (["--strict"], 6), (["--jobs", 2], 6), (["--repair", "chains"], 6):
        done = run("score", "--json", *options, "--gold", gold, test)
        assert json.loads(done.stdout)[0]["matched"] == matched
        assert done.stderr.count("gold, line 1: the repair chains") == done.stderr.count("2 times") == 1
    for options in ["--repair", "none"], ["--no-repair", "chains"], ["--repair", "heads"]:
        done = run("score", "--json", *options, "--gold", gold, test)
        assert json.loads(done.stdout)[0]["matched"] == 2 and "repair" not in done.stderr
    assert "repair chains" in run("train-parser", "-o", tmp_path / "model", gold).stderr
    assert (
        "no repair 'chain'" in run("score", "--no-repair", "chain", "--gold", gold, test, check=False).stderr
    )


def test_trees_that_were_read_as_written_stay_so(tmp_path):
    y = rc.read_trees(write(tmp_path, "gold", EXAMPLES["chains"][0]), repairs="none")
    with said() as messages:
        assert rc.evaluate(y, y).gold == rc.evaluate(lines(y), lines(y), repairs="none").gold == 2
    assert not messages


def test_a_folder_is_counted_once(tmp_path):
    for name in "ab":
        write(tmp_path, f"{name}.mrg", EXAMPLES["chains"][0].replace("mice", name))
    with said() as messages:
        rc.read_trees(tmp_path)
    assert len(messages) == 1 and "a.mrg, line 1" in messages[0] and "2 times" in messages[0]


@pytest.mark.parametrize(
    ("name", "tree", "right"),
    [
        ("binarised", "(S (NP (NNS Owls)) (@S (VP (VBP hunt)) (. .)))", T),
        ("chains", "(S+VP (VB Hunt) (NP (NNS mice)))", UNARY),
        ("empty-elements", "(S (NP (NNS Owls)) (VP (VBP hunt) (NP *T*-1)))", SHORT),
        ("empty-elements", "(S (NP (NNS Owls)) (VP (VBP hunt) (Cs *0*)))", SHORT),
        ("notes", "( (S (NP (NNS Owls)) (VP (VBP hunt))) (ID a,1))", SHORT),
    ],
)
def test_a_repair_that_only_a_late_tree_needs_is_named_and_not_made(tmp_path, name, tree, right):
    path = write(tmp_path, "t", *[T] * 600, tree)
    with said() as messages:
        trees = rc.read_trees(path)
    assert bodies(trees) == bodies(rc.read_trees(path, repairs="none"))
    assert len(messages) == 1 and "line 601" in messages[0] and f"--repair {name}" in messages[0]
    with said():
        assert bodies(rc.read_trees(path, repairs=["auto", name])) == [*[T] * 600, right] != bodies(trees)
