"""One SQLite file per results folder. docs/format.md describes it."""

from harness.store.database import FILE_NAME, Store
from harness.store.reading import read

__all__ = ["FILE_NAME", "Store", "read"]
