"""Several surveys, fading and the forecast."""

import json
from itertools import combinations, product
from pathlib import Path
from statistics import NormalDist

import numpy as np
import pandas as pd
import pytest
from support import ROOT

import mbbmip
from mbbmip import InputError

FIRST, LATER = ROOT / "instances/survey.csv", ROOT / "instances/survey-later.csv"
OPTIONS = {"rssi": True, "repeats": "mean", "position": "x,y", "allow_unserved": True}
FLAGS = ("--rssi", "--repeats", "mean", "--position", "x,y", "--allow-unserved", "-k", 3, "--coverage", "70%")


def surveys_and_rules(seed):
    random = np.random.default_rng(seed)
    surveys = []
    for _ in range(random.integers(2, 4)):
        nodes, interfaces = ["a", *random.permutation(list("bcd"))[:2]], ["p", *random.permutation(list("qr"))[:1]]
        surveys.append(pd.DataFrame(random.choice([0, 1, 2, 4], (3, 2)), nodes, interfaces))
    wishes = {"coverage": random.choice([0.3, 0.6, 1]), "airtime": random.choice([1, 2]), "bar": "p", "charge": 1.5}
    return surveys, int(random.integers(1, 4)), {name: own for name, own in wishes.items() if random.random() < 0.5}


def best_mean_total(surveys, k, wishes):
    """Try every set of transmissions, and let each node take the fastest that it hears."""

    def fastest(sent, node, row):
        allowed = {i: rate for i, rate in sent.items() if (node, i) != ("a", wishes.get("bar"))}
        return max((rate for i, rate in allowed.items() if row.get(i, 0) >= rate), default=0)

    totals = []
    for interfaces in (own for size in range(k + 1) for own in combinations("pqr", size)):
        for rates in product([1, 2, 4], repeat=len(interfaces)):
            sent = dict(zip(interfaces, rates, strict=True))
            received = [[fastest(sent, node, row) for node, row in survey.items()] for survey in surveys]
            is_covered = all(np.count_nonzero(own) >= 3 * wishes.get("coverage", 0) for own in received)
            if is_covered and sum(wishes.get("airtime", 0) / rate for rate in rates) <= 1:
                totals.append(np.sum(received) / len(surveys) - wishes.get("charge", 0) * ("p" in sent))
    return max(totals, default=None)


@pytest.mark.parametrize("method", ["auto", "milp", "cpsat"])
def test_several_surveys_agree_with_brute_force(method):
    kinds = {"coverage": mbbmip.Coverage, "airtime": mbbmip.Airtime, "bar": lambda i: mbbmip.Bar(["a"], [i])}
    for seed in range(150 if method == "auto" else 15):
        surveys, k, wishes = surveys_and_rules(seed)
        rules = [make(wishes[name]) for name, make in kinds.items() if name in wishes]
        instance = mbbmip.read(surveys, k, allow_unserved=True, rules=rules, charges={"p": wishes.get("charge", 0)})
        result = mbbmip.solve(instance, method)
        best = best_mean_total([own.to_dict("index") for own in surveys], k, wishes)
        assert result.status == ("infeasible" if best is None else "optimal"), seed
        if best is not None:
            charged = wishes.get("charge", 0) * any(group.interface == "p" for group in result.solution.groups)
            mean = np.mean([survey.objective for survey in result.solution.surveys])
            assert (result.objective, result.bound) == (pytest.approx(best), pytest.approx(best)), seed
            assert mean in (pytest.approx(best), pytest.approx(best + charged)), seed


@pytest.mark.parametrize(
    "kind", [(FIRST, "--fading"), (FIRST, "--spread", 6), (FIRST, LATER), (FIRST, LATER, "--fading")]
)
def test_a_saved_result_is_checked_explained_and_planned_from(run, kind):
    files = [word for word in kind if isinstance(word, Path)]
    assert run("solve", *kind, *FLAGS, "-o", "a.json", "-o", "a.xlsx", "--report", "a.html").exit_code == 0
    saved = mbbmip.read_result("a.json")
    assert {node for group in saved.solution.groups for node in group.nodes} <= set(pd.read_csv(FIRST)["room"])
    assert len(saved.solution.surveys) == 2 * (len(files) > 1)
    assert json.loads(run("check", *files, "a.json", "--json").stdout)["objective"] == saved.objective
    assert len(json.loads(run("explain", *files, "a.json", "--json").stdout)["losses"]) == 3
    again = json.loads(run("solve", *files, "--start", "a.json", "--max-changes", 0, "--json").stdout)
    assert again["objective"] == saved.objective
    assert again["forecast"]["share_served"] == saved.forecast.share_served


def test_a_plan_under_fading_holds_better_and_is_the_same_each_time():
    plain = mbbmip.read(FIRST, 4, rules=[mbbmip.Coverage(0.8)], **OPTIONS)
    faded = mbbmip.read(FIRST, 2, fading=True, **OPTIONS).replace(k=4, rules=plain.rules)
    brittle, robust = mbbmip.solve(plain), mbbmip.solve(faded)
    assert brittle.forecast.share_served < 0.77 < robust.forecast.share_served
    assert "It breaks coverage of 80%" in str(brittle)
    assert "seeded draws" in str(robust)
    assert mbbmip.solve(plain.replace(fading=True)).solution == robust.solution


def test_the_forecast_follows_the_noise_model():
    """With one rate from -80 dBm and all nodes 5 dB above it, the chance to be served has a closed form."""
    result = mbbmip.solve(mbbmip.read(pd.DataFrame({"ap": [-75] * 500}), 1, rssi={-80: 10}))
    expected = 0.9 * NormalDist(5, np.linalg.norm([4, 3, 1.5])).cdf(10)
    assert result.forecast.share_served == pytest.approx(expected, abs=0.015)
    assert result.forecast.mean_rate == pytest.approx(10 * result.forecast.share_served)
    assert result.forecast.share_range[0] < expected < result.forecast.share_range[1]


def test_repeated_readings_inform_the_spread():
    def served(swing):
        survey = pd.DataFrame({"ap": [-75 - swing, -75 + swing] * 200}, np.repeat(np.arange(200), 2).astype(str))
        return mbbmip.solve(mbbmip.read(survey, 1, rssi={-80: 10}, repeats="mean")).forecast.share_served

    assert served(0) > served(3) > served(8)


def test_what_a_stack_cannot_do_is_refused(site):
    faded = mbbmip.read(FIRST, 3, fading=True, **OPTIONS)
    assert mbbmip.solve(site).forecast is None
    for attempt in (
        lambda: site.replace(fading=True),
        lambda: mbbmip.solve(faded.replace(rules=[mbbmip.Capacity(9)])),
        lambda: mbbmip.solve(faded, certificate="proof"),
        lambda: mbbmip.solve(faded, n_best=2),
        lambda: mbbmip.build(faded, "threshold"),
    ):
        with pytest.raises(InputError, match=r"[Ff]ading"):
            attempt()


@pytest.mark.parametrize("goal", ["fewest-groups", "least-airtime", "max-min", "coverage"])
def test_goals_work_on_a_stack(goal):
    instance = mbbmip.read([FIRST, LATER], 4, rules=[mbbmip.Coverage(0.7)], **OPTIONS)
    ours, theirs = (mbbmip.solve(instance, method, first=goal) for method in ("auto", "milp"))
    assert (ours.status, ours.first, ours.objective) == ("optimal", theirs.first, pytest.approx(theirs.objective))
    assert all(survey.share_served >= 0.7 for survey in ours.solution.surveys)
