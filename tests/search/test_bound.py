"""The Lagrangian bound: against its formula, against every plan, and against the LP."""

import numpy as np
import pytest
from subproblems import Sample, gain_of, laid_out, multipliers_of, samples, totals, with_plans, workspace

import mbbmip
from mbbmip.search import tree
from mbbmip.search.kernels import gains, sweep
from mbbmip.search.kernels.fixing import fix_by_reduced_cost
from mbbmip.search.kernels.state import FREE, OFF, ON
from mbbmip.search.roots import roots


def gains_and_their_definition(count, tightly):
    for sample in samples(count, capacity=0.3):
        problem, table, _, slots, work = sample
        work.relaxed.prices.base[: len(table.order) : 2] = problem.value(problem.table.dense[table.order][::2, 0])
        sample.bound(tightly)
        for level in {level for slot in slots if slot.state != OFF for level in range(slot.lo, slot.hi + 1)}:
            found = work.relaxed.gains.of_level[level], gain_of(sample, level), work.relaxed.figures[0].excess
            yield np.array(found) / table.scale


@pytest.mark.parametrize("few_levels", [0, 99])
def test_gains_follow_their_definition(few_levels, monkeypatch):
    monkeypatch.setattr(gains, "FEW_LEVELS", few_levels)
    found, expected, _ = np.transpose(list(gains_and_their_definition(150, tightly=True)))
    assert found == pytest.approx(expected, abs=1e-9)


@pytest.mark.parametrize(("bins", "error"), [(1, 1), (24, 0.03), (200, 0.004)])
def test_a_sweep_never_understates_a_gain_and_more_bins_bring_it_closer(bins, error, monkeypatch):
    monkeypatch.setattr(gains, "FEW_LEVELS", 0)
    monkeypatch.setattr(sweep, "_LEAST_BINS", bins)
    found, expected, excess = np.transpose(list(gains_and_their_definition(100, tightly=False)))
    assert (found - expected - excess).max() < 1e-6
    assert (found - expected).min() > -1e-9
    assert 1e-9 < (found - expected).max() < error


def test_the_bound_follows_its_formula():
    checked = 0
    for sample in samples(300, capacity=0.3):
        sample = sample._replace(table=sample.table._replace(distinct=False))  # The formula may send a level twice.
        problem, table, case, slots, work = sample
        if (problem.reuse and len(table.limits)) or not sample.propagate():
            continue
        prices, rows, coverage_prices, _ = multipliers_of(sample)
        peaks = {ON: [], FREE: [], OFF: []}
        for column, slot in zip(table.slot_column, slots, strict=True):
            best = max(gain_of(sample, level) for level in range(slot.lo, slot.hi + 1))
            peaks[slot.state].append(best - sum(price * row.costs.get(column, 0) for row, price in rows))
        best_free = sorted(np.maximum(peaks[FREE], 0), reverse=True)[: case.groups - len(peaks[ON])]
        constant = sum(price * row.most for row, price in rows) - sum(
            coverage_price * float(row.need) for row, coverage_price in coverage_prices
        )
        if case.needs_host:
            hosts = np.flatnonzero(work.domains.can_host[:-1])
            constant -= min((sum(price * row.costs.get(host, 0) for row, price in rows) for host in hosts), default=0)
        formula = problem.weights @ prices + constant + sum(peaks[ON]) + sum(best_free)
        assert formula <= sample.bound() <= formula + 1e-8 * table.scale
        checked += 1
    assert checked > 60


def test_the_bound_holds_at_any_prices():
    assert min(sample.bound() - max(found.values()) for sample, found in with_plans(250)) >= 0


def test_fixing_keeps_every_plan_that_reaches_the_cutoff():
    narrowed = 0
    for sample, found in with_plans(250):
        cutoff, relaxed = np.quantile(list(found.values()), 0.8, method="higher"), sample.work.relaxed
        slack = sample.bound() - cutoff
        narrowed += fix_by_reduced_cost(sample.case, sample.slots, slack, relaxed.gains.of_level, relaxed.choices)
        assert {plan for plan, total in found.items() if total >= cutoff} <= set(totals(sample))
    assert narrowed > 30


