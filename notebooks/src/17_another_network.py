# ---
# jupyter:
#   kernelspec:
#     display_name: Python 3
#     language: python
#     name: python3
# ---

# %% [markdown] tags=["lesson"]
# # With the wrong kind of equation, many edges survive and the mechanism does not
#
# So far the cell has been kind to us. The stem-cell network that made our data has exactly the form that we fit to it:
# every gene is made at a rate that its regulators set, and decays at a constant rate. Real cells also bind, modify and
# destroy their proteins. **What does the paper's study find when the true system is not of the paper's form?**
#
# We ask this of a published model of the switch that commits a mammalian cell to divide (Yao and colleagues, 2008).
# Serum raises Myc and cyclin D. The protein Rb binds the transcription factor E2F, and so keeps it from working. The
# cyclins phosphorylate Rb, which then lets go. Free E2F makes more of itself and of cyclin E, so the cell stays
# committed when the serum falls again.
#
# You will learn:
# - how to repeat the paper's study on any model, with any design, noise and method;
# - what a true edge is, when the truth has no terms;
# - which findings of a fit survive a wrong form of equation, and which do not.
#
# The text describes the run with the parameters below. [The manual](../docs/studies.md) lists their other values, and
# `grnlib sweep` runs the first half of this notebook over a grid of them.

# %% tags=["parameters"]
network = "rb-e2f"  # a name in the gallery, a model.json, or a file in SBML or Antimony
design = "pairs"  # singles, pairs, or the file of a plan
replicates = 1
noise = 0.05
noise_model = "relative"  # or lognormal, floor, counts, intrinsic
method = "likelihood"  # or lasso, z_score, random_forest, module:function
seed = 0
threshold = None  # a share of each equation's largest c; None is the usual cut for the method
cv_error = "level"  # this and the next three are the lasso's settings, as in lesson 04
cv_rule = "one_se"
self_regulation = None
refit = 0.0
noises = [0.0, 0.01, 0.05]  # this and the next are for the comparison of methods
seeds = 3
output_dir = "output"

# %%
import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
from matplotlib.colors import LinearSegmentedColormap

from grnlib import Study, plots
from grnlib.batch.parameters import parse_parameters
from grnlib.files import save_table
from grnlib.plots.style import ACTIVATION, REPRESSION, literal

parse_parameters(globals())  # papermill can pass a list or "false" as text
plots.use_style()

# %% tags=["lesson"]
from grnlib import NotSettled
from grnlib.designs import starting_table
from grnlib.files import bundled
from grnlib.lesson import Check, confirm, fold
from grnlib.simulate import settle

# %% [markdown] tags=["lesson"]
# ## The model
#
# The model is written in **Antimony**, a plain-text language for reactions. A line such as `A -> B; rate` says that A
# turns into B at that rate, and an empty side means that something is made or destroyed.

# %% tags=["lesson"]
confirm(network == "rb-e2f", "the study below, and all that is said of its results, is of this model")
print(bundled("data", "rb-e2f.ant").read_text())

# %% [markdown] tags=["lesson"]
# The reactions under "Synthesis" are close to the paper's form. The four in the middle are not. They move molecules
# from one species to another, so that a regulator changes how fast its target is *lost*. No choice of $b$ and $c$ can
# say that. We will still call all seven species genes, and hold each at a set level as if it were one.

# %% [markdown]
# ## The states and the experiments
#
# A **study** simulates an experiment on a known system, and scores what a method makes of it. It is defined by the true
# system, its stable states, the experiments, their noise, and what the method is told. The states are found by
# simulating the system from many starts. Each is a row below.

# %%
study = Study.of(network).with_design(design, replicates).with_noise(noise, noise_model)
for note in study.warnings():
    print("Warning:", note)
study.state_table()

# %% [markdown]
# The experiments start from those states. The method gets the noisy table that they give, and the settings that are
# printed above it. It never sees the equations.

# %%
print("The method is told:", dict(study.given) or "nothing")
study.table(seed)

