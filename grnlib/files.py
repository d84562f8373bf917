"""Writing files so that nothing is lost, and finding the files that ship with the package."""

import os
import uuid
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TextIO

import pandas as pd

PathLike = str | os.PathLike[str]
FORMULA_STARTS = ("=", "+", "-", "@", "\t", "\r")


@contextmanager
def atomic(path: PathLike) -> Iterator[Path]:
    """Yield a scratch path that replaces `path` only if the block succeeds."""
    target = Path(path)
    target.parent.mkdir(parents=True, exist_ok=True)
    scratch = target.with_name(f".{uuid.uuid4().hex[:8]}.{target.name}")
    try:
        yield scratch
        os.replace(scratch, target)
    finally:
        scratch.unlink(missing_ok=True)


@contextmanager
def atomic_text(path: PathLike) -> Iterator[TextIO]:
    with atomic(path) as scratch, scratch.open("w", encoding="utf-8", newline="\n") as file:
        yield file


def write_text(path: PathLike, text: str) -> None:
    with atomic_text(path) as file:
        file.write(text)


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
