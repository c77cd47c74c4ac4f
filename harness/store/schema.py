"""The store's tables, and the way to them from those of any earlier release. docs/format.md describes them.

A new table, or a new column of `runs`, needs no new format: readers take it for empty or default, and writers
add it. The other tables keep their columns, since earlier releases fill them by position.
"""

import math
from collections.abc import Iterable
from dataclasses import MISSING
from typing import NamedTuple

from harness.store.rows import COLUMNS, FAILED, KEY

APPLICATION_ID = 0x44464F48  # "DFOH"
FORMAT_VERSION = 3
_STAMP = f"PRAGMA user_version = {FORMAT_VERSION}"


def _quoted(names: Iterable[str]) -> str:
    """A list of columns in SQL. Names that come from a file may hold anything."""
    return ", ".join("`" + name.replace("`", "``") + "`" for name in names)


def _literal(value: object) -> str:
    if value is None:
        return "NULL"
    if isinstance(value, bytes):
        return f"x'{value.hex()}'"
    if isinstance(value, str):
        return "'" + value.replace("'", "''") + "'"
    return str(value).replace("inf", "9e999")


def _declared(name: str) -> str:
    column = COLUMNS[name]
    if column.default is None:
        return f"{name} {column.sql_type}"
    default = "" if column.default is MISSING else f" DEFAULT {_literal(column.default)}"
    return f"{name} {column.sql_type} NOT NULL{default}"


TABLES = {
    "runs": f"{', '.join(map(_declared, COLUMNS))}, UNIQUE ({', '.join(KEY)})",
    "newest": """algorithm TEXT NOT NULL, suite TEXT NOT NULL, configuration TEXT NOT NULL,
        budget TEXT NOT NULL, since REAL NOT NULL, PRIMARY KEY (algorithm, suite)""",
    "commands": "provenance TEXT NOT NULL UNIQUE",
    "configurations": "configuration TEXT PRIMARY KEY, recipe TEXT NOT NULL",
    "files": """configuration TEXT NOT NULL, path TEXT NOT NULL, digest TEXT NOT NULL,
        PRIMARY KEY (configuration, path)""",
    "problems": """suite TEXT NOT NULL, function INTEGER NOT NULL, dimension INTEGER NOT NULL,
        instance INTEGER NOT NULL, identity TEXT NOT NULL, definition TEXT NOT NULL, since REAL NOT NULL,
        PRIMARY KEY (suite, function, dimension, instance)""",
    "definitions": "definition TEXT PRIMARY KEY, description TEXT NOT NULL",
}
# The format from which on every store has a table. Any store may lack the others.
_SINCE = {"runs": 1, "newest": 1, "commands": 1, "configurations": 2, "files": 2, "problems": 2}
# Every store has these columns, and a default in their place would falsify its results.
_ESSENTIAL = {"instance", "repeat", "version", "f_opt", "status", "best_f", "trace"}
_ESSENTIAL |= {name for name, column in COLUMNS.items() if column.default is MISSING}


def _created(table: str, kind: str = "TABLE") -> str:
    return f"CREATE {kind} {table} ({TABLES[table]})"


CREATION = [*map(_created, TABLES), f"PRAGMA application_id = {APPLICATION_ID}", _STAMP]


class Layout(NamedTuple):
    """What a store's file holds."""

    version: int
    tables: list[str]
    columns: list[str]  # of `runs`

    def lost(self) -> list[str]:
        """What it must have had, and lacks."""
        tables = [name for name in self._absent_tables() if _SINCE.get(name, math.inf) <= self.version]
        columns = [name for name in self._absent_columns() if name in _ESSENTIAL]
        return [f"the table {name}" for name in tables] + [f"the column {name}" for name in columns]

    def unknown(self) -> list[str]:
        """The tables and columns that a later release, or a user, has added."""
        tables = [name for name in self.tables if name not in TABLES and not name.startswith("sqlite_")]
        return tables + [name for name in self.columns if name not in COLUMNS]

    def migration(self) -> list[str]:
        """The statements that bring the file up to date; none if it is."""
        statements = [_created(name) for name in self._absent_tables()]
        if self.version == 1:  # the key of `runs` has grown, and SQLite changes a key only by a copy
            columns = _quoted(self.columns)
            statements += [
                "ALTER TABLE runs RENAME TO format_1",
                _created("runs"),
                f"INSERT INTO runs ({columns}) SELECT {columns} FROM format_1 ORDER BY rowid",
                "DROP TABLE format_1",
            ]
        else:
            statements += [f"ALTER TABLE runs ADD {_declared(name)}" for name in self._absent_columns()]
        return statements if self.version == FORMAT_VERSION else [*statements, _STAMP]

    def views(self) -> list[str]:
        """The statements that make it look up to date. Temporary objects leave the file untouched."""
        statements = [_created(name, "TEMP TABLE") for name in self._absent_tables()]
        if absent := self._absent_columns():
            defaults = ", ".join(f"{_literal(COLUMNS[name].default)} AS {name}" for name in absent)
            statements.append(f"CREATE TEMP VIEW runs AS SELECT rowid AS rowid, *, {defaults} FROM main.runs")
        return statements

    def insertion(self) -> str:
        """The statement that adds a row of COLUMNS.

        Another command may have finished the run meanwhile, so only a failed one is replaced. The columns of
        a later release then return to their defaults.
        """
        changed = (_quoted([name]) for name in dict.fromkeys([*COLUMNS, *self.columns]) if name not in KEY)
        changes = ", ".join(f"{name} = excluded.{name}" for name in changed)
        return f"""INSERT INTO runs ({", ".join(COLUMNS)}) VALUES ({", ".join("?" * len(COLUMNS))})
            ON CONFLICT ({", ".join(KEY)}) DO UPDATE SET {changes} WHERE status IN {FAILED}"""

    def _absent_tables(self) -> list[str]:
        return [name for name in TABLES if name not in self.tables]

    def _absent_columns(self) -> list[str]:
        return [name for name in COLUMNS if name not in self.columns]
