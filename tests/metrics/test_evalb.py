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
        ("(A#x (NN a))", "(A (NN a))", [], (0, 1, 1, 0, 0)),
        (G, G, ["UNKNOWN 1", "ab", "DELETE_LABEL NP"], (2, 2, 2, 0, 0)),
        (G, G, ["DELETE_LABEL NP # a comment", "DELETE_LABEL S VP", " DELETE_LABEL S"], (3, 3, 3, 0, 0)),
        ("(A (NN a))", "(C (NN a))", ["EQ_LABEL A C # a comment"], (0, 1, 1, 0, 0)),
        ("(A (NN a))", "(C (NN a))", ["LABELED no"], (1, 1, 1, 0, 0)),
        ("(A (NN a))", "(C (NN a))", ["LABELED 0", "LABELED 1# a comment"], (0, 1, 1, 0, 0)),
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


def test_a_line_with_no_effect_gets_a_warning_and_a_comment_may_be_in_any_encoding(tmp_path):
    (tmp_path / "prm").write_bytes("# é\nLABELED 1\nDELETE_LABEL TOP # the root\n".encode("latin-1"))
    trees = write(tmp_path, "t", G)
    done = run("score", "--evalb", tmp_path / "prm", "--gold", trees, trees)
    assert "prm, line 3 has no effect, as in EVALB: DELETE_LABEL takes one value" in done.stderr


@pytest.mark.parametrize(
    ("name", "deleted"), [("my_spmrl.prm", "TOP -NONE- ."), ("hebrew.prm", "TOP ROOT S1 -NONE- VROOT SYN_NN")]
)
def test_spmrl_s_variant_cuts_labels_and_tags_and_deletes_no_token(tmp_path, name, deleted):
    prm = write(tmp_path, name, *(f"DELETE_LABEL {label}" for label in deleted.split()))
    gold = write(tmp_path, "g", "( (S (NP##x=1## (NNS##lem=owl## Owls)) (VP-HD (VBP-HD hunt)) (. .)))")
    entry = json.loads(
        run("score", "--json", "--evalb", prm, "--gold", gold, write(tmp_path, "t", G)).stdout
    )[0]
    assert (entry["f1"], entry["tagging_accuracy"], entry["variant"]) == (100, 100, "spmrl")
    moved = write(tmp_path, "t", "(S (NP (NNS Owls)) (VP (VBP hunt) (. .)))")
    assert json.loads(run("score", "--json", "--evalb", prm, "--gold", gold, moved).stdout)[0]["matched"] == 2
