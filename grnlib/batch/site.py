"""The series, the manual and the API reference as a static book, built by Sphinx with MyST-NB."""

import os
import subprocess
import sys
import tempfile
from importlib.util import find_spec
from pathlib import Path

from grnlib.batch.book.pages import BOOK, pages
from grnlib.errors import GrnError
from grnlib.files import PathLike, bundled, read_files, write_files

# The packages that build the book, by the modules that they install.
BUILDER = {
    "sphinx": "sphinx",
    "myst_nb": "myst-nb",
    "numpydoc": "numpydoc",
    "sphinx_book_theme": "sphinx-book-theme",
    "mathjax": "django-static-mathjax",
}
# A broken link is a warning, so warnings fail the build.
SPHINX = (sys.executable, "-m", "sphinx", "--quiet", "--no-color", "--fail-on-warning", "--conf-dir", BOOK)


def build_site(out: PathLike) -> None:
    """Build the book without a kernel. Other files in `out` stay, and nothing is written unless all of it builds."""
    if missing := [package for module, package in BUILDER.items() if not find_spec(module)]:
        raise GrnError(f"The site needs {', '.join(missing)}. Install grnlib again: `make setup` or `pip install .`")
    with tempfile.TemporaryDirectory() as scratch:
        source, html = Path(scratch, "source").resolve(), Path(scratch, "html")
        write_files(source, pages(bundled()))
        # Sphinx takes over logging, so it gets a process of its own.
        command: list = [*SPHINX, "--doctree-dir", Path(scratch, "doctrees"), source, html]
        run = subprocess.run(command, capture_output=True, text=True, errors="replace")
        if run.returncode:
            raise GrnError("The site was not built:\n" + run.stderr.replace(f"{source}{os.sep}", "").strip())
        write_files(out, read_files(html))
