# ---
# jupyter:
#   kernelspec:
#     display_name: Python 3
#     language: python
#     name: python3
# ---

# %% [markdown]
# # Each perturbation adds one row to the table
#
# Watching a cell tells you which genes are on together. It does not tell you which controls which. Sox2 and Nanog are
# both high in stem cells and both low elsewhere, and that would be so if either one drove the other, or if a third
# drove both. To find causes you must interfere.
#
# Biologists have good tools for that. A **knockdown** destroys most of one gene's RNA, using a short matching RNA, or
# blocks its transcription with a disabled CRISPR enzyme. An **overexpression** adds a copy of the gene under a promoter
# that the cell cannot regulate. A **knockout** breaks the gene altogether. Ivanova and colleagues (2006), for instance,
# knocked down one gene after another in mouse stem cells, to see which of them the cells need to stay stem cells, and
# measured how the other genes responded.
#
# The paper turns such experiments into data of one simple shape. Perturb one or two genes, wait until the cells settle,
# and measure everything. **What exactly does such an experiment tell us, and which experiments did the paper use?**
#
# You will learn:
# - how a perturbation is modelled, and why a perturbed gene says nothing about its own equation;
# - how a list of experiments becomes the table that every later lesson starts from;
# - why many rows of that table carry little information;
# - what the noise model assumes.

# %% tags=["parameters"]
design = "pairs"  # singles, pairs or gata6
knockdown = 0.2  # the share of Oct4 that is left in the example
noise = 0.01
seed = 0
output_dir = "output"

# %%
from itertools import permutations

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
from scipy.integrate import solve_ivp

import grnlib
from grnlib import esc, plots
from grnlib.batch.parameters import parse_parameters
from grnlib.files import save_table
from grnlib.lesson import Check, confirm, fold

parse_parameters(globals())  # papermill can pass a list or "false" as text
plots.use_style()

# %% [markdown]
# ## Holding a gene
#
# We model every perturbation in the same way: the gene is **held** at a set level, whatever its regulators do. The
# paper holds it at a fifth of its starting level for a knockdown, and at twice for an overexpression. A knockout holds
# it at zero. That multiple is the **fold change**.
#
# In the equations, holding means two things. We move the gene to its new level, and we set its rate of change to zero.
# All other genes stay **free**, and follow the equations of [lesson 02](02_esc_network.ipynb).

# %%
network, states = esc.NETWORK, esc.states()
genes = list(network.genes)


def rates(levels, a):
    row = np.append(levels, a)[None]
    return np.array([network[gene].occupancy(row, network.variables)[0] for gene in genes]) - esc.DECAY * levels


# %%
def perturb(start, fold_changes, times):
    first = np.array([start[gene] * fold_changes.get(gene, 1) for gene in genes])
    free = np.array([gene not in fold_changes for gene in genes])
    run = solve_ivp(
        lambda _, x: rates(x, start["A"]) * free, (0, times[-1]), first, "LSODA", times, rtol=1e-6, atol=1e-9
    )
    return pd.DataFrame(run.y.T, times, genes)


times, hold = np.linspace(0, 150, 301), {"Oct4": knockdown * states["ESC"]["Oct4"]}
course = perturb(states["ESC"], {"Oct4": knockdown}, times)
assert np.allclose(course, grnlib.trajectory(network, states["ESC"], times, hold), atol=1e-4)

# %% [markdown]
# Here is Oct4 knocked down in a stem cell, which is the paper's Fig. 3. The plot starts a little before the knockdown,
# so that you can see it happen.

# %% alt="The six genes over time after Oct4 is held at 20% in a stem cell. Sox2 and Nanog fall from about 7 to zero, while Cdx2 rises first, then Gcnf, and Gata6 last."
before = pd.DataFrame([states["ESC"]] * 2, [-25, -1e-9])[genes]
fig, ax = plt.subplots(figsize=(7.5, 3.9))
ax.axvspan(-25, 0, color="0.93")
plots.draw_trajectories(pd.concat([before, course]), ax)
ax.annotate(f"Oct4 is held at {knockdown:.0%}", (120, hold["Oct4"]), (100, 1.4), arrowprops={"arrowstyle": "->"})
ax.set(xlim=(-25, 150), title="A stem cell before (grey) and after an Oct4 knockdown")
ax.legend(loc="upper left", bbox_to_anchor=(1, 1))
plots.save_figure(fig, output_dir, "03_oct4_knockdown")

