"""Paths, random instances and checks that many tests share."""

import subprocess
import sys
from contextlib import suppress
from itertools import product
from pathlib import Path

import numpy as np
import pytest

import mbbmip
from mbbmip.certificate.checker import RejectedError
from mbbmip.certificate.checker.records import Reader
from mbbmip.core.lowering import lower
from mbbmip.registry import formulations, methods

ROOT = Path(__file__).parents[1]
DATA = ROOT / "tests" / "samples"
SITE = ROOT / "instances" / "site.csv"

FORMULATIONS = list(formulations())
MILP_FORMULATIONS = [name for name in FORMULATIONS if name != "cpsat"]
GENERAL_METHODS = [name for name, method in methods().items() if name == "bnb" or method.encode]
EXACT_METHODS = [name for name in methods() if name != "heuristic"]


def applies(method, instance):
    return methods()[method].objection(lower(instance)) is None


def random_instance(seed, nodes=(1, 6), interfaces=(1, 4), most_k=5, ordered=False, **fixed):
    """Mix every option with ties, zeros, twins, decimals and floats that are no decimals."""
    random = np.random.default_rng(seed)
    n, h = (random.integers(least, most + 1) for least, most in (nodes, interfaces))
    table = random.integers(0, random.choice([2, 4, 10, 1000]), (n, h))
    table = table * (random.random((n, h)) >= random.choice([0, 0, 0.3, 0.6]))
    if random.random() < 0.25:
        table = table[:, random.integers(0, h, h)]
    if ordered:
        table = random.permutation(np.sort(table, axis=0))
    table = table / random.choice([1, 1, 1, 10, 1000, np.pi])
    weights = [None, None, random.integers(1, 6, n), random.integers(1, 40, n) / 10, random.uniform(0.1, 3, n)]
    options = {
        "k": random.integers(1, most_k + 1),
        "weights": weights[random.integers(5)],
        "reuse": random.random() < 0.4,
        "allow_unserved": random.random() < 0.3,
        "min_rate": np.quantile(table, random.random() / 2, method="higher") if random.random() < 0.4 else 0,
    }
    return mbbmip.Instance(table, **options | fixed)


def ruled_instance(seed, nodes=(1, 5), interfaces=(1, 4), most_k=4, capacity=0.25, **fixed):
    """Add a random choice of ladder, utility, minimum rates and rules to a random instance."""
    instance, random = random_instance(seed, nodes, interfaces, most_k), np.random.default_rng([seed, 1])
    (n, h), weight = instance.bandwidth.shape, float(instance.weights.sum())

    def rate(share=1.0):
        return float(np.quantile(instance.bandwidth, share * random.random(), method="higher"))

    def some():
        return random.choice(h, random.integers(1, h + 1), replace=False).tolist()

    options = {
        "rates": [rate() or 1 for _ in range(3)],
        "utility": "log"
        if random.random() < 0.5
        else dict(zip(sorted(rate() or 0.5 for _ in range(3)), (2, 3, 3.5), strict=True)),
        "min_rate": [rate(0.7) * (random.random() < 0.3) for _ in range(n)],
    }
    rules = [
        mbbmip.Budget({i: random.integers(0, 5) / 10 for i in some()}, random.integers(1, 7) / 10),
        mbbmip.AtMost(random.choice([0, 1, 1, 2]), some()),
        mbbmip.Require(some()[:1]),
        mbbmip.Airtime(rate() / random.choice([1, 2, 4]), some() if random.random() < 0.7 else None),
        mbbmip.Coverage(
            random.choice([0.5, 0.8, 1]), random.choice([0, rate(0.6)]), str(random.choice(["all", "reachable"]))
        ),
    ]
    rules = [rule for rule in rules if random.random() < 0.35]
    if random.random() < capacity:
        rules.append(mbbmip.Capacity(round(weight * random.uniform(0.2, 0.8), 1)))
    options = {name: value for name, value in options.items() if random.random() < 0.3}
    return instance.replace(**{"allow_unserved": random.random() < 0.55, "rules": rules} | options | fixed)


def wished_instance(seed, nodes=(1, 5), interfaces=(1, 4), most_k=4, capacity=0.25, **fixed):
    """Add wishes about particular nodes, a limit and charges to an instance with rules."""
    instance, random = ruled_instance(seed, nodes, interfaces, most_k, capacity / 2), np.random.default_rng([seed, 2])
    (n, h), top = instance.bandwidth.shape, float(instance.bandwidth.max())

    def some(count, most=None):
        return random.choice(count, random.integers(1, count + 1), replace=False).tolist()[:most]

    rules = [
        mbbmip.Pin(some(n, 2), some(h)),
        mbbmip.Bar(some(n, 2), some(h, 2)),
        mbbmip.Together(some(n, 3)),
        mbbmip.Together(some(n, 2)),
        mbbmip.Coverage(random.choice([0.5, 1]), random.choice([0, 0, top / 2]), nodes=some(n)),
        mbbmip.Limit(lambda i, rate: (i + 1) % 3 * (3 - (rate > top / 3) - (rate > top / 1.5)), random.integers(1, 8)),
    ]
    rules = [*instance.rules[-2:], *(rule for rule in rules if random.random() < 0.3)]
    if random.random() < capacity:
        rules.append(mbbmip.Capacity(round(instance.weights.sum() * random.uniform(0.2, 0.8), 1), some(h)))
    charges = {i: round(top * random.random(), 1) for i in some(h)} if random.random() < 0.4 else None
    return instance.replace(**{"rules": rules, "charges": charges} | fixed)


