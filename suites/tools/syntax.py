"""Digests of source code that ignore comments, docstrings, layout and the version of Python."""

import ast
import hashlib
import linecache
import warnings
from collections.abc import Iterator
from functools import lru_cache
from types import CodeType
from typing import Any

_DOCUMENTED = (ast.Module, ast.ClassDef, ast.FunctionDef, ast.AsyncFunctionDef)
FunctionNode = ast.FunctionDef | ast.AsyncFunctionDef | ast.Lambda


def digest(*parts: object) -> str:
    """Of values whose repr says all about them."""
    return hashlib.blake2b(repr(parts).encode(errors="backslashreplace"), digest_size=8).hexdigest()


@lru_cache(maxsize=512)
def parse(source: str | bytes) -> ast.Module | None:
    try:
        with warnings.catch_warnings(action="ignore"):
            return ast.parse(source)
    except (SyntaxError, ValueError, RecursionError):
        return None  # importing the module reports it


def file_digest(content: bytes, name: str) -> str:
    """Of a Python file's syntax, or of any other file's bytes."""
    tree = parse(content) if name.endswith(".py") else None
    return hashlib.blake2b(content, digest_size=8).hexdigest() if tree is None else syntax_digest(tree)


def syntax_digest(node: ast.AST) -> str:
    words: list[object] = []
    pending: list[Any] = [node]
    while pending:
        item = pending.pop()
        if isinstance(item, ast.Constant):
            words.append(repr(item.value))
        elif isinstance(item, ast.AST):
            # Newer Pythons add fields, which are empty in code that an older one can run.
            fields = [(name, value) for name, value in ast.iter_fields(item) if value not in (None, [])]
            words.append((type(item).__name__, *(name for name, _ in fields)))
            documented = isinstance(item, _DOCUMENTED) and ast.get_docstring(item, clean=False) is not None
            pending += [value[1:] if documented and name == "body" else value for name, value in fields]
        elif isinstance(item, list):
            words.append(len(item))
            pending += item
        else:
            words.append(item)
    return digest(words)


def function_nodes(code: CodeType, module_globals: dict[str, Any]) -> tuple[list[FunctionNode], int] | None:
    """The syntax of a function, or None if its source is not at hand or is no longer what was compiled.

    Lambdas may share a line, so this gives all that do, and which of them the function is.
    """
    for _ in range(2):
        source = "".join(linecache.getlines(code.co_filename, module_globals))
        functions = _functions(source, code.co_filename).get((code.co_firstlineno, code.co_name))
        if functions is not None and code in functions[1]:
            return functions[0], functions[1].index(code)
        linecache.checkcache(code.co_filename)  # the file may have been edited and imported again
    return None


@lru_cache(maxsize=128)
def _functions(source: str, file: str) -> dict[tuple[int, str], tuple[list[FunctionNode], list[CodeType]]]:
    """The functions of a file by first line and name, as syntax and as compiled."""
    found: dict[tuple[int, str], tuple[list[FunctionNode], list[CodeType]]] = {}
    if (tree := parse(source)) is None:
        return found
    for node in ast.walk(tree):
        if isinstance(node, FunctionNode):
            line = min(part.lineno for part in (node, *getattr(node, "decorator_list", ())))
            found.setdefault((line, getattr(node, "name", "<lambda>")), ([], []))[0].append(node)
    try:
        with warnings.catch_warnings(action="ignore"):
            compiled = compile(tree, file, "exec", dont_inherit=True)
    except SyntaxError:  # such as a notebook's `await` outside a function
        return {}
    for code in nested_code(compiled):
        if (code.co_firstlineno, code.co_name) in found:
            found[code.co_firstlineno, code.co_name][1].append(code)
    return found


def nested_code(code: CodeType) -> Iterator[CodeType]:
    """A code object, and those of all the functions inside it."""
    yield code
    for constant in code.co_consts:
        if isinstance(constant, CodeType):
            yield from nested_code(constant)
