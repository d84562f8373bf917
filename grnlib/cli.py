"""The `grnlib` command. Batch modules are imported on use, since Jupyter's libraries load slowly."""

import argparse
import sys
import warnings
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import fields
from importlib.metadata import version
from pathlib import Path
from typing import Any, NoReturn

import numpy as np

import grnlib
from grnlib.advice import checked_perturbable
from grnlib.errors import GrnError
from grnlib.files import write_csv
from grnlib.inference.settings import CV_ERRORS, CV_RULES, METHODS, SELF_REGULATION_WORDS, SOLVERS
from grnlib.parallel import release_processes
from grnlib.reading import read_regulators, read_slopes, read_starts
from grnlib.reading.checks import CONSTANT_NOTE
from grnlib.reading.layout import files_of
from grnlib.reading.options import DECIMALS, SCALES, UNMEASURED, Options
from grnlib.simulate import require_settled, settled, starts_for

RESULT_FILES = ("model.json", "terms.csv", "edges.csv", "model.sbml", "network.graphml", "report.html")


def main(arguments: Sequence[str] | None = None) -> int:
    options = _parser().parse_args(arguments)
    try:
        options.run(options)
    except GrnError as error:
        return _fail(str(error))
    except OSError as error:
        return _fail(f"{error.filename2 or error.filename}: {error.strerror}." if error.filename else str(error))
    except MemoryError:
        return _fail("Out of memory. Use --regulators, fewer genes or fewer --jobs.")
    except KeyboardInterrupt:
        return _fail("Interrupted. A fit or a sweep resumes when the same command is run again.", 130)
    return 0


def _fail(message: str, status: int = 1) -> int:
    print(f"grnlib: {message}", file=sys.stderr)
    return status


def _warn(lines: Sequence[str]) -> None:
    for line in lines:
        print(f"warning: {line}", file=sys.stderr)


def _plainly(warning: warnings.WarningMessage) -> str:
    """matplotlib warns once for each character that it cannot draw."""
    if "missing from" in (text := str(warning.message)):
        return "The font lacks some characters of the names, so the report's figures show boxes. All text is right."
    return text


def _check(options: argparse.Namespace) -> None:
    if options.out:
        _protect(Path(options.out), options)
    table = grnlib.read_table(options.table, **_reading(options))
    print(grnlib.summarise(table))
    _warn(table.notes)
    if options.out:
        table.save(options.out)
        print(f"Wrote the linear table to {options.out}")


def _fit(options: argparse.Namespace) -> None:
    out = Path(options.out)
    if out.exists() and not out.is_dir():
        raise GrnError(f"{out} is a file. --out takes a folder.")
    for name in RESULT_FILES:
        _protect(out / name, options, options.regulators, options.derivatives)
    table, regulators = grnlib.read_table(options.table, **_reading(options)), None
    if options.regulators:
        regulators, table = read_regulators(options.regulators, table)
    named = [name.strip() for names in options.perturbable for name in names.split(",")]
    perturbable = checked_perturbable(table, named or None)
    plain = ("decay", "known", "noise", "floor", "penalty", "cv_error", "cv_rule", "refit", "solver", "seed")
    settings = {name: getattr(options, name) for name in plain}
    listed = [name.strip() for name in options.self_regulation.split(",")]
    result = grnlib.fit(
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
    )
    release_processes()
    with warnings.catch_warnings(record=True) as drawing:
        grnlib.write_results(result, table, out, perturbable)
    with suppress(OSError):
        (out / ".checkpoint").rmdir()
    _warn([*result.warnings(), *dict.fromkeys(map(_plainly, drawing))])
    edges = sum(len(set(gene.equation.regulators) - {name, *table.inputs}) for name, gene in result.genes.items())
    found = f"selected {edges:,} edges" if edges else "found no edge between them"
    print(f"Fitted {len(table.genes)} genes to {len(table)} rows, and {found}. {result.verdict()}".rstrip())
    print(f"Open {out / 'report.html'}")


