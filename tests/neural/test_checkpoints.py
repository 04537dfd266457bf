"""An encoder is read as transformers itself reads it, and a model notices when it has changed."""

import io
import json
from dataclasses import replace

import joblib
import numpy as np
import pytest

import rankcombo as rc

from encoders import TREES, build, tokeniser_for, torch, transformers
from support import lines, run, write

pytest.importorskip("transformers")

from rankcombo.neural import checkpoint, devices, embeddings, frozen
from rankcombo.neural.encoder import EncoderReader, architecture
from rankcombo.neural.hub import locate
from rankcombo.neural.pieces import WordPieces

TINY = {"hidden": 8, "layers": 1, "epochs": 1, "calibrate": False}
WORDS = ["a", "big", "owl", "sees", "figs"]
DEBERTA_3 = {"relative_attention": True, "position_biased_input": False, "pos_att_type": ["p2c", "c2p"]}
DEBERTA_3 |= {"position_buckets": 4, "norm_rel_ebd": "layer_norm", "share_att_key": True}


def edit(path, **changes):
    path.write_text(json.dumps(json.loads(path.read_text()) | changes))


def pieces_of(folder):
    return WordPieces(*checkpoint.open_encoder(locate(folder))).split(WORDS)


def own_pieces(folder):
    tokeniser = transformers.AutoTokenizer.from_pretrained(folder)
    return [tokeniser(word, add_special_tokens=False)["input_ids"] for word in WORDS]


@pytest.mark.parametrize("settings", [DEBERTA_3, DEBERTA_3 | {"conv_kernel_size": 3, "conv_act": "gelu"}])
def test_deberta_keeps_the_settings_that_its_class_does_not_declare(tmp_path, settings):
    folder = build(tmp_path, "deberta-v2", layers=2, **settings)
    stored, ours = checkpoint.open_encoder(locate(folder))
    rebuilt = EncoderReader(stored, 0.0).encoder.eval()
    rebuilt.load_state_dict(ours.state_dict())
    ids = tokeniser_for("deberta-v2")(" ".join(WORDS), return_tensors="pt")["input_ids"]
    wanted = transformers.AutoModel.from_pretrained(folder)(ids).last_hidden_state.detach()
    for model in ours, rebuilt:
        np.testing.assert_allclose(model(ids).last_hidden_state.detach(), wanted, atol=1e-5)
    assert len(rc.NeuralParser(embeddings=folder, **TINY).fit(TREES).predict([WORDS])) == 1


@pytest.mark.parametrize("parameter", ["embeddings", "encoder"])
def test_positions_that_transformers_ignores_are_refused_but_an_older_model_opens(
    tmp_path, parameter, monkeypatch
):
    folder = build(tmp_path / "encoder", position_embedding_type="relative_key")
    with pytest.raises(rc.RankcomboError, match="relative_key positions"):
        rc.NeuralParser(**{parameter: folder}, **TINY).fit(TREES)
    with monkeypatch.context() as older:
        for module in checkpoint, embeddings:
            older.setattr(module, "check_positions", lambda config: None)
        rc.save(model := rc.NeuralParser(**{parameter: folder}, **TINY).fit(TREES), tmp_path / "model")
        trees = lines(model.predict([WORDS]))
    assert lines(rc.load(tmp_path / "model").predict([WORDS])) == trees


def test_no_setting_that_names_code_is_kept():
    named = {
        "auto_map": {"AutoModel": "a.B"},
        "attn_implementation": "flash_attention_2",
        "kernel": "owls/kernel",
    }
    assert architecture({"model_type": "bert", "_name": "x", "hidden_act": "relu", **named}) == {
        "model_type": "bert",
        "hidden_act": "relu",
    }