# %% [markdown]
# ## The true edges and the fitted ones
#
# Write the system as $dx_i/dt = F_i(x)$. Gene $j$ acts directly on gene $i$ if a change in $x_j$ alone changes $F_i$.
# So the true edges are the entries of the **Jacobian**, the matrix of slopes
#
# $$J_{ij} = \frac{\partial F_i}{\partial x_j}, \tag{1}$$
#
# that are not zero in some sample of the study. A positive slope is activation, and a negative one is repression. This
# definition needs no terms, so it suits equations of any form. Only edges between two different genes are scored.

# %%
reading = {"cv_error": cv_error, "cv_rule": cv_rule, "self_regulation": self_regulation, "refit": refit}
learned = study.learn(method, seed, **reading)
edges = study.edges(learned, threshold)
save_table(edges, output_dir, "17_edges")


# %%
def draw_pairs(values, ax, title):
    """Colour each pair of genes by a value from -1 to 1."""
    genes = list(study.system.genes)
    grid = edges.assign(value=values).pivot(index="target", columns="regulator", values="value")
    colours = LinearSegmentedColormap.from_list("sign", [REPRESSION, "whitesmoke", ACTIVATION])
    ax.imshow(grid.reindex(index=genes, columns=genes).astype(float), cmap=colours, vmin=-1, vmax=1)
    ax.set(title=title, xlabel="regulator", ylabel="target")
    if len(genes) <= 30:
        ax.set_xticks(range(len(genes)), map(literal, genes), rotation=90)
        ax.set_yticks(range(len(genes)), map(literal, genes))


# %% alt="Two grids of targets by regulators for the Rb-E2F model: the true edges with their signs, and the edges that the method selected. The fit has most edges among E2F, Rb and the cyclins, lacks both edges from Myc, and adds a few false ones."
fig, (left, right) = plt.subplots(1, 2, figsize=(8.5, 4.3))
draw_pairs(edges.true, left, "True edges")
if edges.sign.notna().any() and edges.selected.notna().all():
    draw_pairs(edges.sign * edges.selected, right, "Selected edges")
    false = edges[edges.selected & (edges.true == 0)]
    right.plot(*(false[role].map(study.system.genes.index) for role in ("regulator", "target")), "wx", ms=9, mew=2)
else:
    draw_pairs(edges.score.rank(pct=True), right, "The method's ranking (darker is higher)")
plots.save_figure(fig, output_dir, "17_edges")

# %% [markdown]
# Blue is activation and red is repression. A cross marks a selected edge that is false.
#
# The scores below sum this up. `edge_f1` is 1 if the selected edges are exactly the true ones, and falls with each
# missed or false edge. `wrong_signs` counts the true edges that were selected with the opposite sign.
# `average_precision` judges the method's ranking of all pairs of genes, and is 1 if every true edge comes first. A
# method that only ranks edges gets only that score. Terms are scored only if the truth has the paper's form.

# %%
scores = pd.DataFrame([study.score(learned, threshold)])
save_table(scores, output_dir, "17_scores")
scores.round(3)

# %% [markdown] tags=["lesson"]
# ## The paper's study, repeated
#
# One run is an anecdote. The paper fits its network without noise, at 1% and at 5%, so we do the same, with several
# seeds. Beside its lasso and our `likelihood` we run two simple methods that only rank edges. The **Z-score** asks how
# far a gene moves when another is knocked down. The **random forest** asks how much one gene helps to predict another.
# The dotted lines show what needs no knowledge at all: on the left a random ranking, and on the right selecting every
# pair of genes.

# %% tags=["lesson"]
fits, rows = {}, []
for level in noises:
    noisy = study.with_noise(level, noise_model)
    for name in dict.fromkeys(["likelihood", "lasso", "random_forest", "z_score", method]):
        for draw in range(seeds if level else 1):
            fits[name, level, draw] = noisy.learn(name, draw, **reading)
            rows.append({"method": name, "noise": level, **noisy.score(fits[name, level, draw])})
