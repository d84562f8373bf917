"""Stage 1: any tabular source as rows of trimmed text. The one place that deals with encodings and delimiters."""

import codecs
import csv
import datetime
import gzip
import io
import os
import unicodedata
import zlib
from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from grnlib.errors import GrnError
from grnlib.files import FORMULA_STARTS
from grnlib.reading import limits, workbook
from grnlib.reading.limits import check_size
from grnlib.reading.words import SAMPLE_HEADERS, key

BYTE_ORDER_MARKS = {
    "utf-32": (codecs.BOM_UTF32_LE, codecs.BOM_UTF32_BE),
    "utf-16": (codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE),
}
INVISIBLE = str.maketrans("", "", "\ufeff\u200b\x1a")


@dataclass(frozen=True)
class Grid:
    """The non-empty rows as a matrix of text, and the line of the source that each came from.

    `delimiter` is empty where the source has cells of its own. `title` is that of a workbook's sheet.
    """

    rows: NDArray
    lines: NDArray
    warning: str = ""
    delimiter: str = ""
    title: str = ""
    hidden: bool = False

    def __len__(self) -> int:
        return len(self.rows)

    def __getitem__(self, rows: slice | list[bool]) -> "Grid":
        return replace(self, rows=self.rows[rows], lines=self.lines[rows])


def read(source: Any) -> list[Grid]:
    """Return one grid for each sheet of a workbook, and one for anything else."""
    if isinstance(source, pd.DataFrame):
        return [_from_frame(source)]
    path = existing(source)
    raw = _content(path)
    if raw.startswith(workbook.SIGNATURES):
        return [
            _grid(enumerate(rows, 1), title=title, hidden=hidden) for title, hidden, rows in workbook.sheets(raw, path)
        ]
    if raw.startswith((b"\x89HDF", b"%PDF")):
        raise GrnError(f"{path} is not a text table. Save it as CSV or xlsx; an AnnData file must end in .h5ad.")
    return [_from_text(raw, path)]


def read_first(source: Any) -> Grid:
    """Return the first visible grid that holds anything, or else an empty one."""
    return next((grid for grid in read(source) if grid and not grid.hidden), _grid([]))


def is_path(source: Any) -> bool:
    return isinstance(source, str | os.PathLike)


def existing(source: Any) -> Path:
    path = Path(source)
    if not path.is_file():
        raise GrnError(f"There is no file {path}." if not path.exists() else f"{path} is not a file.")
    return path


def _content(path: Path) -> bytes:
    with path.open("rb") as file, gzip.open(file) as unpacked:
        try:
            raw = (unpacked if file.peek(2).startswith(b"\x1f\x8b") else file).read(limits.MOST_BYTES + 1)
        except (gzip.BadGzipFile, EOFError, zlib.error) as error:
            raise GrnError(f"{path} is a damaged gzip file ({error}). Download or compress it again.") from None
    if len(raw) > limits.MOST_BYTES:
        raise GrnError(f"{path} is over the limit of {limits.MOST_BYTES >> 20} MB. Keep only the genes of interest.")
    return raw


def _encoding(raw: bytes) -> str:
    for encoding, marks in BYTE_ORDER_MARKS.items():
        if raw.startswith(marks):
            return encoding
    head = raw[:400]
    if head.count(0) <= len(head) / 4:
        return "utf-8"
    return "utf-16-le" if head[1::2].count(0) > head[::2].count(0) else "utf-16-be"


def _from_text(raw: bytes, path: Path) -> Grid:
    try:
        text, warning = raw.decode(_encoding(raw)), ""
    except UnicodeDecodeError:
        text = raw.decode("cp1252", errors="replace")
        warning = "The file is not UTF-8 and was read as Windows-1252. If a name looks wrong, save it as UTF-8."
    text = text.rstrip("\0").translate(INVISIBLE)
    if "\0" in text:
        raise GrnError(f"{path} is not a text table. Save it as CSV or xlsx.")
    delimiter = _delimiter(text)
    check_size(max(map(text.count, "\n\r")), 1)
    if text.count(delimiter) > limits.MOST_CELLS:
        check_size(limits.MOST_CELLS, limits.MOST_CELLS)
    reader = csv.reader(io.StringIO(text, newline=""), delimiter=delimiter, skipinitialspace=True)
    try:
        numbered = [(reader.line_num, row) for row in reader]
    except csv.Error as error:
        raise GrnError(f"Cannot read line {reader.line_num} of {path}: {error}. Check its quotes.") from None
    filled = [row for _, row in numbered if any(map(str.strip, row)) and not row[0].startswith("#")]
    if len(filled) > 1 and _lacks_corner(filled[0], filled[1:]):
        filled[0].insert(0, "")
    return _grid(numbered, warning=warning, delimiter=delimiter)


def _delimiter(text: str) -> str:
    """Choose the one that splits the most lines into the same number of cells. Commas may be decimal, so come last."""
    # An instrument's preamble can be longer than the first lines.
    lines = [line for line in text[:2_000_000].splitlines()[:200] if line.strip() and not line.startswith(("* ", "# "))]

    def agreement(delimiter: str) -> int:
        try:
            rows = csv.reader(lines, delimiter=delimiter, skipinitialspace=True)
            return max(Counter(len(row) for row in rows if len(row) > 1).values(), default=0)
        except csv.Error:
            return 0

    best = max("\t;|,", key=agreement)
    # Names and titles hold spaces too, so those delimit only where nothing else does.
    return " " if agreement(best) < len(lines) / 2 <= agreement(" ") else best


def _lacks_corner(header: list[str], body: list[list[str]]) -> bool:
    """Tell whether there is no cell above the row names, as R's `write.table` leaves it."""
    if set(map(len, body)) != {len(header) + 1}:
        return False
    # A delimiter at the end of each line adds no column.
    last = -1 if header[-1] else -2
    if not any(row[last] for row in body):
        return False
    # A header that starts with `sample` may lack its last cell instead.
    return key(header[0]) not in SAMPLE_HEADERS or all(row[0].isdigit() or row[0] == row[1] for row in body)


def _from_frame(frame: pd.DataFrame) -> Grid:
    check_size(*frame.shape)
    if frame.index.name is not None or not pd.api.types.is_integer_dtype(frame.index):
        frame = frame.reset_index(names=[name or "" for name in frame.index.names], allow_duplicates=True)
    return _grid(enumerate([frame.columns, *frame.astype(object).where(frame.notna(), "").to_numpy()], 1))


def _grid(numbered: Iterable[tuple[int, Iterable]], **details: Any) -> Grid:
    rows, width = {}, 0
    for line, values in numbered:
        row = list(map(_text, values))
        while row and not row[-1]:
            row.pop()
        if row:
            rows[line] = row
            width = max(width, len(row))
            check_size(len(rows), width)
    padded = [row + [""] * (width - len(row)) for row in rows.values()]
    return Grid(np.array(padded, dtype=object), np.array(list(rows)), **details)


def _text(value: object) -> str:
    if isinstance(value, datetime.date):
        return str(value).removesuffix(" 00:00:00")
    if isinstance(value, float) and value.is_integer() and abs(value) < 1e15:
        value = int(value)
    text = "" if value is None else str(value).strip()
    if not text.isascii():
        text = unicodedata.normalize("NFC", text.replace("\xa0", " "))
    # Undo the guard that `write_csv` puts before text that looks like a formula.
    return text[1:] if text.startswith("'") and text[1:].startswith(FORMULA_STARTS) else text
