"""Run the examples in the README and the docs: every ``python`` block, and every ``sh`` block."""

import os
import re
import subprocess
import sys
from pathlib import Path

import pytest

from support import ROOT

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md")), *sorted((ROOT / "models").glob("*.md"))]
BLOCK = re.compile(r"^```(python|sh)\n(.*?)^```", re.MULTILINE | re.DOTALL)


def shell(script, folder):
    (folder / "examples").exists() or (folder / "examples").symlink_to(ROOT / "examples")
    path = f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"
    command = ["bash", "-euo", "pipefail", "-c", script]
    done = subprocess.run(
        command, cwd=folder, env=os.environ | {"PATH": path}, capture_output=True, text=True
    )
    assert done.returncode == 0, done.stderr
    return done.stdout


@pytest.mark.parametrize(
    "page", [page for page in PAGES if BLOCK.search(page.read_text())], ids=lambda page: page.name
)
def test_examples(page, tmp_path):
    blocks = BLOCK.findall(page.read_text())
    (tmp_path / "page.py").write_text("\n".join(code for language, code in blocks if language == "python"))
    shell("".join(code for language, code in blocks if language == "sh") + "python page.py", tmp_path)


def test_the_demo(tmp_path):
    script = re.sub(r"(?m)^source .*", "", (ROOT / "scripts" / "demo.sh").read_text())
    assert re.search(r"(?m)^combined +\d", shell(script, tmp_path))


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links(page):
    targets = re.findall(r"\]\(([^)#:]+)[)#]", page.read_text())
    assert [target for target in targets if not (page.parent / target).exists()] == []
