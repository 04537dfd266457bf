"""Imports run one way, and no part reaches into another's private names."""

import ast
import re
import subprocess
import sys
from graphlib import TopologicalSorter
from types import FunctionType

import pytest

import rankcombo as rc
from rankcombo.base import hooks
from rankcombo.parser.predictor import ParserPredictor
from rankcombo.predict.predictor import Predictor

from support import ROOT

PACKAGE = ROOT / "rankcombo"
ROWS = """utils | trees | io | metrics | chart | decode | predict | base persistence | rerank stacking neural
| consensus | combiners parser pages | ensemble | report audit review | cli | legacy"""
ROW = {part: i for i, row in enumerate(ROWS.split("|")) for part in row.split()}
PROTOCOLS = hooks.EstimatorHooks, hooks.MethodHooks, hooks.ParserHooks, Predictor, ParserPredictor
HOOKS = {
    name
    for kind in PROTOCOLS
    for name, member in vars(kind).items()
    if isinstance(member, FunctionType | property)
}
HOOKS -= {"__init__", "__subclasshook__"}
SOURCES = [p for p in sorted(PACKAGE.glob("*/**/*")) if p.suffix in (".py", ".pyi", ".pyx", ".pxd")]


def imports(source, compiled=False):
    """Every dotted name that a source takes from the package, wherever in it the import stands."""
    if compiled:
        found = re.findall(r"(?m)^\s*(?:from\s+(\S+)\s+)?c?import\s+\(?\s*([\w.]+)", source)
        names = [f"{module}.{name}" if module else name for module, name in found]
    else:
        names = []
        for node in ast.walk(ast.parse(source)):
            if isinstance(node, ast.Import):
                names += [alias.name for alias in node.names]
            elif isinstance(node, ast.ImportFrom):
                module = "rankcombo.(relative)" if node.level else node.module
                names += [f"{module}.{alias.name}" for alias in node.names]
            elif isinstance(node, ast.Call) and ast.unparse(node.func).endswith(
                ("import_module", "__import__")
            ):
                names += re.findall(r"rankcombo[\w.]*", ast.unparse(node))
    return [name.split(".") for name in names if name.split(".")[0] == "rankcombo"]


def against_the_flow(part, names):
    others = [(name[1] if name[1:] else "", name) for name in names]
    return [".".join(name) for other, name in others if other != part and ROW.get(other, 99) >= ROW[part]]


@pytest.mark.parametrize(
    "source",
    [
        "from rankcombo.chart.batch import Batch",
        "def later():\n    from rankcombo import cli",
        "import rankcombo",
        "from rankcombo import load",
        "from ..chart import batch",
        "importlib.import_module('rankcombo.report')",
    ],
)
def test_the_check_sees_every_kind_of_import(source):
    assert against_the_flow("io", imports(source))


def test_a_part_imports_only_from_the_rows_above():
    assert {path.name for path in PACKAGE.glob("*.py")} == {"__init__.py", "__main__.py"}
    found = {
        str(path): against_the_flow(
            path.relative_to(PACKAGE).parts[0], imports(path.read_text(), path.suffix in (".pyx", ".pxd"))
        )
        for path in SOURCES
    }
    assert len(found) > 100 and {path: names for path, names in found.items() if names} == {}


def test_no_private_name_crosses_parts():
    def private(name):
        return name.startswith("_") and not name.endswith("__")

    crossing, defined, used = [], {}, []
    for path in (path for path in SOURCES if path.suffix == ".py"):
        part, source = path.relative_to(PACKAGE).parts[0], path.read_text()
        crossing += [name for name in imports(source) if name[1] != part and any(map(private, name))]
        for node in ast.walk(ast.parse(source)):
            if isinstance(node, ast.FunctionDef) or isinstance(getattr(node, "ctx", None), ast.Store):
                name = getattr(node, "name", None) or getattr(node, "attr", None) or getattr(node, "id", "")
                defined.setdefault(name, set()).add(part)
            elif isinstance(node, ast.Attribute) and private(node.attr):
                used.append((part, node.attr))
    foreign = [(part, name) for part, name in used if part not in defined.get(name, {part})]
    assert crossing + [(part, name) for part, name in foreign if name not in HOOKS] == []
    assert 0 < len(HOOKS) <= 10


def test_base_has_no_circle():
    modules = {path.stem: imports(path.read_text()) for path in (PACKAGE / "base").glob("*.py")}
    graph = {module: {name[2] for name in names if name[1] == "base"} for module, names in modules.items()}
    order = list(TopologicalSorter(graph).static_order())  # a circle raises
    assert order.index("method") < order.index("predicting") < order.index("combiner")


def test_old_models_do_not_lean_on_the_live_consensus():
    names = [name for path in (PACKAGE / "legacy").rglob("*.py") for name in imports(path.read_text())]
    assert names and not [name for name in names if name[1] in ("consensus", "combiners")]


def test_tests_mirror_the_package():
    folders = {path.parent.name for path in (ROOT / "tests").glob("*/test_*.py")}
    assert folders == {path.parent.name for path in PACKAGE.glob("*/__init__.py")}


def test_every_public_name_is_typed(tmp_path):
    pytest.importorskip("mypy")
    source = "import rankcombo as rc\n" + "".join(f"reveal_type(rc.{name})\n" for name in rc.__all__)
    (tmp_path / "user.py").write_text(source + "rc.no_such_name\nrc._attach_stub\n")
    # With no option beyond those in pyproject.toml, mypy can use the cache of the package's own check.
    command = [sys.executable, "-m", "mypy", tmp_path / "user.py"]
    said = subprocess.run(command, cwd=ROOT, capture_output=True, text=True).stdout
    assert said.count('Revealed type is "def (') == len(rc.__all__)
    assert said.count("error:") == 2 and "no_such_name" in said
    assert 'has no attribute "_attach_stub"' in said


def test_the_package_loads_lazily_keeps_its_functions_and_can_be_sent_to_a_worker():
    script = """
import sys, rankcombo as rc
assert "numpy" not in sys.modules
import rankcombo.audit.edits, rankcombo.review.ranking, joblib
print(callable(rc.audit), callable(rc.review), *joblib.Parallel(2)([joblib.delayed(lambda: rc.__version__)()]))
"""
    assert (
        subprocess.check_output([sys.executable, "-c", script], text=True) == f"True True {rc.__version__}\n"
    )
