"""Which software made a result, so that work by different code is never mixed."""

import hashlib
import json
import platform
from functools import cache
from importlib.metadata import version
from pathlib import Path
from typing import Any

NUMERICAL = ("numpy", "scipy", "numba")
PACKAGES = ("grnlib", *NUMERICAL, "pandas", "cvxpy", "scikit-learn", "matplotlib", "papermill")


def digest(value: Any) -> str:
    return hashlib.sha256(json.dumps(value, sort_keys=True).encode()).hexdigest()[:16]


def _source_checksum() -> str:
    """The same for a checkout and its wheel, whatever their line endings."""
    package = Path(__file__).parents[1]
    paths = [*package.rglob("[!.]*.py"), *package.glob("export/templates/[!.]*")]
    texts = {path.relative_to(package).as_posix(): path for path in paths}
    return digest({name: path.read_text("utf-8") for name, path in texts.items() if not name.startswith("_bundle/")})


# Taken on import, since an upgrade replaces the files under a worker that goes on running the old code.
SOURCE = _source_checksum()


@cache
def numerical_versions() -> dict[str, str]:
    """What the numbers of a fit depend on. The code can change while grnlib's version does not, hence `source`."""
    return {"source": SOURCE, **{name: version(name) for name in NUMERICAL}}


def versions() -> dict[str, str]:
    return {"python": platform.python_version(), **{name: version(name) for name in PACKAGES}, "source": SOURCE}
