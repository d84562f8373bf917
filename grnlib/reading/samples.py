"""Stage 3: what was done to each sample. Its perturbed genes come from its label, and its inputs from columns."""

from itertools import chain, starmap

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from grnlib.errors import GrnError, some, suggest
from grnlib.reading.dataset import Dataset
from grnlib.reading.filtering import drop_summaries_and_water
from grnlib.reading.inputs import find_inputs
from grnlib.reading.labels import RAISED, REMOVED, Label, Vocabulary
from grnlib.reading.times import check_series, read_times
from grnlib.reading.words import LABEL, MANNER, PERTURBED, SAMPLE, SERIES, key, refuse_date, unnumbered
from grnlib.reading.workbook import refuse_uncalculated
from grnlib.timeline import UNKNOWN_PUSH

# A row continues the one above if its gene moved by this share of what it did there, or of its usual level.
MOVED_SHARE = 0.3


def require_genes(data: Dataset) -> None:
    if data.names.empty:
        advice = "The table has no gene columns. Give each gene a column beside 'perturbed'."
        raise GrnError(" ".join([advice, *data.request.notes]))


def read_labels(data: Dataset, starts: bool) -> None:
    """Find the held genes and the inputs. `starts` are states to predict from, so their values prove nothing."""
    require_genes(data)
    request = data.request
    vocabulary = Vocabulary([*data.names, *request.inputs], request.control, data.labels)
    drop_summaries_and_water(data, vocabulary, starts)
    # A blank label in a series is a washout.
    if not starts and not request.series:
        _resolve_blanks(data, vocabulary)
    read_times(data, starts)
    parsed = {label: vocabulary.parse(label) for label in data.labels}
    unmeasured = {label: found.others for label, found in parsed.items() if found.others}
    for label, found in parsed.items():
        if found.against:
            advice = f"If {found.against!r} is the control, name it with --control."
            if not (found.genes or found.others):
                advice = "Here it comes first. Compute the comparison again, since renaming it would not invert it."
            raise GrnError(f"In the comparison {label!r}, the control must come last, as in Sox2_vs_WT. {advice}")
        if found.others:
            _check_unmeasured(label, found, data)
    if request.unmeasured == "drop":
        lost = some(dict.fromkeys(chain(*unmeasured.values())))
        dropped = data.labels.isin(unmeasured)
        dropped |= data.samples[SERIES].isin(set(data.samples[SERIES][dropped]) - {""})
        data.drop_samples(dropped, f"for perturbing the unmeasured {lost}", keep_history=False)
    labels = list(map(vocabulary.parse, data.labels))
    find_inputs(data, labels)
    # An input needs no label, so naming one changes nothing.
    data.samples[PERTURBED] = [
        (*(gene for gene in label.genes if gene in data.names), *[UNKNOWN_PUSH] * label.unknown) for label in labels
    ]
    data.samples[MANNER] = [label.manner for label in labels]
    data.held = np.array([data.names.isin(label.genes) for label in labels])
    check_series(data)
    vocabulary.announce(data.labels, request)
    meant = {label: "+".join([*x.genes, *["an unknown perturbation"] * x.unknown]) for label, x in parsed.items()}
    reread = (f"{label!r} as {text}" for label, text in meant.items() if text and key(label) != key(text))
    request.say_of(reread, "Read the labels {}.", 12)


def _check_unmeasured(label: str, found: Label, data: Dataset) -> None:
    """Refuse a label that names an unmeasured gene, unless the user allows those and nothing else explains it."""
    gene, place = found.others[0], data.places[data.labels == label].iloc[0]
    refuse_uncalculated(label, place)
    refuse_date(label, place)
    if label.startswith("#"):
        raise GrnError(f"In {place}, the label is the spreadsheet error {label}. Correct its formula.")
    for name, column in data.samples[data.covariates].items():
        if gene in set(column) and column.groupby(data.labels).nunique().min() > 1:
            raise GrnError(
                f"The table seems to be in long format, with the genes in {name!r}. Call that column 'gene', "
                "and the one with the measurements 'value'."
            )
    if not data.request.unmeasured:
        is_perturbation = found.genes or found.manner in (REMOVED, RAISED)
        hint = "" if is_perturbation else f" If the label means wild type, pass --control {label!r}."
        raise GrnError(
            f"In {place}, the perturbed gene {gene!r} is not measured. {suggest(gene, data.names)} If the name is "
            f"right, --unmeasured drop leaves such rows out, and --unmeasured input keeps them.{hint}"
        )


def _resolve_blanks(data: Dataset, vocabulary: Vocabulary) -> None:
    """A blank means wild type, unless labels were typed once for each group. NA does only if nothing else does."""
    labels = data.labels
    controls, vague = vocabulary.controls_in(labels)
    # The row whose label each row would continue is the nearest labelled one at or above it.
    leads = np.maximum.accumulate(np.where(labels != "", labels.index, 0))
    if "" in vague and _typed_once(data, vocabulary, leads):
        filled = labels.to_numpy()[leads]
        data.request.warn_of(
            data.places[labels != filled],
            "Blank labels were filled from the row above, as in a group of replicates: {}. If they mean wild type, "
            "pass --control ''.",
            3,
        )
        data.samples[LABEL] = filled
    if controls:
        reason = "for the label NA where controls are named (if they are all controls, pass --control NA)"
        data.drop_samples(data.labels.isin(vague - {""}), reason)


def _typed_once(data: Dataset, vocabulary: Vocabulary, leads: NDArray) -> bool:
    """Tell whether most blanks below a perturbed row continue it: by their name, or by its perturbed gene's level."""
    stems = data.samples[SAMPLE].map(unnumbered)
    stems_differ = stems[data.labels != ""].nunique() > 1
    held = np.array([data.names.isin(vocabulary.parse(label).genes) for label in data.labels])
    values = np.where(np.isfinite(data.values), data.values, np.nan)
    blanks = [(row, lead) for row, lead in enumerate(leads) if row != lead and held[lead].any()]

    def continues(row: int, lead: int) -> bool:
        if stems_differ and stems[row] == stems[lead]:
            return True
        own = values[:, held[lead]]
        usual = pd.DataFrame(own[~np.any(held[:, held[lead]], axis=1)[leads]]).median()
        moved = abs(own[row] - usual) > MOVED_SHARE * np.fmin(abs(own[lead] - usual), abs(usual))
        return all(moved | np.isnan(own[[row, lead]]).all(axis=0))

    followed = {lead for _, lead in blanks}
    return 2 * sum(starmap(continues, blanks)) > len(blanks) and 2 * len(followed) >= held.any(axis=1).sum()
