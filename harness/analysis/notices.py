"""What a reader must know before trusting a comparison, in sentences for the terminal and the page."""

from collections.abc import Iterator, Sequence
from itertools import compress

import numpy as np

from algorithms.adapters.scale import PROBES
from algorithms.solver import HELP
from harness.analysis.merits import merit_notices, on_feasible_points
from harness.analysis.scales import Targets, beyond_optimum, nobody_improved, optimum_known, stated_optimum
from harness.records.definition import definition_of, present_revision
from harness.records.grouping import counted, gathered, grouped, label_of, problem_of
from harness.records.run import CAVEATS, CONTRADICTED, FINAL_ONLY, Run, Status
from suites.options import split_spec
from suites.region import TINY
from suites.suite import spell_numbers

MAX_NAMED = 3  # problems in one sentence
# An algorithm is pointed out if its unsolved runs left more than this share of all its budget unused.
UNUSED = 0.25
# Starting elsewhere is pointed out if x0 hits targets that an algorithm missed on this share of its runs.
HEAD_START = 0.05
FAR_OFF = 0.01  # a share of the optimum
_ON_ORIGIN = "The origin is a good point on COCO's suites: the option start=random takes that edge away."


def notices(runs: Sequence[Run]) -> list[str]:
    runs = on_feasible_points(runs)
    targets = Targets(runs)
    reached = targets.hit_by([run.trace.best for run in runs])
    starts = [np.inf if run.f_start is None else run.sign * run.f_start for run in runs]
    unsolved = list(compress(runs, (reached < targets.counts) & ~np.isnan(targets.origins)))
    behind_x0 = list(compress(runs, reached < targets.hit_by(starts)))
    by_label = grouped(runs, label_of)
    return [
        *_adapters(runs),
        *_help(runs),
        *_never_feasible(runs, by_label),
        *wrong_optima(runs),
        *_coarse_targets(runs, targets),
        *_no_improvement(runs),
        *merit_notices(runs),
        *_unused_budget(by_label, unsolved),
        *_head_start(by_label, behind_x0),
        *_contradictions(runs),
        *_final_only(runs),
        *_caveats(runs),
        *_outdated(runs),
    ]


def _adapters(runs: Sequence[Run]) -> Iterator[str]:
    for words, adapted in grouped((run for run in runs if run.adapters), lambda run: run.adapters).items():
        yield f"Adapted by {words}: {', '.join(dict.fromkeys(map(label_of, adapted)))}."


def _help(runs: Sequence[Run]) -> Iterator[str]:
    helped = gathered((kind, run.algorithm) for run in runs for kind in run.notes.get(HELP, ()))
    sentences = [f"Helped by {kind}: {', '.join(dict.fromkeys(labels))}." for kind, labels in helped.items()]
    if helped.keys() - {PROBES}:  # every solver gets those
        sentences.append("Your own solver gets the peers' help with the option assist=true.")
    if sentences:
        yield " ".join(sentences)


def _never_feasible(runs: Sequence[Run], by_label: dict[str, list[Run]]) -> Iterator[str]:
    never = grouped((run for run in runs if run.feasible_f in (np.inf, -np.inf)), label_of)
    if parts := [f"{label} in {_part(some, by_label[label])}" for label, some in never.items()]:
        yield f"No feasible point was evaluated by {', '.join(parts)}."


def wrong_optima(runs: Sequence[Run]) -> Iterator[str]:
    """Users' problems on which a value is better than the stated optimum, beyond rounding."""
    relative = on_feasible_points([run for run in runs if run.indicator.relative])
    wrong = [
        f"{_name(rivals[0])} has {found[0]:.10g} against f_opt = {found[1]:.10g}"
        for rivals in grouped(relative, problem_of).values()
        if (found := beyond_optimum(rivals))
    ]
    if wrong:
        yield (
            f"A value is better than the stated f_opt: {_some(wrong)}. "
            "Targets there are measured from the best value found. Correct f_opt, or leave it out."
        )


def _coarse_targets(runs: Sequence[Run], targets: Targets) -> Iterator[str]:
    """A huge f(x0) makes even the last share of the gap wide."""
    examples: dict[str, str] = {}
    last_levels = np.nanmin(targets.levels, axis=1, initial=np.inf)
    for run, origin, last in zip(runs, targets.origins.tolist(), last_levels.tolist()):
        # Beside an optimum that may be zero, every error is a large share.
        is_not_zero = abs(origin) > TINY or (origin != 0 and origin == stated_optimum(run))
        if run.indicator.relative and is_not_zero and FAR_OFF * abs(origin) < run.trace.best - origin <= last:
            examples[_name(run)] = f"{run.sign * run.trace.best:.4g} against {run.sign * origin:.4g}"
    if examples:
        found = _some([f"{name} with {values}" for name, values in examples.items()])
        yield (
            f"The start is so poor that a result far from the best hits every target: {found}. "
            "Give a better x0, or compare the best values themselves."
        )


