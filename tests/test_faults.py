"""What the commands do when the machine lets them down."""

import errno
import os
import re
import shutil
import signal
import subprocess
import sys
from unittest.mock import patch

import psutil
import pytest

import grnlib
from grnlib import synthetic
from grnlib._runtime import parallel, provenance
from grnlib.export import report
from grnlib.files import write_text
from grnlib.inference import memory
from grnlib.inference.likelihood import bootstrap, estimator, method


def saved(folder):
    return list(folder.glob(".checkpoint/*/[!.]*.json"))


def alive(processes):
    def runs(process):
        try:
            return process.status() != psutil.STATUS_ZOMBIE
        except psutil.NoSuchProcess:
            return False

    return list(filter(runs, processes))


def test_a_full_disk_keeps_the_old_results_and_the_finished_fit(command, root, tmp_path, monkeypatch):
    def full(*_):
        raise OSError(errno.ENOSPC, "No space left on device", "report.html")

    arguments = ("fit", root / "data" / "template.csv", "--quiet", "--out", tmp_path)
    assert command(*arguments, "--method", "lasso")[0] == 0
    old = {path.name: path.read_bytes() for path in tmp_path.iterdir()}
    with monkeypatch.context() as disk:
        disk.setattr(report, "write_text", full)
        assert command(*arguments) == (1, "grnlib: report.html: No space left on device.\n")
    assert {path.name: path.read_bytes() for path in tmp_path.iterdir() if path.is_file()} == old

    for module, task in ((estimator, "fit_gene"), (method, "_predict_fold"), (bootstrap, "refit")):
        monkeypatch.setattr(module, task, lambda *_: pytest.fail("finished work was done again"))
    assert command(*arguments)[0] == 0
    assert grnlib.load_model(tmp_path / "model.json").method == "likelihood"
    assert {path.name for path in tmp_path.iterdir()} == old.keys()


def test_predictions_and_intervals_appear_together(command, esc_fit, tmp_path):
    grnlib.save_model(esc_fit[0], tmp_path / "model.json")
    esc_fit[1].take([0]).save(tmp_path / "starts.csv")
    (tmp_path / "limits").mkdir()
    outputs = ("--out", tmp_path / "out.csv", "--intervals", tmp_path / "limits")
    status, errors = command("predict", tmp_path / "model.json", tmp_path / "starts.csv", *outputs)
    assert status == 1 and "limits: Is a directory" in errors and not (tmp_path / "out.csv").exists()


@pytest.mark.parametrize(
    ("error", "status", "message"), [(KeyboardInterrupt, 130, "Interrupted"), (MemoryError, 1, "Out of memory")]
)
def test_an_interrupt_or_a_lack_of_memory_gets_one_line(command, monkeypatch, error, status, message):
    def fail(*_, **__):
        raise error

    monkeypatch.setattr(grnlib, "read_table", fail)
    handler = signal.getsignal(signal.SIGTERM)
    try:
        outcome = command("check", "any.csv")
    except error:
        pytest.fail("not handled")
    assert outcome[0] == status and message in outcome[1] and outcome[1].count("\n") == 1
    assert signal.getsignal(signal.SIGTERM) == handler


# The real command line and workers, around work that only leaves a checkpoint and waits.
WAITING = """
import pathlib, sys, time
from grnlib import cli
from grnlib._runtime.parallel import Workers

def wait(path):
    path.touch()
    time.sleep(600)

def fit(out, jobs, **_):
    folder = pathlib.Path(out, ".checkpoint", "question")
    folder.mkdir(parents=True)
    with Workers(jobs) as workers:
        list(workers.run(wait, [(name, (folder / f"{name}.json",)) for name in "ab"]))

cli.commands.fit = fit
sys.exit(cli.main())
"""


