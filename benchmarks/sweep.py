"""Time a sweep of 60 seeds with `--notebooks first`, beside the same fits in a plain loop."""

import subprocess
import sys
import tempfile
import time
from pathlib import Path

import pandas as pd

SEEDS = 60
LOOP = """
from grnlib import esc
from grnlib.benchmarks.study import learn
for seed in range({seeds}):
    learn(0.05, "pairs", "{method}", seed, **esc.READING)
"""


def seconds(*arguments: object) -> float:
    began = time.perf_counter()
    subprocess.run([sys.executable, *map(str, arguments)], check=True, stdout=subprocess.DEVNULL)
    return time.perf_counter() - began


def main() -> None:
    rows = []
    for method in ("lasso", "likelihood"):
        seconds("-c", LOOP.format(seeds=1, method=method))  # compiles, if this is the first fit
        with tempfile.TemporaryDirectory() as folder:
            grid = Path(folder, "grid.yml")
            grid.write_text(f"noise: 0.05\nmethod: {method}\nseed: {list(range(SEEDS))}")
            for jobs in (2, 1):
                loop = seconds("-c", LOOP.format(seeds=SEEDS, method=method))
                flags = ["--out", Path(folder, str(jobs)), "--notebooks", "first", "--jobs", jobs]
                swept = seconds("-m", "grnlib", "sweep", grid, *flags)
                rows.append({"method": method, "jobs": jobs, "loop": loop, "sweep": swept, "ratio": swept / loop})
    print(pd.DataFrame(rows).round(2).to_string(index=False))


if __name__ == "__main__":
    main()
