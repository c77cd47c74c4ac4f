"""The scorers: a kernel for each kind of indicator, which keeps the best point and the trace.

Each is a stage. It gets every point that the counter could not rule out, and returns the first value below
which the next one must lie to be of use. These are the kernels; scoring.py sets a scorer up.
"""

import math

from suites.compiled import inlined, kernel, native, without_refcounts
from suites.measures.trace import RESOLUTION
from suites.objective.archive import ARCHIVE, NONE, insert, write_point
from suites.objective.counter import COUNTER, EXCEPTION, OVER, constraints_of
from suites.objective.records import STAGE, Address, Fields, copy_to, record_type

# OptiProfiler's merit, of the largest violation v and that of the start, v0: f up to a tolerance, then f
# plus this slope times the rest, and no value at all beyond a ceiling. No score rests on it. It picks the
# point from which a search goes on, which may have to be an infeasible one.
MERIT_SLOPE = 1e5

SCORER = record_type(
    STAGE,
    [
        "counter",
        "values",  # the objectives that it scores
        *("best_x", "feasible_x"),
        *("trace", "trace_length", "span_end"),  # pairs of evaluation and value, one for each span
        "trace_calls",  # for each entry of the trace, the calls of the constraints until then
        *("levels", "level_count"),  # the distances from f_opt whose first hits the trace keeps, falling
        "level",  # the next to be hit
        *("merits", "merits_length", "merits_span_end"),  # a trace of the merit at infeasible points
        *("constrained", "start_feasible"),
        *("nadir", "scales", "archive"),  # with two objectives
        "grow",  # the id of a callable that makes room in the archive
    ],
    [
        *("best_f", "feasible_f"),
        *("f_opt", "precision"),  # the run ends at their sum; NaN where one is unknown
        *("resolution", "tolerance", "ceiling"),  # see measures/resolution.py, and the merit above
    ],
)


@without_refcounts
def score_value(address: Address, point: Address) -> float:
    """One objective and no constraints. The counter passes on improvements alone."""
    scorer = native.record_at(address, SCORER)
    _improve(scorer, point, native.vector_at(scorer.values, 1)[0])
    return scorer.best_f


@without_refcounts
def score_with_violation(address: Address, point: Address) -> float:
    """COCO's rule for constraints: max(f, f_opt) plus the sum of the violations."""
    scorer = native.record_at(address, SCORER)
    value = native.vector_at(scorer.values, 1)[0]
    _keep_if_best_feasible(scorer, point, value)
    scored = max(value, scorer.f_opt) + constraints_of(scorer).total_violation
    if scored < scorer.best_f:
        _improve(scorer, point, scored)
    return math.inf


@without_refcounts
def score_if_feasible(address: Address, point: Address) -> float:
    """The trace holds f at feasible points alone, and the best point is that of the least merit."""
    scorer = native.record_at(address, SCORER)
    counter = native.record_at(scorer.counter, COUNTER)
    value, violation = native.vector_at(scorer.values, 1)[0], constraints_of(scorer).largest_violation
    if _keep_if_best_feasible(scorer, point, value):
        _extend_trace(scorer, value)
        if scorer.trace_length == 1:  # targets may be measured from this value, so thinning must spare it
            scorer.span_end = 0

    merit = value + MERIT_SLOPE * max(violation - scorer.tolerance, 0.0)
    if violation > scorer.ceiling or not merit < scorer.best_f:
        return math.inf
    copy_to(native.vector_at(point, counter.dimension), scorer.best_x)
    scorer.best_f = merit
    if violation > 0:  # these are listed so that a baseline of merits can still be checked
        length = scorer.merits_length
        if counter.evaluations > scorer.merits_span_end:
            length += 1
            scorer.merits_span_end = int(counter.evaluations * RESOLUTION)
        merits = native.vector_at(scorer.merits, 2 * length)
        merits[2 * length - 2], merits[2 * length - 1] = counter.evaluations, merit
        scorer.merits_length = length
    return math.inf


@kernel
def score_hypervolume(address: Address, point: Address) -> float:
    """Two objectives. Only feasible points enter the archive."""
    scorer = native.record_at(address, SCORER)
    counter, archive = native.record_at(scorer.counter, COUNTER), native.record_at(scorer.archive, ARCHIVE)
    values = native.vector_at(scorer.values, 2)
    first, second = values[0], values[1]
    if scorer.constrained:
        _keep_if_best_feasible(scorer, point, first)
        if constraints_of(scorer).largest_violation > 0:
            return math.inf
    if archive.used + 1 >= archive.capacity:
        native.call_python(scorer.grow, scorer.grow, scorer.counter + EXCEPTION)
        if counter.exception_type:
            counter.stopped = OVER
            return math.inf
    nadir, scales = native.vector_at(scorer.nadir, 2), native.vector_at(scorer.scales, 2)
    node = insert(archive, (nadir[0] - first) / scales[0], (nadir[1] - second) / scales[1])
    if node != NONE:
        write_point(archive, node, first, second, native.vector_at(point, counter.dimension))
    if archive.distance - archive.hypervolume < scorer.best_f:
        _improve(scorer, point, archive.distance - archive.hypervolume)
    return math.inf


@without_refcounts
def _keep_if_best_feasible(scorer: Fields, point: Address, value: float) -> bool:
    if constraints_of(scorer).total_violation > 0 or not value < scorer.feasible_f:
        return False
    copy_to(native.vector_at(point, native.record_at(scorer.counter, COUNTER).dimension), scorer.feasible_x)
    scorer.feasible_f = value
    return True


@inlined
def _improve(scorer: Fields, point: Address, value: float) -> None:
    copy_to(native.vector_at(point, native.record_at(scorer.counter, COUNTER).dimension), scorer.best_x)
    scorer.best_f = value
    _extend_trace(scorer, value)


@inlined
def _extend_trace(scorer: Fields, value: float) -> None:
    counter, length = native.record_at(scorer.counter, COUNTER), scorer.trace_length
    if counter.evaluations > scorer.span_end:
        length += 1
        scorer.span_end = int(counter.evaluations * RESOLUTION)
    trace = native.vector_at(scorer.trace, 2 * length)
    trace[2 * length - 2] = counter.evaluations
    trace[2 * length - 1] = value
    if scorer.constrained:
        native.vector_at(scorer.trace_calls, length)[length - 1] = counter.constraint_evaluations
    scorer.trace_length = length  # last, so that a killed run leaves a whole trace
    distance = value - scorer.f_opt
    levels = native.vector_at(scorer.levels, scorer.level_count)
    while scorer.level < len(levels) and distance <= levels[scorer.level]:
        scorer.level += 1
        scorer.span_end = 0  # keep this entry
    if distance <= scorer.precision:
        counter.stopped = OVER
