"""What a sandbox knows of the inputs that its runs have used: their digests, and whether they changed."""

import glob
import json
import os
import tempfile
import time
from collections.abc import Iterable
from pathlib import Path
from typing import IO

from harness.plugins.inputs import ABSENT, GLOB, PACKAGE, Usage, digest_now, matches

_CLOCK_LAG = 20_000_000  # nanoseconds by which a file system's clock may be behind
_ROLES = ("solver", "data", "loaded", "named")  # the fields of a Usage

Stamp = tuple[int, object] | None  # when a file last changed, and what else shows a change; None if absent


class Notes:
    def __init__(self) -> None:
        self.home, self._process = Path.cwd(), os.getpid()
        self._digests: dict[str, tuple[Stamp, str]] = {}
        # What outlives the run that read it, in a module or a cache: digests by role and name.
        self._lasting: dict[tuple[str, str], str] = {}
        self._from_children: IO[bytes] | None = None  # where forked processes leave their notes
        self.begin(())

    def begin(self, named: Iterable[str]) -> None:
        """Start on a run whose code spells the names of these files."""
        self._began = time.time_ns() - _CLOCK_LAG
        self._used: dict[tuple[str, str], str] = {}
        self._stamps: dict[str, Stamp] = {}  # as the run first found each
        self._written: set[str] = set()
        self._writable: set[str] = set()  # what it might change without opening it for writing
        self._named = {name: self._stamp(name) for name in named}

    def is_new(self, role: str, name: str) -> bool:
        return (role, name) not in self._used and name not in self._written

    def read(self, role: str, name: str, lasting: bool = False, may_write: bool = False) -> None:
        self._tell_parent(role, name)
        stamp = self._stamp(name)
        self._stamps.setdefault(name, stamp)
        digest = self._used.setdefault((role, name), self._digest(name, stamp))
        if lasting:
            self._lasting[role, name] = digest
        if may_write:
            self._writable.add(name)

    def wrote(self, name: str) -> None:
        self._tell_parent("written", name)
        self._written.add(name)

    def imported(self, module: str) -> None:
        if (key := ("solver", PACKAGE + module)) not in self._lasting:
            self._lasting[key] = digest_now(PACKAGE + module)

    def expect_children(self) -> None:
        """Call it before a fork."""
        if self._from_children is None:
            self._from_children = tempfile.TemporaryFile("a+b", buffering=0)  # noqa: SIM115

    def usage(self, started_program: bool, reads_unseen: bool) -> Usage:
        """Of the run that has just ended. With `reads_unseen`, it may have read any file that it names."""
        self._hear_children()
        for name, stamp in self._named.items() if reads_unseen else ():
            self._stamps.setdefault(name, stamp)
            self.read("named", name, may_write=True)
        changed, temporary = set(), set()
        for name, before in dict(self._stamps).items():
            now = self._stamp(name)
            if before is None:
                self._written |= set() if now is None else {name}
            elif now is None:
                temporary.add(name)
            elif before[0] >= self._began or (before != now and (started_program or name in self._writable)):
                changed.add(name)
        # Temporary files can be countless, so only those that are left, or that were there before, are told.
        written = {name for name in tuple(self._written) if name in self._digests or self._stamp(name)}
        by_role: dict[str, dict[str, str]] = {role: {} for role in _ROLES}
        for (role, name), digest in (self._lasting | self._used).items():
            if name in temporary or name in self._written:
                self._lasting.pop((role, name), None)
                self._digests.pop(name, None)
            else:
                by_role[role][name] = digest
        solver, data, loaded, named = by_role.values()
        return Usage(solver, data, loaded, named, frozenset(written), frozenset(changed), started_program)

    def _from_home(self, name: str) -> str:
        """The name as it must be spelt just now, since a solver may change the working folder."""
        if Path.cwd() == self.home:
            return name
        if name.startswith(GLOB):
            return GLOB + str(Path(glob.escape(str(self.home)), name.removeprefix(GLOB)))
        return str(self.home / name)

    def _stamp(self, name: str) -> Stamp:
        try:
            if name.startswith(GLOB):
                found = matches(self._from_home(name))
                return max((Path(path).stat().st_ctime_ns for path in found), default=0), found
            status = (self.home / name).stat()
        except (OSError, ValueError):
            return None
        # On Windows the first is the time of creation. The second can be set to anything.
        modified = status.st_mtime_ns if status.st_mtime_ns <= time.time_ns() else 0
        return max(status.st_ctime_ns, modified), (status.st_size, status.st_ino)

    def _digest(self, name: str, stamp: Stamp) -> str:
        if stamp is None:
            return ABSENT
        if name not in self._digests or self._digests[name][0] != stamp:
            self._digests[name] = stamp, digest_now(self._from_home(name))
        return self._digests[name][1]

    def _tell_parent(self, role: str, name: str) -> None:
        if self._from_children is not None and os.getpid() != self._process:
            self._from_children.write(json.dumps([role, name]).encode() + b"\n")

    def _hear_children(self) -> None:
        if self._from_children is None:
            return
        self._from_children.seek(0)
        lines = self._from_children.read().split(b"\n")[:-1]
        self._from_children.truncate(0)
        for role, name in map(json.loads, lines):
            if role == "written":
                self.wrote(name)
            else:
                self.read(role, name)
