"""Open an encoder's folder, running none of its code and fetching nothing."""

from __future__ import annotations

import json
from collections.abc import Iterator
from contextlib import contextmanager
from importlib.util import find_spec
from pathlib import Path
from typing import Any

import torch
import transformers

from rankcombo.neural.architecture import EncoderSettings
from rankcombo.neural.devices import own_random_state
from rankcombo.neural.encoder import architecture, config_class, configuration, quietly, stored_bytes
from rankcombo.neural.hub import Located
from rankcombo.utils import limits
from rankcombo.utils.errors import RankcomboError

_BESIDE = 4 << 20  # bytes allowed for the layers that a network has above its encoder
_REST = 12 << 20  # and for the rest of a model, such as the stacker


def open_encoder(
    located: Located, networks: int = 0, declared_only: bool = False
) -> tuple[EncoderSettings, Any]:
    """Read its settings and its model. To train so many ``networks`` of it, check first that a file can hold them.

    ``declared_only`` opens it as releases before 0.4 did, for the models that they trained over it.
    """
    with _reading(located):
        config, settings = _settings(located.folder, declared_only)
        if networks:
            check_positions(settings["config"])
            _check_room(stored_bytes(config), len(settings["tokeniser"].encode()), networks)
        return settings, _model(located, config)


def check_tokeniser(located: Located) -> None:
    """Refuse an encoder whose small files already show that it cannot be used."""
    with _reading(located):
        _settings(located.folder, declared_only=False)


def check_positions(config: str) -> None:
    """Refuse to train over positions that transformers 5 ignores. Models that were so trained still open."""
    kind = json.loads(config).get("position_embedding_type")
    if kind in ("relative_key", "relative_key_query"):
        raise RankcomboError(
            f"the encoder has {kind} positions, which transformers 5 no longer computes. Choose another encoder."
        )


@contextmanager
def _reading(located: Located) -> Iterator[None]:
    try:
        with quietly(), own_random_state():
            yield
    except RankcomboError as error:
        raise RankcomboError(f"{located.name}: {error}") from None
    except ImportError as error:
        raise RankcomboError(
            f"{located.name} needs a package that is missing ({' '.join(str(error).split())[:200]}). "
            "Install it, or choose another encoder."
        ) from None
    except Exception as error:  # a damaged folder can fail in any way at all
        reason = " ".join(str(error).split())[:100] or type(error).__name__
        remedy = "Give a folder with config.json, tokenizer.json and model.safetensors, as save_pretrained writes it."
        if located.revision:
            remedy = f"A download may have been cut short: delete {located.folder.parents[1]}, and run again."
        raise RankcomboError(f"{located.folder}: the encoder cannot be read ({reason}). {remedy}") from error


def _settings(folder: Path, declared_only: bool) -> tuple[Any, EncoderSettings]:
    given = json.loads((folder / "config.json").read_bytes())
    # Going through the family's class translates the names that older releases wrote.
    known = config_class(given.get("model_type"))(**given).to_dict()
    text = json.dumps(architecture(known, declared_only))
    config = configuration(text)
    is_sentencepiece = any(folder.glob("*.model")) and not (folder / "tokenizer.json").exists()
    if is_sentencepiece and not (
        find_spec("sentencepiece") and find_spec("google") and find_spec("google.protobuf")
    ):
        raise RankcomboError(
            "its tokeniser needs sentencepiece and protobuf. Install the extra rankcombo[encoders]."
        )
    tokeniser = transformers.AutoTokenizer.from_pretrained(
        folder, config=config, local_files_only=True, trust_remote_code=False
    )
    if not hasattr(tokeniser, "backend_tokenizer") or len(tokeniser) <= len(tokeniser.all_special_ids):
        raise RankcomboError(
            "there is no tokeniser that can be saved as data. Add its tokenizer.json, or choose another encoder."
        )
    start, end, unknown = tokeniser.cls_token_id, tokeniser.sep_token_id, tokeniser.unk_token_id
    if None in (start, end, unknown) or max(tokeniser.get_vocab().values()) >= config.vocab_size:
        raise RankcomboError("the tokeniser does not fit the encoder. Give the one that it was trained with.")
    return config, EncoderSettings(
        config=text, tokeniser=tokeniser.backend_tokenizer.to_str(), start=start, end=end, unknown=unknown
    )


def _check_room(encoder: int, tokeniser: int, networks: int) -> None:
    each, rest = encoder + _BESIDE, tokeniser + _REST
    if (room := (limits.MODEL_BYTES - rest) // each) < networks:
        raise RankcomboError(
            f"the model would take about {(networks * each + rest) >> 20} MB, and a model file holds "
            f"{limits.MODEL_BYTES >> 20}. Give {f'networks={room} or ' if room > 0 else ''}a smaller encoder, "
            "or leave this one frozen with --embeddings."
        )


def _model(located: Located, config: Any) -> Any:
    model, report = transformers.MODEL_MAPPING[type(config)].from_pretrained(
        located.folder,
        config=config,
        dtype=torch.float32,
        local_files_only=True,
        use_safetensors=True if located.revision else None,  # the hub's cache may also hold a pickle
        weights_only=True,
        output_loading_info=True,
    )
    model.pooler = None
    state = model.state_dict()
    if missing := sorted(state.keys() & set(report["missing_keys"])):
        raise RankcomboError(f"the weights lack {missing[0]}. Give those that go with config.json.")
    largest = torch.finfo(torch.float16).max
    if not all(-largest <= value.min() and value.max() <= largest for value in state.values()):
        raise RankcomboError("some weights are NaN or too large for half precision. Give another encoder.")
    return model
