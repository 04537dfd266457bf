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
from rankcombo.utils.errors import RankcomboError


class Untrusted(Exception):
    """Names what the file holds beyond plain data."""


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


class _PlainUnpickler(pickle._Unpickler):
    dispatch = dict(pickle._Unpickler.dispatch)
    stack: list[Any]

    def __init__(self, stream: io.BytesIO) -> None:
        super().__init__(stream)
        self.stream = stream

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
        dtype, shape = np.dtype(order + code), tuple(map(int, about["shape"]))
        flat = np.frombuffer(self.stream.read(max(prod(shape), 0) * dtype.itemsize), dtype)
        return flat.astype(dtype.newbyteorder("=")).reshape(shape, order=about["order"])

    def _refuse(self) -> None:
        raise Untrusted("a registered extension or a raw buffer")

    dispatch[pickle.BUILD[0]] = _build  # type: ignore[assignment]
    for _opcode in (pickle.EXT1, pickle.EXT2, pickle.EXT4, pickle.BYTEARRAY8):
        dispatch[_opcode[0]] = _refuse  # type: ignore[assignment]


def read_plain(path: str) -> Any:
    with open_bytes(path) as stream:
        data = b"".join(_capped(stream))
    if data[:1] == b"\x78":  # joblib's default compression is a bare zlib stream
        data = zlib.decompressobj().decompress(data, limits.MODEL_BYTES + 1)
    if len(data) > limits.MODEL_BYTES:
        raise RankcomboError(
            f"{path}: past the limit of {limits.MODEL_BYTES >> 20} MB for a model. Check the path."
        )
    return _PlainUnpickler(io.BytesIO(data)).load()


def _capped(stream: Any) -> list[bytes]:
    chunks: list[bytes] = []
    while len(chunks) << 20 <= limits.MODEL_BYTES and (chunk := stream.read(1 << 20)):
        chunks.append(chunk)
    return chunks