# %%
halfway = ((course - course.iloc[0]) / (course.iloc[-1] - course.iloc[0]) > 0.5).drop(columns="Oct4").idxmax()
confirm(course.Nanog.iloc[-1] < 0.01 and course.Cdx2.iloc[-1] > course.Gata6.iloc[-1] > 1, "the cell differentiates")
confirm(halfway.idxmin() == "Cdx2" and halfway.idxmax() == "Gata6", "Cdx2 moves first and Gata6 last")
halfway.sort_values().to_frame("time to go halfway").T

# %% [markdown]
# The change spreads through the network. Cdx2 moves first, since Oct4 represses it directly. Sox2 and Nanog lose their
# activator and fade. Gata6 moves last: it has lost an activator too, but rises in the end, once Nanog is no longer
# there to repress it. So the outcome of a knockdown mixes direct and indirect effects, and can even have the opposite
# sign to the direct link. Oct4 *activates* Gata6, yet with less Oct4 there is more Gata6. This is why we cannot simply
# draw an arrow to every gene that responds.
#
# The unit of time is a tenth of a transcript's lifetime. The cell needs several lifetimes to settle, because each step
# of the chain waits for the one before.
#
# ## What the end point says
#
# Only the end point is measured. There, every free gene has stopped changing, so its equation must balance. Let us put
# the end point into all six equations.

# %%
end = perturb(states["ESC"], {"Oct4": knockdown}, [3000]).iloc[0]
balance = pd.DataFrame({"level": end, "dx/dt by its own equation": rates(end.to_numpy(), 10)})
assert np.allclose(end, list(grnlib.steady_state(network, states["ESC"], hold).values())[:6], atol=1e-6)
confirm(list(balance.iloc[:, 1].abs() > 1e-6) == [True] + 5 * [False], "only Oct4's equation fails to balance")
balance.T.round(4) + 0

# %% [markdown]
# Five balance, and Oct4's does not. It would rise if we let go, and only our hand keeps it down. So **a row is left out
# for the genes that it holds, and used for all the others.** To those others, Oct4 is simply a regulator at an unusual
# level, and it does not matter how it got there.
#
# That has a pleasant consequence. Gata6's equation involves only the levels of its own regulators at the end point. It
# balances whether the cell took a long way round or a short one, and whichever state it fell into. Each gene can be
# studied alone, even in a network full of feedback.
#
# Different perturbations take the cell to different places, which is what we want.

# %%
kinds = {"wild type": 1, "knockout": 0, "knockdown": 0.2, "overexpression": 2}
outcomes = pd.DataFrame({kind: perturb(states["ESC"], {"Oct4": f}, [3000]).iloc[0] for kind, f in kinds.items()}).T
assert (
    list(outcomes.idxmax(axis=1)[["knockout", "overexpression"]]) == ["Cdx2", "Gata6"]
    and (outcomes.Nanog[1:] < 0.02).all()
)
outcomes.round(2)

# %% [markdown]
# Too little Oct4 and too much both switch Nanog off. Without Oct4, the trophectoderm marker Cdx2 takes over, and with
# twice as much, the endoderm marker Gata6 does.
#
# ## Three designs
#
# A **design** is a list of experiments, each a starting state and the genes to hold. The four natural states alone
# would give each gene four equations, far too few for dozens of unknown coefficients. The paper uses three designs,
# each of which extends the one before. We write their names in code font.
#
# | design | adds | used by the paper |
# |---|---|---|
# | `singles` | the four states, and from each of them every gene at 1/5 and at 2 times | without noise |
# | `pairs` | from ESC and DSC, one gene at 2 times with another at 1/5 | at 1% noise |
# | `gata6` | from ESC and DSC, Gata6 with each other gene, both at 1/5 or both at 2 times | at 5% noise |
#
# A design is only a few loops.

# %%
one_gene = [{}, *({gene: f} for gene in genes for f in (0.2, 2))]
two_genes = [{up: 2, down: 0.2} for up, down in permutations(genes, 2)]
experiments = [(start, changes) for start in states for changes in one_gene]
experiments += [(start, changes) for start in ("ESC", "DSC") for changes in two_genes]

ours = pd.DataFrame(perturb(states[start], changes, [3000]).iloc[0] for start, changes in experiments)
assert np.allclose(ours, esc.table("pairs").levels[:, :6], atol=1e-4)

# %% [markdown]
# Those are the 112 rows of `pairs`, and `esc.table` gives the same. We save all three designs, and count for each gene
# the rows in which it is free.

