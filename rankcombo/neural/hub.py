"""From an encoder's name or folder to a folder on this machine, through Hugging Face's own client and cache."""

from __future__ import annotations

import errno
import json
import logging
import os
import re
import shutil
import sys
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from http import HTTPStatus
from pathlib import Path
from typing import Any

from rankcombo.utils import progress
from rankcombo.utils.errors import RankcomboError

Location = str | os.PathLike[str]
_NAME = re.compile(r"(?:\w[\w.-]*/)?\w[\w.-]*", re.ASCII)
_CONFIG, _WEIGHTS, _INDEX = "config.json", "model.safetensors", "model.safetensors.index.json"
_SHARD = re.compile(r"model-\d+-of-\d+\.safetensors")
_VOCABULARIES = [
    "tokenizer.json",
    "vocab.txt",
    "vocab.json",
    "spiece.model",
    "spm.model",
    "sentencepiece.bpe.model",
]
# With the configuration and the weights, all that is ever fetched: no code, and no pickle.
_TOKENISER = [
    "merges.txt",
    "bpe.codes",
    "tokenizer_config.json",
    "special_tokens_map.json",
    "added_tokens.json",
    *_VOCABULARIES,
]


@dataclass(frozen=True)
class Located:
    name: str  # on the hub, or the folder's absolute path
    folder: Path
    revision: str | None  # the hub's commit; None for a folder of the user's


def is_hub_name(source: Location) -> bool:
    """Tell a name from a folder, and refuse what is neither. A folder that exists comes first."""
    folder = Path(os.path.expanduser(source))
    if isinstance(source, str) and not folder.exists() and _NAME.fullmatch(source):
        return True
    if not (folder / "config.json").is_file():
        raise RankcomboError(
            f"the encoder {str(source)!r} {'has no config.json' if folder.is_dir() else 'is not a folder'}. "
            "Give a folder that save_pretrained wrote, or a model's name on the Hugging Face Hub."
        )
    return False


def locate(source: Location, revision: str | None = None) -> Located:
    """Find the encoder's folder, asking the hub only for what the cache lacks."""
    if not is_hub_name(source):
        folder = Path(os.path.expanduser(source)).absolute()
        return Located(str(folder), folder, None)
    with _quiet_client():
        folder = _cached(str(source), revision) or _fetched(str(source), revision)
    return Located(str(source), folder, folder.name)


@contextmanager
def _quiet_client() -> Iterator[None]:
    """Silence the client, which logs each retry and error. Show its progress bars only where ours are shown."""
    from huggingface_hub import utils

    logger, hide = (
        logging.getLogger("huggingface_hub"),
        not (progress.enabled or utils.are_progress_bars_disabled()),
    )
    level = logger.level
    logger.setLevel(logging.CRITICAL)
    if hide:
        utils.disable_progress_bars()
    try:
        yield
    finally:
        logger.setLevel(level)
        if hide:
            utils.enable_progress_bars()


def _file(name: str, file: str, revision: str | None, **options: Any) -> Any:
    """Ask for one file, since not every mirror of the hub can list a model's files."""
    from huggingface_hub import hf_hub_download

    return hf_hub_download(name, file, revision=revision, **options)


def _shards(index: Path) -> list[str]:
    return sorted(filter(_SHARD.fullmatch, set(json.loads(index.read_bytes())["weight_map"].values())))


def _cached(name: str, revision: str | None) -> Path | None:
    """Find a whole copy in the cache: a download may have been cut short, or have been of other files."""
    with suppress(OSError, ValueError, KeyError):
        folder = Path(_file(name, _CONFIG, revision, local_files_only=True)).parent
        weights = [_WEIGHTS] if (folder / _WEIGHTS).exists() else _shards(folder / _INDEX)
        if all((folder / file).exists() for file in weights) and any(
            (folder / f).exists() for f in _VOCABULARIES
        ):
            return folder
    return None


def _offered(name: str, files: list[str], commit: str, dry_run: bool = True) -> list[Any]:
    """Describe, or else download, those of the files that the hub has."""
    found = []
    for file in files:
        try:
            found.append(_file(name, file, commit, dry_run=dry_run))
        except Exception as error:
            if _status(error) != HTTPStatus.NOT_FOUND:
                raise
    return found


