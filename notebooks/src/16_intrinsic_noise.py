# ---
# jupyter:
#   kernelspec:
#     display_name: Python 3
#     language: python
#     name: python3
# ---

# %% [markdown]
# # The average of cells that switch state is the steady state of none
#
# Two cells with the same genes, side by side in the same dish, are not the same. Elowitz and colleagues (2002) showed
# this by giving *E. coli* two fluorescent proteins of different colours under identical promoters. If each promoter did
# just what its cell told it, all cells would have had the same hue. They did not. Molecules are made one at a time, at
# random moments, and when there are few of them the randomness shows. This is called **intrinsic noise**.
#
# Stem cells are no exception. Chambers and colleagues (2007) found that Nanog fluctuates in mouse stem cells, and that
# cells are more prone to differentiate while it is low.
#
# All our noise so far has been *measurement* noise: the cell sat exactly at its steady state, and we misread it. The
# paper closes by noting that it leaves intrinsic noise aside. One might hope that it does not matter, since an ordinary
# measurement averages over thousands of cells. **Does the average of many noisy cells obey the equation of one quiet
# cell?**
#
# You will learn:
# - how to simulate a gene molecule by molecule;
# - how noise lets a cell cross from one attractor to another;
# - which equation a population's mean really obeys, and when it differs from ours;
# - what that does to the recovered network, and what helps.

# %% tags=["parameters"]
molecules = [3, 10, 30, 100]  # in a cell, for each unit of level
cells = 200  # in each dish
repeats = 1  # of the whole design, with fresh random numbers; 2 with --full
output_dir = "output"

# %%
from collections import deque
from dataclasses import replace

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd

import grnlib
from grnlib import esc, plots
from grnlib.batch.parameters import parse_parameters
from grnlib.evaluation import recovery
from grnlib.files import save_table
from grnlib.lesson import Check, confirm, fold

parse_parameters(globals())  # papermill can pass a list or "false" as text
plots.use_style()

# %% [markdown]
# ## One gene, molecule by molecule
#
# Our levels run from 0 to 10, in no particular unit. Now the unit matters. Let a level of 1 stand for $\Omega$
# molecules, so that a cell with $n$ of them has the level $x = n/\Omega$. The equation $dx/dt = f - \gamma x$ then
# describes two kinds of random event. A molecule is born at the rate $\Omega f$, and each one dies at the rate
# $\gamma$.
#
# Gillespie (1977) showed how to simulate such events exactly, one by one. We need many cells, so we take a quicker way,
# and leap over a short time $\Delta t$ during which $f$ hardly changes. Each molecule survives the leap with
# probability $s = e^{-\gamma \Delta t}$, so the number of survivors is binomial. The number that are born and still
# alive at its end is Poisson, with mean $\Omega f\,(1 - s)/\gamma$. We take $\Delta t = 1$, a tenth of a lifetime.

# %%
survival = np.exp(-esc.DECAY)


def leap(counts, f, omega, rng):
    return rng.binomial(counts, survival) + rng.poisson(omega * f * (1 - survival) / esc.DECAY)


rng, counts = np.random.default_rng(0), np.zeros(20_000, dtype=int)
for _ in range(100):
    counts = leap(counts, np.full(len(counts), 0.5), 10, rng)
assert np.allclose([counts.mean(), counts.var()], 50, rtol=0.03)
print(f"Mean {counts.mean():.1f} molecules, variance {counts.var():.1f}")

# %% [markdown]
# With $f = 0.5$ and $\Omega = 10$, the differential equation rests at level 5, or 50 molecules. The cells agree on
# average, and their variance equals their mean, as it does for any Poisson number. So the relative spread is
# $1/\sqrt{n}$: 14% for 50 molecules, and 3% for a thousand. Our equations are the limit of very many molecules.
#
# ## Cells that change their minds
#
# For the network, each gene's $f$ depends on the cell's current levels. Held genes and the input A stay where we put
# them. The last axis of `x` runs over the variables, and the axes before it can hold as many dishes and cells as we
# like.

# %%
truth, states = esc.NETWORK, esc.states()


def occupancies(x):
    flat = x.reshape(-1, 7)
    return np.stack([truth[gene].occupancy(flat, truth.variables) for gene in truth.genes], -1).reshape(
        *x.shape[:-1], 6
    )


