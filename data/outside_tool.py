"""A method that runs another program. Copy it beside your grid, and write `method: outside_tool:partial_correlation`.

This one needs R. To wrap your own tool, change the command, and read whatever file it writes.
"""

import subprocess
import tempfile
from pathlib import Path
from typing import Any

import pandas as pd

from grnlib import Table

R_CODE = """
files <- commandArgs(trailingOnly = TRUE)
levels <- read.csv(files[1], check.names = FALSE)
scores <- abs(cov2cor(solve(cor(levels, method = "spearman") + 0.01 * diag(ncol(levels)))))
write.csv(as.data.frame(as.table(scores)), files[2], row.names = FALSE)
"""


def partial_correlation(table: Table, **settings: Any) -> pd.DataFrame:
    """Rank each pair of genes by the correlation that remains when all other genes are accounted for."""
    return run_tool(["Rscript", "-e", " ; ".join(R_CODE.strip().splitlines())], table)


def run_tool(command: list[str], table: Table) -> pd.DataFrame:
    """Run `command LEVELS.csv EDGES.csv`. It must write a header, and then rows of regulator, target and score."""
    # Runs happen at the same time, so each needs a folder of its own.
    with tempfile.TemporaryDirectory() as folder:
        levels, edges = Path(folder, "levels.csv"), Path(folder, "edges.csv")
        table.to_frame()[list(table.genes)].to_csv(levels, index=False)
        run = subprocess.run([*command, levels, edges], capture_output=True, text=True, timeout=3600)
        if run.returncode:
            raise RuntimeError(f"{command[0]} failed: {run.stderr.strip()}")
        # A gene's name stays text, even if it is NA or looks like a number.
        return pd.read_csv(edges, header=0, names=["regulator", "target", "score"], converters={0: str, 1: str})
