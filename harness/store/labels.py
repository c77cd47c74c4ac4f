"""A store's labels and their versions: listing, renaming and removing them."""

import time
from pathlib import Path
from typing import NamedTuple

from harness.records.grouping import gathered, grouped
from harness.records.run import Provenance
from harness.store.database import Store
from harness.store.reading import CURRENT, read_newest, read_provenance
from harness.store.rows import FAILED
from harness.store.sharing import changing
from suites.options import split_spec
from suites.tools.errors import InputError, unknown

# A run's label, suite and function in its store, by its version, seed and seconds. Those stay the same where
# a report on several sources gives it another label or number.
FailedRuns = dict[tuple[str, int, float], list[tuple[str, str, int]]]
_OF_VERSION = "WHERE algorithm = ? AND suite = ? AND version = ?"


class Version(NamedTuple):
    label: str
    suite: str
    version: str
    runs: int
    failed: int
    configuration: str
    budget: int  # the largest
    command: Provenance | None  # the last that asked for it
    spec: str | None  # as the command line takes it; None for a Python object


def versions(folder: Path) -> list[Version]:
    """Every version of every label. Those of a label and suite are in the order in which they first ran."""
    query = f"""SELECT algorithm, suite, version, count(*), sum(status IN {FAILED}),
        configuration, max(budget) FROM runs
        GROUP BY algorithm, suite, version ORDER BY algorithm, suite, min(rowid)"""
    with Store(folder) as store, store.transaction(write=False):
        commands = read_provenance(store)[::-1]
        return [Version(*row, *_origin(*row[:3], commands)) for row in store.rows(query)]  # type: ignore[call-arg]


def _origin(
    label: str, suite: str, version: str, commands: list[Provenance]
) -> tuple[Provenance | None, str | None]:
    on_suite = [command for command in commands if command.settings.get("suite") == suite]
    for command in on_suite:
        if (key := version.partition("-")[0]) in command.specs:
            return command, command.specs[key]
    for command in (command for command in on_suite if not command.specs):  # format 1 has only its labels
        for spec in command.settings.get("algorithms", ()):
            if split_spec(spec)[1].get("label", spec) == label:
                return command, spec
    return None, None


def changes(old: Version, new: Version) -> list[str]:
    """What differs between two versions of a label, in words."""
    if old.version.partition("-")[0] == new.version.partition("-")[0]:
        return ["nothing; the runs were made again with --fresh"]
    if old.command is None or new.command is None:
        return ["unknown, as its command was not recorded"]
    sides = []
    for spec, command in ((old.spec, old.command), (new.spec, new.command)):
        name, options = split_spec(spec or "")
        settings = {key: command.settings[key] for key in ("budget", "seed", "restarts")}
        sides.append({"algorithm": name or "a Python object", **options, **settings, "label": None})
    keys = dict.fromkeys([*sides[0], *sides[1]])
    pairs = ((key, *(side.get(key, "default") for side in sides)) for key in keys)
    if differences := [f"{key} {was} -> {now}" for key, was, now in pairs if was != now]:
        return differences
    packages = ((name, old.command.packages.get(name), now) for name, now in new.command.packages.items())
    return ["the code", *(f"{name} {was} -> {now}" for name, was, now in packages if was not in (None, now))]


def named(folder: Path, text: str) -> list[Version]:
    """The versions of `LABEL`, or the one of `LABEL@VERSION`."""
    known = versions(folder)
    found = [entry for entry in known if entry.label == text]
    found = found or [entry for entry in known if f"{entry.label}@{entry.version}" == text]
    if not found:
        raise unknown("label", text, dict.fromkeys(entry.label for entry in known))
    return found


def failed_runs(folder: Path) -> FailedRuns:
    """The failed runs, but for those on problems that have changed since."""
    query = f"""SELECT version, seed, seconds, algorithm, suite, function FROM runs
        WHERE status IN {FAILED} AND {CURRENT}"""
    with Store(folder) as store, store.transaction(write=False):
        return gathered((row[:3], row[3:]) for row in store.rows(query))


def mend(folder: Path) -> None:
    """Restore the rows of `newest` that earlier releases lost, from each label's last stored version."""
    query = f"""SELECT algorithm, suite, version, max(rowid) FROM runs
        WHERE (algorithm, suite) NOT IN (SELECT algorithm, suite FROM newest) AND {CURRENT}
        GROUP BY algorithm, suite"""
    with Store(folder) as store, store.transaction(write=False):
        latest = {row[:3] for row in store.rows(query)}
    if latest:
        # When it was asked for is lost, so in a merge any other store's choice goes first.
        lost = (entry for entry in versions(folder) if entry[:3] in latest)
        rows = [(entry.label, entry.suite, entry.configuration, _budget(entry), 0) for entry in lost]
        with Store(folder, create=True) as store:
            store.write("INSERT OR IGNORE INTO newest VALUES (?, ?, ?, ?, ?)", rows)


def rename(folder: Path, old: str, new: str) -> int:
    """Rename a label, or one version of it, and return the number of its runs."""
    with changing(folder):
        chosen = named(folder, old)
        if chosen[0].label == new:
            return 0
        remaining = [*_others(folder, chosen), *(entry._replace(label=new) for entry in chosen)]
        with Store(folder, create=True) as store, store.transaction(write=True):
            if store.one("SELECT 1 FROM runs WHERE algorithm = ?", [new]):
                raise InputError(
                    f"{folder} already has the label {new!r}. Choose another, or remove that first."
                )
            store.write("DELETE FROM newest WHERE algorithm = ?", [[new]])
            store.write(f"UPDATE runs SET algorithm = ? {_OF_VERSION}", ((new, *v[:3]) for v in chosen))
            copy = "SELECT ?, suite, configuration, budget, since FROM newest WHERE algorithm = ?"
            store.write(f"INSERT INTO newest {copy}", [(new, chosen[0].label)])
            _settle(store, remaining)
    return sum(entry.runs for entry in chosen)


def remove(folder: Path, chosen: list[Version]) -> None:
    with changing(folder):
        others = _others(folder, chosen)
        with Store(folder, create=True) as store, store.transaction(write=True):
            store.write(f"DELETE FROM runs {_OF_VERSION}", (version[:3] for version in chosen))
            _settle(store, others)


def _others(folder: Path, chosen: list[Version]) -> list[Version]:
    """The label's other versions."""
    keys = {entry[:3] for entry in chosen}
    return [entry for entry in versions(folder) if entry.label == chosen[0].label and entry[:3] not in keys]


def _settle(store: Store, remaining: list[Version]) -> None:
    """Where a label's newest version has gone, its last remaining one takes that place."""
    present = "SELECT 1 FROM runs AS r WHERE r.algorithm = newest.algorithm AND r.suite = newest.suite"
    store.write(f"DELETE FROM newest WHERE NOT EXISTS ({present})", [()])
    newest = read_newest(store)
    for owner, entries in grouped(remaining, lambda entry: (entry.label, entry.suite)).items():
        choices = [(entry.configuration, _budget(entry)) for entry in entries]
        if newest.get(owner) not in choices:
            row = (*owner, *choices[-1], time.time())
            store.write("INSERT OR REPLACE INTO newest VALUES (?, ?, ?, ?, ?)", [row])


def _budget(version: Version) -> str:
    return str(version.command.settings["budget"] if version.command else version.budget)
