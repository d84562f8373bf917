import errno
import os
import stat
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor

import pytest

from grnlib._runtime.atomic import atomic, together
from grnlib.files import write_text


def contents(folder):
    return {path.name: path.read_text() for path in folder.iterdir()}


@pytest.mark.parametrize("exists", [True, False])
def test_a_symlink_stays_and_its_target_is_written(tmp_path, exists):
    target, link = tmp_path / "store" / "real.csv", tmp_path / "link.csv"
    if exists:
        write_text(target, "old")
    link.symlink_to("store/real.csv")
    write_text(link, "new")
    assert link.is_symlink() and contents(target.parent) == {"real.csv": "new"}


@pytest.mark.parametrize("mode", [0o600, 0o664, 0o444])
def test_a_file_keeps_its_mode_and_is_never_more_open_meanwhile(tmp_path, mode):
    path = tmp_path / "table.csv"
    path.write_text("old")
    path.chmod(mode)
    with atomic(path) as scratch:
        assert not scratch.stat().st_mode & 0o077
        scratch.write_text("new")
    assert stat.S_IMODE(path.stat().st_mode) == mode and path.read_text() == "new"


def test_a_new_file_is_like_any_other_even_with_the_longest_name(tmp_path):
    (tmp_path / "plain").touch()
    write_text(tmp_path / ("x" * 255), "new")
    assert (tmp_path / ("x" * 255)).stat().st_mode == (tmp_path / "plain").stat().st_mode


def test_a_fifo_is_written_into(tmp_path):
    os.mkfifo(pipe := tmp_path / "pipe")
    reader = os.open(pipe, os.O_RDONLY | os.O_NONBLOCK)
    write_text(pipe, "through")
    assert os.read(reader, 100) == b"through" and pipe.is_fifo()
    os.close(reader)


def test_a_table_on_standard_output_is_appended_without_messages(tmp_path):
    (tmp_path / "in.csv").write_text("sample,perturbed,X,Y\na,,2.0,3.0\nb,X,1.0,2.0\n")
    (tmp_path / "log").write_text("before\n")
    with (tmp_path / "log").open("a") as log:
        command = [sys.executable, "-m", "grnlib", "check", "in.csv", "--out", "/dev/stdout"]
        subprocess.run(command, cwd=tmp_path, stdout=log, stderr=subprocess.DEVNULL, check=True)
    assert (tmp_path / "log").read_text() == "before\n" + (tmp_path / "in.csv").read_text()


def test_a_failed_write_names_its_file_and_changes_nothing(tmp_path):
    write_text(tmp_path / "a", "old")
    with pytest.raises(OSError) as caught, together():
        write_text(tmp_path / "a", "new")
        with atomic(tmp_path / "b"):
            raise OSError(errno.ENOSPC, "No space left on device")
    assert caught.value.filename == str(tmp_path / "b") and contents(tmp_path) == {"a": "old"}


@pytest.mark.parametrize("hard_links", [True, False])
def test_an_interrupt_among_the_renames_is_rolled_back(tmp_path, monkeypatch, hard_links):
    def unsupported(*_):
        raise PermissionError

    def interrupted(source, target, replace=os.replace):
        if target.name == "c":
            raise KeyboardInterrupt
        replace(source, target)

    for name in "ac":
        write_text(tmp_path / name, "old")
    monkeypatch.setattr(os, "replace", interrupted)
    monkeypatch.setattr(os, "link", os.link if hard_links else unsupported)
    with pytest.raises(KeyboardInterrupt), together():
        for name in "abc":
            write_text(tmp_path / name, "new")
    assert contents(tmp_path) == {"a": "old", "c": "old"}


def test_files_wait_for_their_own_block_only(tmp_path):
    with together():
        write_text(tmp_path / "a", "new")
        with ThreadPoolExecutor() as pool:
            pool.submit(write_text, tmp_path / "b", "other").result()
        assert not (tmp_path / "a").exists() and (tmp_path / "b").exists()
    assert contents(tmp_path) == {"a": "new", "b": "other"}
