"""Score the default method on time courses and on cell fates, and print the tables for docs/benchmarks.md.

Arguments such as `dream irma` choose the parts. The DREAM4 series are read from `time/dream4` in GRNLIB_DATA.
"""

import sys
import time
from collections.abc import Callable, Iterator
from typing import Any

import numpy as np
import pandas as pd
from cases import markdown
from joblib import Parallel, delayed
from latch import Latch
from sklearn.ensemble import RandomForestRegressor

import grnlib
from grnlib import esc, synthetic
from grnlib.benchmarks import public
from grnlib.designs import add_noise
from grnlib.evaluation import average_precision
from grnlib.files import bundled
from grnlib.inference.result import SURE
from grnlib.model import Array

# These seeds were kept out of development.
SEEDS = range(2000, 2010)
WIRED = {"CBF1 GAL4", "GAL4 SWI5", "SWI5 GAL80", "SWI5 CBF1", "SWI5 ASH1", "ASH1 CBF1", "GAL80 GAL4", "GAL4 GAL80"}
Row = dict[str, Any]


def dream_series(size: int, number: int) -> grnlib.Table:
    """Each series is pushed in an unknown way until time 500, and then left alone."""
    frame = pd.read_csv(public.locate([]) / "time" / "dream4" / f"insilico_size{size}_{number}_timeseries.csv")
    labels = np.where(frame.time.between(1, 500), "?", "WT")
    return grnlib.read_table(frame.assign(perturbed=labels), time="time", series="series")


def forest(table: grnlib.Table, trees: int) -> Array:
    """Score the edges as dynGENIE3 does, with a forest that predicts a gene's production from the last sample."""
    later = np.flatnonzero(table.timeline.previous >= 0)
    before, after, intervals = (
        table.levels[table.timeline.previous[later]],
        table.levels[later],
        table.timeline.durations[later],
    )

    def importances(at: int) -> Array:
        # The decay rate is guessed from the time between the gene's highest level and its lowest.
        levels = np.maximum(table.levels[:, at], 1e-3 * table.levels[:, at].max())
        span = max(abs(table.times[levels.argmax()] - table.times[levels.argmin()]), intervals.min())
        production = (after - before)[:, at] / intervals + np.log(levels.max() / levels.min()) / span * before[:, at]
        return (
            RandomForestRegressor(trees, max_features="sqrt", random_state=0)
            .fit(before, production)
            .feature_importances_
        )

    return np.column_stack(Parallel(-1)(delayed(importances)(at) for at in range(len(table.genes))))


def dream() -> Iterator[Row]:
    for size in (10, 100):
        pairs = ~np.eye(size, dtype=bool)
        for number in range(1, 6):
            data, series = public.dream4(size, number), dream_series(size, number)
            for name, table in {"series": series, "steady": data.table, "both": data.table + series}.items():
                edges = grnlib.fit(table, folds=0, bootstrap=False).edges()
                scores, supports = (public.score_matrix(edges, table.genes, own)[pairs] for own in ("score", "support"))
                figures = {"average precision": average_precision(data.gold[pairs], scores)}
                yield {
                    "case": f"{size} genes, {name}",
                    **figures,
                    "sure edges that are true": data.gold[pairs][supports > SURE].mean(),
                }
            precision = average_precision(data.gold[pairs], forest(series, 100)[pairs])
            yield {"case": f"{size} genes, series, forest", "average precision": precision}


def irma() -> Iterator[Row]:
    for switch, samples in pd.read_csv(bundled("data", "irma.csv")).groupby("switch"):
        table = grnlib.read_table(samples, time="minutes", series="culture")
        edges, by_forest = grnlib.fit(table, folds=0, bootstrap=False).edges(), forest(table, 100)
        true, places = (
            (edges.regulator + " " + edges.target).isin(WIRED),
            edges[["regulator", "target"]].map(table.genes.index),
        )
        scores = {"likelihood": edges.score, "forest": by_forest[places.regulator, places.target]}
        yield {"case": f"switched {switch}"} | {name: average_precision(true, own) for name, own in scores.items()}


def speed() -> Iterator[Row]:
    """Everything uses all cores. The fits have the default settings, with their held-out check and bootstrap."""

    def seconds(work: Callable, *arguments: Any) -> float:
        start = time.perf_counter()
        work(*arguments)
        return time.perf_counter() - start

    def states(fit: grnlib.Fit) -> tuple:
        fates = grnlib.Fates(fit)
        return fates.table(), fates.warnings()

    series, large = dream_series(100, 1), synthetic.random_table(synthetic.random_network(100, 0), 0.02, 0)
    reference, fit = seconds(forest, series, 1000), grnlib.fit(large, folds=0)
    for name, taken in {
        "forest of 1,000 trees on the series": reference,
        "fit of the series": seconds(grnlib.fit, series),
        "fit of the series and the steady states": seconds(grnlib.fit, public.dream4(100, 1).table + series),
        "states and warnings of a fit of 100 genes": seconds(states, fit),
    }.items():
        yield {"case": name, "seconds": taken, "share of the forest's time": taken / reference}


def latches() -> Iterator[Row]:
    def judged(circuit: Latch, washouts: bool, seed: int) -> Row:
        fates = grnlib.Fates(grnlib.fit(add_noise(circuit.table(washouts), 0.08, seed), folds=0))
        table, loop = fates.table(), "self-activation" if circuit.directly else "toggle"
        support = table.support[table.X > 0.5].max() if (table.X > 0.5).any() else 0.0
        advised = any("wash the perturbation out" in line for line in fates.warnings())
        case = f"{loop}, {'latch' if circuit.strong else 'no latch'}, {'washouts' if washouts else 'steady states'}"
        return {"case": case, "second state found": support > 0.5, "its support": support, "washout advised": advised}

    circuits = [Latch(directly, strong) for directly in (True, False) for strong in (True, False)]
    yield from Parallel(-1)(
        delayed(judged)(own, washouts, seed) for washouts in (True, False) for own in circuits for seed in SEEDS
    )


def recipes() -> Iterator[Row]:
    def tried(design: str, seed: int) -> list[Row]:
        fates, rows = grnlib.Fates(grnlib.fit(esc.table(design, 0.05, seed), folds=0, **esc.GIVEN)), []
        for start, goal in (("DSC", "ESC"), ("ESC", "DSC")):
            best, state = fates.switch(start, goal, count=5), esc.states()[start]
            pulses = [(own.duration, dict(own[own.perturbed.split("+")])) for _, own in best.iterrows()]
            released = [
                dict(grnlib.trajectory(esc.NETWORK, state, [duration], hold).iloc[0]) for duration, hold in pulses
            ]
            works = [
                (grnlib.steady_state(esc.NETWORK, state | own)["Nanog"] > 1) == (goal == "ESC") for own in released
            ]
            rows.append(
                {"case": f"{design}, {start} to {goal}", "of the best five, work in the true network": sum(works)}
            )
        return rows

    for rows in Parallel(-1)(delayed(tried)(design, seed) for design in ("singles", "pairs") for seed in SEEDS):
        yield from rows


def main(only: list[str]) -> None:
    for part in (dream, irma, latches, recipes, speed):
        if not only or part.__name__ in only:
            means = pd.DataFrame(part()).groupby("case", sort=False).mean()
            rows = [(case, *("" if np.isnan(x) else f"{x:.3g}" for x in row)) for case, row in means.iterrows()]
            print(markdown([(part.__name__, *means.columns), *rows]), end="\n\n", flush=True)


if __name__ == "__main__":
    main(sys.argv[1:])
