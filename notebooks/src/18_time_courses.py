# ---
# jupyter:
#   kernelspec:
#     display_name: Python 3
#     language: python
#     name: python3
# ---

# %% [markdown]
# # A time course shows how fast each gene moves, and hints at which gene moves it
#
# Until now we have waited for the cells to settle before we measured them. Many experiments cannot wait. A knockdown
# wears off after a few days, and some cells never come to rest at all. **Can the same equations be learned from cells
# that are still changing?**
#
# We try it on real measurements. Cantone and colleagues (2009) built a network of five genes in yeast, so that its
# wiring would be known for certain. They called it IRMA. Galactose in the medium switches it on, and glucose switches
# it off. They changed the sugar, and then measured all five genes by qPCR every 10 or 20 minutes.
#
# You will learn:
#
# - how a gene follows its regulators over time, and what its lifetime is;
# - how to fit that without taking the derivative of noisy data;
# - how to describe a time course in a table;
# - how much, and how little, one real time course reveals.
#
# You need lessons 01 and 09. The lesson takes about an hour.

# %% tags=["parameters"]
seed = 0  # of the simulated noise in exercise 3
output_dir = "output"

# %%
from dataclasses import replace

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
from scipy.optimize import least_squares

import grnlib
from grnlib import plots
from grnlib.batch.parameters import parse_parameters
from grnlib.evaluation import average_precision
from grnlib.files import bundled, save_table
from grnlib.lesson import Check, confirm, fold

parse_parameters(globals())  # papermill can pass a number as text
plots.use_style()

# %% [markdown]
# ## The measurements
#
# Each row of the file is one sample from one culture. The sugar was changed at time 0. The samples at -10 minutes were
# taken before the cells were washed, which disturbs them, so we leave those out.

# %%
irma = pd.read_csv(bundled("data", "irma.csv")).query("minutes >= 0")
genes = ["CBF1", "GAL4", "SWI5", "GAL80", "ASH1"]
irma.head(3)

# %% alt="Five genes over time, with a line for each culture. After the switch on, SWI5 rises quickly and CBF1 slowly. After the switch off, SWI5 drops at once, and ASH1 and CBF1 fall more slowly. The lines are jagged."
colours = plots.gene_colours(genes)
fig, axes = plt.subplots(2, 5, figsize=(11, 4.4), sharey=True)
for row, switch in zip(axes, ["on", "off"]):
    for ax, gene in zip(row, genes):
        for _, culture in irma[irma.switch == switch].groupby("culture"):
            ax.semilogy(culture.minutes, culture[gene], color=colours[gene], lw=1, alpha=0.8)
        ax.set(title=f"{gene}, switched {switch}")
fig.supxlabel("minutes since the sugar was changed", fontsize=10)
fig.supylabel("level, relative to a reference gene", fontsize=10)
plots.save_figure(fig, output_dir, "18_irma")

# %% [markdown]
# Each line is one culture. When the network is switched on, SWI5 rises first, and ASH1 and CBF1 follow. When it is
# switched off, they fall in the same order. The measurements are rough, and neighbouring samples often differ by half.
#
# ## A gene moves towards a target
#
# Lesson 01 wrote a gene's equation as production minus decay. The same equation can be arranged as
#
# $$\frac{dx}{dt} = \frac{T - x}{\ell}. \tag{1}$$
#
# The **target** $T$ is the level at which the gene would come to rest if its regulators stayed as they are now. The
# **lifetime** $\ell$ says how fast it approaches that level: in one lifetime it covers 63% of the way. A steady state
# has $x = T$, so it tells us about the target and nothing about the lifetime.
#
# The obvious way to use equation 1 is to estimate $dx/dt$ from the difference between neighbouring samples. Here is
# that estimate for ASH1 in one culture.

# %%
culture = irma[irma.culture == "on2"]
slopes = np.diff(culture.ASH1) / np.diff(culture.minutes)
print(f"The slope is positive in {np.sum(slopes > 0)} intervals, and negative in {np.sum(slopes < 0)}.")

