"""Airtime counts what a rate carries, and costs that are no short decimals are judged as they are written."""

import numpy as np
import pytest
from support import assert_nothing_false, assert_same_optimum, random_instance

import mbbmip
from mbbmip import Airtime, Budget


@pytest.mark.parametrize(("rate", "carried"), [(6, 5.3), (24, 17.9), (54, 32.0)])
def test_a_wifi_rate_carries_less_than_its_name_says(rate, carried):
    instance = mbbmip.Instance([rate], 1, rate_table="802.11g", rules=[Airtime(1)])
    assert round(1 / mbbmip.solve(instance).solution.rule_use[0].used, 1) == carried
    assert mbbmip.solve(instance.replace(rate_table=None)).solution.rule_use[0].used == 1 / rate


@pytest.mark.parametrize("table", [None, "802.11g"])
def test_methods_and_proofs_agree_on_a_share_of_the_time(tables, tmp_path, table):
    for seed in tables(25):
        random = np.random.default_rng(seed)
        rule = Airtime(int(random.integers(1, 12)), most=random.choice([1, 0.5, 0.3]))
        rates = random.choice([0, 6, 12, 24, 54], (5, 3))
        instance = mbbmip.Instance(rates, 3, allow_unserved=seed % 3 > 0, rules=[rule], rate_table=table)
        reference = mbbmip.solve(instance, "brute")
        assert_same_optimum(mbbmip.solve(instance, "milp"), reference, seed)
        assert_same_optimum(mbbmip.solve(instance, certificate=tmp_path / "proof"), reference, seed)
        assert mbbmip.verify(tmp_path / "proof", instance), seed


@pytest.mark.parametrize("first", [None, "cheapest"])
def test_costs_with_seventeen_digits(tables, first):
    instances = [
        mbbmip.Instance([[4, 2], [0, 7], [0, 7]], 4, rules=[Budget({0: 0.5, 1: 6 * 0.1}, 1.1)]),
        mbbmip.Instance(
            [[4, 0, 4], [0, 1, 1], [0, 4, 0], [0, 1, 0]], 3, rules=[Budget({0: 3 * 0.1, 1: 0.2, 2: 0.5}, 1)]
        ),
    ]
    for seed in tables(150):
        instance, random = random_instance(seed, allow_unserved=False), np.random.default_rng(seed)
        costs = {i: int(random.integers(1, 8)) * 0.1 for i in instance.interfaces}
        instances.append(instance.replace(rules=[Budget(costs, int(random.integers(3, 13)) / 10)]))
    for number, instance in enumerate(instances):
        reference = mbbmip.solve(instance, "brute", first=first)
        assert_same_optimum(mbbmip.solve(instance, "bnb", first=first), reference, number)
        if first is None and number < 30:  # A MILP solver cannot see the last digit, and may end without a proof.
            assert_nothing_false(mbbmip.solve(instance, "milp"), reference, number)


def test_a_broken_budget_shows_the_digit_that_breaks_it():
    instance = mbbmip.Instance([[4, 2], [0, 7]], 2, rules=[Budget({0: 0.5, 1: 6 * 0.1}, 1.1)])
    with pytest.raises(mbbmip.InputError, match=r"cost 1\.1000000000000001"):
        mbbmip.evaluate(instance, {0: 0, 1: 1})
