"""A copy of the notebooks, data and manual to edit."""

import os
from pathlib import Path

import nbformat

from grnlib.files import PathLike, bundled, copy_file, write_text

BLANKS = {
    "code": lambda: nbformat.v4.new_code_cell("# Your code"),
    "markdown": lambda: nbformat.v4.new_markdown_cell("*Your answer: double-click to write it here.*"),
}


def copy_series(folder: PathLike, student: bool = False) -> tuple[list[Path], list[Path]]:
    """Add the files that are missing, and never touch one that is there. Returns (added, kept)."""
    added, kept = [], []
    for source in sorted(
        [*bundled("notebooks").glob("*.ipynb"), *bundled("data").glob("*.*"), *bundled("docs").glob("*.*")]
    ):
        target = Path(folder) / source.parent.name / source.name
        if os.path.lexists(target):
            kept.append(target)
            continue
        if student and source.suffix == ".ipynb":
            write_text(target, nbformat.writes(without_solutions(nbformat.read(source, as_version=4))) + "\n")
        else:
            copy_file(source, target)
        added.append(target)
    return added, kept


def without_solutions(notebook: nbformat.NotebookNode) -> nbformat.NotebookNode:
    """A blank takes each solution's place, unless the exercise is a function, whose outline is its blank."""
    cells: list[nbformat.NotebookNode] = []
    for cell in notebook.cells:
        if "solution" not in cell.metadata.get("tags", []):
            cells.append(cell)
        elif "exercise" not in cells[-1].metadata.get("tags", []):
            cells.append(nbformat.from_dict(BLANKS[cell.cell_type]() | {"id": cell.id}))
    return nbformat.NotebookNode({**notebook, "cells": cells})
