import os
import runpy
import shutil
import subprocess
import sys
import tarfile
import tomllib
import zipfile
from importlib.metadata import requires

import pytest
import yaml
from packaging.requirements import Requirement
from packaging.utils import canonicalize_name


def test_environment_yml_follows_pyproject(root):
    expected = runpy.run_path(str(root / ".ci" / "environment.py"))["environment"]()
    assert (root / "environment.yml").read_text() == expected, "run make lock"


def test_the_lock_holds_exactly_what_pyproject_needs(root):
    project = tomllib.loads((root / "pyproject.toml").read_text())["project"]
    pins = map(Requirement, (root / "requirements.lock").read_text().splitlines())
    locked = {canonicalize_name(p.name): str(p.specifier)[2:] for p in pins if not p.marker or p.marker.evaluate()}
    pending = [
        Requirement(text)
        for group in (project["dependencies"], *project["optional-dependencies"].values())
        for text in group
    ]
    pending = [need for need in pending if not need.marker or need.marker.evaluate()]
    seen = set()
    while pending:
        need = pending.pop()
        name = canonicalize_name(need.name)
        assert name in locked and need.specifier.contains(locked[name], prereleases=True), f"{need}: run make lock"
        for extra in {"", *need.extras} - {extra for other, extra in seen if other == name}:
            seen.add((name, extra))
            further = map(Requirement, requires(name) or [])
            pending += [r for r in further if not r.marker or r.marker.evaluate({"extra": extra})]
    assert {name for name, _ in seen} == set(locked), "run make lock"


def test_the_citation_is_for_this_version(root):
    citation = yaml.safe_load((root / "CITATION.cff").read_text())
    assert citation["version"] == tomllib.loads((root / "pyproject.toml").read_text())["project"]["version"]
    assert {"cff-version", "message", "title", "authors"} <= citation.keys()
    assert all({"type", "title", "authors"} <= reference.keys() for reference in citation["references"])


def build_wheel(root, copy):
    """Builds through an sdist, from a `copy` of the checkout with a user's files in it. Also gives what it tracks."""
    for name in ("grnlib", "notebooks", "data", "docs", "figures", ".ci"):
        shutil.copytree(root / name, copy / name, ignore=shutil.ignore_patterns("__pycache__", "output", ".ipynb_*"))
    for name in ("pyproject.toml", "README.md", "LICENSE", "CITATION.cff"):
        shutil.copy(root / name, copy)
    for command in (["init", "-q"], ["add", "."]):
        subprocess.run(["git", *command], cwd=copy, check=True)
    tracked = subprocess.check_output(["git", "ls-files"], cwd=copy, text=True).split()
    for name in ("data/mine.csv", "notebooks/17_mine.ipynb", "grnlib/mine.py", "docs/mine.md", "mine.txt"):
        (copy / name).write_text("private")
    subprocess.run([sys.executable, "-m", "build", copy], check=True, capture_output=True)
    with tarfile.open(next(copy.glob("dist/*.tar.gz"))) as sdist:
        assert not [name for name in sdist.getnames() if "mine" in name]
        assert any(name.endswith("/CITATION.cff") for name in sdist.getnames())
    return next(copy.glob("dist/*.whl")), tracked


@pytest.fixture(scope="module")
def wheel(root, tmp_path_factory):
    return build_wheel(root, tmp_path_factory.mktemp("checkout"))


@pytest.mark.extended
def test_a_wheel_holds_the_projects_files_and_none_of_the_users(wheel):
    names = {name for name in zipfile.ZipFile(wheel[0]).namelist() if name.startswith("grnlib/")}
    tracked = {name for name in wheel[1] if not name.startswith((".ci/", "notebooks/src/", "pyproject"))}
    assert {name.removeprefix("grnlib/_bundle/") for name in names} == tracked


@pytest.mark.extended
def test_a_wheel_reproduces_away_from_the_checkout(wheel, tmp_path):
    """tests/browser/test_book.py builds the book from a wheel."""
    zipfile.ZipFile(wheel[0]).extractall(tmp_path / "site")
    away = {"cwd": tmp_path, "env": os.environ | {"PYTHONPATH": str(tmp_path / "site")}, "check": True}
    where = subprocess.run(
        [sys.executable, "-c", "import grnlib.files as f; print(f.bundled())"], capture_output=True, **away
    )
    assert where.stdout.decode().startswith(str(tmp_path / "site"))
    subprocess.run([sys.executable, "-m", "grnlib", "reproduce", "--only", "11", "--out", "run"], **away)
    assert (tmp_path / "run" / "your_fit" / "report.html").is_file()
