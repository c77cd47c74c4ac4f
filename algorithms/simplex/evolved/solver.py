"""Solvers that are syntax trees (Fajfar, Puhan and Bűrmen 2017)."""

from dataclasses import dataclass
from functools import cached_property
from pathlib import Path

import numpy as np

from algorithms.simplex.evolved.editing import edit
from algorithms.simplex.evolved.interpreter import Stopping, interpret
from algorithms.simplex.evolved.language import Rule
from algorithms.simplex.evolved.parser import parse
from algorithms.simplex.evolved.program import Program, translate
from algorithms.simplex.evolved.published import EVOLVED, TREE_NELDER_MEAD
from algorithms.simplex.evolved.replacement import ReplacingSolver
from algorithms.solver import Start
from suites.compiled import Matrix
from suites.objective.counted import Objective
from suites.options import option
from suites.tools.textfile import TextFile


@dataclass(frozen=True)
class RuleSolver(ReplacingSolver):
    """Its notes have `branches`: how often each ifElse of the edited rule went either way."""

    @cached_property
    def program(self) -> Program:
        return translate(edit(self.rule))

    def move(self, f: Objective, start: Start, vertices: Matrix, most: int) -> tuple[int, bool]:
        everywhere = np.full(len(start.x0), np.inf)
        stopping = Stopping(most, self.tol_f, self.x_tolerance(start), -everywhere, everywhere)
        tally = interpret(f, vertices, self.program, stopping)
        start.notes["branches"] = (tally.branches + (start.notes.get("branches") or 0)).tolist()
        return tally.iterations, tally.converged


@dataclass(frozen=True)
class TreeSolver(RuleSolver):
    file: TextFile | None = option(None, "a tree file; by default the paper's Algorithm 2")

    def __post_init__(self) -> None:
        super().__post_init__()
        _ = self.program  # a malformed file is refused now, before any run

    @property
    def rule(self) -> Rule:
        return TREE_NELDER_MEAD if self.file is None else parse(self.file.text, self.file.name)


@dataclass(frozen=True)
class EvolvedSolver(RuleSolver):
    rule = EVOLVED


@dataclass(frozen=True)
class BredSolver(RuleSolver):
    @property
    def rule(self) -> Rule:
        return parse(Path(__file__).with_name("bred.tree").read_text(encoding="utf-8"))
