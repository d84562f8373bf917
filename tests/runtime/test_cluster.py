import os
import shutil
import threading

import pytest

import grnlib
from grnlib import synthetic
from grnlib._runtime import cluster as dask_cluster
from grnlib._runtime.parallel import Workers

pytestmark = pytest.mark.slow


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


def test_a_dead_scheduler_is_named_without_a_traceback(cluster, fit_and_kill, capfd, caplog):
    cluster.worker()
    with pytest.raises(grnlib.GrnError, match="Lost the Dask scheduler"):
        fit_and_kill(cluster.address, cluster.scheduler)
    assert "Traceback" not in capfd.readouterr().err + caplog.text


@pytest.mark.parametrize(
    ("name", "text", "message"),
    [
        ("inference/lasso/validation.py", "STEP = 0.5\n", "another version of grnlib"),
        ("__init__.py", "raise ModuleNotFoundError('no grnlib')\n", "worker lacks this grnlib"),
    ],
)
def test_a_worker_with_other_code_is_refused(cluster, table, root, tmp_path, name, text, message):
    cluster.worker(**altered(root, tmp_path / "other", name, text))
    with pytest.raises(grnlib.GrnError, match=message):
        grnlib.lasso(table, scheduler=cluster.address)


def test_no_worker_at_all_and_a_tasks_own_error(cluster, monkeypatch):
    with monkeypatch.context() as patch, Workers(scheduler=cluster.address) as workers:
        patch.setattr(dask_cluster, "FIRST_WORKER", 0)
        with pytest.raises(grnlib.GrnError, match="No worker joined"):
            list(workers.run(abs, [("a", (-1,))]))
    cluster.worker()
    with Workers(scheduler=cluster.address) as workers, pytest.raises(FileNotFoundError):
        list(workers.run(os.stat, [("a", ("absent",))]))
