"""The parts of the branch and bound, each against enumeration. Called from here, they run uncompiled."""

import numpy as np
import pytest
from support import plans_within, random_instance, ruled_instance

import mbbmip
from mbbmip.core.lowering import lower
from mbbmip.core.presolve import dominance, merge_equal_rows, presolve
from mbbmip.methods.bnb import (
    blocks,
    bound,
    branching,
    expansion,
    gains,
    layout,
    local_search,
    plans,
    propagation,
    search,
    subgradient,
    sweep,
)
from mbbmip.methods.bnb.aspiration import in_layers
from mbbmip.methods.bnb.effort import efforts
from mbbmip.methods.bnb.frontier import Frontier, Subproblem
from mbbmip.methods.bnb.layout import lay_out
from mbbmip.methods.bnb.pricing import level_charge
from mbbmip.methods.bnb.roots import roots
from mbbmip.methods.bnb.state import FREE, NONE, OFF, ON, new_work
from mbbmip.methods.lanes import LANES


def subproblems(count):
    """Yield (problem, table, case, slots, work) for roots with a few random decisions, at random prices."""
    for seed in range(count):
        instance = ruled_instance(seed, (3, 6), (2, 3), 3, 0) if seed % 2 else random_instance(seed, (3, 6), (2, 3), 3)
        random, presolved = np.random.default_rng(seed), presolve(lower(instance))
        table = lay_out(presolved, lambda: None)
        for root in roots(presolved.problem, table) if table.ceiling else ():
            slots, work = root.slots.copy(), new_work(table, presolved.problem.k, 2, 0, np.zeros(1, bool))
            for slot in slots:
                slot.state = slot.state or random.choice([FREE, FREE, FREE, FREE, ON, OFF])
            work.price[:] = random.random(len(work.price)) * table.typical_value * (table.metric > 0)
            yield presolved.problem, table, root.case, slots, work


def totals(table, case, slots):
    """Map each valid plan of a subproblem, as a level or None per slot, to its total."""
    found, work = {}, new_work(table, case.groups, 1, 0, np.zeros(1, bool))
    for plan, sent in plans_within(table, slots, case.groups):
        work.plan[:], work.tally["incumbent"], work.tally["has_candidate"] = (sent + [NONE] * 9)[: case.groups], -1, 0
        total = plans.keep_if_best(table, case, work)
        if work.tally["incumbent"] >= 0 or work.tally["has_candidate"]:
            found[plan] = total
    return found


def bounded(count):
    """Yield subproblems that have plans, with those plans and the exact bound."""
    for problem, table, case, slots, work in subproblems(count):
        if propagation.propagate(table, case, slots, work) and (found := totals(table, case, slots)):
            np.maximum(work.price, work.lowest, out=work.price)
            yield problem, table, case, slots, work, found, bound.exact_bound(table, case, slots, work)


def gains_and_their_definition(count, is_close=False):
    for problem, table, _, slots, work in subproblems(count):
        n, rows, floors = len(problem.table), problem.table[table.order], problem.floors
        work.price[:n:2] = problem.value(rows[::2, 0])  # ties with a level
        work.tally["is_close"] = is_close
        for column, slot in zip(table.slot_column, slots, strict=True):
            start, end = table.columns["first_block"][column : column + 2]
            tops, rates = table.top[LANES * start : LANES * end], np.zeros(len(table.weight))
            rates[(table.block_node[start:end, None] + np.arange(LANES)).ravel()] = table.rate[tops] * (tops >= 0)
            assert any(np.array_equal(rates[:n], cells) for cells in rows.T)
            middle = int(slot.lo + slot.hi) // 2
            for lo, hi in ((int(slot.lo), middle), (middle, int(slot.hi)), (int(slot.lo), int(slot.hi))):
                work.wanted[0] = column, lo, hi
                excess = gains.work_out_gains(table, 1, work)
                for level in range(lo, hi + 1):
                    rate = table.rate[level]
                    hears = (rates[:n] >= rate) & (floors is None or floors[table.order] <= rate)
                    surplus = np.maximum(work.offered[level] - work.price[:n], 0)
                    gain = work.gain[level] + level_charge(table, level, work)
                    yield np.array([gain, problem.weights[table.order] @ (hears * surplus), excess]) / table.ceiling


@pytest.mark.parametrize("few_levels", [0, 99])
def test_gains_follow_their_definition_close_to_the_cutoff(few_levels, monkeypatch):
    monkeypatch.setattr(gains, "FEW_LEVELS", few_levels)
    found, expected, _ = np.transpose(list(gains_and_their_definition(80, is_close=True)))
    assert found == pytest.approx(expected, abs=1e-12)


