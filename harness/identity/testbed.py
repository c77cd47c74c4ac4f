"""What an experiment's solvers run on: the selected problems of a suite, with restarts and a base seed."""

from contextlib import suppress

from harness.identity.algorithm import Algorithm
from harness.identity.code import Identity
from harness.identity.problems import Identifier
from harness.identity.revisions import REVISIONS
from harness.plugins.inputs import files_named
from harness.plugins.loading import Loader, UsersLoader
from harness.plugins.problems import UserSuite
from harness.store.ledger import Place
from suites.catalogue import Choice
from suites.problem import Problem
from suites.suite import Selection
from suites.tools.errors import InputError
from suites.tools.extras import versions
from suites.tools.syntax import digest


class Testbed:
    """Make it before the suite has built any problem, which may alter its state. Then call `select`."""

    def __init__(self, choice: Choice, restarts: bool, seed: int) -> None:
        self.choice, self.restarts, self.seed = choice, restarts, seed
        # A list of problems has no digest as a whole, so that it can grow without rerunning the others.
        identity, is_list = Identity(), isinstance(choice.suite, UserSuite)
        self._digest = "" if is_list else identity(choice.suite)
        self._digest += "".join(versions(choice.label, choice.suite.packages))
        self.users_code = is_list or identity.met_users_code

    def select(self, problems: list[Problem]) -> None:
        """Take these problems of the suite. Built-in ones need no digests, as the suite's covers them."""
        self.problems = {problem.place: problem for problem in problems}
        self.users_problems = problems if self.users_code else []
        identify = Identifier()
        self.identified = {problem.place: identify(problem) for problem in self.users_problems}
        self._imports, self._named = tuple(sorted(identify.imports)), files_named(identify.texts)

    def configuration(self, algorithm: Algorithm) -> str:
        """The digest of a solver's configuration: of all that decides its results and is known beforehand."""
        code = algorithm.identity
        if not self.users_code and self.choice.suite.has_any_scale and algorithm.solver.infers_scale:
            code = digest(code, REVISIONS["Scale"])
        return digest(code, self.choice.label, self._digest, self.restarts, self.seed)

    def loader(self, algorithm: Algorithm) -> Loader:
        """How a sandbox has to load this solver and these problems."""
        if self.users_code or algorithm.users_code:
            return UsersLoader(algorithm.imports + self._imports, algorithm.named, self._named)
        return Loader()

    def is_all_ours(self, algorithm: Algorithm) -> bool:
        """Whether this solver's runs need nothing of the user's: no code, and no tree file."""
        return not (self.users_code or algorithm.users_code or getattr(algorithm.solver, "file", None))

    def problem_at(self, place: Place) -> Problem | None:
        """A selected problem, or else a built-in one that has never been corrected."""
        if place in self.problems or self.users_code:
            return self.problems.get(place)
        with suppress(InputError):
            (problem,) = self.choice.problems(Selection(*((number,) for number in place)))
            return problem if problem.revision == 1 else None
        return None