runs = pd.DataFrame(rows)
save_table(runs, output_dir, "17_runs")

# %% tags=["lesson"] alt="Average precision and edge F1 of each method at no noise, 1% and 5%. Likelihood leads at every level and stays below 1 even without noise. The Z-score is little above chance, and the lasso's F1 is below that of selecting every pair."
fig, axes = plt.subplots(1, 2, figsize=(9.5, 3.4), sharey=True)
for ax, score in zip(axes, ["average_precision", "edge_f1"]):
    for number, (name, own) in enumerate(runs.groupby("method", sort=False)):
        label = literal(name.rpartition(":")[2])
        ax.plot(own.noise.map(noises.index) + 0.12 * (number - 1.5), own[score], "o", alpha=0.7, label=label)
    ax.set_xticks(range(len(noises)), [f"{100 * level:g}%" for level in noises])
    ax.set(xlabel="noise", title=score, ylim=(0, 1.03))
share = (study.true_edges != 0).mean()
axes[0].axhline(share, color="grey", ls=":", label="no knowledge")
axes[1].axhline(2 * share / (1 + share), color="grey", ls=":")
fig.legend(*axes[0].get_legend_handles_labels(), loc="outside right upper")
plots.save_figure(fig, output_dir, "17_methods")

# %% tags=["lesson"]
means = runs.groupby(["noise", "method"])[["average_precision", "edge_f1", "wrong_signs"]].mean()
ranking, f1 = means.average_precision.unstack(), means.edge_f1.unstack()
confirm(ranking.likelihood == ranking.max(axis=1), "likelihood ranks the edges best at every level of noise")
confirm((ranking.random_forest > ranking.lasso) & (f1.lasso < 0.6), "the lasso falls behind the random forest")
confirm(abs(2 * share / (1 + share) - 0.62) < 0.005, "selecting every pair scores 0.62")
confirm(abs(f1.likelihood.drop(0, errors="ignore") - 0.8) < 0.06, "likelihood's F1 is near 0.8 at 1% and at 5%")
confirm(f1.likelihood < 0.95, "likelihood does not get all the edges right")
means.round(2)

# %% [markdown] tags=["lesson"]
# On the stem-cell network, the lasso recovers the strong terms exactly when there is no noise ([lesson
# 05](05_non_identifiability.ipynb)). That result does not survive. Here the lasso's edge F1 is only about a half on
# exact data, where selecting every pair would score 0.62, and the random forest ranks the edges better than it does.
#
# `likelihood` leads at every level. Its F1 is near 0.8 at 5% noise, and about the same at 1%. Even on exact data it
# does not get all the edges right. (That one fit is touchy, and rounding errors in the table can move its F1 by 0.1.)
# **What limits the fit is the form of its equations, and a better assay does little to mend that.**
#
# ## Which edges survive
#
# The table lists the pairs of genes that `likelihood` gets wrong in at least half of the runs at the highest noise.
# `selected` is the share of runs that chose the edge, and `support` is the mean probability that the fit gave it.

# %% tags=["lesson"]
noisiest = [fit for (name, level, _), fit in fits.items() if name == "likelihood" and level == max(noises)]
found = pd.concat(map(study.edges, noisiest)).groupby(["regulator", "target"])
chances = found.agg(true=("true", "first"), selected=("selected", "mean"), support=("support", "mean"))
wrong = chances[((chances.true != 0) - chances.selected.astype(float)).abs() >= 0.5]
wrong.astype(float).round(2)

# %% tags=["lesson"]
if network == "rb-e2f":
    control, less_myc = study.exact.state(0), study.exact.state(1)
    confirm({("Myc", "CycD"), ("Myc", "E2F"), ("E2F", "RbP")} <= set(wrong.index), "those three edges are wrong")
    confirm(chances.support["E2F", "RbP"] > 0.95, "the false edge from E2F to RbP has a support above 0.95")
    confirm(chances.selected[[("Rb", "E2F"), ("E2F", "Rb"), ("CycE", "E2F")]] == 1, "the core is always found")
    confirm(less_myc["CycD"] > 0.95 * control["CycD"], "a knockdown of Myc hardly moves cyclin D")
    confirm(less_myc["E2F"] < 0.6 * control["E2F"] and less_myc["Rb"] > 1.5 * control["Rb"], "E2F falls and Rb rises")

