"""`fit`: from a table to a network, by either method."""

import shutil
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import asdict, replace
from itertools import compress
from pathlib import Path
from typing import Any

import numpy as np

from grnlib._runtime.choices import METHODS
from grnlib._runtime.parallel import Workers, single_threaded
from grnlib._runtime.provenance import cited_versions, digest, numerical_versions
from grnlib.errors import GrnError, require_choice, some
from grnlib.files import PathLike
from grnlib.forms import Slopes, break_tie
from grnlib.inference.blocks import fit_in_blocks
from grnlib.inference.lasso import method as lasso_method
from grnlib.inference.likelihood import method as likelihood_method
from grnlib.inference.memory import check_memory
from grnlib.inference.result import TWO_FORMS, Fit
from grnlib.inference.runner import Runner
from grnlib.inference.samples import measured_levels
from grnlib.inference.settings import Settings
from grnlib.reading.prior import read_prior
from grnlib.reading.slips import without_slips
from grnlib.table import Table

__all__ = ["fit", "lasso", "likelihood"]

# Below this many genes, starting worker processes takes longer than the fit.
WORTH_A_POOL = 20
# The lasso's penalty favours regulators with high levels, so a ratio like this between two genes decides for it.
UNEQUAL_UNITS = 300.0


def fit(
    table: Table,
    method: str = "likelihood",
    *,
    slopes: Slopes | None = None,
    jobs: int | None = None,
    scheduler: str | None = None,
    checkpoint: PathLike | None = None,
    progress: bool = False,
    **settings: Any,
) -> Fit:
    """Learn a network from perturbed steady states, time courses, or both.

    Parameters
    ----------
    table : Table
        The measurements, as `read_table` gives them.
    method : {'likelihood', 'lasso'}
        The noise-aware estimator, or the paper's.
    slopes : Slopes, optional
        Measured derivatives, which settle the form of the genes that have two. They need a `decay`.
    jobs : int, optional
        The number of local processes. By default, a table of 20 genes or more uses all cores.
    scheduler : str, optional
        The address of a Dask scheduler, whose workers then do the work.
    checkpoint : path, optional
        A folder that keeps finished work until the fit is complete, so that an interrupted fit can resume.
    progress : bool
        Whether to draw progress bars. They appear in a terminal or a notebook, and never in a log.
    **settings
        The most used are below, and `grnlib.inference.settings.Settings` describes them all.

        - `decay`: the degradation rate over the transcription rate, if it is known.
        - `regulators`: the only genes that may regulate.
        - `prior`: the probabilities of edges, as a file, a data frame, a dictionary or a list of rows.
        - `terms`: further candidate complexes, such as `['X*Y*Z']`.
        - `known`: fixed coefficients, such as `['Oct4:A=1/1']`.
        - `folds=0`: skip the check on held-out experiments, which takes most of the time of `likelihood`.
        - `bootstrap=False`: skip the intervals of `likelihood`.

    Returns
    -------
    Fit
        The network, with the evidence for it.

    Raises
    ------
    GrnError
        If a setting is unknown or does not suit the table, or if the fit would not fit in memory.

    Examples
    --------
    >>> import grnlib
    >>> table = grnlib.read_table(grnlib.files.bundled("data", "template.csv"))
    >>> fit = grnlib.fit(table, folds=0)
    >>> fit
    <Fit of 5 genes by likelihood>
    >>> fit.network["G2"].regulators
    ('G4',)
    """
    with fitting(table, method, slopes, jobs, scheduler, checkpoint, progress, **settings) as result:
        return result


@contextmanager
def fitting(
    table: Table,
    method: str,
    slopes: Slopes | None,
    jobs: int | None,
    scheduler: str | None,
    checkpoint: PathLike | None,
    progress: bool,
    warn: Callable[[list[str]], None] = lambda notes: None,
    **settings: Any,
) -> Iterator[Fit]:
    """Give the result of `fit`, and keep the checkpoint until the block has ended without an error.

    `warn` is given the warnings about the input, after all checks and before the work starts.
    """
    require_choice(method, METHODS, "There is no method")
    for name in settings:
        require_choice(name, asdict(Settings()), "There is no setting")
    prior, prior_notes = ([], []) if settings.get("prior") is None else read_prior(settings["prior"], table)
    settings["prior"] = prior
    chosen = Settings(**settings)
    chosen.check_prior(table)
    if method == "lasso" and not chosen.folds:
        raise GrnError("The lasso needs at least 2 folds.")
    if slopes and chosen.decay is None:
        raise GrnError("Derivatives can only be compared with the model if the decay is given.")
    if len(table) < 2:
        raise GrnError(f"A fit needs several steady states or time points, and the table has {len(table)}.")
    workers = Workers(1 if jobs is None and len(table.genes) < WORTH_A_POOL else jobs, scheduler)
    check_memory(table, method, chosen, 0 if scheduler else min(workers.jobs, len(table.genes)))

    usable, slips = without_slips(table)
    notes = [*table.notes, *slips, *prior_notes, *_notes(usable, method, chosen)]
    warn(notes)
    result = Fit(
        {},
        table.inputs,
        method,
        asdict(chosen),
        table.checksum(),
        notes=notes,
        reading=table.reading,
        versions=cited_versions(),
    )
    # Work is resumed only for the same question, and only by the same code.
    question = digest([method, result.settings, result.checksum])
    folder = Path(checkpoint) / f"{question}-{digest(numerical_versions())}" if checkpoint else None
    fit_network = (lasso_method if method == "lasso" else likelihood_method).fit_network
    with single_threaded(), workers:
        parts = fit_in_blocks(fit_network, usable, chosen, Runner(workers, folder, progress))
    result = finished(replace(result, **parts), slopes)
    yield replace(result, samples={**result.samples, **measured_levels(usable, result)})
    if folder:
        for answered in folder.parent.glob(f"{question}-*"):
            shutil.rmtree(answered, ignore_errors=True)