def live(start, free, omega, rng, steps):
    """The levels of all cells after each leap."""
    x, counts = start.copy(), rng.poisson(omega * start[..., :6])
    for _ in range(steps):
        counts = leap(counts, occupancies(x), omega, rng)
        x[..., :6] = np.where(free, counts / omega, start[..., :6])
        yield x.copy()


# %% [markdown]
# First a check. With a million molecules to the unit, a stem cell whose Oct4 is knocked down must follow the curve that
# `grnlib` computes, apart from the small error of leaping.

# %%
knocked = states["ESC"] | {"Oct4": 0.4}
nearly_smooth = np.array(list(live(np.array(list(knocked.values())), np.arange(6) > 0, 10**6, rng, 150)))
smooth = grnlib.trajectory(truth, knocked, np.arange(151), {"Oct4": 0.4}).to_numpy()
assert np.allclose(nearly_smooth[:, :6], smooth[1:], atol=0.25)

# %% [markdown]
# Now we leave a dish of stem cells alone for thirty lifetimes. We call a cell *on* if its Nanog is above 2, which lies
# in the empty ground between the two attractors of [lesson 02](02_esc_network.ipynb).

# %% alt="Nanog over time in single cells, with the mean of the dish, at 3, 10, 30 and 100 molecules to the unit. With fewer molecules more cells fall to zero and stay there: 82% at 3, and none at 100."
dish = np.tile(list(states["ESC"].values()), (cells, 1))
nanog = {omega: np.array(list(live(dish, True, omega, rng, 300)))[:, :, 2] for omega in molecules}
off = pd.DataFrame({omega: np.mean(own < 2, axis=1) for omega, own in nanog.items()})

fig, axes = plt.subplots(1, len(molecules), figsize=(11, 3.1), sharey=True, squeeze=False)
for ax, (omega, own) in zip(axes[0], nanog.items()):
    ax.plot(own[:, :25], color=plots.gene_colours(truth.genes)["Nanog"], lw=0.6, alpha=0.5)[0].set_label("single cells")
    ax.plot(own.mean(axis=1), color="black", label="mean of the dish")
    ax.set(xlabel="time", title=f"Ω = {omega}: {off[omega].iloc[-1]:.0%} end off")
axes[0, 0].set(ylabel="Nanog")
axes[0, -1].legend(loc="upper right")
plots.save_figure(fig, output_dir, "16_switching")

# %%
few, many = min(molecules), max(molecules)
confirm(off[few].iloc[-1] > 0.4 and off[many].max() == 0, "many cells switch at the fewest molecules, none at the most")
fallen = nanog[few][150] < 0.1
confirm(np.sum(nanog[few][-1, fallen] > 2) <= 0.05 * fallen.sum(), "next to no cell comes back")

# %% [markdown]
# With many molecules, cells jitter around the stem-cell state and stay there. With few, a chance fluctuation now and
# then carries a cell over the watershed. It then falls to the differentiated state, although nothing was done to it.
# Next to none come back, because the stem cell's basin is so small.
#
# Watch the black line on the left. It drifts down through levels at which no cell rests. That is what a measurement of
# the whole dish would report.
#
# ## What the mean obeys
#
# Write $\langle\cdot\rangle$ for the average over cells. Births and deaths change the mean at the rate
#
# $$\frac{d\langle x\rangle}{dt} = \langle f(x)\rangle - \gamma\langle x\rangle. \tag{1}$$
#
# This is exact, and looks like our equation. But it contains the *mean of the occupancies*, and a fit to a table of
# means uses the *occupancy of the means*, $f(\langle x\rangle)$. The two are equal if $f$ is a straight line over the
# range that the cells cover. Otherwise they differ, and averaging more cells does not bring them closer.
#
# Take Gata6, which Nanog represses, in a dish where half the cells have switched.

# %%
pure = np.array([list(states[name].values()) for name in ("ESC", "DSC")])
half = {
    "its mean level": pure[:, 5].mean(),
    "its equation, at the mean levels": occupancies(pure.mean(axis=0))[5] / esc.DECAY,
}
assert half["its mean level"] > 9 * half["its equation, at the mean levels"]
pd.Series(half, name="Gata6").round(2).to_frame()

