"""Other parsers' objects. Each stand-in has the shape and the awkward habits of the version that it names."""

import pickle
from types import SimpleNamespace

import pandas as pd
import pytest
from nltk import Tree

import rankcombo as rc
from rankcombo.io.objects import as_sentences
from rankcombo.utils.errors import RankcomboError

GOOD = "(ROOT (S (NP (JJ Small) (NNS owls)) (VP (VBP hunt) (NP (NNS mice))) (. .)))"
POOR = "(ROOT (S (JJ Small) (NP (NNS owls)) (VP (VBP hunt) (NNS mice)) (. .)))"
OTHER = "(ROOT (S (NP (PRP They)) (VP (VBP sleep))))"


class StanzaTree:
    """stanza 1.15.1: a leaf is a tree with no children, the length counts leaves, and there is no hash."""

    def __init__(self, tree):
        self.label = tree if isinstance(tree, str) else tree.label()
        self.children = () if isinstance(tree, str) else tuple(map(StanzaTree, tree))

    def __len__(self):
        return sum(map(len, self.children)) or 1

    def __eq__(self, other):
        raise AssertionError("a parse was compared")


class Watched:
    pickled = 0

    def __getstate__(self):
        Watched.pickled += 1
        return vars(self)


class StanzaSentence(Watched):
    """stanza 1.15.1: pickling one takes its whole document."""

    def __init__(self, tree):
        self.tree = None if tree is None else StanzaTree(tree)

    @property
    def constituency(self):
        return self.tree


class StanzaDocument(Watched):
    """stanza 1.15.1: not iterable."""

    def __init__(self, trees):
        self.sentences = list(map(StanzaSentence, trees))


class Extensions:
    """benepar 0.2.0: brackets in tokens are escaped and spaces are not, and there is no root."""

    def __init__(self, tree):
        self.tree = tree

    @property
    def parse_string(self):
        if self.tree is None:
            raise Exception("nothing parsed this document")

        def write(node):
            if isinstance(node, str):
                return node.replace("(", "-LRB-").replace(")", "-RRB-")
            return f"({node.label()} {' '.join(map(write, node))})"

        return write(self.tree[0])


class Span:
    """spaCy 3.8.21: a sequence of tokens, each with a ``parse_string`` too, which refuses to be pickled."""

    start = label = 0
    sents = ()

    def __init__(self, tree):
        self._ = Extensions(tree)

    def __len__(self):
        return len(self._.tree.leaves())

    def __iter__(self):
        for i, (word, tag) in enumerate(self._.tree.pos()):
            yield SimpleNamespace(i=i, tag_=tag, _=SimpleNamespace(parse_string=f"({tag} {word})"))

    def __reduce__(self):
        raise NotImplementedError


class Doc:
    """spaCy 3.8.21: iterates over tokens."""

    _ = None

    def __init__(self, trees):
        self.sents = list(map(Span, trees))

    def __iter__(self):
        return (token for span in self.sents for token in span)


class SuparSentence(Watched):
    """SuPar 1.1.4: the fields are looked up in ``values``."""

    def __init__(self, tree):
        self.maps = {"words": 0, "tags": 1, "trees": 2}
        self.values = [*zip(*tree.pos()), tree, None]

    def __getattr__(self, name):
        if name not in self.maps:
            raise AttributeError
        return self.values[self.maps[name]]


class Dataset(Watched):
    """SuPar 1.1.4: iterable only by indexing, and any attribute is gathered from the sentences."""

    def __init__(self, trees):
        self.sentences = list(map(SuparSentence, trees))

    def __len__(self):
        return len(self.sentences)

    def __getitem__(self, index):
        return self.sentences[index]

    def __getattr__(self, name):
        return [getattr(sentence, name) for sentence in self.sentences]


class PhraseTree(list):
    """phrasetree 0.0.9: like an ``nltk.Tree``, but not one."""

    def __init__(self, tree):
        super().__init__(child if isinstance(child, str) else PhraseTree(child) for child in tree)
        self._label = tree.label()

    def label(self):
        return self._label


class HanlpDocument(dict):
    """hanlp-common 0.0.23."""

    def __init__(self, trees):
        super().__init__(con=list(map(PhraseTree, trees)))

    def to_conll(self):
        raise AssertionError("only the trees are wanted")


def nested(tree):
    """hanlp-common 0.0.23: a tree in a document's JSON."""
    return tree if isinstance(tree, str) else [tree.label(), list(map(nested, tree))]


def hanlp_json(trees):
    return {"tok/fine": [tree.leaves() for tree in trees], "con": list(map(nested, trees))}


KINDS = [StanzaTree, StanzaSentence, Span, SuparSentence, PhraseTree, nested]
DOCUMENTS = {
    StanzaDocument: "doc.sentences",
    Doc: "doc.sents",
    Dataset: "list(dataset)",
    HanlpDocument: 'doc["con"]',
    hanlp_json: 'doc["con"]',
}
each_kind = pytest.mark.parametrize("kind", KINDS)


def trees(*texts):
    return list(map(Tree.fromstring, texts))


def alone(parse):
    return rc.ConstituentVoter().predict([{"only": parse}])[0]


def on_top(text):
    return Tree.fromstring(text.replace("ROOT", "TOP"))


@each_kind
def test_a_parse_in_x_and_y(kind):
    good, poor = map(kind, trees(GOOD, POOR))
    assert alone(good) == on_top(GOOD)
    score = rc.evaluate([good], [poor])
    assert (score.matched, score.gold, score.test) == (2, 4, 3)
    frame = pd.DataFrame([{"a": good, "b": poor, "c": good}])
    for X in [[good, poor, good]], frame:
        assert rc.ConstituentReparser().fit(X, [good]).score(X, [good]) == 1


