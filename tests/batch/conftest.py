import contextlib
import sys
import threading

import nbformat
import pytest
from papermill.engines import NBClientEngine


@pytest.fixture(scope="session")
def notebook_of():
    """A notebook of code cells, the first of them its parameters, each with an output from some earlier run."""

    def build(*sources):
        stale = {"execution_count": 1, "outputs": [nbformat.v4.new_output("stream", text="from an earlier run")]}
        cells = [nbformat.v4.new_code_cell(source, **stale) for source in sources]
        cells[0].metadata.tags = ["parameters"]
        kernel = {"name": "python3", "language": "python", "display_name": "Python 3"}
        return nbformat.v4.new_notebook(cells=cells, metadata={"kernelspec": kernel})

    return build


@pytest.fixture
def in_process(monkeypatch):
    """Runs a notebook's cells with `exec` in place of a kernel, for tests of what is run rather than of how."""
    lock = threading.Lock()

    def run(notebook, *_, resources, on_cell_execute, on_cell_executed, **__):
        namespace = {}
        with lock, contextlib.chdir(resources["metadata"]["path"]):
            for cell in notebook.cells:
                cell.outputs = []
                on_cell_execute(cell=cell)
                try:
                    exec(cell.source, namespace)
                except AssertionError as error:
                    raise RuntimeError(error) from None
                on_cell_executed()

    monkeypatch.setattr(NBClientEngine, "execute_notebook", run)


@pytest.fixture
def terminal(capsys, monkeypatch):
    """Makes the captured stderr pass for a terminal."""
    monkeypatch.setattr(type(sys.stderr), "isatty", lambda _: True)
