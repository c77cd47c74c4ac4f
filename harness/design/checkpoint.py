"""A search's state on disk: one JSON file, replaced whole, so that a kill at any moment leaves a good one."""

import json
import tempfile
import time
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any, TypeVar

from harness.exchange.kinds import CHECKPOINT
from harness.exchange.outputs import replacing
from harness.plugins.inputs import ABSENT, digest_now
from suites.tools.errors import InputError

FORMAT = 2
CODE = "the code's digest"  # a key of the identity
SAVE_SECONDS = 5.0
_FIX = "Give another --out, or delete the file to start again."

T = TypeVar("T")
SameCode = Callable[[Any, int], bool]


class Checkpoint:
    """`identity` holds the settings that decide the results; a file made with others is refused.

    Earlier releases digested code in other ways. `same_code` gets the digest that a file has under CODE, with
    the file's format, and says whether it stands for today's code.
    """

    def __init__(self, folder: Path, identity: dict[str, Any], same_code: SameCode = lambda *_: True) -> None:
        self.path = folder / "checkpoint.json"
        self.files: dict[str, str] = {}  # digests of the user's files that the search's runs loaded
        self.identity, self._same_code = json.loads(json.dumps({"format": FORMAT, **identity})), same_code
        self._saved = time.monotonic()
        try:
            folder.mkdir(parents=True, exist_ok=True)
            tempfile.TemporaryFile(dir=folder).close()
        except OSError as error:
            raise InputError(f"Cannot write in {folder}: {error.strerror}. Give another --out.") from None

    @property
    def due(self) -> bool:
        return time.monotonic() - self._saved >= SAVE_SECONDS

    def load(self, decode: Callable[[Any], T], newer: Sequence[str] = ()) -> T | None:
        """The saved state, or None if there is none. `decode` may fail in any way on a damaged one.

        A file may be older than the settings named in `newer`. Those are then left out of `identity`.
        """
        try:
            saved = json.loads(self.path.read_text(encoding="utf-8"))
            identity = saved["identity"]
            if CODE in identity and self._same_code(identity[CODE], identity["format"]):
                identity[CODE] = self.identity.get(CODE)
            if identity["format"] == 1:
                identity["format"] = FORMAT
            for key in newer:
                if key not in identity:
                    del self.identity[key]
            self.files = dict(saved.get("files", {}))
            for path, digest in self.files.items():
                if digest_now(path) not in (digest, ABSENT):
                    raise InputError(f"{self.path} is of another search: {path} was edited since. {_FIX}")
            differences = [key for key, value in self.identity.items() if identity.get(key) != value]
            if not differences:
                return decode(saved["state"])
        except FileNotFoundError:
            return None
        except InputError:
            raise
        except (OSError, ValueError, LookupError, TypeError, AttributeError):
            raise InputError(f"{self.path} cannot be read as a checkpoint. {_FIX}") from None
        key = differences[0]
        change = f"{key} was {identity.get(key)} and is {self.identity[key]}"
        raise InputError(f"{self.path} is of another search: {change}. {_FIX}")

    def save(self, state: Any) -> None:
        fix = "Make room, and repeat the command to resume."
        with replacing(self.path, CHECKPOINT, fix, durable=True) as file:
            file.write(json.dumps({"identity": self.identity, "files": self.files, "state": state}))
        self._saved = time.monotonic()
