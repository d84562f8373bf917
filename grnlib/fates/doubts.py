"""What the data leave open about a fit's cell states, and the washouts that would settle it."""

from collections.abc import Collection, Sequence
from itertools import compress

import numpy as np
import pandas as pd

from grnlib.errors import some
from grnlib.fates.matching import KnownStates
from grnlib.inference.result import POOR_FIT, Fit
from grnlib.model import Array
from grnlib.study.search import random_starts
from grnlib.study.system import TrueSystem

# This limits the work: only the perturbations that moved the cells furthest are washed out in the models.
MOST_WASHOUTS = 40
# After a washout, a sample has returned to a state if no gene differs from it by more than this, in log2 units.
RETURNED = 1.0


def samples_of(fit: Fit) -> tuple[pd.DataFrame, Array]:
    """Return the experiments that a fit has kept, and their levels. Those of a gene that was not kept are NaN."""
    fields = {"name": object, "changed": object, "before_washout": bool, "after_washout": bool, "levels": object}
    experiments = pd.DataFrame(fit.samples.get("experiments"), columns=list(fields)).astype(fields)
    levels = pd.DataFrame(list(experiments.levels), columns=fit.samples.get("variables", []))
    return experiments, levels.reindex(columns=fit.network.variables).to_numpy(float)


def doubts(
    fit: Fit, refits: Sequence[TrueSystem], known: KnownStates, names: Sequence[str], supports: Array
) -> list[str]:
    """Return a sentence for each reason to doubt that the states with these `names` are the cell's, and all of them."""
    samples, levels = samples_of(fit)
    resting, released = ~samples.changed.map(bool).to_numpy(bool), samples.after_washout.to_numpy()
    seen = known.classify(levels[resting]) if len(samples) else range(len(names))
    comparable = (known.distances(levels).min(axis=1) < np.inf) & np.isfinite(levels[:, : len(fit.genes)]).any(axis=1)
    stranded = resting & released & comparable & (known.classify(levels, RETURNED) < 0)
    further = list(filter(None, (_further_state(refit, known) for refit in refits)))
    causes = {
        "The model fits {} worse than the noise allows, so its supports may be too high.": fit.flagged(POOR_FIT),
        "Most refits lack these states. They rest elsewhere, or they oscillate: {}.": list(
            compress(names, supports < 0.5)
        ),
        "No unperturbed sample is in these states, so the model only predicts them: {}.": [
            name for at, name in enumerate(names) if at not in seen
        ],
        "These samples did not return to any state of the model after a washout: {}. Either they needed longer, or "
        "the model lacks a state.": list(samples.name[stranded]),
        f"{len(further)} of {len(refits)} refits have a further state, for example with {{}}.": further[:1],
    }
    lines = [text.format(some(found)) for text, found in causes.items() if found]
    if not refits:
        lines.append("This model has no refits, so nothing says how sure its states are. `likelihood` makes them.")
    if not released.any():
        lines.append(
            "No sample was taken after a washout. Cells that are still perturbed cannot show whether a change will "
            "last, so there may be a switch that the model and all its refits lack."
        )
    return lines


def _further_state(refit: TrueSystem, known: KnownStates) -> str:
    """Describe a state of the refit that is none of the known ones by the gene that marks it, or return nothing."""
    starts = np.vstack([known.levels, random_starts(refit, known.levels, np.random.default_rng(0))])
    ends = refit.left_alone(starts)
    # The refit's own versions of the known states may lie far from them, and are still no further states.
    own = KnownStates(ends[: len(known.levels)], known.typical)
    new = ends[(known.classify(ends) < 0) & (own.classify(ends) < 0) & np.isfinite(ends).all(axis=1)][:1]
    if not len(new):
        return ""
    changes = known.changes(new)[0, known.distances(new).argmin()]
    at = abs(changes).argmax()
    return f"{'high' if changes[at] > 0 else 'low'} {refit.genes[at]}"


def untried_washouts(
    fit: Fit, systems: Sequence[TrueSystem], known: KnownStates, allowed: Collection[str]
) -> pd.DataFrame:
    """List the table's perturbations that were never washed out, with the share of the `systems` in which they last.

    Those that last in any system come first, then those of fewer genes, and then those that moved the cells furthest.
    """
    (experiments, levels), count, variables = samples_of(fit), len(fit.genes), fit.network.variables
    controls, rows, tried = levels[: fit.samples.get("controls", 0)], [], set()
    control_states = known.classify(controls)
    for own, experiment in zip(levels, experiments.itertuples()):
        changed = np.isin(variables, experiment.changed)
        same_inputs = np.all((controls == own)[:, count:] | changed[count:], axis=1)
        fitting, homes = controls[same_inputs], set(control_states[same_inputs].tolist())
        # If controls with its other inputs rest in different states, nothing says which the sample came from.
        if changed.any() and len(homes) == 1 and set(experiment.changed) <= {*allowed, *fit.inputs} and -1 not in homes:
            home = homes.pop()
            kind = (home, *np.sign(own - fitting[0])[changed], *experiment.changed)
            tried |= {kind} if experiment.before_washout else set()
            start = np.where(np.isnan(own) | (np.arange(len(own)) >= count), known.levels[home], own)
            moved = np.linalg.norm(known.changes(start[None])[0, home])
            doses = " and ".join(map(_dose, experiment.changed, own[changed], fitting[0, changed]))
            rows.append((doses, experiment.name, kind, home, changed.sum(), -moved, start))
    frame = pd.DataFrame(rows, columns=["perturbed", "sample", "kind", "home", "genes", "nearness", "start"])
    frame = frame[~frame.kind.isin(tried)].sort_values(["genes", "nearness"]).drop_duplicates("kind")[:MOST_WASHOUTS]
    starts = np.reshape(list(frame.start), (-1, len(variables)))
    frame["lasts"] = np.mean([known.classify(own.left_alone(starts)) != frame.home for own in systems], axis=0)
    frame = frame.sort_values("lasts", key=lambda shares: shares == 0, kind="stable", ignore_index=True)
    return frame[["perturbed", "sample", "lasts"]]


def _dose(name: str, level: float, usual: float) -> str:
    return f"{name} at {level / usual:.2g} times its control level" if usual > 0 else f"{name} at {level:.3g}"
