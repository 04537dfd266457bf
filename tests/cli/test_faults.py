"""Each kind of damage is read rightly or refused with its place and a remedy. None ends in a crash or a hang."""

import codecs
import gzip
import itertools
import json
import os
import random
import re
import resource
import warnings

import joblib
import numpy as np
import pytest

import rankcombo as rc
from rankcombo.persistence.registry import make
from rankcombo.utils import limits
from rankcombo.utils.version import FORMAT_VERSION

from formats import CASES, ROW
from support import ROOT, G, line, lines, panel, run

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


def read(folder, **contents):
    """Write the files and read them together. Give ``X``, and the warnings."""
    for name, content in contents.items():
        (folder / name).write_bytes(content)
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", rc.RankcomboWarning)
        X = rc.read_parses([folder / name for name in contents])
    return X, [str(warning.message) for warning in caught]


def lists_in(X, name):
    return [[(line(tree)[5:-1], score) for tree, score in x.parses(name)] for x in X]


FILE = r"\S+[/\\][ab](?: \(column \S+\))?"
REMEDY = r"\. (?:Check|Choose|Close|Copy|Correct|Every file needs|Give|Name|Remove|Run|Say|Write) "
REFUSAL = re.compile(  # only a fault of a whole file has no line
    rf"(?s)(?:{FILE}, (?:line|item) [1-9]|{FILE}(?: is empty)?: no tree was found"
    rf"|the numbers of sentences differ: {FILE} has \d+, {FILE} has \d+).*{REMEDY}"
)
UNFIT = re.compile(
    r"(?s)(?:the numbers of sentences differ: the gold trees has"
    rf"|the \w+ trees(?:, item \d|: no tree)|{FILE}).*{REMEDY}"
)


@pytest.mark.parametrize("case", CASES)
def test_fuzzed_files(tmp_path, case):
    """Whatever is read can be combined, and whatever is refused comes with its place and a remedy."""
    rng, original = random.Random(case), CASES[case][0].encode()
    methods = [make(name, priors="equal") for name in ("reparse", "productions", "mbr")]
    methods += map(make, ("chart", "average", "consensus"))
    combined = 0
    for _ in range(60 * ROUNDS):
        a, b = mutate(rng, original), mutate(rng, original) if rng.random() < 0.3 else original
        try:
            X, _ = read(tmp_path, a=a, b=b)
        except rc.RankcomboError as error:
            assert REFUSAL.match(str(error)), (a, b)
            continue
        assert b"\0" not in a + b and b"\xff" not in a + b
        with warnings.catch_warnings(action="ignore", category=rc.RankcomboWarning):
            trees = rng.choice(methods).predict(X)
            assert len(trees) == len(X)
            combined += 1
            try:
                rc.evaluate(rc.read_trees(tmp_path / "a", strict=False), trees)
            except rc.RankcomboError as error:  # read alone, and as gold trees, it may not fit
                assert REFUSAL.match(str(error)) or UNFIT.match(str(error)), (a, b)
    # CoNLL's short rows of 2005 bear hardly any damage.
    assert combined >= (4 if case == "conll 2005" else 12)


HARMLESS = {
    "none": lambda data: data,
    "a byte-order mark": lambda data: codecs.BOM_UTF8 + data,
    "Windows line ends": lambda data: data.replace(b"\n", b"\r\n"),
    "doubled Windows line ends": lambda data: data.replace(b"\n", b"\r\r\n"),
    "old Mac line ends": lambda data: data.replace(b"\n", b"\r"),
    "UTF-16": lambda data: data.decode().encode("utf-16"),
    "no final newline": lambda data: data.rstrip(b"\n"),
    "blank lines at the end": lambda data: data + b"\n\n\n",
    "spaces after trees": lambda data: data.replace(b")\n", b")  \n"),
    "compressed under a plain name": gzip.compress,
}


@pytest.mark.parametrize("kind", HARMLESS)
def test_harmless_damage_changes_nothing_in_any_format(tmp_path, kind):
    for case, (text, right) in CASES.items():
        X, _ = read(tmp_path, a=HARMLESS[kind](text.encode()), b=text.encode())
        assert lists_in(X, "a") == lists_in(X, "b") == right, case


@pytest.mark.parametrize(
    ("byte", "message"),
    [
        (b"\xff", "this is not utf-8 text. Name the encoding with --encoding"),
        (b"\0", "this is binary .* unpack it"),
    ],
)
def test_a_byte_that_is_no_text_is_refused_at_its_line_in_any_format(tmp_path, byte, message):
    for case, (text, _) in CASES.items():
        data = text.encode()
        at = random.Random(case).choice([i for i, x in enumerate(data) if x < 128])
        number = data.count(b"\n", 0, at) + 1
        with pytest.raises(rc.RankcomboError, match=f"damaged, line {number}: {message}"):
            read(tmp_path, sound=data, damaged=data[:at] + byte + data[at:])


