"""Traces and points as bytes, the same on every platform."""

import zlib

import numpy as np

from suites.compiled import Vector
from suites.trace import Trace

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
    try:
        planes = np.frombuffer(zlib.decompress(packed[1:]), np.uint8).reshape(8, -1)
    except zlib.error as error:
        raise ValueError(f"a trace is unreadable: {error}") from None
    steps, values = np.ascontiguousarray(planes.T).view("<i8").reshape(2, -1)
    return Trace(np.cumsum(steps), values.view("<f8").copy())


def pack_point(x: Vector | None) -> bytes | None:
    return None if x is None else x.astype("<f8").tobytes()


def unpack_point(packed: bytes | None) -> Vector | None:
    return None if packed is None else np.frombuffer(packed, "<f8")
