"""No wrong "optimal" or "infeasible", whatever the size or the type of the numbers."""

import operator
import pickle
from contextlib import suppress

import numpy as np
import pandas as pd
import pytest
from support import (
    EXACT_METHODS,
    FORMULATIONS,
    GENERAL_METHODS,
    applies,
    assert_best_allowed,
    assert_nothing_false,
    assert_same_optimum,
    spread_instance,
    wide_instance,
)

import mbbmip
from mbbmip import InputError, Instance, MethodError
from mbbmip._util.decimals import as_integers
from mbbmip.backends.precision import MILP_LIMIT
from mbbmip.core.lowering import lower


@pytest.mark.parametrize("method", EXACT_METHODS)
def test_wide_floats_against_brute(method, tables):
    solved = 0
    for seed in tables(60):
        instance = wide_instance(seed)
        if applies(method, instance):
            try:
                result = mbbmip.solve(instance, method, threads=1)
            except MethodError as error:
                assert "cannot be exact" in str(error), (seed, error)  # noqa: PT017
                continue
            reference, solved = mbbmip.solve(instance, "brute"), solved + 1
            if method == "bigm" and result.status == "feasible":
                assert result.objective <= reference.objective * (1 + 1e-12) <= result.bound * (1 + 2e-12), seed
            else:
                assert_same_optimum(result, reference, seed)
    assert solved >= 10


@pytest.mark.parametrize("formulation", [name for name in FORMULATIONS if name != "bigm"])
def test_constraints_on_the_rates_of_wide_floats(formulation, tables):
    for seed in tables(40):
        instance, random = wide_instance(seed, reuse=False), np.random.default_rng(seed)
        holds, limit = (
            [operator.ge, operator.le, operator.eq][seed % 5 % 3],
            float(random.choice(instance.bandwidth[:, 0])),
        )
        model = mbbmip.build(instance, formulation)
        model.add(holds(model.rate(0), limit))
        if lower(instance).ceiling <= MILP_LIMIT:  # beyond that, whole numbers are refused
            assert_best_allowed(model, lambda _, rates, holds=holds, limit=limit: holds(rates[0], limit))


@pytest.mark.parametrize(
    ("table", "k", "optimum"),
    [
        ([[8 / 7, 3 / 7, 8e8], [8 / 7, 1, 7e9], [1 / 7, 1, 1]], 2, 7e9 + 6 / 7),
        ([[1 / 7, 7e9], [2 / 7, 2 / 7], [1, 4 / 7]], 1, 6 / 7),
        ([[1 / 3], [1e4]], 1, 2 / 3),
    ],
)
def test_a_small_optimum_under_a_large_ceiling(table, k, optimum):
    for method in ("milp", "threshold", "cpsat", "bnb"):
        result = mbbmip.solve(Instance(table, k), method)
        assert (result.status, result.objective) == ("optimal", pytest.approx(optimum, rel=1e-9)), method
    with pytest.raises(MethodError, match="times the smallest"):
        mbbmip.solve(Instance(table, k), "bigm")


def test_cpsat_compares_rates_with_floats_and_with_other_expressions(site):
    model = mbbmip.build(Instance([[9 / 7, 18 / 7], [0, 3.1]], 2), "cpsat")
    model.add(model.rate(0) >= 9 / 7)
    assert model.solve().objective == pytest.approx(9 / 7 + 3.1)
    model.add(2 * model.rate(0) == model.rate(1))
    assert model.solve().status == "infeasible"
    model = mbbmip.build(site, "cpsat")
    model.add(model.rate("lte") >= 37.5 * model.on("dock", "lte"))
    model.add(model.on("dock", "lte") == 1)
    assert (model.solve().objective, model.value(model.rate("lte"))) == (757.5, 37.5)


