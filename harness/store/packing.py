"""Traces and arrays as bytes, the same on every platform."""

import base64
import json
import zlib
from functools import cache

import numpy as np
from numpy.typing import NDArray

from suites.measures.trace import Trace

_PLAIN, _COMPRESSED = b"P", b"Z"
# Compressing fewer entries saves less than it costs.
_SHORT = 32


def pack_trace(trace: Trace) -> bytes:
    evaluations, values = trace.evaluations.astype("<i8"), trace.values.astype("<f8")
    if len(trace) <= _SHORT:
        return _PLAIN + evaluations.tobytes() + values.tobytes()
    words = np.concatenate([np.diff(evaluations, prepend=0).astype("<i8"), values.view("<i8")])
    # Bytes of equal significance resemble each other, so they are put side by side.
    return _COMPRESSED + zlib.compress(words.view(np.uint8).reshape(-1, 8).T.tobytes(), 1)


def unpack_trace(packed: bytes) -> Trace:
    """Raises ValueError for bytes that are no trace."""
    if packed[:1] == _PLAIN and len(packed) % 16 == 1:
        length = len(packed) // 16
        return Trace(
            np.frombuffer(packed, "<i8", length, 1), np.frombuffer(packed, "<f8", length, 1 + 8 * length)
        )
    planes = _decompressed(packed[1:], "u1").reshape(8, -1)
    steps, values = np.ascontiguousarray(planes.T).view("<i8").reshape(2, -1)
    return Trace(np.cumsum(steps), values.view("<f8").copy())


def pack_point(x: NDArray | None, dtype: str = "<f8") -> bytes | None:
    return None if x is None else x.astype(dtype).tobytes()


def unpack_point(packed: bytes | None, dtype: str = "<f8") -> NDArray | None:
    return None if packed is None else np.frombuffer(packed, dtype)


def pack_matrix(matrix: NDArray, dtype: str) -> bytes:
    """The number of columns, then the rows."""
    if not len(matrix):
        return _without_rows(matrix.shape[1], dtype)
    return zlib.compress(np.append(matrix.shape[1], matrix).astype(dtype).tobytes(), 1)


@cache  # most runs have no batches, and starting zlib takes a good part of a tiny run's time
def _without_rows(columns: int, dtype: str) -> bytes:
    return zlib.compress(np.array([columns], dtype).tobytes(), 1)


def unpack_matrix(packed: bytes, dtype: str) -> NDArray:
    numbers = _decompressed(packed, dtype)
    return numbers[1:].reshape(-1, int(numbers[0]))


def pack_records(records: dict[str, Trace]) -> str | None:
    packed = {name: base64.b64encode(pack_trace(trace)).decode() for name, trace in records.items()}
    return json.dumps(packed) if packed else None


def unpack_records(packed: str) -> dict[str, Trace]:
    return {name: unpack_trace(base64.b64decode(text)) for name, text in json.loads(packed).items()}


def _decompressed(packed: bytes, dtype: str) -> NDArray:
    try:
        return np.frombuffer(zlib.decompress(packed), dtype)
    except zlib.error as error:
        raise ValueError(f"an array is unreadable: {error}") from None
