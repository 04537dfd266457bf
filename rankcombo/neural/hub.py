"""From an encoder's name or folder to a folder on this machine, through Hugging Face's own client and cache."""

from __future__ import annotations

import errno
import logging
import os
import re
import shutil
import sys
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from rankcombo.utils import progress
from rankcombo.utils.errors import RankcomboError

Source = str | os.PathLike[str]
_NAME = re.compile(r"(?:\w[\w.-]*/)?\w[\w.-]*", re.ASCII)
_WEIGHTS = ["model.safetensors", "model-*-of-*.safetensors"]
_VOCABULARIES = [
    "tokenizer.json",
    "vocab.txt",
    "vocab.json",
    "spiece.model",
    "spm.model",
    "sentencepiece.bpe.model",
]
# All that is ever fetched: no code, and no pickle.
_FILES = [
    *(*_WEIGHTS, *_VOCABULARIES, "config.json", "model.safetensors.index.json", "merges.txt"),
    *("tokenizer_config.json", "special_tokens_map.json", "added_tokens.json"),
]


@dataclass(frozen=True)
class Located:
    name: str  # on the hub, or the folder's absolute path
    folder: Path
    revision: str | None  # the hub's commit; None for a folder of the user's


def is_hub_name(source: Source) -> bool:
    """A folder that exists comes first. Anything else must be one of the two."""
    folder = Path(source).expanduser()
    if isinstance(source, str) and not folder.exists() and _NAME.fullmatch(source):
        return True
    if not (folder / "config.json").is_file():
        raise RankcomboError(
            f"the encoder {str(source)!r} {'has no config.json' if folder.is_dir() else 'is not a folder'}. "
            "Give a folder that save_pretrained wrote, or a model's name on the Hugging Face Hub."
        )
    return False


def locate(source: Source, revision: str | None = None) -> Located:
    """The hub is asked only for what the cache lacks."""
    if not is_hub_name(source):
        folder = Path(source).expanduser().absolute()
        return Located(str(folder), folder, None)
    with _quiet_client():
        folder = _cached(str(source), revision) or _downloaded(str(source), revision)
    return Located(str(source), folder, folder.name)


@contextmanager
def _quiet_client() -> Iterator[None]:
    """It logs each retry, and what is then raised. Its progress bars are shown where ours are."""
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


def _snapshot(name: str, revision: str | None, **options: Any) -> Any:
    from huggingface_hub import snapshot_download

    return snapshot_download(name, revision=revision, allow_patterns=_FILES, **options)


def _cached(name: str, revision: str | None) -> Path | None:
    """None unless it is whole: a download may have been cut short, or have been of other files."""
    with suppress(OSError, ValueError):
        folder = Path(_snapshot(name, revision, local_files_only=True))
        kinds = ["config.json"], _WEIGHTS, _VOCABULARIES
        if all(any(path for pattern in kind for path in folder.glob(pattern)) for kind in kinds):
            return folder
    return None


def _downloaded(name: str, revision: str | None) -> Path:
    from huggingface_hub import constants

    cache = Path(constants.HF_HUB_CACHE)
    if constants.HF_HUB_OFFLINE:
        raise RankcomboError(
            f"the encoder {name!r} is no folder, and is not in {cache}. Unset HF_HUB_OFFLINE to download it, or give "
            "a folder that holds it."
        )
    try:
        files = _snapshot(name, revision, dry_run=True)
        if not any(file.filename.endswith(".safetensors") for file in files):
            raise RankcomboError(
                f"{name} has no safetensors weights, and no other kind is read from the hub. Choose another encoder, "
                "or give a folder that save_pretrained wrote."
            )
        size = sum(file.file_size for file in files if file.will_download)
        if size > shutil.disk_usage(next(path for path in (cache, *cache.parents) if path.exists())).free:
            raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))
        print(
            f"Downloading {name} ({size / 1e6:,.0f} MB) from the Hugging Face Hub to {cache}.",
            file=sys.stderr,
        )
        return Path(_snapshot(name, revision))
    except RankcomboError:
        raise
    except Exception as error:  # the client, its transport and the disk each have their own kinds
        raise RankcomboError(_explained(error, name, cache)) from None


def _explained(error: BaseException, name: str, cache: Path) -> str:
    while error.__cause__ and not hasattr(error, "response"):
        error = error.__cause__
    reason = " ".join(str(error).split())[:80] or type(error).__name__
    if getattr(getattr(error, "response", None), "status_code", None) in (401, 403, 404):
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
