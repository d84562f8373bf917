"""Samples that are no independent measurement: summaries, water, empty ones and technical repeats."""

from itertools import count

import numpy as np
import pandas as pd

from grnlib.model import Array
from grnlib.reading.dataset import Dataset
from grnlib.reading.labels import Vocabulary
from grnlib.reading.replicates import group_numbers, median
from grnlib.reading.words import LABEL, PERTURBED, SAMPLE, TOTALS, WATER, is_summary, is_water, key, unnumbered

# A sample is faint if nine genes in ten lie this far below their median; one called NTC need not lie so far.
FAINT, FAINT_FOR_NTC = 100.0, 16.0
# With fewer genes, all could be off for a reason.
LEAST_GENES = 3
# A row is a summary of those above if it matches one this closely.
SUMMARY_TOLERANCE = 0.002


def drop_summaries_and_water(data: Dataset, vocabulary: Vocabulary, starts: bool) -> None:
    """Go by the samples' names. An NTC may be a non-targeting control, so that is left to its levels."""
    # A step of a series counts even if nothing was measured at its end.
    if not data.request.series:
        data.drop_samples(data.levels.isna().all(axis=1), "for having no values")
    meant = {
        label for label in data.labels if vocabulary.parse(label).genes or key(label) in vocabulary.stated_controls
    }
    # A table may consist of means, so a mean goes only if its label has other rows.
    measured = set(data.labels[~data.samples[SAMPLE].map(is_summary)])

    def is_statistic(at: int, sample: str, label: str) -> bool:
        if key(sample) in TOTALS or (is_summary(label) and label not in meant and vocabulary.parse(label).others):
            return True
        if label:
            return is_summary(sample) and label in measured and key(sample) not in key(label).split("+")
        return (is_summary(sample) and bool(measured)) or (not starts and _summarises(data.values, at))

    def is_water_well(sample: str, label: str) -> object:
        return label not in meant and (WATER.fullmatch(key(sample)) or WATER.fullmatch(key(label)))

    data.drop_samples(map(is_statistic, count(), data.samples[SAMPLE], data.labels), "as a total or a summary", False)
    data.drop_samples(map(is_water_well, data.samples[SAMPLE], data.labels), "as a water control", False)


def _summarises(values: Array, at: int) -> bool:
    """Tell whether one of the last rows is the mean, sum or deviation of the data above it, under whatever name."""
    if at < len(values) - 3:
        return False
    for end in range(max(3, at - 2), at + 1):
        above = pd.DataFrame(values[:end, :50]).where(np.isfinite)
        varied = (above.std() > 25 * SUMMARY_TOLERANCE * above.mean().abs()).sum() >= 2
        summaries = (above.mean(), above.sum(), above.std(), above.std(ddof=0))
        if varied and any(np.allclose(values[at, :50], one, SUMMARY_TOLERANCE, 0) for one in summaries):
            return True
    return False


def drop_empty_samples(data: Dataset) -> None:
    """Go by the samples' levels, before any normalisation hides them."""
    replicates, genes = data.replicates, len(data.names)
    medians = replicates.free.median()
    shares = (replicates.free / medians.where(medians > 0)).quantile(0.9, axis=1)
    blank = ~(data.values > 0).any(axis=1)
    called_ntc = data.samples[[SAMPLE, LABEL]].map(is_water).any(axis=1) & replicates.controls
    water = called_ntc & (blank | (shares < 1 / FAINT_FOR_NTC))
    faint = (blank | (shares < 1 / FAINT)) & (genes >= LEAST_GENES) & ~water
    # A perturbation may silence a few genes, but then it does so in each replicate.
    alone = faint & ~faint.groupby(data.samples[PERTURBED]).transform("all")
    empty = (blank & (alone | (genes > LEAST_GENES + 1))) | data.levels.isna().all(axis=1)
    data.request.warn_of(
        data.places[alone & ~empty],
        f"Nearly every gene is over {FAINT:g}-fold below the other samples in {{}}. Remove it if it is water or a "
        "failed sample.",
    )
    data.drop_samples(water, "as a water control, far below the other samples")
    data.drop_samples(empty[~water], "for being empty")


def average_technical_repeats(data: Dataset) -> None:
    """Average the rows of one name, such as control_1, if they agree far better than they do with control_2.

    A name that stands for the experiment, with no numbered siblings, covers its independent replicates.
    """
    names, replicates = data.samples[SAMPLE], data.replicates
    if names[names != ""].is_unique:
        return
    samples = group_numbers((name or at for at, name in names.items()), replicates.groups)
    families = group_numbers(map(unnumbered, names), replicates.groups)
    first = np.unique(samples, return_index=True)[1]
    repeats = replicates.logs.groupby(samples)
    if median(repeats.var()) < median(repeats.mean().groupby(families[first]).var()) / 2:
        means = data.levels.groupby(samples).mean().to_numpy()
        data.keep_samples(first)
        data.values = means
        data.request.warn(
            f"Averaged {len(names)} rows into {len(first)} samples, as technical repeats under one name. If they are "
            "independent, name them apart."
        )
