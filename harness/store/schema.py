"""The store's tables, and the way from format 1 to the present one. docs/format.md describes them."""

APPLICATION_ID = 0x44464F48  # "DFOH"
FORMAT_VERSION = 2

# What identifies a run. A configuration stands for the solver with its options, restarts and the base
# seed. A definition stands for a user's problem as it was then, and is empty on a built-in suite.
KEY = (
    *("algorithm", "suite", "configuration", "definition"),
    *("function", "dimension", "instance", "repeat", "budget"),
)
COLUMNS = (
    *KEY,
    *("version", "name", "function_group", "f_opt", "precision", "seed", "status", "reason", "evaluations"),
    *("best_f", "f_start", "seconds", "notes", "best_x", "trace"),
    *("indicator", "used_seed", "ending", "constraint_evaluations", "front", "records"),
    *("maximize", "adapters", "constraint_calls", "feasible_f", "feasible_x", "output"),
)

_RUNS = f"""CREATE TABLE runs (
    algorithm TEXT NOT NULL, suite TEXT NOT NULL, configuration TEXT NOT NULL,
    function INTEGER NOT NULL, dimension INTEGER NOT NULL, instance INTEGER NOT NULL,
    repeat INTEGER NOT NULL, budget INTEGER NOT NULL,
    version TEXT NOT NULL, name TEXT NOT NULL, function_group TEXT NOT NULL,
    f_opt REAL, precision REAL, seed INTEGER NOT NULL,
    status TEXT NOT NULL, reason TEXT NOT NULL, evaluations INTEGER NOT NULL, best_f REAL NOT NULL,
    f_start REAL, seconds REAL NOT NULL, notes TEXT NOT NULL, best_x BLOB, trace BLOB NOT NULL,
    definition TEXT NOT NULL, indicator TEXT, used_seed INTEGER, ending TEXT NOT NULL,
    constraint_evaluations INTEGER NOT NULL, front BLOB, records TEXT,
    maximize INTEGER NOT NULL, adapters TEXT NOT NULL, constraint_calls BLOB,
    feasible_f REAL, feasible_x BLOB, output TEXT NOT NULL,
    UNIQUE ({", ".join(KEY)}))"""
# A row of format 1, with the columns that format 2 adds.
_WIDENED = """*, '' AS definition, NULL AS indicator, NULL AS used_seed, '' AS ending,
    0 AS constraint_evaluations, NULL AS front, NULL AS records,
    0 AS maximize, '' AS adapters, NULL AS constraint_calls, NULL AS feasible_f, NULL AS feasible_x,
    '' AS output"""
_ADDED_TABLES = (
    "TABLE configurations (configuration TEXT PRIMARY KEY, recipe TEXT NOT NULL)",
    """TABLE files (configuration TEXT NOT NULL, path TEXT NOT NULL, digest TEXT NOT NULL,
        PRIMARY KEY (configuration, path))""",
    """TABLE problems (
        suite TEXT NOT NULL, function INTEGER NOT NULL, dimension INTEGER NOT NULL, instance INTEGER NOT NULL,
        identity TEXT NOT NULL, definition TEXT NOT NULL, since REAL NOT NULL,
        PRIMARY KEY (suite, function, dimension, instance))""",
)
# The first stores of format 2 lack this table, and the releases that wrote them ignore it.
DEFINITIONS = "TABLE IF NOT EXISTS definitions (definition TEXT PRIMARY KEY, description TEXT NOT NULL)"
_STAMP = f"PRAGMA user_version = {FORMAT_VERSION}"

TABLES = (
    _RUNS,
    """CREATE TABLE newest (
        algorithm TEXT NOT NULL, suite TEXT NOT NULL, configuration TEXT NOT NULL, budget TEXT NOT NULL,
        since REAL NOT NULL, PRIMARY KEY (algorithm, suite))""",
    "CREATE TABLE commands (provenance TEXT NOT NULL UNIQUE)",
    *(f"CREATE {table}" for table in _ADDED_TABLES),
    f"PRAGMA application_id = {APPLICATION_ID}",
    _STAMP,
)

# The key of `runs` grows, and SQLite can change a key only by copying the table.
MIGRATION = (
    "ALTER TABLE runs RENAME TO format_1",
    _RUNS,
    f"INSERT INTO runs SELECT {_WIDENED} FROM format_1 ORDER BY rowid",
    "DROP TABLE format_1",
    *(f"CREATE {table}" for table in _ADDED_TABLES),
    _STAMP,
)

# Temporary objects hide those in the file, and leave it untouched.
VIEWS_OF_FORMAT_1 = (
    f"CREATE TEMP VIEW runs AS SELECT rowid AS rowid, {_WIDENED} FROM main.runs",
    *(f"CREATE TEMP {table}" for table in _ADDED_TABLES),
)
