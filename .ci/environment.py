"""Print environment.yml as pyproject.toml implies it."""

import re
import tomllib
from pathlib import Path

CONDA_NAMES = {"jupyter-client": "jupyter_client"}


def environment() -> str:
    project = tomllib.loads((Path(__file__).parents[1] / "pyproject.toml").read_text())["project"]
    packages = [f"python{project['requires-python']}"]
    for requirement in project["dependencies"]:
        name, bound = re.split(r"(?=[<>=])", requirement, maxsplit=1)
        packages.append(CONDA_NAMES.get(name, name) + bound)
    head = "# Written by `make lock` from pyproject.toml.\nname: grnlib\nchannels:\n  - conda-forge\ndependencies:\n"
    return head + "".join(f"  - {package}\n" for package in packages) + "  - pip\n  - pip:\n      - --editable .\n"


if __name__ == "__main__":
    print(environment(), end="")
