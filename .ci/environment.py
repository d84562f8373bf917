"""Print environment.yml as pyproject.toml implies it."""

import re
import tomllib
from pathlib import Path

CONDA_NAMES = {
    "jupyter-client": "jupyter_client",
    "lazy-loader": "lazy_loader",
    "fastjsonschema": "python-fastjsonschema",
}
NOT_ON_CONDA = {"django-static-mathjax"}


def environment() -> str:
    project = tomllib.loads((Path(__file__).parents[1] / "pyproject.toml").read_text())["project"]
    conda = [f"python{project['requires-python']}"]
    pip: list[str] = []
    # A marker only steers pip to a wheel that exists. conda finds its own builds.
    for requirement in (requirement for requirement in project["dependencies"] if ";" not in requirement):
        name, bound = re.split(r"(?=[<>=])", requirement, maxsplit=1)
        (pip if name in NOT_ON_CONDA else conda).append(CONDA_NAMES.get(name, name) + bound)
    head = "# Written by `make lock` from pyproject.toml.\nname: grnlib\nchannels:\n  - conda-forge\ndependencies:\n"
    lines = [f"  - {package}\n" for package in [*conda, "pip", "pip:"]]
    return head + "".join(lines + [f"      - {package}\n" for package in [*pip, "--editable ."]])


if __name__ == "__main__":
    print(environment(), end="")
