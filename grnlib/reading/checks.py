"""Stage 5: signs that the files were misunderstood, or that the experiment went wrong. Each names what settles it."""

import numpy as np
import pandas as pd
from numpy.typing import NDArray
from scipy.special import fdtrc

from grnlib.errors import GrnError
from grnlib.reading.dataset import Dataset
from grnlib.reading.labels import LOWERED, REMOVED, Vocabulary
from grnlib.reading.numbers import is_whole
from grnlib.reading.replicates import Replicates, centred, median, spread
from grnlib.reading.scales import ENOUGH_GENES, size_factors
from grnlib.reading.selection import TRANSCRIPTOME
from grnlib.reading.words import FILE, MANNER, REPLICATE_HEADERS, SAMPLE, TIME, key

# Raw Ct lies in the first range, and its median in the second.
CT_RANGE, CT_MEDIANS = (8.0, 45.0), (17.0, 36.0)
# On a log scale, a perturbed gene moves by at least this difference, and yet by less than this factor.
LOG_DIFFERENCE, LOG_FACTOR, HIGHEST_LOG = 0.6, 1.55, 25.0
# A perturbed gene has moved if it is further from its controls than noise explains, but by the first factor at least.
# The second is enough whatever the noise.
LEAST_MOVE, CLEAR_MOVE = 1.1, 1.4
# A knockout that keeps this share of its mRNA is surely less active than it reads.
KEPT_MRNA = 0.25
# A factor or a batch is reported if it explains this share of the variance between replicates, beyond this chance.
COMMON_SHARE, BATCH_SHARE, CHANCE = 0.75, 0.3, 1e-4
# Fewer differences between replicates than this can agree by chance.
LEAST_RESIDUALS = 40
# Smaller differences between replicates, on a log scale, are not reported.
SMALL_SPREAD = 0.1
# A spreadsheet gives these serial numbers to dates from 2000 to 2040.
DATE_SERIALS = range(36526, 51136)


def doubt_scale(data: Dataset) -> str | None:
    """Return a warning if the values, as the file has them, seem to be on another scale."""
    values, scale = data.values[np.isfinite(data.values)], data.scale
    if not values.size:
        return None
    low, middle, high = np.quantile(values, [0.05, 0.5, 0.95])
    like_ct = CT_RANGE[0] < low and high < CT_RANGE[1] and CT_MEDIANS[0] < middle < CT_MEDIANS[1]
    raw_ct = f"Values of {low:.0f} to {high:.0f} look like raw Ct"
    advice = "If so, pass --scale ct and --reference GENE."
    if not data.request.reference:
        if scale == "ct":
            return "Ct values were not normalised, so differences in loading remain. Name a --reference gene."
        if scale == "dct" and like_ct:
            return f"{raw_ct}, not delta-Ct. {advice}"
    if scale != "linear":
        return None
    replicates = data.replicates
    usable = data.held & np.isfinite(replicates.ratios)
    # This is NaN if no perturbed gene can be compared with a control.
    factor = median(np.exp(_log_size(replicates.ratios[usable])))
    if like_ct and not factor >= LOG_FACTOR and not spread(replicates.residuals) > SMALL_SPREAD:
        return f"{raw_ct}, and were read as linear levels. {advice}"
    if high >= HIGHEST_LOG:
        return None
    lowered = replicates.ratios[usable & _said_lowered(data)[:, None]]
    if np.sum(lowered > LEAST_MOVE) > 0.75 * len(lowered):
        return "The genes that were knocked down read higher than in the controls. For delta-Ct, pass --scale dct."
    if factor < LOG_FACTOR and median(abs(data.values - replicates.baseline)[usable]) > LOG_DIFFERENCE:
        return (
            f"The values look like a log scale, and were read as linear: perturbed genes move by only "
            f"{factor - 1:.0%}. If so, pass --scale log2, log1p, or dct where higher means less."
        )
    return None


def _log_size(ratios: NDArray) -> NDArray:
    return abs(np.log(ratios.clip(1e-9)))


def _said_lowered(data: Dataset) -> NDArray:
    """Mark the samples whose label, or else whose name, says that a gene was lowered."""
    vocabulary = Vocabulary(data.names)
    manners = [manner or vocabulary.parse(name).manner for manner, name in data.samples[[MANNER, SAMPLE]].to_numpy()]
    return np.isin(manners, (LOWERED, REMOVED))


def check_normalisation(data: Dataset) -> None:
    """Warn if all genes of a sample are high or low together."""
    residuals = data.replicates.residuals.dropna(thresh=3)
    common = residuals.median(axis=1)
    size = np.sqrt(common.pow(2).mean())
    is_shared = spread(residuals.sub(common, axis=0)) ** 2 < (1 - COMMON_SHARE) * spread(residuals) ** 2
    advice = "To normalise library sizes pass --scale counts, or else name a --reference or a --batch."
    if residuals.count().sum() >= LEAST_RESIDUALS and size > SMALL_SPREAD and is_shared:
        data.request.warn(f"Replicates differ by a common factor in all genes, of about {np.expm1(size):.0%}. {advice}")
    elif len(data.names) >= ENOUGH_GENES and is_whole(np.nan_to_num(data.values)).all():
        factors = size_factors(data)
        if np.log(factors).std() > SMALL_SPREAD / 2:
            span = factors.max() / factors.min()
            data.request.warn(
                f"The values look like raw counts, with library sizes that span {span:.2g}-fold. {advice}"
            )


