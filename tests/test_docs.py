"""Run the examples in the README and the docs: every ``sh`` block of a page, then every ``python`` block.

A block whose first line is ``# FOLDER/FILE`` is not run, but added to that file. A ``text`` block is what the block
before it prints; ``RANKCOMBO_UPDATE_DOCS=1`` rewrites those.
"""

import os
import re
import runpy
import subprocess
import sys
import tomllib
from inspect import isfunction, signature, unwrap
from itertools import pairwise
from pathlib import Path
from unittest import mock

import pytest

import rankcombo as rc

import warm
from support import ROOT

DOCS = ROOT / "docs"
PAGES = [ROOT / "README.md", *sorted(DOCS.glob("*.md")), *sorted((ROOT / "models").glob("*.md"))]
BLOCK = re.compile(r"^```(?P<language>python|sh|toml|text)\n(?P<code>.*?)^```", re.MULTILINE | re.DOTALL)
FILE = re.compile(r"# ([\w-]+/\w+\.\w+)\n")
END = "<end of block>"


def shell(script, folder, packages=()):
    (folder / "examples").exists() or (folder / "examples").symlink_to(ROOT / "examples")
    environment = dict(os.environ)
    for name, first in ("PATH", [Path(sys.executable).parent]), ("PYTHONPATH", packages):
        environment[name] = os.pathsep.join(map(str, filter(None, [*first, os.environ.get(name)])))
    command = ["bash", "-euo", "pipefail", "-c", warm.shell_functions() + script]
    done = subprocess.run(command, cwd=folder, env=environment, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    return done.stdout


def install(package):
    """Write the metadata that pip would, so that the folder is an installed package once it is on the path."""
    project = tomllib.loads((package / "pyproject.toml").read_text())["project"]
    name, version = project["name"], project["version"]
    info = package / f"{name.replace('-', '_')}-{version}.dist-info"
    info.mkdir()
    (info / "METADATA").write_text(f"Metadata-Version: 2.1\nName: {name}\nVersion: {version}\n")
    with (info / "entry_points.txt").open("w") as stream:
        for group, entries in project["entry-points"].items():
            print(
                f"[{group}]", *(f"{key} = {value}" for key, value in entries.items()), sep="\n", file=stream
            )
    return package


def outputs(blocks, folder):
    """What each block that is run prints."""
    scripts = {"sh": [], "python": []}
    for block in blocks:
        if named := FILE.match(block["code"]):
            (folder / named[1]).parent.mkdir(exist_ok=True)
            with (folder / named[1]).open("a") as stream:
                stream.write(block["code"])
        elif block["language"] in scripts:
            scripts[block["language"]].append(block)
    packages = [install(path.parent) for path in folder.glob("*/pyproject.toml")]
    (folder / "page.py").write_text(
        "".join(f"{block['code']}print({END!r})\n" for block in scripts["python"])
    )
    commands = "".join(f"{block['code']}echo {END!r}\n" for block in scripts["sh"])
    printed = shell(commands + "python page.py", folder, packages).split(f"{END}\n")[:-1]
    return dict(zip(scripts["sh"] + scripts["python"], printed, strict=True))


@pytest.mark.parametrize(
    "page", [page for page in PAGES if BLOCK.search(page.read_text())], ids=lambda page: page.name
)
def test_examples(page, tmp_path):
    text = page.read_text()
    blocks = list(BLOCK.finditer(text))
    printed = outputs(blocks, tmp_path)
    for before, block in reversed(list(pairwise(blocks))):
        if block["language"] == "text":
            shown = "".join(f"{line.rstrip()}\n" for line in printed[before].rstrip().splitlines())
            text = text[: block.start("code")] + shown + text[block.end("code") :]
    if os.environ.get("RANKCOMBO_UPDATE_DOCS") and text != page.read_text():
        page.write_text(text)
    assert page.read_text() == text, "an output has changed; RANKCOMBO_UPDATE_DOCS=1 rewrites it"


def test_a_plug_in_takes_under_30_lines():
    module, project, *_ = BLOCK.finditer((DOCS / "extending.md").read_text())
    assert (module["language"], project["language"]) == ("python", "toml")
    assert (module["code"] + project["code"]).count("\n") < 30


@pytest.mark.parametrize("heading", ["The batch", "The truth"])
def test_the_listed_members_exist(heading):
    found = {}

    class Watcher(rc.TreeSelector):
        def learn(self, batch, truth):
            found.update({"The batch": batch, "The truth": truth})

    tree = "(S (NP (NNS Owls)) (VP (VBP hunt)))"
    Watcher().fit([[tree]], [tree])
    section = (DOCS / "extending.md").read_text().split(f"## {heading}\n")[1].split("\n## ")[0]
    names = set(re.findall(r"`(\w+)", " ".join(re.findall(r"(?m)^\| ([^|]+)", section)))) - {"len"}
    assert names
    assert names <= set(dir(found[heading]))


def test_the_installed_command():
    """The examples reach the same entry point as ``python -m rankcombo``."""
    command = [Path(sys.executable).with_name("rankcombo"), "--version"]
    assert subprocess.check_output(command, text=True) == f"rankcombo, version {rc.__version__}\n"


def test_the_demo(tmp_path):
    script = re.sub(r"(?m)^source .*", "", (ROOT / "scripts" / "demo.sh").read_text())
    assert re.search(r"(?m)^combined +\d", shell(script, tmp_path))


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links(page):
    targets = re.findall(r"\]\(([^)#:]+)[)#]", page.read_text())
    assert [target for target in targets if not (page.parent / target).exists()] == []
    for target, anchor in re.findall(r"\]\(([^)#:]*)#([^)]+)\)", page.read_text()):
        headings = re.findall(r"(?m)^#+ (.+)", (page.parent / (target or page.name)).read_text())
        assert anchor in [re.sub(r"[^\w -]", "", text).lower().replace(" ", "-") for text in headings]


def test_pypi_s_readme_has_no_relative_link(monkeypatch):
    monkeypatch.chdir(ROOT)
    for module in "setuptools", "Cython.Build":
        monkeypatch.setitem(sys.modules, module, mock.MagicMock())
    runpy.run_path("setup.py")
    shown = sys.modules["setuptools"].setup.call_args.kwargs["long_description"]
    assert "| docs/combining.md |" in shown and "review page" not in shown
    assert not re.findall(r"\]\((?!https://)", shown)
    assert "readme" in tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]["dynamic"]


