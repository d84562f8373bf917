"""Running a stage's tasks: in this process, on all cores or on Dask, with progress and checkpoints."""

import hashlib
import json
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from tqdm import tqdm

from grnlib._runtime.parallel import Workers
from grnlib.files import write_text
from grnlib.inference.records import gene_from_record, gene_record
from grnlib.inference.result import GeneFit

Arguments = Callable[[str], tuple]


@dataclass(frozen=True)
class Runner:
    """`checkpoint` is a folder that belongs to one table and one choice of settings."""

    workers: Workers
    checkpoint: Path | None
    progress: bool

    def genes(
        self, stage: str, task: Callable[..., GeneFit], genes: Sequence[str], arguments: Arguments
    ) -> dict[str, GeneFit]:
        return self.map(stage, task, genes, arguments, "gene", gene_record, gene_from_record)

    def map(
        self,
        stage: str,
        task: Callable[..., Any],
        names: Sequence[str],
        arguments: Arguments,
        unit: str,
        to_json: Callable[[Any], Any],
        from_json: Callable[[Any], Any],
    ) -> dict[str, Any]:
        """`task(*arguments(name))` for each name that this stage has not finished before."""
        done = {name: found for name in names if (found := self._load(stage, name, from_json)) is not None}
        calls = ((name, arguments(name)) for name in [name for name in names if name not in done])
        with tqdm(desc=stage, total=len(names), initial=len(done), unit=unit, disable=not self.progress) as bar:
            for name, result in self.workers.run(task, calls):
                if self.checkpoint:
                    write_text(self._path(stage, name), json.dumps(to_json(result)))
                done[name] = result
                bar.update()
        return {name: done[name] for name in names}

    def _path(self, stage: str, name: str) -> Path:
        assert self.checkpoint
        return self.checkpoint / f"{hashlib.sha256(f'{stage}/{name}'.encode()).hexdigest()[:24]}.json"

    def _load(self, stage: str, name: str, from_json: Callable[[Any], Any]) -> Any:
        try:
            return from_json(json.loads(self._path(stage, name).read_bytes())) if self.checkpoint else None
        except (OSError, ValueError, KeyError, TypeError):
            return None


# For work that is itself a task of another runner.
SERIAL = Runner(Workers(1), None, False)
