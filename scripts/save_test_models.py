"""Write tests/data/vN for the current format version: a small model of each kind, and the trees that it predicts.
The same models go in tests/data/pickled/vN.joblib, as joblib.dump writes them.

Usage: python scripts/save_test_models.py

Only missing files are written. Never delete those of a released version: they prove that its models still open.
"""

import sys
from pathlib import Path
from typing import Any

import joblib
from sklearn.pipeline import make_pipeline

import rankcombo as rc
from rankcombo.parser.training import train_parser
from rankcombo.persistence.registry import METHODS, make
from rankcombo.utils.version import FORMAT_VERSION

TESTS = Path(__file__).parent.parent / "tests"


def main() -> None:
    sys.path.append(str(TESTS))
    from support import lines, panel

    folder = TESTS / "data" / f"v{FORMAT_VERSION}"
    folder.mkdir(exist_ok=True)

    models: dict[str, Any] = {}

    def save(name: str, model: Any, inputs: Any) -> None:
        models[name] = model
        if (folder / f"{name}.joblib").exists():
            return
        rc.save(model, folder / f"{name}.joblib")
        (folder / f"{name}.mrg").write_text("".join(f"{line}\n" for line in lines(model.predict(inputs))))

    sentences = rc.read_parses(sorted((TESTS / "data" / "parses").iterdir()))
    for method in METHODS:
        save(method, make(method).fit(*panel(60)), sentences)
    save(
        "select-parsers",
        make_pipeline(rc.SelectParsers(k=2), rc.ConstituentVoter()).fit(*panel(60)),
        sentences,
    )
    for method in "consensus", "maxent", "stack":
        earlier = make(method, warm_start=True).fit(*panel(60, rates=(("good", 0.15), ("poor", 0.45))))
        save(f"warm-{method}", earlier.fit(*panel(15, seed=1)).set_params(warm_start=False), sentences)
    scorer = rc.SpanScorer(hidden=4, layers=1, epochs=2, networks=1)
    save("neural-stack", rc.StackedCombiner(reranker=False, scorers=[scorer]).fit(*panel(20)), sentences)
    trees = rc.read_trees(TESTS / "data" / "v1" / "parser.mrg")
    for name, rerank in ("parser", False), ("reranking-parser", True):
        save(name, train_parser(trees, rerank, {"folds": 2}), [tree.leaves() for tree in trees])
    parser = rc.NeuralParser(hidden=4, layers=1, epochs=40).fit(trees)
    save("neural-parser", parser, [tree.leaves() for tree in trees])
    members = [("plain", rc.CoarseToFineParser()), ("left", rc.CoarseToFineParser(head_rules="left"))]
    save("ensemble-parser", rc.ParserEnsemble(members).fit(trees), [tree.leaves() for tree in trees])
    pickled = TESTS / "data" / "pickled" / f"v{FORMAT_VERSION}.joblib"
    if not pickled.exists():
        joblib.dump({"models": models, "X": sentences}, pickled, compress=("xz", 9))


if __name__ == "__main__":
    main()