# %% [markdown]
# The dish has plenty of Nanog and plenty of Gata6, so the true equation misses by a factor of ten. No cell has both.
# The repression works perfectly inside each cell, and is invisible in the average.
#
# To see how common this is, we repeat the whole `pairs` design with noisy cells. Each dish starts at its exact steady
# state, so that intrinsic noise is the only thing wrong, and is harvested after ten lifetimes. We add no measurement
# noise.

# %%
exact = esc.table("pairs")
free = ~exact.held()[:, :6]


def harvest(omega, seed):
    """Levels as (dishes, cells, variables)."""
    start = np.repeat(exact.levels[:, None], cells, axis=1)
    history = live(start, free[:, None], omega, np.random.default_rng([seed, omega]), 100)
    return deque(history, maxlen=1).pop()  # only the last moment


harvests = {(omega, seed): harvest(omega, seed) for omega in molecules for seed in range(repeats)}

# %% [markdown]
# For every dish and free gene, we take the level that the true equation calls for at the mean levels, and subtract the
# measured mean. We call the largest such miss the dish's **imbalance**. A dish is **mixed** if at least 5% of its cells
# are on and at least 5% are off. As a control we do the same with the right-hand side of (1), which misses only because
# the cells are finite in number, or are still switching.


# %%
def imbalances(x):
    means, on = x.mean(axis=1), np.mean(x[:, :, 2] > 2, axis=1)
    called_for = {"imbalance": occupancies(means), "control": occupancies(x).mean(axis=1)}
    misses = {name: np.abs((f / esc.DECAY - means[:, :6]) * free).max(axis=1) for name, f in called_for.items()}
    return pd.DataFrame(misses | {"mixed": (on >= 0.05) & (on <= 0.95)})


dishes = pd.concat({key: imbalances(x) for key, x in harvests.items()}, names=["Ω", "seed"]).reset_index()
medians = dishes.pivot_table("imbalance", "Ω", "mixed", "median").reindex(columns=[False, True])

# %% alt="How far each dish's average misses the steady-state equation, against molecules to the unit. The imbalance falls to the control's as molecules increase, and dishes that mix cell states miss by several times more than dishes in one state."
fig, ax = plt.subplots(figsize=(6.8, 4))
kinds = [(False, "a dish in one state", "o", "#0072B2"), (True, "a mixed dish", "s", "#D55E00")]
for mixed, label, marker, colour in kinds:
    own = dishes[(dishes.mixed == mixed) & (dishes.seed == 0)]
    ax.loglog(own["Ω"] * rng.uniform(0.85, 1.18, len(own)), own.imbalance, marker, ms=3.5, color=colour, label=label)
ax.plot(dishes.groupby("Ω").control.median(), "_--", ms=30, color="black", lw=1, label="control, median")
ax.set(xlabel="molecules to the unit, Ω", ylabel="imbalance, in units of level")
ax.set_xticks(molecules, map(str, molecules))
ax.tick_params(axis="x", which="minor", bottom=False, labelbottom=False)
ax.legend(loc="upper left", bbox_to_anchor=(1, 1), markerscale=0.8)
plots.save_figure(fig, output_dir, "16_imbalance")

# %%
balance = pd.DataFrame(
    {"one state": medians[False], "mixed": medians[True], "control": dishes.groupby("Ω").control.median()}
)
balance["mixed dishes"] = dishes.groupby("Ω").mixed.sum() / repeats
save_table(balance.reset_index(), output_dir, "16_imbalance")
confirm(
    (balance.mixed > 3 * balance["one state"])[balance["mixed dishes"] > 3], "mixed dishes miss by several times more"
)
confirm(balance["one state"][many] < 1.5 * balance.control[many], "at the most molecules only sampling error is left")
confirm(balance["one state"][few] > 1.5 * balance.control[few], "at the fewest even unmixed dishes miss")
balance.round(2)

# %% [markdown]
# The table gives median imbalances, and the number of mixed dishes among the 112. There are two ways to fail. In a dish
# that stays in one state, the cells spread over a curved stretch of $f$. That error is usually modest, and fades into
# the sampling error as molecules become plentiful. Where molecules are few, a typical mixed dish misses by several
# times more. Such dishes grow rare as $\Omega$ rises.
#
# ## What it does to the fit
#
# We give the tables of means to `likelihood`, the method of [lesson 09](09_beyond_the_lasso.ipynb), and to the lasso.
# We need a control here too, because few molecules also make a mean imprecise. So we add a table with the same counting
# error and none of the dynamics: each mean is that of independent Poisson counts around the exact steady state.
#
# We also try a remedy. If single cells can be measured or sorted, we can keep those in each dish's more common state,
# and average only them.


