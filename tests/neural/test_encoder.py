"""Fine-tuning an encoder, on tiny random ones that are built here."""

import json
import pickle
import shutil
import string

import numpy as np
import pytest

import rankcombo as rc
from rankcombo.utils import limits
from rankcombo.utils.errors import RankcomboError

from encoders import POSITIONS, TREES, build, tokeniser_for, torch, transformers
from support import lines, panel

pytest.importorskip("transformers")

from rankcombo.neural.checkpoint import open_encoder
from rankcombo.neural.encoder import FAMILIES, EncoderReader
from rankcombo.neural.hub import locate
from rankcombo.neural.pieces import windows_over
from rankcombo.neural.training import as_arrays


def read_checkpoint(folder):
    settings, model = open_encoder(locate(folder))
    return settings, as_arrays(model)


def reader_of(folder):
    settings, weights = read_checkpoint(folder)
    reader = EncoderReader(settings, 0.0)
    reader.encoder.load_state_dict({name: torch.tensor(value) for name, value in weights.items()})
    return reader.eval().requires_grad_(False)


def edit(path, **changes):
    path.write_text(json.dumps(json.loads(path.read_text()) | changes))


@pytest.fixture
def folder(tmp_path):
    return build(tmp_path / "encoder")


@pytest.mark.parametrize("family", FAMILIES)
def test_states_are_the_encoders_own_whatever_the_batch(tmp_path, family):
    reader, words = reader_of(build(tmp_path, family)), ["a", "big", "owl"]
    given = tokeniser_for(family)(" a big owl", return_tensors="pt")
    states = transformers.AutoModel.from_pretrained(tmp_path)(given["input_ids"]).last_hidden_state[0]
    means = [states[[word == i for word in given.word_ids()]].mean(dim=0) for i in range(3)]
    wanted = reader.norm(torch.stack([states[0], *means, states[-1], states[-1]]))
    torch.testing.assert_close(reader([words], 4)[0], wanted, atol=0.01, rtol=0)  # weights are float16
    batch = [["abcdefghij" * 9, "\u200b", "longer", "than", "one", "window"], words, ["a"]]
    for sentence, together in zip(batch, reader(batch, 6)):
        torch.testing.assert_close(reader([sentence], 6)[0], together, atol=1e-4, rtol=0)


def test_pieces(folder):
    reader = pickle.loads(pickle.dumps(reader_of(folder)))
    found = reader.pieces.split(["-LRB-", "a-RRB-", "\u200b", "``", "1\\/2", "[SEP]", "a" * 30 + "z"])
    assert [" ".join(map(reader.pieces.tokeniser.id_to_token, pieces)) for pieces in found] == [
        "(", "a )", "[UNK]", '"', "1 / 2", "[ s ##e ##p ]", "a" + " ##a" * 14 + " ##z",
    ]  # fmt: skip