def sentence(i, verb="(VP (VBP hunt) (NP (NNS mice)))"):
    return f"(S (NP (JJ j{i}) (JJ k{i}) (NNS n{i})) {verb} (PP (IN in{i}) (NP (NN m{i}))) (. .))"


def indented(tree):
    return tree.replace(" (NP", "\n    (NP").replace(" (VP", "\n  (VP")


TREES = [sentence(i) for i in range(12)]
LAYOUTS = {  # a heading, and the text for a sentence
    "a tree a line": ("", lambda i, tree: f"{tree}\n"),
    "indented": ("", lambda i, tree: f"{indented(tree)}\n"),
    "ids": ("", lambda i, tree: f"s{i}\t{tree}\n"),
    "bllip": ("", lambda i, tree: f"1\ts{i}\n-3\n{tree}\n\n"),
    "berkeley": ("", lambda i, tree: f"-3\t{tree}\n\n"),
    "opennlp": ("", lambda i, tree: f"0 -3 {tree}\n"),
    "rnng": ("", lambda i, tree: f"{i} ||| -3 ||| {tree}\n"),
    "jsonl": ("", lambda i, tree: json.dumps({"id": i, "tree": tree}) + "\n"),
    "csv": ("id,tree\n", lambda i, tree: f'{i},"{tree}"\n'),
    "conllu": ("", lambda i, tree: f"# constituency = {tree}\n1\tw{ROW}"),
}
ROOTED = [f"(TOP {tree})" for tree in TREES]


def laid_out(layout, trees=ROOTED):
    heading, text = LAYOUTS[layout]
    return (heading + "".join(itertools.starmap(text, enumerate(trees)))).encode()


def line_of(layout, i):
    """That on which a sentence's tree starts, or its list's header."""
    data = laid_out(layout)
    before = data.count(b"\n", 0, data.rindex(b"(TOP", 0, data.index(b"j%d)" % i)))
    return before + 1 - 2 * (layout == "bllip")


IN_ONE_TREE = {  # from a sound tree: what is written, what is to be read if anything, and the warning if any
    "a failure marker": lambda tree: ("(())", None, None),
    "the last brackets lost": lambda tree: (f"(TOP {tree}"[:-2], tree, "the repair open-brackets closed"),
    "cut off after a phrase": lambda tree: (
        f"(TOP {tree.partition(' (PP')[0]}",
        f"{tree.partition(' (PP')[0]})",
        "the repair open-brackets closed",
    ),
    "a bracket too many": lambda tree: (f"(TOP {tree}))", None, "not a well-formed tree .* no parse"),
    "a node with no word": lambda tree: (f"(TOP {tree[:-1]} (NN )))", tree, "holds no word.* left out"),
    "a trace": lambda tree: (f"(TOP {tree[:-1]} (NP (-NONE- *T*-1))))", tree, None),
    "a changed word": lambda tree: (f"(TOP {(new := tree.replace('mice', 'voles'))})", new, None),
    "nested past the limit": lambda tree: (
        "(TOP " + "(S " * limits.NESTING + tree + ")" * (limits.NESTING + 1),
        None,
        "past a limit .* no parse",
    ),
}


@pytest.mark.parametrize("kind", IN_ONE_TREE)
@pytest.mark.parametrize("layout", LAYOUTS)
def test_damage_to_one_tree_is_read_and_touches_no_other(tmp_path, layout, kind):
    for i in 0, 5, len(TREES) - 1:
        written, right, warning = IN_ONE_TREE[kind](TREES[i])
        damaged = laid_out(layout, [*ROOTED[:i], written, *ROOTED[i + 1 :]])
        X, messages = read(tmp_path, a=damaged, b=laid_out(layout))
        a, b = ([found[0][0] if found else None for found in lists_in(X, name)] for name in "ab")
        assert (a, b) == ([*TREES[:i], right, *TREES[i + 1 :]], TREES)
        assert len(messages) == bool(warning), messages
        with warnings.catch_warnings(action="ignore", category=rc.RankcomboWarning):
            votes = [{"a": x["a"], "b": x["b"], "c": x["b"]} for x in X]
            assert lines(rc.ConstituentVoter().predict(votes)) == ROOTED
        if warning:
            place = rf"a, line {line_of(layout, i)}\b"
            assert re.search(f"{place}.*{warning}", messages[0])
        if warning and kind != "a node with no word":  # which loses nothing
            with pytest.raises(rc.RankcomboError, match=place):
                rc.read_parses([tmp_path / "a", tmp_path / "b"], strict=True)