# %%
def tables(x, omega, seed):
    counted = np.random.default_rng(seed).poisson(cells * omega * exact.levels) / (cells * omega)
    on = x[:, :, 2] > 2
    majority = on == (on.mean(axis=1, keepdims=True) > 0.5)
    yield "counting error only", np.where(np.pad(free, [(0, 0), (0, 1)]), counted, exact.levels)
    yield "whole dish", x.mean(axis=1)
    yield "sorted cells", x.mean(axis=1, where=majority[:, :, None])


def scores(x, omega, seed):
    for name, levels in tables(x, omega, seed):
        fit = grnlib.likelihood(replace(exact, levels=levels), folds=0, bootstrap=False, **esc.GIVEN)
        yield name, recovery(truth, fit.network)
    lasso = grnlib.lasso(replace(exact, levels=x.mean(axis=1)), **esc.READING, **esc.GIVEN)
    yield "whole dish, lasso", recovery(truth, lasso.network.thresholded(0.01))


# %%
runs = pd.DataFrame(
    {"Ω": omega, "table": name, **own} for (omega, seed), x in harvests.items() for name, own in scores(x, omega, seed)
)
means = runs.groupby(["table", "Ω"], sort=False)[["strong", "false"]].mean()
save_table(means.reset_index(), output_dir, "16_recovery")
means.unstack().round(1)

# %%
strong, false = means.strong.unstack(), means.false.unstack()
confirm(strong[many]["whole dish"] >= 12 and false[many]["whole dish"] < 2, "with many molecules recovery is unharmed")
confirm(false.loc["whole dish"].idxmax() == balance["mixed dishes"].idxmax(), "mixed dishes bring the most trouble")
confirm(false[few]["whole dish"] > false[few]["counting error only"] + 3, "with few, the dynamics bring false terms")
confirm(false[few]["sorted cells"] < false[few]["whole dish"] - 1, "sorting removes many of them")
confirm(false[few]["sorted cells"] > 0, "with the fewest molecules, some remain after sorting")
confirm(strong.loc["whole dish, lasso"] <= strong.loc["whole dish"], "the lasso finds fewer strong terms")

# %% [markdown]
# Each figure comes from one run, so only the large differences count. `grnlib reproduce --only 16 --full` averages two.
#
# With a hundred molecules to the unit, a gene that is on has several hundred copies, and recovery is as good as ever.
# With three it has about twenty, and the fit gains several false terms. That is also where mixed dishes are most
# common. Counting error alone does not bring these terms. The false terms are the fit's honest attempt to explain
# dishes that the true equations cannot: it assumes that errors are random, and these are systematic.
#
# With the fewest molecules, sorting the cells removes many of the false terms. Some remain, because the spread within
# one state is itself large. With more molecules there are few to remove, and one run cannot show whether sorting helps.
# The lasso finds fewer strong terms throughout.
#
# ## Key points
#
# - Small numbers of molecules make cells differ, and let them cross between attractors without any signal.
# - A population's mean obeys $\langle f(x)\rangle = \gamma\langle x\rangle$. A fit assumes
#   $f(\langle x\rangle) = \gamma\langle x\rangle$. More cells do not close the gap.
# - The gap is small while the cells stay in one state and molecules are plentiful. It is large in a mixed dish, and a
#   fit then invents terms.
# - Before fitting averages, look at single cells for a key gene. If there are two peaks, sort them.
#
# ## Limits
#
# Our cells have one kind of molecule for each gene, made one at a time. Real genes often fire in bursts, which adds
# noise, while long-lived proteins smooth it. So our $\Omega$ is no count of real transcripts, and the value at which
# trouble starts will differ. Cells also differ in size, age and surroundings, which is called extrinsic noise, and they
# divide at rates that depend on their state. We knew that Nanog marks the state, and where to cut it.
#
# **Against the paper.** It names intrinsic noise as an open problem, and makes no claim about it. This lesson measures
# the harm. It does not offer a method that fits the stochastic model.
#
# ## Further reading
#
# - Elowitz and colleagues (2002) separate intrinsic from extrinsic noise by experiment.
# - Gillespie (1977) gives the exact simulation, and Gillespie (2001) the idea of leaping.
# - Chambers and colleagues (2007) follow Nanog in stem cells. Their low cells can regain Nanog, which ours hardly do.
#
# Full references are in [the bibliography](00_overview.ipynb#Bibliography).

