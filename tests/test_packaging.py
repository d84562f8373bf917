import os
import runpy
import subprocess
import sys
import tomllib
import zipfile
from importlib.metadata import requires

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


def test_a_wheel_reproduces_and_builds_the_site_away_from_the_checkout(root, tmp_path):
    subprocess.run([sys.executable, "-m", "build", "--outdir", tmp_path, root], check=True, capture_output=True)
    (wheel,) = tmp_path.glob("*.whl")
    zipfile.ZipFile(wheel).extractall(tmp_path / "site")
    away = {"cwd": tmp_path, "env": os.environ | {"PYTHONPATH": str(tmp_path / "site")}, "check": True}
    where = subprocess.run(
        [sys.executable, "-c", "import grnlib.files as f; print(f.bundled())"], capture_output=True, **away
    )
    assert where.stdout.decode().startswith(str(tmp_path / "site"))
    subprocess.run([sys.executable, "-m", "grnlib", "reproduce", "--only", "11", "--out", "run"], **away)
    assert (tmp_path / "run" / "your_fit" / "report.html").is_file()
    subprocess.run([sys.executable, "-m", "grnlib", "site", "--out", "book"], **away)
    assert {path.stem for path in root.glob("notebooks/*.ipynb")} < {path.stem for path in tmp_path.glob("book/*.html")}
