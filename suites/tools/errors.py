"""The error for bad input, and the wording that points to the fix."""

from collections.abc import Iterable
from difflib import get_close_matches


class InputError(ValueError):
    """Something the user gave is wrong. The message names the cause and the fix."""


class BadReturn(TypeError, ValueError):
    """A user's function returned something of the wrong type or length. The message says all there is."""


def unknown(kind: str, name: object, valid: Iterable[str], see: str = "") -> InputError:
    """The error for a name that does not exist, with its near miss. `see` replaces the valid names."""
    names = list(valid)
    folded = {candidate.lower(): candidate for candidate in names}
    near = get_close_matches(str(name).lower(), folded, n=1)
    hint = f" Did you mean {folded[near[0]]!r}?" if near else ""
    listing = see or (f"Valid: {', '.join(names)}." if names else "There are none.")
    return InputError(f"Unknown {kind} {name!r}.{hint} {listing}")
