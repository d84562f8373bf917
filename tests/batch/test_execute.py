import tempfile

import nbformat
import pytest

from grnlib.batch.execute import execute


def printed(text):
    cells = [cell for cell in nbformat.reads(text, 4).cells if cell.cell_type == "code"]
    return ["".join(output.get("text") or output.ename for output in cell.outputs) for cell in cells]


@pytest.mark.slow
@pytest.mark.parametrize(
    ("fault", "name"),
    [("import time; time.sleep(60)", "Timeout"), ("import os; os._exit(1)", "DeadKernel"), ("1 / 0", "ZeroDivision")],
)
def test_a_failed_run_shows_what_ran_and_its_error(notebook_of, tmp_path, fault, name):
    notebook = notebook_of("noise = 0.01", "print(noise)", fault, "print('after')")
    text, error = execute(notebook, {"noise": 0.2}, tmp_path, timeout=3 if name == "Timeout" else 60)
    *before, failed, after = printed(text)
    assert before == ["", "", "0.2\n"] and name in failed and name in error and after == ""
    assert "This run failed, in code cell 4" in text and "earlier run" not in text
    assert notebook.cells[1].outputs[0].text == "from an earlier run"


@pytest.mark.slow
def test_a_long_temporary_folder_and_relative_folders_reach_the_kernel(notebook_of, tmp_path, monkeypatch):
    (long := tmp_path / ("x" * 120)).mkdir()
    monkeypatch.setattr(tempfile, "tempdir", str(long))
    monkeypatch.setenv("TMPDIR", str(long))
    monkeypatch.setenv("GRNLIB_DATA", "$HOME data")
    monkeypatch.chdir(tmp_path)
    text, error = execute(notebook_of("", "import os; print(os.environ['GRNLIB_DATA'])"), {}, tmp_path / "elsewhere")
    assert error is None and printed(text)[1] == f"{tmp_path}/$HOME data\n"
