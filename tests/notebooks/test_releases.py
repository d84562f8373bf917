"""A notebook that someone copied from a release must still run on today's package."""

import json
import subprocess
from pathlib import Path

import jupytext
import pytest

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


def released_source(root, release, name):
    try:
        return subprocess.check_output(["git", "show", f"{release}:notebooks/src/{name}.py"], cwd=root).decode()
    except (OSError, subprocess.CalledProcessError):
        pytest.skip(f"needs a git checkout that has the release {release}")


@pytest.mark.extended
@pytest.mark.parametrize(("release", "name"), NOTEBOOKS)
def test_a_released_notebook_still_runs(release, name, root, tmp_path, run_here, request):
    source = released_source(root, release, name)
    if "public." in source:
        request.getfixturevalue("reference")
    run_here(f"{name} of {release}", jupytext.reads(source, "py:percent"), SMALLEST, tmp_path)
