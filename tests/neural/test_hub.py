"""Encoders by name: from a small imitation of the hub on the loopback address, and one from the real hub."""

import hashlib
import json
import shutil
import socket
import sys
import threading
import time
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from types import SimpleNamespace

import pytest

import rankcombo as rc

from encoders import TREES, build
from support import ROOT, lines

pytest.importorskip("transformers")

from huggingface_hub import constants

from rankcombo.neural.frozen import frozen_encoder
from rankcombo.neural.hub import locate

COMMIT = "c0ffee" + "0" * 34
TINY = {"hidden": 8, "layers": 1, "epochs": 1}


class Hub(BaseHTTPRequestHandler):
    def do_HEAD(self):
        self.answer()

    def do_GET(self):
        self.wfile.write(self.answer())

    def answer(self):
        path, files = self.path.partition("?")[0], self.server.files
        self.server.asked.append(path)
        body = (
            files.get(path.rpartition("/")[2]) if "/owls/tiny/resolve/" in path else None
        )  # it lists nothing
        status, refusal = self.server.refusal or (404 if body is None else 200, {})
        self.send_response(status)
        body = body or b"{}"
        headers = {
            "Content-Length": len(body),
            "ETag": hashlib.sha1(body).hexdigest(),
            "X-Repo-Commit": COMMIT,
        }
        for name, value in (headers | refusal).items():
            self.send_header(name, value)
        self.end_headers()
        return body

    def log_message(self, *arguments):
        pass


def point_to(port, monkeypatch):
    address = f"http://127.0.0.1:{port}"
    monkeypatch.setattr(constants, "ENDPOINT", address)
    monkeypatch.setattr(
        constants, "HUGGINGFACE_CO_URL_TEMPLATE", address + "/{repo_id}/resolve/{revision}/{filename}"
    )


@pytest.fixture
def hub(tmp_path, monkeypatch):
    with ThreadingHTTPServer(("127.0.0.1", 0), Hub) as server:
        server.files = {path.name: path.read_bytes() for path in build(tmp_path / "encoder").iterdir()}
        server.files |= {"modeling.py": b"1 / 0", "pytorch_model.bin": b"a pickle"}
        server.asked, server.refusal = [], None
        threading.Thread(target=server.serve_forever, args=[0.01]).start()
        point_to(server.server_port, monkeypatch)
        monkeypatch.setattr(constants, "HF_HUB_CACHE", str(tmp_path / "cache"))
        monkeypatch.setattr(constants, "HF_HUB_OFFLINE", False)
        monkeypatch.setattr(constants, "HF_HUB_DISABLE_IMPLICIT_TOKEN", True)
        yield server
        server.shutdown()


@pytest.mark.parametrize("parameter", ["embeddings", "encoder"])
def test_a_download_is_announced_made_once_and_takes_no_code_or_pickle(hub, parameter, capsys, monkeypatch):
    capsys.readouterr()
    parser = rc.NeuralParser(**{parameter: "owls/tiny"}, **TINY).fit(TREES)
    said = capsys.readouterr().err
    assert said.startswith("Downloading owls/tiny (0 MB)") and said.count("\n") == 1
    assert [path for path in hub.asked if path.endswith((".safetensors", ".py", ".bin"))]
    assert not [path for path in hub.asked if path.endswith((".py", ".bin"))]
    hub.asked.clear()
    assert len(parser.fit(TREES).predict([["the", "owl"]])) == 1
    monkeypatch.setattr(constants, "HF_HUB_OFFLINE", True)
    assert locate("owls/tiny").revision == COMMIT and not hub.asked


def test_a_saved_model_asks_for_its_revision_and_only_when_it_runs(hub, tmp_path):
    rc.save(rc.NeuralParser(embeddings="owls/tiny", **TINY).fit(TREES), tmp_path / "model")
    shutil.rmtree(tmp_path / "cache")
    hub.asked.clear()
    model = rc.load(tmp_path / "model")
    assert not hub.asked
    model.predict([["the", "owl"]])
    assert hub.asked and not [path for path in hub.asked if "/main" in path]


def test_weights_in_shards_are_all_fetched_and_nothing_else_that_the_index_names(hub):
    shard = "model-00001-of-00001.safetensors"
    hub.files[shard] = hub.files.pop("model.safetensors")
    index = {"weight_map": {"a": shard, "b": "pytorch_model.bin"}}
    hub.files["model.safetensors.index.json"] = json.dumps(index).encode()
    folder = locate("owls/tiny").folder
    assert (folder / shard).exists() and not (folder / "pytorch_model.bin").exists()
    (folder / shard).unlink()
    assert (locate("owls/tiny").folder / shard).exists()


def no_network(hub, monkeypatch):
    with socket.create_server(("127.0.0.1", 0)) as closed:
        point_to(closed.getsockname()[1], monkeypatch)
    monkeypatch.setattr(time, "sleep", lambda seconds: None)  # the client still retries, but at once


