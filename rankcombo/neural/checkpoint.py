"""Turn an encoder's folder into plain data, running none of its code and fetching nothing."""

from __future__ import annotations

import json
from pathlib import Path
from typing import Any

import torch
import transformers

from rankcombo.neural.encoder import architecture, config_class, configuration, quietly, stored_bytes
from rankcombo.neural.extras import encoder_folder
from rankcombo.neural.training import Weights, as_arrays
from rankcombo.utils import limits
from rankcombo.utils.errors import RankcomboError

_BESIDE = 4 << 20  # bytes allowed for the layers that a network has above its encoder
_REST = 12 << 20  # and for the rest of a model, such as the stacker


def read_checkpoint(encoder: Any, networks: int) -> tuple[dict[str, Any], Weights]:
    """An ``EncoderReader``'s settings and its encoder's weights, if a model file could hold so many networks."""
    folder = encoder_folder(encoder)
    try:
        with quietly(), torch.random.fork_rng([]):
            given = json.loads((folder / "config.json").read_bytes())
            # Going through the family's class translates the names that older releases wrote.
            text = json.dumps(architecture(config_class(given.get("model_type"))(**given).to_dict()))
            config = configuration(text)
            settings = {"config": text} | _tokeniser(folder, config)
            _check_room(stored_bytes(config), len(settings["tokeniser"].encode()), networks)
            return settings, _weights(folder, config)
    except RankcomboError as error:
        raise RankcomboError(f"{folder}: {error}") from None
    except Exception as error:  # a damaged folder can fail in any way at all
        reason = " ".join(str(error).split())[:100] or type(error).__name__
        raise RankcomboError(
            f"{folder}: the encoder cannot be read ({reason}). Give a folder with config.json, tokenizer.json "
            "and model.safetensors, as save_pretrained writes it."
        ) from error


def _tokeniser(folder: Path, config: Any) -> dict[str, Any]:
    tokeniser = transformers.AutoTokenizer.from_pretrained(
        folder, config=config, local_files_only=True, trust_remote_code=False
    )
    if not hasattr(tokeniser, "backend_tokenizer") or len(tokeniser) <= len(tokeniser.all_special_ids):
        raise RankcomboError("there is no tokeniser that can be saved as data. Add its tokenizer.json.")
    marks = {
        "start": tokeniser.cls_token_id,
        "end": tokeniser.sep_token_id,
        "unknown": tokeniser.unk_token_id,
    }
    if None in marks.values() or max(tokeniser.get_vocab().values()) >= config.vocab_size:
        raise RankcomboError("the tokeniser does not fit the encoder. Give the one that it was trained with.")
    return marks | {"tokeniser": tokeniser.backend_tokenizer.to_str()}


def _check_room(encoder: int, tokeniser: int, networks: int) -> None:
    each, rest = encoder + _BESIDE, tokeniser + _REST
    if (room := (limits.MODEL_BYTES - rest) // each) < networks:
        raise RankcomboError(
            f"the model would take about {(networks * each + rest) >> 20} MB, and a model file holds "
            f"{limits.MODEL_BYTES >> 20}. Give {f'networks={room} or ' if room > 0 else ''}a smaller encoder."
        )


def _weights(folder: Path, config: Any) -> Weights:
    model, report = transformers.MODEL_MAPPING[type(config)].from_pretrained(
        folder,
        config=config,
        dtype=torch.float32,
        local_files_only=True,
        weights_only=True,
        output_loading_info=True,
    )
    model.pooler = None
    state = model.state_dict()
    if missing := sorted(state.keys() & set(report["missing_keys"])):
        raise RankcomboError(f"the weights lack {missing[0]}. Give those that go with config.json.")
    if not all(value.half().isfinite().all() for value in state.values()):
        raise RankcomboError("some weights are NaN or too large for half precision. Give another encoder.")
    return as_arrays(model)
