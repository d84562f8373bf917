"""Writing text and tables, and finding the files that ship with the package."""

import shutil
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TextIO

import pandas as pd

from grnlib._runtime.atomic import PathLike, atomic

FORMULA_STARTS = ("=", "+", "-", "@", "\t", "\r")


@contextmanager
def atomic_text(path: PathLike) -> Iterator[TextIO]:
    with atomic(path) as scratch, scratch.open("w", encoding="utf-8", newline="\n") as file:
        yield file


def write_text(path: PathLike, text: str) -> None:
    with atomic_text(path) as file:
        file.write(text)


def copy_file(source: PathLike, path: PathLike) -> None:
    with open(source, "rb") as original, atomic(path) as scratch, scratch.open("wb") as copy:
        shutil.copyfileobj(original, copy)


def write_csv(path: PathLike, frame: pd.DataFrame) -> None:
    """Write a frame without its index. Text that a spreadsheet would run as a formula gets an apostrophe."""
    safe = frame.rename(columns=_as_text)
    for column in safe.select_dtypes(exclude=["number", "bool"]):
        safe[column] = safe[column].map(_as_text)
    write_text(path, safe.to_csv(index=False, lineterminator="\n"))


def save_table(frame: pd.DataFrame, folder: PathLike, name: str) -> None:
    """A notebook's table, as `folder/tables/name.csv`."""
    write_csv(Path(folder) / "tables" / f"{name}.csv", frame)


def _as_text(value: object) -> object:
    return f"'{value}" if isinstance(value, str) and value.startswith(FORMULA_STARTS) else value


def bundled(*parts: str) -> Path:
    """A path among the shipped notebooks, data, figures and manual: inside an installed wheel, else in the checkout."""
    package = Path(__file__).parent
    root = package / "_bundle"
    return (root if root.is_dir() else package.parent).joinpath(*parts)
