"""What a sandbox knows of the inputs that its runs have used: their digests, and whether they changed."""

import glob
import json
import os
import tempfile
import time
from collections.abc import Iterable
from pathlib import Path
from typing import IO

from harness.plugins.inputs import ABSENT, GLOB, LINK, PACKAGE, UNSEEN, Usage, digest_now, matches

_CLOCK_LAG = 20_000_000  # nanoseconds by which a file system's clock may be behind
_ROLES = ("solver", "data", "loaded", "named")  # the fields of a Usage

Stamp = tuple[int, object] | None  # when a file last changed, and what else shows a change; None if absent


class Notes:
    def __init__(self) -> None:
        self.home, self._process = Path.cwd(), os.getpid()
        self._digests: dict[str, tuple[Stamp, str]] = {}
        # What outlives the run that read it, in a module or a cache: digests by role and name.
        self._lasting: dict[tuple[str, str], str] = {}
        self._of_outputs: set[str] = set()  # the patterns that turned out to match what runs write
        self._from_children: IO[bytes] | None = None  # where forked processes leave their notes
        self.begin((), ())

    def begin(self, named: Iterable[str], named_by_problem: Iterable[str]) -> None:
        """Start on a run whose solver and problem spell these names of files, or these patterns."""
        self._began = time.time_ns() - _CLOCK_LAG
        self._used: dict[tuple[str, str], str] = {}
        self._stamps: dict[str, Stamp] = {}  # as the run first found each
        self._written: set[str] = set()
        self._writable: set[str] = set()  # what it might change without opening it for writing
        self._named = dict.fromkeys(named_by_problem, "data") | dict.fromkeys(named, "named")
        self._before = {name: self._stamp(name) for name in self._named if not name.startswith(GLOB)}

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
        if reads_unseen:
            self._read_named()
        changed, temporary = set(), set()
        for name, before in dict(self._stamps).items():
            now = self._stamp(name)
            if before is None:
                if now is not None:
                    self._written.add(name)
            elif now is None:
                temporary.add(name)
            elif before[0] >= self._began or (before != now and (started_program or name in self._writable)):
                changed.add(name)
        # Temporary files can be countless, so report only those that still exist or that were once read.
        written = {name for name in tuple(self._written) if name in self._digests or self._stamp(name)}
        by_role: dict[str, dict[str, str]] = {role: {} for role in _ROLES}
        for (role, name), digest in (self._lasting | self._used).items():
            if name in temporary or name in self._written:
                self._lasting.pop((role, name), None)
                self._digests.pop(name, None)
            else:
                by_role[role][name] = digest
        solver, data, loaded, named = by_role.values()
        if reads_unseen:
            solver[UNSEEN] = digest_now(UNSEEN)
        return Usage(solver, data, loaded, named, frozenset(written), frozenset(changed), started_program)

    def _read_named(self) -> None:
        seen = {name for _, name in (*self._lasting, *self._used)}
        for name, role in self._named.items():
            for file in self._inputs_matching(name, seen) if name.startswith(GLOB) else [name]:
                self._stamps.setdefault(file, self._before.get(file, self._stamp(file)))
                # If Python was seen to read it, that has already shown whether solver or problem uses it.
                self.read("named" if file in seen else role, file, may_write=True)

    def _inputs_matching(self, pattern: str, seen: set[str]) -> list[str]:
        """There are none if a run has made one of its files: then the pattern is that of outputs."""
        if pattern in self._of_outputs:
            return []
        files = [Path(path).as_posix() for path in matches(pattern) if Path(path).is_file()]
        if any(changed >= self._began for changed, _ in filter(None, map(self._stamp, files))):
            self._of_outputs.add(pattern)
            self._written.update(set(files) - seen)
            return []
        # If Python was seen to read one, it is taken to read all that matter, and those are noted anyway.
        return [] if seen.intersection(files) else files

    def _from_home(self, name: str) -> str:
        """The name as it must be spelt just now, since a solver may change the working folder."""
        if Path.cwd() == self.home:
            return name
        if name.startswith(GLOB):
            return GLOB + str(Path(glob.escape(str(self.home)), name.removeprefix(GLOB)))
        if name.startswith(LINK):
            return LINK + str(self.home / name.removeprefix(LINK))
        return str(self.home / name)

    def _stamp(self, name: str) -> Stamp:
        try:
            if name.startswith(GLOB):
                found = matches(self._from_home(name))
                return max((Path(path).stat().st_ctime_ns for path in found), default=0), found
            status = (self.home / name.removeprefix(LINK)).stat(follow_symlinks=not name.startswith(LINK))
        except (OSError, ValueError):
            return None
        # Take the later of two times: on Windows ctime is that of creation, and mtime can be set to anything.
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