def _predict(options: argparse.Namespace) -> None:
    for output in filter(None, (options.out, options.intervals)):
        _protect(Path(output), options, options.model)
    if options.intervals and Path(options.intervals).resolve() == Path(options.out).resolve():
        raise GrnError("--out and --intervals name the same file. Give each its own.")
    fit = grnlib.load_model(options.model)
    table = read_starts(options.table, fit.network, **_reading(options))
    intervals = grnlib.predict_intervals(fit, table) if options.intervals else None
    predicted = settled(fit.network, starts_for(fit.network, table))
    predicted.save(options.out)
    if intervals is not None:
        write_csv(options.intervals, intervals)
    _warn([note for note in table.notes if not note.startswith(CONSTANT_NOTE)])
    print(f"Wrote {np.isfinite(predicted.levels).all(axis=1).sum()} steady states to {options.out}")
    require_settled(predicted)


def _reproduce(options: argparse.Namespace) -> None:
    from grnlib.batch.reproduce import reproduce

    reproduce(options.out, dict(options.parameter), options.quick, options.only, options.jobs)
    print(f"The executed notebooks, figures and tables are in {options.out}")


def _sweep(options: argparse.Namespace) -> None:
    from grnlib.batch.sweep import sweep

    if options.timeout < 1:
        raise GrnError(f"--timeout must be at least 1 second, not {options.timeout}.")
    sweep(options.grid, options.out, options.jobs, options.scheduler, options.timeout)
    print(f"Wrote results.csv and summary.ipynb in {options.out}")


def _init(options: argparse.Namespace) -> None:
    from grnlib.batch.working_copy import copy_series

    added, kept = copy_series(options.folder, options.student)
    if options.student and any(path.suffix == ".ipynb" for path in kept):
        _warn(["The notebooks that were there keep any solutions they have. Hand out a copy made in a new folder."])
    print(f"Added {len(added)} files and left {len(kept)} as they were. Next: jupyter lab {options.folder}")


def _site(options: argparse.Namespace) -> None:
    from grnlib.batch.site import build_site

    build_site(options.out)
    print(f"Open {Path(options.out) / 'index.html'}")


def _reading(options: argparse.Namespace) -> dict[str, Any]:
    return {field.name: getattr(options, field.name) for field in fields(Options) if field.name in options}


def _protect(output: Path, options: argparse.Namespace, *others: str | None) -> None:
    inputs = (*files_of(options.table), options.sample_sheet, options.genes, *others)
    if any(path and Path(path).resolve() == output.resolve() for path in inputs):
        raise GrnError(f"Writing {output} would overwrite an input. Choose another name.")


class _Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        self.exit(2, f"{self.prog}: {message}. See {self.prog} --help.\n")