@pytest.mark.parametrize(("bins", "error"), [(1, 1), (24, 0.03), (200, 0.004)])
def test_a_sweep_never_understates_a_gain_and_more_bins_bring_it_closer(bins, error, monkeypatch):
    monkeypatch.setattr(gains, "FEW_LEVELS", 0)
    monkeypatch.setattr(sweep, "_LEAST_BINS", bins)
    found, expected, excess = np.transpose(list(gains_and_their_definition(60)))
    assert (found - expected - excess).max() < 1e-6
    assert (found - expected).min() > -1e-12
    assert 1e-9 < (found - expected).max() < error


@pytest.mark.parametrize("values", [[0, 1, 2, 3], [1e-30, 1, 1e30], [1, *range(10**12, 10**12 + 40)]])
def test_each_entry_finds_its_level_however_the_rates_are_spread(values):
    presolved = presolve(lower(mbbmip.Instance(np.random.default_rng(0).choice(values, (99, 2)), 2)))
    table = lay_out(presolved, lambda: None)
    for entry, top in enumerate(table.top):
        column, node = table.columns["first_block"].searchsorted(entry // LANES, "right") - 1, entry % LANES
        if (node := node + table.block_node[entry // LANES]) < len(table.order):
            assert table.rate[top] * (top != NONE) == presolved.problem.table[table.order[node], column]


@pytest.mark.parametrize("seed", range(12))
def test_a_sample_and_slabs_change_no_optimum(seed, monkeypatch):
    random = np.random.default_rng(seed)
    table = mbbmip.generate(["measured", "uniform", "wifi"][seed % 3], 150, 5, 3, seed=seed).bandwidth
    options = [
        {},
        {"weights": random.pareto(1, 150) + 0.01},
        {"allow_unserved": True},
        {"rules": [mbbmip.AtMost(1, [0, 1])]},
    ]
    instance = mbbmip.Instance(table, 3, **options[seed % 4])
    expected = mbbmip.solve(instance, method="bnb").objective
    monkeypatch.setattr(blocks, "_LEAST_NODES", 64)
    monkeypatch.setattr(blocks, "_LEAST_SAMPLE", 48)
    monkeypatch.setattr(layout, "_SLAB", 32)
    assert lay_out(presolve(lower(instance)), lambda: None).sample == 48
    result = mbbmip.solve(instance, method="bnb")
    assert (result.status, result.objective) == ("optimal", pytest.approx(expected, rel=1e-9))


def test_the_wanted_ranges_hold_each_live_level_once_in_any_order_of_copies():
    table = lay_out(presolve(lower(mbbmip.generate("uniform", 20, 2, 4).replace(reuse=True))), lambda: None)
    work, random = new_work(table, 4, 1, 0, np.zeros(1, bool)), np.random.default_rng(0)
    for _ in range(50):
        lo = table.columns["first_level"][table.slot_column] + random.integers(0, 14, 8)
        slots = work.slots[0]
        slots["state"], slots["lo"], slots["hi"] = random.integers(OFF, ON + 1, 8), lo, lo + random.integers(0, 4, 8)
        ranges = work.wanted[: gains.want_live_levels(table, slots, work)]
        listed = [level for one in ranges for level in range(one.lo, one.hi + 1)]
        assert len(listed) == len(set(listed))
        assert set(listed) >= {level for one in slots if one.state != OFF for level in range(one.lo, one.hi + 1)}


def test_propagation_loses_no_plan():
    for _, table, case, slots, work in subproblems(200):
        before = totals(table, case, slots)
        assert (totals(table, case, slots) if propagation.propagate(table, case, slots, work) else {}) == before


def test_the_bound_holds_at_any_prices():
    assert min(dual - max(found.values()) for *_, found, dual in bounded(200)) >= 0


def test_fixing_keeps_every_plan_that_reaches_the_cutoff():
    narrowed = 0
    for _, table, case, slots, work, found, dual in bounded(200):
        cutoff = np.quantile(list(found.values()), 0.8, method="higher")
        narrowed += propagation.fix_by_reduced_cost(case, slots, dual - cutoff, work)
        assert {plan for plan, total in found.items() if total >= cutoff} <= set(totals(table, case, slots))
    assert narrowed > 30


def test_subgradient_steps_lower_the_bound_and_branching_parts_the_plans():
    before = after = 0
    for problem, table, case, slots, work, found, dual in bounded(80):
        if len(found) > 1 and (best := max(found.values())):
            multipliers, other, effort = work.price.astype(np.float32), slots.copy(), efforts(problem, table).root
            work.tally["step_factor"] = 0.9
            subgradient.optimise_multipliers(table, case, slots, multipliers, best, effort, work)
            first = slots.copy()
            assert branching.split(table, first, other, effort, work) != NONE
            halves = [*totals(table, case, first), *totals(table, case, other)]
            assert sorted(map(str, halves)) == sorted(map(str, found))
            work.price[:] = np.maximum(multipliers, work.lowest)
            before, after = before + dual / best - 1, after + bound.exact_bound(table, case, slots, work) / best - 1
    assert after < before / 3


def test_branching_on_a_hard_node_parts_the_plans():
    led = 0
    for problem, table, case, slots, work in subproblems(300):
        if propagation.propagate(table, case, slots, work):
            first, other, work.mean[:] = slots.copy(), slots.copy(), work.lowest
            if branching._for_hardest_node(table, slots, work)[0] != NONE:
                branching.split(table, first, other, efforts(problem, table).near, work)
                halves, led = [*totals(table, case, first), *totals(table, case, other)], led + 1
                assert sorted(map(str, halves)) == sorted(map(str, totals(table, case, slots)))
    assert led > 5


def test_local_search_never_loses_a_plan():
    improved = 0
    for _, table, case, slots, work, found, _ in bounded(100):
        worst = min(found, key=found.get)
        work.plan[:] = ([level for level in worst if level is not None] + [NONE] * 9)[: len(work.plan)]
        work.tally["incumbent"] = found[worst]
        local_search.polish(table, case, slots, work)
        assert work.tally["incumbent"] >= found[worst]
        improved += work.tally["incumbent"] > found[worst] * 1.001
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
    monkeypatch.setattr(search, "_FRONTIER_BYTES", 0)
    monkeypatch.setattr(expansion, "_STACK_BYTES", 0)
    result = mbbmip.solve(instance, threads=threads)
    assert (result.status, result.objective) == ("optimal", expected)


@pytest.mark.parametrize("seed", range(4))
def test_aspirations_lower_the_bound_sooner_and_lose_no_plan(seed, monkeypatch):
    instance = mbbmip.generate("uniform", 100, 12, 4, seed=seed).replace(allow_unserved=True)
    best, limits = mbbmip.solve(instance).objective, {"time_limit": 1000, "threads": 1}
    monkeypatch.setattr(search, "_LEAST_ALLOWANCE", 0)
    monkeypatch.setattr(search, "_MOST_ALLOWANCE", 0)
    plain = [mbbmip.solve(instance, subproblem_limit=visits, **limits).bound for visits in range(10, 60, 10)]
    monkeypatch.setattr(search, "_LATE", 0)
    monkeypatch.setattr("mbbmip.methods.bnb.effort._LARGE", 0)
    layered = [mbbmip.solve(instance, subproblem_limit=visits, **limits).bound for visits in range(10, 60, 10)]
    assert best <= min(layered)
    assert sum(layered) < sum(plain)
    assert mbbmip.solve(instance, **limits).bound == best


def test_each_layer_leaves_what_is_below_its_aspiration_to_another():
    far, near, root = (Subproblem(value, None, None, None, depth) for value, depth in ((200, 1), (101, 1), (200, 0)))
    above, below, *others = in_layers([far, near, root], incumbent=100)
    assert (above.bound, below.aspiration, others) == (200, 0, [near, root])
    assert 100 < above.aspiration == below.bound < 200
    assert list(in_layers([above], 100)) == [above]
    assert list(in_layers([far], -np.inf)) == [far]


@pytest.mark.parametrize("seed", range(6))
def test_chords_do_not_stall_a_search_of_widely_spread_rates(seed):
    cells = np.exp(np.random.default_rng(seed).normal(0, 12, (100, 4)))
    assert mbbmip.solve(mbbmip.Instance(cells, 4, reuse=True), "bnb", threads=1, subproblem_limit=5000).gap == 0


def test_reduction():
    table = np.array([[2.0, 2, 1, 0], [3, 3, 3, 4], [2, 2, 1, 0]])
    rows, weights, _ = merge_equal_rows(table, np.array([1.0, 2, 4]))
    assert sorted(zip(weights, rows.tolist(), strict=True)) == [(2, [3, 3, 3, 4]), (5, [2, 2, 1, 0])]
    assert np.array_equal(dominance(table), (table[:, :, None] <= table[:, None, :]).all(axis=0))
    kept = [presolve(lower(mbbmip.Instance(table, k))).interfaces.tolist() for k in (1, 2, 3)]
    assert kept == [[0, 3], [0, 1, 3], [0, 1, 2, 3]]


@pytest.mark.parametrize("nodes", [3, 64, 200])
def test_dominance_among_many_interfaces(nodes):
    random = np.random.default_rng(nodes)
    table = random.integers(0, 3, (nodes, 40)).astype(float)
    table[:, 20:] = np.minimum(table[:, 20:], table[:, :20])
    assert np.array_equal(dominance(table), (table[:, :, None] <= table[:, None, :]).all(axis=0))