# %% [markdown]
# ## Exercises
#
# **1. Derive.** A gene has one repressor $y$, so that $f = 1/(1 + cy)$. The repressor's count is Poisson with mean
# $\Omega\bar y$. Expand $f$ to second order around $\bar y$, and find the relative gap between $\langle f(y)\rangle$
# and $f(\bar y)$. How large is it under strong repression, and which way does it point?

# %% [markdown] tags=["solution"]
# <details><summary>Solution</summary>
#
# The first-order term averages to zero, which leaves
# $\langle f\rangle \approx f(\bar y) + \tfrac12 f''(\bar y)\,\mathrm{Var}(y)$. Here $f'' = 2c^2/(1 + c\bar y)^3$ and
# $\mathrm{Var}(y) = \bar y/\Omega$, so
#
# $$\frac{\langle f\rangle - f(\bar y)}{f(\bar y)}
# \approx \left(\frac{c\bar y}{1 + c\bar y}\right)^2 \frac{1}{\Omega\bar y}.$$
#
# Under strong repression that is one over the number of repressor molecules: 10% for ten of them. It is always
# positive. Cells that happen to have little repressor gain more than the others lose, so repression looks weaker than
# it is.
#
# </details>

# %% [markdown]
# **2. Write.** Compute the gap for any function and any sample of cells.


# %% tags=["exercise"]
def gap(f, levels):
    """The mean of f over the cells, minus f of their mean level."""


check = Check(
    ((lambda y: 3 * y + 1, np.array([0.0, 1.0, 5.0])), 0.0, "a straight line has no gap"),
    ((lambda y: 1 / (1 + y), np.array([0.0, 4.0])), 0.6 - 1 / 3, "apply f to each cell before you average"),
    ((lambda y: y / (1 + y), np.array([0.0, 4.0])), 1 / 3 - 0.6, "keep the sign: a saturating activator looks weaker"),
)
check(gap)


# %% tags=["solution"] jupyter={"source_hidden": true}
def solution(f, levels):
    return np.mean(f(levels)) - f(np.mean(levels))


assert check.passes(solution)

# %% [markdown]
# **3. Experiment.** A colleague proposes to cure the problem with bigger dishes. Use `live` to keep 30, 300 and 3,000
# stem cells for 100 leaps at $\Omega = 3$, and pass each dish to `occupancies`. Compare Gata6's mean level with what
# its equation calls for at the mean levels, and with the mean of what it calls for in each cell. Which error does the
# larger dish cure?


# %% tags=["solution"] jupyter={"source_hidden": true}
def gata6_in_dish(size):
    *_, x = live(np.tile(pure[0], (size, 1)), True, 3, np.random.default_rng(size), 100)
    at_mean, per_cell = occupancies(x.mean(axis=0))[5] / esc.DECAY, occupancies(x)[:, 5].mean() / esc.DECAY
    return {"mean level": x[:, 5].mean(), "equation at the means": at_mean, "mean of the equation": per_cell}


sizes = pd.DataFrame({size: gata6_in_dish(size) for size in (30, 300, 3000)}).T.rename_axis("cells")
assert (sizes["equation at the means"] < sizes["mean level"] / 2).all()
assert 1 < sizes["mean of the equation"][3000] / sizes["mean level"][3000] < 1.3
fold(sizes.round(2))

# %% [markdown] tags=["solution"]
# <details><summary>Interpretation</summary>
#
# At every size, the equation at the means gives less than half of the mean level. A larger dish only measures that
# wrong number more precisely. The mean of the equation comes much nearer. It stays a little above the level, because
# cells are still switching and Gata6 is still rising, just as (1) says.
#
# </details>

# %% [markdown]
# Next: [17 Another network](17_another_network.ipynb).
