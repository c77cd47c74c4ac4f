"""What a tuning is asked to do, checked before any run starts."""

from collections.abc import Sequence
from itertools import product
from typing import Any

from harness.design.checkpoint import CODE
from harness.design.settings import TuneSettings
from harness.design.tune.parameters import SCHEMA_BOX, parse_parameter
from harness.design.tune.race import NEWEST_RULES
from harness.engine.experiment import Experiment, Settings
from harness.engine.resolve import resolve_algorithm, resolve_algorithms
from harness.identity.algorithm import Algorithm
from harness.identity.code import Identity
from harness.identity.earlier import format_1, format_2
from suites.options import join_spec, split_spec
from suites.suite import spell_numbers
from suites.tools.errors import InputError

# Rojec et al., section 3, but for the running centroid, which makes a candidate three times cheaper.
_SCHEMA_OPTIONS = {"tol_f": "1e-4", "tol_x": "1e-4", "centroid": "running"}
_OLDER = ("nm", "nm-gao-han", "nm-kumar-suri", "nm-chebyshev-crude", "nm-chebyshev-refined")
_PUBLISHED = "nm-optimized"
_SCHEMA_BUDGET = "5000SG"

_SEPARATE = (
    "Give another --test suite, separate them as in --instances 1-5 --test-instances 6-10, "
    "or give --test none."
)

TUNED = "tuned"


class Tuning:
    def __init__(self, settings: TuneSettings) -> None:
        self.settings, self.folder = settings, settings.folder("tune")
        name, options = split_spec(settings.algorithm or "nm")
        if settings.algorithm is None or (name == "nm" and not settings.param):
            given = {key.lower().replace("-", "_"): value for key, value in options.items()}
            options = _SCHEMA_OPTIONS | given
            self._spec, ranges = join_spec(name, options), settings.param or SCHEMA_BOX
            against = settings.against or [join_spec(older, options | {"label": older}) for older in _OLDER]
            beside = settings.beside or [join_spec(_PUBLISHED, options | {"label": _PUBLISHED})]
            self._budget: float | str | None = settings.budget or _SCHEMA_BUDGET
        elif settings.param:
            self._spec, ranges, self._budget = settings.algorithm, settings.param, settings.budget
            against, beside = settings.against or [settings.algorithm], settings.beside
        else:
            raise InputError(f"Say which options of {settings.algorithm} to tune, as in --param sigma=0.1:3.")

        self.base = self.candidate({})
        self.parameters = [parse_parameter(text, self.base.solver, name) for text in ranges]
        if len({parameter.name for parameter in self.parameters}) < len(self.parameters):
            raise InputError("An option has two --param ranges. Keep one.")
        self.references = resolve_algorithms(against)
        self.rivals = resolve_algorithms([*against, *beside])  # the references come first
        if any(rival.label == TUNED for rival in self.rivals):
            raise InputError(f"The label {TUNED!r} is kept for the result. Give that solver another.")
        self._check_ranges()

        untuned = str(self.base.spec)
        selection = (settings.functions, settings.dims, settings.instances)
        self.training = [self._experiment(suite, untuned, selection) for suite in settings.train]
        self._test_functions = settings.test_functions
        self._check_separate(self.test(untuned))

    def options(self, shares: Sequence[float]) -> dict[str, str]:
        """The options at a point of the unit cube."""
        return {parameter.name: parameter.at(share) for parameter, share in zip(self.parameters, shares)}

    def candidate(self, options: dict[str, str]) -> Algorithm:
        return resolve_algorithm(self._spec, options=options, label=TUNED)

    def test(self, spec: str) -> Experiment | None:
        """The experiment that compares a solver with the rivals on the test suite."""
        settings = self.settings
        if settings.test.lower() == "none":
            return None
        selection = (self._test_functions, settings.test_dims, settings.test_instances)
        return self._experiment(settings.test, spec, selection)

    def leave_out_of_test(self, test: Experiment, functions: dict[int, str]) -> list[str]:
        """Drop these functions, given with their names, and say so."""
        if not functions:
            return []
        kept = {problem.function for problem in test.problems} - functions.keys()
        if not kept:
            raise InputError(f"The test problems are training problems too, under other names. {_SEPARATE}")
        self._test_functions = spell_numbers(kept)
        names = ", ".join(functions.values())
        return [f"Left out of the test, since training has the same functions: {names}."]

    def same_code_as_released(self, saved: Any, format: int) -> bool:
        """Whether a checkpoint of an earlier release was made with code that gives today's results."""
        if format == 2:
            solvers = [format_2.as_released(algorithm) for algorithm in (self.base, *self.references)]
            return bool(saved == self._digests(solvers, format_2.ReleasedIdentity))
        pairs = list(product(self.training, (self.base, *self.references)))
        if all(format_1.unchanged(experiment.testbed, algorithm) for experiment, algorithm in pairs):
            return True
        versions = [
            experiment.version(format_1.configuration(experiment.testbed, algorithm) or "")
            for experiment, algorithm in pairs
        ]
        return bool(saved == versions)

    def identity(self) -> dict[str, Any]:
        """All that decides which candidates are tried, and their objective."""
        described = [experiment.described() for experiment in self.training]
        names = ("seed", "repeats", "tau", "behind", "ahead", "population", "batch", "keep_all")
        return {
            "command": "tune",
            **{name: getattr(self.settings, name) for name in names},
            "race": NEWEST_RULES,
            "feasible": True,  # with constraints, whether only feasible points count
            "timeout": self.training[0].settings.timeout,
            "the solver": self.base.spec,
            "param": [f"{p.name}={p.low}:{p.high}:{p.step or 'log'}" for p in self.parameters],
            "against": [reference.spec for reference in self.references],
            "train": [experiment.suite for experiment in self.training],
            **{key: [d[key] for d in described] for key in ("functions", "dims", "instances", "budget")},
            CODE: self._digests([self.base, *self.references], Identity),
        }

    def _digests(self, algorithms: Sequence[Algorithm], identity: type[Identity]) -> list[str]:
        """Of each solver's configuration on each training suite, with the problems if they are a user's."""
        return [
            identity()((experiment.testbed.configuration(algorithm), experiment.testbed.users_problems))
            for experiment, algorithm in product(self.training, algorithms)
        ]

    def _experiment(self, suite: str, spec: str, selection: Sequence[Any]) -> Experiment:
        shared = ("repeats", "seed", "timeout", "jobs", "scheduler")
        given = {name: getattr(self.settings, name) for name in shared}
        given |= dict(zip(("functions", "dims", "instances"), selection))
        specs, out = [spec, *(rival.spec for rival in self.rivals)], self.folder / "test"
        return Experiment(Settings(suite=suite, algorithms=specs, budget=self._budget, out=out, **given))

    def _check_ranges(self) -> None:
        """Both ends of each range must be values that the solver takes."""
        for parameter in self.parameters:
            for end in (0.0, 1.0):
                self.candidate({parameter.name: parameter.at(end)})

    def _check_separate(self, test: Experiment | None) -> None:
        def problems(experiment: Experiment) -> set[tuple[str, int, int, int]]:
            return {(experiment.suite, *problem.place) for problem in experiment.problems}

        if test and (shared := problems(test) & set().union(*map(problems, self.training))):
            raise InputError(f"{len(shared):,} test problems are training problems too. {_SEPARATE}")
