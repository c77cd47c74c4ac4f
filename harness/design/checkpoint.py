"""A search's state on disk: one JSON file, replaced whole, so that a kill at any moment leaves a good one."""

import json
import os
import time
from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar

from suites.errors import InputError

FORMAT = 1
SAVE_SECONDS = 5.0
_FIX = "Give another --out, or delete the file to start again."

T = TypeVar("T")


class Checkpoint:
    """`identity` holds the settings that decide the results; a file made with others is refused."""

    def __init__(self, folder: Path, identity: dict[str, Any]) -> None:
        self.path = folder / "checkpoint.json"
        self._identity = json.loads(json.dumps({"format": FORMAT, **identity}))
        self._saved = time.monotonic()
        try:
            folder.mkdir(parents=True, exist_ok=True)
            self._temporary.touch()
            self._temporary.unlink(missing_ok=True)
        except OSError as error:
            raise InputError(f"Cannot write in {folder}: {error.strerror}. Give another --out.") from None

    @property
    def _temporary(self) -> Path:
        return self.path.with_suffix(f".{os.getpid()}.tmp")

    @property
    def due(self) -> bool:
        return time.monotonic() - self._saved >= SAVE_SECONDS

    def load(self, decode: Callable[[Any], T]) -> T | None:
        """The saved state, or None if there is none. `decode` may fail in any way on a damaged one."""
        try:
            saved = json.loads(self.path.read_text(encoding="utf-8"))
            identity = saved["identity"]
            differences = [key for key, value in self._identity.items() if identity.get(key) != value]
            if not differences:
                return decode(saved["state"])
        except FileNotFoundError:
            return None
        except (OSError, ValueError, LookupError, TypeError, AttributeError):
            raise InputError(f"{self.path} cannot be read as a checkpoint. {_FIX}") from None
        key = differences[0]
        change = f"{key} was {identity.get(key)} and is {self._identity[key]}"
        raise InputError(f"{self.path} is of another search: {change}. {_FIX}")

    def save(self, state: Any) -> None:
        try:
            with self._temporary.open("w", encoding="utf-8") as file:
                file.write(json.dumps({"identity": self._identity, "state": state}))
                file.flush()
                os.fsync(file.fileno())
            self._temporary.replace(self.path)
        except OSError as error:
            raise InputError(
                f"Cannot write {self.path}: {error.strerror}. Make room, and repeat the command to resume."
            ) from None
        self._saved = time.monotonic()
