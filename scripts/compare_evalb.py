"""Check ``score --evalb`` against the real EVALB on each parser's first trees.

Usage: python scripts/compare_evalb.py EVALB PRM SPLIT

SPLIT holds ``gold.*`` and ``parsers/``. Exits with status 1 if any figure of either summary differs.
"""

import argparse
import json
import re
import subprocess
import sys
import tempfile
from pathlib import Path

from datafolder import gold_path, parser_paths

import rankcombo as rc
from rankcombo.io.lines import open_bytes
from rankcombo.io.write import format_tree

KEYS = """sentences errors skipped valid recall precision f1 exact_match average_crossing no_crossing
two_or_less_crossing tagging_accuracy"""


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    for name in ("evalb", "prm", "split"):
        parser.add_argument(name, type=Path)
    arguments = parser.parse_args()
    differences = 0
    with tempfile.TemporaryDirectory() as folder:
        gold, test, prm = (Path(folder, name) for name in ("gold", "test", "prm"))
        with open_bytes(str(gold_path(arguments.split))) as stream:
            gold.write_bytes(stream.read())
        prm.write_text(arguments.prm.read_text() + "\nMAX_ERROR 1000000\n")  # or EVALB gives up
        for path in parser_paths(arguments.split):
            answers = (next(iter(x.parse_lists.values())) for x in rc.iter_parses(path))
            test.write_text("".join(format_tree(a[0] if a else None, None) + "\n" for a in answers), "utf-8")
            printed = subprocess.run([arguments.evalb, "-p", prm, gold, test], capture_output=True).stdout
            theirs = [float(x) for x in re.findall(rb"= +(\S+)\n", printed.partition(b"-- All --")[2])]
            command = [
                sys.executable,
                "-m",
                "rankcombo",
                "score",
                "--json",
                "--evalb",
                prm,
                "--gold",
                gold,
                test,
            ]
            entry = json.loads(subprocess.check_output(list(map(str, command))))[0]
            ours = [part[key] for part in (entry, entry["cutoff"]) for key in KEYS.split()]
            same = all(abs(a - b) < 0.00501 for a, b in zip(ours, theirs, strict=True))
            differences += not same
            verdict = "identical" if same else f"DIFFERENT: {ours} against {theirs}"
            print(
                f"{path.name}: F1 {entry['f1']:.2f}, {entry['errors']} errors, {entry['skipped']} skips; {verdict}"
            )
    sys.exit(bool(differences))


if __name__ == "__main__":
    main()
