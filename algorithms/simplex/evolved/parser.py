"""Reading a rule from its text form. The text is only ever matched against the primitives' names."""

import difflib
import re
from collections.abc import Iterator
from typing import NamedTuple

from algorithms.simplex.evolved.language import FUNCTIONS, MAX_DEPTH, MAX_NODES, NAMES, Rule
from suites.tools.errors import InputError

_TOKEN = re.compile(r"#[^\r\n]*|\w+|\S")
_LINE_BREAK = re.compile(r"\r\n?|\n")
_WORDS = {"best": "b", "second_best": "sb", "second_worst": "sw", "worst": "w", "centroid": "c"}
_SPELLINGS = {name.lower(): name for name in NAMES} | _WORDS


class _Token(NamedTuple):
    text: str  # empty at the end of the file
    offset: int

    def __str__(self) -> str:
        return repr(self.text[:30]) if self.text else "the end of the file"


def parse(text: str, source: str = "tree") -> Rule:
    """The rule that `text` spells. An error starts with `source`, the line and the column."""
    parser = _Parser(text, source)
    rule = parser.rule(depth=0)
    if parser.token.text:
        raise parser.error(f"a file holds one tree, but {parser.token} follows its end")
    return rule


def _tokens(text: str) -> Iterator[_Token]:
    end = 0
    for match in _TOKEN.finditer(text):
        if not match[0].startswith("#"):
            end = match.end()
            yield _Token(match[0], match.start())
    yield _Token("", end)


class _Parser:
    def __init__(self, text: str, source: str) -> None:
        self.text, self.source = text, source
        self.tokens = _tokens(text)
        self.token = next(self.tokens)
        self.nodes = 0

    def rule(self, depth: int) -> Rule:
        self.nodes += 1
        if self.nodes > MAX_NODES:
            raise self.error(f"the tree has more than {MAX_NODES:,} nodes, which is the limit")
        if depth > MAX_DEPTH:
            raise self.error(f"the tree is nested more than {MAX_DEPTH} deep, which is the limit")
        call = self.token
        name = self.name()
        if name not in FUNCTIONS:
            if self.token.text == "(":
                raise self.error(f"{call} is a point and takes no arguments")
            return name
        arguments = self.arguments(name, depth)
        if len(arguments) != FUNCTIONS[name]:
            raise self.error(f"{name} takes {FUNCTIONS[name]} arguments, not {len(arguments)}", call)
        return (name, *arguments)

    def name(self) -> str:
        spelling = self.token.text.lower()
        if spelling not in _SPELLINGS:
            near = difflib.get_close_matches(spelling[:30], _SPELLINGS, n=1)
            hint = f"; did you mean {_SPELLINGS[near[0]]}?" if near else ""
            raise self.error(f"expected one of {', '.join(NAMES)}, but found {self.token}{hint}")
        self.token = next(self.tokens)
        return _SPELLINGS[spelling]

    def arguments(self, name: str, depth: int) -> list[Rule]:
        if not self.take("("):
            raise self.error(f"expected '(' after {name}, but found {self.token}")
        arguments = []
        while not self.take(")"):
            arguments.append(self.rule(depth + 1))
            if not self.take(",") and self.token.text != ")":
                raise self.error(f"expected ',' or ')' in {name}(...), but found {self.token}")
        return arguments

    def take(self, mark: str) -> bool:
        found = self.token.text == mark
        if found:
            self.token = next(self.tokens)
        return found

    def error(self, message: str, token: _Token | None = None) -> InputError:
        lines = _LINE_BREAK.split(self.text[: (token or self.token).offset])
        return InputError(f"{self.source}, line {len(lines)}, column {len(lines[-1]) + 1}: {message}")
