"""Hostile input ends in a message, never a crash or a hang."""

import gzip
import os
import random
import resource
import warnings
from contextlib import suppress

import joblib
import numpy as np
import pytest

import rankcombo as rc
from rankcombo.persistence.registry import make
from rankcombo.utils import limits
from rankcombo.utils.version import FORMAT_VERSION

from formats import CASES
from support import ROOT, G, panel, run

ROUNDS = int(os.environ.get("RANKCOMBO_FUZZ_ROUNDS", "1"))
SPLINTERS = [
    b"(",
    b")",
    b"()",
    b" ",
    b"\n",
    b"\n\n",
    b"\t",
    b"\r",
    b"\xff",
    b"\0",
    b"-",
    b"9" * 30,
    b"nan",
    b"1e999",
]
SPLINTERS += [
    b"(-NONE- *)",
    b"(TOP ",
    b"(. .)",
    b"*",
    b"$(",
    b"# Parse 1 with score 1\n",
    b'"',
    b"\xc2\xa0",
    b"\\ud800",
]


def mutate(rng, data):
    for _ in range(rng.randint(1, 4)):
        i = rng.randrange(len(data) + 1)
        j = min(i + rng.choice([0, 1, 1, 5, 30]), len(data))
        data = data[:i] + rng.choice([b"", rng.choice(SPLINTERS), data[i:j] * 2, data[j : j + 9]]) + data[j:]
    return data[: rng.randrange(len(data) + 1)] if rng.random() < 0.1 else data


@pytest.mark.parametrize("case", CASES)
def test_fuzzed_files(tmp_path, case):
    rng, original = random.Random(case), CASES[case][0].encode()
    methods = [make(name, priors="equal") for name in ("reparse", "productions", "mbr")]
    methods += map(make, ("chart", "average", "consensus"))
    combined = 0
    for _ in range(60 * ROUNDS):
        for name in "ab":
            (tmp_path / name).write_bytes(
                mutate(rng, original) if name == "a" or rng.random() < 0.3 else original
            )
        with (
            warnings.catch_warnings(action="ignore", category=rc.RankcomboWarning),
            suppress(rc.RankcomboError),
        ):
            X = rc.read_parses([tmp_path / "a", tmp_path / "b"])
            trees = rng.choice(methods).predict(X)
            assert len(trees) == len(X)
            combined += 1
            rc.evaluate(rc.read_trees(tmp_path / "a", strict=False), trees)
    assert combined


def damage(rng, value):
    """Replace one part of a model's plain data."""
    if isinstance(value, dict | list) and value and rng.random() < 0.93:
        key = rng.choice(list(value)) if isinstance(value, dict) else rng.randrange(len(value))
        value[key] = damage(rng, value[key])
        return value
    if isinstance(value, np.ndarray) and value.size and rng.random() < 0.7:
        value = value.copy()
        value.flat[rng.randrange(value.size)] = np.array(rng.choice([-1, 0, 127, 2**31 - 1])).astype(
            value.dtype
        )
        return value[: rng.choice([None, None, -1])]
    return rng.choice([None, -1, 10**9, float("nan"), "x", [], {}, np.zeros(3)])


@pytest.mark.parametrize("name", ["merit", "mbr", "maxent", "stack", "consensus", "auto", "parser"])
@pytest.mark.parametrize("version", [1, FORMAT_VERSION])
def test_fuzzed_models(tmp_path, name, version):
    rng, path = random.Random(name), tmp_path / "model"
    source, refused = ROOT / "tests" / "data" / f"v{version}" / f"{name}.joblib", 0
    raw, X = gzip.decompress(source.read_bytes()), ["Owls hunt mice ."] if name == "parser" else panel(3)[0]
    for attempt in range(60 * ROUNDS):
        if attempt % 2:
            path.write_bytes(mutate(rng, raw))
        else:
            content = joblib.load(source)
            content["model"]["state"] = damage(rng, content["model"]["state"])
            joblib.dump(content, path)
        try:
            with warnings.catch_warnings(action="ignore"):
                assert len(rc.load(path).predict(X)) == len(X)
        except rc.RankcomboError:
            refused += 1
    assert refused


def capped():
    resource.setrlimit(resource.RLIMIT_DATA, (1 << 30, 1 << 30))
    resource.setrlimit(resource.RLIMIT_CPU, (60, 60))


OVERSIZED = {
    "tokens": lambda: ("(S" + " (N a)" * (limits.TOKENS + 1) + ")").encode(),
    "nesting": lambda: ("(S " * (limits.NESTING + 1) + "(N a)" + ")" * (limits.NESTING + 1)).encode(),
    "open brackets": lambda: b"(" * 5_000_000,
    "list": lambda: f"-1\t{G}\n\n".encode() + f"-1\t{G}\n".encode() * (limits.LIST_LENGTH + 1),
    "header": lambda: f"999999999\t1\n-1\n{G}\n".encode(),
    "one endless line": lambda: gzip.compress(b"(a " * 1_000_000) * 3000,
    "endless blank lines": lambda: gzip.compress(G.encode()) + gzip.compress(b"\n" * 3_000_000) * 3000,
    "endless blank lines in a pretty file": lambda: (
        gzip.compress(b"(S\n (N a))") + gzip.compress(b"\n" * 3_000_000) * 3000
    ),
    "one endless tree": lambda: gzip.compress(b"(S\n") + gzip.compress(b" (N a)\n" * 500_000) * 3000,
}


@pytest.mark.parametrize("case", OVERSIZED)
def test_past_a_limit_comes_a_quick_refusal(tmp_path, case):
    (tmp_path / "big").write_bytes(OVERSIZED[case]())
    errors = run("score", "--gold", tmp_path / "big", tmp_path / "big", check=False, preexec_fn=capped).stderr
    assert "big, line " in errors and "limit" in errors


def test_a_model_that_expands_enormously(tmp_path):
    (tmp_path / "big").write_bytes(gzip.compress(bytes(3_000_000)) * 3000)
    assert "past the limit" in run("inspect", tmp_path / "big", check=False, preexec_fn=capped).stderr