@pytest.mark.parametrize(
    ("name", "spoil", "message"),
    [
        ("owls/tyni", lambda hub, patch: None, "has no such model"),
        ("owls/tiny", no_network, "Check the network"),
        (
            "owls/tiny",
            lambda hub, patch: patch.setattr(constants, "HF_HUB_OFFLINE", True),
            "Unset HF_HUB_OFFLINE",
        ),
        ("owls/tiny", lambda hub, patch: hub.files.pop("model.safetensors"), "no safetensors"),
        (
            "owls/tiny",
            lambda hub, patch: patch.setattr(shutil, "disk_usage", lambda _: SimpleNamespace(free=9)),
            "room",
        ),
    ],
)
def test_a_failure_is_one_line_with_the_remedy(hub, name, spoil, message, monkeypatch, capfd):
    spoil(hub, monkeypatch)
    capfd.readouterr()
    with pytest.raises(rc.RankcomboError, match=message) as caught:
        rc.SpanScorer(embeddings=name).fit(TREES)
    assert name in str(caught.value) and "\n" not in str(caught.value) and capfd.readouterr() == ("", "")


@pytest.mark.parametrize(
    ("token", "status", "headers", "message"),
    [
        (False, 401, {"X-Error-Code": "GatedRepo"}, "is gated"),
        (True, 403, {"X-Error-Code": "GatedRepo"}, "is gated"),
        (True, 401, {"X-Error-Message": "Invalid credentials in Authorization header"}, "rejects your token"),
        (False, 401, {"X-Error-Code": "RepoNotFound"}, "has no such model"),
    ],
)
def test_a_refusal_gives_its_cause(hub, token, status, headers, message, monkeypatch):
    monkeypatch.setenv("HF_TOKEN", "invented")
    monkeypatch.setattr(constants, "HF_HUB_DISABLE_IMPLICIT_TOKEN", not token)
    hub.refusal = status, headers
    with pytest.raises(rc.RankcomboError, match=message):
        locate("owls/tiny")


@pytest.mark.parametrize(
    "cut_off", [no_network, lambda hub, patch: patch.setattr(constants, "HF_HUB_OFFLINE", True)]
)
def test_a_download_by_commit_serves_the_name_offline_but_no_other_commit(hub, cut_off, monkeypatch):
    located = locate("owls/tiny", COMMIT)
    cut_off(hub, monkeypatch)
    assert locate("owls/tiny") == located
    with pytest.raises(rc.RankcomboError, match="give a folder"):
        locate("owls/tiny", "1" * 40)


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"tokenizer_class": "PhobertTokenizer"}, "no tokeniser that can be saved as data"),
        ({"tokenizer_class": "BertJapaneseTokenizer", "word_tokenizer_type": "mecab"}, "is missing.*fugashi"),
    ],
)
def test_a_tokeniser_gets_its_files_and_is_judged_before_the_weights(
    hub, tmp_path, settings, message, monkeypatch
):
    monkeypatch.setitem(sys.modules, "fugashi", None)
    del hub.files["tokenizer.json"]
    hub.files |= {
        "vocab.txt": b"owl 1\n",
        "bpe.codes": b"o w 1\n",
        "tokenizer_config.json": json.dumps(settings).encode(),
    }
    with pytest.raises(rc.RankcomboError, match=message):
        locate("owls/tiny")
    fetched = {path.name for path in tmp_path.glob("cache/*/snapshots/*/*")}
    assert "bpe.codes" in fetched and "model.safetensors" not in fetched


@pytest.fixture
def minilm():
    name = "sentence-transformers/all-MiniLM-L6-v2"
    try:
        locate(name)
    except rc.RankcomboError as error:
        pytest.skip(f"the hub cannot be reached: {error}")
    return name


def test_a_real_encoder_s_states_do_not_depend_on_the_batch(minilm):
    encoder = frozen_encoder(locate(minilm), None, "cpu")
    sentences = [
        line.split() for line in (ROOT / "examples" / "test" / "tokens.txt").read_text().splitlines()
    ]
    for words, among in list(zip(sentences, encoder.states(sentences)))[::20]:
        assert encoder.states([words])[0].tolist() == among.tolist()


def test_a_real_encoder_carries_over_to_words_that_training_never_saw(minilm):
    kinds = {
        "ADJP": [
            "red",
            "blue",
            "green",
            "yellow",
            "black",
            "white",
            "brown",
            "pink",
            "grey",
            "orange",
            "purple",
            "violet",
        ],
        "NP": [
            "owl",
            "cat",
            "fox",
            "hen",
            "dog",
            "wolf",
            "horse",
            "sheep",
            "goat",
            "tiger",
            "rabbit",
            "eagle",
        ],
    }
    seen, unseen = (
        {
            word: f"(TOP (S (VB see) ({label} (W {word}))))"
            for label, words in kinds.items()
            for word in words[part]
        }
        for part in (slice(9), slice(9, None))
    )
    parser = rc.NeuralParser(embeddings=minilm, hidden=16, layers=1, epochs=80, patience=80).fit(
        list(seen.values())
    )
    assert lines(parser.predict([["see", word] for word in unseen])) == list(unseen.values())


def test_a_revision_that_is_gone_and_a_cut_file_each_get_their_own_remedy(hub, tmp_path):
    model = rc.NeuralParser(embeddings="owls/tiny", **TINY).fit(TREES)
    weights = (locate("owls/tiny").folder / "model.safetensors").resolve()
    weights.write_bytes(weights.read_bytes()[:500])
    with pytest.raises(rc.RankcomboError, match=r"cut short: delete \S*models--owls--tiny, and run again"):
        model.predict([["the", "owl"]])
    shutil.rmtree(tmp_path / "cache")
    hub.files.clear()
    with pytest.raises(rc.RankcomboError, match=f"does not have revision {COMMIT} of owls/tiny"):
        model.predict([["the", "owl"]])
