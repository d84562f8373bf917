"""Less garbage collection, for the processes that grnlib starts. Never for a caller's own."""

import atexit
import gc

# New objects between collections. At Python's 700, importing the libraries spends a tenth of a small fit on them.
THRESHOLD = 100_000


def collect_seldom() -> None:
    gc.set_threshold(THRESHOLD)
    # Skip garbage collection at exit, which is slow.
    atexit.register(gc.freeze)
