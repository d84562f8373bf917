"""How the files were understood, for `grnlib check` and the top of the report."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from grnlib.errors import some
from grnlib.reading.replicates import Replicates, group_numbers, group_rows, median, spread
from grnlib.reading.slips import without_slips
from grnlib.table import Table

__all__ = ["summarise"]

PRINTED_EXPERIMENTS = 60
# An experiment's replicates disagree if their spread is this many times the typical one's, and above this.
DISAGREEING, LEAST_DISAGREEMENT = 2.5, 0.2


@dataclass(frozen=True, repr=False)
class Summary:
    """`lines` are (heading, text). `experiments` has a row for each set of replicates."""

    lines: list[tuple[str, str]]
    experiments: pd.DataFrame
    slips: Sequence[str] = ()

    def __repr__(self) -> str:
        lines = [f"{heading:<14}{text}" for heading, text in self.lines]
        lines += ["", self.experiments.head(PRINTED_EXPERIMENTS).to_string(index=False)]
        if (rest := len(self.experiments) - PRINTED_EXPERIMENTS) > 0:
            lines.append(f"and {rest:,} more")
        return "\n".join(lines)


def summarise(table: Table) -> Summary:
    """Describe a table as `grnlib check` does: its genes, controls, perturbations and replicates.

    Parameters
    ----------
    table : Table
        The table to describe.

    Returns
    -------
    Summary
        An object that prints as a report. Its `lines` are pairs of a heading and a text. Its `experiments` are a
        DataFrame with a row for each set of replicates, which gives the efficiency of each perturbation. Its `slips`
        name the samples and values that are probably wrong, and that a fit leaves out.

    Examples
    --------
    >>> import grnlib
    >>> from grnlib.files import bundled
    >>> summary = grnlib.summarise(grnlib.read_table(bundled("data", "template.csv")))
    >>> dict(summary.lines)["Controls"]
    '3 of 39 samples'
    >>> summary.experiments["perturbed"].tolist()[:3]
    ['none', 'G1', 'G1']
    """
    replicates, count = Replicates.of(table), len(table.genes)
    rows = []
    # The samples of a course are listed together, and in order of time.
    treatments = group_numbers(replicates.contexts, table.perturbed)
    courses = np.where(np.array(table.series) != "", len(table) + group_numbers(table.series), treatments)
    order = np.argsort(np.lexsort([table.times, table.timeline.depths, courses * table.is_dynamic]))
    for own in sorted(group_rows(replicates.groups), key=lambda own: order[own].min()):
        genes = table.perturbed[own[0]]
        ratios = (median(replicates.ratios[own, table.columns[gene]]) for gene in genes if gene in table.columns)
        inputs = (f"{name} {level:.3g}" for name, level in zip(table.inputs, table.levels[own[0], count:]) if level)
        rows.append(
            {
                "perturbed": "+".join(genes) or ("washout" if replicates.released[own[0]] else "none"),
                "series": some(dict.fromkeys(table.series[row] for row in own), 3),
                "inputs": ", ".join(inputs),
                "time": f"{table.times[own[0]]:g}".replace("inf", "steady"),
                "samples": len(own),
                "level against control": ", ".join(map(_efficiency, ratios)),
                "spread": spread(replicates.residuals.iloc[own]) if len(own) > 1 else np.nan,
            }
        )
    experiments = pd.DataFrame(rows)
    _, slips = without_slips(table)
    controls, perturbed = replicates.controls.sum(), experiments[~experiments.perturbed.isin(["none", "washout"])]
    perturbations = len(perturbed.drop_duplicates(["perturbed", "inputs"]) if table.is_dynamic else perturbed)
    left_out = [note.removeprefix("Left out, ") for note in table.notes if note.startswith("Left out")]
    sections = {
        "Read": table.account,
        "Genes": [f"{count:,}: {some(table.genes, 20)}"],
        "Inputs": [some(table.inputs, 20)] if table.inputs else [],
        "Controls": [f"{controls:,} of {len(table):,} samples" if controls else "None: predictions start from medians"],
        "Perturbations": [f"{perturbations:,}, of {replicates.held.any(axis=0).sum():,} genes"],
        "Replicates": [_agreement(spread(replicates.residuals), experiments, slips)],
        "Slips": slips,
        "Left out": [line[0].upper() + line[1:] for line in left_out] or ["Nothing"],
    }
    lines = [("" if at else heading, text) for heading, texts in sections.items() for at, text in enumerate(texts)]
    experiments["spread"] = experiments.spread.map(_percent)
    unused = [
        name
        for name, used in {"inputs": table.inputs, "series": any(table.series), "time": table.is_dynamic}.items()
        if not used
    ]
    return Summary(lines, experiments.drop(columns=unused), slips)


def _agreement(overall: float, experiments: pd.DataFrame, slips: list[str]) -> str:
    if np.isnan(overall):
        return "None, so the noise must be told from the fit's residuals."
    text = f"The typical gene's spread (standard deviation) is {_percent(overall)}."
    limit = max(DISAGREEING * median(experiments.spread), LEAST_DISAGREEMENT)
    if odd := some(experiments.perturbed[experiments.spread > limit].replace("none", "the controls").unique()):
        return f"{text} They disagree for {odd}."
    return text if slips else f"{text} They agree about as well in every experiment."


def _efficiency(ratio: float) -> str:
    if np.isnan(ratio):
        return "unknown"
    return f"{ratio:.0%} ({1 - ratio:.0%} knockdown)" if 0 < ratio < 1 else f"{ratio:.0%}" if ratio else "0 (knockout)"


def _percent(share: float) -> str:
    return "" if np.isnan(share) else f"{share:.0%}" if share > 0.095 else f"{share:.1%}"
