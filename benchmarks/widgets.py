"""Measure the explorer's speed, the lab's band and the game's players, for docs/benchmarks.md."""

import time

import matplotlib
import numpy as np
import pandas as pd
from matplotlib import pyplot as plt

import grnlib
from grnlib import esc, plots
from grnlib.benchmarks.study import learn_fit
from grnlib.inference.intervals import course_limits
from grnlib.plots.style import as_png
from grnlib.protocols import Hold, time_course
from grnlib.widgets import ThresholdExplorer
from grnlib.widgets.game import Game

FITS, GAMES = range(1, 11), range(100, 130)


def slider_steps() -> None:
    table = esc.table("pairs", 0.01)
    explorer = ThresholdExplorer(grnlib.lasso(table, **esc.GIVEN, **esc.READING), esc.NETWORK, table=table)
    assert explorer.penalty
    drags = {"lambda": (explorer.penalty.overall, (1e-3, 1e2)), "threshold": (explorer.overall, (1e-4, 1))}
    for name, (control, ends) in drags.items():
        opening, live, still = control.value, [], []
        for value in np.geomspace(*ends, 16):
            began = time.perf_counter()
            control.value = value
            moved = time.perf_counter()
            as_png(figure := explorer.figure())
            plt.close(figure)
            live.append(moved - began)
            still.append(time.perf_counter() - moved)
        control.value = opening
        print(f"A step of {name}: {1000 * np.median(live):.0f} ms, {np.median(live) / np.median(still):.2f} of a still")


def band_coverage() -> None:
    times, covered = np.linspace(0, 300, 31), []
    for seed in FITS:
        fit, rng = learn_fit(0.05, "pairs", "likelihood", seed), np.random.default_rng(seed)
        for gene, start in zip(esc.GENES, 3 * [esc.states()["ESC"], esc.states()["DSC"]]):
            holds = [Hold(gene, start[gene] * rng.choice([0.1, 0.5, 3]), 30, 150)]
            _, low, high = course_limits(fit, start, times, holds)
            true = time_course(esc.NETWORK, start, times, holds)[low.columns]
            covered.append(((low <= true) & (true <= high)).drop(columns=gene).loc[40:].mean(axis=None))
    by_fit = np.reshape(covered, (len(FITS), -1)).mean(axis=1)
    print(f"The band covers {by_fit.mean():.0%} of the true levels, from {by_fit.min():.0%} to {by_fit.max():.0%}")


def players() -> None:
    rows = []
    for seed in GAMES:
        game, rng = Game(seed), np.random.default_rng(seed)
        while game.left:
            genes = rng.choice(game.genes, rng.integers(1, 3), replace=False).tolist()
            game.run({gene: float(rng.choice([0.2, 2])) for gene in genes})
        rows.append(game.scores().score.rename({"you": "random"}))
    print(pd.DataFrame(rows).agg(["mean", "sem", "min", "max"]).round(1))


if __name__ == "__main__":
    matplotlib.use("Agg")
    plots.use_style()
    slider_steps()
    band_coverage()
    players()
