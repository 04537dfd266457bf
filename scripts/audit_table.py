"""Plant errors in 5% of the gold trees of ``dev``, and print the percentage of the audit's top 5% that hold one.

Usage: python scripts/audit_table.py DATA [--most N] [--corpus NAME]... [--kind KIND]... [--jackknife] [--seed N]
       python scripts/audit_table.py DATA --revised [--jackknife]

In brackets is the percentage of those finds for which the audit's change is exactly the one that undoes the error.
Each cell is a whole audit of the spoilt treebank. The errors are made here, by code that the audit does not share.
--revised plants nothing: it audits each ``dev/before-revision.*``, and looks for the trees that differ from ``gold.*``.
"""

import argparse
import random
import warnings
from collections.abc import Iterator
from pathlib import Path

from datafolder import CORPORA, Split
from nltk import Tree

import rankcombo as rc
from rankcombo.audit.findings import WORTH_A_LOOK
from rankcombo.trees.convert import to_nltk
from rankcombo.utils.tables import Table

SHARE = 0.05  # of the sentences: those spoilt, and those looked at
KINDS = ("dropped", "relabelled", "reattached")


def is_phrase(node: Tree) -> bool:
    return isinstance(node[0], Tree)


def spoilings(tree: Tree, kind: str, labels: list[str], rng: random.Random) -> Iterator[Tree]:
    """A copy with one error, for each phrase in a random order. A new label is any other of the treebank's."""
    places = [at for at in tree.treepositions() if at and isinstance(tree[at], Tree) and is_phrase(tree[at])]
    for at in rng.sample(places, len(places)):
        copy = tree.copy(deep=True)
        parent, i, node = copy[at[:-1]], at[-1], copy[at]
        if kind == "dropped":
            parent[i : i + 1] = list(node)
        elif kind == "relabelled":
            node.set_label(rng.choice([label for label in labels if label != node.label()]))
        else:  # the phrase goes down into a sister, or up out of its parent
            moves = [j for j in (i - 1, i + 1) if 0 <= j < len(parent) and is_phrase(parent[j])]
            moves += [i] if len(at) > 2 and len(parent) > 1 and i in (0, len(parent) - 1) else []
            if not moves:
                continue
            if (j := rng.choice(moves)) == i:
                copy[at[:-2]].insert(at[-2] + (i > 0), node)
            else:
                parent[j].insert(len(parent[j]) if j < i else 0, node)
            del parent[i]
        yield copy


def plant(split: Split, kind: str, seed: int) -> tuple[list[Tree], dict[int, Tree]]:
    """The spoilt treebank, and the true trees by sentence number. An error that the score cannot see is not used."""
    rng, trees = random.Random(seed), [to_nltk(tree) for tree in split.y]
    true: dict[int, Tree] = {}
    labels = sorted({label for tree in split.y for label, _, _ in tree.brackets()})
    for i in rng.sample(range(len(trees)), len(trees)):
        if len(true) == round(SHARE * len(trees)):
            break
        for spoilt in spoilings(trees[i], kind, labels, rng):
            if rc.evaluate([trees[i]], [spoilt], conventions=split.conventions).f1 < 1:
                true[i + 1], trees[i] = trees[i], spoilt
                break
    return trees, true


def measure(split: Split, kind: str, jackknife: bool, seed: int) -> str:
    trees, true = plant(split, kind, seed)
    ranked = rc.audit(trees, None if jackknife else split.X, conventions=split.conventions)
    found = [suspect for suspect in ranked[: len(true)] if suspect.sentence in true]
    exact = sum(
        rc.evaluate([true[s.sentence]], [s.mended], conventions=split.conventions).f1 == 1 for s in found
    )
    return f"{100 * len(found) / len(true):.0f} ({100 * exact / max(len(found), 1):.0f})"


def revised_row(split: Split, earlier: Path, jackknife: bool) -> list[object]:
    trees = rc.read_trees(earlier)
    revised = {i for i, (old, new) in enumerate(zip(trees, split.y), 1) if old != to_nltk(new)}
    ranked = rc.audit(trees, None if jackknife else split.X, conventions=split.conventions)
    found = [suspect for suspect in ranked[: len(trees) // 10] if suspect.sentence in revised]
    exact = sum(
        rc.evaluate([split.y[s.sentence - 1]], [s.mended], conventions=split.conventions).f1 == 1
        for s in found
    )
    listed = [suspect.sentence in revised for suspect in ranked if suspect.score >= WORTH_A_LOOK]
    return [
        split.corpus,
        f"{len(revised)} of {len(trees):,}",
        len(found),
        exact,
        f"{sum(listed)} of {len(listed)}",
    ]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("data", type=Path)
    parser.add_argument("--most", type=int, help="sentences of each corpus, evenly spread")
    parser.add_argument("--corpus", action="append", choices=list(CORPORA))
    parser.add_argument("--kind", action="append", choices=KINDS)
    parser.add_argument("--jackknife", action="store_true", help="use no parser files")
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--revised", action="store_true")
    options = parser.parse_args()
    warnings.simplefilter("ignore", rc.RankcomboWarning)
    if options.revised:
        found = [
            revised_row(Split.read(options.data, corpus, "dev"), earlier, options.jackknife)
            for corpus in options.corpus or CORPORA
            for earlier in (options.data / corpus / "dev").glob("before-revision.*")
        ]
        header = ["corpus", "revised", "in the top tenth", "mended as revised", "among those listed"]
        return print(Table("", header, found).markdown())
    kinds, rows = options.kind or KINDS, []
    for corpus in options.corpus or CORPORA:
        whole = Split.read(options.data, corpus, "dev")
        split = whole.thinned(options.most or len(whole.y))
        cells = [measure(split, kind, options.jackknife, options.seed) for kind in kinds]
        rows.append([CORPORA[corpus][0], f"{len(split.y):,} of {len(whole.y):,}", *cells])
    print(Table("", ["corpus", "sentences", *kinds], rows).markdown())


if __name__ == "__main__":
    main()