def test_the_tokeniser_s_class_may_be_named_in_the_configuration(tmp_path):
    folder = build(tmp_path, "roberta", tokeniser=tokeniser_for("bert"))
    settings = json.loads((folder / "tokenizer_config.json").read_text())
    edit(folder / "config.json", tokenizer_class=settings.pop("tokenizer_class"))
    (folder / "tokenizer_config.json").write_text(json.dumps(settings))
    assert pieces_of(folder) == own_pieces(folder) and len(pieces_of(folder)[1]) == 3


def test_a_sentencepiece_tokeniser(tmp_path, monkeypatch):
    import sentencepiece

    folder, model = build(tmp_path, "albert"), io.BytesIO()
    for name in "tokenizer.json", "tokenizer_config.json":
        (folder / name).unlink()
    special = {
        "pad_id": 0,
        "unk_id": 1,
        "bos_id": -1,
        "eos_id": -1,
        "control_symbols": ["[CLS]", "[SEP]", "[MASK]"],
    }
    sentencepiece.SentencePieceTrainer.train(
        sentence_iterator=iter(WORDS * 9),
        model_writer=model,
        vocab_size=17,
        hard_vocab_limit=False,
        minloglevel=2,
        **special,
    )
    (folder / "spiece.model").write_bytes(model.getvalue())
    assert pieces_of(folder) == own_pieces(folder) and len({tuple(x) for x in pieces_of(folder)}) == len(
        WORDS
    )
    monkeypatch.setattr(checkpoint, "find_spec", lambda name: None)
    with pytest.raises(rc.RankcomboError, match=r"needs sentencepiece.*rankcombo\[encoders\]"):
        pieces_of(folder)


@pytest.mark.parametrize(
    ("file", "change", "message"),
    [
        ("config.json", {"hidden_act": "relu"}, "hidden_act in config.json differs"),
        ("config.json", {"num_attention_heads": 4}, "num_attention_heads in config.json differs"),
        ("tokenizer_config.json", {"do_lower_case": False}, "tokeniser's settings"),
    ],
)
def test_changed_settings_are_refused_but_a_copy_and_an_older_model_are_not(tmp_path, file, change, message):
    folder = build(tmp_path / "encoder", layers=3)
    model = rc.NeuralParser(embeddings=folder, **TINY).fit(TREES)
    trees = lines(model.predict([WORDS]))
    for kind in transformers.AutoModel, transformers.AutoTokenizer:
        kind.from_pretrained(folder).save_pretrained(tmp_path / "copy")
    assert lines(model.set_params(embeddings=tmp_path / "copy").predict([WORDS])) == trees
    edit(tmp_path / "copy" / file, **change)
    with pytest.raises(rc.RankcomboError, match=message):
        model.predict([WORDS])
    model.architecture_.frozen = replace(model.architecture_.frozen, config=None, splitting=None)
    assert lines(model.set_params(embeddings=folder).predict([WORDS])) == trees


def test_pytorch_without_get_capabilities(tmp_path, monkeypatch):
    monkeypatch.delattr(torch.cpu, "get_capabilities", raising=False)
    assert not devices.is_fast_in_half_precision(torch.device("cpu"))
    assert frozen.FrozenEncoder(locate(build(tmp_path)), None, "cpu", False).states([WORDS])[0].shape == (
        5,
        32,
    )


def test_a_home_folder_that_does_not_exist(tmp_path):
    options = (
        "--neural",
        "--embeddings",
        "~nouser/x",
        "-o",
        tmp_path / "model",
        write(tmp_path, "trees", *TREES),
    )
    assert "'~nouser/x' is not a folder" in run("train-parser", *options, check=False).stderr


def test_seeded_fits_are_alike_in_threads():
    def weights(n_jobs):
        parser = rc.NeuralParser(networks=2, n_jobs=n_jobs, **TINY | {"epochs": 4}).fit(TREES)
        return [array.tobytes() for network in parser.weights_ for array in network.values()]

    with joblib.parallel_config(backend="threading"):
        assert weights(2) == weights(2) == weights(1)
