"""Refusing, before any work, a fit that would not fit in memory."""

import math
import re
from collections.abc import Iterator
from pathlib import Path

import psutil

from grnlib.errors import GrnError
from grnlib.inference.blocks import blocks_of
from grnlib.inference.result import MOST_PAIRS
from grnlib.inference.settings import Settings
from grnlib.table import Table

OWN_CGROUPS, CGROUPS = Path("/proc/self/cgroup"), Path("/sys/fs/cgroup")
# By controller, which version 2 leaves unnamed: the files of the limit and the use, and the entry for idle cache.
MEMORY_FILES = {
    "": ("memory.max", "memory.current", "inactive_file"),
    "memory": ("memory.limit_in_bytes", "memory.usage_in_bytes", "total_inactive_file"),
}


def estimate_bytes(table: Table, method: str, settings: Settings, workers: int) -> float:
    core, blocks = blocks_of(table, settings)
    rows, genes, regulators = len(table), len(table.genes), len(settings.regulators_in(table)) + 1
    columns = 2 * regulators**2
    if method == "likelihood":
        each = 8 * rows * (30 * regulators + 40 * (len(core) + len(blocks[0])))
    elif settings.solver == "cvxpy":
        each = 8 * 12 * (settings.folds + 1) * rows * columns // 2
    else:
        each = 8 * (2 * settings.folds + 5) * (2 * columns + 4 * rows * regulators)
    # The table's working copies, and the result's entries for every gene and pair.
    pairs = genes**2 if genes**2 <= MOST_PAIRS else genes * regulators
    return workers * (each + 2e8) + 8 * 12 * rows * genes + 4e4 * genes + 300 * pairs


def check_memory(table: Table, method: str, settings: Settings, workers: int) -> None:
    # A ulimit holds for each process by itself.
    limits = (workers, available_bytes(), "is free"), (min(workers, 1), _room_in_process(), "is left under the ulimit")
    for count, free, whose in limits:
        if (needed := estimate_bytes(table, method, settings, count)) > free:
            raise GrnError(
                f"This fit would need about {needed / 1e9:,.1f} GB of memory, and {free / 1e9:,.1f} GB {whose}. "
                "List the candidate regulators with --regulators, keep fewer genes with --top, or lower --jobs."
            )


def _room_in_process() -> float:
    """Return what `ulimit -v` and `ulimit -d` leave. Only Linux enforces them."""
    if not psutil.LINUX:
        return math.inf
    process = psutil.Process()
    used = {psutil.RLIMIT_AS: process.memory_info().vms, psutil.RLIMIT_DATA: process.memory_info().data}
    rooms = (max(most - used[kind], 0) for kind in used if (most := process.rlimit(kind)[0]) != psutil.RLIM_INFINITY)
    return min(rooms, default=math.inf)


def available_bytes() -> float:
    return min([psutil.virtual_memory().available, *_room_in_cgroups()])


def _room_in_cgroups() -> Iterator[int]:
    """A batch system limits the job's own group or any above it."""
    for line in OWN_CGROUPS.read_text().splitlines() if OWN_CGROUPS.is_file() else ():
        _, controllers, own = line.split(":", 2)
        group = Path(own.lstrip("/"))
        for controller in MEMORY_FILES.keys() & controllers.split(","):
            limit, used, idle = MEMORY_FILES[controller]
            for folder in (CGROUPS / controller / above for above in (group, *group.parents)):
                if most := _number(folder / limit):
                    yield max(most - _number(folder / used) + _number(folder / "memory.stat", f"{idle} "), 0)


def _number(path: Path, label: str = "") -> int:
    """Read the number after the `label`. It is 0 if there is none, as when the limit is 'max'."""
    try:
        found = re.search(rf"^{label}(\d+)$", path.read_text(), re.MULTILINE)
    except OSError:
        return 0
    return int(found[1]) if found else 0
