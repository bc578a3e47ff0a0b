"""What a tight job adds to the search: rounded limits, plunges, covering first, and a capacity price for each level."""

import numpy as np
import pytest
from subproblems import context_for, laid_out

import mbbmip
from mbbmip.core.lowering import lower
from mbbmip.search.covering import cover_first
from mbbmip.search.effort import tight_efforts
from mbbmip.search.expansion import Expander, subproblem_bytes
from mbbmip.search.heuristics import Heuristics
from mbbmip.search.kernels import gains
from mbbmip.search.kernels.state import BOUND, Task
from mbbmip.search.neighbourhoods import Neighbourhoods
from mbbmip.search.roots import roots
from mbbmip.search.rounded_limits import round_limits_down

RUNGS = [6, 12, 24, 36]


def site(seed, *rules):
    random = np.random.default_rng(seed)
    table = random.choice(RUNGS, (90, 30)) * (random.random((90, 30)) < 0.15)
    budget = mbbmip.Budget(dict(enumerate(random.integers(2, 6, 30).tolist())), 30)
    return mbbmip.Instance(table, 10, allow_unserved=True, rules=[budget, *rules])


def solved_root(instance):
    problem, table = laid_out(instance)
    expander, (root,) = Expander(table, problem.k, np.zeros(1, bool)), roots(problem, table)
    effort = tight_efforts(problem, table).root._replace(looks_for_plans=False, least_rounds=99)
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
    for _ in range(100):
        found = search.run(value, best, solved, tight_efforts(problem, table).for_plans, Task(step=1.0))
        value, best = found.value, found.plan or best
    assert value * float(problem.unit) == mbbmip.solve(instance).objective


def test_covering_first_settles_whether_the_airtime_leaves_a_plan():
    outcomes = set()
    for seed in range(30):
        table = np.random.default_rng(seed).choice([0, *RUNGS], (4, 3))
        instance = mbbmip.Instance(table, 2, allow_unserved=True, rules=[mbbmip.Airtime(10), mbbmip.Coverage(1)])
        context = context_for(instance)
        if plan := cover_first(lower(instance), context):
            context.offer(plan)
        has_plan = mbbmip.solve(instance, "brute").status == "optimal"
        assert (plan is not None) == (context.incumbent.plan is not None) == has_plan, seed
        outcomes.add(has_plan)
    assert outcomes == {False, True}


def test_a_toll_for_each_level_gives_a_lower_bound_than_one_for_each_interface(monkeypatch):
    table = np.random.default_rng(3).choice([0, 0, 6, 6, *RUNGS], (60, 8))
    instance = mbbmip.Instance(table, 4, allow_unserved=True, rules=[mbbmip.Capacity(16), mbbmip.Coverage(0.9)])
    problem, _, for_each_level = solved_root(instance)
    optimum = mbbmip.solve(instance, "aggregated").objective / float(problem.unit)
    monkeypatch.setattr(gains, "FEW_LEVELS", 0)
    assert optimum <= for_each_level.bound < 0.98 * solved_root(instance)[2].bound


def test_a_heuristic_that_has_nothing_to_do_gives_way_to_the_tree(monkeypatch):
    monkeypatch.setattr("mbbmip.search.effort.PATIENCE", 0)
    rules = [mbbmip.Capacity(2)]
    instance = mbbmip.Instance([[4], [1], [4]], 3, weights=[3, 1, 1], reuse=True, rules=rules)
    assert mbbmip.solve(instance, "bnb", time_limit=20, threads=1).status == "infeasible"


@pytest.mark.filterwarnings("ignore:.*slow to build")
def test_the_root_reaches_the_lp_where_that_sends_many_levels_with_small_shares():
    random = np.random.default_rng(0)
    places = random.random((1200, 2))
    table = np.linalg.norm(places[:, None] - places, axis=2) < 0.16
    instance = mbbmip.Instance(table, 15, weights=random.integers(1, 100, 1200), allow_unserved=True)
    assert solved_root(instance)[2].bound <= 1.00005 * mbbmip.build(instance, "compact").relax()


def test_heuristics_that_find_nothing_go_on_only_while_the_tree_stalls():
    problem, table, root = solved_root(site(0))

    def runs(closed):
        effort, finds = tight_efforts(problem, table).for_plans, []
        heuristics = Heuristics(problem, table, None, np.ones(1, bool), [root], effort)
        heuristics.recent = root
        for _ in range(300):
            heuristics.earn(2 * 10**6, closed)
            while heuristics.run_if_due(0.0, [], Task(), finds.append, is_idle=False):
                pass
        return len(finds)

    assert runs(closed=0.0) > 2 * runs(closed=0.5)


def test_the_cap_on_memory_counts_all_arrays_of_a_subproblem():
    problem, table, root = solved_root(site(0))
    assert subproblem_bytes(table, problem.k) >= sum(part.nbytes for part in root if isinstance(part, np.ndarray))