# %% [markdown] tags=["lesson"]
# The core of the switch is not in this list. Every run finds that Rb and E2F oppose each other, and that cyclin E
# raises E2F. The fit describes all of that as control of transcription, which it is not. At steady state, a faster loss
# and a slower synthesis can give the same levels, as the first exercise shows.
#
# Three of the mistakes show how a fit goes wrong:
#
# - **A faint edge is missed.** A knockdown of Myc lowers cyclin D by less than the noise.
# - **A strong edge is explained away.** The same knockdown nearly halves E2F. But free Rb then rises, because less of
#   it is bound. The fit already has Rb repress E2F, so it can account for the fall without Myc.
# - **A false edge stands in for a mechanism.** E2F does not act on RbP directly, yet the fit gives that edge a support
#   above 0.95. Support compares models of the paper's form with each other, and cannot know that all of them are wrong.
#
# ## Does the fit still behave like the cell?
#
# We put two more tests to each of those fits. Does it have the true model's two stable states? And does it predict
# doses that it has not seen? For the second, we hold each gene at half and at three times its level. We compare the
# error with that of assuming that nothing changes. An error of 1 means that levels are typically off by a factor of
# two.

# %% tags=["lesson"]
unseen = study.with_design({"folds": [0.5, 3]})
starts = starting_table(study.system, study.states, unseen.experiments)
starts = starts.take(np.isin(starts.samples, unseen.exact.samples))
count = len(starts.genes)
free, true_ends = ~starts.held()[:, :count], unseen.exact.levels[:, :count]


def error(ends):
    """The root mean square of the log2 errors. A level below 1% of its gene's highest counts as about zero."""
    least = 0.01 * true_ends.max(axis=0)
    return np.sqrt(np.nanmean(np.log2((ends[:, :count] + least) / (true_ends + least))[free] ** 2))


def stable_states(fit):
    try:
        return len(Study.of(fit).states)
    except NotSettled:
        return 0


behaviour = pd.DataFrame(
    {
        "stable states": stable_states(fit),
        "error": error(settle(fit.network, starts.levels, free)),
        "error of no change": error(starts.levels),
        "flagged as a poor fit": ", ".join(fit.flagged("poor fit")),
    }
    for fit in noisiest
)
confirm(behaviour["stable states"].nunique() > 1, "the fits disagree about the number of states")
confirm((behaviour.error > 0.8) & (behaviour.error < behaviour["error of no change"]), "the predictions are rough")
confirm(behaviour["flagged as a poor fit"].str.contains("Rb"), "every fit flags Rb")
behaviour.rename_axis("seed").round(2)

# %% [markdown] tags=["lesson"]
# The fits disagree about the number of states, so the switch itself is not safely recovered. Their predictions are
# better than assuming no change, but still off by about a factor of two. One thing does work as it should. Every fit
# flags Rb as fitting worse than the noise allows, and Rb is indeed ruled by binding and phosphorylation. With real
# data, that flag is the sign that you are in the world of this lesson.

# %% [markdown]
# ## Key points
#
# - The Jacobian defines the true edges of any system of differential equations, so any published model can test a
#   method.
# - When the form of the equations is wrong, most edges can still be right, and less noise brings few of the rest.
# - A fitted edge says who affects whom. It does not say whether that is by transcription, binding or degradation.
# - Support assumes that the form is right. Where a gene is flagged as a poor fit, doubt even the sure edges.
#
# ## Limits
#
# This is one model, one design and three seeds. [The benchmarks](../docs/benchmarks.md#the-gallery-by-method) try the
# whole gallery. We measured every species, the complex and the phosphorylated form included, and held each at will. No
# real experiment can do that. The Jacobian also counts every direct effect as an edge, however faint, so no method
# should be expected to find them all.
#
# ## Further reading
#
# - Yao and colleagues (2008) built the model, and showed in single cells that E2F behaves as a switch.
# - Marbach and colleagues (2010) test many methods on simulated networks whose equations the methods do not know.
#
# Full references are in [the bibliography](00_overview.ipynb#Bibliography).

