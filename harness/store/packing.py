"""Traces and points as bytes, the same on every platform."""

import base64
import json
import zlib

import numpy as np

from suites.compiled import Indices, Matrix, Vector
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


def pack_counts(counts: Indices | None) -> bytes | None:
    return None if counts is None else counts.astype("<i8").tobytes()


def unpack_counts(packed: bytes | None) -> Indices | None:
    return None if packed is None else np.frombuffer(packed, "<i8")


def pack_front(front: Matrix | None) -> bytes | None:
    """The number of columns, then the rows."""
    return (
        None if front is None else zlib.compress(np.append(front.shape[1], front).astype("<f8").tobytes(), 1)
    )


def unpack_front(packed: bytes | None) -> Matrix | None:
    if packed is None:
        return None
    try:
        numbers = np.frombuffer(zlib.decompress(packed), "<f8")
    except zlib.error as error:
        raise ValueError(f"a front is unreadable: {error}") from None
    return numbers[1:].reshape(-1, int(numbers[0]))


def pack_records(records: dict[str, Trace]) -> str | None:
    packed = {name: base64.b64encode(pack_trace(trace)).decode() for name, trace in records.items()}
    return json.dumps(packed) if packed else None


def unpack_records(packed: str | None) -> dict[str, Trace]:
    items = json.loads(packed).items() if packed else ()
    return {name: unpack_trace(base64.b64decode(text)) for name, text in items}