@pytest.mark.slow
@pytest.mark.parametrize("program", ["waiting", pytest.param("grnlib", marks=pytest.mark.extended)])
@pytest.mark.parametrize(
    ("victim", "sent", "status", "message"),
    [
        ("command", signal.SIGTERM, 143, "Terminated"),
        ("command", signal.SIGKILL, -9, None),
        ("worker", signal.SIGKILL, 1, "worker process was killed"),
    ],
)
def test_a_signal_leaves_no_process_behind(root, tmp_path, running, wait_for, program, victim, sent, status, message):
    (tmp_path / "waiting.py").write_text(WAITING)
    if program == "grnlib":
        synthetic.random_table(synthetic.random_network(40, 0), 0.05, 0).save(tmp_path / "table.csv")
    arguments = ("fit", tmp_path / "table.csv", "--out", tmp_path, "--jobs", 2, "--quiet")
    away = {"cwd": tmp_path, "env": os.environ | {"PYTHONPATH": str(root)}}
    with (tmp_path / "log").open("w") as log, running(program, *arguments, stderr=log, **away) as process:
        wait_for(lambda: len(saved(tmp_path)) >= 2)
        children = psutil.Process(process.pid).children(recursive=True)
        workers = [child for child in children if "LokyProcess" in " ".join(child.cmdline())]
        assert len(workers) == 2
        (process if victim == "command" else workers[0]).send_signal(sent)
        assert process.wait(60) == status
        wait_for(lambda: not alive(children), 30)
    assert saved(tmp_path) and not (tmp_path / "model.json").exists()
    assert not message or re.fullmatch(f"grnlib: .*{message}.*\n", (tmp_path / "log").read_text())


@pytest.mark.extended
def test_a_killed_command_resumes_to_the_same_model(small, tmp_path, running, wait_for, command):
    def tasks_run(folder):
        with patch.object(parallel, "_call", wraps=parallel._call) as call:
            assert command(*arguments, tmp_path / folder)[0] == 0
        return call.call_count

    small[1].save(tmp_path / "table.csv")
    arguments = ("fit", tmp_path / "table.csv", "--out")
    with running("grnlib", *arguments, tmp_path / "a", stderr=subprocess.DEVNULL):
        wait_for(lambda: len(saved(tmp_path / "a")) > 10)
    assert not (tmp_path / "a" / "model.json").exists()
    finished = len(saved(tmp_path / "a"))
    assert tasks_run("a") <= tasks_run("b") - finished
    assert (tmp_path / "a" / "model.json").read_text() == (tmp_path / "b" / "model.json").read_text()


@pytest.mark.slow
def test_simulation_works_where_no_cache_can_be_written(root, tmp_path):
    """A file in each folder's place stops root too, as permissions would not."""
    shutil.copytree(root / "grnlib", tmp_path / "grnlib", ignore=shutil.ignore_patterns("__pycache__"))
    for blocked in (tmp_path / "grnlib" / "__pycache__", tmp_path / "home"):
        blocked.touch()
    environment = {name: value for name, value in os.environ.items() if not name.startswith(("NUMBA", "XDG"))}
    code = "import grnlib as g; print(g.steady_state(g.Network.from_terms({'X': {'1': (0.5, 1)}}, 0.25), {'X': 1}))"
    away = {"cwd": tmp_path, "env": environment | {"HOME": str(tmp_path / "home")}}
    assert subprocess.check_output([sys.executable, "-c", code], text=True, **away) == "{'X': 2.0}\n"


def test_help_loads_no_numerical_library():
    code = "import sys, grnlib.cli; grnlib.cli.parser().format_help(); print(*sys.modules)"
    assert not {"numpy", "numba", "pandas"} & {
        *subprocess.check_output([sys.executable, "-c", code], text=True).split()
    }


