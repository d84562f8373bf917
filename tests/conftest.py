import gc
import os
import socket
import subprocess
import sys
import time
from contextlib import contextmanager
from pathlib import Path

import matplotlib
import pytest
from hypothesis import settings

import grnlib
from grnlib import cli, esc, synthetic
from grnlib._runtime import startup

matplotlib.use("Agg")
gc.set_threshold(startup.THRESHOLD)
settings.register_profile("seeded", derandomize=True, deadline=None, max_examples=25, database=None)
settings.load_profile("seeded")


def pytest_collection_modifyitems(items):
    """The longest files first, so that the cores finish together."""
    items.sort(key=lambda item: item.path.parent.name not in ("notebooks", "browser"))


def _free_port():
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        return probe.getsockname()[1]


def _wait_for(condition, seconds=120):
    deadline = time.monotonic() + seconds
    while not condition():
        assert time.monotonic() < deadline, "timed out"
        time.sleep(0.02)


@contextmanager
def _running(*arguments, **options):
    process = subprocess.Popen([sys.executable, "-m", *map(str, arguments)], **options)
    try:
        yield process
    finally:
        process.kill()
        process.wait()


@pytest.fixture(scope="session")
def free_port():
    return _free_port


@pytest.fixture(scope="session")
def wait_for():
    return _wait_for


@pytest.fixture(scope="session")
def running():
    """A context manager that runs `python -m ...` and kills it on the way out."""
    return _running


@pytest.fixture(scope="session", autouse=True)
def no_downloads(tmp_path_factory):
    """Any attempt to fetch the public data meets a port of our own that refuses it."""
    with socket.socket() as closed, pytest.MonkeyPatch.context() as patch:
        closed.bind(("127.0.0.1", 0))
        patch.setenv("GRNLIB_MIRROR", f"http://127.0.0.1:{closed.getsockname()[1]}")
        patch.setenv("GRNLIB_CACHE", str(tmp_path_factory.mktemp("cache")))
        patch.setenv("no_proxy", "127.0.0.1")
        yield


@pytest.fixture(scope="session")
def root():
    return Path(__file__).parents[1]


@pytest.fixture(scope="session")
def reference():
    if not os.environ.get("GRNLIB_DATA"):
        pytest.skip("needs the reference data: set GRNLIB_DATA")
    return Path(os.environ["GRNLIB_DATA"])


@pytest.fixture(scope="session")
def esc_fit(tmp_path_factory, worker_id):
    """The first process that needs this fit saves it for the others of the same run."""
    table, own = esc.table("pairs", 0.05, seed=500), tmp_path_factory.getbasetemp()
    saved = (own if worker_id == "master" else own.parent) / "esc_fit.json"
    if not saved.exists():
        grnlib.save_model(grnlib.likelihood(table, **esc.GIVEN), saved)
    return grnlib.load_model(saved), table


@pytest.fixture(scope="session")
def small():
    truth = synthetic.random_network(8, seed=3)
    return truth, synthetic.random_table(truth, 0.01, seed=3, pairs=40)


@pytest.fixture
def command(capsys):
    """Runs `grnlib ...` and returns (status, stderr)."""

    def run(*arguments):
        try:
            status = cli.main([str(argument) for argument in arguments])
        except SystemExit as stop:
            status = stop.code
        return status, capsys.readouterr().err

    return run
