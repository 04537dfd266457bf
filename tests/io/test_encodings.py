import bz2
import gzip
import io
import lzma
import sys

import pytest
from nltk import Tree

import rankcombo as rc
from rankcombo.utils import limits

from formats import CASES
from support import G, lines

TREES = [G, "(TOP (NP (NN café) (NN 猫头鹰)))", "(TOP (NP (CD 2\xa01/2) (SYM \u2028)))"]
TEXT = "".join(f"{tree}\n" for tree in TREES)
PRETTY = [Tree.fromstring(tree).pformat(margin=10) for tree in TREES[:2]] + TREES[2:]

VARIANTS = {
    "bom": TEXT.encode("utf-8-sig"),
    "files with boms joined": b"".join(f"{tree}\n".encode("utf-8-sig") for tree in TREES),
    "crlf": TEXT.replace("\n", "\r\n").encode(),
    "cr": TEXT.replace("\n", "\r").encode(),
    "utf-16": TEXT.replace("\n", "\r\n").encode("utf-16"),
    "utf-16, big end first": f"\ufeff{TEXT}".encode("utf-16-be"),
    "utf-32": TEXT.encode("utf-32"),
    "no final newline": TEXT.rstrip("\n").encode(),
    "trailing blank lines": (TEXT + "\n \n\n").encode(),
    "pretty": "\n".join(PRETTY).encode(),
    "pretty with blank lines": "\n\n".join(PRETTY).encode(),
    "gz": gzip.compress(TEXT.encode()),
    "bz2": bz2.compress(TEXT.encode()),
    "xz of utf-16": lzma.compress(TEXT.encode("utf-16")),
}


@pytest.mark.parametrize("variant", VARIANTS)
def test_same_trees_as_the_clean_file(tmp_path, variant):
    (tmp_path / "t").write_bytes(VARIANTS[variant])
    assert lines(rc.read_trees(tmp_path / "t")) == TREES


def test_characters_and_line_ends_across_read_buffers(tmp_path):
    (tmp_path / "t").write_bytes((TEXT * 9000).replace("\n", "\r\n").encode())
    assert lines(rc.read_trees(tmp_path / "t")) == TREES * 9000


@pytest.mark.parametrize(("encoding", "word"), [("latin-1", "café"), ("gb18030", "树库"), ("cp1252", "“é”")])
def test_legacy_encoding_needs_the_option(tmp_path, encoding, word):
    (tmp_path / "old.mrg").write_bytes(f"{G}\n(TOP (NN {word}))\n".encode(encoding))
    with pytest.raises(rc.RankcomboError, match=r"old\.mrg, line 2.*--encoding"):
        rc.read_trees(tmp_path / "old.mrg")
    assert rc.read_trees(tmp_path / "old.mrg", encoding=encoding)[1].leaves() == [word]


@pytest.mark.parametrize("compress", [gzip.compress, bz2.compress, lzma.compress])
def test_truncated_archive(tmp_path, compress):
    (tmp_path / "cut").write_bytes(compress(TEXT.encode() * 50)[:-12])
    with pytest.raises(rc.RankcomboError, match=r"cut, line \d+: the file is truncated"):
        rc.read_trees(tmp_path / "cut")


def test_utf_16_with_no_mark_needs_the_option(tmp_path):
    (tmp_path / "t").write_bytes(TEXT.encode("utf-16-be"))
    with pytest.raises(rc.RankcomboError, match=r"t, line 1.*--encoding"):
        rc.read_trees(tmp_path / "t")
    assert lines(rc.read_trees(tmp_path / "t", encoding="utf-16-be")) == TREES


@pytest.mark.parametrize("variant", ["gz", "bz2", "xz of utf-16", "bom"])
def test_standard_input_and_a_misleading_name(monkeypatch, tmp_path, variant):
    monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(io.BufferedReader(io.BytesIO(VARIANTS[variant]))))
    (tmp_path / "t.gz").write_bytes(VARIANTS[variant])
    assert lines(rc.read_trees("-")) == lines(rc.read_trees(tmp_path / "t.gz")) == TREES


@pytest.mark.parametrize("case", ["bllip", "stanford", "jsonl", "conll 2012", "conllu", "rnng", "unindented"])
def test_limits_hold_in_every_format(tmp_path, case):
    text = CASES[case][0].rstrip("\n") + "\n"
    for excess in "\n" * (limits.BLANK_LINES + 1), "#" * (limits.LINE_BYTES + 1) + "\n":
        (tmp_path / "t").write_text(text + excess + text)
        with pytest.raises(rc.RankcomboError, match=r"t, line \d+: .*the limit of"):
            rc.read_trees(tmp_path / "t")


@pytest.mark.parametrize("bad", [b"\xc3", b"\xa9", b"\xc3" + b"x" * 32 + b"\xa9"])
def test_a_broken_character_is_found_at_any_offset(tmp_path, bad):
    for offset in range(64):
        word = b"x" * offset + bad + b"x" * 64
        (tmp_path / "gold.mrg").write_bytes(b"(S (NN a))\n(S (NN %s))\n" % word)
        with pytest.raises(rc.RankcomboError, match="line 2: this is not utf-8 text"):
            rc.read_trees(tmp_path / "gold.mrg")
