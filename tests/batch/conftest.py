import nbformat
import pytest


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
