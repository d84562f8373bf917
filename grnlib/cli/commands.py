"""What each command does. Its docstring is its help.

Each imports its own modules, so as not to wait for the libraries of the others.
"""

import os
import sys
import warnings
from collections.abc import Iterable
from contextlib import suppress
from dataclasses import fields
from pathlib import Path
from typing import Any

import grnlib
from grnlib._runtime.atomic import together
from grnlib._runtime.choices import SELF_REGULATION_WORDS
from grnlib.errors import GrnError, some

MISSING_GLYPHS = (
    "The font lacks some characters of the names, so figures may show boxes in their place. All text is right."
)


def check(table: list[str], out: str | None, **reading: Any) -> None:
    """Say how the files are understood, without fitting."""
    _protect([out], table, reading)
    data = grnlib.read_table(table, **reading)
    summary = grnlib.summarise(data)
    print(summary)
    _warn([*data.notes, *summary.slips])
    if out:
        data.save(out)
        print(f"Wrote the linear table to {out}")


def fit(
    table: list[str],
    out: str,
    regulators: str | None,
    derivatives: str | None,
    self_regulation: str,
    perturbable: list[str],
    quiet: bool,
    **flags: Any,
) -> None:
    """Fit a network to a table, and write the model, exports and a report."""
    from grnlib._runtime.parallel import release_processes
    from grnlib.advice import checked_perturbable
    from grnlib.export.results import RESULT_FILES
    from grnlib.inference.api import fitting
    from grnlib.reading import read_regulators, read_slopes
    from grnlib.reading.options import Options

    folder = Path(out)
    if folder.exists() and not folder.is_dir():
        raise GrnError(f"{out} is a file. --out takes a folder.")
    reading = {field.name: flags.pop(field.name) for field in fields(Options)}
    _protect([folder / name for name in RESULT_FILES], table, reading, regulators, derivatives, flags["prior"])
    data = grnlib.read_table(table, **reading)
    _tell(data.account)
    if regulators:
        flags["regulators"], data = read_regulators(regulators, data)
    allowed = checked_perturbable(data.genes, _names(*perturbable) or None)
    slopes = read_slopes(derivatives, data) if derivatives else None
    flags["self_regulation"] = SELF_REGULATION_WORDS.get(self_regulation, _names(self_regulation))
    warned: set[str] = set()

    def warn_once(lines: list[str]) -> None:
        _warn(line for line in lines if line not in warned)
        warned.update(lines)

    checkpoint = folder / ".checkpoint"
    with fitting(data, slopes=slopes, checkpoint=checkpoint, progress=not quiet, warn=warn_once, **flags) as result:
        release_processes()
        with warnings.catch_warnings(record=True) as drawing:
            grnlib.write_results(result, data, folder, allowed)
    with suppress(OSError):
        checkpoint.rmdir()
    warn_once(result.warnings())
    # matplotlib warns once for each character that it cannot draw.
    messages = (str(warning.message) for warning in drawing)
    _warn(dict.fromkeys(MISSING_GLYPHS if "missing from" in text else text for text in messages))
    if prior := [probability for *_, probability in result.settings["prior"]]:
        print(f"Edges in the prior: {len(prior):,}, with {prior.count(1):,} forced and {prior.count(0):,} forbidden.")
    edges = sum(len(set(gene.equation.regulators) - {name, *data.inputs}) for name, gene in result.genes.items())
    found = {0: "found no edge between them", 1: "selected 1 edge"}.get(edges, f"selected {edges:,} edges")
    looped = [name for name, gene in result.genes.items() if name in gene.equation.regulators]
    if looped and result.method == "likelihood":
        print(f"These genes regulate themselves, which terms.csv shows and edges.csv does not: {some(looped, 10)}.")
    print(f"Fitted {len(data.genes)} genes to {len(data)} rows, and {found}. What can be trusted:")
    for name, verdict, detail in result.checks().to_numpy():
        print(f"  {name}: {verdict}. {detail}")
    print(f"Open {folder / 'report.html'}")


def predict(
    model: str,
    table: list[str] | None,
    out: str | None,
    intervals: str | None,
    fold: list[tuple[str, float]],
    levels: list[tuple[str, float]],
    start: str | None,
    no_knockout: bool,
    **reading: Any,
) -> None:
    """Predict the effect of --fold and --set on the control, or simulate each row of a table."""
    import numpy as np
    import pandas as pd

    from grnlib.files import write_csv
    from grnlib.inference.intervals import with_limits
    from grnlib.inference.prediction import answer
    from grnlib.simulate import require_settled

    if not table and (flags := [name for name, value in reading.items() if value]):
        raise GrnError(f"--{flags[0].replace('_', '-')} says how to read a table, and none was given.")
    if table and not out:
        raise GrnError("Name the file for the predictions with --out.")
    if len(dict(fold + levels)) < len(fold + levels):
        raise GrnError("Name each gene or input only once in --fold and --set.")
    _protect([out, intervals], table, reading, model)
    if intervals and out and os.path.realpath(intervals) == os.path.realpath(out):
        raise GrnError("--out and --intervals name the same file. Give each its own.")
    fitted = grnlib.load_model(model)
    reading["knockout"] = reading["knockout"] or (False if no_knockout else None)
    outcome = answer(fitted, table, dict(fold), dict(levels), start, **reading)
    predicted = outcome.table()
    with together():
        if intervals:
            write_csv(intervals, with_limits(fitted, outcome))
        if out:
            predicted.save(out)
    _tell(predicted.account)
    _warn(predicted.notes)
    if not table:
        shown = {"start": outcome.starts.levels[0], "predicted": predicted.levels[0]}
        print(pd.DataFrame(shown, predicted.variables).to_string(float_format="{:.4g}".format, max_rows=60))
    kind = "steady states" if np.isinf(predicted.times).all() else "states"
    if out:
        count = np.isfinite(predicted.levels).all(axis=1).sum()
        print(f"Wrote {count} {kind.removesuffix('s') if count == 1 else kind} to {out}")
    if fitted.design:
        print(f"The network, which is what model.sbml holds, gives {outcome.network_share():.0%} of the change.")
    require_settled(predicted)


