"""Writing text and tables, and finding the files that ship with the package."""

from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import TextIO

import pandas as pd

from grnlib._runtime.atomic import PathLike, atomic, together

__all__ = ["bundled", "save_table"]

FORMULA_STARTS = ("=", "+", "-", "@", "\t", "\r")

# The contents of files, by their paths relative to some folder.
Files = Mapping[str, bytes]


@contextmanager
def atomic_text(path: PathLike) -> Iterator[TextIO]:
    with atomic(path) as scratch, scratch.open("w", encoding="utf-8", newline="\n") as file:
        yield file


def write_text(path: PathLike, text: str) -> None:
    with atomic_text(path) as file:
        file.write(text)


def read_files(folder: Path, pattern: str = "**/*") -> dict[str, bytes]:
    """Read the files under `folder` that match the pattern."""
    return {path.relative_to(folder).as_posix(): path.read_bytes() for path in folder.glob(pattern) if path.is_file()}


def write_files(folder: PathLike, files: Files) -> None:
    """Write files under `folder`. They appear together or not at all."""
    with together():
        for name, content in files.items():
            with atomic(Path(folder, name)) as scratch:
                scratch.write_bytes(content)


def write_csv(path: PathLike, frame: pd.DataFrame) -> None:
    """Write a frame without its index. Text that a spreadsheet would run as a formula gets an apostrophe."""
    safe = frame.rename(columns=_as_text)
    for column in safe.select_dtypes(exclude=["number", "bool"]):
        safe[column] = safe[column].map(_as_text)
    write_text(path, safe.to_csv(index=False, lineterminator="\n"))


def _as_text(value: object) -> object:
    return f"'{value}" if isinstance(value, str) and value.startswith(FORMULA_STARTS) else value


def save_table(frame: pd.DataFrame, folder: PathLike, name: str) -> None:
    """Save a notebook's table as `folder/tables/name.csv`.

    Text that a spreadsheet would run as a formula gets a leading apostrophe.

    Parameters
    ----------
    frame : pandas.DataFrame
        The table. Its index is not written.
    folder : path
        The notebook's output folder, which is created if it is missing.
    name : str
        The file's name, without a suffix.

    Examples
    --------
    >>> import pandas as pd
    >>> from grnlib.files import save_table
    >>> save_table(pd.DataFrame({"gene": ["Oct4"], "level": [2.1]}), "output", "levels")
    >>> pd.read_csv("output/tables/levels.csv")
       gene  level
    0  Oct4    2.1
    """
    write_csv(Path(folder, "tables", f"{name}.csv"), frame)


def bundled(*parts: str) -> Path:
    """Find one of the notebooks, data files, figures or manual pages that ship with grnlib.

    Parameters
    ----------
    *parts : str
        The folders and the file's name, as they are in the repository.

    Returns
    -------
    pathlib.Path
        The path inside the installed package, or else in the checkout.

    Examples
    --------
    >>> from grnlib.files import bundled
    >>> bundled("data", "template.csv").read_text().split(",")[:2]
    ['sample', 'perturbed']
    """
    package = Path(__file__).parent
    root = package / "_bundle"
    return Path(root if root.is_dir() else package.parent, *parts)
