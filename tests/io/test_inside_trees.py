"""What treebanks and parsers put inside a tree besides the parse."""

import math
import random
import warnings

import pytest
from nltk import Tree
from nltk.tree import ProbabilisticTree

import rankcombo as rc
from rankcombo.io.objects import as_sentences
from rankcombo.io.reader import TreeReader
from rankcombo.io.record import Record
from rankcombo.io.repair.table import REPAIRS
from rankcombo.utils.errors import Incidents

from seeds import for_seeds
from support import FLAT, G, counts, line, lines, random_tokens, random_tree, write

pytestmark = pytest.mark.filterwarnings("error::rankcombo.RankcomboWarning", "ignore:.*the repair ")
BODY = G[5:-1]


def combine(*parses):
    return line(rc.ConstituentVoter().predict([parses])[0])


def reads_as(tmp_path, text, clean):
    """As a file, a string and an nltk.Tree; as gold and as a parse."""
    assert lines(rc.read_trees(write(tmp_path, "t", text))) == [clean]
    for parse in text, Tree.fromstring(text):
        assert combine(parse) == clean
        assert rc.evaluate([parse], [clean]).f1 == rc.evaluate([clean], [parse]).f1 == 1


@pytest.mark.parametrize("node", ["(_SP  )", "(_SP )", "(_SP)", "(NP (NN ))", "(NP (_SP \t) )", "(_SP \\n)"])
@pytest.mark.parametrize("place", ["(NP (NNS Owls) {})", "(NP {} (NNS Owls))", "{} (NP (NNS Owls))"])
def test_a_node_with_no_word(tmp_path, node, place):
    warnings.filterwarnings("ignore", ".*a node holds no word")
    reads_as(tmp_path, G.replace("(NP (NNS Owls))", place.format(node)), G)


def test_a_blank_leaf_and_a_bare_bracket():
    warnings.filterwarnings("ignore", ".*a node holds no word")
    tree = Tree.fromstring(G)
    tree[0].append(Tree("_SP", [" "]))
    assert combine(tree) == G
    assert combine("(NP (-LRB- () (NN a) (-RRB- )) (_SP ))") == "(TOP (NP (-LRB- () (NN a) (-RRB- ))))"


@pytest.mark.parametrize(
    "text", ["(NP (LS (A)) (NN a))", "(NP (NN f(X)) (NN a))", "(NP (-LRB- ( ) (NN a) (-RRB- ) ))"]
)
def test_brackets_in_words_are_not_empty_nodes(tmp_path, text):
    with pytest.raises(rc.RankcomboError, match="line 2"):
        rc.read_trees(write(tmp_path, "t", G, text))


@pytest.mark.parametrize(
    "node",
    [
        "(NP *T*-1)",
        "(NP-SBJ *pro*)",
        "(NP *)",
        "(NP *-2)",
        "(NP-OB1 *を*)",
        "(CONJ *)",
        "(TO *)",
        "(C 0)",
        "(P 0)",
        "(WNP-1 0)",
        "(CP (WADVP 0) (C 0) (IP *ICH*-3))",
        "(CODE {COM:unsure})",
        "(CODE <P_12>)",
        "(CODE a_note)",
    ],
)
def test_corpussearch_nodes(tmp_path, node):
    reads_as(tmp_path, f"( {BODY.replace('hunt)', f'hunt) {node}')} (ID 1_birds))", G)


@pytest.mark.parametrize(
    "text",
    [
        f"( (ID birds,1.2) {BODY})",
        f"(TOP {BODY} (ID birds))",
        f"( (CODE <P_1>) {BODY})",
        f"( (METADATA (AUTHOR Bubo) (YEAR 1900)) {BODY} (ID x))",
        f"( {BODY} (META (ID 4) (GENRE verse)))",
        G.replace("hunt)", "hunt) (NP *T*-1) (WHNP 0) (NP-SBJ *)"),
    ],
)
def test_other_nodes_that_are_not_words(tmp_path, text):
    reads_as(tmp_path, text, G)


@pytest.mark.parametrize(
    "leaf", ["(SYM *)", "(NN *)", "(CD 0)", "(NUM 0)", "(N 0)", "(ID x1)", "(RB *so*)", "(_ *)"]
)
@pytest.mark.parametrize("frame", ["(TOP {})", "( {} (ID 1_birds))"])
def test_real_words_stay(tmp_path, leaf, frame):
    body = f"(S (NP (NNS Owls)) (VP (VBP hunt) (META (N aside))) {leaf})"
    reads_as(tmp_path, frame.format(body), f"(TOP {body})")


@pytest.mark.parametrize(
    "label", ["S|<VP-.>", "S|<>", "@S", "@S->_NP", "S*", "S+VP|<S+VP-.>", "S|<VP>^<TOP>"]
)
def test_binarisation(tmp_path, label):
    with pytest.warns(rc.RankcomboWarning, match="inner labels"):
        reads_as(tmp_path, f"(TOP (S (NP (NNS Owls)) ({label} (VP (VBP hunt)) (. .))))", G)


