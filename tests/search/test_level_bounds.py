"""The bound of each level, from which the MILP takes its core."""

from itertools import combinations

import numpy as np
from subproblems import context_for

import mbbmip
from mbbmip.core.lowering import lower
from mbbmip.search import level_bounds


def bounds_and_best_totals(seed):
    """Return each level's bound, and the best total of three different interfaces that send it."""
    instance = mbbmip.generate("uniform", 12, 6, 3, seed=seed).replace(allow_unserved=True)
    problem = lower(instance)
    levels = [(i, rate) for i, column in enumerate(problem.table.dense.T) for rate in np.unique(column[column > 0])]
    interface, rate = map(np.array, zip(*levels, strict=True))
    received = rate * (problem.table.dense[:, interface] >= rate)
    plans = np.array(list(combinations(range(len(levels)), 3)))
    plans = plans[(np.diff(interface[plans]) > 0).all(axis=1)]
    best = np.zeros(len(levels))
    np.maximum.at(best, plans, (problem.weights @ received[:, plans].max(axis=2))[:, None])
    return level_bounds.bound_levels(problem, interface, rate, context_for(instance)).without_silence.if_sent, best


def test_probing_rules_out_more_levels_and_no_bound_is_too_low(monkeypatch):
    probed = [bounds_and_best_totals(seed) for seed in range(8)]
    monkeypatch.setattr(level_bounds, "_probe", lambda *_: None)
    unprobed = [bounds_and_best_totals(seed) for seed in range(8)]
    assert all((bounds >= best).all() for bounds, best in probed + unprobed)
    doubtful = [sum((bounds >= best.max()).sum() for bounds, best in found) for found in (probed, unprobed)]
    assert doubtful[0] < doubtful[1]
