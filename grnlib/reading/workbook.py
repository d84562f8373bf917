"""The sheets of an xls, xlsx or ods workbook, with what a plain reading of its cells would lose."""

import io
import posixpath
import re
import zipfile
from collections.abc import Iterator
from pathlib import Path
from xml.etree import ElementTree

from python_calamine import CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

from grnlib.errors import GrnError
from grnlib.reading.limits import MOST_UNPACKED_BYTES, check_size

ZIP = b"PK\x03\x04"
SIGNATURES = (ZIP, b"\xd0\xcf\x11\xe0")
UNCALCULATED = "#UNCALCULATED"
FILLED_CELL = re.compile(rb"<(?:\w+:)?c ([^>]*[^/>])>(.+?)</(?:\w+:)?c>", re.DOTALL)
Rows = list[list]
Cell = tuple[int, int, str]


def sheets(raw: bytes, path: Path) -> list[tuple[str, bool, Rows]]:
    """Return each sheet's title, whether it is hidden, and its rows."""
    found = []
    try:
        unseen = dict(_unseen_cells(raw)) if raw.startswith(ZIP) else {}
        book = CalamineWorkbook.from_filelike(io.BytesIO(raw))
        for entry in book.sheets_metadata:
            if entry.typ == SheetTypeEnum.WorkSheet:
                sheet = book.get_sheet_by_name(entry.name)
                rows: Rows = sheet.to_python(skip_empty_area=False)
                for row, column, text in unseen.get(entry.name, ()):
                    rows += [[] for _ in range(row - len(rows))]
                    line = rows[row - 1]
                    line += [""] * (column - len(line))
                    line[column - 1] = text
                for start, end in sheet.merged_cell_ranges or ():
                    _fill_merged(rows, *start, *end)
                found.append((entry.name, entry.visible != SheetVisibleEnum.Visible, rows))
    except (GrnError, KeyboardInterrupt, MemoryError):
        raise
    # Damage surfaces as any kind of error, and a panic in the compiled reader is not even an Exception.
    except BaseException as error:
        raise GrnError(f"{path} is not a readable xlsx, xls or ods workbook ({error}). Save it again.") from None
    return found


def _fill_merged(rows: Rows, top: int, left: int, bottom: int, right: int) -> None:
    """Copy merged text to every cell that it spans, unless it is a title: alone in its row."""
    first = rows[top] if top < len(rows) else []
    if left < len(first) and len(first) - first.count("") > 1 and (isinstance(first[left], str) or left == right):
        span = slice(left, right + 1)
        for row in rows[top : bottom + 1]:
            row[span] = [first[left]] * len(row[span])


def _unseen_cells(raw: bytes) -> Iterator[tuple[str, list[Cell]]]:
    """Yield each sheet of an xlsx file with its errors and uncalculated formulas, which calamine gives as empty."""
    with zipfile.ZipFile(io.BytesIO(raw)) as archive:
        if sum(item.file_size for item in archive.infolist()) > MOST_UNPACKED_BYTES:
            raise GrnError("The workbook is over the limit of 2 GB unpacked. Keep only the genes of interest.")
        if "xl/workbook.xml" not in archive.namelist():
            return
        book = archive.read("xl/workbook.xml")
        links = ElementTree.fromstring(archive.read("xl/_rels/workbook.xml.rels"))
        targets = {link.get("Id"): link.get("Target", "") for link in links}
        for sheet in ElementTree.fromstring(book).iterfind(".//{*}sheet"):
            target = next(targets[value] for name, value in sheet.items() if name.endswith("}id"))
            xml = archive.read(posixpath.join("xl", target).lstrip("/"))
            yield sheet.attrib["name"], list(_scan(xml, stale=b'fullCalcOnLoad="1"' in book))


def _scan(xml: bytes, stale: bool) -> Iterator[Cell]:
    """Rows and columns count from 1. A `stale` workbook asks to be calculated, so its formulas' zeros mean nothing."""
    height = width = 0
    for cell in FILLED_CELL.finditer(xml):
        attributes, body = cell.groups()
        if not (place := re.search(rb'\br="([A-Z]+)(\d+)"', attributes)):
            continue
        row, column = int(place[2]), 0
        for letter in place[1]:
            column = 26 * column + letter - ord("A") + 1
        height, width = max(height, row), max(width, column)
        if b't="e"' in attributes:
            yield row, column, _stored_value(body).decode()
        elif re.match(rb"\s*<(\w+:)?f\b", body):
            value = _stored_value(body)
            if (stale and value == b"0") or not (value or b't="str"' in attributes):
                yield row, column, UNCALCULATED
    # calamine allocates the whole rectangle, which one stray cell can make enormous.
    check_size(height, width)


def _stored_value(body: bytes) -> bytes:
    return b"".join(re.findall(rb"<(?:\w+:)?v>([^<]*)<", body))


def refuse_uncalculated(cell: str, place: str) -> None:
    if cell == UNCALCULATED:
        raise GrnError(
            f"In {place}, a formula was never calculated. Open the workbook in a spreadsheet program and save it."
        )