@pytest.mark.parametrize(
    "text",
    [
        "(TOP (S::VP (VB Hunt) (NP (NNS mice))))",
        "(TOP+S+VP (VB Hunt) (NP+NNS mice))",
        "(TOP (S+VP^<TOP> (VB Hunt) (NP^VP (NNS mice))))",
    ],
)
def test_collapsed_chains(tmp_path, text):
    with pytest.warns(rc.RankcomboWarning, match="inner labels"):
        reads_as(tmp_path, text, "(TOP (S (VP (VB Hunt) (NP (NNS mice)))))")


@pytest.mark.parametrize("label", ["ADVP|PRT", "Q+NUM", "P+D", "ADV+", "NP;*SBJ*", "S'", "IP*MAT", "<S/NP>"])
def test_a_treebanks_own_labels(tmp_path, label):
    text = f"(TOP (S ({label} (NP+JX a) (P+D b)) (@ c) (N^N d)))"
    reads_as(tmp_path, text, text)


@pytest.mark.parametrize(
    ("word", "hidden"),
    [
        *(("Owls", unknown) for unknown in ["UNK-INITC-s", "UNK", "<unk>", "<UNK-LC>", "_RARE_", "[UNK]"]),
        *(("7.8", mask) for mask in ["N.N", "0.0", "#.#", "<NUM>"]),
        ("1990s", "NNNNs"),
        ("20,000", "N,N"),
        ("10-year", "00-year"),
    ],
)
def test_hidden_words(word, hidden):
    real, other = (f"(TOP (S (NP (NN {w})) (VP (NN {w}))))" for w in (word, hidden))
    assert counts(rc.evaluate([real], [other])) == (3, 3, 3)
    assert combine(other, real.replace("VP", "PP"), other) == combine(other, real) == real


def test_commas_in_numbers():
    real, other = (f"(TOP (NP (QP (CD {w}))))" for w in ("20,000", "20000"))
    assert combine(other, real) == real


@pytest.mark.parametrize(("word", "other"), [("7.8", "7.9"), ("Owls", "UNKIND"), ("10", "20")])
def test_a_changed_word_is_not_a_hidden_one(word, other):
    with pytest.warns(rc.RankcomboWarning, match="words differ"):
        rc.evaluate([G.replace("Owls", word)], [G.replace("Owls", other)])


@pytest.mark.parametrize("tag", ["NNS##lem=owl|num=p##", "NNS-HD##num=p##", "NNS#p"])
def test_features_on_tags(tag):
    assert rc.evaluate([G.replace("NNS", tag)], [G], conventions="spmrl").tagging_accuracy == 1


def test_features_are_not_written(tmp_path):
    path = write(tmp_path, "t", "(NP##c=n## (-LRB-##lem=x## -LRB-) (# #) (NNS##lem=owl## Owls))")
    assert lines(rc.read_trees(path, conventions="spmrl")) == ["(TOP (NP (-LRB- -LRB-) (# #) (NNS Owls)))"]


def test_no_labels():
    text, clean = "( ( Small owls ) ( hunt mice ) )", "(TOP (X (X (_ Small) (_ owls)) (X (_ hunt) (_ mice))))"
    tree = Tree("", [Tree("", ["Small", "owls"]), Tree("", ["hunt", "mice"])])
    assert combine(text) == combine(f"( {text} )") == combine(tree) == clean
    assert combine(G.replace("(", "( ").replace(")", " )")) == G


@pytest.mark.parametrize("text", ["(S (NP Owls) (VP hunt (NP mice)) .)", "(S (NP Owls) (VP hunt mice))"])
def test_an_untagged_nltk_tree(text):
    assert combine(Tree.fromstring(text)) == combine(text)
    assert "(NP (_ Owls))" in combine(text)


def test_a_probabilistic_tree_keeps_its_score():
    flat, tree = (Tree.fromstring(text)[0] for text in (FLAT, G))
    parses = [
        ProbabilisticTree("NP", flat, prob=0.25),
        ProbabilisticTree("S", tree, logprob=-2000),
        (ProbabilisticTree("S", tree, prob=0.5), -7.0),
        ProbabilisticTree("S", tree, prob=0.0),
    ]
    scores = [score for _, score in as_sentences([[parses]])[0].parses("0")]
    assert scores == pytest.approx([math.log(0.25), -2000 * math.log(2), -7, -math.inf])


