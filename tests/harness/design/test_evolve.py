import json

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from typer.testing import CliRunner

import harness
import suites
from algorithms.simplex.evolved.editing import edit, prune
from algorithms.simplex.evolved.language import MAX_DEPTH, names, one_line, size, text, to_tree
from algorithms.simplex.evolved.parser import parse
from algorithms.simplex.evolved.published import EVOLVED, EVOLVED_PRUNED
from harness.catalogue import build as build_solver
from harness.cli.app import build
from harness.design.evolve.breeding import Breeding, Evolution, Individual, crossover, decimate, random_rule
from harness.design.evolve.fitness import FitnessCache
from harness.design.evolve.output import caution
from harness.design.evolve.search import Bred, EvolveSettings, branch_rates, evolve
from harness.design.evolve.training import Training, quadratics, suite_cases
from harness.engine.backend import Backend
from harness.records.budget import Budget
from suites.tools.errors import InputError
from tests.rules import rules

SMALL = Breeding(population=20, depth=3, decimations="4", edit_every=3)


def small(out, **settings):
    return evolve(EvolveSettings(**{"generations": 8, "iterations": 60, **settings}, breeding=SMALL, out=out))


def training(iterations, budget=None):
    return Training(quadratics(np.random.default_rng(0)), iterations, budget)


@given(rules, rules, st.integers(0, 999))
def test_crossover_gives_valid_trees_of_the_parents_nodes(mother, father, seed):
    children = crossover(to_tree(mother), to_tree(father), 0.1, np.random.default_rng(seed))
    assert [parse(text(child)) for child in children] == children
    assert sorted([*names(children[0]), *names(children[1])]) == sorted([*names(mother), *names(father)])


def test_crossover_keeps_within_the_limits_of_a_tree_file():
    deep, wide, rng = "c", "w", np.random.default_rng(0)
    for _ in range(MAX_DEPTH):
        deep = ("refl", deep, "b")
    for _ in range(11):
        wide = ("contr", wide, wide)
    wide = ("refl", wide, ("exp", wide[1][1][1], wide[1][1][1][1]))
    assert size(wide) > 4800
    for parent in (deep, wide):
        tree = to_tree(parent)
        for _ in range(10):
            assert all(parse(one_line(child)) == child for child in crossover(tree, tree, 0.1, rng))


def test_decimation_measures_from_the_closest_better_one_that_is_kept():
    population = [Individual("c", None, None, f) for f in (0, 0, 1, 1.0006, 1.0012, 1.0013, np.inf, np.inf)]
    assert [kept.fitness for kept in decimate(population, 0.001)] == [0, 1, 1.0012, np.inf]


def test_the_length_penalty_counts_the_characters_of_the_text():
    length, judge = len(one_line(EVOLVED).replace(" ", "")), FitnessCache(training(10), Backend(1))
    within, past = (
        Evolution(Breeding(long=n), judge, 0).assessed([EVOLVED])[0] for n in (length, length - 1)
    )
    assert past.fitness == 100 * within.fitness > 0


def test_the_published_tree_is_acceptable_and_a_budget_replaces_the_iterations():
    assert training(5000).assess(EVOLVED).cost < 1e-20
    assert training(1, Budget(20_000, "")).assess(EVOLVED).cost < 1e-20
    first_simplices = [min(map(case.problem, case.vertices)) for case in training(1).cases]
    assert training(5000, Budget(1, "SG")).assess(EVOLVED).cost == pytest.approx(np.mean(first_simplices))


def test_a_suite_costs_the_share_of_the_way_that_is_left():
    cases = suite_cases(suites.get("mgh-fajfar", functions="1,6"), "mgh-fajfar")
    assert Training(cases, 1, Budget(1, "")).assess(EVOLVED).cost == 1
    assert Training(cases, 5000, None).assess(EVOLVED).cost < 1e-6


def test_tau_charges_a_mix_for_the_evaluations_that_an_ordinary_run_needs(tmp_path):
    shares, problems = [], []
    for suite, function in (("gao-han", 2), ("mgh-rojec", 21)):  # both minima are 0
        settings = {"dims": 12, "functions": function, "budget": "400SG", "out": tmp_path / suite}
        (own,) = harness.benchmark(suite, ["nm-evolved"], **settings).runs
        levels = np.logspace(-0.2, -3, 15) * own.trace.values[0]
        shares += list(np.minimum(own.trace.hitting_times(levels) / own.budget, 1))
        problems += suites.get(suite, functions=function, dims=12)
    cost = Training(suite_cases(problems, "a mix"), 1, Budget(400, "SG"), 1e-3).assess(EVOLVED).cost
    assert 0 < cost == pytest.approx(np.mean(shares)) and cost < 1

    mix = {
        "train": ["gao-han", "mgh-rojec"],
        "dims": 10,
        "budget": "5SG",
        "iterations": None,
        "generations": 0,
    }
    small(tmp_path, tau=1e-3, **mix)
    with pytest.raises(InputError, match="the charge was"):
        small(tmp_path, **mix)
    with pytest.raises(InputError, match="train was gao-han and mgh-rojec and is gao-han"):
        small(tmp_path, tau=1e-3, **mix | {"train": ["gao-han"]})


