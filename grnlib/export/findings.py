"""The report's first screen: a fit's errors, edges and next experiments in plain words."""

from collections.abc import Mapping, Sequence

import numpy as np
import pandas as pd

from grnlib.designs import Perturbation
from grnlib.errors import some
from grnlib.inference.result import BASELINES, SURE, Fit
from grnlib.simulate import State

EFFECTS = {1: "activates", -1: "represses", 0: "unknown"}
POSSIBLE = 0.5


def held_out_errors(fit: Fit) -> dict[str, float]:
    """The model's, then the baselines'."""
    guesses = {"model": "this model", **BASELINES}
    return {text: fit.validation[name] for name, text in guesses.items() if name in fit.validation}


def worded_edges(edges: pd.DataFrame) -> pd.DataFrame:
    """Some rows of `Fit.edges`, with signs and supports in words."""
    worded = edges[["regulator", "target"]].assign(effect=edges.sign.map(EFFECTS))
    if "support" in edges:
        grades = [edges.support >= SURE, edges.support >= POSSIBLE]
        worded = worded.assign(confidence=np.select(grades, ["sure", "possible"], "doubtful"), support=edges.support)
    return worded.assign(score=edges.score, in_the_model=edges.selected)


def worded_advice(advice: pd.DataFrame, states: Mapping[str, State], inputs: Sequence[str]) -> pd.DataFrame:
    """Some rows of `advise`, with an experiment that it picks again listed once."""
    worded = advice.assign(experiment=[_instruction(experiment, states, inputs) for experiment in advice.experiment])
    return worded.groupby("experiment", sort=False, as_index=False).agg(
        times=("gain", "size"), replicate=("replicate", "first"), gain=("gain", "sum"), settles=("settles", "first")
    )


def _instruction(experiment: Perturbation, states: Mapping[str, State], inputs: Sequence[str]) -> str:
    """The start is named only if there is a choice."""
    text = " and ".join(f"{'lower' if x < 1 else 'raise'} {gene} to {x:.0%}" for gene, x in experiment.folds.items())
    if len(states) == 1:
        return text[0].upper() + text[1:]
    given = [f"{name} {level:.3g}" for name in inputs if (level := states[experiment.start][name])]
    return f"In cells like {experiment.start}" + f" (with {some(given)})" * bool(given) + f", {text}"
