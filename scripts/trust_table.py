"""The consensus when it is told nothing: beside a strong parser, and on short runs of CRAFT's ``dev``.

Usage: python scripts/trust_table.py DATA [--split dev]

It has no grammar, and never saw the corpus. Each run of 500 sentences is compared with the consensus that was fitted
on all of ``dev``'s gold trees.
"""

import warnings

from datafolder import CORPORA, Split, command_line
from masc_panel import masc_panel
from train_consensus import consensus_with, left_out_models

import rankcombo as rc
from rankcombo.utils.parallel import in_runs
from rankcombo.utils.tables import Difference, Table

RUN = 500  # sentences


def main() -> None:
    arguments = command_line(__doc__).parse_args()
    warnings.simplefilter("ignore", rc.RankcomboWarning)
    models, rows = left_out_models(arguments.data), []
    splits = {name: Split.read(arguments.data, name, arguments.split, with_strong=True) for name in CORPORA}
    for name, split in (splits | {"masc": masc_panel(arguments.data)}).items():
        f1 = 100 * split.score(consensus_with(models[name], grammar=0, conventions=split.conventions))
        rows.append([split.corpus, split.best_f1(), f1, Difference(f1 - split.best_f1())])
    print(Table("", ["all the parsers of", "the best", "consensus", "gain"], rows).markdown(), end="\n\n")

    dev, rows = Split.read(arguments.data, "craft", "dev"), []
    fitted, untold = (
        rc.ConsensusCombiner(grammar=0).fit(dev.X, dev.y),
        consensus_with(models["craft"], grammar=0),
    )
    for places in in_runs(range(len(dev.X)), RUN):
        run = dev.take(places)
        rows.append([places[0] + 1, Difference(100 * (run.score(untold) - run.score(fitted)))])
    print(Table("", ["run from sentence", "against the fitted consensus"], rows).markdown())


if __name__ == "__main__":
    main()
