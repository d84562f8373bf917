"""The project's files as the book's sources. The lessons move to the top, beside the README as the front page."""

import re
from pathlib import Path
from urllib.parse import unquote

import nbformat

from grnlib.errors import GrnError
from grnlib.files import copy_file, write_text

LESSON_LINK = re.compile(r"(\]\((?:\.\./)?)notebooks/(?=[^/)]+\.ipynb)")
README_LINK = re.compile(r"(\]\(\.\./)README\.md")
JUPYTER_ANCHOR = re.compile(r"(\]\((?:[\w./-]+\.ipynb)?#)([^)\s]+)")


def write_pages(project: Path, source: Path) -> None:
    for folder in ("docs", "data", "figures"):
        for path in filter(Path.is_file, (project / folder).glob("[!.]*")):
            copy_file(path, source / folder / path.name)
    copy_file(project / "LICENSE", source / "LICENSE")
    copy_file(project / "README.md", source / "index.md")
    for page in list(source.rglob("*.md")):
        write_text(page, _relinked(page.read_text(encoding="utf-8")))
    for path in (project / "notebooks").glob("*.ipynb"):
        write_text(source / path.name, nbformat.writes(_lesson(path)))


def _lesson(path: Path) -> nbformat.NotebookNode:
    try:
        notebook = nbformat.read(path, as_version=4)
    except ValueError as error:
        raise GrnError(f"{path.name} is not a readable notebook.") from error
    for cell in notebook.cells:
        if cell.cell_type == "markdown":
            cell.source = _relinked(cell.source).replace("](../", "](")
        elif "solution" in cell.metadata.get("tags", []):
            # Only the code: `lesson.fold` has folded the results.
            cell.metadata.tags.append("hide-input")
        if "alt" in cell.metadata:
            cell.metadata.mystnb = {"image": {"alt": cell.metadata.alt}}
    return notebook


def _relinked(text: str) -> str:
    text = README_LINK.sub(r"\1index.md", LESSON_LINK.sub(r"\1", text))
    # Jupyter's anchors keep a heading's capitals and punctuation. MyST's, like GitHub's, do not.
    return JUPYTER_ANCHOR.sub(lambda link: link[1] + re.sub(r"[^\w-]", "", unquote(link[2]).lower()), text)
