import signal

import pytest
from click.testing import CliRunner
from support import SITE

import mbbmip
from mbbmip import registry
from mbbmip.cli import cli
from mbbmip.compiled import jit, warm_up


def pytest_addoption(parser):
    parser.addoption("--tables", type=int, help="how many random tables each agreement test solves")


@pytest.fixture(autouse=True)
def _compiled_kernels(monkeypatch):
    """Tiny tables run uncompiled, but they are what the referee can check."""
    monkeypatch.setattr(jit, "TINY", 0)


@pytest.fixture(scope="session", autouse=True)
def _warm_cache():
    """With an empty cache, a solve under a time limit would not wait for its own method."""
    for toy in warm_up.toys():
        warm_up.compile_now(toy)


@pytest.fixture(scope="session", autouse=True)
def _ctrl_c():
    """A background job ignores it."""
    signal.signal(signal.SIGINT, signal.default_int_handler)


@pytest.fixture(autouse=True)
def _own_registry(monkeypatch):
    monkeypatch.setattr(registry, "_METHODS", dict(registry._METHODS))


@pytest.fixture
def tables(request):
    """Give the seeds of a test's random tables: its own quick share, unless --tables asks for more."""
    return lambda share: range(request.config.getoption("--tables") or share)


@pytest.fixture
def site():
    return mbbmip.read(SITE, k=3)


@pytest.fixture(autouse=True)
def _empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.fixture
def run():
    """Run the command line in this process."""
    return lambda *arguments, **options: CliRunner().invoke(
        cli, list(map(str, arguments)), catch_exceptions=False, **options
    )