LISTS = {  # the text for a sentence's two trees
    "bllip": "2\ts{0}\n-3\n{1}\n-4\n{2}\n\n",
    "berkeley": "-3\t{1}\n-4\t{2}\n\n",
    "berkeley with no scores": "{1}\n{2}\n\n",
    "stanford": "{1}\n# Parse 1 with score -3\n{1}\n# Parse 2 with score -4\n{2}\n",
    "opennlp": "0 -3 {1}\n1 -4 {2}\n",
    "rnng": "{0} ||| -3 ||| {1}\n{0} ||| -4 ||| {2}\n",
}


@pytest.mark.parametrize("kind", IN_ONE_TREE)
@pytest.mark.parametrize("layout", LISTS)
def test_damage_to_a_later_tree_of_a_list_leaves_the_lists_apart(tmp_path, layout, kind):
    seconds = [sentence(i, "(NP (NN hunt) (NNS mice))") for i in range(len(TREES))]
    sound = [LISTS[layout].format(i, ROOTED[i], f"(TOP {tree})") for i, tree in enumerate(seconds)]
    written, right, _ = IN_ONE_TREE[kind](seconds[5])
    damaged = "".join([*sound[:5], LISTS[layout].format(5, ROOTED[5], written), *sound[6:]]).encode()
    expected = [[one, other] for one, other in zip(TREES, seconds)]
    for others in {}, {"b": "".join(sound).encode()}:
        X, _ = read(tmp_path, a=damaged, **others)
        a, *b = ([[tree for tree, _ in found] for found in lists_in(X, name)] for name in ("a", *others))
        assert a[:5] + a[6:] == expected[:5] + expected[6:] and b == [expected] * len(others)
        assert a[5] == [TREES[5]] + [right] * bool(right)


@pytest.mark.parametrize("layout", LAYOUTS)
def test_a_file_that_is_out_of_step_or_mostly_damaged_is_refused(tmp_path, layout):
    counts = r"numbers of sentences differ: \S+a has {}, \S+b has 12\. ".format
    slip = rf"line {line_of(layout, 5)}\b.*the words of sentence 6 differ.*"
    each = r"Every file needs one entry for each sentence, in the same order; write \(\(\)\) for a failed one"
    for trees, message in [
        (ROOTED[:-1], counts(11) + each),
        (ROOTED + ROOTED[:1], counts(13) + each),
        (ROOTED[:5] + ROOTED[6:], slip + each),
        (ROOTED[:5] + ROOTED[4:], slip + each),
        (ROOTED[:5] + ROOTED[6:] + ROOTED[5:6], slip + each),
        (
            ROOTED[:5] + [f"{tree})" for tree in ROOTED[5:]],
            rf"a, line {line_of(layout, 5)}: no tree was found in 7 of the first 12 .* Write brackets in words as",
        ),
    ]:
        with pytest.raises(rc.RankcomboError, match=message):
            read(tmp_path, a=laid_out(layout, trees), b=laid_out(layout))
    with pytest.raises(
        rc.RankcomboError, match=r"a, line \d+: the file is truncated or damaged .* Copy it again"
    ):
        read(tmp_path, a=gzip.compress(laid_out(layout))[:-20], b=laid_out(layout))


@pytest.mark.parametrize(
    ("layout", "old", "new", "message"),
    [
        ("bllip", "1\ts5", "2\ts5", "line 21: the header promises 2 trees, but 1 follow. Correct the count"),
        ("bllip", "1\ts5\n", "", "line 21: expected a list's header.* Check the count"),
        ("bllip", "s5\n-3", "s5\nhigh", "line 22: 'high' is not a score. Correct the line"),
        ("opennlp", "0 -3 (TOP (S (NP (JJ j5", "(TOP (S (NP (JJ j5", "line 6: expected a rank, .* Remove it"),
        ("jsonl", '"id": 5,', '"id": 5', "line 6: the line is not JSON .* Correct it"),
        ("csv", 'm11))) (. .)))"', "m11", "line 13: the row is broken .* Close its quotes"),
    ],
)
def test_damage_to_what_frames_the_trees_is_refused_at_its_line(tmp_path, layout, old, new, message):
    sound = laid_out(layout)
    with pytest.raises(rc.RankcomboError, match=f"damaged, {message}"):
        read(tmp_path, sound=sound, damaged=sound.replace(old.encode(), new.encode()))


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
