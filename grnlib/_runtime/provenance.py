"""Which software made a result, so that work by different code is never mixed."""

import hashlib
import json
import platform
from functools import cache
from importlib.metadata import version
from pathlib import Path
from typing import Any

NUMERICAL = ("numpy", "scipy", "numba")
OTHERS = ("grnlib", "pandas", "cvxpy", "scikit-learn", "matplotlib", "papermill")


def digest(value: Any) -> str:
    return hashlib.sha256(json.dumps(value, sort_keys=True).encode()).hexdigest()[:16]


def _source_checksum() -> str:
    """Digest the package's code. A checkout and its wheel give the same, whatever their line endings."""
    package = Path(__file__).parents[1]
    paths = [*package.rglob("[!.]*.py"), *package.glob("[!.]*.pyi"), *package.glob("export/templates/[!.]*")]
    return digest({path.relative_to(package).as_posix(): path.read_text("utf-8") for path in paths})


# Taken on import, since an upgrade replaces the files under a worker that goes on running the old code.
SOURCE = _source_checksum()
_version = cache(version)


def numerical_versions() -> dict[str, str]:
    """Name what the numbers of a fit depend on. The code can change while grnlib's version does not, hence `source`."""
    return {name: _version(name) for name in NUMERICAL} | {"source": SOURCE}


def cited_versions() -> dict[str, str]:
    """Name the software of a fit as a paper would."""
    return {"grnlib": _version("grnlib"), "Python": platform.python_version()} | {x: _version(x) for x in NUMERICAL}


def versions() -> dict[str, str]:
    """Name what a notebook's results depend on."""
    return numerical_versions() | {name: _version(name) for name in OTHERS} | {"python": platform.python_version()}
