"""The expected counts are the real EVALB's, on the same inputs."""

import json

import pytest

from support import G, run, write

COLLINS = [
    "# comment",
    "MAX_ERROR 10",
    "CUTOFF_LEN 40",
    "LABELED 1",
    "DELETE_LABEL_FOR_LENGTH -NONE-",
    "EQ_LABEL ADVP PRT",
]
COLLINS += [f"DELETE_LABEL {label}" for label in ["TOP", "-NONE-", ",", ":", "``", "''", "."]]
BODY = G[5:-1]
POSSESSIVE = "(TOP (NP (NP (NNS owls) (POS ')) (NN nest)))"


def evalb(tmp_path, gold, test, *extra):
    files = [
        write(tmp_path, name, *content)
        for name, content in [("prm", [*COLLINS, *extra]), ("g", gold), ("t", test)]
    ]
    return json.loads(run("score", "--json", "--evalb", files[0], "--gold", *files[1:]).stdout)[0]


@pytest.mark.parametrize(
    ("gold", "test", "extra", "expected"),
    [
        (G, BODY, [], (3, 3, 3, 0, 0)),
        (f"(ROOT {BODY})", f"( {BODY})", [], (3, 4, 4, 0, 0)),
        (G, f"(S1 {BODY})", [], (3, 3, 4, 0, 0)),
        (G, "(())", [], (0, 0, 0, 0, 1)),
        (G, G[:-2], [], (0, 0, 0, 1, 0)),
        (G, G.replace("(. .)", "(NN .)"), [], (0, 0, 0, 1, 0)),
        (G, G.replace("Owls", "owls"), [], (0, 0, 0, 1, 0)),
        (G, G.replace("Owls", "owls"), ["EQ_WORD owls Owls"], (3, 3, 3, 0, 0)),
        ("(-A- (NN a))", "(-B- (NN a))", [], (1, 1, 1, 0, 0)),
        ("(A (NN a))", "(C (NN a))", ["EQ_LABEL A B", "EQ_LABEL B C"], (0, 1, 1, 0, 0)),
        ("(A (NN a))", "(C (NN a))", ["LABELED 0"], (1, 1, 1, 0, 0)),
        (POSSESSIVE, POSSESSIVE.replace("POS", "''"), [], (0, 0, 0, 1, 0)),
        (POSSESSIVE, POSSESSIVE.replace("POS", "''"), ["QUOTE_LABEL POS", "QUOTE_LABEL ''"], (2, 2, 2, 0, 0)),
    ],
)
def test_one_sentence(tmp_path, gold, test, extra, expected):
    entry = evalb(tmp_path, [gold], [test], *extra)
    assert tuple(entry[key] for key in ("matched", "gold", "test", "errors", "skipped")) == expected


def test_failures_leave_the_denominator_and_the_cutoff_counts_punctuation(tmp_path):
    entry = evalb(tmp_path, [G, G, "(NP (NN a))"], [G, "", "(NP (NN a))"], "CUTOFF_LEN 2")
    assert (entry["f1"], entry["sentences"], entry["valid"], entry["cutoff"]["sentences"]) == (100, 3, 2, 1)


def test_a_bad_parameter_file(tmp_path):
    trees = write(tmp_path, "t", G)
    assert (
        "t, line 1: this is not an EVALB"
        in run("score", "--evalb", trees, "--gold", trees, trees, check=False).stderr
    )
