"""The report's first screen: a fit's trust, edges and next experiments in plain words."""

from collections.abc import Mapping, Sequence

import numpy as np
import pandas as pd

from grnlib.designs import Perturbation
from grnlib.errors import some
from grnlib.inference.likelihood.network.evidence import CONFIRMED
from grnlib.inference.result import BASELINES, Fit
from grnlib.simulate import State

EFFECTS = {1: "activates", -1: "represses", 0: "unknown"}
POSSIBLE = 0.5
# The page answers "yes" only if the model's error is below this share of the better baseline's.
WELL_BELOW = 0.8
TRUSTED, MARGINAL, UNTRUSTED, UNTESTED = "Yes", "Only a little", "No", "It was not tested"


def held_out_errors(fit: Fit) -> dict[str, float]:
    """The model's, then the baselines'."""
    guesses = {"model": "this model", **BASELINES}
    return {text: fit.validation[name] for name, text in guesses.items() if name in fit.validation}


def trust(fit: Fit) -> tuple[str, str]:
    """The short answer, and its reason."""
    if not fit.validation:
        return UNTESTED, "There were no perturbations to leave out, or no folds, or the model is from an older grnlib."
    if unbeaten := fit.unbeaten():
        return UNTRUSTED, unbeaten
    own, *baselines = held_out_errors(fit).values()
    share = own / min(baselines)
    reason = f"On perturbations hidden from the fit, its error is {1 - share:.0%} below that of the best simple guess."
    return TRUSTED if share < WELL_BELOW else MARGINAL, reason


def worded_edges(edges: pd.DataFrame) -> pd.DataFrame:
    """Some rows of `Fit.edges`, with signs and supports in words."""
    worded = edges[["regulator", "target"]].assign(effect=edges.sign.map(EFFECTS))
    if "support" in edges:
        grades = [edges.support >= CONFIRMED, edges.support >= POSSIBLE]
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
