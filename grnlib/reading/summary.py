"""How the files were understood, for `grnlib check` and the top of the report."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from grnlib.errors import some
from grnlib.reading.replicates import Replicates, median
from grnlib.reading.slips import without_slips
from grnlib.table import Table

MOST_EXPERIMENTS = 60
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
        rest = len(self.experiments) - MOST_EXPERIMENTS
        table = self.experiments.head(MOST_EXPERIMENTS).to_string(index=False)
        return "\n".join([*lines, "", table, *[f"and {rest:,} more"] * (rest > 0)])


def summarise(table: Table) -> Summary:
    """The genes, controls, perturbations and replicates of a table, with each perturbation's efficiency."""
    replicates, count = Replicates.of_table(table), len(table.genes)
    overall, rows, spreads = replicates.spread(), [], []
    for own in pd.Series(replicates.groups).groupby(replicates.groups).indices.values():
        genes, spread = table.perturbed[own[0]], replicates.spread(own) if len(own) > 1 else np.nan
        ratios = [median(replicates.ratios[own, table.columns[gene]]) for gene in genes]
        inputs = [f"{name} {level:.3g}" for name, level in zip(table.inputs, table.levels[own[0], count:]) if level]
        name = "+".join(genes) or "none"
        rows.append((name, ", ".join(inputs), len(own), ", ".join(map(_efficiency, ratios)), _percent(spread)))
        spreads.append(spread)
    limit = max(DISAGREEING * median(spreads), LEAST_DISAGREEMENT)
    odd = [name if name != "none" else "the controls" for (name, *_), spread in zip(rows, spreads) if spread > limit]
    experiments = pd.DataFrame(rows, columns=["perturbed", "inputs", "samples", "level against control", "spread"])
    slips = without_slips(table)[1]
    if np.isnan(overall):
        agreement = "None, so the noise must be told from the fit's residuals."
    else:
        agreement = f"The typical gene's spread (standard deviation) is {_percent(overall)}."
        if odd:
            agreement += f" They disagree for {some(dict.fromkeys(odd))}."
        elif not slips:
            agreement += " They agree about as well in every experiment."
    controls, perturbed = int(replicates.controls.sum()), experiments[experiments.perturbed != "none"]
    left_out = [note.removeprefix("Left out, ") for note in table.notes if note.startswith("Left out")]
    lines = [
        *(("" if at else "Read", line) for at, line in enumerate(table.account)),
        ("Genes", f"{count:,}: {some(table.genes, 20)}"),
        *([("Inputs", some(table.inputs, 20))] if table.inputs else []),
        ("Controls", f"{controls:,} of {len(table):,} samples" if controls else "None: predictions start from medians"),
        ("Perturbations", f"{len(perturbed):,}, of {replicates.held.any(axis=0).sum():,} genes"),
        ("Replicates", agreement),
        *(("" if at else "Slips", line) for at, line in enumerate(slips)),
        *(("" if at else "Left out", line[0].upper() + line[1:]) for at, line in enumerate(left_out or ["nothing"])),
    ]
    return Summary(lines, experiments if table.inputs else experiments.drop(columns="inputs"), slips)


def _efficiency(ratio: float) -> str:
    if np.isnan(ratio):
        return "unknown"
    return f"{ratio:.0%} ({1 - ratio:.0%} knockdown)" if 0 < ratio < 1 else f"{ratio:.0%}" if ratio else "0 (knockout)"


def _percent(spread: float) -> str:
    return "" if np.isnan(spread) else f"{spread:.0%}" if spread > 0.095 else f"{spread:.1%}"
