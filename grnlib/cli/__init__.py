"""The `grnlib` command: its flags, and one message for whatever stops it."""

import argparse
import signal
import sys
import threading
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager, redirect_stdout
from importlib.metadata import version
from typing import Any, NoReturn

from grnlib._runtime.atomic import is_standard_output
from grnlib._runtime.choices import CELL_SECONDS, CV_ERRORS, CV_RULES, DECIMALS, METHODS, SCALES, SOLVERS, UNMEASURED
from grnlib._runtime.garbage import collect_seldom
from grnlib.cli import commands
from grnlib.errors import GrnError

RESUMES = "`fit`, `reproduce` and `sweep` resume when the same command is run again."


def main(arguments: Sequence[str] | None = None) -> int:
    """Without `arguments`, this is the process's own command line."""
    if arguments is None:
        collect_seldom()
    options = _parser().parse_args(arguments)
    # A table that goes to standard output must not have messages in it.
    piped = any(is_standard_output(path) for name in ("out", "intervals") if (path := getattr(options, name, None)))
    try:
        with _sigterm_as_interrupt(), redirect_stdout(sys.stderr if piped else sys.stdout):
            options.run(options)
    except GrnError as error:
        return _fail(str(error))
    except OSError as error:
        return _fail(f"{error.filename2 or error.filename}: {error.strerror}." if error.filename else str(error))
    except MemoryError:
        return _fail("Out of memory. Use --regulators, fewer genes or fewer --jobs.")
    except _Terminated:
        return _fail(f"Terminated. {RESUMES}", 128 + signal.SIGTERM)
    except KeyboardInterrupt:
        return _fail(f"Interrupted. {RESUMES}", 128 + signal.SIGINT)
    return 0


def _fail(message: str, status: int = 1) -> int:
    print(f"grnlib: {message}", file=sys.stderr)
    return status


class _Terminated(KeyboardInterrupt):
    """SIGTERM, with which a batch system ends a job. Libraries then clean up as they do after Ctrl-C."""


@contextmanager
def _sigterm_as_interrupt() -> Iterator[None]:
    def terminate(*_: object) -> NoReturn:
        raise _Terminated

    if threading.current_thread() is not threading.main_thread():
        yield
        return
    before = signal.signal(signal.SIGTERM, terminate)
    try:
        yield
    finally:
        signal.signal(signal.SIGTERM, before)


class _Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        self.exit(2, f"{self.prog}: {message}. See {self.prog} --help.\n")


def _parser() -> argparse.ArgumentParser:
    parser = _Parser(prog="grnlib", description="Learn gene regulation from perturbed steady states.")
    parser.add_argument("--version", action="version", version=version("grnlib"))
    choices = parser.add_subparsers(required=True, metavar="COMMAND")

    def command(name: str, run: Callable[[argparse.Namespace], None], text: str) -> Callable[..., Any]:
        sub = choices.add_parser(name, help=text, description=text)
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

    add = command("check", commands.check, "say how the files are understood, without fitting")
    reading(add)
    add("--out", metavar="FILE", help="also write the clean, linear table to this CSV file")

    add = command("fit", commands.fit, "fit a network to a table, and write the model, exports and a report")
    reading(add)
    add("--out", required=True, metavar="DIR", help="the folder for the results")
    add("--method", choices=METHODS, default="likelihood", help="default: likelihood; lasso is the paper's")
    add("--decay", type=float, help="degradation over transcription rate, if known")
    add("--term", help="a candidate beyond singles and pairs, as 'X*Y*Z' (repeats)", **repeated)
    add("--known", metavar="SPEC", help="fixed coefficients, as 'target:term=b/c' (repeats)", **repeated)
    add("--regulators", metavar="FILE", help="the only genes that may regulate, one on each line")
    add("--prior", metavar="FILE", help="edges known beforehand, as rows of regulator,target,probability")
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

    add = command("predict", commands.predict, "simulate each row of a table to its steady state")
    add("model", help="a model.json")
    reading(add, inputs=False)
    add("--out", required=True, metavar="FILE", help="the CSV file to write")
    add("--intervals", metavar="FILE", help="also write 90%% limits for each level to this CSV file")

    add = command("reproduce", commands.reproduce, "run the notebook series")
    add("--out", default="runs/reproduce", metavar="DIR", help="default: runs/reproduce")
    size = choices.choices["reproduce"].add_mutually_exclusive_group().add_argument
    size("--quick", action="store_true", help="fewer seeds and smaller networks: a check that everything runs")
    size("--full", action="store_true", help="more seeds and larger benchmarks, which take several times as long")
    add(
        "-p",
        "--parameter",
        nargs=2,
        metavar=("NAME", "VALUE"),
        help="set a notebook parameter (repeats)",
        **repeated,
    )
    add("--only", metavar="NN", help="run only this notebook (repeats)", **repeated)
    add("--force", action="store_true", help="also run the notebooks whose results are up to date")
    parallel(add, cluster=False)

    add = command("sweep", commands.sweep, "run the noise notebook at every point of a grid")
    add("grid", help="a YAML file with lists for noise, design, seed and method")
    add("--out", required=True, metavar="DIR", help="the folder for the runs")
    add("--timeout", type=int, default=CELL_SECONDS, metavar="SECONDS", help="the longest that one cell may run")
    parallel(add)

    add = command("init", commands.init, "copy the notebooks, data and manual to edit; never overwrites")
    add("folder", metavar="DIR")
    add("--student", action="store_true", help="leave blanks in place of the solutions")

    command("site", commands.site, "build the lessons and the manual as a book in HTML")(
        "--out", default="runs/site", metavar="DIR"
    )
    return parser
