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
    "unindented": (
        f"(TOP\n(S\n(NP (NNS Owls))\n(VP (VBP hunt))\n(. .)))\n(TOP {OTHER})\n",
        [[(BEST, None)], [(OTHER, None)]],
    ),
}
