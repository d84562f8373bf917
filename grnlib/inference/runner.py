"""Running a stage's tasks: in this process, on all cores or on Dask, with progress and checkpoints."""

import json
import sys
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

from tqdm import tqdm

from grnlib._runtime.parallel import Workers
from grnlib._runtime.provenance import digest
from grnlib.files import write_text
from grnlib.inference.records import tagged, untagged

STAGE_BAR = "{l_bar}{bar}| {n_fmt}/{total_fmt} [{elapsed}<{remaining}]"


@dataclass(frozen=True)
class Runner:
    """The `checkpoint` is a folder that belongs to one table and one choice of settings."""

    workers: Workers
    checkpoint: Path | None
    progress: bool

    def map(self, stage: str, task: Callable, names: Sequence, arguments: Callable) -> dict:
        """Return `task(*arguments(name))` by name. A result that is in the checkpoint is not computed again.

        The `stage` labels the progress bar. A result may consist of JSON values, equations and gene fits.
        """
        paths = {name: self.checkpoint / f"{digest([stage, name])}.json" for name in names if self.checkpoint}
        done = {}
        for name, path in paths.items():
            with suppress(OSError, ValueError, KeyError, TypeError):
                done[name] = json.loads(path.read_bytes(), object_hook=untagged)[stage]
        calls = ((name, arguments(name)) for name in names if name not in done)
        shown = self.progress and names and _is_watched()
        with tqdm(desc=stage, total=len(names), initial=len(done), bar_format=STAGE_BAR, disable=not shown) as bar:
            for name, result in self.workers.run(task, calls):
                if paths:
                    write_text(paths[name], json.dumps({stage: result}, default=tagged))
                done[name] = result
                bar.update()
        return {name: done[name] for name in names}


def _is_watched() -> bool:
    """Tell whether stderr is a terminal or a notebook's cell. In a log, a bar would leave a line for each step."""
    return sys.stderr.isatty() or type(sys.stderr).__module__.startswith("ipykernel")


# This runs work that is itself a task of another runner.
SERIAL = Runner(Workers(1), None, False)