# %% [markdown]
# ASH1 rises over this course, and yet its slope is often negative. A difference of two noisy numbers is mostly noise.
# It is better to go the other way, and to compute from the equation what the levels should be.
#
# While the target stays the same, equation 1 has an exact solution. After a time $\Delta t$ the gene has kept the share
# $e^{-\Delta t / \ell}$ of its distance from the target:
#
# $$x(t + \Delta t) = T + \bigl(x(t) - T\bigr)\, e^{-\Delta t / \ell}. \tag{2}$$
#
# A steady state is the special case in which $\Delta t$ is infinite. When the target changes, we apply equation 2 to
# one interval after another, and use the mean of the target at the two ends of each.


# %%
def follow(start, targets, times, lifetime):
    """The level at each time, for a gene that moves towards these targets."""
    levels = [start]
    for k in range(1, len(times)):
        target = (targets[k - 1] + targets[k]) / 2
        kept = np.exp(-(times[k] - times[k - 1]) / lifetime)
        levels.append(target + (levels[-1] - target) * kept)
    return np.array(levels)


# %% alt="A target that is high from 30 to 150 minutes, and three genes that follow it. With a lifetime of 10 minutes the gene keeps up. With 160 it lags far behind, and reaches only about half of the target."
times = np.linspace(0, 300, 151)
pulse = np.where((times > 30) & (times < 150), 1.0, 0.1)
fig, ax = plt.subplots(figsize=(6.4, 3))
ax.plot(times, pulse, color="black", lw=1, ls=":", label="target")
for lifetime, shade in [(10, "0.7"), (40, "0.4"), (160, "0.0")]:
    ax.plot(times, follow(0.1, pulse, times, lifetime), color=shade, label=f"lifetime {lifetime}")
ax.set(xlabel="minutes", ylabel="level", ylim=(0, 1.05))
ax.legend()
plots.save_figure(fig, output_dir, "18_lifetimes")

# %% [markdown]
# A gene is a delayed and smoothed copy of its target. That delay is what a time course adds to steady states, because a
# cause moves before its effect.
#
# ## One gene by hand
#
# Suppose that one activator $R$ sets the target of ASH1, as $T = m R / (K + R)$. We take $R$ from the measurements,
# compute ASH1 with `follow`, and choose the highest level $m$, the threshold $K$ and the lifetime so that the result is
# close to the measured ASH1. We compare logarithms, because the noise of qPCR is a share of the level. All nine
# cultures share those three numbers.


# %%
def errors(logs, regulator):
    highest, threshold, lifetime = np.exp(logs)
    found = []
    for _, own in irma.groupby("culture"):
        targets = highest * own[regulator] / (threshold + own[regulator])
        levels = follow(own.ASH1.iloc[0], targets.to_numpy(), own.minutes.to_numpy(), lifetime)
        found.extend(np.log2(levels / own.ASH1)[1:])
    return np.array(found)


# %%
rows = {}
for regulator in ["CBF1", "GAL4", "SWI5", "GAL80"]:
    best = least_squares(errors, np.log([0.05, 0.01, 30]), args=[regulator])
    rows[regulator] = {"log2 error": np.sqrt(np.mean(best.fun**2)), "lifetime in minutes": np.exp(best.x[2])}
by_hand = pd.DataFrame(rows).T.sort_values("log2 error")
by_hand.round(2)

# %% jupyter={"source_hidden": true}
confirm(by_hand.index[0] == "SWI5", "SWI5 explains ASH1 best")
confirm(abs(by_hand["log2 error"].iloc[0] - 0.75) < 0.05, "the best error is about 0.75")