def _no_improvement(runs: Sequence[Run]) -> Iterator[str]:
    unknown = grouped((run for run in runs if not optimum_known(run)), problem_of)
    flat = [rivals[0] for rivals in unknown.values() if nobody_improved(rivals)]
    if flat:
        yield (
            f"No algorithm improved on the start of {counted(len(flat), 'problem')}, so there is no score "
            f"on {_some(list(dict.fromkeys(map(_name, flat))))}."
        )


def _unused_budget(by_label: dict[str, list[Run]], unsolved: Sequence[Run]) -> Iterator[str]:
    early = (r for r in unsolved if r.status is Status.OK and r.evaluations < r.budget and not r.imported)
    parts = []
    for label, stopped in grouped(early, label_of).items():
        used = [run.evaluations / run.budget for run in stopped]
        if len(stopped) - sum(used) > UNUSED * len(by_label[label]):
            share = f"{np.mean(used):.0%}" if np.mean(used) >= 0.01 else "under 1%"
            parts.append(f"{label} used {share} of its budget in {_part(stopped, by_label[label])}")
    if parts:
        yield (
            f"Budget was left unused before the last target: {'; '.join(parts)}. "
            "--restarts starts a solver again when it stops early."
        )


def _head_start(by_label: dict[str, list[Run]], behind_x0: Sequence[Run]) -> Iterator[str]:
    behind = grouped((run for run in behind_x0 if run.status is Status.OK), label_of)
    parts = [
        f"{label} in {_part(beaten, by_label[label])}"
        for label, beaten in behind.items()
        if len(beaten) >= HEAD_START * len(by_label[label])
    ]
    if parts and len(by_label) > 1:
        text = f"Not every algorithm evaluates x0, which alone hits more targets than {', '.join(parts)}."
        if any(run.suite.startswith("bbob") and not split_spec(run.suite)[1] for run in behind_x0):
            text += f" {_ON_ORIGIN}"
        yield text


def _contradictions(runs: Sequence[Run]) -> Iterator[str]:
    contradicted = (run for run in runs if run.imported and CONTRADICTED in run.notes)
    for label, affected in grouped(contradicted, label_of).items():
        yield (
            f"{label}: its data files contradict each other on {counted(len(affected))}. "
            "There only the .dat files count, as in cocopp."
        )


def _final_only(runs: Sequence[Run]) -> Iterator[str]:
    for label in dict.fromkeys(run.algorithm for run in runs if run.imported and FINAL_ONLY in run.notes):
        yield f"{label}: its table has one row for each run, so all its hits count at the run's end."


def _caveats(runs: Sequence[Run]) -> Iterator[str]:
    noted = (run for run in runs if isinstance(run.notes.get(CAVEATS), list))
    for sentence, affected in gathered((text, run) for run in noted for text in run.notes[CAVEATS]).items():
        labels = _some(list(dict.fromkeys(map(label_of, affected))))
        functions = spell_numbers(run.function for run in affected)
        yield f"{labels}, {counted(len(affected))} on f{functions}: {sentence}"


def _outdated(runs: Sequence[Run]) -> Iterator[str]:
    revised = (run for run in runs if present_revision(run.suite, run.function) > 1)
    old = [run for run in revised if (known := definition_of(run)) is not None and known.revision == 1]
    for suite, on_suite in grouped(old, lambda run: run.suite).items():
        functions = spell_numbers(run.function for run in on_suite)
        yield (
            f"{counted(len(on_suite))} on f{functions} of {suite} are of functions that have been corrected "
            "since. Run them again before you compare with others' results."
        )


def _name(run: Run) -> str:
    return f"f{run.function} ({run.name})" if run.name else f"f{run.function}"


def _some(items: Sequence[str]) -> str:
    named = ", ".join(items[:MAX_NAMED])
    return f"{named} and {len(items) - MAX_NAMED:,} more" if len(items) > MAX_NAMED else named


def _part(some: Sequence[Run], whole: Sequence[Run]) -> str:
    return f"{len(some):,} of {len(whole):,} runs"
