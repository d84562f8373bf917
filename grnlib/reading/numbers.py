"""Cells as numbers, whichever marks they use for decimals and thousands."""

import re
from collections import Counter
from collections.abc import Callable, Collection, Iterable

import numpy as np
from numpy.typing import NDArray

from grnlib.errors import GrnError
from grnlib.model import Array
from grnlib.reading.options import Request
from grnlib.reading.words import words
from grnlib.reading.workbook import UNCALCULATED, refuse_uncalculated

# This stands for a level that was looked for and not found. No cell may hold infinity itself.
UNDETECTED = np.inf
UNDETECTED_WORDS = words("undetermined, undet, undet., undetected, not detected, no ct, no cq, noct, no amp, noamp")
MISSING = {*words(", na, n/a, n.a., nan, #n/a, <na>, null, none, nd, n.d., n/d, -, –"), *UNDETECTED_WORDS}
NUMERAL = re.compile(r"[-+−]?(\d([\d.,]|[ '’\u202f\u2009]\d{3}\b)*|[.,]\d+)(e[-+−]?\d+)?", re.IGNORECASE)
# Such text was meant as a measurement, and must be corrected, not left out.
QUALIFIED = re.compile(rf"[<>≤≥~] ?[\d.,]+|[\d.,]+ ?(%|\*+|(±|\+/?-).*)|#[A-Z][A-Z/0]+[!?]|-?[Ii]nf|{UNCALCULATED}")
GROUPED = {
    ".": re.compile(r"[-+−]?[1-9]\d{0,2}(\.\d{3})+(,\d+)?"),
    ",": re.compile(r"[-+−]?[1-9]\d{0,2}(,\d{3})+(\.\d+)?"),
}
SPACED = re.compile(r"[-+−]?[1-9]\d{0,2}([ '’\u202f\u2009]\d{3})+([.,]\d+)?")
EITHER = re.compile(r"[-+−]?[1-9]\d{0,2}[.,]\d{3}")
OTHER_MARK = {".": ",", ",": "."}
LARGEST = 1e50


def _marks(cell: str) -> int:
    return cell.count(".") + cell.count(",")


def is_number(cell: str) -> bool:
    """A date such as 1.2.2024 is no number."""
    return bool(NUMERAL.fullmatch(cell)) and (
        _marks(cell) < 2 or any(form.fullmatch(cell) for form in GROUPED.values())
    )


def is_whole(values: Array) -> NDArray:
    return values == values.round()


def holds_numbers(cells: Iterable[str]) -> bool:
    return any(is_number(cell) or QUALIFIED.fullmatch(cell) for cell in cells)


def holds_text(cells: Collection[str]) -> bool:
    """Tell whether there is some text, and no number."""
    return not holds_numbers(cells) and any(cell.casefold() not in MISSING for cell in cells)


def parse_numbers(cells: NDArray, describe: Callable[..., tuple[str, str]], delimiter: str, request: Request) -> Array:
    """Convert an array of text. `describe(*index)` gives a cell's place and its name, for messages."""
    counts = Counter(cells.flat)
    mark = _decimal_mark(counts, delimiter, request)
    values = {}
    for cell in counts:
        try:
            values[cell] = _number(cell, mark)
        except ValueError:
            place, name = describe(*np.argwhere(cells == cell)[0])
            refuse_uncalculated(cell, place)
            raise GrnError(
                f"In {place}, {name} is {cell!r}, which is not a plain finite number. Correct it, leave it "
                "empty if it is missing, or remove the column if it is no gene."
            ) from None
    return np.vectorize(values.get, otypes=[float])(cells)


def _decimal_mark(counts: Counter[str], delimiter: str, request: Request) -> str:
    """A cell such as 4,186 can be read either way, so the other cells decide."""
    if request.decimal:
        return "," if request.decimal == "comma" else "."
    has_commas = any("," in cell and is_number(cell) for cell in counts)
    # Without commas, one plain decimal settles it.
    if not has_commas and (delimiter in ("", ",") or any(_shows(cell) == "." for cell in counts if "." in cell)):
        return "."
    shown = {cell: _shows(cell) for cell in counts if _marks(cell) and is_number(cell)}
    votes = [shown[cell] for cell in counts.elements() if cell in shown]
    doubtful = sorted(cell for cell in shown if not shown[cell])
    if any(votes) or not doubtful:
        mark = max(".,", key=votes.count)
        grouped = [cell for cell in doubtful if mark not in cell]
        if grouped and delimiter != "," and max(map(_marks, shown)) < 2:
            raise _ambiguous(grouped[0])
        return mark
    example = doubtful[0]
    mark = example[-4]
    if any(mark not in cell for cell in doubtful):
        raise _ambiguous(example)
    # Numbers with three decimals are seldom whole, but those below a thousand have no separator.
    whole = {int(cell) for cell in counts if cell.isdecimal()} - {0}
    largest = max(whole, default=0)
    is_linear, is_counts = request.scale in (None, "linear"), request.scale == "counts"
    if (len(whole) >= 3 or largest >= 100) and largest < 1000 and (is_linear or is_counts):
        if is_counts or delimiter == ",":
            return OTHER_MARK[mark]
        raise _ambiguous(example)
    if mark == "," and len(votes) < counts.total() / 2:
        raise _ambiguous(example)
    if delimiter == "," and is_linear:
        request.warn(f"{example!r} was read as a decimal. If its comma separates thousands, pass --decimal point.")
    return OTHER_MARK[mark] if is_counts else mark


def _shows(cell: str) -> str:
    """Return the decimal mark that the cell must have been written with, or nothing if either would do."""
    if EITHER.fullmatch(cell) or not is_number(cell):
        return ""
    last = max(".,", key=cell.rfind)
    return last if cell.count(last) == 1 else OTHER_MARK[last]


def _ambiguous(cell: str) -> GrnError:
    return GrnError(
        f"{cell!r} could have a decimal mark or a thousands separator. Say which mark is decimal with --decimal point "
        "or --decimal comma, or save without separators."
    )


def _number(cell: str, mark: str) -> float:
    if cell.casefold() in MISSING:
        return UNDETECTED if cell.casefold() in UNDETECTED_WORDS else np.nan
    other = OTHER_MARK[mark]
    if other in cell and GROUPED[other].fullmatch(cell):
        cell = cell.replace(other, "")
    elif SPACED.fullmatch(cell):
        cell = re.sub(r"[^-+−\d.,]", "", cell)
    value = float(cell.replace(mark, ".").replace("−", "-"))
    if "_" in cell or other in cell or (abs(value) > LARGEST and value != -np.inf):
        raise ValueError(cell)
    return value
