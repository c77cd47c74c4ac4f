"""How the first release of format 2 digested a user's file: by the statements that seemed to affect a name.

That missed an object changed under a second name, so it serves only to find the runs stored then.
It must go on giving the same digests, faults and all.
"""

import ast
from collections.abc import Iterable, Iterator, Mapping
from functools import lru_cache
from pathlib import Path
from typing import NamedTuple

from suites.tools.sources import origin, with_packages
from suites.tools.syntax import digest, parse, syntax_digest

EVERYTHING = "*"
# Code that uses one of these can reach a name without spelling it.
_DYNAMIC = {"globals", "eval", "exec", "vars", "__import__", "import_module", "modules", "__subclasses__"}
_DEFINITIONS = (ast.FunctionDef, ast.AsyncFunctionDef, ast.ClassDef)

Need = tuple[str, str]  # a module, and a name in it or EVERYTHING


class _Statement(NamedTuple):
    digest: str
    binds: set[str]  # the names that it sets, or whose objects it changes
    uses: set[str]
    passes: set[str]  # the names in calls that it makes at import
    imports: list[Need]
    node: ast.AST


def reached(files: Mapping[str, tuple[str, bytes]], module: str, root: str | ast.AST) -> str:
    """A digest of what a name or a function in `module` needs. `files` has each module's path and source."""
    modules = {name: _module(name, path, source, frozenset(files)) for name, (path, source) in files.items()}
    kept: dict[str, set[int]] = {name: set() for name in modules}
    needed: dict[str, set[str]] = {}
    pending: list[Need] = []

    def keep(owner: str, statement: _Statement) -> None:
        pending.extend([(owner, name) for name in statement.uses] + statement.imports)
        if statement.uses & _DYNAMIC:
            pending.extend((name, EVERYTHING) for name in modules)

    if isinstance(root, str):
        pending.append((module, root))
    else:
        pending.append((module, ""))
        keep(module, _statement(root, module, Path(files[module][0]), frozenset(files)))
    while pending:
        grown = set()
        while pending:
            owner, name = pending.pop()
            if owner in modules and name not in needed.setdefault(owner, set()):
                needed[owner].add(name)
                grown.add(owner)
                pending.append((owner.rpartition(".")[0], ""))  # importing a.b runs a
        for owner in grown:
            for i in modules[owner].affecting(needed[owner]) - kept[owner]:
                kept[owner].add(i)
                keep(owner, modules[owner].statements[i])
    parts = {
        name: [modules[name].statements[i].digest for i in sorted(indices)]
        for name, indices in kept.items()
        if indices
    }
    return digest(parts.pop(module, []), sorted(parts.items()))


class _Module:
    def __init__(self, statements: list[_Statement]) -> None:
        self.statements = statements
        imports = [s for s in statements if isinstance(s.node, ast.Import | ast.ImportFrom)]
        definitions = [s for s in statements if isinstance(s.node, _DEFINITIONS)]
        imported = {name for s in imports for name in s.binds}
        defined = {s.node.name: s.uses for s in definitions}  # type: ignore[attr-defined]
        used = {name for s in statements for name in s.uses}
        self._neighbours = {name for s in imports if s.imports for name in s.binds}
        self._variables = {name for s in statements for name in s.binds} - imported - defined.keys()
        self._touches = [_closure(s.passes, defined) for s in statements]
        self._always = set()
        for i, s in enumerate(statements):
            if s in imports:  # of a neighbour: with a star, or only for what importing it does
                always = bool(s.imports) and not s.binds & used
            elif s in definitions:
                always = False
            else:  # it changes another module, or calls one of this one's functions for the effect
                always = bool(s.binds & imported) or bool(_called_for_effect(s.node) & defined.keys())
            if always or self._touches[i] & self._neighbours:
                self._always.add(i)

    def affecting(self, needed: set[str]) -> set[int]:
        if EVERYTHING in needed:
            return set(range(len(self.statements)))
        variables = needed & self._variables
        return self._always | {
            i for i, s in enumerate(self.statements) if s.binds & needed or self._touches[i] & variables
        }


@lru_cache(maxsize=64)
def _module(name: str, path: str, source: bytes, modules: frozenset[str]) -> _Module:
    tree = parse(source)
    nodes = [part for node in (tree.body if tree else []) for part in _split(node)]
    return _Module([_statement(node, name, Path(path), modules) for node in nodes])


