"""The sheets of an xls, xlsx or ods workbook, with what a plain reading of its cells would lose."""

import io
import re
import zipfile
from functools import reduce
from pathlib import Path

from python_calamine import CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

from grnlib.errors import GrnError
from grnlib.reading.limits import MOST_UNPACKED_BYTES, check_size

ZIP = b"PK\x03\x04"
SIGNATURES = (ZIP, b"\xd0\xcf\x11\xe0")
UNCALCULATED = "#UNCALCULATED"
FILLED_CELL = re.compile(rb'<(?:\w+:)?c [^>]*?\br="([A-Z]+)(\d+)"[^>]*(?<!/)>')
# calamine gives errors and uncalculated formulas as empty cells. These patterns turn them into text first.
XLSX_ERROR = (rb'(<(\w+:)?c [^>]*)\bt="e"', rb'\1t="str"')
XLSX_UNCALCULATED = (
    rb"""(?x) <(?P<ns>(\w+:)?)c\ (?![^>]*t="str") [^>]*? (?P<place>\br="\w+") [^>]*>   # a cell that is not text,
    \s* <(?P=ns)f\b ([^>]*/> | [^<]*</[^>]*>)                                        # with a formula,
    \s* (<(?P=ns)v\ ?/> | <(?P=ns)v>%s</(?P=ns)v>)? \s* </(?P=ns)c>                  # and no value""",
    rb'<\g<ns>c \g<place> t="str"><\g<ns>v>%s</\g<ns>v></\g<ns>c>' % UNCALCULATED.encode(),
)
ODS_ERROR = (
    rb'office:value-type="\w+"( (office:value|office:string-value|calcext:value-type)="[^"]*")*'
    rb"(?=[^>]*>\s*<text:p>(#[A-Z]|Err:))",
    rb'office:value-type="string"',
)
Rows = list[list]


def sheets(raw: bytes, path: Path) -> list[tuple[str, bool, Rows]]:
    """Return each sheet's title, whether it is hidden, and its rows."""
    found = []
    try:
        book = CalamineWorkbook.from_filelike(_with_errors_as_text(raw) if raw.startswith(ZIP) else io.BytesIO(raw))
        for entry in book.sheets_metadata:
            if entry.typ == SheetTypeEnum.WorkSheet:
                sheet = book.get_sheet_by_name(entry.name)
                rows: Rows = sheet.to_python(skip_empty_area=False)
                if not raw.startswith(ZIP):
                    _add_xls_errors(rows, raw, entry.name)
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


def _with_errors_as_text(raw: bytes) -> io.BytesIO:
    """Copy an xlsx or ods file. In one that asks to be calculated when it is opened, formulas' zeros mean nothing."""
    copy, (no_value, marked) = io.BytesIO(), XLSX_UNCALCULATED
    with zipfile.ZipFile(io.BytesIO(raw)) as old, zipfile.ZipFile(copy, "w") as new:
        if sum(item.file_size for item in old.infolist()) > MOST_UNPACKED_BYTES:
            raise GrnError("The workbook is over the limit of 2 GB unpacked. Keep only the genes of interest.")
        stale = "xl/workbook.xml" in old.namelist() and b'fullCalcOnLoad="1"' in old.read("xl/workbook.xml")
        for name in old.namelist():
            xml = old.read(name)
            for pattern, text in (XLSX_ERROR, (no_value % (b"0?" * stale), marked), ODS_ERROR):
                xml = re.sub(pattern, text, xml)
            # calamine allocates the whole rectangle, which one stray cell can make enormous.
            if cells := FILLED_CELL.findall(xml):
                columns, rows = map(set, zip(*cells))
                check_size(max(map(int, rows)), max(reduce(lambda n, x: 26 * n + x - 64, own, 0) for own in columns))
            new.writestr(name, xml)
    copy.seek(0)
    return copy


def _add_xls_errors(rows: Rows, raw: bytes, title: str) -> None:
    import xlrd

    sheet = xlrd.open_workbook(file_contents=raw, on_demand=True, logfile=io.StringIO()).sheet_by_name(title)
    for row, cells in zip(rows, sheet.get_rows()):
        for at, cell in enumerate(cells):
            if cell.ctype == xlrd.XL_CELL_ERROR:
                row[at] = xlrd.error_text_from_code[cell.value]


def refuse_uncalculated(cell: str, place: str) -> None:
    if cell == UNCALCULATED:
        raise GrnError(
            f"In {place}, a formula was never calculated. Open the workbook in a spreadsheet program and save it."
        )