# %% [markdown]
# SWI5 explains ASH1 best, and SWI5 is indeed the gene that was wired to ASH1. Its lead is small, though. An error of
# 0.75 on the log2 scale is a factor of 1.7, and most of that is noise that no regulator could explain.
#
# ## The whole network
#
# The method `likelihood` does this for every gene, with every kind of term, and then fits the whole network by
# simulation as in lesson 09. It also treats the first level of each culture as a number to be fitted, since that was
# measured with noise too.
#
# It needs two more columns. `time` says when each sample was taken. `series` says which samples come from one culture,
# so that each row continues the row before it. On the command line these are `--time minutes --series culture`.

# %%
tables = {}
for switch in ["on", "off"]:
    samples = irma[irma.switch == switch].drop(columns="switch")
    tables[switch] = grnlib.read_table(samples, time="minutes", series="culture")
tables["both"] = tables["on"] + tables["off"]
fits = {name: grnlib.fit(table, bootstrap=False) for name, table in tables.items()}

# %% [markdown]
# The network was built with eight edges, out of the 20 that five genes could have. We score each fit's ranking of those
# 20 by its **average precision**, as in lesson 12. That is 1 if all true edges come first, and about 0.4 for a ranking
# by chance.

# %%
wired = {"CBF1 GAL4", "GAL4 SWI5", "SWI5 GAL80", "SWI5 CBF1", "SWI5 ASH1", "ASH1 CBF1", "GAL80 GAL4", "GAL4 GAL80"}


def ranking(fit):
    edges = fit.edges()
    return edges.assign(true=(edges.regulator + " " + edges.target).isin(wired))


scores = pd.DataFrame(
    {
        "fitted to": name,
        "average precision": average_precision(ranking(fit).true, ranking(fit).score),
        "selected edges": ranking(fit).selected.sum(),
        "noise": fit.noise["relative"],
        "held-out error": fit.validation["model"],
        "error of no change": fit.validation["no_change"],
    }
    for name, fit in fits.items()
)
save_table(scores, output_dir, "18_scores")
scores.round(2)

# %%
ranking(fits["both"]).head(6).round(2)

# %% jupyter={"source_hidden": true}
confirm(scores["average precision"].between(0.45, 0.75), "every ranking is above chance and far from perfect")
confirm(scores["selected edges"] <= 4, "the fits select few edges")
confirm(scores.noise.between(0.33, 0.5), "the noise is about 40%")
confirm(scores["held-out error"] < 0.6 * scores["error of no change"], "held-out cultures are predicted")
first = ranking(fits["both"]).head(3)
confirm(first.true.tolist() == [True, False, False] and first.support.min() > 0.95, "the second and third are false")
confirm(first.target.tolist() == ["ASH1", "SWI5", "SWI5"] and scores["selected edges"][0] == 0, "those edges are so")

# %% [markdown]
# Every ranking is better than chance, and far from perfect. The fits estimate the noise at about 40%, and so they
# select only a few edges. The surest edge of the joint fit is the one that we found by hand, from SWI5 to ASH1. The
# next two are false, although their support is nearly 1. The sugar is what really moves SWI5, and the fit, which was
# not told about it, gives that part to other genes.
#
# The *held-out error* is the log2 error on cultures that were hidden from the fit. It is about half that of the guess
# that a culture stays at its first sample. But good predictions do not prove good edges. The fit to the switch on has
# no edge at all, and predicts well just by letting each gene move towards a constant target.
#
# The sugar moves all five genes at once, and one rising curve can stand in for another. Lesson 03's knockdowns move one
# gene at a time, which is why they are so much more telling. The next lesson asks what is gained by sampling such
# knockdowns over time.

# %% [markdown]
# ## Key points
#
# - A gene moves towards a target that its regulators set, and its lifetime says how fast. Steady states show only the
#   target.
# - Computing the levels from the equation is safer than taking differences of noisy data.
# - A steady state is a time point at infinite time, so one fit can take both kinds of sample.
# - When all genes respond to one change, their courses look alike. Perturbing single genes is what tells them apart.
#
# ## Limits
#
# With eight true edges, one edge more or less moves the average precision by a tenth, so these scores cannot rank
# methods. [The benchmarks](../docs/benchmarks.md#time-courses) have larger tests. Two of IRMA's edges act between
# proteins, and need leave no trace in the RNA. The fit was not told about the sugar, so it can explain a response only
# by the levels at time 0. The model also has no delay between a regulator's RNA and its protein.
#
# ## Further reading
#
# - Cantone and colleagues (2009) built IRMA, and compared several methods of inference on it.
#
# Full references are in [the bibliography](00_overview.ipynb#Bibliography).

