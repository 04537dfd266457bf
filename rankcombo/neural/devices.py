"""Where PyTorch runs, in what precision, and on how many threads."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import contextmanager
from threading import RLock

import torch

from rankcombo.utils.errors import RankcomboError, warn

_RANDOM_STATE = RLock()


def device_of(name: str) -> torch.device:
    try:
        return torch.zeros(1, device=name).device
    except (AssertionError, ImportError, RuntimeError) as error:
        reason = str(error).splitlines()[0][:100]
        raise RankcomboError(
            f"device={name!r} cannot be used ({reason}). Give 'cpu', or a GPU that is here."
        ) from None


def device_or_cpu(name: str) -> str:
    """For a trained model, which may name the GPU of another machine."""
    try:
        return str(device_of(name))
    except RankcomboError:
        warn(f"device={name!r} cannot be used here, so the CPU is. Set device=cpu, or a GPU that is here.")
        return "cpu"


def is_fast_in_half_precision(device: torch.device) -> bool:
    if device.type != "cpu":
        return device.type == "cuda" and torch.cuda.is_bf16_supported(including_emulation=False)
    capabilities: dict[str, bool] = getattr(
        torch.cpu, "get_capabilities", dict
    )()  # PyTorch before 2.11 does not say
    return any(capabilities.get(name) for name in ("avx512_bf16", "amx_bf16"))


@contextmanager
def own_random_state(device: torch.device | None = None) -> Iterator[None]:
    """PyTorch has one generator for a whole process. So threads take turns, and each puts back what it found."""
    with _RANDOM_STATE, torch.random.fork_rng([device] if device and device.type != "cpu" else []):
        yield


@contextmanager
def torch_threads(count: int) -> Iterator[None]:
    before = torch.get_num_threads()
    torch.set_num_threads(count)
    try:
        yield
    finally:
        torch.set_num_threads(before)
