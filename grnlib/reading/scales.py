"""Stage 4: values as linear levels, normalised by library size, by reference genes and by batch."""

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from grnlib.errors import GrnError, some, suggest
from grnlib.model import Array
from grnlib.reading.dataset import AVERAGED, Dataset
from grnlib.reading.labels import RAISED
from grnlib.reading.numbers import UNDETECTED
from grnlib.reading.options import Absent
from grnlib.reading.replicates import group_numbers
from grnlib.reading.words import FILE, LABEL, MANNER, PERTURBED, PLACE, SAMPLE, SERIES, TIME, first_of, key, match_names

# A level is the base to the power of the value. A higher Ct means less RNA.
LOG_BASES = {"ct": 0.5, "dct": 0.5, "log2": 2.0, "log2fc": 2.0, "ln": np.e, "log1p": np.e, "log10": 10.0}
MOST_LOG2 = 100
# No run has this many cycles, and no raw Ct is this low, so these and a Ct of 0 stand for no signal.
HIGHEST_CT, LOWEST_CT = 60.0, 12.0
# With fewer genes, the few that respond can move the estimate of a library's size.
ENOUGH_GENES = 20
BATCH_ROUNDS = 20
STANDARDISED = "Each gene has a mean of 0 and a spread of 1, so its levels are lost. Give the values before scaling."
# The mean and the spread of z-scores miss 0 and 1 by less than this together, even after clipping.
STANDARD_TOLERANCE = 0.15


def is_standardised(values: Array) -> bool:
    """Tell whether most genes are z-scores, from which no scale leads back to levels."""
    frame = pd.DataFrame(values[:, :1000]).where(np.isfinite)
    return len(frame) > 3 and np.mean(frame.mean().abs() + (frame.std() - 1).abs() < STANDARD_TOLERANCE) > 0.7


def placeholder_cts(values: Array) -> NDArray:
    """Mark the values that stand for no signal. Each column is judged by itself."""
    is_raw = (
        pd.DataFrame(np.where((values > 0) & (values < HIGHEST_CT), values, np.nan)).median().to_numpy() > LOWEST_CT
    )
    return np.isfinite(values) & ((values >= HIGHEST_CT) | (is_raw & (values <= 0)))


def make_linear(data: Dataset) -> None:
    """An undetected gene is missing, unless it was the one perturbed: then it is gone."""
    scale, values, request = data.scale, data.values, data.request
    if is_standardised(values):
        raise GrnError(STANDARDISED)
    if scale != AVERAGED:
        why = ", as the files declare" if data.declared_scale else ", since --scale names no other"
        request.say(f"Scale: {scale}{'' if request.scale else why}.")
        if data.declared_scale and LOG_BASES.get(data.declared_scale) != LOG_BASES.get(scale):
            request.warn(f"The files declare the scale {data.declared_scale}, and were read as {scale}.")
    undetected = values == UNDETECTED
    if scale in ("ct", "dct"):
        placeholders = placeholder_cts(values)
        if placeholders.mean() > 0.5:
            raise GrnError(f"Most values are too extreme for the scale {scale!r}. Are they linear?")
        request.warn_of(
            (f"{data.names[at]} ({values[row, at]:g}) in {data.places[row]}" for row, at in np.argwhere(placeholders)),
            "Read as undetected, for being no possible Ct: {}.",
        )
        undetected |= placeholders
    levels = np.where(undetected, np.nan, values)
    if scale in LOG_BASES:
        logs = levels * np.log2(LOG_BASES[scale])
        if (logs > MOST_LOG2).any():
            row, at = np.argwhere(logs > MOST_LOG2)[0]
            raise GrnError(
                f"{data.names[at]} is {levels[row, at]:g} in {data.places[row]}, which is too extreme for the scale "
                f"{scale!r}. Are the values linear?"
            )
        levels = np.expm1(levels) if scale == "log1p" else np.exp2(logs)
    gone = undetected & data.held
    data.values = np.where(gone, 0.0, levels)
    request.say_of(data.names[gone.any(axis=0)], "Undetected where perturbed, so at level 0: {}.")
    _refuse_negatives(data)


def _refuse_negatives(data: Dataset) -> None:
    """Allow only the negatives that background subtraction leaves.

    Those are small beside the gene's range, or beside the other genes' if this one is silent. Logs and fold changes
    have negatives as large as their positives.
    """
    variables = data.variables.fillna(0.0)
    top, bottom = variables.max(), variables.min()
    allowed = np.maximum(0.25 * top, 0.1 * top.median())
    allowed.iloc[len(data.names) :] = 0
    if any(-bottom > allowed):
        column = variables.iloc[:, np.argmax(-bottom > allowed)]
        raise GrnError(
            f"In {data.places[column.idxmin()]}, {column.name} is negative ({column.min():g}), by more than noise "
            "explains. Is this a log scale? If so, pass --scale log2, log2fc or dct."
        )


def add_unchanged_control(data: Dataset) -> None:
    """Fold changes are measured against a control that the file leaves out. One is added for each set of inputs."""
    replicates = data.replicates
    contexts, first = np.unique(replicates.contexts, return_index=True)
    lacking = first[~np.isin(contexts, replicates.contexts[replicates.controls])]
    if count := len(lacking):
        data.keep_samples([*lacking, *data.samples.index])
        data.values[:count] = 1.0
        data.held[:count] = False
        for column, text in {
            SAMPLE: "control",
            PLACE: "the added control",
            LABEL: "WT",
            MANNER: "",
            PERTURBED: (),
            TIME: np.inf,
            SERIES: "",
        }.items():
            data.samples[column] = [text] * count + list(data.samples[column][count:])
        data.request.say("Added the control, in which every fold change is 1.")