def test_float32_stands_for_the_decimal_that_it_prints():
    table = np.array([[43.3, 6.5], [57.8, 7.2]], np.float32)
    mixed = pd.DataFrame({"a": table[:, 0], "b": [6.5, 7.2]})
    for given in (table, mixed, [[table[0, 0], 6.5], [57.8, 7.2]]):
        for least in (43.3, np.float32(43.3)):
            assert mbbmip.solve(Instance(given, 1, min_rate=least), time_limit=np.float32(9)).objective == 86.6
    mixed.loc[0, "b"] = None
    assert mbbmip.read(mixed, 1).bandwidth.tolist() == [[43.3, 0], [57.8, 7.2]]


@pytest.mark.parametrize(
    ("table", "least", "optimum"), [([[1e99], [1e-300]], 1e-300, 2e-300), ([[5e-324], [1e-323]], 0, 1e-323)]
)
def test_numbers_beyond_the_range_of_the_methods(table, least, optimum):
    instance = Instance(table, 1, min_rate=least)
    result = mbbmip.solve(instance)
    assert (result.status, result.objective) == ("optimal", optimum)
    for method in ("bnb", "hull", "milp", "cpsat"):
        with pytest.raises(MethodError, match="from 1e-100 up"):
            mbbmip.solve(instance, method)


def test_small_slips_get_short_errors(site):
    with pytest.raises(InputError, match=r"not \[0, 1, 2, 3, 4, 5, \.\.\.\]"):
        site.replace(k=list(range(10**5)))
    with pytest.raises(InputError, match="callback"):
        mbbmip.solve(site, progress=print)
    copy = pickle.loads(pickle.dumps(site))
    assert mbbmip.solve(copy).provenance == mbbmip.solve(site).provenance
    with suppress(ValueError):
        copy.bandwidth[0, 0] = 1
    assert copy.bandwidth[0, 0] == 400


@pytest.mark.parametrize(("last", "step"), [(12, 6), (9, 3), (7, 1), (2**62 + 2, 6)])
def test_the_common_step_holds_for_cells_beyond_the_first(last, step):
    integers, unit = as_integers(np.array([6] * 70_000 + [last]))
    assert (unit, integers[0] * step, int(integers[-1]) * step) == (step, 6, last)


@pytest.mark.parametrize("method", GENERAL_METHODS)
def test_numbers_that_span_ten_powers_of_ten_give_nothing_false(method, tables):
    rules = [mbbmip.AtMost(1, [0]), mbbmip.Require([0]), mbbmip.Airtime(2, [0])]
    known = mbbmip.Instance(
        [1, 2, 3, 2, 2000074], 3, weights=[7, 1000003, 7, 7, 0.001], allow_unserved=True, rules=rules
    )
    for instance in (known, *map(spread_instance, [3575, *tables(15)])):
        try:
            assert_nothing_false(mbbmip.solve(instance, method, threads=1), mbbmip.solve(instance, "brute"))
        except mbbmip.MethodError as refusal:
            assert "trusted" not in str(refusal)  # noqa: PT017


def test_a_table_whose_optimum_the_presolve_of_cpsat_cuts_off():
    blocks = mbbmip.Limit(lambda _, rate: 3 - (rate >= 3) - (rate >= 6), 2)
    options = {"weights": [2, 1], "utility": {1: 2, 3: 3, 6: 3.5}, "allow_unserved": True}
    instance = mbbmip.Instance([[5, 6, 9, 7], [1, 5, 0, 4]], 2, rules=[mbbmip.Airtime(3, [1, 2, 3]), blocks], **options)
    result = mbbmip.solve(instance, "cpsat", threads=1)
    assert (result.status, result.objective) == ("optimal", 9)


def test_a_bound_that_cannot_be_trusted_is_not_taken_and_the_result_says_why():
    table, rules = [[9, 1], [1, 8], [4, 4]], [mbbmip.Coverage(0.9)]
    result = mbbmip.solve(
        mbbmip.Instance(table, 1, weights=[1, 10**7, 3], allow_unserved=True, rules=rules), "aggregated"
    )
    assert (result.status, result.objective) == ("feasible", 8 * 10**7)
    assert "cannot be trusted" in result.message