@pytest.mark.parametrize(
    ("own", "files"),
    [
        (
            "0::/batch/job/step",
            {
                "memory.max": "max",
                "batch/job/memory.max": 900,
                "batch/job/memory.current": 500,
                "batch/job/memory.stat": "anon 400\ninactive_file 100",
                "batch/job/step/memory.max": 2000,
            },
        ),
        (
            "5:cpu:/other\n4:memory:/batch/job",
            {
                "memory/memory.limit_in_bytes": 2**63,
                "memory/batch/job/memory.limit_in_bytes": 900,
                "memory/batch/job/memory.usage_in_bytes": 500,
                "memory/batch/job/memory.stat": "inactive_file 7\ntotal_inactive_file 100",
            },
        ),
        ("0::/seen/from/the/host", {"memory.max": 500}),
    ],
    ids=["version 2", "version 1", "container"],
)
def test_free_memory_is_the_least_that_any_enclosing_cgroup_leaves(tmp_path, monkeypatch, own, files):
    for name, text in {"own": own, **files}.items():
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / name).write_text(f"{text}\n")
    monkeypatch.setattr(memory, "OWN_CGROUPS", tmp_path / "own")
    monkeypatch.setattr(memory, "CGROUPS", tmp_path)
    assert memory.available_bytes() == 500


def test_the_source_checksum_covers_every_file_that_is_read_at_run_time(tmp_path, monkeypatch):
    monkeypatch.setattr(provenance, "__file__", str(tmp_path / "_runtime" / "provenance.py"))
    checksums = {provenance._source_checksum()}
    for name in ("model.py", "__init__.pyi", "export/templates/report.html"):
        write_text(tmp_path / name, "text")
        checksums.add(provenance._source_checksum())
    assert len(checksums) == 4


def python(code, *arguments, **environment):
    command = [sys.executable, "-c", code, *map(str, arguments)]
    return subprocess.run(command, env=os.environ | environment, capture_output=True, text=True)


COMPILE = """
import numpy
from grnlib._runtime.compiled import dot
print(dot(numpy.ones(3), numpy.ones(3)), sum(dot.stats.cache_hits.values()))
"""


@pytest.mark.slow
def test_a_damaged_or_unwritable_numba_cache_only_costs_a_compilation(tmp_path):
    def run(first=""):
        return python(first + COMPILE, NUMBA_CACHE_DIR=str(tmp_path)).stdout

    # The limit on file sizes is like a full disk: numba can make its files, and cannot fill them.
    assert run("import resource; resource.setrlimit(resource.RLIMIT_FSIZE, (10, 10))") == "3.0 0\n"
    run()
    for ending in ("nbi", "nbc"):
        (file,) = tmp_path.rglob(f"*.{ending}")
        file.write_bytes(file.read_bytes()[:200])
        assert [run(), run()] == ["3.0 0\n", "3.0 1\n"]


NO_SEMAPHORES = """
import _multiprocessing, sys
class Refused(_multiprocessing.SemLock):
    def __new__(*arguments, **keywords):
        raise OSError(38, "Function not implemented")
_multiprocessing.SemLock = Refused
from grnlib.cli import main
sys.exit(main())
"""


@pytest.mark.slow
def test_a_fit_needs_no_semaphores(root, tmp_path):
    table = root / "data" / "template.csv"
    done = python(NO_SEMAPHORES, "fit", table, "--method", "lasso", "--jobs", 1, "--out", tmp_path)
    assert done.returncode == 0 and (tmp_path / "report.html").exists(), done.stderr


@pytest.mark.skipif(not psutil.LINUX, reason="only Linux enforces these limits")
@pytest.mark.parametrize(("kind", "used"), [("RLIMIT_AS", "vms"), ("RLIMIT_DATA", "data")])
def test_a_ulimit_refuses_a_fit_before_it_starts(small, kind, used):
    process, kind = psutil.Process(), getattr(psutil, kind)
    before = process.rlimit(kind)
    process.rlimit(kind, (getattr(process.memory_info(), used) + 10**8, before[1]))
    try:
        with pytest.raises(grnlib.GrnError, match="0.1 GB is left under the ulimit"):
            grnlib.fit(small[1])
    finally:
        process.rlimit(kind, before)
