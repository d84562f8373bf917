"""What a run records about the software that made it."""

import hashlib
import platform
from importlib.metadata import version
from pathlib import Path

PACKAGES = ("grnlib", "numpy", "scipy", "numba", "pandas", "cvxpy", "matplotlib", "papermill")


def versions() -> dict[str, str]:
    """`source` is a checksum of the package's code, which can change while its version does not."""
    code = b"".join(path.read_bytes() for path in sorted(Path(__file__).parents[1].rglob("*.py")))
    found = {name: version(name) for name in PACKAGES}
    return {"python": platform.python_version(), **found, "source": hashlib.sha256(code).hexdigest()[:16]}
