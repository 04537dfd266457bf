"""Run the main job on the bundled example with whatever rankcombo is installed, as a check of a wheel."""

import json
import subprocess
import sys
import tempfile
from pathlib import Path

EXAMPLES = Path(__file__).resolve().parent.parent / "examples"


def main() -> None:
    with tempfile.TemporaryDirectory() as folder:

        def run(*arguments: object, text: str = "") -> str:
            command = [sys.executable, "-m", "rankcombo", *map(str, arguments)]
            return subprocess.check_output(command, input=text, cwd=folder, encoding="utf-8")

        train, test = EXAMPLES / "train", EXAMPLES / "test"
        run("fit", "--gold", train / "gold.mrg", "-o", "model", train / "parsers")
        run("combine", "--model", "model", "--jobs", 2, "-o", "fitted", test / "parsers")
        run("combine", "-o", "combined", test / "parsers")
        run("review", "-o", "review.html", test / "parsers")
        run("report", "--gold", train / "gold.mrg", "-o", "report.html", train / "parsers")
        scores = json.loads(
            run("score", "--json", "--gold", test / "gold.mrg", "fitted", "combined", test / "parsers")
        )
        f1 = [entry["f1"] for entry in scores]
        if min(f1[:2]) <= max(f1[2:]):
            sys.exit(f"Combining does not beat the parsers: {f1}")
        if "(VP" not in run("parse", "--model", "english", text="I lost my keys .\n"):
            sys.exit("The pretrained parser finds no verb phrase.")
    print(f"F1 {f1[0]:.2f} fitted and {f1[1]:.2f} unfitted, against {max(f1[2:]):.2f} for the best parser.")


if __name__ == "__main__":
    main()
