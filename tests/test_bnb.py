"""The parts of the branch and bound, each against enumeration. Called from here, they run uncompiled."""

from itertools import product

import numpy as np
import pytest
from support import random_instance

import mbbmip
from mbbmip.core.lowering import lower
from mbbmip.core.presolve import dominance, merge_equal_rows, presolve
from mbbmip.methods.bnb import bound, branching, gains, local_search, propagation, search, subgradient
from mbbmip.methods.bnb.frontier import Frontier, Subproblem
from mbbmip.methods.bnb.state import FREE, NONE, OFF, ON, Incumbent, new_work
from mbbmip.methods.bnb.table import lay_out


def subproblems(count):
    """Yield (table, case, slots, work) for roots with a few random decisions, at random valid prices."""
    for seed in range(count):
        random, problem = np.random.default_rng(seed), lower(random_instance(seed, (3, 6), (2, 3), most_k=3))
        if not problem.ceiling:
            continue
        table = lay_out(presolve(problem), lambda: None)
        for root in search._roots(problem, table):
            slots, work = root.slots.copy(), new_work(table, problem.k, np.zeros(1, bool))
            for slot in slots:
                slot.state = random.choice([FREE, FREE, FREE, FREE, ON, OFF])
            work.price[:] = random.random(len(work.price)) * table.rate.max(axis=0)
            yield table, root.case, slots, work


def totals(table, case, slots):
    """Map each plan of a subproblem, as a level or None per slot, to its total."""
    choices = [[None] * int(s.state != ON) + list(range(s.lo, s.hi + 1)) * int(s.state != OFF) for s in slots]
    found = {}
    for plan in product(*choices):
        sent = [level for level in plan if level is not None]
        pairs = zip(plan, plan[1:], np.diff(table.slot_column), strict=False)
        in_order = all(other or b is None or (a is not None and a > b) for a, b, other in pairs)
        if len(sent) == case.groups and in_order:
            offers = [
                np.where(table.rate[table.level_column[t]] >= table.value[t], table.value[t], -np.inf) for t in sent
            ]
            received = np.max([np.full(len(table.weight), case.floor), *offers], axis=0)
            if received.min() >= 0:
                found[plan] = float(table.weight @ received)
    return found


def bounded(count):
    """Yield subproblems that have plans, with those plans and the exact bound."""
    for table, case, slots, work in subproblems(count):
        if propagation.propagate(table, case, slots, work) and (found := totals(table, case, slots)):
            np.maximum(work.price, work.lowest, out=work.price)
            yield table, case, slots, work, found, bound.exact_bound(table, case, slots, work)


@pytest.mark.parametrize("way", [gains._gains_by_level, gains._gains_by_sweep])
def test_gains_follow_their_definition(way):
    for table, _, slots, work in subproblems(60):
        work.price[::2] = table.rate[0, ::2]  # ties with a level
        for column, slot in zip(table.slot_column, slots, strict=True):
            lo = (slot.lo + slot.hi) // 2
            for start, end in ((slot.lo, lo), (lo, slot.hi)):
                way(table, column, int(start), int(end), work)
                for level in range(start, end + 1):
                    rate = table.value[level]
                    expected = table.weight @ ((table.rate[column] >= rate) * np.maximum(rate - work.price, 0))
                    assert work.gain[level] == pytest.approx(expected, abs=1e-9)


def test_propagation_loses_no_plan():
    for table, case, slots, work in subproblems(200):
        before = totals(table, case, slots)
        assert (totals(table, case, slots) if propagation.propagate(table, case, slots, work) else {}) == before


def test_the_bound_holds_at_any_prices():
    assert min(dual - max(found.values()) for *_, found, dual in bounded(200)) >= 0


def test_narrowing_keeps_every_plan_that_reaches_the_target():
    narrowed = 0
    for table, case, slots, work, found, dual in bounded(150):
        target = np.quantile(list(found.values()), 0.8, method="higher")
        narrowed += propagation.fix_by_reduced_cost(case, slots, dual - target, work)
        assert {plan for plan, total in found.items() if total >= target} <= set(totals(table, case, slots))
    assert narrowed > 30


def test_steering_lowers_the_bound_and_branching_parts_the_plans():
    before = after = 0
    for table, case, slots, work, found, dual in bounded(60):
        if len(found) > 1:
            multipliers, other = work.price.astype(np.float32), slots.copy()
            subgradient.optimise_multipliers(table, case, slots, multipliers, max(found.values()), work)
            work.price[:] = np.maximum(multipliers, work.lowest)
            before += dual / max(found.values()) - 1
            after += bound.exact_bound(table, case, slots, work) / max(found.values()) - 1
            assert branching.split(table, slots, other, work)
            assert sorted(map(str, [*totals(table, case, slots), *totals(table, case, other)])) == sorted(
                map(str, found)
            )
    assert after < before / 4


def test_local_search_scores_exactly_and_never_loses_a_plan():
    improved = 0
    for table, case, _, work, found, _ in bounded(100):
        worst = min(found, key=found.get)
        work.plan[: case.groups] = [level for level in worst if level is not None]
        best = Incumbent(np.array([-1.0]), np.full(len(work.plan), NONE), 0.0, 1.0)
        local_search.try_plan(table, case, -np.inf, best, work)
        assert best.value[0] >= found[worst] * (1 - 1e-12)
        improved += best.value[0] > found[worst] * 1.001
    assert improved > 20


def test_the_frontier_counts_leased_work_and_goes_depth_first_when_full():
    frontier = Frontier([Subproblem(value, None, None, None) for value in (5, 7, 9, 1, 6)], capacity=2)
    leased = [frontier.lease(cutoff=2) for _ in range(4)]
    assert [subproblem.bound for subproblem in leased] == [6, 9, 7, 5]
    assert (frontier.lease(cutoff=2, wait=False), frontier.bound()) == (None, 9)
    for subproblem in leased:
        frontier.settle(subproblem, [])
    assert (frontier.lease(cutoff=2), frontier.bound()) == (None, -np.inf)


@pytest.mark.parametrize("threads", [1, 3])
def test_the_search_is_right_with_hardly_any_memory(threads, monkeypatch):
    instance = mbbmip.generate("uniform", 100, 10, 5)
    expected = mbbmip.solve(instance).objective
    monkeypatch.setattr(search, "_POOL_BYTES", 0)
    monkeypatch.setattr(search, "_STACK_BYTES", 0)
    result = mbbmip.solve(instance, threads=threads)
    assert (result.status, result.objective) == ("optimal", expected)


def test_reduction():
    table = np.array([[2.0, 2, 1, 0], [3, 3, 3, 4], [2, 2, 1, 0]])
    rows, weights = merge_equal_rows(table, np.array([1.0, 2, 4]))
    assert sorted(zip(weights, rows.tolist(), strict=True)) == [(2, [3, 3, 3, 4]), (5, [2, 2, 1, 0])]
    assert np.array_equal(dominance(table), (table[:, :, None] <= table[:, None, :]).all(axis=0))
    kept = [presolve(lower(mbbmip.Instance(table, k))).interfaces.tolist() for k in (1, 2, 3)]
    assert kept == [[0, 3], [0, 1, 3], [0, 1, 2, 3]]
