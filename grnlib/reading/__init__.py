"""From the files that people have to a `Table`, in five stages.

1. `cells`: text, gzip and workbooks as rows of text.
2. `layout`: the samples, genes and labels in those, as a `Dataset`.
3. `samples`: what each label, input and time says was done.
4. `scales`: linear, normalised levels; then `filtering` of the samples and `selection` of the genes.
5. `checks`: warnings.

From the third on, the stages change the dataset in place. All of them put their messages in one `Request`.
"""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from grnlib.errors import GrnError, some
from grnlib.files import PathLike
from grnlib.forms import Slopes
from grnlib.model import Network
from grnlib.reading import checks, filtering, scales
from grnlib.reading.dataset import AVERAGED, Dataset
from grnlib.reading.layout import read_dataset
from grnlib.reading.numbers import is_number
from grnlib.reading.options import Request
from grnlib.reading.samples import read_labels, require_genes
from grnlib.reading.selection import TRANSCRIPTOME, listed, refuse_bad_names, select_genes
from grnlib.reading.words import PERTURBED, SAMPLE, SERIES, TIME, all_of, match_names, words
from grnlib.table import Table

__all__ = ["read_regulators", "read_table"]

REMEMBERED = words(
    "scale, reference, control, knockout, unmeasured, label_column, batch, layer, replicate, time, series"
)


def read_table(
    source: Any,
    inputs: Sequence[str] = (),
    *,
    label_column: str | None = None,
    sample_sheet: Any = None,
    scale: str | None = None,
    reference: Sequence[str] = (),
    control: Sequence[str] = (),
    knockout: bool = False,
    unmeasured: str | None = None,
    batch: Sequence[str] = (),
    genes: PathLike | Sequence[str] | None = None,
    top: int | None = None,
    sheet: str | None = None,
    layer: str | None = None,
    replicate: str | None = None,
    decimal: str | None = None,
    time: str | None = None,
    series: Sequence[str] = (),
) -> Table:
    """Read measurements as a table of linear levels, with a row for each sample.

    The manual's page "Reading your data" describes the layouts, labels and scales that are understood.

    Parameters
    ----------
    source : path, DataFrame, AnnData, or a list of them
        The measurements. A folder stands for the tables in it. Several sources are joined by the names of their
        samples and genes.
    inputs : sequence of str
        The columns that are known external factors, not genes.
    label_column : str, optional
        The column that names the perturbed genes, if it is not `perturbed`.
    sample_sheet : path or DataFrame, optional
        A second table with a row for each sample, which gives labels, inputs and batches.
    scale : {'linear', 'counts', 'ct', 'dct', 'log2', 'log2fc', 'ln', 'log1p', 'log10'}, optional
        The scale of the values. By default it is the one that the file declares, or else linear.
    reference : sequence of str
        Housekeeping genes to normalise by, which are then left out.
    control : sequence of str
        Further labels that mean wild type.
    knockout : bool
        Whether the perturbed genes are inactive, whatever their mRNA reads.
    unmeasured : {'input', 'drop'}, optional
        Whether a perturbed gene that was not measured becomes an input of 0 or 1, or loses its rows. By default it is
        refused.
    batch : sequence of str
        The columns whose offsets are removed, using the controls.
    genes : path or sequence of str, optional
        The genes to keep, besides the perturbed ones.
    top : int, optional
        How many of the most responsive other genes to keep.
    sheet : str, optional
        The sheet of a workbook. By default it is the largest visible one that holds a table of samples.
    layer : str, optional
        The layer of an AnnData to read in place of `X`. 'raw' means its `.raw`.
    replicate : str, optional
        The column whose values keep an AnnData's cells apart. 'index' keeps every row.
    decimal : {'point', 'comma'}, optional
        The decimal mark, where the numbers leave it open.
    time : str, optional
        The column that says when each sample was taken, as `4`, `24h` or `Day 2`. A blank means a steady state.
    series : sequence of str
        The columns that together name each sample's culture. A row continues the one before it in its series.

    Returns
    -------
    Table
        The levels. Its `notes` are the warnings, and its `account` says how the files were understood.

    Raises
    ------
    GrnError
        If a source cannot be read or is ambiguous. The message names the place, and the option that settles it.

    Examples
    --------
    >>> import pandas as pd
    >>> import grnlib
    >>> frame = pd.DataFrame({"perturbed": ["mock", "siOct4"], "Oct4": [3, 1], "Nanog": [4, 2]})
    >>> table = grnlib.read_table(frame, scale="log2")
    >>> table.perturbed
    ((), ('Oct4',))
    >>> table["Nanog"].tolist()
    [16.0, 4.0]
    """
    given = (inputs, label_column, sample_sheet, scale, reference, control, knockout, unmeasured, batch, genes, top)
    request = Request(*given, sheet, layer, replicate, decimal, time, series)
    data = read_dataset(source, request)
    # A table that is kept whole, and is small enough to mend, must have no bad name.
    if not request.selects_genes and len(data.names) <= TRANSCRIPTOME:
        refuse_bad_names(data.names)
    read_labels(data, starts=False)
    checks.check_columns(data)
    # On the wrong scale, every comparison of levels would raise a false alarm.
    if doubt := checks.doubt_scale(data):
        request.warn(doubt)
    scales.make_linear(data)
    filtering.drop_empty_samples(data)
    if "ct" in (data.declared_scale, scale):
        # A plate may have a target in its water wells alone.
        data.drop_genes(data.levels.isna().all() & ~data.is_perturbed, "for being detected in no sample")
    if data.declared_scale == "log2fc":
        scales.add_unchanged_control(data)
    scales.normalise(data)
    if not doubt and "counts" not in (scale, data.scale):
        checks.check_normalisation(data)
    filtering.average_technical_repeats(data)
    select_genes(data)
    replicates = data.replicates
    checks.check_rows(data, replicates)
    checks.check_batches(data, replicates)
    if not knockout and not doubt:
        checks.check_perturbations(data, replicates)
    table = _table(data)
    checks.check_gaps_and_constants(data)
    return replace(table, notes=tuple(request.notes), reading=_choices(data))


