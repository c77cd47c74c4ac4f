"""Which of the files that a command's runs touched are their inputs, and which are their output."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from typing import NamedTuple

from harness.plugins.inputs import ABSENT, PACKAGE, Usage, digest_now, is_code
from harness.store.ledger import InputNews
from suites.tools.errors import InputError

EDITED = "edited"  # stored in place of a digest, so that the runs are made again whatever the file holds


class Owners(NamedTuple):
    """The names under which a run's inputs are stored, for the three fields of a Usage that are so called."""

    solver: str = ""
    data: str = ""
    loaded: str = ""


@dataclass
class _File:
    digests: list[str] = field(default_factory=list)  # the first two that runs found for it
    owners: set[str] = field(default_factory=set)
    naming: set[str] = field(default_factory=set)  # the owners that only spell its name
    read_by_problem: bool = False
    written: bool = False
    uses: int = 0  # the number of runs that used it
    changes: int = 0  # and of those during which it changed
    worker: str = ""  # of a cluster: one that found something else in it than this machine has

    @property
    def is_output(self) -> bool:
        """We see what Python writes. A file that a program writes is known by changing during most runs."""
        return self.written or 2 * self.changes > self.uses

    @property
    def is_edited(self) -> bool:
        return len(self.digests) > 1 and not self.is_output


class Tally:
    """Gathers what runs used. `stored` has, by owner, the digests of the inputs that are already known."""

    def __init__(self, stored: Mapping[str, Mapping[str, str]], remote: bool = False) -> None:
        self._remote, self._started_program = remote, False
        self._files: dict[str, _File] = {}
        self._touched: set[str] = set()  # since `news` was last called
        self._told: dict[tuple[str, str], str | None] = {}
        for owner, files in stored.items():
            for name, digest in files.items():
                self._files.setdefault(name, _File([digest])).owners.add(owner)
                self._told[owner, name] = digest

    def add(self, usage: Usage | None, owners: Owners, failed: bool = False, worker: str = "") -> None:
        """Take in one run. Raises InputError as soon as it is certain that code was edited."""
        if usage is None:
            return
        self._started_program |= usage.started_program
        for name in usage.written:
            self._files.setdefault(name, _File()).written = True
            self._touched.add(name)
        found = {**usage.named, **usage.loaded, **usage.data, **usage.solver}
        for name, digest in found.items():
            # A failed run is made again anyway, perhaps once the file that it missed is there.
            if failed and digest == ABSENT:
                continue
            file = self._files.setdefault(name, _File())
            by_role = (usage.solver, usage.data, usage.loaded)
            file.owners.update(owner for owner, used in zip(owners, by_role) if name in used)
            file.read_by_problem |= name in usage.data or name in usage.loaded
            if name in usage.named:
                file.naming.add(owners.solver)
            file.uses += 1
            file.changes += name in usage.changed
            self._saw(name, file, digest, worker)
            self._touched.add(name)
            if is_code(name) and file.is_edited and not file.changes and not usage.started_program:
                raise InputError(self._edited(name))

    def _saw(self, name: str, file: _File, digest: str, worker: str) -> None:
        if name.startswith(PACKAGE):  # the nodes of a cluster may differ in these
            file.digests = file.digests or [digest]
            return
        if self._remote and not file.digests and (here := digest_now(name)) != ABSENT:
            file.digests.append(here)
        if digest not in file.digests and len(file.digests) < 2:
            file.digests.append(digest)
            file.worker = worker if self._remote else ""

    def news(self) -> Iterator[InputNews]:
        """What has to be stored since the last call."""
        touched, self._touched = self._touched, set()
        for name in sorted(touched):
            for owner in sorted(self._files[name].owners | self._files[name].naming):
                if (digest := self._digest(name, owner)) != self._told.get((owner, name)):
                    self._told[owner, name] = digest
                    yield owner, name, digest

    def inputs(self, owner: str) -> dict[str, str]:
        return {name: digest for name in self._files if (digest := self._digest(name, owner)) is not None}

    def _digest(self, name: str, owner: str) -> str | None:
        file = self._files[name]
        # A solver that only spells the name of the problem's data is taken not to read it.
        is_used = owner in file.owners or (owner in file.naming and not file.read_by_problem)
        if file.is_output or not is_used:
            return None
        return EDITED if file.is_edited else file.digests[0]

    def doubts(self) -> list[str]:
        """Once all runs are in, raise if an input was edited. If a program may have done it, only say so."""
        doubts = []
        for name, file in self._files.items():
            if file.is_edited and file.changes and (self._started_program or not file.owners):
                doubts.append(
                    f"{name} changed during the experiment, so its runs will be made again next time. "
                    "If it is your program's output, have each run write it in a new folder."
                )
            elif file.is_edited:
                raise InputError(self._edited(name))
        return doubts

    def _edited(self, name: str) -> str:
        if worker := self._files[name].worker:
            return (
                f"The worker {worker} has other code than this command: its {name} differs. "
                "Put the same file on every node, and repeat the command."
            )
        return f"{name} was edited during the experiment. Repeat the command to run the new code."
