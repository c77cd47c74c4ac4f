"""COCO's reference: for each target, the least ERT of any algorithm of a workshop."""

import functools
import re
from importlib.util import find_spec
from pathlib import Path
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from harness.exchange.archives import Files, files_in
from harness.records.grouping import Pool
from suites.compiled import Vector
from suites.definitions.variants import is_variant
from suites.measures.trace import Trace

YEARS = {"bbob": 2009, "bbob-noisy": 2009, "bbob-biobj": 2016}


class Reference(NamedTuple):
    label: str
    runtimes: Vector  # its ERT at each target


def reference_of(pool: Pool, targets: ArrayLike) -> Reference | None:
    """None where COCO has no reference."""
    suite, function, dimension = pool
    read = _files(name := suite.partition(":")[0]).get(f"f{function:02d}_d{dimension:02d}.dat")
    if read is None or is_variant(suite):
        return None
    rows = [line.split()[:2] for line in read().decode().splitlines() if line[:1].isdigit()]
    runtimes, levels = np.array(rows, dtype=float).T
    # The file's levels are COCO's targets, but rounded.
    targets = np.asarray(targets, dtype=float)
    reached = Trace(runtimes.astype(np.int64), levels).hitting_times(targets + 1e-9 * np.abs(targets))
    return Reference(f"best {YEARS[name]}", reached)


@functools.cache
def _files(suite: str) -> Files:
    # The data ships with cocopp, which is not imported: that would try the network.
    spec = find_spec("cocopp")
    if suite not in YEARS or spec is None or spec.origin is None:
        return {}
    archive = Path(spec.origin).parent / "refalgs" / f"best{YEARS[suite]}-{suite}.tar.gz"
    files = files_in(archive) if archive.is_file() else {}
    return {re.sub(r".*bestalg_", "", name): read for name, read in files.items()}
