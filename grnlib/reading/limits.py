"""The largest files and tables that are read."""

from grnlib.errors import GrnError

MOST_BYTES = 500 * 2**20
MOST_UNPACKED_BYTES = 2 * 2**30
MOST_CELLS = 50_000_000
MOST_LINES = 5_000_000


def check_size(rows: int, columns: int) -> None:
    if rows * columns > MOST_CELLS or max(rows, columns) > MOST_LINES:
        raise GrnError(
            f"The table is over the limit of {MOST_LINES:,} rows or columns and {MOST_CELLS:,} values. "
            "Keep only the genes and samples of interest."
        )