def read_starts(source: Any, network: Network, **given: Any) -> tuple[Table, pd.DataFrame]:
    """Read starting states, with the names as `network` spells them. Also return the `samples` of their dataset."""
    data = _read_states(source, Request(network.inputs, expected=network.genes, **given))
    scales.make_linear(data)
    scales.normalise(data)
    select_genes(data)
    data.inputs.columns = _respelled(data.inputs.columns, network.inputs)
    return _table(data), data.samples


def read_slopes(source: Any, fitted: Table) -> Slopes:
    """Read states just after a perturbation, with a column `dNAME/dt` for each gene whose slope was measured."""
    data = _read_states(source, Request(fitted.inputs, expected=fitted.genes))
    columns = dict(data.levels.replace(np.inf, np.nan).items())
    slopes = match_names((f"d{gene}/dt" for gene in fitted.genes), columns)
    if not any(slopes):
        raise GrnError(f"The derivatives need a column such as 'd{fitted.genes[0]}/dt'.")
    if absent := some(gene for gene in fitted.genes if gene not in columns):
        raise GrnError(f"The derivatives lack the levels of {absent}. Add a column for each.")
    levels = np.column_stack([*(columns[gene] for gene in fitted.genes), data.inputs])
    perturbed = tuple(tuple(gene for gene in held if gene in fitted.genes) for held in data.samples[PERTURBED])
    measured = {gene: columns[name].to_numpy() for gene, name in zip(fitted.genes, slopes) if name}
    return Slopes(Table(fitted.genes, fitted.inputs, levels, perturbed, _sample_names(data)), measured)


def read_regulators(path: PathLike, table: Table) -> tuple[list[str], Table]:
    """Read a list of candidate regulators, and match it to a table's names, whatever their case.

    Parameters
    ----------
    path : path
        A text file or a workbook with one name on each line. Of several columns, the one that matches best is read.
    table : Table
        The table that will be fitted.

    Returns
    -------
    regulators : list of str
        The listed names that were measured, as the table spells them.
    table : Table
        The table, with a note that names those that were not measured.

    Raises
    ------
    GrnError
        If none of the names is in the table.

    Examples
    --------
    >>> from pathlib import Path
    >>> from grnlib.files import bundled
    >>> from grnlib.reading import read_regulators, read_table
    >>> _ = Path("regulators.txt").write_text("g1, G3, Myc")
    >>> regulators, table = read_regulators("regulators.txt", read_table(bundled("data", "template.csv")))
    >>> regulators
    ['G1', 'G3']
    >>> table.notes
    ('2 of 3 names matched in the list of regulators. Not among the genes: Myc.',)
    """
    request = Request()
    names = listed(path, table.variables, "regulators", request)
    return names, replace(table, notes=(*table.notes, *request.notes))


def _read_states(source: Any, request: Request) -> Dataset:
    data = read_dataset(source, request)
    data.names = _respelled(data.names, request.expected)
    read_labels(data, starts=True)
    return data


def _respelled(names: pd.Index, choices: Sequence[str]) -> pd.Index:
    return pd.Index([match or name for name, match in zip(names, match_names(names, choices))], dtype=object)


def _sample_names(data: Dataset) -> tuple[str, ...]:
    return tuple(name or f"s{row}" for row, name in enumerate(data.samples[SAMPLE]))


def _choices(data: Dataset) -> dict[str, Any]:
    """Return the options that say what the values and the labels mean, which a request to the model will share."""
    choices = {name: getattr(data.request, name) for name in REMEMBERED}
    texts = data.samples[all_of((name.partition("=")[0] for name in data.request.inputs), data.covariates)]
    choices["input_texts"] = {name: sorted(set(own)) for name, own in texts.items() if not all(map(is_number, own))}
    if data.scale != AVERAGED:
        choices["scale"] = data.scale
    return {name: list(value) if isinstance(value, tuple) else value for name, value in choices.items() if value}


def _table(data: Dataset) -> Table:
    require_genes(data)
    request = data.request
    if request.knockout:
        scales.knock_out(data)
    return Table(
        tuple(data.names),
        tuple(data.inputs),
        data.variables.to_numpy(),
        tuple(data.samples[PERTURBED]),
        _sample_names(data),
        tuple(request.notes),
        tuple(request.account),
        data.samples[TIME].to_numpy(),
        tuple(data.samples[SERIES]),
        data.time_unit,
    )
