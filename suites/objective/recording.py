"""A solver's own numbers against evaluations, thinned as a trace is."""

import numpy as np

from suites.measures.trace import RESOLUTION, Trace

MAX_NAMES = 50


class Recorder:
    def __init__(self) -> None:
        self._series: dict[str, list[tuple[int, float]]] = {}
        self._span_ends: dict[str, int] = {}

    def add(self, evaluations: int, values: dict[str, object]) -> None:
        for name, value in values.items():
            if np.asarray(value).size != 1 or np.asarray(value).dtype.kind not in "biuf":
                raise TypeError(f"record takes one number for each name, and {name} is {value!r:.80}.")
            if name not in self._series and len(self._series) >= MAX_NAMES:
                raise ValueError(f"record takes at most {MAX_NAMES} names. Use the same ones in each call.")
            series = self._series.setdefault(name, [])
            if evaluations <= self._span_ends.get(name, -1):
                series.pop()  # only the last of each span is kept
            else:
                self._span_ends[name] = int(evaluations * RESOLUTION)
            series.append((evaluations, float(np.asarray(value).item())))

    def series(self) -> dict[str, Trace]:
        """Each as a Trace, though its values need not fall."""
        return {
            name: Trace(np.array([count for count, _ in pairs], np.int64), np.array([y for _, y in pairs]))
            for name, pairs in self._series.items()
        }
