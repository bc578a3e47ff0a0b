"""The package keeps within what a container allows, and promises only the Pythons on which it installs."""

import tomllib

import loky
from support import ROOT

from mbbmip._util import machine
from mbbmip.core.options import Options


def test_the_default_threads_keep_within_a_quota(monkeypatch):
    monkeypatch.setattr(loky, "cpu_count", lambda: 7)
    machine.available_cores.cache_clear()
    try:
        assert Options.checked().threads == 7
    finally:
        machine.available_cores.cache_clear()


def test_a_containers_memory_limit_gives_a_refusal(monkeypatch, tmp_path):
    (tmp_path / "limit").write_text("1000000\n")
    assert machine.memory_shortage(2**27, "It") is None
    monkeypatch.setattr(machine, "_CGROUP_LIMITS", (tmp_path / "missing", tmp_path / "limit"))
    assert "0 GiB are available" in machine.memory_shortage(2**27, "It")


def test_the_readme_promises_the_pythons_that_install():
    project = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]
    least, beyond = (int(part.rpartition(".")[2]) for part in project["requires-python"].split(","))
    assert f"Python 3.{least} to 3.{beyond - 1}" in (ROOT / "README.md").read_text()
