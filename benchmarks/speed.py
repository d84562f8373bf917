"""Time the commands beside those of the last release, and print the table for docs/benchmarks.md.

Arguments such as `version fit` choose the rows. All of them take about an hour.
"""

import os
import subprocess
import sys
import tempfile
from functools import partial
from pathlib import Path

from grnlib.benchmarks.speed import timed

ROOT, BIN = Path(__file__).resolve().parents[1], Path(sys.executable).parent
RELEASE = "525880d"
# Each command, and the number of runs of which the shortest counts.
WORK = {
    "version": ("grnlib --version", 5),
    "fit": ("grnlib fit data/template.csv --out runs/fit", 5),
    "quick": ("grnlib reproduce --quick --out runs/quick", 1),
    "reproduce": ("grnlib reproduce", 1),
    "test": ("make test", 1),
}
# Not timed, since the compiled loops are kept.
COMPILE = [f"grnlib fit data/template.csv --out runs/first --method {method}" for method in ("lasso", "likelihood")]


def run(command: str, tree: Path) -> None:
    """With the code in `tree`, and this environment's libraries."""
    program, *arguments = command.split()
    # An inner make would inherit the ARGS of `make speed`.
    variables = [f"BIN={BIN}", "READY=", "ARGS="]
    words = [program, *arguments, *variables] if program == "make" else [str(BIN / program), *arguments]
    done = subprocess.run(words, cwd=tree, env=os.environ | {"PYTHONPATH": str(tree)}, capture_output=True, text=True)
    if done.returncode:
        sys.exit(f"`{command}` failed at {tree.name}:\n{done.stdout[-5000:]}{done.stderr[-5000:]}")


def main(chosen: list[str]) -> None:
    if unknown := set(chosen) - set(WORK):
        sys.exit(f"There is no row {', '.join(unknown)}. Choose from {', '.join(WORK)}.")
    with tempfile.TemporaryDirectory() as scratch:
        trees = [Path(scratch) / commit for commit in (RELEASE, "HEAD")]
        for tree in trees:
            subprocess.run(["git", "clone", "--quiet", "--no-checkout", ROOT, tree], check=True)
            subprocess.run(["git", "checkout", "--quiet", tree.name], cwd=tree, check=True)
            for command in COMPILE:
                run(command, tree)
        print(f"| command | seconds at {RELEASE} | at HEAD | ratio |\n" + "|---" * 4 + "|")
        for command, repeats in (WORK[name] for name in chosen or WORK):
            old, new = (timed(partial(run, command, tree), repeats)[0] for tree in trees)
            print(f"| `{command}` | {old:.1f} | {new:.1f} | {new / old:.2f} |", flush=True)


if __name__ == "__main__":
    main(sys.argv[1:])
