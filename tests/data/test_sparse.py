"""A sparse table is the same instance as its dense form, and nothing on its road needs every cell."""

import io
import json
import shutil

import numpy as np
import pandas as pd
import pytest
from scipy import sparse
from support import DATA, assert_same_optimum, random_instance, ruled_instance, wished_instance

import mbbmip
from mbbmip import InputError
from mbbmip._util.links import Links
from mbbmip.data.provenance import instance_hash

GOALS = [None, None, "least-airtime", "fewest-groups", "max-min", "coverage", "cheapest"]


def as_sparse(instance):
    return instance.replace(bandwidth=sparse.csr_array(instance.bandwidth))


def ring(n, h):
    """Each node hears three neighbouring interfaces."""
    node = np.arange(n).repeat(3)
    interface = (node * h // n + np.tile([0, 1, 2], n)) % h
    return sparse.csr_array((np.random.default_rng(0).choice([1, 2, 5], 3 * n), (node, interface)), (n, h))


def test_both_forms_give_the_optimum_of_brute_force(tables):
    solved = 0
    for seed in tables(210):
        dense, goal = (random_instance, ruled_instance, wished_instance)[seed % 3](seed), GOALS[seed % 7]
        try:
            reference = mbbmip.solve(dense, "brute", first=goal)
        except InputError:  # The goal lacks its budget, or its coverage.
            continue
        solved += 1
        for instance, method in ((dense, "bnb"), (as_sparse(dense), "bnb"), (as_sparse(dense), "auto")):
            result = mbbmip.solve(instance, method, first=goal, threads=1)
            assert_same_optimum(result, reference, seed)
            assert result.first == (reference.first and pytest.approx(reference.first, rel=2e-9)), seed
    assert solved > 0.7 * len(tables(210))


@pytest.mark.parametrize("method", ["milp", "threshold", "aggregated", "cpsat"])
def test_the_models_take_a_sparse_table(method, tables):
    for seed in tables(8):
        instance = wished_instance(seed)
        assert_same_optimum(mbbmip.solve(as_sparse(instance), method), mbbmip.solve(instance, "brute"), seed)


def test_the_least_airtime_is_the_sum_of_one_over_the_rates():
    instance = mbbmip.Instance([[8, 1, 0], [2, 1, 0], [0, 1, 4]], 3)
    for method in ("bnb", "milp", "brute"):
        result = mbbmip.solve(instance, method, first="least-airtime")
        assert (result.status, result.first, result.first_bound, result.objective) == ("optimal", 0.75, 0.75, 8)
    wifi = mbbmip.Instance([[54]], 1, rate_table="802.11g")
    assert 1 / mbbmip.solve(wifi, first="least-airtime").first == pytest.approx(32, abs=0.3)


def test_a_table_that_would_not_fit_densely_takes_every_road(tmp_path, run, monkeypatch):
    instance = mbbmip.Instance(ring(30_000, 1500), 200, allow_unserved=True, rules=[mbbmip.Bar([0], [1])])
    monkeypatch.setattr(Links, "dense", property(lambda table: table.rate.reshape(table.shape)))  # Only if it is full.
    result = mbbmip.solve(instance, gap=0.05, time_limit=60, certificate="p", checkpoint="c")
    assert result.gap <= 0.05
    assert mbbmip.verify("p", instance).bound == result.bound
    assert mbbmip.as_sent(instance, result).objective == result.objective
    assert len(str(result).splitlines()) < 20
    mbbmip.write(instance, "i.json")
    mbbmip.write(result, "r.json")
    assert (tmp_path / "i.json").stat().st_size < 2 * 10**6
    assert instance_hash(mbbmip.read("i.json")) == instance_hash(instance)
    assert run("check", "i.json", "r.json").exit_code == 0


def test_the_cheapest_cover_of_a_ring():
    instance = mbbmip.Instance(ring(3000, 600) > 0, 600, min_rate=1)
    assert mbbmip.solve(instance, first="fewest-groups", time_limit=60).first == 200


def test_links_and_bandwidth_are_two_views_of_one_table(site):
    assert (site.links.toarray() == site.bandwidth).all()
    assert site.links.nnz == 14
    assert instance_hash(as_sparse(site)) == instance_hash(site)
    huge = mbbmip.Instance(sparse.coo_array(([1], ([0], [0])), (10**6, 10**6)), 1)
    with pytest.raises(InputError, match=r"needs about .* instance\.links"):
        _ = huge.bandwidth


@pytest.mark.parametrize(
    ("table", "words"),
    [
        (sparse.coo_array(([1, 2], ([0, 0], [1, 1]))), "two entries for row 1, column 2"),
        (sparse.csr_array([[0, 0], [0, -3]]), "row 2 .* column 2 .* is -3"),
        (sparse.coo_array((10**9, 2)), "1,000,000,000 nodes, and the limit"),
    ],
)
def test_a_bad_sparse_table_is_refused(table, words):
    with pytest.raises(InputError, match=words):
        mbbmip.Instance(table, 1)


@pytest.mark.parametrize("change", [{"node": [0, 0], "interface": [1, 1]}, {"node": [0, 2]}, {"rate": [1]}])
def test_damaged_links_in_a_file_are_refused(change):
    links = {"shape": [2, 2], "node": [0, 1], "interface": [1, 0], "rate": [3, 4]}
    assert mbbmip.read(io.StringIO(json.dumps({"links": links})), 1).bandwidth.tolist() == [[0, 3], [4, 0]]
    with pytest.raises(InputError, match='"links" needs'):
        mbbmip.read(io.StringIO(json.dumps({"links": links | change})), 1)


def test_a_long_file_of_a_city_is_read_as_links(tmp_path):
    table = ring(40_000, 2000).tocoo()
    frame = pd.DataFrame({"device": table.row, "gateway": table.col, "dbm": -137 + 3 * table.data})
    frame = frame.assign(device="d" + frame.device.astype(str), gateway="g" + frame.gateway.astype(str))
    frame.to_csv(tmp_path / "log.csv", index=False)
    for source in (tmp_path / "log.csv", frame):
        instance = mbbmip.read(source, 5, rssi="lorawan-eu868")
        assert (instance.links.shape, instance.unit) == ((40_000, 2000), "bit/s")
        assert (instance.links.data == np.array([0, 440, 980, 0, 0, 5470])[table.data]).all()


def test_the_stored_samples_open(tmp_path):
    instance = mbbmip.read(DATA / "v4/links.json")
    shutil.copy(DATA / "v4/checkpoint.npz", tmp_path / "c")
    best = mbbmip.solve(instance, checkpoint=tmp_path / "c").objective
    assert mbbmip.verify(DATA / "v4/proof.gz", instance).bound == best
