"""One SQLite file per results folder. docs/format.md describes it."""

from harness.store.database import FILE_NAME, Store, store_folder

__all__ = ["FILE_NAME", "Store", "store_folder"]
