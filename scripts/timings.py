"""Time every command and public function on a small and a large input, on one core.

Usage: python scripts/timings.py DATA

The inputs are the first 100 and 1,000 sentences of Keyaki's test, with its parsers' files. Text is from MASC's test.
"""

import json
import subprocess
import sys
import tempfile
import time
import warnings
from collections.abc import Callable
from contextlib import chdir
from pathlib import Path

from datafolder import Split, command_line

import rankcombo as rc
from rankcombo.io.write import format_tree, listed
from rankcombo.utils.tables import Table

SIZES = 100, 1000
# Each may use the files of those before it.
COMMANDS = {
    "combine": "combine -o combined.mrg PARSES",
    "score": "score --gold gold.mrg combined.mrg",
    "score --errors": "score --errors --gold gold.mrg combined.mrg",
    "fit": "fit --gold gold.mrg -o model.joblib PARSES",
    "fit --from": "fit --from model.joblib --gold gold.mrg -o later.joblib PARSES",
    "combine --model": "combine --model model.joblib PARSES",
    "inspect": "inspect model.joblib",
    "report": "report --gold gold.mrg -o report.html PARSES",
    "review": "review -o review.html PARSES",
    "explain": "explain --sentence 50 PARSES",
    "audit": "audit --json --gold gold.mrg PARSES",
    "mend": "mend --gold gold.mrg --accept accepted.json -o mended.mrg",
    "train-parser": "train-parser -o parser.joblib gold.mrg",
    "parse": "parse text.txt",
}


def seconds(work: Callable[[], object]) -> float:
    start = time.perf_counter()
    work()
    return time.perf_counter() - start


def write_files(split: Split, text: list[str]) -> list[str]:
    """Write the inputs into the working folder, and name the parsers' files."""
    Path("text.txt").write_text("".join(f"{line}\n" for line in text), "utf-8")
    Path("gold.mrg").write_text("".join(f"{format_tree(tree, None)}\n" for tree in split.y), "utf-8")
    for name in split.X[0].parsers:
        records = (json.dumps({"parses": listed(sentence.parse_lists[name], None)}) for sentence in split.X)
        Path(f"{name}.jsonl").write_text("".join(f"{record}\n" for record in records), "utf-8")
    return [f"{name}.jsonl" for name in split.X[0].parsers]


def time_commands(paths: list[str]) -> dict[str, float]:
    def run(name: str, line: str) -> None:
        with open(f"{name}.out", "w") as out:
            arguments = line.replace("PARSES", " ".join(paths)).split()
            subprocess.run([sys.executable, "-m", "rankcombo", *arguments], stdout=out, check=True)
        if name == "audit":  # as if a reader had accepted the first ten
            Path("accepted.json").write_text(json.dumps(json.loads(Path("audit.out").read_bytes())[:10]))

    return {f"`{name}`": seconds(lambda: run(name, line)) for name, line in COMMANDS.items()}  # noqa: B023


def time_functions(paths: list[str], text: list[str]) -> dict[str, float]:
    X, y, model = rc.read_parses(paths), rc.read_trees("gold.mrg"), rc.load("model.joblib")
    trees, parser = rc.ConsensusCombiner().predict(X), rc.load_pretrained("english")
    functions: dict[str, Callable[[], object]] = {
        "read_parses": lambda: rc.read_parses(paths),
        "iter_parses": lambda: sum(1 for _ in rc.iter_parses(paths)),
        "read_trees": lambda: rc.read_trees("gold.mrg"),
        "ConsensusCombiner().fit": lambda: rc.ConsensusCombiner().fit(X, y),
        "ConsensusCombiner().predict": lambda: rc.ConsensusCombiner().predict(X),
        "ConsensusCombiner().predict_proba": lambda: rc.ConsensusCombiner().predict_proba(X),
        "evaluate": lambda: rc.evaluate(y, trees),
        "compare": lambda: rc.compare(y, trees, y),
        "error_types": lambda: rc.error_types(y, trees),
        "review": lambda: rc.review(rc.ConsensusCombiner(), X),
        "audit": lambda: rc.audit(y, X),
        "save": lambda: rc.save(model, "again.joblib"),
        "load": lambda: rc.load("model.joblib"),
        "describe": lambda: rc.describe(model),
        "load_pretrained": lambda: rc.load_pretrained("english"),
        "tokenize": lambda: rc.tokenize("\n\n".join(text), parser),
    }
    return {f"`rc.{name}`": seconds(work) for name, work in functions.items()}


def main() -> None:
    arguments = command_line(__doc__).parse_args()
    warnings.simplefilter("ignore", rc.RankcomboWarning)
    split = Split.read(arguments.data, "keyaki", arguments.split)
    text = [" ".join(tree.words) for tree in Split.read(arguments.data, "masc", arguments.split).y]
    columns = []
    for size in SIZES:
        with tempfile.TemporaryDirectory() as folder, chdir(folder):
            paths = write_files(split.take(range(size)), text[:size])
            columns.append(time_commands(paths) | time_functions(paths, text[:size]))
    rows = [[name, *(column[name] for column in columns)] for name in columns[0]]
    print(Table("", ["seconds for", *(f"{size:,} sentences" for size in SIZES)], rows).markdown())


if __name__ == "__main__":
    main()
