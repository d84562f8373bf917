"""Running one task per gene: in this process, on all cores or on Dask, with progress and checkpoints."""

import hashlib
import json
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from tqdm import tqdm

from grnlib.files import write_text
from grnlib.inference.records import gene_from_record, gene_record
from grnlib.inference.result import GeneFit
from grnlib.parallel import Workers


@dataclass(frozen=True)
class Runner:
    """`checkpoint` is a folder that belongs to one table and one choice of settings."""

    workers: Workers
    checkpoint: Path | None
    progress: bool

    def map(
        self,
        stage: str,
        task: Callable[..., GeneFit],
        genes: Sequence[str],
        arguments: Callable[[str], tuple],
    ) -> dict[str, GeneFit]:
        """`task(*arguments(gene))` for each gene that this stage has not finished before."""
        done = {gene: fit for gene in genes if (fit := self._load(stage, gene))}
        todo = [gene for gene in genes if gene not in done]
        calls: Iterator[tuple[str, Any]] = ((gene, arguments(gene)) for gene in todo)
        with tqdm(desc=stage, total=len(genes), initial=len(done), unit="gene", disable=not self.progress) as bar:
            for gene, fit in self.workers.run(task, calls):
                if self.checkpoint:
                    write_text(self._path(stage, gene), json.dumps(gene_record(fit)))
                done[gene] = fit
                bar.update()
        return {gene: done[gene] for gene in genes}

    def _path(self, stage: str, gene: str) -> Path:
        assert self.checkpoint
        return self.checkpoint / f"{hashlib.sha256(f'{stage}/{gene}'.encode()).hexdigest()[:24]}.json"

    def _load(self, stage: str, gene: str) -> GeneFit | None:
        try:
            return gene_from_record(json.loads(self._path(stage, gene).read_bytes())) if self.checkpoint else None
        except (OSError, ValueError, KeyError, TypeError):
            return None
