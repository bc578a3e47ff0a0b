"""What a tight job adds to the search: rounded limits, and plunges."""

import numpy as np
import pytest
from subproblems import laid_out

import mbbmip
from mbbmip.search.cuts import round_limits_down
from mbbmip.search.effort import tight_efforts
from mbbmip.search.expansion import Expander
from mbbmip.search.kernels.state import BOUND, Task
from mbbmip.search.neighbourhoods import Neighbourhoods
from mbbmip.search.roots import roots

RUNGS = [6, 12, 24, 36]


def site(seed, *rules):
    random = np.random.default_rng(seed)
    table = random.choice(RUNGS, (90, 30)) * (random.random((90, 30)) < 0.15)
    budget = mbbmip.Budget(dict(enumerate(random.integers(2, 6, 30).tolist())), 30)
    return mbbmip.Instance(table, 10, allow_unserved=True, rules=[budget, *rules])


def solved_root(instance):
    problem, table = laid_out(instance)
    expander, (root,) = Expander(table, problem.k, np.zeros(1, bool)), roots(problem, table)
    effort = tight_efforts(problem).root._replace(looks_for_plans=False, least_rounds=99)
    return problem, table, expander.run(root, -np.inf, effort, Task(BOUND), ()).children[0]


@pytest.mark.parametrize(
    ("rungs", "load", "most"),
    [(RUNGS, 5, 70 / 72), (RUNGS, 6, 1), ([7, 11], 3, 75 / 77), ([6, 6 * np.pi], 5, 1)],
)
def test_a_limit_is_rounded_down_just_to_what_whole_groups_can_take(rungs, load, most):
    _, table = laid_out(mbbmip.Instance(np.diag(rungs), 2, allow_unserved=True, rules=[mbbmip.Airtime(load)]))
    round_limits_down(table)
    assert most <= table.limits["most"][0] == pytest.approx(most, rel=1e-6)


@pytest.mark.parametrize("seed", range(3))
def test_plunges_alone_find_the_best_plan(seed):
    instance = site(seed, mbbmip.Airtime(1.5))
    problem, table, solved = solved_root(instance)
    search, value, best = Neighbourhoods(table, problem.k, np.zeros(1, bool)), -np.inf, []
    for _ in range(20):
        found = search.run(value, best, solved, tight_efforts(problem).for_plans, Task(step=1.0))
        value, best = found.value, found.plan or best
    assert value * float(problem.unit) == mbbmip.solve(instance).objective