def _weights(name: str, commit: str) -> list[Any]:
    found = _offered(name, [_WEIGHTS], commit)
    if not found and _offered(name, [_INDEX], commit):
        found = _offered(name, _shards(Path(_file(name, _INDEX, commit))), commit)
    if not found:
        raise RankcomboError(
            f"{name} has no safetensors weights, and no other kind is read from the hub. Choose another encoder, "
            "or give a folder that save_pretrained wrote."
        )
    return found


def _downloaded(name: str, revision: str | None, cache: Path) -> Path:
    """Download the small files, and then the weights if the tokeniser can be used."""
    from rankcombo.neural.checkpoint import check_tokeniser

    folder = Path(_file(name, _CONFIG, revision)).parent
    commit = folder.name
    weights = _weights(name, commit)
    _offered(name, _TOKENISER, commit, dry_run=False)
    check_tokeniser(Located(name, folder, commit))
    size = sum(file.file_size for file in weights if file.will_download)
    if size > shutil.disk_usage(cache).free:
        raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))
    print(f"Downloading {name} ({size / 1e6:,.0f} MB) from the Hugging Face Hub to {cache}.", file=sys.stderr)
    for file in weights:
        _file(name, file.filename, commit)
    return folder


def _fetched(name: str, revision: str | None) -> Path:
    """Download the encoder. With no hub to say which commit a name means, take the latest whole one in the cache."""
    from huggingface_hub import constants

    cache = Path(constants.HF_HUB_CACHE)
    try:
        return _downloaded(name, revision, cache)
    except RankcomboError:
        raise
    except Exception as error:  # the client, its transport and the disk each have their own kinds
        if not revision and not _status(error):
            snapshots = cache.glob(f"models--{name.replace('/', '--')}/snapshots/*")
            if whole := [folder for folder in snapshots if _cached(name, folder.name)]:
                return max(whole, key=os.path.getmtime)
        raise RankcomboError(_explained(error, name, revision, cache)) from None


def _cause(error: BaseException) -> BaseException:
    while error.__cause__ and not hasattr(error, "response"):
        error = error.__cause__
    return error


def _status(error: BaseException) -> int | None:
    return getattr(getattr(_cause(error), "response", None), "status_code", None)


def _explained(failure: BaseException, name: str, revision: str | None, cache: Path) -> str:
    from huggingface_hub import constants, errors

    error: Any = _cause(failure)
    reason = " ".join(str(error).split())[:80] or type(error).__name__
    if constants.HF_HUB_OFFLINE:
        return (
            f"the encoder {name!r} is no folder, and is not in {cache}. Unset HF_HUB_OFFLINE to download it, or give "
            "a folder that holds it."
        )
    if _status(error) == HTTPStatus.UNAUTHORIZED and "authorization" in error.response.request.headers:
        return f"the Hugging Face Hub rejects your token for {name}. Correct HF_TOKEN, or log in with hf auth login."
    if isinstance(error, errors.GatedRepoError):
        return f"{name} is gated. Ask for access on its page on the Hugging Face Hub, and log in with hf auth login."
    if revision and _status(error) == HTTPStatus.NOT_FOUND:
        return (
            f"the Hugging Face Hub does not have revision {revision} of {name}, over which the model was trained. "
            "Give a folder with a copy of it, or train again."
        )
    if _status(error) in (HTTPStatus.UNAUTHORIZED, HTTPStatus.FORBIDDEN, HTTPStatus.NOT_FOUND):
        return (
            f"the encoder {name!r} is no folder, and the Hugging Face Hub has no such model for you. Check the name, "
            "such as FacebookAI/roberta-base; for a private model, log in with hf auth login."
        )
    if getattr(error, "errno", None) in (errno.ENOSPC, errno.EDQUOT, errno.EFBIG, errno.EACCES, errno.EROFS):
        return (
            f"{name} cannot be saved in {cache} ({reason}). Make room there, or set HF_HOME to another disk."
        )
    return (
        f"{name} cannot be downloaded ({reason}). Check the network, or give a folder that holds the encoder."
    )
