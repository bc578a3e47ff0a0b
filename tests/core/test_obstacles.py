"""Instances that are settled without a search."""

import re

import pytest

import mbbmip
from mbbmip import Capacity, Coverage

TABLE = mbbmip.generate("uniform", 20, 6, 4)


@pytest.mark.parametrize(
    ("instance", "words"),
    [
        (TABLE.replace(rules=[Capacity(4)]), "A weight of 20 must be served, but 4 groups can hold only 16"),
        (TABLE.replace(rules=[Capacity(4), Coverage(0.9)], allow_unserved=True), "A weight of 18 must be served"),
        (
            mbbmip.Instance([[1, 2]] * 3, 2, weights=[1, 5, 1], rules=[Capacity(4)]),
            "Node 1 needs room for a weight of 5",
        ),
        (mbbmip.Instance([[1], [0]], 1, nodes=["a", "b"], rules=[Coverage(1)]), "1 node: b. .*:reachable"),
    ],
)
def test_the_cause_is_named_at_once_and_can_be_certified(tmp_path, instance, words):
    result = mbbmip.solve(instance, time_limit=5, certificate=tmp_path / "proof")
    assert (result.status, result.statistics.subproblems) == ("infeasible", None)
    assert re.search(words, result.message)
    assert mbbmip.verify(tmp_path / "proof", instance).status == "infeasible"


def test_as_many_groups_as_nodes_need_no_search():
    instance = mbbmip.generate("uniform", 2000, 30, 10**9).replace(reuse=True)
    result = mbbmip.solve(instance)
    assert (result.status, result.objective) == ("optimal", instance.bandwidth.max(axis=1).sum())
    assert result.statistics.subproblems is None
