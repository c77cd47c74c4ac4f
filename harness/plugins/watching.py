"""Sees the files that a run reads and writes, and the packages that it imports, in Python's audit events.

They cannot all be foreseen from the source. This runs in a sandbox; `identity/tally.py` judges what it saw.
"""

import functools
import glob
import os
import sys
import threading
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from types import FrameType
from typing import Any

from harness.plugins import callers, programs
from harness.plugins.inputs import GLOB, LINK, Usage, is_library, name_of
from harness.plugins.notes import Notes

_WRITING = os.O_WRONLY | os.O_APPEND | os.O_CREAT | os.O_TRUNC
# These read files through Python, where the events show it. Any other package might read them in C.
_PLAIN_PACKAGES = {"numpy", "scipy", "numba"}
# These modules start processes without raising an event, so their mere import counts as starting one.
_STARTERS = (
    *("multiprocessing.popen_spawn_posix", "multiprocessing.popen_spawn_win32"),
    *("multiprocessing.popen_forkserver", "joblib.externals.loky.backend.popen_loky_posix"),
)

Handler = Callable[..., None]


class _Handling(threading.local):
    busy = False  # the watcher's own work raises events too
    frame: FrameType | None = None  # that raised the present event


class Watcher:
    """Call `begin` before each run, and `end` after it."""

    def __init__(self) -> None:
        self._notes, self._handling = Notes(), _Handling()
        self._loading_problem = self._reads_in_c = self._started_program = False
        self._names = functools.lru_cache(maxsize=256)(self._name_in)
        self._files_of = functools.lru_cache(maxsize=16)(programs.files_of)
        handlers: dict[str, Handler] = {
            "open": self._opened,
            "exec": self._executed,
            "import": lambda module, file, *_: self._read(file),
            "ctypes.dlopen": self._library_loaded,
            "sqlite3.connect": self._connected,
            "os.remove": lambda file, folder: self._wrote(file) if folder in (None, -1) else None,
            "os.rename": lambda source, target, *_: self._wrote(source, target),
            "os.listdir": self._listed,
            "os.scandir": self._listed,
            "glob.glob/2": lambda pattern, _, root, *__: self._searched(root or ".", pattern),
            "pathlib.Path.glob": self._searched,
            "pathlib.Path.rglob": lambda folder, pattern: self._searched(folder, f"**/{pattern}"),
            "subprocess.Popen": lambda program, words, folder, _: self._started(program, words, folder),
            "os.system": self._started,
            "os.exec": lambda program, words, _: self._started(program, words),
            "os.posix_spawn": lambda program, words, _: self._started(program, words),
            "os.spawn": lambda _, program, words, __: self._started(program, words),
            "os.fork": self._forked,
            "socket.connect": lambda *_: self._started(),
        }

        def hook(event: str, arguments: tuple[Any, ...]) -> None:
            if event in handlers:
                self._handle(handlers[event], arguments, sys._getframe().f_back)

        sys.addaudithook(hook)
        # These two raise no event. Optional settings are looked for with `exists`, which calls `stat`; and
        # after `resolve`, which calls `readlink`, a path no longer shows the links that it led through.
        self._wrap("stat", on_missing=self._missed)
        self._wrap("readlink", on_found=self._followed)

    def begin(self, packages: Iterable[str], named: Iterable[str], named_by_problem: Iterable[str]) -> None:
        """The code imports these top-level modules, and spells the names of these files."""
        with self._quietly():
            self._files_of.cache_clear()
            self._notes.begin(named, named_by_problem)
            for module in packages:
                self._imported(module)

    @contextmanager
    def loading_problem(self) -> Iterator[None]:
        self._loading_problem = True
        try:
            yield
        finally:
            self._loading_problem = False

    def end(self) -> Usage:
        self._started_program |= any(module in sys.modules for module in _STARTERS)
        with self._quietly():
            os.chdir(self._notes.home)  # the solver may have left it, for a folder that is gone
            return self._notes.usage(self._started_program, self._started_program or self._reads_in_c)

    @contextmanager
    def _quietly(self) -> Iterator[None]:
        self._handling.busy = True
        try:
            yield
        finally:
            self._handling.busy, self._handling.frame = False, None

    def _handle(self, handler: Handler, arguments: Iterable[Any], frame: FrameType | None) -> None:
        if not self._handling.busy:
            # A bad argument is for the watched function to refuse, and not for us.
            with self._quietly(), suppress(OSError, ValueError, TypeError):
                self._handling.frame = frame
                handler(*arguments)

    def _wrap(self, name: str, on_found: Handler | None = None, on_missing: Handler | None = None) -> None:
        """Replace a function of `os` by one that hands its path to a handler."""
        original = getattr(os, name)

        @functools.wraps(original)
        def watched(path: Any, **keywords: Any) -> Any:
            try:
                result = original(path, **keywords)
            except FileNotFoundError:
                if on_missing is not None:
                    self._handle(on_missing, [path], sys._getframe().f_back)
                raise
            if on_found is not None:
                self._handle(on_found, [path], sys._getframe().f_back)
            return result

        for supporting in (os.supports_fd, os.supports_dir_fd, os.supports_follow_symlinks):
            if original in supporting:
                supporting.add(watched)
        setattr(os, name, watched)

    def _followed(self, link: Any) -> None:
        if callers.called_by_user(self._handling.frame) and (name := self._name(link)) is not None:
            self._note(LINK + name, may_write=False)

    def _opened(self, file: Any, mode: str | None, flags: int) -> None:
        if flags & _WRITING:
            self._wrote(file)
        # A user's code opens a source file to run it. Tracebacks and numba open them only to show them.
        elif not os.fsdecode(file).endswith(".py") or callers.called_by_user(self._handling.frame):
            self._read(file, may_write=bool(flags & os.O_RDWR))

    def _executed(self, code: Any) -> None:
        frame, file = self._handling.frame, getattr(code, "co_filename", "<none>")
        if not file.startswith("<") and not callers.is_bundle_import(frame):
            self._read(file)
            if (module := callers.imported_by_user(frame)) is not None:
                self._imported(module.partition(".")[0])

    def _imported(self, module: str) -> None:
        if is_library(module):
            self._notes.imported(module)
        self._reads_in_c |= module == "ctypes" or (is_library(module) and module not in _PLAIN_PACKAGES)

    def _library_loaded(self, file: Any) -> None:
        if Path(os.fsdecode(file)).is_file():
            self._read(file)

    def _connected(self, database: Any) -> None:
        file = os.fsdecode(database).removeprefix("file:").partition("?")[0]
        if file not in ("", ":memory:"):
            self._reads_in_c = True  # the latest changes may lie in a journal beside it
            self._read(file, may_write=True)

    def _missed(self, file: Any) -> None:
        if callers.called_by_user(self._handling.frame):
            self._read(file)

    def _listed(self, folder: Any) -> None:
        if not callers.is_within_a_glob(self._handling.frame):
            self._searched("." if folder is None else folder, "*")

    def _searched(self, folder: Any, pattern: Any) -> None:
        if callers.called_by_user(self._handling.frame):
            path = Path(glob.escape(os.fsdecode(folder)), os.fsdecode(pattern))
            if (name := self._name(path)) is not None:
                self._note(GLOB + name, may_write=True)

    def _started(self, program: Any = None, words: Any = (), folder: Any = None) -> None:
        if callers.serves_user(self._handling.frame):
            self._started_program = True
            command = [program, *(words if isinstance(words, list | tuple) else [words])]
            texts = tuple(os.fsdecode(word) for word in command if word is not None)
            for file in self._files_of(texts, Path.cwd() / os.fsdecode(folder or ".")):
                self._read(file)

    def _forked(self) -> None:
        self._started_program = True
        self._notes.expect_children()

    def _name(self, file: Any) -> str | None:
        return self._names(Path.cwd(), os.fsdecode(file))

    def _name_in(self, folder: Path, file: str) -> str | None:
        return name_of(folder / file, self._notes.home)

    def _wrote(self, *files: Any) -> None:
        for name in filter(None, map(self._name, files)):
            self._notes.wrote(name)

    def _read(self, file: Any, may_write: bool = False) -> None:
        if (name := self._name(file)) is None or Path(self._notes.home, name).is_dir():
            return
        # Libraries look for their settings all over the machine.
        missing_elsewhere = Path(name).is_absolute() and not Path(name).exists()
        if not missing_elsewhere or callers.called_by_user(self._handling.frame):
            self._note(name, may_write)

    def _note(self, name: str, may_write: bool) -> None:
        frame = self._handling.frame
        role = "loaded" if self._loading_problem else "data" if callers.serves_problem(frame) else "solver"
        if self._notes.is_new(role, name):
            self._notes.read(role, name, self._loading_problem or callers.result_may_last(frame), may_write)
