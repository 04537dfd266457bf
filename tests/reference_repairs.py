"""What each repair makes of trees over a few awkward words and labels. It shares no code with the package."""

from nltk import Tree

WORDS = '0 * *T*-1 *pro* *E* <div> <think> </think> {x} # ; // /* ``` " \\n null None + a/NN 1 2 é 猫 ||| , :'
LABELS = "S NP VP C CODE ID META X ROOT S+VP S::VP S+REDUC np s S[to] @S S|<a> NP^S S* _SP NONE lemma IP-MAT"
LABELS += " VERSION Np the 0 1 $ : N NN _ NP:0.5 A\\n"

PHRASES = {"S", "NP", "VP", "PP"}
SYMBOLS = {"$", ":", "@S", "_SP", "X", "NN"}  # under which even a name between stars is text
UPPER = {label: label.upper() for label in ("np", "Np", "s", "the", "lemma", "S[to]", "S|<a>")}


def is_token(node):
    return isinstance(node[0], str)


def rebuilt(tree, phrases=None, tokens=None, drop=lambda token: False):
    """A label in ``phrases`` or ``tokens`` gives way to those that are listed for it, from the top down."""

    def visit(node):
        if is_token(node):
            nodes, chains = [] if drop(node) else list(node), tokens or {}
        else:
            nodes, chains = [new for child in node for new in visit(child)], phrases or {}
        for label in chains.get(node.label(), node.label()).split()[::-1] if nodes else ():
            nodes = [Tree(label, nodes)]
        return nodes

    return Tree("TOP", [new for child in tree for new in visit(child)])


def renaming(labels, drop=lambda token: False):
    return lambda tree: rebuilt(tree, labels, labels, drop)


def is_empty(token):
    tag, word = token.label(), token[0]
    if word == "0":
        return tag in ("NONE", "C")
    if word == "*":
        return tag in ("NONE", *PHRASES)
    return word == "*T*-1" or (word in ("*pro*", "*E*") and tag not in SYMBOLS)


def is_missing(token):
    tag, word = token.label(), token[0]
    if word == "0":
        return tag not in (*SYMBOLS, "_", "N")
    return is_empty(token) or (word == "*" and tag not in (*SYMBOLS, "_"))


def without_notes(tree):
    """``CODE``, or a ``META`` with an ID, is a note anywhere. ``ID`` and ``META`` are notes beside the sentence."""

    def tokens(node):
        return set(map(id, node.subtrees(is_token)))

    phrases = [tokens(x) for x in tree.subtrees(lambda x: x.label() not in ("TOP", "ROOT", "ID", "META"))]
    noted, ids = set(), set()
    for node in tree.subtrees(lambda x: x.label() == "ID" or (x.label() == "META" and not is_token(x))):
        has_id = node.label() == "META" and "ID" in dict(x[::-1] for x in node.pos())
        if tokens(node) != tokens(tree) and (has_id or not any(tokens(node) < x for x in phrases)):
            ids |= tokens(node) - noted if node.label() == "ID" else set()
            noted |= tokens(node)
    rest = rebuilt(tree, drop=lambda token: id(token) in noted or token.label() == "CODE")
    has_phrase = any(rest.subtrees(lambda x: x.label() not in ("TOP", "ROOT") and not is_token(x)))
    if has_phrase or any(map(str.isalnum, "".join(rest.leaves()))):
        return rest
    return rebuilt(tree, drop=lambda token: id(token) in ids)


STEPS = {  # in the order in which they are made
    "white-space": renaming({"A\\n": "A"}, lambda token: token == Tree("_SP", ["\\n"])),
    "untagged": lambda tree: rebuilt(tree, tokens={tag: f"{tag} _" for _, tag in tree.pos()}),
    "missing-tags": lambda tree: rebuilt(tree, tokens={tag: f"{tag} _" for tag in PHRASES}),
    "scores": renaming({"NP:0.5": "NP"}),
    "heads": renaming({"S[to]": "S"}),
    "lower-case": renaming(UPPER),
    "chains": lambda tree: rebuilt(tree, {"S+VP": "S VP", "S::VP": "S VP"}, {"S::VP": "S VP"}),
    "parents": lambda tree: rebuilt(tree, {"NP^S": "NP"}),
    "binarised": lambda tree: rebuilt(tree, dict.fromkeys(["@S", "S|<a>", "S|<A>", "S*"], "")),
    "missing-words": lambda tree: rebuilt(tree, drop=is_missing),
    "empty-elements": lambda tree: rebuilt(tree, drop=is_empty),
    "notes": without_notes,
}
CERTAIN = {"white-space", "scores", "parents", "binarised"}  # among ten trees or fewer, one mark is evidence


def repaired(trees, chosen):
    """The trees after the ``chosen`` repairs and the certain ones, and the names of those that changed any."""
    names = []
    for name, step in STEPS.items():
        if (
            name in {*chosen, *CERTAIN}
            and (after := [step(tree) if tree else tree for tree in trees]) != trees
        ):
            trees, names = after, [*names, name]
    return trees, names
