"""Merging equal nodes, and dropping dominated interfaces."""

import numpy as np
import pytest

import mbbmip
from mbbmip.core.lowering import lower
from mbbmip.core.presolve import dominance, presolve


def test_reduction():
    table = np.array([[2, 2, 1, 0], [3, 3, 3, 4], [2, 2, 1, 0]])
    merged = presolve(lower(mbbmip.Instance(table, 4, weights=[1, 2, 4]))).problem
    assert sorted(zip(merged.weights, merged.table.dense.tolist(), strict=True)) == [
        (2, [3, 3, 3, 4]),
        (5, [2, 2, 1, 0]),
    ]
    kept = [presolve(lower(mbbmip.Instance(table, k))).interfaces.tolist() for k in (1, 2, 3)]
    assert kept == [[0, 3], [0, 1, 3], [0, 1, 2, 3]]


@pytest.mark.parametrize("nodes", [3, 64, 200])
def test_dominance_among_many_interfaces(nodes):
    table = np.random.default_rng(nodes).integers(0, 3, (nodes, 40)).astype(float)
    table[:, 20:] = np.minimum(table[:, 20:], table[:, :20])
    assert np.array_equal(dominance(table), (table[:, :, None] <= table[:, None, :]).all(axis=0))