def test_a_tree_that_rounds_its_way_to_the_origin_is_pointed_out():
    def cautioned(rule):
        training = Training(suite_cases(suites.get("gao-han", dims=10), "gao-han"), 1, Budget(30, "SG"))
        found = training.assess(rule)
        return caution(Bred(rule, found.cost, found.at_origin))

    far = "w"
    for _ in range(60):
        far = ("exp", far, "c")
    # In exact arithmetic this is c.
    lost = ("contr", ("refl", far, "c"), ("refl", "c", ("refl", far, "c")))
    assert "in 4 of its training runs" in cautioned(lost)
    assert not cautioned(EVOLVED)


def test_a_cost_that_is_taken_over_equals_that_of_a_run():
    own, rng = training(40), np.random.default_rng(3)
    judge, parents = FitnessCache(own, Backend(1)), [random_rule(4, rng) for _ in range(10)]
    known = judge.behaviours(parents, [])
    children = [child for p in parents * 4 for child in crossover(to_tree(p), to_tree(EVOLVED), 0.1, rng)]
    behaviours = judge.behaviours(children, known)
    assert [b.cost for b in behaviours] == [own.assess(edit(child)).cost for child in children]
    edited = set(map(edit, parents))
    assert any(b in known and edit(child) not in edited for child, b in zip(children, behaviours))


def test_pruning_algorithm_3_gives_algorithm_4():
    assert prune(EVOLVED, branch_rates(EVOLVED).tolist(), EvolveSettings().prune) == EVOLVED_PRUNED


def test_the_result_depends_on_neither_jobs_nor_interruptions(tmp_path):
    whole = small(tmp_path / "whole", jobs=1)
    assert len(small(tmp_path / "parts", jobs=2, time_limit="0.000001").history) == 1
    small(tmp_path / "parts", jobs=2, generations=4)
    assert small(tmp_path / "parts", jobs=2)[1:] == whole[1:]
    best = [summary.best_fitness for summary in whole.history]
    assert best == sorted(best, reverse=True)
    assert best[-1] < best[0]


def test_a_checkpoint_of_another_search_or_a_damaged_one_is_refused_and_kept(tmp_path):
    small(tmp_path, generations=1)
    path = tmp_path / "checkpoint.json"
    with pytest.raises(InputError, match="seed was 0 and is 1"):
        small(tmp_path, seed=1)
    with pytest.raises(InputError, match="already reached generation 1"):
        small(tmp_path, generations=0)
    for damaged in ("{", "[]", json.dumps(json.loads(path.read_text()) | {"state": {"rules": 1}})):
        path.write_text(damaged)
        with pytest.raises(InputError, match="cannot be read as a checkpoint"):
            small(tmp_path)
        assert path.read_text() == damaged


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        ("--iterations 5 --budget 5", "Give one"),
        ("--dims 5", "as --train"),
        ("--elite 0.5", "elite \\+ parents"),
        ("--decimations soon", "whole number"),
        ("--time-limit 5d", "such as 90"),
        ("--train nk", "continuous"),
        ("--train mgh --train MGH", "twice"),
        ("--train mgh --tau 1e-3", "Give --train and --budget"),
    ],
)
def test_bad_flags_are_refused_before_anything_is_written(tmp_path, flags, message):
    with pytest.raises(InputError, match=message):
        build(["evolve"])(["evolve", *flags.split(), "--out", str(tmp_path / "out")], standalone_mode=False)
    assert not (tmp_path / "out").exists()


def test_the_command_writes_trees_that_run_and_explain_take(tmp_path):
    app, out = build(["evolve", "explain"]), tmp_path / "é d"
    flags = "--generations 3 --population 10 --train gao-han --dims 4 --budget 20SG --jobs 1"
    evolved = CliRunner().invoke(app, ["evolve", *flags.split(), "--out", str(out)], catch_exceptions=False)
    explained = CliRunner().invoke(app, ["explain", str(out / "pruned.tree")])
    assert "replace w with v" in explained.stdout
    assert evolved.stdout.startswith(explained.stdout)
    best = build_solver("nm-tree", {"file": str(out / "best.tree")})
    cases = suite_cases(suites.get("gao-han", dims=4), "gao-han")
    assert f"best fitness {Training(cases, 1, Budget(20, 'SG')).assess(best.rule).cost:.3g}" in evolved.stdout
    assert "Fitness" in (out / "index.html").read_text(encoding="utf-8")
