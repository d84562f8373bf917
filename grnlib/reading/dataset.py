"""The samples, genes and values that every layout is read into. The later stages change them in place."""

from collections.abc import Iterable
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from grnlib.errors import GrnError, some, suggest
from grnlib.model import Array
from grnlib.reading.options import Absent, Request
from grnlib.reading.replicates import Replicates
from grnlib.reading.words import LABEL, PERTURBED, PLACE, SERIES, TIME, first_of
from grnlib.timeline import Timeline

EMPTY = "The table is empty. It needs a header and one row per sample, as in data/template.csv."
AVERAGED = "averaged"


class Dataset:
    """A table while it is being read.

    `values` is (samples, names), and NaN where missing. `held` marks the values whose gene the sample's label names,
    and `plates` gives the plate of each value if there are several.

    `samples` has each sample's name, its place for messages, its label, its file and its covariates, all as text.
    The label stage adds the genes that it holds and the manner that its label states, and fills in `inputs`.
    It also adds the time, in the `time_unit`, and the series.

    `declared_scale` is the one that the file itself states, or AVERAGED for the linear means of cells.
    """

    def __init__(
        self,
        request: Request,
        values: Array,
        names: Iterable[str],
        samples: pd.DataFrame,
        declared_scale: str | None = None,
    ) -> None:
        self.request = request
        self.values = values
        self.names = pd.Index(names, dtype=object)
        self.samples = samples
        self.declared_scale = declared_scale
        self.inputs = samples[[]]
        self.held = np.zeros(values.shape, dtype=bool)
        self.plates: NDArray | None = None
        self.time_unit = ""

    @property
    def scale(self) -> str:
        """The scale of the values as they were read. Cells had to be made linear before they could be averaged."""
        return AVERAGED if self.declared_scale == AVERAGED else self.request.scale or self.declared_scale or "linear"

    @property
    def levels(self) -> pd.DataFrame:
        return pd.DataFrame(self.values, columns=self.names)

    @property
    def variables(self) -> pd.DataFrame:
        """The genes' levels, and then the inputs'."""
        return pd.concat([self.levels, self.inputs], axis=1)

    @property
    def labels(self) -> pd.Series:
        return self.samples[LABEL]

    @property
    def places(self) -> pd.Series:
        return self.samples[PLACE]

    @property
    def covariates(self) -> list[str]:
        """The user's own columns in `samples`."""
        return [name for name in self.samples if not name.startswith(" ")]

    def column(self, wanted: str, option: str) -> str:
        """Return the covariate that the user named in this option."""
        if name := first_of([wanted], self.covariates):
            return name
        hint = suggest(wanted, self.covariates) if self.covariates else "Add it to the table or the sample sheet."
        raise Absent(option, f"There is no column {wanted!r} to give each sample's {option.split('_')[0]}. {hint}")

    @property
    def is_perturbed(self) -> NDArray:
        """For each gene, whether any sample holds it."""
        return np.any(self.held, axis=0)

    @property
    def treatments(self) -> list[tuple]:
        """For each sample, its perturbed genes and its inputs."""
        return list(zip(map(frozenset, self.samples[PERTURBED]), map(bytes, self.inputs.to_numpy(float))))

    @property
    def timeline(self) -> Timeline:
        return Timeline.of(self.samples[TIME].to_numpy(), list(self.samples[SERIES]), self.treatments)

    @property
    def replicates(self) -> Replicates:
        return Replicates(
            self.values, self.held, self.inputs, self.timeline, self.samples[PERTURBED], self.samples[SERIES]
        )

    def keep_samples(self, rows: NDArray | list[int]) -> None:
        self.samples = self.samples.iloc[rows].reset_index(drop=True)
        self.inputs = self.inputs.iloc[rows].reset_index(drop=True)
        self._keep(rows)

    def keep_genes(self, columns: NDArray) -> None:
        self.names = self.names[columns]
        self._keep(np.s_[:, columns])

    def _keep(self, index: Any) -> None:
        self.values = self.values[index]
        self.held = self.held[index]
        if self.plates is not None:
            self.plates = self.plates[index]

    def drop_samples(self, unwanted: Iterable[object], reason: str, keep_history: bool = True) -> None:
        """Leave out these samples, with a warning."""
        mask = np.fromiter(unwanted, bool)
        # The later samples of a series depend on what was done until this one, so it only loses its values.
        staying = mask & np.asarray(self.samples.get(SERIES, "") != "") & keep_history
        mask &= ~(staying & np.isnan(self.values).all(axis=1))
        if mask.any():
            note = f"Left out, {reason}: {some(self.places[mask])}."
            if mask.all():
                raise GrnError(f"The table is empty. {note}")
            self.request.warn(note)
            self.values = np.where(staying[:, None], np.nan, self.values)
            self.keep_samples(~mask | staying)

    def drop_genes(self, unwanted: Iterable[object], reason: str) -> None:
        """Leave out these genes, with a warning."""
        mask = np.fromiter(unwanted, bool)
        self.request.warn_of(self.names[mask].unique(), f"Left out, {reason}: {{}}.")
        self.keep_genes(~mask)
