"""A small file in each format, and the lists of (tree, score) that it holds."""

import json
from math import log

from nltk import Tree

from support import FLAT, G

BEST, NEXT = G[5:-1], FLAT[5:-1]
OTHER = "(S (NP (NNS Mice)) (VP (VBP hide)))"
LN2 = log(2)


def pretty(tree, root):
    return Tree.fromstring(f"({root} {tree})").pformat(margin=20)


def lists(a, b, c):
    return [[(BEST, a), (NEXT, b)], [], [(OTHER, c)]]


BOTH = [[(BEST, None)], [(OTHER, None)]]
GAP = [[(BEST, None)], [], [(OTHER, None)]]
ROW = "\t_\t_\t_\t_\t0\troot\t_\t_\n"

CASES = {
    "bllip": (
        f"2\ts1\n-3\n(S1 {BEST})\n-4\n(S1 {NEXT})\n\n0 x\n\n1\t3\n-5\n(S1 {OTHER})\n\n",
        lists(-3 * LN2, -4 * LN2, -5 * LN2),
    ),
    "bllip pretty, with statistics and its flat fallback": (
        f"2\t1\n-3\n{pretty(BEST, 'S1')}\n\n-4\n{pretty(NEXT, 'S1')}\n\n-1\t-2\t-3\n\n"
        f"1\t2\n-679.518\n(S1 (S (NN a) (NN b)))\n\n1\t3\n-5\n{pretty(OTHER, 'S1')}\n\n",
        lists(-3 * LN2, -4 * LN2, -5 * LN2),
    ),
    "bllip reranker": (
        f"2 1\n-9.75 -47.5\n(S1 {BEST})\n-10.5 -41.25\n(S1 {NEXT})\n0 x\n1 3\n2 -8\n(S1 {OTHER})\n",
        lists(-9.75, -10.5, 2),
    ),
    "bllip 1-best": (f"<a> (S1 {BEST})\n\n<b> (S1 {OTHER})\n\n", [[(BEST, None)], [(OTHER, None)]]),
    "berkeley": (
        f"-1.2E-4\t( {BEST} )\n-2,5\t( {NEXT} )\n\n-Infinity\t(())\n\n-1\t( {OTHER} )\n\n",
        lists(-1.2e-4, -2.5, -1),
    ),
    "berkeley with no scores": (
        f"( {BEST} )\n( {NEXT} )\n\n(())\n\n( ( {OTHER} ) )\n\n",
        lists(None, None, None),
    ),
    "berkeley with three columns and an empty list": (
        f"-11\t-10\t-1\t( {BEST} )\n-13\t-10\t-3\t( {NEXT} )\n\n\n-9\t-7\t-2\t( {OTHER} )\n\n",
        lists(-1, -3, -2),
    ),
    "berkeley 1-best with scores": (f"-1\t( {BEST} )\n-2\t( {OTHER} )\n", [[(BEST, None)], [(OTHER, None)]]),
    "berkeley ec": (
        f"2\t1\n-3.5\n(S1 {BEST} )\n-4.5\n(S1 {NEXT} )\n\n0\t2\n\n1\t3\n-5.0\n(S1 {OTHER} )\n\n",
        lists(-3.5, -4.5, -5),
    ),
    "berkeley ec with named columns": (
        f"1\t1\n-30.5,\tsentenceLikelihood -30.0,\tconfidence -0.5\n(S1 {BEST} )\n\n",
        [[(BEST, -0.5)]],
    ),
    "stanford": (
        f"(ROOT {BEST})\n# Parse 1 with score -1\n(ROOT {BEST})\n# Parse 2 with score -2\n(ROOT {NEXT})\n"
        f"(())\n(ROOT {OTHER})\n# Parse 1 with score -3\n(ROOT {OTHER})\n",
        lists(-1, -2, -3),
    ),
    "stanford penn with dependencies": (
        f"{pretty(BEST, 'ROOT')}\n\nnsubj(hunt-2, Owls-1)\n\n# Parse 1 with score -1\n{pretty(BEST, 'ROOT')}\n\n"
        f"# Parse 2 with score -2\n{pretty(NEXT, 'ROOT')}\n\nSENTENCE_SKIPPED_OR_UNPARSABLE\n"
        f"{pretty(OTHER, 'ROOT')}\n\n# Parse 1 with score -3\n{pretty(OTHER, 'ROOT')}\n\n",
        lists(-1, -2, -3),
    ),
    "stanford factored": (
        f"(ROOT {BEST})\n# Parse 1 with score -1\n(ROOT {NEXT})\n",
        [[(BEST, -1), (NEXT, -1)]],
    ),
    "corenlp fallback": (f"(ROOT {BEST})\n(X (XX a) (XX b))\n", [[(BEST, None)], []]),
    "opennlp": (f"0 -0.75 (TOP {BEST})\n1 -3.5 (TOP {NEXT})\n\n0 -1 (TOP {OTHER})\n", lists(-0.75, -3.5, -1)),
    "jsonl": (
        json.dumps({"id": 7, "parses": [{"tree": BEST, "score": -1}, {"tree": NEXT, "score": -2}]})
        + f'\n{{"parses": []}}\n{{"parses": ["{OTHER}"]}}\n',
        lists(-1, -2, None),
    ),
    "conll 2012": (
        "#begin document (a); part 000\na 0 0 Owls NNS (TOP(S(NP*) - - - - * (ARG0*) -\n"
        "a 0 1 hunt VBP (VP*) hunt 01 - - * (V*) -\na 0 2 . . *)) - - - - * * -\n\n#end document\n",
        [[(BEST, None)]],
    ),
    "conll 2005": (
        "Owls (MISC*) NNS B-NP (S* (S1(S(NP*) - (A0*)\nhunt * VBP B-VP * (VP*) hunt (V*)\n. * . O *) *)) - *\n\n"
        "( -LRB- (S1(NP*\n# SYM *))\n",
        [[(BEST, None)], [("(NP (-LRB- -LRB-) (SYM #))", None)]],
    ),
    "corenlp fallback alone": ("(X (XX a) (XX b) (XX c))\n", [[]]),
    "an empty line between two trees": (f"{G}\n\n(TOP {OTHER})\n", [[(BEST, None)], [], [(OTHER, None)]]),
    "stanford 1-best with dependencies": (
        f"(ROOT {BEST})\nnsubj(hunt-2, Owls-1)\n\n(ROOT {OTHER})\nroot(ROOT-0, hide-2)\n\n",
        [[(BEST, None)], [(OTHER, None)]],
    ),
    "stanford penn with tagged words": (
        f"Owls/NNS hunt/VBP ./.\n\n{pretty(BEST, 'ROOT')}\n\n",
        [[(BEST, None)]],
    ),
    "zpar fragments": ("(NP (NN a)) (VP (VB b))\n", [[("(NP (NN a)) (VP (VB b))", None)]]),
    "stanza's space in a token": (
        "(ROOT (NP (CD 2 1/2) (NNS cups)))\n",
        [[("(NP (CD 2\xa01/2) (NNS cups))", None)]],
    ),
    "treebank with headers": (
        f"*x* header *x*\n<S ID=1>\n{pretty(BEST, '')}\n</S>\n{pretty(OTHER, '')}\n",
        [[(BEST, None)], [(OTHER, None)]],
    ),
    "glued": (f"{G}(()) (TOP {OTHER})\n", GAP),
    "glued with no root": (f"{BEST}{OTHER}\n", BOTH),
    "side by side with no root": (f"{BEST} {OTHER}\n", BOTH),
    "glued and pretty": (f"{pretty(BEST, '')}{pretty(OTHER, '')}\n", BOTH),
    "glued with ids": (f"s1\t{G}s2\t(TOP {OTHER})\n", BOTH),
    "glued after brackets as words": (
        f"(NP (-RRB- )) (-RRB- )))(TOP {OTHER})\n",
        [[("(NP (-RRB- )) (-RRB- )))", None)], [(OTHER, None)]],
    ),
    "glued stanford lists": (
        f"(ROOT {BEST})\n# Parse 1 with score -1\n(ROOT {BEST})(ROOT {OTHER})\n"
        f"# Parse 1 with score -3\n(ROOT {OTHER})\n",
        [[(BEST, -1)], [(OTHER, -3)]],
    ),
    "zpar fragments with a full stop": ("(S (NN a)) (. .)\n", [[("(S (NN a)) (. .)", None)]]),
    "ids under a heading": (f"id\ttree\ns1\t{G}\ns2\t\ns3\t{OTHER}\n", GAP),
    "one id for a document": (f"d1\t{G}\nd1\tnull\nd1\t{OTHER}\n", GAP),
    "sentences in a column": (f"(a) Owls hunt :-(\t{BEST}\n2\tMice (hide)\t{OTHER}\t0.5\n", BOTH),
    "captions on the line": (f"Sentence 1: {BEST}\n2. {OTHER}\n", BOTH),
    "csv": (f'id,parse\n1,"{BEST}"\n2,"{OTHER}",0.5\n', BOTH),
    "sgml on the line": (f"<s id=1> {BEST} </s>\n<s id=2>{OTHER}</s>\n", BOTH),
    "text after": (f"{G} # sure (S (really))\n{OTHER}\t(ok) -1.5\n", BOTH),
    "sentences above": (f"Owls hunt .\n{G}\n\nMice hide\n{OTHER}\n\n", BOTH),
    "ids above pretty trees": (f"Tree 1\n{pretty(BEST, 'TOP')}\nTree 2\n{pretty(OTHER, 'TOP')}\n", BOTH),
    "rnng": (
        f"0 ||| -4 ||| {NEXT}\n0 ||| -3.2 ||| {BEST}\n0 ||| -4 ||| {NEXT}\n1 ||| -inf ||| (())\n2 ||| -1 ||| {OTHER}\n",
        lists(-3.2, -4, -1),
    ),
    "moses": (
        f"0 ||| {BEST} ||| lm= 1 2 ||| -3\n1 ||| {OTHER} ||| lm= 1 2 ||| -1\n",
        [[(BEST, -3)], [(OTHER, -1)]],
    ),
    "lists by id": (f"s1\t-1\t{BEST}\ns1\t-2\t{NEXT}\ns2\t\t\ns3\t-3\t{OTHER}\n", lists(-1, -2, -3)),
    "conllu": (
        f"# text = Owls (hunt)\n# constituency = (ROOT {BEST})\n1\tOwls{ROW}\n# text = a\n1\ta{ROW}\n"
        f"# constituency = (ROOT {OTHER})\n# sentiment = 1\n1\tMice{ROW}",
        GAP,
    ),
    "berkeley ec with no scores or ids": (
        f"2\t\n\n(S1 {BEST} )\n\n(S1 {NEXT} )\n\n(())\n\n1\t\n\n(S1 {OTHER} )\n\n",
        lists(None, None, None),
    ),
    "berkeley ec that starts with failures": (
        f"(())\n0\t\n1\t\n-1.5\n(S1 {BEST} )\n",
        [[], [], [(BEST, -1.5)]],
    ),
    "bllip reranker's fallback": (
        f"1 1\n-9.75 -688.749\n(S1 (S (NN a) (NN b) (NN c)))\n1 2\n2 -8\n(S1 {OTHER})\n",
        [[], [(OTHER, 2)]],
    ),
    "stanford oneline with tagged words": (
        f"Owls/NNS hunt/VBP ./.\n\n(ROOT {BEST})\n(())\nMice/NNS hide/VBP\n\n(ROOT {OTHER})\n",
        GAP,
    ),
    "stanford with odd dependencies": (
        f"(ROOT {BEST})\nconj:and/or(a-1, b-3')\n\n(())\n(ROOT {OTHER})\nnmod:à(hide-2, :-)-1)\n\n",
        GAP,
    ),
    "unindented": (
        f"(TOP\n(S\n(NP (NNS Owls))\n(VP (VBP hunt))\n(. .)))\n(TOP {OTHER})\n",
        [[(BEST, None)], [(OTHER, None)]],
    ),
}
