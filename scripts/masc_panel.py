"""A panel for MASC's ``dev``, which comes with no parser output: three shipped parsers, and two small ones.

It adds what the other corpora lack: a reranker beside its own first stage, and a parser from another domain. The
trees are kept in ``build/``, since they take some minutes to make.
"""

from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import Any

from datafolder import TREEBANKS, Split, read_gold

import rankcombo as rc

FOLDER = Path(__file__).parent.parent / "build" / "masc-panel"
_SHARE = 8  # a small parser is trained on one tree in so many


def _outputs(data: Path, tokens: list[list[str]]) -> Iterator[tuple[str, Iterable[Any]]]:
    yield "neural", rc.load_pretrained("english-neural").predict(tokens)
    first_stage, reranker = rc.load_pretrained("english")
    lists = first_stage.set_params(n_best=20).transform(tokens)
    yield "pcfg", rc.FallbackCascade().predict(lists)
    yield "rerank", reranker.predict(lists)
    yield "bio", rc.load_pretrained("craft-parser")[0].predict(tokens)
    trees = read_gold(data / "masc" / "train")
    yield "small", rc.CoarseToFineParser(head_rules="left").fit(trees[::_SHARE]).predict(tokens)
    yield "lstm", rc.NeuralParser(calibrate=False, epochs=10, grammar=0).fit(trees[1::_SHARE]).predict(tokens)


def masc_panel(data: Path) -> Split:
    gold = read_gold(data / "masc" / "dev")
    if not (FOLDER / "lstm.mrg").exists():  # the last to be written
        FOLDER.mkdir(parents=True, exist_ok=True)
        for name, trees in _outputs(data, [tree.words for tree in gold]):
            lines = (tree.pformat(margin=10**9) if len(tree) else "(())" for tree in trees)
            (FOLDER / f"{name}.mrg").write_text("".join(f"{line}\n" for line in lines), "utf-8")
    title, conventions = TREEBANKS["masc"]
    return Split(title, conventions, rc.read_parses(sorted(FOLDER.glob("*.mrg"))), gold, None, ["neural"])
