"""Any tabular source as rows of trimmed text: the one place that deals with encodings and delimiters."""

import codecs
import csv
import datetime
import io
import unicodedata
import zipfile
from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import pandas as pd

from grnlib.errors import GrnError
from grnlib.files import FORMULA_STARTS

MOST_BYTES = 500 * 2**20
MOST_CELLS = 50_000_000
MOST_LINES = 200_000
BYTE_ORDER_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
INVISIBLE = dict.fromkeys(map(ord, "\ufeff\u200b\x1a"))


@dataclass
class Grid:
    """The non-empty rows, all of one length, and the line of the source that each came from."""

    rows: list[list[str]]
    lines: list[int]
    notes: list[str] = field(default_factory=list)


def read(source: Any) -> Grid:
    if isinstance(source, pd.DataFrame):
        return _from_frame(source)
    path = existing(source)
    if path.stat().st_size > MOST_BYTES:
        raise GrnError(f"{path} is over the limit of {MOST_BYTES >> 20} MB. Keep only the genes of interest.")
    raw = path.read_bytes()
    if raw.startswith(b"PK\x03\x04"):
        return _from_workbook(raw, path)
    if raw.startswith((b"\xd0\xcf\x11\xe0", b"\x1f\x8b", b"\x89HDF", b"%PDF")):
        raise GrnError(f"{path} is an old Excel, compressed or other binary file. Save it as CSV or xlsx.")
    return _from_text(raw, path)


def existing(source: Any) -> Path:
    path = Path(source)
    if not path.is_file():
        raise GrnError(f"There is no file {path}." if not path.exists() else f"{path} is not a file.")
    return path


def check_size(rows: int, columns: int) -> None:
    if rows * columns > MOST_CELLS or max(rows, columns) > MOST_LINES:
        raise GrnError(
            f"The table is over the limit of {MOST_LINES:,} rows or columns and {MOST_CELLS:,} values. "
            "Keep only the genes and samples of interest."
        )


def _decode(raw: bytes, path: Path) -> tuple[str, list[str]]:
    encoding = next((name for mark, name in BYTE_ORDER_MARKS if raw.startswith(mark)), "utf-8")
    head = raw[:400]
    if encoding == "utf-8" and head.count(0) > len(head) / 4:
        encoding = "utf-16-le" if head[1::2].count(0) > head[::2].count(0) else "utf-16-be"
    try:
        text, notes = raw.decode(encoding), []
    except UnicodeDecodeError:
        text = raw.decode("cp1252", errors="replace")
        notes = ["The file is not UTF-8 and was read as Windows-1252. If a name looks wrong, save it as UTF-8."]
    if "\0" in text.rstrip("\0"):
        raise GrnError(f"{path} is not a text table. Save it as CSV or xlsx.")
    return text.rstrip("\0").translate(INVISIBLE), notes


def _from_text(raw: bytes, path: Path) -> Grid:
    text, notes = _decode(raw, path)
    delimiter = _delimiter(text)
    check_size(max(text.count("\n"), text.count("\r")), 1)
    if text.count(delimiter) > MOST_CELLS:
        check_size(MOST_CELLS, MOST_CELLS)
    reader = csv.reader(io.StringIO(text, newline=""), delimiter=delimiter, skipinitialspace=True)
    try:
        grid = _tidy((reader.line_num, row) for row in reader)
    except csv.Error as error:
        raise GrnError(f"Cannot read line {reader.line_num} of {path}: {error}. Check its quotes.") from None
    return Grid(grid.rows, grid.lines, notes)


def _delimiter(text: str) -> str:
    """The one that splits the most lines into the same number of cells. Commas may be decimal, so come last."""
    lines = [line for line in text[:2_000_000].splitlines()[:60] if line.strip()]

    def agreement(delimiter: str) -> int:
        try:
            widths = Counter(len(row) for row in csv.reader(lines, delimiter=delimiter) if len(row) > 1)
        except csv.Error:
            return 0
        return max(widths.values(), default=0)

    return max("\t;|,", key=agreement)


def _from_workbook(raw: bytes, path: Path) -> Grid:
    import openpyxl

    try:
        if sum(item.file_size for item in zipfile.ZipFile(io.BytesIO(raw)).infolist()) > 4 * MOST_BYTES:
            check_size(MOST_CELLS, MOST_CELLS)
        book = openpyxl.load_workbook(io.BytesIO(raw), read_only=True, data_only=True)
        grids = {}
        for sheet in book.worksheets:
            # The stored dimensions are often wrong.
            sheet.reset_dimensions()
            grids[sheet.title] = _tidy(enumerate(sheet.iter_rows(values_only=True), start=1))
    except (zipfile.BadZipFile, KeyError, OSError, SyntaxError) as error:
        raise GrnError(f"{path} is not a readable xlsx workbook ({error}). Save it as CSV or xlsx.") from None
    title = max(grids, key=lambda name: sum(map(len, grids[name].rows)))
    if sum(bool(grid.rows) for grid in grids.values()) > 1:
        grids[title].notes.append(f"The workbook has several sheets; the largest, {title!r}, was read.")
    return grids[title]


def _from_frame(frame: pd.DataFrame) -> Grid:
    check_size(*frame.shape)
    if frame.index.name is not None or not pd.api.types.is_integer_dtype(frame.index):
        frame = frame.reset_index(names=frame.index.name or "", allow_duplicates=True)
    body = frame.astype(object).where(frame.notna(), None).to_numpy().tolist()
    return _tidy(enumerate([list(frame.columns), *body], start=1))


def _tidy(numbered: Iterable[tuple[int, Iterable[object]]]) -> Grid:
    rows, lines, width = [], [], 0
    for line, values in numbered:
        row = [_text(value) for value in values]
        while row and not row[-1]:
            row.pop()
        if row:
            rows.append(row)
            lines.append(line)
            width = max(width, len(row))
            check_size(len(rows), width)
    return Grid([row + [""] * (width - len(row)) for row in rows], lines)


def _text(value: object) -> str:
    if isinstance(value, datetime.date):
        return f"{value.day}-{value:%b}"
    text = "" if value is None else str(value).strip()
    if not text.isascii():
        text = unicodedata.normalize("NFC", text.replace("\xa0", " "))
    # Undo the guard that `write_csv` puts before text that looks like a formula.
    return text[1:] if text.startswith("'") and text[1:].startswith(FORMULA_STARTS) else text
