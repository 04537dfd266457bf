"""Fit each method on ``dev``, predict ``test``, and print the table in docs/results.md.

Usage: python scripts/craft_table.py DATA [METHOD...]

DATA holds ``dev/`` and ``test/``, each with ``gold.*`` and a ``parsers/`` folder.
"""

import argparse
import time
from pathlib import Path

from datafolder import read_split

import rankcombo as rc
from rankcombo.persistence.registry import METHODS, make
from rankcombo.utils.tables import Table


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("data", type=Path)
    parser.add_argument("methods", nargs="*", default=[name for name in METHODS if name != "average"])
    arguments = parser.parse_args()
    (X_dev, y_dev), (X_test, y_test) = read_split(arguments.data / "dev"), read_split(arguments.data / "test")

    def row(name: str, trees: object, seconds: float | None = None) -> list[object]:
        score = rc.evaluate(y_test, trees)
        fit_time = None if seconds is None else round(seconds)
        return [name, 100 * score.precision, 100 * score.recall, 100 * score.f1, fit_time]

    rows = [row(name, [next(iter(x.answers[name]), None) for x in X_test]) for name in X_test[0].parsers]
    for method in arguments.methods:
        start = time.perf_counter()
        model = make(method).fit(X_dev, y_dev)
        seconds = time.perf_counter() - start
        rows.append(row(f"`{method}`", model.predict(X_test), seconds))
    print(Table("", ["system", "precision", "recall", "F1", "fit (s)"], rows).markdown())


if __name__ == "__main__":
    main()
