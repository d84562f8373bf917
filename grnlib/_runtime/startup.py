"""A quicker start and exit, for the processes that grnlib starts. Never for a caller's own."""

import atexit
import gc
import sys

# New objects between collections. At Python's 700, importing the libraries spends a tenth of a small fit on them.
THRESHOLD = 100_000
# Their users do without these when they cannot be imported. The first two are IPython's completer and debugger. The
# third checks addresses for jsonschema, which no notebook needs, and takes a second to import.
UNNEEDED = ("jedi", "debugpy", "rfc3987_syntax")


def collect_seldom() -> None:
    gc.set_threshold(THRESHOLD)
    # Skip garbage collection at exit, which is slow.
    atexit.register(gc.freeze)


def tune_process() -> None:
    collect_seldom()
    sys.modules.update(dict.fromkeys(UNNEEDED))  # type: ignore[arg-type]
