"""Our packages have common names, and a user's own `algorithms.py` or `suites/` may hide them."""

import importlib.util
import sys
from pathlib import Path

_ROOT = Path(__file__).resolve().parent.parent


def guard() -> None:
    """Keep the working folder from hiding our packages in a command; in a script, say what hides them."""
    if _is_command() and Path(sys.path[0]).resolve() == Path.cwd() != _ROOT:
        del sys.path[0]
    for name in ("suites", "algorithms", "surrogates"):
        loaded = sys.modules.get(name)
        spec = loaded.__spec__ if loaded else importlib.util.find_spec(name)
        if spec is None:
            continue
        place = spec.origin or next(iter(spec.submodule_search_locations or ()), name)
        if Path(place).resolve() != (_ROOT / name / "__init__.py").resolve():
            raise ImportError(
                f"{place} shadows the package {name!r} of dfo-harness. Rename yours, "
                "or use the command line, where it does no harm: python -m harness.run SUITE ALGO"
            )
        importlib.import_module(name)  # now, before a user's folder joins the path


def _is_command() -> bool:
    """Whether Python is importing this package in order to run `-m harness...`."""
    if sys.argv[:1] != ["-m"]:
        return False
    return sys.orig_argv[-len(sys.argv)].removeprefix("-m").split(".")[0] == "harness"
