"""The report's first screen: a fit's errors, edges and next experiments in plain words."""

from collections.abc import Mapping, Sequence

import numpy as np
import pandas as pd

from grnlib.designs import Perturbation
from grnlib.errors import some
from grnlib.inference.result import BASELINES, SURE, Fit
from grnlib.simulate import State

EFFECTS = {1: "activates", -1: "represses", 0: "unknown"}
# An edge or a term with less support than this is called doubtful.
POSSIBLE = 0.5


def held_out_errors(fit: Fit) -> dict[str, float]:
    """Return the model's error and then those of the baselines, each under its description."""
    guesses = {"model": "this model", **BASELINES}
    return {text: fit.validation[name] for name, text in guesses.items() if name in fit.validation}


def worded_edges(edges: pd.DataFrame) -> pd.DataFrame:
    """Put the signs and supports of some rows of `Fit.edges` into words."""
    worded = edges[["regulator", "target"]].assign(effect=edges.sign.map(EFFECTS))
    if "support" in edges:
        grades = [edges.support >= SURE, edges.support >= POSSIBLE]
        worded = worded.assign(confidence=np.select(grades, ["sure", "possible"], "doubtful"), support=edges.support)
    return worded.assign(score=edges.score, in_the_model=edges.selected)


def worded_advice(advice: pd.DataFrame, states: Mapping[str, State], inputs: Sequence[str]) -> pd.DataFrame:
    """Put some rows of `advise` into words, and list an experiment once if it was picked again."""
    worded = advice.assign(experiment=[_instruction(experiment, states, inputs) for experiment in advice.experiment])
    return worded.groupby("experiment", sort=False, as_index=False).agg(
        times=("gain", "size"), replicate=("replicate", "first"), gain=("gain", "sum"), settles=("settles", "first")
    )


def _instruction(experiment: Perturbation, states: Mapping[str, State], inputs: Sequence[str]) -> str:
    """Say what to do. The start is named only if there is a choice."""
    text = " and ".join(f"{'lower' if x < 1 else 'raise'} {gene} to {x:.0%}" for gene, x in experiment.folds.items())
    if len(states) == 1:
        return text[0].upper() + text[1:]
    start = states[experiment.start]
    given = some(f"{name} {start[name]:.3g}" for name in inputs if start[name])
    cells = f"{experiment.start} (with {given})" if given else experiment.start
    return f"In cells like {cells}, {text}"
