"""Time rankcombo beside its peers, as whole processes on one core, and print the ratios.

Usage: python scripts/benchmark.py DATA [--evalb BIN] [--fusion BIN] [--parse-it BIN] [--bllip-model FOLDER]
    [--release PYTHON] [--neural-model FILE] [--only PART...]

--release is a Python that has an earlier release installed, and --neural-model is from ``fit --neural`` on CRAFT's
``dev``. A row whose peer is not given is left out. BLLIP's two programs need its first-stage model. Linux only.
"""

import argparse
import os
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any, NamedTuple

from datafolder import gold_path, parser_paths

import rankcombo as rc
from rankcombo.io.lines import open_bytes
from rankcombo.io.write import format_tree
from rankcombo.utils.tables import Table

OURS = [sys.executable, "-m", "rankcombo"]
EXAMPLE = Path(__file__).parent.parent / "examples" / "train" / "parsers"
MINUTE = 60
PLAIN = ["--set", "grammar=0"]
Row = list[Any]
NLTK = (
    "import sys, nltk; sum(len(nltk.Tree.fromstring(line)) for line in open(sys.argv[1]) if line[0] == '(')"
)
READ = "import sys, rankcombo; rankcombo.read_parses(sys.argv[1])"
FORWARD = """
import sys, torch, transformers
kinds = transformers.AutoTokenizer, transformers.AutoModel
tokeniser, model = (kind.from_pretrained("FacebookAI/roberta-base") for kind in kinds)
lines = sorted(open(sys.argv[1]).read().splitlines(), key=lambda line: len(tokeniser.tokenize(line)))
with torch.inference_mode():
    for start in range(0, len(lines), 32):
        model(**tokeniser(lines[start : start + 32], padding=True, return_tensors="pt"))
"""
PRM = "MAX_ERROR 1000000000\nLABELED 1\nDELETE_LABEL TOP\nDELETE_LABEL -NONE-\nEQ_LABEL ADVP PRT\n"
PRM += "".join(f"DELETE_LABEL {tag}\n" for tag in rc.Conventions().punctuation)
# A child starts with its parent's peak memory, so each command is started from a small process of its own.
METER = "import resource, subprocess as s, sys; s.run(sys.argv[1:], check=True, stdout=s.DEVNULL, stderr=s.DEVNULL);"
METER += "print(resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss)"


class Cost(NamedTuple):
    seconds: float
    kilobytes: int


def cost(*command: Any, stdin: Path | None = None, cores: int = 1, repeats: int = 1) -> Cost:
    allowed = sorted(os.sched_getaffinity(0))[:cores]
    results = []
    for _ in range(repeats):
        with open(stdin or os.devnull) as stream:
            start = time.perf_counter()
            peak = subprocess.check_output(
                [sys.executable, "-ISc", METER, *map(str, command)],
                stdin=stream,
                preexec_fn=lambda: os.sched_setaffinity(0, allowed),
            )
        results.append(Cost(time.perf_counter() - start, int(peak)))
    return min(results)