def test_the_api_page_has_every_name_and_default():
    text = (DOCS / "api.md").read_text()
    assert [name for name in rc.__all__ if f"`{name}`" not in text] == []
    rows = re.findall(r"(?m)^\| `(\w+)` \| ((?:`\w+=.*)?) \|$", text)
    assert len(rows) > 15
    for name, listed in rows:
        parameters = signature(getattr(rc, name)).parameters.values()
        defaults = (f"`{p.name}={p.default!r}`" for p in parameters if p.name != "conventions")
        assert listed == ", ".join(defaults).replace("'", '"')


def test_every_class_of_ours_that_a_public_function_returns_is_public():
    callables = [getattr(rc, name) for name in rc.__all__]
    public = re.findall(r"[a-z_]+", (DOCS / "conf.py").read_text().partition("PUBLIC_MEMBERS")[2])
    methods = [getattr(x, name, None) for x in callables if isinstance(x, type) for name in public]
    returned = {
        name: getattr(function, "__globals__", {}).get(name)
        for function in map(unwrap, filter(isfunction, callables + methods))
        for name in re.findall(r"\w+", str(function.__annotations__.get("return")))
    }
    ours = {
        name for name, x in returned.items() if isinstance(x, type) and x.__module__.startswith("rankcombo")
    }
    assert "Confidence" in ours and ours - {"Sentence"} <= set(rc.__all__)  # a sample of X is only a mapping


def test_the_citation_has_this_version():
    assert f"\nversion: {rc.__version__}\n" in (ROOT / "CITATION.cff").read_text()
