"""A notebook that someone copied from a release must still run on today's package."""

import ast
import json
import subprocess
from pathlib import Path

import jupytext
import matplotlib
import pandas as pd
import pytest
from matplotlib import pyplot as plt

SAMPLES = sorted((Path(__file__).parents[1] / "samples").glob("interface_*.json"))
NOTEBOOKS = [
    (path.stem.removeprefix("interface_"), name)
    for path in SAMPLES
    for name in json.loads(path.read_text())["parameters"]
]
SMALLEST = {
    "seeds": 1,
    "noises": [0.01],
    "sizes": [5],
    "dream_sizes": [10],
    "molecules": [3],
    "cells": 10,
    "repeats": 1,
}
RICH_DISPLAYS = ("_repr_html_", "_repr_latex_", "_repr_markdown_", "_repr_mimebundle_")


def released_source(root, release, name):
    try:
        return subprocess.check_output(["git", "show", f"{release}:notebooks/src/{name}.py"], cwd=root).decode()
    except (OSError, subprocess.CalledProcessError):
        pytest.skip(f"needs a git checkout that has the release {release}")


def run_cell(source, label, namespace):
    """Run a cell and render its last value, as a kernel would. Sharing one process saves every notebook's imports."""
    tree = ast.parse(source)
    last = tree.body.pop() if isinstance(tree.body[-1], ast.Expr) else ast.parse("None").body[0]
    exec(compile(tree, label, "exec"), namespace)
    value = eval(compile(ast.Expression(last.value), label, "eval"), namespace)
    for method in RICH_DISPLAYS:
        if hasattr(value, method):
            getattr(value, method)()
    plt.close("all")


@pytest.mark.extended
@pytest.mark.parametrize(("release", "name"), NOTEBOOKS)
def test_a_released_notebook_still_runs(release, name, root, tmp_path, monkeypatch, request):
    source = released_source(root, release, name)
    if "public." in source:
        request.getfixturevalue("reference")
    monkeypatch.chdir(tmp_path)
    namespace = {"__name__": "__main__"}
    with matplotlib.rc_context(), pd.option_context("display.max_colwidth", None):
        for number, cell in enumerate(jupytext.reads(source, "py:percent").cells):
            if cell.cell_type == "code":
                run_cell(cell.source, f"<{name} of {release}, cell {number}>", namespace)
            if "parameters" in cell.metadata.get("tags", []):
                namespace |= {key: value for key, value in SMALLEST.items() if key in namespace}