@pytest.mark.parametrize("width", [1, 2, 7, 8])
def test_every_piece_gets_the_window_with_most_context(width):
    for count in range(1, 40):
        starts, nearest = windows_over(count, width)
        for i, window in enumerate(nearest):
            margins = [min(i - start, start + width - 1 - i) for start in starts]
            assert margins[window] == max(margins) >= min(i, count - 1 - i, (width - 1) // 4)


def test_a_long_sentence_is_read_in_windows(folder):
    reader, words = reader_of(folder), list(string.ascii_lowercase + string.digits)
    width = POSITIONS - 2
    whole, first, last = (reader([part], len(part))[0] for part in (words, words[:width], words[-width:]))
    torch.testing.assert_close(whole[:10], first[:10], atol=1e-4, rtol=0)
    torch.testing.assert_close(whole[-10:], last[-10:], atol=1e-4, rtol=0)


def test_it_learns_quietly_and_loads_without_its_folder(folder, tmp_path, capfd):
    before = read_checkpoint(folder)[1]
    capfd.readouterr()
    scorer = rc.SpanScorer(folder, epochs=30, patience=30, learning_rate=0.02, encoder_learning_rate=1e-4)
    (weights,) = scorer.fit(TREES).weights_
    assert capfd.readouterr() == ("", "")
    moved = max(np.abs(weights[f"reader.encoder.{name}"] - value).max() for name, value in before.items())
    assert 0 < moved < 0.01
    rc.save(scorer, tmp_path / "model")
    shutil.rmtree(folder)
    loaded = rc.load(tmp_path / "model")._predictor().reader()
    (reading,) = loaded.read([["the", "owl", "sees", "rye"]])
    likely = reading.probability > 0.5
    assert set(zip(reading.start[likely], reading.end[likely])) == {(0, 4), (0, 2), (2, 4), (3, 4)}


def test_in_the_stacker(folder, tmp_path):
    X, y = panel(40)
    stacker = rc.StackedCombiner(scorers=[rc.SpanScorer(folder, epochs=1)]).fit(X, y)
    rc.save(stacker, tmp_path / "model")
    shutil.rmtree(folder)
    assert lines(rc.load(tmp_path / "model").predict(X)) == lines(stacker.predict(X))


def test_code_that_a_folder_or_a_model_names_is_ignored(folder):
    (folder / "own.py").write_text(f"open({str(folder / 'ran')!r}, 'w')")
    named = {"auto_map": {"AutoModel": "own.Model", "AutoConfig": "own.Config"}, "attn_implementation": "own"}
    edit(folder / "config.json", **named)
    edit(folder / "tokenizer_config.json", auto_map={"AutoTokenizer": ["own.Slow", "own.Fast"]})
    settings = read_checkpoint(folder)[0]
    assert not json.loads(settings["config"]).keys() & {*named, "_name_or_path"}
    settings["config"] = json.dumps(json.loads(settings["config"]) | named)
    assert not hasattr(EncoderReader(settings, 0.0).encoder.config, "auto_map")
    assert not (folder / "ran").exists()


@pytest.mark.parametrize(
    "change", [{"vocab_size": 10**10}, {"num_hidden_layers": 10**6}, {"model_type": "x"}]
)
def test_a_damaged_configuration_is_not_built(folder, change):
    settings = read_checkpoint(folder)[0]
    settings["config"] = json.dumps(json.loads(settings["config"]) | change)
    with pytest.raises(ValueError, match="the encoder"):
        EncoderReader(settings, 0.0)


@pytest.mark.skipif(
    torch.__version__ < "2.6", reason="transformers reads pickled weights only on PyTorch 2.6 or later"
)
def test_an_older_folder_gives_its_tensors_and_no_other_pickle(folder):
    wanted = reader_of(folder)([["owls"]], 1)
    state = transformers.AutoModel.from_pretrained(folder).state_dict()
    vocabulary = tokeniser_for("bert").get_vocab()
    (folder / "vocab.txt").write_text("\n".join(sorted(vocabulary, key=vocabulary.get)))
    for name in ("model.safetensors", "tokenizer.json"):
        (folder / name).unlink()
    torch.save(state, folder / "pytorch_model.bin")
    torch.testing.assert_close(reader_of(folder)([["owls"]], 1), wanted)
    torch.save(state | {"object": string.Template("")}, folder / "pytorch_model.bin")
    with pytest.raises(RankcomboError, match="Weights only"):
        read_checkpoint(folder)


@pytest.mark.parametrize(
    ("damage", "message"),
    [
        (shutil.rmtree, "is not a folder"),
        (lambda path: (path / "config.json").unlink(), "has no config.json"),
        (lambda path: (path / "tokenizer.json").unlink(), "Add its tokenizer.json"),
        (lambda path: (path / "model.safetensors").write_text("cut short"), "cannot be read"),
        (lambda path: edit(path / "config.json", model_type="gpt2"), "'gpt2' is not supported"),
        (lambda path: edit(path / "config.json", num_hidden_layers=2), "the weights lack"),
        (lambda path: edit(path / "config.json", vocab_size=9), "does not fit"),
        (lambda path: edit(path / "config.json", vocab_size=10**7), "Give a smaller encoder"),
    ],
)
def test_a_bad_folder_is_one_line(folder, damage, message):
    damage(folder)
    with pytest.raises(RankcomboError, match=message) as caught:
        rc.SpanScorer(folder).fit(TREES)
    assert str(folder) in str(caught.value) and "\n" not in str(caught.value)


def test_too_many_networks_to_save_are_refused_before_training(folder, monkeypatch):
    monkeypatch.setattr(limits, "MODEL_BYTES", 22 << 20)
    with pytest.raises(RankcomboError, match="Give networks=2 or"):
        rc.SpanScorer(folder, networks=3).fit(TREES)


def test_an_old_transformers_is_named(monkeypatch, tmp_path):
    monkeypatch.setattr("rankcombo.neural.extras.version", lambda package: "4.57.1")
    with pytest.raises(RankcomboError, match=r"transformers 5 or later, but 4\.57\.1 is installed"):
        rc.SpanScorer(encoder=str(tmp_path)).fit(TREES)
