"""A copy of the notebooks and data to edit."""

import os
import shutil
from pathlib import Path

from grnlib.files import PathLike, atomic, bundled


def copy_series(folder: PathLike) -> tuple[list[Path], list[Path]]:
    """Add the files that are missing, and never touch one that is there. Returns (added, kept)."""
    added, kept = [], []
    for source in sorted([*bundled("notebooks").glob("*.ipynb"), *bundled("data").glob("*.*")]):
        target = Path(folder) / source.parent.name / source.name
        if os.path.lexists(target):
            kept.append(target)
            continue
        with atomic(target) as scratch:
            shutil.copyfile(source, scratch)
        added.append(target)
    return added, kept