def wide_instance(seed, **fixed):
    """Floats that span twelve orders of magnitude, or float32 with a minimum rate that is in the table."""
    random = np.random.default_rng(seed)
    n, h = random.integers(1, 6), random.integers(1, 4)
    table = random.integers(0, 9, (n, h)) / 7 * 10.0 ** random.choice([-6, 0, 0, 0, 3, 6], (n, h))
    weights = 10 ** random.uniform(-6, 6, n) if random.random() < 0.3 else None
    if seed % 3 == 0:
        table = np.round(random.uniform(0, 60, (n, h)), 1).astype(np.float32)
    options = {"reuse": random.random() < 0.3, "allow_unserved": random.random() < 0.3}
    options["min_rate"] = np.sort(table.ravel())[table.size // 4] if random.random() < 0.4 else 0
    return mbbmip.Instance(table, random.integers(1, 4), weights=weights, **options | fixed)


def spread_instance(seed):
    """Add rules to a table whose weights and bandwidths each span ten powers of ten."""
    instance, random = ruled_instance(seed), np.random.default_rng([seed, 3])
    (n, h), digits = instance.bandwidth.shape, random.choice([3, 3, 17])

    def spread(shape):
        sizes = random.choice([1, 2, 3, 7, 1.000003, 2.000074], shape) * 10.0 ** random.choice(
            [-3, 0, 0, 0, 3, 6, 7], shape
        )
        return np.round(sizes * (1 if digits == 3 else np.pi / 3), digits)

    table, weights = spread((n, h)) * (instance.bandwidth > 0), spread(n)
    rules = [rule for rule in instance.rules if not isinstance(rule, mbbmip.Capacity | mbbmip.Airtime)]
    rules += [mbbmip.Capacity(weights[: n // 2 + 1].sum())] * (seed % 5 == 0)
    rules += [mbbmip.Airtime(random.choice(table.ravel()))] * (seed % 2)  # One level then takes exactly all the time.
    return instance.replace(bandwidth=table, weights=weights, rules=rules, rates=None, min_rate=0, utility=None)


def assert_nothing_false(result, reference, note=None):
    """A result may be unproven, but its bound and its status must be true."""
    if reference.solution is None:
        assert result.solution is None, (note, result)
        return
    assert result.bound is not None, (note, result)
    assert result.bound >= reference.objective * (1 - 2e-9), (note, result)
    assert result.status != "optimal" or result.objective >= reference.objective * (1 - 2e-9), (note, result)


def assert_same_optimum(result, reference, note=None):
    assert reference.status in ("optimal", "infeasible"), note
    assert result.status == reference.status, (note, result)
    if reference.solution is not None:
        assert result.objective == pytest.approx(
            reference.objective, rel=2e-9, abs=1e-12 * (reference.objective <= 0)
        ), (note, result)


def assert_best_allowed(model, allows):
    """Check a constrained model against all plans. `allows` gets each node's interface, and each interface's rate."""
    instance = model.instance

    def total_if_allowed(solution):
        plan, rates = [None] * len(instance.nodes), [0] * len(instance.interfaces)
        for group in solution.groups:
            rates[group.interface] = group.rate
            for node in group.nodes:
                plan[node] = group.interface
        return solution.objective if allows(plan, rates) else -1

    best = -1
    for plan in product([*instance.interfaces, None], repeat=len(instance.nodes)):
        with suppress(mbbmip.InputError):
            best = max(best, total_if_allowed(mbbmip.evaluate(instance, dict(enumerate(plan)))))
    result = model.solve(threads=1)
    assert result.status == ("infeasible" if best < 0 else "optimal"), (model, result)
    assert best < 0 or total_if_allowed(result.solution) == pytest.approx(best, rel=2e-9, abs=0), (model, result)


def read_records(path):
    """Return the records of a proof, unparsed."""
    with Reader(path) as reader:
        records = []
        with suppress(RejectedError):
            while True:
                records.append(reader.unparsed())
    return records


def python(code, **options):
    """Run code in a new process, and return what it prints."""
    done = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, timeout=300, **options)
    assert done.returncode == 0, done.stderr
    return done.stdout.strip()
