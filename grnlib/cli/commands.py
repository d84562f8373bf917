"""What each command does. It imports its own modules, so as not to wait for the libraries of the others."""

import argparse
import sys
import warnings
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import fields
from pathlib import Path
from typing import Any

import grnlib
from grnlib._runtime.atomic import together
from grnlib._runtime.choices import SELF_REGULATION_WORDS
from grnlib.errors import GrnError

RESULT_FILES = ("model.json", "terms.csv", "edges.csv", "checks.csv", "model.sbml", "network.graphml", "report.html")


def _warn(lines: Sequence[str]) -> None:
    for line in lines:
        print(f"warning: {line}", file=sys.stderr)


def _plainly(warning: warnings.WarningMessage) -> str:
    """matplotlib warns once for each character that it cannot draw."""
    if "missing from" in (text := str(warning.message)):
        return "The font lacks some characters of the names, so the report's figures show boxes. All text is right."
    return text


def check(options: argparse.Namespace) -> None:
    if options.out:
        _protect(Path(options.out), options)
    table = grnlib.read_table(options.table, **_reading(options))
    summary = grnlib.summarise(table)
    print(summary)
    _warn([*table.notes, *summary.slips])
    if options.out:
        table.save(options.out)
        print(f"Wrote the linear table to {options.out}")


def fit(options: argparse.Namespace) -> None:
    from grnlib._runtime.parallel import release_processes
    from grnlib.advice import checked_perturbable
    from grnlib.inference.api import fitting
    from grnlib.reading import read_regulators, read_slopes

    out = Path(options.out)
    if out.exists() and not out.is_dir():
        raise GrnError(f"{out} is a file. --out takes a folder.")
    for name in RESULT_FILES:
        _protect(out / name, options, options.regulators, options.derivatives, options.prior)
    table, regulators = grnlib.read_table(options.table, **_reading(options)), None
    if options.regulators:
        regulators, table = read_regulators(options.regulators, table)
    named = [name.strip() for names in options.perturbable for name in names.split(",")]
    perturbable = checked_perturbable(table, named or None)
    plain = ("decay", "known", "noise", "floor", "penalty", "cv_error", "cv_rule", "refit", "solver", "seed", "prior")
    settings = {name: getattr(options, name) for name in plain}
    listed = [name.strip() for name in options.self_regulation.split(",")]
    with fitting(
        table,
        options.method,
        terms=options.term,
        regulators=regulators,
        self_regulation=SELF_REGULATION_WORDS.get(options.self_regulation, listed),
        slopes=read_slopes(options.derivatives, table) if options.derivatives else None,
        jobs=options.jobs,
        scheduler=options.scheduler,
        checkpoint=out / ".checkpoint",
        progress=not options.quiet,
        **settings,
    ) as result:
        release_processes()
        with warnings.catch_warnings(record=True) as drawing:
            grnlib.write_results(result, table, out, perturbable)
    with suppress(OSError):
        (out / ".checkpoint").rmdir()
    _warn([*result.warnings(), *dict.fromkeys(map(_plainly, drawing))])
    edges = sum(len(set(gene.equation.regulators) - {name, *table.inputs}) for name, gene in result.genes.items())
    found = f"selected {edges:,} {'edge' if edges == 1 else 'edges'}" if edges else "found no edge between them"
    if prior := [probability for *_, probability in result.settings["prior"]]:
        print(f"Edges in the prior: {len(prior):,}, with {prior.count(1):,} forced and {prior.count(0):,} forbidden.")
    print(f"Fitted {len(table.genes)} genes to {len(table)} rows, and {found}. What can be trusted:")
    for name, verdict, detail in result.checks().itertuples(index=False):
        print(f"  {name}: {verdict}. {detail}")
    print(f"Open {out / 'report.html'}")


def predict(options: argparse.Namespace) -> None:
    import numpy as np

    from grnlib.files import write_csv
    from grnlib.inference.intervals import with_limits
    from grnlib.inference.prediction import prediction
    from grnlib.reading import read_starts
    from grnlib.reading.checks import CONSTANT_NOTE
    from grnlib.simulate import require_settled

    for output in filter(None, (options.out, options.intervals)):
        _protect(Path(output), options, options.model)
    if options.intervals and Path(options.intervals).resolve() == Path(options.out).resolve():
        raise GrnError("--out and --intervals name the same file. Give each its own.")
    fit = grnlib.load_model(options.model)
    table = read_starts(options.table, fit.network, **_reading(options))
    outcome = prediction(fit, table)
    intervals = with_limits(fit, outcome) if options.intervals else None
    predicted = outcome.table()
    with together():
        predicted.save(options.out)
        if intervals is not None:
            write_csv(options.intervals, intervals)
    _warn([note for note in table.notes if not note.startswith(CONSTANT_NOTE)])
    _warn(predicted.notes)
    print(f"Wrote {np.isfinite(predicted.levels).all(axis=1).sum()} steady states to {options.out}")
    if fit.design:
        print(f"The network, which is what model.sbml holds, gives {outcome.network_share():.0%} of the change.")
    require_settled(predicted)


def reproduce(options: argparse.Namespace) -> None:
    from grnlib.batch.reproduce import reproduce

    parameters = dict(options.parameter)
    reproduce(options.out, parameters, options.quick, options.only, options.jobs, options.force, options.full)
    print(f"The executed notebooks, figures and tables are in {options.out}")


def sweep(options: argparse.Namespace) -> None:
    from grnlib.batch.sweep import sweep

    if options.timeout < 1:
        raise GrnError(f"--timeout must be at least 1 second, not {options.timeout}.")
    sweep(options.grid, options.out, options.jobs, options.scheduler, options.timeout)
    print(f"Wrote results.csv and summary.ipynb in {options.out}")


def init(options: argparse.Namespace) -> None:
    from grnlib.batch.working_copy import copy_series

    added, kept = copy_series(options.folder, options.student)
    if options.student and any(path.suffix == ".ipynb" for path in kept):
        _warn(["The notebooks that were there keep any solutions they have. Hand out a copy made in a new folder."])
    print(f"Added {len(added)} files and left {len(kept)} as they were. Next: jupyter lab {options.folder}")


def site(options: argparse.Namespace) -> None:
    from grnlib.batch.site import build_site

    build_site(options.out)
    print(f"Open {Path(options.out) / 'index.html'}")


def _reading(options: argparse.Namespace) -> dict[str, Any]:
    from grnlib.reading.options import Options

    return {field.name: getattr(options, field.name) for field in fields(Options) if field.name in options}


def _protect(output: Path, options: argparse.Namespace, *others: str | None) -> None:
    from grnlib.reading.layout import files_of

    inputs = (*files_of(options.table), options.sample_sheet, options.genes, *others)
    if any(path and Path(path).resolve() == output.resolve() for path in inputs):
        raise GrnError(f"Writing {output} would overwrite an input. Choose another name.")
