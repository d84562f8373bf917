"""Score the default method on ordinary experiments, and print the table for docs/benchmarks.md.

Arguments such as `hill prior` choose the cases.
"""

import sys
from collections.abc import Sequence

import cases
import pandas as pd
from joblib import Parallel, delayed

# These seeds were kept out of development.
SEEDS = range(2000, 2020)
RUNS: dict[cases.Case, Sequence] = {
    cases.small: SEEDS,
    cases.one_more_row: SEEDS[:8],
    cases.stem_cells_alone: SEEDS,
    cases.hill: SEEDS,
    cases.hill_courses: SEEDS,
    cases.hill_courses_in_triplicate: SEEDS,
    cases.prior: SEEDS,
}


def main(only: list[str]) -> None:
    rows: list[Sequence[str]] = [("case", "score", "mean", "lowest", "highest")]
    for case in (case for case in RUNS if not only or case.__name__ in only):
        scores = pd.DataFrame(Parallel(-1)(delayed(case)(seed) for seed in RUNS[case]))
        for name, figures in scores.agg(["mean", "min", "max"]).items():
            rows.append((case.__name__, name, *(f"{figure:.3g}" for figure in figures)))
    print(cases.markdown(rows))


if __name__ == "__main__":
    main(sys.argv[1:])
