"""Read a joblib file that holds only plain data, without importing or calling anything that it names.

joblib writes an array as a pickled description followed by the raw bytes, and an object array as a nested
pickle that it reads back unchecked. So the descriptions are read here into inert stand-ins, and only numeric
arrays are made from them.
"""

from __future__ import annotations

import io
import pickle
import re
import zlib
from math import prod
from typing import Any

import numpy as np

from rankcombo.io.lines import open_bytes
from rankcombo.utils import limits

_STEPS_AN_OBJECT = 3  # instructions: most objects take one to make and one to memoise
_SET_COST = 4  # an empty set takes the memory of so many other objects
_WIDEST_INTEGER = 64  # bits; wider ones can be made to share a hash
_MOST_AXES = 32
_REPEATS = (pickle.GET, pickle.BINGET, pickle.LONG_BINGET, pickle.DUP)


class Untrusted(Exception):
    """Names what the file holds beyond plain data."""


class TooLarge(Exception):
    def __str__(self) -> str:
        return (
            f"the model is past the limit of {limits.MODEL_BYTES >> 20} MB, {limits.MODEL_OBJECTS:,} objects or "
            f"{limits.MODEL_DEPTH} levels"
        )


class _Description:
    """Stands in for ``numpy.dtype``, ``numpy.ndarray`` and joblib's array wrapper."""

    args: tuple[Any, ...] = ()
    state: Any = None

    def __init__(self, *args: Any) -> None:
        self.args = args


class _Array(_Description):
    pass


_ALLOWED = {
    ("joblib.numpy_pickle", "NumpyArrayWrapper"): _Array,
    ("numpy", "ndarray"): _Description,
    ("numpy", "dtype"): _Description,
}


class Budget:
    """Counts a value as the code that walks it will meet it: what is shared counts each time."""

    def __init__(self, times: int = 1) -> None:
        self.objects, self.size = times * limits.MODEL_OBJECTS, limits.MODEL_BYTES

    def spend(self, objects: int, size: int = 0) -> None:
        self.objects, self.size = self.objects - objects, self.size - size
        if self.objects < 0 or self.size < 0:
            raise TooLarge

    def unfold(self, value: Any) -> None:
        level = [value]
        for _ in range(limits.MODEL_DEPTH):
            below: list[Any] = []
            for item in level:
                if isinstance(item, dict | list | tuple | set | frozenset):
                    self.spend(len(item))
                    below += [*item, *item.values()] if isinstance(item, dict) else item
                elif isinstance(item, str | bytes | np.ndarray):
                    self.spend(0, item.nbytes if isinstance(item, np.ndarray) else len(item))
            if not (level := below):
                return
        raise TooLarge


def _metered(step: Any, opcode: bytes) -> Any:
    """Every instruction is paid for. Tuples are watched as they are made, since a dict hashes one at once."""

    def metered(self: _PlainUnpickler) -> None:
        self.budget.spend(_SET_COST if opcode in (pickle.EMPTY_SET, pickle.FROZENSET) else 1)
        step(self)
        made = self.stack[-1] if self.stack else None
        if isinstance(made, tuple | frozenset) and opcode in _REPEATS:
            self.budget.unfold(made)
        elif isinstance(made, tuple | frozenset) and id(made) not in self.depths:
            depth = 1 + max((self.depths.get(id(item), (0,))[0] for item in made), default=0)
            self.depths[id(made)] = depth, made
            if depth > limits.MODEL_DEPTH:
                raise TooLarge
        elif isinstance(made, int) and made.bit_length() > _WIDEST_INTEGER:
            raise TooLarge

    return metered


class _PlainUnpickler(pickle._Unpickler):
    dispatch = dict(pickle._Unpickler.dispatch)
    stack: list[Any]

    def __init__(self, stream: io.BytesIO) -> None:
        super().__init__(stream)
        self.stream = stream
        self.budget = Budget(_STEPS_AN_OBJECT)
        # The tuples are kept beside their depths, so that their ids stay theirs.
        self.depths: dict[int, tuple[int, Any]] = {}

    def find_class(self, module: str, name: str) -> Any:
        if (module, name) not in _ALLOWED:
            raise Untrusted(f"the object {f'{module}.{name}'[:80]!r}")
        return _ALLOWED[module, name]

    def _build(self) -> None:
        state, target = self.stack.pop(), self.stack[-1]
        if not isinstance(target, _Description):
            raise pickle.UnpicklingError("state for a plain value")
        target.state = state
        if isinstance(target, _Array):
            self.stack[-1] = self._array(state)

    def _array(self, about: dict[str, Any]) -> np.ndarray:
        code, order = about["dtype"].args[0], about["dtype"].state[1]
        if not re.fullmatch(r"[<>|=](?:[biuf][1248]|U\d{1,5})", order + code):
            raise Untrusted("an array of objects")
        if about.get("numpy_array_alignment_bytes") is not None:
            self.stream.read(self.stream.read(1)[0])
        dtype, shape = np.dtype(order + code), tuple(map(int, about["shape"][:_MOST_AXES]))
        flat = np.frombuffer(self.stream.read(max(prod(shape), 0) * dtype.itemsize), dtype)
        return flat.astype(dtype.newbyteorder("=")).reshape(shape, order=about["order"])

    def _refuse(self) -> None:
        raise Untrusted("a registered extension or a raw buffer")

    dispatch[pickle.BUILD[0]] = _build  # type: ignore[assignment]
    for _opcode in (pickle.EXT1, pickle.EXT2, pickle.EXT4, pickle.BYTEARRAY8):
        dispatch[_opcode[0]] = _refuse  # type: ignore[assignment]
    dispatch = {code: _metered(step, bytes([code])) for code, step in dispatch.items()}


def read_plain(path: str) -> Any:
    with open_bytes(path) as stream:
        data = b"".join(_capped(stream))
    if data[:1] == b"\x78":  # joblib's default compression is a bare zlib stream
        data = zlib.decompressobj().decompress(data, limits.MODEL_BYTES + 1)
    if len(data) > limits.MODEL_BYTES:
        raise TooLarge
    content = _PlainUnpickler(io.BytesIO(data)).load()
    Budget().unfold(content)
    return content


def _capped(stream: Any) -> list[bytes]:
    chunks: list[bytes] = []
    while len(chunks) << 20 <= limits.MODEL_BYTES and (chunk := stream.read(1 << 20)):
        chunks.append(chunk)
    return chunks