# %% [markdown]
# ## Exercises
#
# **1. Derive.** A knockdown lowers a gene's target from 1 to 0.1. What level do you measure after one lifetime? A
# colleague takes that sample for a steady state. By what factor do they underestimate the fold change?

# %% [markdown] tags=["solution"]
# <details><summary>Solution</summary>
#
# By equation 2 the level is $0.1 + 0.9\,e^{-1} = 0.43$. The colleague sees a fall of 2.3-fold where the true one is
# 10-fold, which is too little by a factor of 4.3. A strong repression takes several lifetimes to show, because the old
# RNA has to decay first.
#
# </details>

# %% [markdown]
# **2. Write.** Turn equation 2 round. Given a gene's level `before` and `after` an `interval`, and its `lifetime`,
# return the target that it was moving towards. The lasso uses this number in place of the measured level, which keeps
# its problem linear.


# %% tags=["exercise"]
def implied_target(before, after, interval, lifetime):
    """The constant target that takes the gene from `before` to `after`."""


check = Check(
    ((2.0, 2.0, 5.0, 10.0), 2.0, "A gene that does not move is at its target."),
    ((1.0, 0.4311, 10.0, 10.0), 0.1, "Solve equation 2 for T. The target lies beyond the later level."),
    ((1.0, 3.0, 5.0, 20.0), 10.04, "The share that is kept is exp(-interval / lifetime)."),
    ((1.0, 3.0, np.inf, 20.0), 3.0, "After an infinite interval, the gene has arrived."),
)
check(implied_target)


# %% tags=["solution"] jupyter={"source_hidden": true}
def solution(before, after, interval, lifetime):
    kept = np.exp(-interval / lifetime)
    return (after - kept * before) / (1 - kept)


assert check.passes(solution)

# %% [markdown]
# **3. Experiment.** What does it cost to ignore time? The study below knocks down and overexpresses each of six
# simulated genes, and samples after half a lifetime and after one. Fit its table twice: as it is, and with
# `replace(table, times=())`, which makes every row a steady state. Then predict the true steady states in `later` from
# `starts`, and count how many lie within the 90% limits of `grnlib.predict_intervals`.

# %%
study = grnlib.Study.of("random:6")
table = study.with_design({"times": [5, 10], "replicates": 2}).with_noise(0.03).table(seed)
later = study.exact
starts = replace(later, levels=np.where(later.held(), later.levels, later.levels[0]))

# %% tags=["solution"] jupyter={"source_hidden": true}
moved = (abs(np.log2(later.levels / starts.levels)) > 0.2).ravel()
covered = {}
for name, own in {"with the times": table, "as steady states": replace(table, times=())}.items():
    limits = grnlib.predict_intervals(grnlib.fit(own, folds=0), starts)
    covered[name] = pd.Series(later.levels.ravel()).between(limits.low, limits.high)[moved].mean()
confirm(covered["as steady states"] < 0.2 and covered["with the times"] > 0.9, "ignoring time spoils the limits")
fold(pd.Series(covered, name="share of the responses within the limits").round(2))

# %% [markdown] tags=["solution"]
# <details><summary>Interpretation</summary>
#
# Among the levels that really change, the limits of the fit that ignores time miss nearly all. It takes half-finished
# responses for whole ones, and is sure of them. The fit that knows the times extends each response to its end. Its
# limits are wide, because the end was never measured, and they hold.
#
# </details>

# %% [markdown]
# Next: [19 Cell fates](19_cell_fates.ipynb).