@pytest.mark.parametrize("interfaces", [1, 3])
def test_narrowing_keeps_the_best_plan_when_the_bound_is_close_to_it(interfaces):
    """Whole prices in a small range are often the best ones. One interface is reused, and so has copies."""
    for seed in range(150):
        random = np.random.default_rng(seed)
        rates, weights = random.integers(1, 10, (3, interfaces)), random.integers(1, 6, 3)
        problem, table = laid_out(mbbmip.Instance(rates, 2, weights=weights, allow_unserved=True))
        (root,) = roots(problem, table)
        sample = Sample(problem, table, root.case, root.slots.copy(), workspace(table, problem.k))
        sample.slots["state"][-1] = ON if seed % 5 == 0 else FREE
        if (best := max(totals(sample).values(), default=None)) is None:
            continue
        assert sample.propagate(), seed
        relaxed, highest = sample.work.relaxed, sample.work.domains.most
        price = np.maximum(np.floor(highest - random.integers(0, 4, len(highest))), sample.work.domains.lowest)
        relaxed.prices.base[:] = price
        fix_by_reduced_cost(sample.case, sample.slots, sample.bound() - best, relaxed.gains.of_level, relaxed.choices)
        assert max(totals(sample).values(), default=None) == best, seed


RULES = {
    "none": {},
    "limits": {"rules": [mbbmip.Budget({i: 2 + i % 3 for i in range(12)}, 11), mbbmip.Airtime(20)]},
    "coverage": {"rules": [mbbmip.Coverage(0.95), mbbmip.Coverage(0.7, 60), mbbmip.Coverage(0.9, 30, nodes=range(20))]},
    "charges": {"charges": {i: 50 * i for i in range(12)}},
}


@pytest.mark.parametrize("kind", RULES)
def test_the_root_of_a_tight_job_comes_close_to_the_lp(kind, monkeypatch):
    monkeypatch.setattr(tree.effort, "efforts", tree.effort.tight_efforts)
    table = mbbmip.generate("wifi", 80, 12, 4, seed=3).bandwidth
    instance = mbbmip.Instance(table, 4, allow_unserved=True, **RULES[kind])
    lp, result = mbbmip.build(instance, "compact").relax(), mbbmip.solve(instance, "bnb", threads=1)
    assert result.objective <= result.statistics.root_bound <= 1.001 * lp


def test_the_wanted_ranges_hold_each_live_level_once_in_any_order_of_copies():
    problem, table = laid_out(mbbmip.generate("uniform", 20, 2, 4).replace(reuse=True))
    _, _, _, slots, work = Sample(problem, table, None, roots(problem, table)[0].slots, workspace(table, 4))
    random, wanted = np.random.default_rng(0), work.relaxed.gains.wanted
    for _ in range(50):
        lo = table.columns["first_level"][table.slot_column] + random.integers(0, 14, 8)
        slots["state"], slots["lo"], slots["hi"] = random.integers(OFF, ON + 1, 8), lo, lo + random.integers(0, 4, 8)
        ranges = wanted[: gains.want_live_levels(table, slots, wanted)]
        listed = [level for one in ranges for level in range(one.lo, one.hi + 1)]
        assert len(listed) == len(set(listed))
        assert set(listed) >= {level for one in slots if one.state != OFF for level in range(one.lo, one.hi + 1)}


@pytest.mark.parametrize("seed", range(6))
def test_chords_do_not_stall_a_search_of_widely_spread_rates(seed):
    cells = np.exp(np.random.default_rng(seed).normal(0, 12, (100, 4)))
    assert mbbmip.solve(mbbmip.Instance(cells, 4, reuse=True), "bnb", threads=1, subproblem_limit=5000).gap == 0
