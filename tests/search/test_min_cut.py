"""The bound on one plan's total under a capacity."""

from itertools import product

import numpy as np
from subproblems import laid_out

import mbbmip
from mbbmip.search.kernels.min_cut import most_within_capacity


def bound(table, levels):
    fastest_first = np.array(sorted(levels, key=lambda level: -table.rate[level]))
    return most_within_capacity(
        table, fastest_first, len(levels), np.empty(len(table.weight)), np.empty(len(levels), bool)
    )


def best_assignment(problem, table, levels):
    """Try each node in each group and in none, which is the last."""
    columns, rates = table.levels["column"][levels], table.rate[levels]
    hears = np.array([*map(problem.hears, columns, rates), np.ones(len(problem.weights), bool)])
    group = np.array(list(product(*map(np.flatnonzero, hears.T))))
    rate = np.append(rates, 0)[group]
    room = [np.inf if most is None else most for most in problem.capacities]
    fits = [(group == g) @ problem.weights <= room[i] for g, i in enumerate(columns)]
    covers = [(rate >= max(row.rate, 1e-9)) @ problem.counted_weights(row) >= row.need for row in problem.coverages]
    return (problem.value(rate) @ problem.weights)[np.all(fits + covers, axis=0)].max(initial=-np.inf)


def test_no_assignment_exceeds_the_bound(tables):
    attained = set()
    for seed in tables(120):
        random = np.random.default_rng(seed)
        cells = random.integers(0, 4, (6, 3))
        cells[0], cells[:, 0] = [3, 2, 1], cells[:, 0].clip(min=1)
        rules = [mbbmip.Capacity(int(random.integers(1, 5)), [i]) for i in range(2 + seed % 2)]
        rules += [mbbmip.Coverage(0.6, random.integers(3), nodes=range(6 - seed % 3))] * (seed % 4 > 1)
        weights = random.integers(1, 3, 6)
        problem, table = laid_out(mbbmip.Instance(cells, 3, weights=weights, allow_unserved=True, rules=rules))
        levels = random.choice(np.flatnonzero(table.rate > 0), random.integers(1, 4))
        found, best = bound(table, levels), best_assignment(problem, table, levels)
        assert found >= best, seed
        attained.add(best if found <= best + 1e-6 else None)
    assert attained > {None, -np.inf}


def test_the_room_of_a_slow_group_is_of_no_use_to_nodes_that_hear_only_a_full_one():
    instance = mbbmip.Instance([[2, 0]] * 5 + [[0, 1]], 2, allow_unserved=True, rules=[mbbmip.Capacity(3)])
    problem, table = laid_out(instance)
    assert round(bound(table, np.flatnonzero(table.rate > 0)) * float(problem.unit)) == 3 * 2 + 1
