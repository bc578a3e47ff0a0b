"""The search's catch-all, which stands for the slowest group on whichever interface suits it best."""

import numpy as np
import pytest
from subproblems import plans_within, workspace
from support import assert_same_optimum, random_instance

import mbbmip
from mbbmip.core.lowering import lower
from mbbmip.core.presolve import presolve
from mbbmip.core.search_params import SearchParams
from mbbmip.search import roots, tree
from mbbmip.search.kernels import bound, plans, propagation
from mbbmip.search.kernels.state import FREE, NONE, OFF, ON, Case
from mbbmip.search.layout import lay_out


def subproblems(count):
    """Yield subproblems with a catch-all, on tables in which some columns leave out blocks."""
    for seed in range(count):
        random = np.random.default_rng(seed)
        cells = random.integers(seed % 2, 5, (20, 3)) * (random.random((20, 3)) < [1, 1, random.choice([0.2, 1])])
        presolved = presolve(lower(mbbmip.Instance(cells, 3, reuse=seed % 3 == 0, weights=random.integers(1, 4, 20))))
        table = lay_out(presolved, lambda: None, SearchParams())
        case = Case(2, float(random.integers(1, 4)))
        slots = roots.open_slots(table, case)
        for slot in slots:
            slot.state, slot.lo = random.choice([FREE, FREE, FREE, ON, OFF]), random.integers(slot.lo, slot.hi + 1)
        yield table, case, slots, workspace(table, 3)


def other_groups(table, slots):
    return [sent for _, sent in plans_within(table, slots, 2)]


def completions(table, sent, most):
    """Yield the totals with a slowest group that is worth at most this much, and serves all that are left over."""
    work, spare = workspace(table, 3), np.diff(table.columns["first_slot"])
    np.subtract.at(spare, table.levels["column"][sent], 1)
    fitting = (table.value <= min([most, *table.value[sent]])) & (spare[table.levels["column"]] > 0)
    for level in [NONE, *np.flatnonzero(fitting)]:
        work.trial.plan[:] = [*sent, level, NONE, NONE][:3]
        total = plans.measure(table, Case(3, 0.0), work.trial)
        if level == NONE or work.trial.value[: len(table.order)].all():
            yield total


def test_the_bound_allows_for_every_catch_all_and_learns_who_is_left_over():
    lowered = 0
    for table, case, slots, work in subproblems(60):
        best = [max(completions(table, sent, case.floor)) for sent in other_groups(table, slots)]
        if best and propagation.propagate(table, case, slots, work.domains):
            work.relaxed.prices.base[:] = work.domains.lowest
            assert bound.exact_bound(table, case, slots, work.domains.can_host, False, work.relaxed) >= max(best)
            lowered += work.domains.granted[0] < case.floor
    assert lowered > 10


def test_a_plan_gets_its_best_catch_all():
    for table, case, slots, work in subproblems(40):
        for sent in other_groups(table, slots)[::3]:
            work.trial.plan[:], work.best.news["incumbent"] = [*sent, NONE, NONE, NONE][:3], -1
            plans.keep_if_best(table, case, work.trial, work.best)
            assert work.best.news["incumbent"] >= max(completions(table, sent, np.inf))
            used = np.bincount(
                table.levels["column"][work.trial.plan[work.trial.plan != NONE]], minlength=len(table.columns) - 1
            )
            assert (used <= np.diff(table.columns["first_slot"])).all()


@pytest.mark.parametrize("generosity", [0.0, 1e9])
def test_where_the_line_is_drawn_changes_no_optimum(generosity, tables, monkeypatch):
    monkeypatch.setattr(roots, "_SLOW", 6)
    monkeypatch.setattr(roots, "_WIDE", 0)
    monkeypatch.setattr(roots, "_GENEROSITY", generosity)
    monkeypatch.setattr(roots, "_MOST_HOPE", 1 + generosity)
    for seed in tables(120):
        instance = random_instance(seed, nodes=(8, 40), interfaces=(3, 6), allow_unserved=False, min_rate=0)
        instance = instance.replace(utility={1: 1, 3: 2, 300: 5}) if seed % 5 == 0 else instance
        result = mbbmip.solve(instance, "bnb")
        with monkeypatch.context() as without:
            without.setattr(tree, "catch_all_root", lambda *_: None)
            assert_same_optimum(result, mbbmip.solve(instance, "bnb"), seed)