# %% [markdown]
# ## Exercises
#
# **1. Derive.** A protein is made at the constant rate $k$, and a regulator R speeds its loss: $dx/dt = k - (\gamma +
# \beta R)\,x$. Find an equation of the paper's form that has the same steady state for every $R$. What experiment could
# tell the two apart?

# %% [markdown] tags=["solution"]
# <details><summary>Solution</summary>
#
# The steady state is $x = k/(\gamma + \beta R)$. The equation $dx/dt = k/(1 + cR) - \gamma x$ with $c = \beta/\gamma$
# has the same one, and there R is an ordinary repressor. No steady state can tell them apart, so the fit gets the edge
# and its sign right, and the mechanism wrong. A time course can. After a step in R, the first equation relaxes at the
# rate $\gamma + \beta R$, and the second at the rate $\gamma$ whatever R is.
#
# </details>

# %% [markdown]
# **2. Write.** Find the true signs yourself. `rates` is a function from an array of levels to an array of their rates
# of change. Raise one level at a time by `step`, and return the signs of the Jacobian at `x`, with a row for each
# target and a column for each regulator.


# %% tags=["exercise"]
def jacobian_signs(rates, x, step=1e-6):
    """A matrix of -1, 0 and 1."""


def cascade(x):
    return np.array([1 - x[0], x[0] - x[1]])


def binding(x):
    return np.array([5 - x[0] * x[1], 1 / (1 + x[0]) - x[1]])


check = Check(
    ((cascade, np.array([1.0, 1.0])), [[-1, 0], [1, -1]], "A row is a target, and a column is a regulator."),
    ((binding, np.array([1.0, 2.0])), [[-1, -1], [-1, -1]], "Subtract the rates at x, which need not be zero."),
    ((binding, np.array([0.0, 2.0])), [[-1, 0], [-1, -1]], "Change one level at a time, in a fresh copy of x."),
)
check(jacobian_signs)


# %% tags=["solution"] jupyter={"source_hidden": true}
def solution(rates, x, step=1e-6):
    return np.sign([rates(x + step * unit) - rates(x) for unit in np.eye(len(x))]).T


assert check.passes(solution)

# %% [markdown]
# **3. Experiment.** [Lesson 14](14_sweep_summary.ipynb) plans an experiment by treating a fitted model as the truth.
# How far would that mislead here? Make a study of one of the fits with `Study.of(noisiest[0])`, give it the same design
# and noise, and score `likelihood` on it. Compare the edge F1 with the one on the real model.

# %% tags=["solution"] jupyter={"source_hidden": true}
promised = np.nan
if stable_states(noisiest[0]):
    stand_in = Study.of(noisiest[0]).with_design("pairs" if design == "pairs" else "singles").with_noise(max(noises))
    promised = stand_in.score(stand_in.learn("likelihood"))["edge_f1"]
real = f1.likelihood[max(noises)]
confirm(promised > real + 0.05, "the fitted model promises more than the real one gives")
fold(pd.Series({"on the fitted model": promised, "on the real model": real}, name="edge F1").round(2))

# %% [markdown] tags=["solution"]
# <details><summary>Interpretation</summary>
#
# The fitted model promises more than the real one gives. It has exactly the form that the method assumes, and it holds
# only edges that the method was able to find once before. A power analysis on a pilot is therefore a best case. A
# design that fails there is unlikely to work at the bench, and one that passes may still need more.
#
# </details>

# %% [markdown]
# Next: [18 Time courses](18_time_courses.ipynb).
