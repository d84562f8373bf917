"""The sample sheet: labels, inputs and batches in a table of their own."""

import re
from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import pandas as pd

from grnlib.errors import GrnError
from grnlib.reading import cells
from grnlib.reading.words import LABEL, SAMPLE, SAMPLE_HEADERS, first_of, is_index, key

# Pipelines add these to the name of a sample.
ENDINGS = re.compile(
    r"([-._/\\]?(aligned|readspergene)[^/\\]*|([._/\\](bam|sam|sorted|dedup|markdup|counts?|htseq|txt|tsv|csv|tab|gz|"
    r"xlsx?|ods|fastq|fq|salmon|quant|sf|rsem|genes|isoforms|results|kallisto|abundance))+)$",
    re.IGNORECASE,
)


def stem(name: str) -> str:
    """Return the sample's name in a path such as `aligned/s1.sorted.bam` or `s1/quant.sf`."""
    return re.split(r"[/\\]", ENDINGS.sub("", name))[-1] if ENDINGS.search(name) else name


def _loosely(name: str) -> str:
    """Return what is left of a name after R has turned `1-a` into `X1.a`."""
    return re.sub(r"^X(?=\d)|[\W_]+", " ", stem(name)).casefold().strip()


@dataclass(frozen=True)
class SampleSheet:
    """`frame` is text, and its column `names` identifies the samples. It has no rows if the user gave no sheet."""

    frame: pd.DataFrame
    names: str

    @classmethod
    def read(cls, source: Any, label_headers: tuple[str, ...]) -> "SampleSheet":
        if source is None:
            return cls(pd.DataFrame({SAMPLE: []}), SAMPLE)
        grids = [grid.rows for grid in cells.read(source) if not grid.hidden]
        from_header = (
            rows[at:]
            for headers in (label_headers, SAMPLE_HEADERS)
            for rows in grids
            for at, row in enumerate(rows)
            if first_of(headers, row)
        )
        rows = next(from_header, grids[0] if grids else ())
        if len(rows) < 2:
            raise GrnError("The sample sheet is empty. It needs a header and one row per sample.")
        frame = pd.DataFrame(
            {
                name or f"column {number}": column
                for number, (name, *column) in enumerate(zip(*rows), start=1)
                if not is_index(key(name), column)
            }
        )
        frame = frame.rename(columns={first_of(label_headers, frame): LABEL})
        others = [name for name in frame if name != LABEL]
        if not others:
            raise GrnError("The sample sheet needs a 'sample' column beside the labels.")
        return cls(frame, first_of(SAMPLE_HEADERS, others) or others[0])

    def __len__(self) -> int:
        return len(self.frame)

    def __contains__(self, name: str) -> bool:
        return self.find(name) is not None

    def count(self, names: Iterable[str]) -> int:
        """Count the names that have a row."""
        return sum(name in self for name in names)

    @property
    def labels(self) -> list[str]:
        return list(self.frame.get(LABEL, []))

    def keyed_to(self, names: Iterable[str]) -> "SampleSheet":
        """Identify the samples by a column that holds these names: a table may use file names or accessions."""
        present = set(map(_loosely, set(names))) - {""}
        unique = [name for name, column in self.frame.items() if name != LABEL and column.is_unique]
        found = {name: len(present.intersection(map(_loosely, self.frame[name]))) for name in (self.names, *unique)}
        return self if found[self.names] else SampleSheet(self.frame, max(found, key=found.__getitem__))

    def find(self, name: str) -> int | None:
        """Return the sample's row."""
        exact, loose = self._rows
        return exact.get(name.casefold(), loose.get(_loosely(name))) if name else None

    @cached_property
    def _rows(self) -> tuple[dict[str, int], dict[str, int]]:
        """The row of each name, and of each loose spelling that only one name has."""
        exact: dict[str, int] = {}
        names, labels = self.frame[self.names], self.labels
        for at, name in names[names != ""].items():
            first = exact.setdefault(name.casefold(), at)
            if labels and labels[first] != labels[at]:
                raise GrnError(f"The sample sheet gives {name!r} two different labels. Remove one.")
        loose = names[list(exact.values())].map(_loosely).drop_duplicates(keep=False)
        return exact, dict(zip(loose, loose.index))