class Benchmark:
    def __init__(self, arguments: argparse.Namespace, folder: Path) -> None:
        self.arguments, self.folder = arguments, folder
        test = arguments.data / "craft" / "test"
        self.gold = self.unpacked(gold_path(test))
        self.parsers = {path.name.split(".")[0]: self.unpacked(path) for path in parser_paths(test)}
        self.lists = self.parsers["bllip"]
        firsts = (x.parse_lists["bllip"] for x in rc.iter_parses(self.lists))
        self.firsts = self.written(
            "firsts", "".join(format_tree(a[0] if a else None, None) + "\n" for a in firsts)
        )
        self.sentences = [" ".join(tree.leaves()) for tree in rc.read_trees(self.gold)][::10]
        self.tokens = self.written("tokens", "".join(f"{text}\n" for text in self.sentences))

    def unpacked(self, path: Path) -> Path:
        with open_bytes(str(path)) as stream:
            return self.written(path.name.split(".")[0], stream.read().decode())

    def written(self, name: str, text: str) -> Path:
        (self.folder / name).write_text(text, "utf-8")
        return self.folder / name

    def times(self, path: Path, copies: int) -> Path:
        larger = path.with_suffix(f".x{copies}")
        if not larger.exists():
            with larger.open("wb") as stream:
                stream.writelines([path.read_bytes()] * copies)
            os.sync()  # or the writing would be timed with the first command
        return larger

    def beside(
        self, work: str, theirs: Callable[[int], Cost], ours: Callable[[int], Cost], start: int
    ) -> Row:
        """Both take a number of copies of the input: as many as take the peer a minute, going by ``start`` copies."""
        copies = round(start * MINUTE / theirs(start).seconds)
        times = [ours(copies).seconds, theirs(copies).seconds, ours(copies).seconds]
        return [f"{work}, which took {times[1]:.0f} s", 2 * times[1] / (times[0] + times[2])]

    def peers(self) -> Iterator[Row]:
        def faster(work: str, theirs: float, ours: Cost) -> Row:
            return [work, theirs / ours.seconds]

        def scored(copies: int) -> tuple[Path, Path]:
            return self.times(self.gold, copies), self.times(self.firsts, copies)

        given, model = self.arguments, f"{self.arguments.bllip_model}/"
        if given.fusion:
            yield self.beside(
                "`reparse` on BLLIP's lists, with no grammar: speed over `fusion`",
                lambda n: cost(given.fusion, model, "-s1", stdin=self.times(self.lists, n)),
                lambda n: cost(*OURS, "combine", "--method", "reparse", *PLAIN, self.times(self.lists, n)),
                1,
            )
        theirs, ours = (
            cost(sys.executable, "-c", code, self.lists, repeats=n) for code, n in ((NLTK, 1), (READ, 3))
        )
        yield faster("reading one copy: speed over `nltk.Tree.fromstring`", theirs.seconds, ours)
        if given.evalb:
            yield self.beside(
                "`score`: speed over EVALB",
                lambda n: cost(given.evalb, "-p", self.written("prm", PRM), *scored(n)),
                lambda n: cost(*OURS, "score", "--gold", *scored(n)),
                100,
            )
        if given.parse_it:
            marked = self.written("marked", "".join(f"<s> {text} </s>\n" for text in self.sentences))
            bllip = cost(given.parse_it, "-K", "-t1", "-N50", "-T80", model, marked).seconds
            ours = cost(*OURS, "parse", "--no-rerank", "--nbest", 50, self.tokens)
            yield faster("50-best parsing, loading included: speed over BLLIP", bllip, ours)

    def release(self) -> Iterator[Row]:
        if not self.arguments.release:
            return
        dev = self.arguments.data / "craft" / "dev"
        fit = ["fit", "--gold", gold_path(dev), "-o", self.folder / "model", *parser_paths(dev)]
        report = ["report", "--gold", self.gold, "-o", self.folder / "report.html", *self.parsers.values()]
        for work, job, repeats in (
            ("`report` on CRAFT's `test`", report, 1),
            ("`combine` on the small example", ["combine", *EXAMPLE.iterdir()], 5),
            ("`fit` on CRAFT's `dev`", fit, 1),
        ):
            then, now = (
                cost(python, "-P", "-m", "rankcombo", *job, repeats=repeats)
                for python in (self.arguments.release, sys.executable)
            )
            yield [f"{work}: speed over the earlier release", then.seconds / now.seconds]

    def variants(self) -> Iterator[Row]:
        panel = list(self.parsers.values())
        reparse, stack = (
            cost(*OURS, "combine", *how, *panel, repeats=2)
            for how in (["--method", "reparse"], ["--model", "craft-stack"])
        )
        yield ["`stack` on all five files: time over `reparse`", stack.seconds / reparse.seconds]
        if self.arguments.neural_model:
            neural = cost(*OURS, "combine", "--model", self.arguments.neural_model, *panel)
            yield ["`stack` with a span scorer: time over `stack`", neural.seconds / stack.seconds]
        one, fifty = (cost(*OURS, "parse", "--no-rerank", "--nbest", n, self.tokens) for n in (1, 50))
        yield ["50-best parsing: time over 1-best", fifty.seconds / one.seconds]

    def disputed(self, length: int) -> list[Path]:
        """One long sentence, on which three parsers branch to the left, to the right and evenly."""

        def even(words: list[str]) -> str:
            half = len(words) // 2
            return f"(NP {even(words[:half])} {even(words[half:])})" if half else words[0]

        words = [f"(NN w{i})" for i in range(length)]
        left = "(NP " * (length - 1) + words[0] + "".join(f" {word})" for word in words[1:])
        right = "".join(f"(NP {word} " for word in words[:-1]) + words[-1] + ")" * (length - 1)
        return [self.written(*file) for file in (("left", left), ("right", right), ("even", even(words)))]

    def grammar(self) -> Iterator[Row]:
        panel = list(self.parsers.values())
        long = ["combine", "--method", "reparse", "--set", "threshold=0.3", *self.disputed(2000)]
        for work, job in {
            "`combine` on the five parsers": ["combine", *panel],
            "the same on ten times the input": ["combine", *(self.times(path, 10) for path in panel)],
            "`parse` with `english-neural`": [
                "parse",
                "--model",
                "english-neural",
                self.times(self.tokens, 5),
            ],
            "a disputed sentence of 2,000 tokens": long,
        }.items():
            plain, ours = (cost(*OURS, *job, *how, repeats=3) for how in (PLAIN, []))
            yield [f"{work}: time over `grammar=0`", ours.seconds / plain.seconds]
        yield ["that sentence: memory over `grammar=0`", ours.kilobytes / plain.kilobytes]

    def serving(self) -> Iterator[Row]:
        import pandas as pd

        model, read = rc.load_pretrained("craft-stack"), rc.read_parses(self.parsers)[:1000]
        frame = pd.DataFrame(read)

        def seconds(work: Callable[[Any], object], given: Any = None) -> float:
            X = [x.select(x.parsers) for x in read] if given is None else given  # with no charts yet
            start = time.process_time()
            work(X)
            return time.process_time() - start

        seconds(model.predict)
        whole = seconds(model.predict)
        singly = seconds(lambda X: [model.predict([x]) for x in X])
        yield ["`stack`, a sentence a call: time over a batch", singly / whole]
        yield ["`stack` on a `DataFrame`: time over a list", seconds(model.predict, frame) / whole]

    def encoder(self) -> Iterator[Row]:
        text = self.written(
            "text", "".join(f"{' '.join(tree.leaves())}\n" for tree in rc.read_trees(self.gold))
        )
        plain, ours = (
            cost(sys.executable, "-c", FORWARD, text),
            cost(*OURS, "parse", "--model", "english-neural", text),
        )
        yield [
            "`english-neural`: speed over a plain forward pass of its whole encoder",
            plain.seconds / ours.seconds,
        ]

    def scaling(self) -> Iterator[Row]:
        few = self.written("few", "".join(f"{text}\n" for text in self.sentences[:80]))
        jobs: dict[str, Callable[[int], list[Any]]] = {
            "combine": lambda n: ["combine", "--method", "reparse", self.times(self.lists, n)],
            "score": lambda n: [
                "score",
                "--gold",
                self.times(self.gold, 4 * n),
                self.times(self.firsts, 4 * n),
            ],
            "parse": lambda n: ["parse", self.times(few, n)],
        }
        for name, job in jobs.items():
            small, large = cost(*OURS, *job(1)), cost(*OURS, *job(10))
            yield [f"`{name}` on ten times the input: time", large.seconds / small.seconds]
            yield [f"`{name}` on ten times the input: memory", large.kilobytes / small.kilobytes]

    def jobs(self) -> Iterator[Row]:
        """On input that takes one core about a minute."""
        panel = list(self.parsers.values())
        singles = [self.parsers["supar"], self.parsers["opennlp"], self.firsts]
        for name, (command, files, copies) in {
            "`combine` with `consensus` on three 1-best files": (["combine"], singles, 150),
            "`combine` with `reparse`": (["combine", "--method", "reparse"], panel, 40),
            "`combine` with `consensus`": (["combine"], panel, 35),
            "`combine` with `stack`": (["combine", "--model", "craft-stack"], panel, 20),
            "`parse`": (["parse"], [self.tokens], 10),
        }.items():
            inputs = [self.times(path, copies) for path in files]
            one, two = cost(*OURS, *command, *inputs), cost(*OURS, *command, *inputs, "--jobs", 2, cores=2)
            for path in inputs:  # gigabytes
                path.unlink()
            yield [
                f"{name} with `--jobs 2`: speed over one core, which took {one.seconds:.0f} s",
                one.seconds / two.seconds,
            ]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("data", type=Path)
    for option in ("--evalb", "--fusion", "--parse-it", "--bllip-model", "--release", "--neural-model"):
        parser.add_argument(option, type=Path)
    parts = ["peers", "release", "variants", "grammar", "serving", "encoder", "scaling", "jobs"]
    parser.add_argument("--only", nargs="+", choices=parts, default=parts)
    arguments = parser.parse_args()
    if (arguments.fusion or arguments.parse_it) and not arguments.bllip_model:
        parser.error("--fusion and --parse-it need --bllip-model")
    with tempfile.TemporaryDirectory() as folder:
        benchmark = Benchmark(arguments, Path(folder))
        rows = [row for part in arguments.only for row in getattr(benchmark, part)()]
    print(Table("", ["work", "ratio"], rows).markdown())


if __name__ == "__main__":
    main()