def _split(node: ast.stmt) -> Iterator[ast.stmt]:
    """An import for each name, and nothing for a docstring or for what runs only in a script."""
    if isinstance(node, ast.Import):
        yield from (ast.Import([alias]) for alias in node.names)
    elif isinstance(node, ast.ImportFrom):
        yield from (ast.ImportFrom(node.module, [alias], node.level) for alias in node.names)
    elif isinstance(node, ast.If) and ast.unparse(node.test) == "__name__ == '__main__'":
        yield from node.orelse
    elif not (isinstance(node, ast.Expr) and isinstance(node.value, ast.Constant)):
        yield node


def _statement(node: ast.AST, module: str, path: Path, modules: frozenset[str]) -> _Statement:
    binds, passes, imports = set(), set(), []
    for part in _run_at_import(node):
        if isinstance(part, _DEFINITIONS):
            binds.add(part.name)
            passes |= _names(part.decorator_list)
        elif isinstance(part, ast.alias):
            binds.add(part.asname or part.name.partition(".")[0])
        elif isinstance(getattr(part, "ctx", None), ast.Store | ast.Del):
            binds |= _root(part)
        elif isinstance(part, ast.Call):
            passes |= _names([part])
        for call in _effects(part):
            if isinstance(call.func, ast.Attribute):
                binds |= _root(call.func)
    # `@step.register` changes `step`, and the names within a class are not the file's.
    if isinstance(node, _DEFINITIONS):
        registries = (_root(call) for call in node.decorator_list if "regist" in ast.unparse(call))
        binds = {node.name}.union(*registries)
    for part in ast.walk(node):
        if isinstance(part, ast.Global):
            binds.update(part.names)
        elif isinstance(part, ast.Import):
            imports += [(name, EVERYTHING) for alias in part.names for name in with_packages(alias.name)]
        elif isinstance(part, ast.ImportFrom):
            base = origin(part, module, path)
            imports += [(base, alias.name) for alias in part.names]
            imports += [(f"{base}.{alias.name}".lstrip("."), EVERYTHING) for alias in part.names]
    attributes = {part.attr for part in ast.walk(node) if isinstance(part, ast.Attribute)} & _DYNAMIC
    neighbours = [need for need in imports if need[0] in modules]
    return _Statement(syntax_digest(node), binds, _global_names(node) | attributes, passes, neighbours, node)


def _run_at_import(node: ast.AST) -> Iterator[ast.AST]:
    """A statement's parts, without the bodies of its functions."""
    yield node
    for field, value in ast.iter_fields(node):
        if field != "body" or not isinstance(node, ast.FunctionDef | ast.AsyncFunctionDef | ast.Lambda):
            for child in value if isinstance(value, list) else [value]:
                if isinstance(child, ast.AST):
                    yield from _run_at_import(child)


def _effects(node: ast.AST) -> list[ast.Call]:
    """The call, if this is one whose value is dropped."""
    return [node.value] if isinstance(node, ast.Expr) and isinstance(node.value, ast.Call) else []


def _called_for_effect(node: ast.AST) -> set[str]:
    return {name for part in _run_at_import(node) for call in _effects(part) for name in _root(call)}


def _root(node: ast.AST) -> set[str]:
    """`a` of `a.b[c](d)`."""
    while isinstance(node, ast.Attribute | ast.Subscript | ast.Call):
        node = node.func if isinstance(node, ast.Call) else node.value
    return {node.id} if isinstance(node, ast.Name) else set()


def _names(nodes: Iterable[ast.AST]) -> set[str]:
    return {name for node in nodes for name in _global_names(node)}


def _global_names(node: ast.AST) -> set[str]:
    """The names in a piece of code, less the arguments and variables of the functions in it."""
    if isinstance(node, ast.Name):
        return {node.id}
    if not isinstance(node, ast.FunctionDef | ast.AsyncFunctionDef | ast.Lambda):
        return _names(ast.iter_child_nodes(node))
    body = node.body if isinstance(node.body, list) else [node.body]
    local = {part.arg for part in ast.iter_child_nodes(node.args) if isinstance(part, ast.arg)}
    outside = [child for child in ast.iter_child_nodes(node) if child not in body]
    for statement in body:
        if isinstance(statement, ast.Assign):  # others may be local too; counting a name too many is safe
            names = (part for t in statement.targets for part in ast.walk(t) if isinstance(part, ast.Name))
            local |= {name.id for name in names if isinstance(name.ctx, ast.Store)}
    declared = {name for part in ast.walk(node) if isinstance(part, ast.Global) for name in part.names}
    return (_names(body) - local) | declared | _names(outside)


def _closure(names: set[str], uses: Mapping[str, set[str]]) -> set[str]:
    """The names, and all that the functions and classes among them use in turn."""
    found, pending = set(), list(names)
    while pending:
        if (name := pending.pop()) not in found:
            found.add(name)
            pending.extend(uses.get(name, ()))
    return found