def normalise(data: Dataset) -> None:
    if data.request.reference:
        _divide_by_references(data)
    elif "counts" in (data.scale, data.request.scale):
        _scale_to_a_million(data)
    for column in data.request.batch:
        _remove_batch_offsets(data, column)


def size_factors(data: Dataset) -> Array:
    """Return each sample's median ratio to the typical one (Anders and Huber 2010), or its total if zeros abound."""
    free = data.replicates.free
    expressed = free.loc[:, free.min() > 0]
    if expressed.shape[1] < min(ENOUGH_GENES, len(data.names) / 2):
        logs = np.log(data.levels.sum(axis=1).clip(1e-300))
    else:
        ratios = np.log(expressed)
        logs = (ratios - ratios.mean()).median(axis=1)
    return np.exp((logs - logs.mean()).fillna(0.0).to_numpy())


def _scale_to_a_million(data: Dataset) -> None:
    """The typical library comes to a million, so that files which are normalised apart can be compared."""
    factors, genes = size_factors(data), len(data.names)
    data.values = data.values / factors[:, None]
    data.values *= 1e6 / max(data.levels.sum(axis=1).median(), 1e-300)
    data.request.say(f"Normalised to counts per million; library sizes span {factors.max() / factors.min():.2g}-fold.")
    if genes < ENOUGH_GENES:
        data.request.warn(f"Library sizes rest on only {genes} genes. Give all counted genes, or name a --reference.")


def _divide_by_references(data: Dataset) -> None:
    """Divide by the references' geometric mean, and leave them out."""
    found = match_names(data.request.reference, data.names)
    if not all(found):
        name = data.request.reference[found.index("")]
        raise Absent("reference", f"The reference {name!r} is not measured. {suggest(name, data.names)}")
    references = data.names.isin(found)
    if perturbed := list(data.names[references & data.is_perturbed]):
        raise GrnError(f"{perturbed[0]} is perturbed, so it cannot be a reference.")
    if references.all():
        raise GrnError("The table has no genes besides the references.")
    data.drop_samples(~np.all(data.values[:, references] > 0, axis=1), "for lacking a reference gene")
    loading = np.exp2(np.log2(data.values[:, references]).mean(axis=1, keepdims=True))
    names = " and ".join(data.names[references])
    data.request.say(f"Normalised by {names}; loading spans {loading.max() / loading.min():.3g}-fold.")
    data.values = data.values / loading
    data.keep_genes(~references)


def _batches(data: Dataset, wanted: str) -> NDArray:
    """Return (samples, 1), or (samples, genes) where a sample's genes lay on different plates."""
    if key(wanted) not in ("plate", "file") or first_of([wanted], data.covariates):
        wanted = data.column(wanted, "batch")
    elif data.plates is not None:
        return data.plates
    else:
        wanted = FILE if FILE in data.samples else data.column(wanted, "batch")
    return data.samples[[wanted]].to_numpy(str)


def _remove_batch_offsets(data: Dataset, wanted: str) -> None:
    """Scale each gene in each batch so that the controls agree, among those with the same inputs and time."""
    batches, replicates = _batches(data, wanted), data.replicates
    controls, contexts = replicates.controls, group_numbers(replicates.contexts, data.samples[TIME])
    if batches.shape[1] == 1 and (bare := np.setdiff1d(batches, batches[controls]).tolist()):
        raise Absent(
            "batch",
            f"The {wanted} {some(map(repr, bare))} has no control, so its offset is unknown. Add its controls, or "
            "leave out --batch.",
        )
    positive = data.values > 0
    logs = np.log(replicates.free.where(controls[:, None] & positive))
    offsets = np.zeros(logs.shape)
    # Batches need not have controls in every context, so the two kinds of mean are found in turn.
    for _ in range(BATCH_ROUNDS if contexts.any() else 1):
        gaps = logs - (logs - np.nan_to_num(offsets)).groupby(contexts).transform("mean")
        for batch in np.unique(batches):
            own = np.broadcast_to(batches == batch, logs.shape)
            offsets = np.where(own, gaps.where(own).mean(), offsets)
    unknown = data.names[(np.isnan(offsets) & positive).any(axis=0)]
    data.request.warn_of(unknown, f"Not every {wanted} has a control level of {{}}, so some offsets remain.")
    offsets = np.nan_to_num(offsets)
    data.values = data.values / np.exp(offsets)
    typical = np.exp(np.median(np.ptp(offsets, axis=0)))
    data.request.say(
        f"Removed the offsets of each {wanted}, using the controls; they span {typical:.2g}-fold for the typical gene."
    )


def knock_out(data: Dataset) -> None:
    """Set the perturbed genes to 0, unless their label says that they were raised. Say how much mRNA they kept."""
    kept = [f"{data.names[at]} {ratios.median():.0%}" for at, ratios in data.replicates.efficiencies() if len(ratios)]
    detail = f" Against the controls, their mRNA read: {some(kept, 20)}." if kept else ""
    data.request.say(f"Perturbed genes were set to 0.{detail}")
    data.values = np.where(data.held & (data.samples[[MANNER]].to_numpy() != RAISED), 0.0, data.values)
