"""What a store knows of the problem behind each of its runs."""

from harness.records.definition import Definition, parse_definition
from harness.store.database import Store
from harness.store.ledger import import_owner
from harness.store.rows import Key


class Definitions:
    """Call it with a run's key for the text of its Definition. Make it inside a transaction."""

    def __init__(self, store: Store) -> None:
        self._described = dict(store.rows("SELECT definition, description FROM definitions"))
        self._identities = dict(store.rows("SELECT definition, identity FROM problems"))
        self._files: dict[str, dict[str, str]] = {}
        for owner, name, digest in store.rows("SELECT configuration, path, digest FROM files ORDER BY path"):
            self._files.setdefault(owner, {})[name] = digest
        self._texts: dict[str, str] = {"": ""}

    def __call__(self, key: Key) -> str:
        name = key.definition
        if name not in self._texts:
            definition = parse_definition(self._described.get(name, "")) or Definition()
            if name not in self._described:  # it was stored before problems were described
                definition = Definition(released=f"{key.function}:{self._identities.get(name, name)}")
            data, loaded = (self._files.get(owner, {}) for owner in (name, import_owner(name)))
            self._texts[name] = definition._replace(data=data, loaded=loaded).text()
        return self._texts[name]
