"""The statements of a user's files that count as their code.

Which statement can affect which cannot be told from Python's syntax: any object may have a second name.
So everything counts, but for comments, layout, the block that only a script runs, and plain functions that
nothing mentions.
"""

import ast
import re
from collections.abc import Iterable, Iterator
from functools import lru_cache
from pathlib import Path
from typing import NamedTuple

from harness.plugins.bundles import Bundle
from suites.tools.sources import imported_by
from suites.tools.syntax import digest, parse, syntax_digest

# Code that mentions one of these can reach a function without spelling its name.
DYNAMIC = frozenset(
    {
        *("globals", "locals", "vars", "dir", "eval", "exec", "getattr", "attrgetter", "methodcaller"),
        *("__dict__", "__globals__", "__getattribute__", "__import__", "import_module"),
        *("modules", "inspect", "_getframe", "gc", "pickle", "cloudpickle", "dill", "__main__"),
    }
)
_READS_DOCSTRINGS = frozenset({"__doc__", "getdoc"})
_FUNCTIONS = (ast.FunctionDef, ast.AsyncFunctionDef)


class Code(NamedTuple):
    digest: str
    imports: frozenset[str]  # the top-level modules from outside the bundle
    texts: frozenset[str]  # its string constants, some of which may name files


@lru_cache(maxsize=64)
def code_of(bundle: Bundle, name: str, without_definition: bool = False) -> Code:
    """What counts for `name` in the bundle's main file.

    With `without_definition`, the statement that makes `name` is left out too, unless something else uses it.
    """
    trees = {module: parse(source) for module, (_, source) in bundle.files.items()}
    statements = {module: list(_run_on_import(tree)) for module, tree in trees.items()}
    optional: dict[str, list[ast.stmt]] = {}  # these count only if the name that they define is mentioned
    kept: list[ast.stmt] = []
    for module, body in statements.items():
        for statement in body:
            if _is_plain_function(statement):
                optional.setdefault(statement.name, []).append(statement)  # type: ignore[attr-defined]
            elif without_definition and module == bundle.main and _assigns_only(statement, name):
                optional.setdefault(name, []).append(statement)
            else:
                kept.append(statement)

    mentioned = _mentioned(kept) | (set() if without_definition else {name})
    while needed := mentioned & optional.keys():
        added = [statement for function in needed for statement in optional.pop(function)]
        kept += added
        mentioned |= _mentioned(added)
    modules = {part for module in trees for part in module.split(".")}
    if mentioned & DYNAMIC or _hands_on_a_module(kept, modules):
        kept += [statement for unused in optional.values() for statement in unused]

    counted = set(kept)
    parts: dict[str, list[object]] = {
        module: [syntax_digest(statement) for statement in body if statement in counted]
        for module, body in statements.items()
    }
    imports: set[str] = set()
    for module, (path, source) in bundle.files.items():
        imports.update(imported.partition(".")[0] for imported in imported_by(module, Path(path), source))
        if (tree := trees[module]) is None:  # it does not parse, and the import may be optional
            parts[module].append(source)
        elif mentioned & _READS_DOCSTRINGS:
            parts[module].append(sorted(_texts([tree])))
    whole = digest(parts.pop(bundle.main), sorted(parts.items()))  # the main file may be renamed
    return Code(whole, frozenset(imports - trees.keys() - {""}), frozenset(_texts(kept) | _templates(kept)))


def _run_on_import(tree: ast.Module | None) -> Iterator[ast.stmt]:
    for statement in tree.body if tree else []:
        if isinstance(statement, ast.If) and ast.unparse(statement.test) == "__name__ == '__main__'":
            yield from statement.orelse
        elif not _is_bare_constant(statement):
            yield statement


def _is_bare_constant(node: ast.AST) -> bool:
    """A docstring, for example."""
    return isinstance(node, ast.Expr) and isinstance(node.value, ast.Constant)


def _is_plain_function(statement: ast.stmt) -> bool:
    """Whether defining it only binds a name: no decorator or default runs, and Python never calls it."""
    if not isinstance(statement, _FUNCTIONS) or statement.decorator_list or statement.name.startswith("__"):
        return False
    signature = (node for part in (statement.args, statement.returns) if part for node in ast.walk(part))
    return not any(isinstance(node, ast.Call | ast.NamedExpr | ast.Starred) for node in signature)


def _assigns_only(statement: ast.stmt, name: str) -> bool:
    if isinstance(statement, ast.AnnAssign):
        return ast.unparse(statement.target) == name
    return isinstance(statement, ast.Assign) and list(map(ast.unparse, statement.targets)) == [name]


def _nodes(statements: Iterable[ast.AST]) -> Iterator[ast.AST]:
    """All their parts but docstrings."""
    pending = list(statements)
    while pending:
        node = pending.pop()
        if not _is_bare_constant(node):
            yield node
            pending.extend(ast.iter_child_nodes(node))


def _texts(statements: Iterable[ast.AST]) -> set[str]:
    nodes = (node for statement in statements for node in ast.walk(statement))
    return {node.value for node in nodes if isinstance(node, ast.Constant) and isinstance(node.value, str)}


def _templates(statements: Iterable[ast.AST]) -> set[str]:
    """The f-strings, with {} for each expression."""
    nodes = (node for statement in statements for node in ast.walk(statement))
    return {
        "".join(str(part.value) if isinstance(part, ast.Constant) else "{}" for part in node.values)
        for node in nodes
        if isinstance(node, ast.JoinedStr)
    }


def _mentioned(statements: Iterable[ast.AST]) -> set[str]:
    """Every name, attribute and import, and each string that could be a name such as "helper.step"."""
    names: set[str] = set()
    harmless: set[ast.AST] = set()  # the `getattr` of `getattr(x, "name")`, which hides no name
    for node in _nodes(statements):
        if isinstance(node, ast.Call) and _gets_a_spelt_attribute(node):
            harmless.add(node.func)
        elif isinstance(node, ast.Name) and node not in harmless:
            names.add(node.id)
        elif isinstance(node, ast.Attribute):
            names.add(node.attr)
        elif isinstance(node, ast.alias):
            names.update(node.name.split("."))
        elif isinstance(node, ast.ImportFrom):
            names.update((node.module or "").split("."))
        elif isinstance(node, ast.Constant) and re.fullmatch(r"[\w.:]+", text := str(node.value)):
            names.update(re.split(r"[.:]", text))
    return names


def _gets_a_spelt_attribute(call: ast.Call) -> bool:
    is_getattr = isinstance(call.func, ast.Name) and call.func.id == "getattr"
    return is_getattr and len(call.args) > 1 and isinstance(call.args[1], ast.Constant)


def _hands_on_a_module(statements: list[ast.stmt], modules: set[str]) -> bool:
    """Whether one of the user's modules is used as a value, by code that could call anything in it."""
    nodes = list(_nodes(statements))
    aliases = [node for node in nodes if isinstance(node, ast.alias)]
    bound = {alias.asname or alias.name for alias in aliases if alias.name.rpartition(".")[2] in modules}
    # `from solve import solve` binds the function, and not its module.
    for node in nodes:
        if isinstance(node, ast.ImportFrom):
            module = (node.module or "").rpartition(".")[2]
            bound -= {alias.asname or alias.name for alias in node.names if alias.name == module}
    before_a_dot = {node.value for node in nodes if isinstance(node, ast.Attribute)}
    return any(
        isinstance(node, ast.Name | ast.Attribute) and node not in before_a_dot and ast.unparse(node) in bound
        for node in nodes
    )