def _parser() -> argparse.ArgumentParser:
    parser = _Parser(prog="grnlib", description="Learn gene regulation from perturbed steady states.")
    parser.add_argument("--version", action="version", version=version("grnlib"))
    commands = parser.add_subparsers(required=True, metavar="COMMAND")

    def command(name: str, run: Callable[[argparse.Namespace], None], text: str) -> Callable[..., Any]:
        sub = commands.add_parser(name, help=text, description=text)
        sub.set_defaults(run=run)
        return sub.add_argument

    repeated: dict[str, Any] = {"action": "append", "default": []}

    def reading(add: Callable[..., Any], inputs: bool = True) -> None:
        add("table", nargs="+", help="files or folders: CSV, TSV, gzip, xls, xlsx, ods or h5ad")
        add("--label-column", metavar="NAME", help="the column that names the perturbed genes (default: perturbed)")
        add("--sample-sheet", metavar="FILE", help="a separate table of samples, with labels, inputs and batches")
        if inputs:
            add("--input", dest="inputs", metavar="NAME", help="a column that is a known factor (repeats)", **repeated)
        add("--scale", choices=SCALES, help="default: what the file declares, else linear")
        add("--reference", metavar="GENE", help="a housekeeping gene to normalise by (repeats)", **repeated)
        add("--control", metavar="LABEL", help="a further label that means wild type (repeats)", **repeated)
        add("--knockout", action="store_true", help="the perturbed genes are inactive, whatever their mRNA reads")
        add("--unmeasured", choices=UNMEASURED, help="for a perturbed gene that was not measured (default: refuse)")
        add("--batch", metavar="COLUMN", help="remove its offsets, using the controls (repeats)", **repeated)
        add("--genes", metavar="FILE", help="keep only the perturbed genes and these")
        add("--top", type=int, metavar="N", help="keep only the perturbed genes and the N most responsive others")
        add("--sheet", metavar="NAME", help="of a workbook")
        add("--layer", metavar="NAME", help="of an AnnData")
        add("--replicate", metavar="COLUMN", help="keeps an AnnData's cells apart; 'index' keeps every row")
        add("--decimal", choices=DECIMALS, help="the decimal mark, where the numbers leave it open")

    def parallel(add: Callable[..., Any], cluster: bool = True) -> None:
        add("--jobs", type=int, metavar="N", help="how many cores to use (default: all)")
        if cluster:
            add("--scheduler", metavar="ADDRESS", help="run on this Dask cluster instead")

    add = command("check", _check, "say how the files are understood, without fitting")
    reading(add)
    add("--out", metavar="FILE", help="also write the clean, linear table to this CSV file")

    add = command("fit", _fit, "fit a network to a table, and write the model, exports and a report")
    reading(add)
    add("--out", required=True, metavar="DIR", help="the folder for the results")
    add("--method", choices=METHODS, default="likelihood", help="default: likelihood; lasso is the paper's")
    add("--decay", type=float, help="degradation over transcription rate, if known")
    add("--term", help="a candidate beyond singles and pairs, as 'X*Y*Z' (repeats)", **repeated)
    add("--known", metavar="SPEC", help="fixed coefficients, as 'target:term=b/c' (repeats)", **repeated)
    add("--regulators", metavar="FILE", help="the only genes that may regulate, one on each line")
    add("--self-regulation", default="auto", metavar="WHERE", help="yes, no, or genes as X,Y (default: auto)")
    add("--derivatives", metavar="FILE", help="measured rates of change, to settle genes with two forms")
    add("--noise", type=float, help="likelihood: the relative noise, as 0.05 (default: estimated)")
    add("--floor", type=float, help="likelihood: the additive noise (default: estimated)")
    add("--penalty", type=float, help="lasso: lambda (default: cross-validated)")
    add("--cv-error", choices=CV_ERRORS, default="residual", help="lasso: what cross-validation measures")
    add("--cv-rule", choices=CV_RULES, default="minimum", help="lasso: one_se takes a sparser fit that does as well")
    add("--refit", type=float, default=0.0, metavar="SHARE", help="lasso: refit the terms above this, as 0.01")
    add("--solver", choices=SOLVERS, default="path", help="lasso: cvxpy is the slow reference")
    add("--perturbable", metavar="X,Y", help="advise only experiments on these genes (repeats)", **repeated)
    add("--seed", type=int, default=0, help="for the folds and the ensemble")
    add("--quiet", action="store_true", help="show no progress")
    parallel(add)

    add = command("predict", _predict, "simulate each row of a table to its steady state")
    add("model", help="a model.json")
    reading(add, inputs=False)
    add("--out", required=True, metavar="FILE", help="the CSV file to write")
    add("--intervals", metavar="FILE", help="also write 90%% limits for each level to this CSV file")

    add = command("reproduce", _reproduce, "run the notebook series")
    add("--out", default="runs/reproduce", metavar="DIR", help="default: runs/reproduce")
    add("--quick", action="store_true", help="fewer seeds and smaller networks")
    add(
        "-p",
        "--parameter",
        nargs=2,
        metavar=("NAME", "VALUE"),
        help="set a notebook parameter (repeats)",
        **repeated,
    )
    add("--only", metavar="NN", help="run only this notebook (repeats)", **repeated)
    parallel(add, cluster=False)

    add = command("sweep", _sweep, "run the noise notebook at every point of a grid")
    add("grid", help="a YAML file with lists for noise, design, seed and method")
    add("--out", required=True, metavar="DIR", help="the folder for the runs")
    add("--timeout", type=int, default=3600, metavar="SECONDS", help="the longest that one cell may run")
    parallel(add)

    add = command("init", _init, "copy the notebooks, data and manual to edit; never overwrites")
    add("folder", metavar="DIR")
    add("--student", action="store_true", help="leave blanks in place of the solutions")

    command("site", _site, "build the lessons and the manual as a book in HTML")(
        "--out", default="runs/site", metavar="DIR"
    )
    return parser
