"""What the data leave open about a fit's cell states, and the washouts that would settle it."""

from collections.abc import Collection, Sequence

import numpy as np
import pandas as pd

from grnlib.fates.matching import KnownStates
from grnlib.inference.result import Fit
from grnlib.model import Array
from grnlib.study.system import TrueSystem


# This limits the work: only the perturbations that moved the cells furthest are washed out in the models.
MOST_WASHOUTS = 40


def samples_of(fit: Fit) -> tuple[pd.DataFrame, Array]:
    """Return the fit's experiments by `name`, `changed` and `released`, and their levels, with NaN for genes not kept."""
    experiments = pd.DataFrame(fit.samples.get("experiments"), columns=["name", "changed", "released", "levels"])
    levels = pd.DataFrame(list(experiments.levels), columns=fit.samples.get("variables", []))
    return experiments, levels.reindex(columns=fit.network.variables).to_numpy(float)


def untried_washouts(
    fit: Fit, systems: Sequence[TrueSystem], known: KnownStates, allowed: Collection[str]
) -> pd.DataFrame:
    """List the table's perturbations that were never washed out, with the share of the `systems` in which they last.

    Those that last in any system come first, and then those that moved the cells furthest.
    """
    (experiments, levels), count, variables = samples_of(fit), len(fit.genes), fit.network.variables
    controls, rows = levels[: fit.samples.get("controls", 0)], []
    tried = set(map(tuple, experiments.released))
    for at, (name, changed) in enumerate(zip(experiments.name, experiments.changed)):
        if changed and tuple(changed) not in tried and set(changed) <= {*allowed, *fit.inputs} and len(controls):
            # Inputs return to those of the control, and the genes that were not kept start as they are in a state.
            released = np.where(
                np.isin(variables, changed) & (np.arange(len(variables)) >= count), controls, levels[at]
            )
            same = [own[count:].tolist() == control[count:].tolist() for own, control in zip(released, controls)]
            origin = min(np.flatnonzero(same), key=lambda k: np.nansum(abs(controls[k] - levels[at])), default=-1)
            if origin >= 0 and (home := known.classify(controls[[origin]])[0]) >= 0:
                start = np.where(np.isnan(released[origin]), known.levels[home], released[origin])
                rows.append((name, changed, home, np.linalg.norm(known.changes(start[None])[0, home]), start))
    frame = pd.DataFrame(rows, columns=["sample", "changed", "home", "moved", "start"])
    frame = frame.sort_values("moved", ascending=False, kind="stable")
    frame["perturbed"] = [
        " and ".join(
            f"{'high' if start[at] > known.levels[home, at] else 'low'} {variables[at]}"
            for at in map(variables.index, changed)
        )
        for changed, home, start in zip(frame.changed, frame.home, frame.start)
    ]
    frame = frame.drop_duplicates(["perturbed", "home"]).head(MOST_WASHOUTS)
    starts, free = np.reshape(list(frame.start), (-1, len(variables))), np.ones((len(frame), count), dtype=bool)
    frame["lasts"] = np.mean([known.classify(own.reach(starts, free, np.inf)) != frame.home for own in systems], axis=0)
    return frame.sort_values("lasts", key=lambda shares: shares == 0, kind="stable", ignore_index=True)[
        ["perturbed", "sample", "lasts"]
    ]