def check_batches(data: Dataset, replicates: Replicates) -> None:
    """Analyse the variance of the replicates' differences, by each column that was not used."""
    rows = replicates.residuals.notna().any(axis=1)
    groups = replicates.groups[rows]
    gaps = centred(replicates.logs[rows], groups).fillna(0.0).to_numpy()
    used = {*data.request.covariate_headers, *REPLICATE_HEADERS}
    if used & {"file", "plate"}:
        used |= {"file", "plate"}
    columns = dict(data.samples[data.covariates].items())
    if FILE in data.samples:
        columns.setdefault("file" if data.plates is None else "plate", data.samples[FILE])
    for name, column in columns.items():
        if key(name) in used or not 1 < column[rows].nunique() <= len(groups) / 2:
            continue
        design = centred(pd.get_dummies(column[rows], dtype=float), groups).to_numpy()
        weights, _, rank, _ = np.linalg.lstsq(design, gaps, rcond=1e-9)
        freedom = len(groups) - len(set(groups)) - rank
        if not rank or freedom < 1 or not gaps.any():
            continue
        share = min(np.sum((design @ weights) ** 2) / np.sum(gaps**2), 1 - 1e-9)
        # Genes move together, so they count as no more than a few.
        genes = min(gaps.shape[1], 3)
        chance = fdtrc(genes * rank, genes * freedom, share / rank / ((1 - share) / freedom))
        if share > BATCH_SHARE and chance < CHANCE:
            other = "" if column.name == FILE else f", or --input {name!r} if it is a condition"
            data.request.warn(
                f"Replicates differ by {name}, which explains {share:.0%} of their variance. Pass --batch {name!r} to "
                f"remove it{other}."
            )


def check_perturbations(data: Dataset, replicates: Replicates) -> None:
    """Warn of perturbed genes that did not move, in any of their experiments or in a replicated one."""
    still, kept = [], []
    noise = np.nan_to_num(spread(replicates.residuals), nan=SMALL_SPREAD)
    # Among several cell states, one state's doubled level can be another's normal one.
    has_states = (abs(replicates.ratios[replicates.controls] - 1) > CLEAR_MOVE - 1).any(axis=0)
    for at, own in replicates.efficiencies():
        experiments = own.groupby(replicates.groups[own.index])
        ratios, sizes = experiments.median().to_numpy(), experiments.size().to_numpy()
        moves = _log_size(ratios)
        limits = np.clip(2 * noise * np.sqrt(2 / sizes), np.log(LEAST_MOVE), np.log(CLEAR_MOVE))
        replicated = (moves < np.log(LEAST_MOVE)) & (sizes > 1)
        if len(own) and (all(moves < limits) or (any(replicated) and not has_states[at])):
            still.append(f"{data.names[at]} ({ratios[moves.argmin()]:.0%})")
        elif (share := median(own[data.samples[MANNER] == REMOVED])) > KEPT_MRNA:
            kept.append(f"{data.names[at]} ({share:.0%})")
    advice = "pass --knockout or enter 0, since the fit takes the level for the gene's activity."
    unmoved = "The perturbed {} did not move from the controls. The perturbation may have failed. If it is a knockout, "
    data.request.warn_of(still, unmoved + advice, 10)
    data.request.warn_of(kept, "The perturbed {} are labelled as knockouts and keep their mRNA: " + advice, 10)


def check_rows(data: Dataset, replicates: Replicates) -> None:
    """Warn of copies, and of unlabelled rows that are unlike the controls."""
    # Fold changes are 1 throughout in every control.
    copies = data.variables.duplicated() & (data.levels.nunique(axis=1) >= 3)
    data.request.warn_of(
        data.places[copies],
        "Duplicate rows, identical to an earlier one in every gene: {}. Copies are no replicates, so remove them.",
    )
    # Unperturbed cells may change over time, or after a washout.
    blank = (data.labels == "") & replicates.controls & np.isinf(data.samples[TIME])
    named = replicates.controls & (data.labels != "")
    if blank.any() and data.labels[named].nunique() == 1:
        largest = abs(replicates.logs - replicates.medians_among(named, replicates.logs)).max(axis=1)
        data.request.warn_of(
            data.places[blank & (largest > max(np.log(2), 3 * largest[named].max()))],
            f"Read as wild type for having no label, but unlike the rows labelled {data.labels[named].iloc[0]!r}: "
            "{}. Label or remove them.",
        )


def check_columns(data: Dataset) -> None:
    """Warn of gene columns that look like something else."""
    names, values = data.names, data.values
    numbers = list(filter(str.isdecimal, names))
    if 2 * len(numbers) <= len(names):
        serials = (name for name in numbers if int(name) in DATE_SERIALS)
        data.request.warn_of(
            serials, "{} looks like a date serial: a gene name such as Sept2 that a spreadsheet changed."
        )
    whole = is_whole(values)
    codes = np.all(whole & (values >= 0) & (values <= len(values)), axis=0) & ~data.is_perturbed
    # Among counts, a rare gene looks the same.
    if len(names) <= TRANSCRIPTOME and whole[:, ~codes].sum() < whole[:, ~codes].size / 2:
        coded = (name for name, column in zip(names[codes], values.T[codes]) if 1 < len(set(column)) <= len(column) / 4)
        data.request.warn_of(coded, "Read as a gene, but only a few whole numbers: {}. Is it an --input or a --batch?")


def check_gaps_and_constants(data: Dataset) -> None:
    frame = data.variables
    if frame.isna().all(axis=None):
        raise GrnError("The table is empty: it has names but no values.")
    note = "Missing values in {}. Each row is left out only of the equations that need it."
    if np.isnan(data.values[data.held]).any():
        note += " Enter 0 for a gene that was knocked out."
    data.request.warn_of((f"{name} ({count})" for name, count in frame.isna().sum().items() if count), note, 10)
    if len(frame) > 1:
        data.request.warn_of(
            frame.columns[frame.max() == frame.min()],
            "Constant in every row, so not considered as a regulator: {}.",
            10,
        )
