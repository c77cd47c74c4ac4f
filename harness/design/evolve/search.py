"""A whole evolution: its settings, its checkpoint, and the trees that come of it."""

from dataclasses import asdict
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

import suites
from algorithms.driver import run
from algorithms.simplex.evolved.editing import edit, prune
from algorithms.simplex.evolved.language import Rule, one_line
from algorithms.simplex.evolved.parser import parse
from algorithms.simplex.evolved.solver import TreeSolver
from harness.design.checkpoint import Checkpoint
from harness.design.evolve.breeding import Evolution, Generation, summarize
from harness.design.evolve.fitness import FitnessCache
from harness.design.evolve.training import Training, quadratics, suite_cases
from harness.design.settings import ITERATIONS, EvolveSettings
from harness.engine.progress import Bar
from harness.engine.resolve import resolve_suite
from harness.engine.tasks import connect
from harness.records.budget import Budget
from suites.suite import Selection
from suites.tools.errors import InputError
from suites.tools.textfile import TextFile

# Where branches are counted for pruning: the problems of the paper's Table 4.
PRUNING_SUITE, PRUNING_BUDGET = "mgh-fajfar", Budget(1000, "SG")


class Bred(NamedTuple):
    rule: Rule
    cost: float
    at_origin: int  # training runs that ended exactly there


class Evolved(NamedTuple):
    folder: Path
    history: list[Generation]  # from generation 0
    best: Bred  # the last generation's fittest, edited
    pruned: Bred


def evolve(settings: EvolveSettings) -> Evolved:
    """Breed until the last generation or the time limit, from the folder's checkpoint if it has one."""
    training, identity = _training(settings)
    folder = settings.folder("evolve")
    checkpoint = Checkpoint(folder, {"command": "evolve", **identity, **asdict(settings.breeding)})
    history, rules = checkpoint.load(_decoded) or ([], [])
    if len(history) - 1 > settings.generations:
        raise InputError(
            f"{folder} has already reached generation {len(history) - 1}. "
            "Give at least that many --generations, or another --out."
        )

    with connect(settings.jobs, settings.scheduler) as backend, Bar(settings.generations) as bar:
        evolution = Evolution(settings.breeding, FitnessCache(training, backend), settings.seed)
        if rules:
            population = evolution.assessed(rules)
        else:
            population = evolution.first()
            history.append(summarize(population))

        def save() -> None:
            checkpoint.save({"history": history, "rules": [one_line(each.rule) for each in population]})

        try:
            while len(history) <= settings.generations:
                done, best = len(history) - 1, f"best fitness {population[0].fitness:.3g}"
                bar.show(done, f"{done:,} of {settings.generations:,} generations", best)
                if bar.seconds >= settings.seconds:
                    break
                following = evolution.next(population, len(history))
                population, history = following, [*history, summarize(following)]
                if checkpoint.due:
                    save()
        finally:
            save()

    fittest = edit(population[0].rule)
    pruned = prune(fittest, branch_rates(fittest).tolist(), settings.prune)
    return Evolved(folder, history, _bred(fittest, training), _bred(pruned, training))


def _bred(rule: Rule, training: Training) -> Bred:
    assessment = training.assess(rule)
    return Bred(rule, assessment.cost, assessment.at_origin)


def branch_rates(rule: Rule) -> np.ndarray:
    """Branch counts per iteration, added over the problems, so that long runs weigh no more than short."""
    solver = TreeSolver(file=TextFile("tree", one_line(rule)))
    rates = np.zeros((solver.program.branchings, 2))
    for problem in suites.get(PRUNING_SUITE):
        notes: dict[str, Any] = {}
        trace = run(solver, problem, PRUNING_BUDGET.evaluations(problem.dimension)).trace
        # As in Table 4, only up to the last improvement: after it, rounding decides the branches.
        run(solver, problem, int(trace.evaluations[-1]), notes=notes)
        rates += np.reshape(notes["branches"], rates.shape) / max(notes["iterations"], 1)
    return rates


def _decoded(state: Any) -> tuple[list[Generation], list[Rule]]:
    """The checkpoint holds no costs: assessing the rules again is quick, and cannot be stale."""
    return [Generation(*summary) for summary in state["history"]], [parse(rule) for rule in state["rules"]]


def _training(settings: EvolveSettings) -> tuple[Training, dict[str, Any]]:
    """The training, and what identifies it."""
    budget = None if settings.budget is None else Budget.parse(settings.budget)
    iterations = settings.iterations or ITERATIONS
    selection = Selection.parse(settings.functions, settings.dims, settings.instances)
    labels, cases = [], []
    for suite in settings.train:
        choice = resolve_suite(suite)
        if choice.label in labels:
            raise InputError(f"--train has {choice.label} twice. Give it once.")
        if not (problems := choice.problems(selection)):
            raise InputError(f"The selection leaves no problem of {choice.label}.")
        labels.append(choice.label)
        cases += suite_cases(problems, choice.label)
    cases = cases or quadratics(np.random.default_rng([settings.seed, 0]))
    charge = f"{iterations} iterations" if budget is None else f"a budget of {budget}"
    if settings.tau is not None:
        charge += f" at tau = {settings.tau!r}"
    label = " and ".join(labels) or "the quadratics"
    identity = {"seed": settings.seed, "train": label, **asdict(selection), "the charge": charge}
    return Training(cases, iterations, budget, settings.tau), identity