# %%
tables = {name: esc.table(name) for name in esc.DESIGNS}
for name, own in tables.items():
    save_table(own.to_frame(), output_dir, f"esc_{name}")
usable = {
    name: {gene: own.informative(gene).sum() for gene in genes} | {"all rows": len(own)} for name, own in tables.items()
}
pd.DataFrame(usable).T

# %% [markdown]
# Why hold two genes at once? Suppose that a target responds to a complex of U and V. If U and V always rise and fall
# together, then $UV$, $U^2$ and $V^2$ all tell the same story, and no fit can choose. Pushing one up and the other down
# makes rows in which they disagree.
#
# ## Noise
#
# No measurement is exact. The paper gives each a Gaussian error whose standard deviation is a fixed share $\sigma$ of
# the level:
#
# $$x_\text{measured} = x\,(1 + \sigma\,\epsilon), \qquad \epsilon \sim \mathcal N(0, 1). \tag{1}$$
#
# "1% noise" means $\sigma = 0.01$. Noise that grows with the level is typical of quantitative PCR, which measures the
# logarithm of an amount. The input A is a setting of the experiment, and stays exact.

# %%
exact, table = esc.table(design), esc.table(design, noise, seed)
measured = exact.levels[:, :6] * (1 + noise * np.random.default_rng(seed).standard_normal((len(exact), 6)))
assert np.allclose(measured, table.levels[:, :6])
table

# %% [markdown]
# This is the **steady-state table**, the only thing that a fit will ever see. Each row is one experiment, and the
# column `perturbed` says which genes it held. Your own data will have the same shape
# ([lesson 11](11_your_own_data.ipynb)).
#
# ## Look at the table
#
# Raw levels are hard to read, so we show each as a change from its starting state, in powers of two: 1 is a doubling,
# and −1 a halving. These are the rows of `singles`, with the same noise.

# %% alt="A heat map of the log2 change of six genes in every single perturbation of four cell types. Several perturbations of the stem cell switch Sox2 and Nanog off and Gata6 on, while in the other cell types perturbing Sox2 or Nanog moves almost nothing else."
shown = esc.table("singles", noise, seed)
starts = np.array([list(states[experiment.start].values()) for experiment in esc.design("singles")])
fig, ax = plt.subplots(figsize=(11, 4.3))
plots.draw_table(shown, ax, against=starts).set_title(
    "Each experiment against its starting state; dots mark held genes"
)
plots.save_figure(fig, output_dir, "03_table")

# %%
clean, sox2_or_nanog = tables["singles"], np.array([held in [("Sox2",), ("Nanog",)] for held in shown.perturbed])
change = np.abs(np.log2(clean.levels / starts)) * ~clean.held()
from_stem_cell = np.arange(len(clean)) < 13
assert change[sox2_or_nanog & ~from_stem_cell][:, [0, 3, 4, 5]].max() < 0.05
tipped = np.sum(from_stem_cell & clean.informative("Nanog") & (clean["Nanog"] < 0.1))
print(f"Of the ten perturbations of a stem cell that leave Nanog free, {tipped} switch it off.")

# %% [markdown]
# The left quarter, which starts from stem cells, is dramatic. Many perturbations tip the cell over, and then nearly
# every gene moves, in much the same way whatever was done. The rest is quiet. In particular, perturbing Sox2 or Nanog
# in a differentiated cell does nothing to Oct4, Cdx2, Gcnf or Gata6. Those two genes are almost off there, and twice
# almost nothing is still almost nothing.
#
# So the number of rows overstates what we know. To learn how Nanog's activators saturate, we need rows in which Nanog
# is free and on. How many are there?

# %%
counts = {
    name: {
        "Nanog free": own.informative("Nanog").sum(),
        "and on": np.sum(own.informative("Nanog") & (own["Nanog"] > 1)),
    }
    for name, own in tables.items()
}
counts, nanog = pd.DataFrame(counts).T, tables["pairs"]["Nanog"]
assert (counts["and on"] < counts["Nanog free"] / 4).all() and nanog.max() > 1e5 * nanog.min()
counts

