"""Rebuild the files in models/ and their cards, and print each combiner's score on CRAFT's ``test``.

Usage: python scripts/build_models.py DATA [--keep-weights] [--keep-network] [NAME...]
"""

import argparse
import tomllib
import warnings
from collections.abc import Callable
from itertools import chain
from pathlib import Path
from typing import Any

import train_consensus
from datafolder import Split, gold_path, read_gold, with_gain
from nltk import Tree

import rankcombo as rc
from rankcombo.base.predicting import iter_forests
from rankcombo.parser.held_out import held_out_score
from rankcombo.parser.parsing import Request, iter_parsed
from rankcombo.parser.training import train_parser
from rankcombo.persistence.registry import is_combiner
from rankcombo.report.card import as_card

MODELS = Path(__file__).parent.parent / "models"
NOTES = tomllib.loads(Path(__file__).with_name("model_notes.toml").read_text())


def consensus(data: Path) -> Any:
    return train_consensus.train(list(chain(*train_consensus.panels_by_corpus(data).values())))


def reranker(data: Path) -> Any:
    dev = Split.read(data, "craft", "dev")
    return rc.MaxEntReranker().fit([x.select(["bllip"]) for x in dev.X], dev.y)


def stack(data: Path) -> Any:
    dev = Split.read(data, "craft", "dev")
    return rc.StackedCombiner().fit(dev.X, dev.y, groups=dev.articles)


def craft_parser(data: Path) -> Any:
    return train_parser(read_gold(data / "craft" / "train", function_tags=True), rerank=True, n_jobs=-1)


def respell_quotes(tree: Tree) -> None:
    """Turn straight quotes into the Penn Treebank's opening and closing ones, by their order in the sentence."""
    tags = list(tree.subtrees(lambda node: node.height() == 2))
    quotes = [i for i, tag in enumerate(tags) if tag[0] == '"']
    # An odd quote at the very end closes one from an earlier sentence.
    opening = len(quotes) % 2 == 0 or quotes[-1] < len(tags) - 2
    for i in quotes:
        tags[i][0] = mark = "``" if opening else "''"
        tags[i].set_label(mark)
        opening = not opening


def masc_trees(data: Path) -> Any:
    """MASC has straight quotes only, and much text to parse has the other kind, so half its trees get those."""
    trees = rc.read_trees(gold_path(data / "masc" / "train"))
    for tree in trees[::2]:
        respell_quotes(tree)
    return trees


def english(data: Path) -> Any:
    return train_parser(masc_trees(data), rerank=True, n_jobs=-1)


def calibrate_on_dev(parser: rc.NeuralParser, data: Path) -> Any:
    """Calibrate on new documents. The trees that ``fit`` holds out are easier, and leave the parser too sure."""
    dev = read_gold(data / "masc" / "dev")
    parser.calibration_ = None
    parsed = list(iter_parsed(parser, [tree.words for tree in dev], Request(rated=True)))
    parser.held_out_f1_, parser.calibration_ = held_out_score(parsed, dev, rc.Conventions())
    parser.held_out_size_ = len(dev)
    return parser


def english_neural(data: Path) -> Any:
    return calibrate_on_dev(rc.NeuralParser(embeddings="FacebookAI/roberta-base").fit(masc_trees(data)), data)


def english_neural_as_shipped(data: Path) -> Any:
    return calibrate_on_dev(rc.load_pretrained("english-neural"), data)


BUILDERS: dict[str, Callable[[Path], Any]] = {
    "consensus": consensus,
    "craft-reranker": reranker,
    "craft-stack": stack,
    "craft-parser": craft_parser,
    "english": english,
    "english-neural": english_neural,
}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("data", type=Path)
    parser.add_argument("names", nargs="*", default=list(BUILDERS))
    parser.add_argument("--keep-weights", action="store_true", help="write only the notes and the cards")
    parser.add_argument("--keep-network", action="store_true", help="only calibrate english-neural again")
    arguments = parser.parse_intermixed_args()
    builders = BUILDERS | ({"english-neural": english_neural_as_shipped} if arguments.keep_network else {})
    warnings.simplefilter("ignore", rc.RankcomboWarning)
    for name in arguments.names:
        model = rc.load_pretrained(name) if arguments.keep_weights else builders[name](arguments.data)
        rc.save(model, MODELS / f"{name}.joblib", notes=NOTES[name])
        model = rc.load_pretrained(name)
        (MODELS / f"{name}.md").write_text(as_card(rc.describe(model), name))
        if is_combiner(type(model)) and not arguments.keep_weights:  # parser_table.py scores the rest
            test = Split.read(arguments.data, "craft", "test")
            inputs = [x.select(getattr(model, "parsers_", x.parsers)) for x in test.X]
            print(f"{name}: F1 {with_gain(test, iter_forests(model, inputs))}", flush=True)


if __name__ == "__main__":
    main()
