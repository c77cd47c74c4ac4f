"""Optional packages: their versions, and what to say when one is missing."""

from collections.abc import Iterable

from suites.tools.errors import InputError

# The extra of dfo-harness that brings each one.
EXTRAS = {
    **dict.fromkeys(("cma", "nlopt", "pymoo"), "peers"),
    **{package: package for package in ("nevergrad", "optuna", "ioh")},
    "optiprofiler": "cutest",
}


def versions(needed_by: str, packages: Iterable[str]) -> list[str]:
    from importlib import metadata

    found = []
    for package in packages:
        try:
            found.append(metadata.version(package))
        except metadata.PackageNotFoundError:
            command = f"pip install {package}"
            if package in EXTRAS:
                command = f'pip install "dfo-harness[{EXTRAS[package]}]" (or {command})'
            raise InputError(f"{needed_by} needs the package {package}. Install it with: {command}") from None
    return found