def lasso(table: Table, **options: Any) -> Fit:
    """Learn a network by the paper's estimator, a lasso for each gene.

    Parameters
    ----------
    table : Table
        The measurements.
    **options
        The keyword arguments of `fit`.

    Returns
    -------
    Fit
        The network, with small terms still in it. `Network.thresholded` drops those.

    Examples
    --------
    >>> import grnlib
    >>> from grnlib import esc
    >>> fit = grnlib.lasso(esc.table("singles"), **esc.GIVEN)
    >>> fit.network.thresholded(0.01)["Gcnf"].regulators
    ('Cdx2', 'Gata6')
    """
    return fit(table, "lasso", **options)


def likelihood(table: Table, **options: Any) -> Fit:
    """Learn a network by the noise-aware estimator, which also gives probabilities and intervals.

    Parameters
    ----------
    table : Table
        The measurements.
    **options
        The keyword arguments of `fit`.

    Returns
    -------
    Fit
        The network, with the support of each edge and twelve bootstrap refits.

    Examples
    --------
    >>> import grnlib
    >>> table = grnlib.read_table(grnlib.files.bundled("data", "template.csv"))
    >>> fit = grnlib.likelihood(table, folds=0)
    >>> fit.noise["source"], round(fit.noise["relative"], 2)
    ('replicates', 0.04)
    """
    return fit(table, "likelihood", **options)


def _notes(table: Table, method: str, settings: Settings) -> list[str]:
    notes, highest = [], np.nan_to_num(table.levels * ~table.held()).max(axis=0)
    if high := list(compress(table.genes, highest * (settings.decay or 0) > 1.5)):
        notes.append(
            f"Levels lie far above 1 / decay, the most the model allows, in {some(high)}. Leave the decay out."
        )
    if all(table.perturbed):
        notes.append("The table has no control, so each gene's median level stands in for its unperturbed one.")
    lowest = np.min(highest, where=highest > 0, initial=np.inf)
    if method == "lasso" and highest.max() > UNEQUAL_UNITS * lowest:
        notes.append(
            f"The genes' levels differ by {np.log10(highest.max() / lowest):.0f} orders of magnitude, and the lasso "
            "depends on their units. Rescale them to near 1, or use --method likelihood."
        )
    if method == "lasso" and table.unknown().any():
        notes.append("The lasso leaves out the rows whose perturbation is unknown. --method likelihood uses them.")
    if method == "lasso" and any(probability for *_, probability in settings.prior):
        notes.append("The lasso uses only the prior's forbidden edges. Use --method likelihood for the other ones.")
    return notes


def finished(result: Fit, slopes: Slopes | None) -> Fit:
    """Return the fit with its ties broken by the `slopes`, and each equation as `Network` checked and ordered it."""
    genes, notes = dict(result.genes), list(result.notes)
    for gene in result.flagged(TWO_FORMS):
        if slopes and gene in slopes.measured:
            old = genes[gene]
            # The lasso has no noise model, so its held-out error stands in.
            noise = result.noise.get("relative", old.diagnostics.get("level_error", 0.0))
            try:
                verdict = break_tie(old.equation, gene, slopes, noise)
            except GrnError as error:
                notes.append(str(error))
                continue
            genes[gene] = replace(
                old,
                equation=verdict.equation,
                flags=[flag for flag in old.flags if flag != TWO_FORMS],
                # The intervals belong to the simple form's coefficients.
                uncertainty=old.uncertainty if verdict.form == "simple" else {},
                diagnostics={**old.diagnostics, "form": verdict.form, "slope_ratio": verdict.ratio},
            )
    network = replace(result, genes=genes).network
    return replace(
        result, genes={gene: replace(own, equation=network[gene]) for gene, own in genes.items()}, notes=notes
    )
