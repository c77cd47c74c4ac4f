"""`nevergrad:method=`: any optimizer of Nevergrad's registry, asked and told one point at a time."""

import functools
import inspect
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, ClassVar

import numpy as np

from algorithms.peers.library import Library
from algorithms.peers.peer import Seen
from algorithms.solver import Ending, Start, first_steps
from suites.options import option
from suites.problem import Feature

_WORST = 1e20  # Nevergrad clips losses a little above this
_UNSEEDED = (
    *("Carola8", "Carola9", "Carola10", "Carola13", "ChainMetaModelDSSQP", "DS6", "DS14", "MultiDS"),
    *("CmaFmin2", "MetaModelFmin2", "NLOPT_GN_CRS2_LM", "NLOPT_GN_ESCH", "NLOPT_GN_ISRES", "NLOPT_LN_PRAXIS"),
)
_REFUSED = dict.fromkeys(_UNSEEDED, "its runs cannot be repeated from a seed")
_REFUSED["NLOPT_LN_NEWUOA_BOUND"] = "it hangs when stopped; nlopt:method=LN_NEWUOA_BOUND does not"


@dataclass(frozen=True)
class AnyNevergrad(Library):
    packages: ClassVar[tuple[str, ...]] = ("nevergrad",)
    module: ClassVar[str] = "nevergrad"
    refused: ClassVar[Mapping[str, str]] = _REFUSED

    method: str = option("NGOpt", "a name in nevergrad.optimizers.registry")

    @classmethod
    def methods(cls) -> Mapping[str, frozenset[Feature]]:
        return _methods()

    def run(self, seen: Seen, start: Start, seed: int) -> Ending:
        import nevergrad as ng

        _mend_metamodels()
        whole = np.zeros(len(start.x0), bool) if start.integrality is None else start.integrality
        parts = [part for part in (~whole, whole) if part.any()]
        arrays = [_array(start, part, part is whole) for part in parts]
        space = arrays[0] if len(arrays) == 1 else ng.p.Tuple(*arrays)
        space.random_state = np.random.RandomState(seed)
        optimizer = self._maker()(space, budget=start.budget)
        x, g = np.empty(len(start.x0)), seen.constraints
        try:
            for _ in range(start.budget):
                candidate = optimizer.ask()
                for part, values in zip(parts, [candidate.value] if len(parts) == 1 else candidate.value):
                    x[part] = values
                loss = np.minimum(seen.f(x.copy()) if seen.both is None else seen.both(x.copy()), _WORST)
                violations = None if g is None else np.maximum(g(x.copy()), 0).tolist()
                optimizer.tell(candidate, loss.tolist(), violations)
        except ng.errors.NevergradEarlyStopping:
            return Ending.STALLED
        return Ending.LIMIT

    def _maker(self) -> Any:
        import nevergrad as ng

        maker = ng.optimizers.registry[self.method]
        if not self.options:
            return maker
        if inspect.isclass(maker):
            return functools.partial(maker, **self.options)
        return type(maker)(**maker.config() | self.options)  # one setting of a family, such as TwoPointsDE


@functools.cache
def _mend_metamodels() -> None:
    """Nevergrad 1.0.12 takes float() of a one-element array there, which NumPy refuses since 2.4."""
    from nevergrad.optimization import metamodel

    vars(metamodel)["float"] = lambda value: float(np.asarray(value).item())


@functools.cache
def _methods() -> dict[str, frozenset[Feature]]:
    import nevergrad as ng

    # One name ends in a space, which no command could give.
    names = (name for name in sorted(ng.optimizers.registry) if name not in _REFUSED and " " not in name)
    return dict.fromkeys(names, frozenset(Feature))


def _array(start: Start, part: Any, is_whole: bool) -> Any:
    import nevergrad as ng

    lower, upper = start.lower[part], start.upper[part]
    if is_whole:
        lower, upper = np.ceil(lower) - 0.499, np.floor(upper) + 0.499
    array = ng.p.Array(init=np.clip(start.x0[part], lower, upper))
    array.set_mutation(sigma=first_steps(start)[part])
    # A box that was only made up around x0 must not confine the search.
    if start.has_box and (not start.bounded or np.isfinite(start.near_limits).all()):
        array.set_bounds(lower, upper)
    return array.set_integer_casting() if is_whole else array