def states(
    model: str,
    levels: list[tuple[str, float]],
    out: str | None,
    saddles: bool,
    bifurcation: str | None,
    basins: str | None,
    figure: str | None,
    start: str | None,
    perturbable: list[str],
) -> None:
    """List the stable states of a model, and draw its bifurcation diagram or its basins."""
    import pandas as pd

    from grnlib.advice import checked_perturbable
    from grnlib.files import write_csv

    _refuse_overwriting([out, figure], [model])
    if bool(bifurcation or basins) != bool(figure):
        raise GrnError("A picture needs both --figure FILE, and --bifurcation NAME or --basins X,Y.")
    fates = grnlib.Fates(model, dict(levels))
    allowed = checked_perturbable(fates.genes, _names(*perturbable) or None)
    frame = pd.concat([fates.table(), fates.saddles()]) if saddles else fates.table()
    with together():
        if figure:
            from grnlib.plots.fates import write_fates

            write_fates(fates, figure, bifurcation, _names(basins) if basins else None, start)
        if out:
            write_csv(out, frame)
    _warn(fates.warnings(allowed))
    numbers = frame.iloc[:, 2:-1].set_axis(frame.iloc[:, 0].tolist()).T.dropna(how="all")
    print(numbers.to_string(float_format="{:.4g}".format, na_rep=""))
    for name, nearest in frame.iloc[:, [0, -1]].dropna().to_numpy():
        if nearest:
            print(f"The samples nearest to {name}: {nearest}")
    for path in filter(None, [out, figure]):
        print(f"Wrote {path}")


def switch(
    model: str, levels: list[tuple[str, float]], out: str | None, start: str, goal: str, perturbable: list[str]
) -> None:
    """Search for temporary perturbations that take one stable state to another."""
    from grnlib.files import write_csv

    _refuse_overwriting([out], [model])
    fates, allowed = grnlib.Fates(model, dict(levels)), _names(*perturbable) or None
    recipes = fates.switch(start, goal, allowed)
    if out:
        write_csv(out, recipes)
    _warn(fates.warnings(allowed))
    if len(recipes):
        print(
            recipes.iloc[:, [0, -2, -1]]
            .rename(columns={"sample": "recipe"})
            .dropna(axis=1)
            .to_string(index=False, float_format="{:.3g}".format)
        )
        print(f"Durations are in {fates.time_unit}.")
    else:
        print(f"No temporary perturbation of one or two genes was found that takes {start} to {goal}.")
    if out:
        print(f"Wrote {out}")


def reproduce(out: str, parameter: list, **flags: Any) -> None:
    """Run the notebook series."""
    from grnlib.batch.reproduce import reproduce

    reproduce(out, dict(parameter), **flags)
    print(f"The executed notebooks, figures and tables are in {out}")


def sweep(out: str, **flags: Any) -> None:
    """Simulate, fit and score a study at every point of a grid."""
    from grnlib.batch.sweep import sweep

    sweep(out=out, **flags)
    print(f"Wrote results.csv, edges.csv and summary.ipynb in {out}")


def init(folder: str, student: bool) -> None:
    """Copy the notebooks, data and manual to edit. No file is ever overwritten."""
    from grnlib.batch.working_copy import copy_series

    added, kept = copy_series(folder, student)
    if student and any(name.endswith(".ipynb") for name in kept):
        _warn(["The notebooks that were there keep any solutions they have. Hand out a copy made in a new folder."])
    print(f"Added {len(added)} files and left {len(kept)} as they were. Next: jupyter lab {folder}")


def site(out: str) -> None:
    """Build the lessons and the manual as a book in HTML."""
    from grnlib.batch.site import build_site

    build_site(out)
    print(f"Open {Path(out, 'index.html')}")


def _tell(lines: Iterable[str]) -> None:
    for line in lines:
        print(line)


def _warn(lines: Iterable[str]) -> None:
    for line in lines:
        print(f"warning: {line}", file=sys.stderr)


def _names(*lists: str) -> list[str]:
    """Split lists that are written as X,Y."""
    return [name.strip() for names in lists for name in names.split(",")]


def _protect(outputs: Iterable, table: list[str] | None, reading: dict[str, Any], *others: str | None) -> None:
    """Refuse outputs that are also inputs. Either may be None, for a flag that was not given."""
    from grnlib.reading.layout import files_of

    tables = files_of(table) if table else []
    _refuse_overwriting(outputs, [*tables, reading["sample_sheet"], reading["genes"], *others])


def _refuse_overwriting(outputs: Iterable, inputs: Iterable) -> None:
    taken = set(map(os.path.realpath, filter(None, inputs)))
    for output in outputs:
        if output and os.path.realpath(output) in taken:
            raise GrnError(f"Writing {output} would overwrite an input. Choose another name.")