@each_kind
def test_lists_and_pairs(kind):
    good, poor = map(kind, trees(GOOD, POOR))

    def read(parse):
        (sentence,) = as_sentences([{"a": parse}])
        forests = sentence.parse_lists["a"]
        return [
            ([bracket for bracket in forest.brackets(i) if bracket[0] != "ROOT"], str(score))
            for forest in forests
            for i, score in enumerate(forest.scores)
        ]

    assert len(read([good, poor])) == 2
    assert read([good, poor]) == read([GOOD, POOR])
    assert read([good, None, POOR]) == read([GOOD, POOR])
    assert read((good, -1.5)) == read([good, -1.5]) == read((GOOD, -1.5))
    assert read([(good, -1.0), [poor, -2.0]]) == read([(GOOD, -1.0), (POOR, -2.0)])


@each_kind
def test_spaces_and_brackets_in_tokens(kind):
    tokens = [("NNP", "New York"), ("_SP", "\n"), ("-LRB-", "("), ("NN", "f(x)"), ("CD", "1 000 000")]
    tree = Tree("ROOT", [Tree("NP", [Tree(tag, [word]) for tag, word in tokens])])
    brackets = ["-LRB-", "f-LRB-x-RRB-"] if kind is Span else ["(", "f(x)"]
    assert alone(kind(tree)).leaves() == ["New\xa0York", *brackets, "1\xa0000\xa0000"]
    assert rc.evaluate([tree], [kind(tree)]).f1 == 1


@each_kind
@pytest.mark.parametrize("root", ["TOP", ""])
def test_roots(kind, root):
    assert alone(kind(Tree(root, Tree.fromstring(GOOD)))) == on_top(GOOD)


def test_a_span_with_no_tags():
    tree = Tree("", [Tree("S", [Tree("NP", [Tree("", ["Owls"])]), Tree("VP", [Tree("", ["hunt"])])])])
    score = rc.evaluate(["(S (NP (NNS Owls)) (VP (VBP hunt)))"], [Span(tree)])
    assert (score.matched, score.test) == (3, 3)


@each_kind
def test_a_sample_is_recognised_by_its_tree_alone(kind):
    before = Watched.pickled
    first, second, third = as_sentences([{"a": kind(Tree.fromstring(text))} for text in (GOOD, POOR, GOOD)])
    assert first is third
    assert first is not second
    assert Watched.pickled == before
    pickle.dumps(first)


@each_kind
def test_one_parse_is_neither_a_sample_nor_a_column(kind):
    parse = kind(Tree.fromstring(GOOD))
    with pytest.raises(RankcomboError, match="Wrap a lone parse"):
        as_sentences([parse])
    with pytest.raises(RankcomboError, match="one item for each sentence"):
        rc.evaluate([GOOD], parse)


@pytest.mark.parametrize("kind", DOCUMENTS)
def test_a_document_is_a_column(kind):
    document = kind(trees(POOR, OTHER))
    score = rc.evaluate([GOOD, OTHER], document)
    assert (score.sentences, score.matched, score.test) == (2, 5, 6)
    X = [[POOR], [OTHER]]
    assert rc.ConstituentReparser().fit(X, document).score(X, document) == 1


@pytest.mark.parametrize(("kind", "remedy"), DOCUMENTS.items())
def test_a_document_is_not_a_parse(kind, remedy):
    document, before = kind(trees(GOOD, OTHER)), Watched.pickled
    for X in [{"a": document}], [[[(document, -1.0)]]], [document], document:
        with pytest.raises(RankcomboError) as caught:
            as_sentences(X)
        assert remedy in str(caught.value)
    assert Watched.pickled == before


def test_a_hanlp_document_of_one_sentence():
    assert rc.evaluate([GOOD], {"tok": ["Small"], "con": nested(Tree.fromstring(GOOD))}).f1 == 1


@pytest.mark.parametrize(
    ("parse", "message"),
    [
        (StanzaSentence(None), "Add 'constituency'"),
        (Span(None), "Add benepar"),
        (SuparSentence(Tree.fromstring("(TOP ( (_ Owls)) ( (_ hunt)))")), "predict returns"),
        (list(Span(Tree.fromstring(GOOD))), "is not a parse"),
        (["S", [["NP", [["NN", "owl"]]]]], r"holds \['NN', 'owl'\]"),
    ],
    ids=["stanza", "benepar", "supar", "tokens", "nested"],
)
def test_no_parse_is_an_error(parse, message):
    with pytest.raises(RankcomboError, match=f"parser 'a', item 2: .*{message}"):
        as_sentences([{"a": GOOD}, {"a": parse}])


@pytest.mark.parametrize("kind", [StanzaTree, PhraseTree, nested])
def test_a_bare_root_is_a_failed_parse(kind):
    assert rc.evaluate([GOOD], [kind(Tree("ROOT", []))]).failed == 1


@pytest.mark.parametrize("failure", ["", "null"])
def test_a_failure_before_a_list_is_no_nested_tree(failure):
    for second in [GOOD, POOR], [[GOOD, -1.0]], [nested(Tree.fromstring(GOOD))]:
        assert rc.ConstituentVoter().predict([[failure, second]])[0] == on_top(GOOD)
    assert alone([GOOD, [POOR, -1.0]]) == on_top(GOOD)


def test_a_tree_that_holds_itself():
    loop = ["S", []]
    loop[1].append(loop)
    with pytest.raises(RankcomboError, match="item 1: a tree has over"):
        alone(loop)