# %% [markdown]
# Fewer than a quarter, in every design. And Nanog's level ranges over five orders of magnitude, from on to almost off.
# Both facts will trouble the fit.
#
# ## Key points
#
# - A perturbation holds a gene at a level. The others settle around it.
# - A row constrains the equation of every gene that it does not hold, however the cell got there.
# - Responses mix direct and indirect effects, so they are not the network.
# - Rows are informative when they put regulators in new combinations. Many rows do not.
#
# ## Limits
#
# A real knockdown lowers a gene by a factor and leaves it regulated. That does no harm here, since we use its measured
# level and ignore its equation. Other departures do. A knockdown may hit a second gene by mistake. The cells may not
# have settled when they are harvested, or may die. And a dish can hold cells in both states, whose average is the
# steady state of none: [lesson 16](16_intrinsic_noise.ipynb) takes that up. Finally, (1) lets us measure a level of
# 0.0001 to 1%, which no instrument can.
#
# **Against the paper.** The details of its simulation are in a supplement that we did not have. We perturb all four
# states in `singles`, and let held genes be measured with the same noise as the rest.
#
# ## Further reading
#
# - Ivanova and colleagues (2006) is a knockdown study in mouse stem cells.
# - Niwa and colleagues (2000) did the real version of the Oct4 experiments above.
# - Gardner and colleagues (2003) infer a nine-gene network of *E. coli* from perturbations, with a linear model.
#
# Full references are in [the bibliography](00_overview.ipynb#Bibliography).

# %% [markdown]
# ## Exercises
#
# **1. Derive.** A gene rests at $x_0$. At time zero its occupancy jumps to a new constant $f$. Solve
# $dx/dt = f - \gamma x$. With $\gamma = 0.1$, how long must you wait for a gene that falls a thousandfold to be within
# 1% of its *new* level? Compare a gene that doubles.

# %% [markdown] tags=["solution"]
# <details><summary>Solution</summary>
#
# With $x_\infty = f/\gamma$, the solution is $x(t) = x_\infty + (x_0 - x_\infty)\,e^{-\gamma t}$. It is within 1% of
# $x_\infty$ when
#
# $$t = \frac{1}{\gamma}\ln\frac{|x_0 - x_\infty|}{0.01\,x_\infty}.$$
#
# For a thousandfold fall that is $10 \ln 99900 \approx 115$, and for a doubling $10 \ln 50 \approx 39$. Genes that
# switch off take longest to reach a relative accuracy, and a chain of genes takes longer still.
#
# </details>

# %% [markdown]
# **2. Write.** Before ordering reagents, count the work. A design takes $n$ genes and $s$ starting states. From each
# state it measures the wild type, each gene up and down, and each ordered pair with the first up and the second down.
# How many of its rows can be used for the equation of one particular gene?


# %% tags=["exercise"]
def usable_rows(n, s):
    """The number of rows in which one given gene is free."""


check = Check(
    ((1, 1), 1, "with one gene, only the wild type leaves it free"),
    ((2, 1), 3, "leave out every row that holds the gene, alone or with another"),
    ((6, 2), 62, "the other n - 1 genes make (n - 1)(n - 2) ordered pairs, from each state"),
)
check(usable_rows)


# %% tags=["solution"] jupyter={"source_hidden": true}
def solution(n, s):
    return s * (1 + 2 * (n - 1) + (n - 1) * (n - 2))


assert check.passes(solution)

# %% [markdown]
# **3. Experiment.** Two students knock Oct4 down in stem cells, with different efficiencies. Use `perturb` to plot the
# final level of Nanog for fold changes of Oct4 from 0.05 to 2.5. Could their results disagree completely, and both be
# right? Which doses give the most useful rows?

# %% tags=["solution"] jupyter={"source_hidden": true}
doses = np.linspace(0.05, 2.5, 50)
final = pd.Series([perturb(states["ESC"], {"Oct4": dose}, [3000]).Nanog.iloc[0] for dose in doses], doses)
fig, ax = plt.subplots(figsize=(5, 2.8))
ax.plot(final, "o", color=plots.gene_colours(genes)["Nanog"])
ax.set(xlabel="fold change of Oct4", ylabel="Nanog")
assert final.diff().max() > 3 and final.diff().min() < -3 and not final.between(0.1, 3).any()
fold(fig)

# %% [markdown] tags=["solution"]
# <details><summary>Interpretation</summary>
#
# Nanog is on within a window of doses, with a cliff at each end: the tipping points of lesson 02. Two knockdowns on
# either side of a cliff give entirely different rows, and both are valid data. Doses inside the window are valuable,
# since they vary Oct4 while Nanog stays on. The paper's 0.2 and 2 both fall outside it.
#
# </details>

# %% [markdown]
# Next: [04 Inference](04_inference.ipynb).