@for_seeds(40)
def test_a_dressed_list_reads_as_the_plain_one(seed):
    rng = random.Random(seed)
    tokens = random_tokens(rng, rng.randint(2, 12), 0.1)
    plain = [random_tree(rng, tokens) for _ in range(3)]
    texts = []
    for tree in plain:
        tree = tree.copy(deep=True)
        tree.collapse_unary(joinChar=rng.choice(["+", "::"]))
        tree[0].chomsky_normal_form(rng.choice(["left", "right"]), rng.choice([None, 0, 1]))
        for node in list(tree.subtrees(lambda node: node.height() > 2)):
            if rng.random() < 0.4:
                extra = rng.choice(["(_SP )", "(NP (NN ))", "(NP *T*-1)", "(CONJ *)", "(C 0)", "(CODE x)"])
                node.insert(rng.randint(0, len(node)), Tree.fromstring(extra))
        tree.append(Tree("ID", ["1_a"]))
        texts.append(line(tree))
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", ".*(the repair |a node holds no word)")
        for parses in texts, list(map(Tree.fromstring, texts)):
            assert [tree for tree, _ in as_sentences([[parses]])[0].parses("0")] == plain


def test_any_mix_of_marks_gives_sound_trees_or_none():
    rng, trees = random.Random(0), 0
    pieces = [
        "(S ",
        "(@S ",
        "(S::VP ",
        "( ",
        "(ID ",
        "(_SP ",
        "(NP",
        "(C 0)",
        "(NN a)",
        "*",
        " ",
        ")",
        ")",
        "))",
    ]
    for _ in range(4000):
        texts = [f"(S {''.join(rng.choices(pieces, k=rng.randint(1, 8)))})".encode() for _ in range(2)]
        reader = TreeReader("t", "line", Incidents(), tuple(name for name in REPAIRS if rng.random() < 0.7))
        for forest in reader.entry(Record(1, texts))[1]:
            for i in range(forest.size):
                trees += 1
                assert len(forest.tags(i)) == len(forest.words)
                assert all(0 <= start < end <= forest.length for _, start, end in forest.brackets(i))
    assert trees > 500


def test_a_record_of_notes_alone_is_no_sentence(tmp_path):
    path = write(tmp_path, "a.psd", "( (CODE <P_2>)", "  (ID a,1))", "", f"( {G[5:-1]}", "  (ID a,2))")
    assert lines(rc.read_trees(path)) == [G]


@pytest.mark.parametrize("node", ["(VB 0)", "(CONJ 0)", "(BEP 0)", "(ADV 0)"])
def test_a_zero_for_a_missing_word(tmp_path, node):
    reads_as(tmp_path, f"( {BODY.replace('hunt)', f'hunt) {node}')} (ID 1_birds))", G)


@pytest.mark.parametrize(
    "meta", ["(META (URL x))", "(META (ID-CORPUS 4a) (ID-LOCAL a.psd,.1) (COMMENT none))"]
)
def test_greynir(tmp_path, meta):
    body = (
        "(S0 (NP (no Uglur (lemma ugla))) (VP (so veiða (lemma veiða)) (ao a.m.k. (exp_abbrev x) (lemma y))))"
    )
    reads_as(tmp_path, f"( {meta} {body})", "(TOP (S0 (NP (no Uglur)) (VP (so veiða) (ao a.m.k.))))")


@pytest.mark.parametrize("other", ["(VP 날/VV)", "(VP 날/VV + ㄴ다/EF + ./SF)"])
def test_the_morphemes_of_a_leaf_are_one_token(tmp_path, other):
    text = f"(TOP (S (NP_SBJ 새/NNG + 가/JKS) {other}))"
    reads_as(tmp_path, text, text.replace(" + ", "\xa0+\xa0"))


@pytest.mark.parametrize(
    "text",
    [
        "(ROOT[hunt/VBP] (S[hunt/VBP] (NP[Owls/NNS] (NNS[Owls/NNS] Owls)) (VP[hunt/VBP] (VBP hunt)) (.[./.] .)))",
        "(S[hunt] (NP{Owls} (NNS Owls)) (VP<hunt> (VBP hunt)) (. .))",
        "(S|prob=0.6 (NP|prob=1 (NNS|prob=0.9 Owls)) (VP[-1.25] (VBP hunt)) (. .))",
        "(s (np (NNS Owls)) (vp (VBP hunt)) (. .))",
        "(top (s (np-sbj (nns Owls)) (vp (vbp hunt)) (. .)))",
    ],
)
def test_marks_on_labels(tmp_path, text):
    with pytest.warns(rc.RankcomboWarning, match="inner labels"):
        reads_as(tmp_path, text, G.replace("(NP", "(NP-SBJ") if "sbj" in text else G)


@pytest.mark.parametrize(
    "text", ["(TOP (S[dcl] (N[num] a) (V|Person=3 b)))", "(TOP (pp (vz op) (np (lid de) (n uil))))"]
)
def test_a_treebanks_own_marks_and_case(tmp_path, text):
    reads_as(tmp_path, text, text)
