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
    """Return the experiments that a fit has kept, and their levels. Those of a gene that was not kept are NaN."""
    fields = {"name": object, "changed": object, "before_washout": bool, "after_washout": bool, "levels": object}
    experiments = pd.DataFrame(fit.samples.get("experiments"), columns=list(fields)).astype(fields)
    levels = pd.DataFrame(list(experiments.levels), columns=fit.samples.get("variables", []))
    return experiments, levels.reindex(columns=fit.network.variables).to_numpy(float)


def untried_washouts(
    fit: Fit, systems: Sequence[TrueSystem], known: KnownStates, allowed: Collection[str]
) -> pd.DataFrame:
    """List the table's perturbations that were never washed out, with the share of the `systems` in which they last.

    Those that last in any system come first, then those of fewer genes, and then those that moved the cells furthest.
    """
    (experiments, levels), count, variables = samples_of(fit), len(fit.genes), fit.network.variables
    controls, rows, tried = levels[: fit.samples.get("controls", 0)], [], set()
    for own, experiment in zip(levels, experiments.itertuples()):
        changed = np.isin(variables, experiment.changed)
        fitting = controls[np.all((controls == own)[:, count:] | changed[count:], axis=1)]
        homes = set(known.classify(fitting).tolist())
        # If controls with its other inputs rest in different states, nothing says which the sample came from.
        if changed.any() and len(homes) == 1 and set(experiment.changed) <= {*allowed, *fit.inputs} and -1 not in homes:
            home = homes.pop()
            kind = (home, *np.sign(own - fitting[0])[changed], *experiment.changed)
            tried |= {kind} if experiment.before_washout else set()
            start = np.where(np.isnan(own) | (np.arange(len(own)) >= count), known.levels[home], own)
            moved = np.linalg.norm(known.changes(start[None])[0, home])
            doses = " and ".join(f"{name} at {level:.3g}" for name, level in zip(experiment.changed, own[changed]))
            rows.append((doses, experiment.name, kind, home, changed.sum(), -moved, start))
    frame = pd.DataFrame(rows, columns=["perturbed", "sample", "kind", "home", "genes", "nearness", "start"])
    frame = frame[~frame.kind.isin(tried)].sort_values(["genes", "nearness"]).drop_duplicates("kind")[:MOST_WASHOUTS]
    starts, free = np.reshape(list(frame.start), (-1, len(variables))), np.ones((len(frame), count), dtype=bool)
    frame["lasts"] = np.mean([known.classify(own.reach(starts, free, np.inf)) != frame.home for own in systems], axis=0)
    frame = frame.sort_values("lasts", key=lambda shares: shares == 0, kind="stable", ignore_index=True)
    return frame[["perturbed", "sample", "lasts"]]
