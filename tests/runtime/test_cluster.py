import json
import os
import shutil
import subprocess
import threading
from contextlib import ExitStack, contextmanager
from types import SimpleNamespace

import pandas as pd
import pytest
from distributed import Client

import grnlib
from grnlib import esc, synthetic
from grnlib._runtime import cluster as dask_cluster
from grnlib._runtime.parallel import Workers

pytestmark = pytest.mark.extended
LOCAL = ("--no-dashboard", "--host", "127.0.0.1", "--dashboard-address", "127.0.0.1:0")


@pytest.fixture(scope="module")
def dask(running, tmp_path_factory):
    """A context manager that runs `dask ...` on 127.0.0.1."""
    folder = tmp_path_factory.mktemp("dask")

    def start(*arguments, **environment):
        environment = os.environ | {"DASK_DISTRIBUTED__DIAGNOSTICS__NVML": "False"} | environment
        return running("dask", *arguments, *LOCAL, stderr=subprocess.DEVNULL, env=environment, cwd=folder)

    return start


@pytest.fixture(scope="module")
def new_scheduler(dask, free_port, tmp_path_factory):
    """A context manager that gives a real scheduler, which cannot import grnlib."""
    without = tmp_path_factory.mktemp("without")
    (without / "grnlib.py").write_text("raise ModuleNotFoundError('no grnlib')")

    @contextmanager
    def start():
        port = free_port()
        with dask("scheduler", "--port", port, PYTHONPATH=str(without)) as process:
            address = f"tcp://127.0.0.1:{port}"
            Client(address, timeout=60, set_as_default=False).close()
            yield SimpleNamespace(address=address, process=process)

    return start


@pytest.fixture(scope="module")
def shared_scheduler(new_scheduler):
    with new_scheduler() as scheduler:
        yield scheduler


@pytest.fixture
def cluster(request, shared_scheduler, new_scheduler, dask, root, tmp_path, wait_for):
    """A `scheduler` at an `address`, with no workers. `worker(**environment)` adds one for this test."""
    with ExitStack() as stack:
        scheduler = stack.enter_context(new_scheduler()) if hasattr(request, "param") else shared_scheduler
        with Client(scheduler.address, timeout=60, set_as_default=False) as client:
            wait_for(lambda: not client.nthreads())

        def worker(**environment):
            with Client(scheduler.address, timeout=60, set_as_default=False) as client:
                count = len(client.nthreads())
                arguments = ("worker", scheduler.address, "--nthreads", 1, "--no-nanny", "--local-directory", tmp_path)
                process = stack.enter_context(dask(*arguments, **{"PYTHONPATH": str(root)} | environment))
                client.wait_for_workers(count + 1, timeout=60)
            return process

        yield SimpleNamespace(address=scheduler.address, scheduler=scheduler.process, worker=worker)


@pytest.fixture(scope="module")
def table():
    return synthetic.random_table(synthetic.random_network(20, 0), 0.01, 0)


@pytest.fixture
def fit_and_kill(table, tmp_path, wait_for):
    """Fits on a cluster, and kills these processes once a few genes are done."""

    def run(address, *victims):
        def kill():
            wait_for(lambda: len(list(tmp_path.glob("saved/*/[!.]*.json"))) >= 2)
            for process in victims:
                process.kill()

        killer = threading.Thread(target=kill)
        killer.start()
        try:
            return grnlib.lasso(table, decay=0.1, scheduler=address, checkpoint=tmp_path / "saved")
        finally:
            killer.join()

    return run


def altered(root, folder, name, text):
    shutil.copytree(root / "grnlib", folder / "grnlib")
    with (folder / "grnlib" / name).open("a") as file:
        file.write(text)
    return {"PYTHONPATH": str(folder)}


def test_one_worker_may_die_and_the_last_may_not(cluster, fit_and_kill, table, small, tmp_path, monkeypatch):
    few = small[1].take(range(17))
    workers = [cluster.worker(), cluster.worker()]
    assert grnlib.likelihood(few, scheduler=cluster.address) == grnlib.likelihood(few, jobs=1)
    expected = grnlib.lasso(table, decay=0.1, jobs=1)
    assert fit_and_kill(cluster.address, workers[0]) == expected

    monkeypatch.setattr(dask_cluster, "NEXT_WORKER", 1)
    with pytest.raises(grnlib.GrnError, match="Every Dask worker is gone"):
        fit_and_kill(cluster.address, workers[1])
    assert grnlib.lasso(table, decay=0.1, jobs=1, checkpoint=tmp_path / "saved") == expected


@pytest.mark.parametrize("cluster", ["a scheduler of its own"], indirect=True)
def test_a_dead_scheduler_is_named_without_a_traceback(cluster, fit_and_kill, capfd, caplog):
    cluster.worker()
    with pytest.raises(grnlib.GrnError, match="Lost the Dask scheduler"):
        fit_and_kill(cluster.address, cluster.scheduler)
    assert "Traceback" not in capfd.readouterr().err + caplog.text


@pytest.mark.parametrize(
    ("name", "text", "message"),
    [
        ("model.py", "STEP = 0.5\n", "another version of grnlib"),
        ("__init__.py", "raise ModuleNotFoundError('no grnlib')\n", "worker lacks this grnlib"),
    ],
)
def test_a_worker_with_other_code_is_refused(cluster, table, root, tmp_path, name, text, message):
    cluster.worker(**altered(root, tmp_path / "other", name, text))
    with pytest.raises(grnlib.GrnError, match=message):
        grnlib.lasso(table, scheduler=cluster.address)


def test_no_worker_at_all_and_a_tasks_own_error(cluster, monkeypatch):
    monkeypatch.setattr(dask_cluster, "FIRST_WORKER", 0)
    with Workers(scheduler=cluster.address) as workers, pytest.raises(grnlib.GrnError, match="No worker joined"):
        list(workers.run(abs, [("a", (-1,))]))
    cluster.worker()
    with Workers(scheduler=cluster.address) as workers, pytest.raises(FileNotFoundError):
        list(workers.run(os.stat, [("a", ("absent",))]))


def test_a_written_design_on_a_cluster(command, cluster, tmp_path):
    design = {"name": '="x"; 1/0 # {y}', "states": ["ESC"], "genes": ["Oct4", "Nanog"], "folds": [0.5], "replicates": 4}
    (tmp_path / "grid.yml").write_text(json.dumps({"design": [design], "method": "likelihood"}))
    assert len(esc.table(design)) == 12
    cluster.worker()
    assert command("sweep", tmp_path / "grid.yml", "--out", tmp_path / "out", "--scheduler", cluster.address)[0] == 0
    results = pd.read_csv(tmp_path / "out" / "results.csv")
    assert results.design.tolist() == ["'" + design["name"]] and results.strong.notna().all()


def test_a_sweep_without_notebooks_sends_its_studies_to_a_cluster(command, cluster, tmp_path):
    pytest.importorskip("roadrunner")
    (tmp_path / "grid.yml").write_text("network: three-fate\nnoise_model: intrinsic\nmethod: z_score\nseed: [0, 1, 2]")
    cluster.worker()
    for name, flags in {"there": ["--scheduler", cluster.address], "here": ["--jobs", 1]}.items():
        assert command("sweep", tmp_path / "grid.yml", "--out", tmp_path / name, "--notebooks", "none", *flags)[0] == 0
    assert (tmp_path / "there" / "edges.csv").read_text() == (tmp_path / "here" / "edges.csv").read_text()
