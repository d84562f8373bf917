"""The series, the manual and the API reference as a static book, built by Sphinx with MyST-NB."""

import os
import subprocess
import sys
import tempfile
from importlib.util import find_spec
from pathlib import Path

from grnlib._runtime.atomic import together
from grnlib.batch.book.contents import write_contents
from grnlib.batch.book.pages import write_pages
from grnlib.batch.book.reference import write_reference
from grnlib.errors import GrnError
from grnlib.files import PathLike, bundled, copy_file

BUILDER = {
    "sphinx": "sphinx",
    "myst_nb": "myst-nb",
    "sphinx_book_theme": "sphinx-book-theme",
    "mathjax": "django-static-mathjax",
}
SETTINGS = Path(__file__).with_name("book")


def build_site(out: PathLike) -> None:
    """Needs no kernel. Other files in `out` stay, and nothing is written there unless the whole book builds."""
    if missing := [package for module, package in BUILDER.items() if not find_spec(module)]:
        raise GrnError(f"The site needs {', '.join(missing)}. Install grnlib again: `make setup` or `pip install .`")
    with tempfile.TemporaryDirectory() as name:
        scratch = Path(name).resolve()
        source, html = scratch / "source", scratch / "html"
        write_pages(bundled(), source)
        write_reference(source)
        write_contents(source)
        _run_sphinx(source, html, scratch / "doctrees")
        _publish(html, Path(out))


def _run_sphinx(source: Path, html: Path, doctrees: Path) -> None:
    """In a process of its own, since Sphinx takes over logging. A broken link is a warning, so warnings fail."""
    options = ["--quiet", "--no-color", "--fail-on-warning", "--doctree-dir", str(doctrees)]
    command = [sys.executable, "-m", "sphinx", *options, "--conf-dir", str(SETTINGS), str(source), str(html)]
    run = subprocess.run(command, capture_output=True, text=True, errors="replace")
    if run.returncode:
        causes = run.stderr.replace(f"{source}{os.sep}", "").strip()
        raise GrnError(f"The site was not built:\n{causes}")


def _publish(html: Path, out: Path) -> None:
    try:
        with together():
            for path in sorted(filter(Path.is_file, html.rglob("*"))):
                copy_file(path, out / path.relative_to(html))
    except OSError as error:
        raise GrnError(f"Cannot write the site to {out}: {error.strerror}.") from error
