# ---
# jupyter:
#   kernelspec:
#     display_name: Python 3
#     language: python
#     name: python3
# ---

# %% [markdown]
# # A fitted model is a lab in which experiments are free
#
# Counting correct terms is one test of a model. The one that matters at the bench is different: **does it do what the
# cell does?**
#
# You will learn:
# - to run an experiment in steps on the true network and a fitted one, and to read the fit's uncertainty;
# - to reprogram a cell with a pulse, and to show hysteresis with a passing signal;
# - to do the same with a model of your own, and to prune a large one, without knowing the truth;
# - what a small budget of experiments buys, by playing for it.
#
# The controls need a running kernel. A static page shows a picture of their starting position.

# %% tags=["parameters"]
noise = 0.05
design = "pairs"
method = "likelihood"
large_genes = 100  # in the model that is explored
budget = 10  # experiments in the game
seed = 0
output_dir = "output"

# %%
from functools import partial

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd

import grnlib
from grnlib import Study, esc, plots, synthetic
from grnlib.batch.parameters import parse_parameters
from grnlib.benchmarks.study import learn, learn_fit
from grnlib.files import bundled
from grnlib.lesson import Check, confirm, fold
from grnlib.protocols import Hold, time_course
from grnlib.widgets import GameBoard, ThresholdExplorer, VirtualLab

parse_parameters(globals())  # papermill can pass a list or "false" as text
plots.use_style()

# %% [markdown]
# ## The lab
#
# The top row sets the experiment that the model *learns from*. Changing it simulates new data and refits, which takes a
# few seconds, and another seed draws the noise again. The lasso is read as in notebook 04.
#
# The rows below set the experiment that you *test it on*. Choose a starting state, and any number of **holds**. Each
# keeps a gene or the input A at one level for a stretch of time. The level is a multiple of the starting one, or is
# given in units, which suits a gene that starts near zero. When a hold ends, a gene follows its own equation again, and
# A returns to where it was.
#
# The band shows what the data leave open. `likelihood` refits the network twelve times with fresh noise added, and the
# band is a 90% interval from the spread of those twelve. The lasso has no such ensemble, and so no band.
#
# We open on an experiment that is in none of the designs: hold Oct4 at just under half its level in a stem cell, and
# later let it go.

# %% alt="Six genes over time while Oct4 is held at just under half and released, beside the fitted network. Both the true and the fitted cell differentiate, but the fit's band is wide enough to hold a recovery too."
study = Study.of("esc")
start = design if design in list(study.designs) else "pairs"
learner = partial(learn_fit, seed=seed, **esc.READING)
lab = VirtualLab(study.system.network, study.states, list(study.designs), learner, noise, start, method)
lab.folds[0].value = 0.46
plots.save_figure(lab.figure(), output_dir, "13_lab")
plt.close()
lab

# %%
states, models = study.states, {"true": lab.truth, "fitted": lab.network}
refits = [time_course(refit, states["ESC"], [600], lab.holds).Nanog[600] for refit in lab.fit.ensemble]
ends = {name: time_course(model, states["ESC"], [600], lab.holds).Nanog[600] for name, model in models.items()}
confirm(max(ends.values()) < 1, "the true cell and the fitted one both differentiate")
confirm(0 < sum(level < 1 for level in refits) < len(refits), "the refits disagree")
milder = [Hold(hold.name, 0.49 * states["ESC"]["Oct4"], hold.start, hold.end) for hold in lab.holds]
true_end, *others = (time_course(m, states["ESC"], [600], milder).Nanog[600] for m in (lab.truth, *lab.fit.ensemble))
confirm(true_end < 1 < min(others), "at a hold of 0.49 every refit recovers and the true cell does not")
print(f"Refits whose cell differentiates: {sum(level < 1 for level in refits)} of {len(refits)}.")

# %% [markdown]
# Both cells slide on and differentiate, so the fitted model gets this one right. But it does not claim to know. The
# hold leaves the cell very near a tipping point, where a small error in a coefficient decides the outcome. The refits
# disagree, and the band covers both fates. A wide band tells you that an experiment is worth doing at the bench.
#
# A narrow band is no guarantee, because it knows nothing of the faint terms that the fit lacks. At a hold of 0.49 every
# refit recovers, while the true cell still differentiates.
#
# Things to try: hold Oct4 at 0.6 and at 0.3 of its start, and watch the band close; hold nothing, which is the control
# for every other experiment; change the seed; switch to `lasso` and repeat.
#
# ## A pulse that lasts
#
# Reprogramming is a passing push with a lasting result. We hold Nanog at 10 units in a differentiated cell, for a short
# time and for a longer one. `time_course` is the function behind the lab, and a `Hold` is one of its rows: a name, a
# level, a start and an end.

# %% alt="Three time courses from a differentiated cell: no pulse, a short Nanog pulse that fades, and a long one that leaves a stem cell. The fitted curves lie on the true ones."
times = np.linspace(0, 300, 301)
pulses = {"No pulse": [], "10 time units": [Hold("Nanog", 10, 20, 30)], "60 time units": [Hold("Nanog", 10, 20, 80)]}
fig, axes = plt.subplots(1, 3, figsize=(10.5, 3.3), sharey=True)
for ax, (title, holds) in zip(axes, pulses.items()):
    true, fitted = (time_course(model, states["DSC"], times, holds).drop(columns="A") for model in models.values())
    plots.draw_trajectories(true, ax, fitted).set_title(title)
    ax.label_outer()
    stem_cells = [course.Nanog.iloc[-1] > 3 for course in (true, fitted)]
    confirm(stem_cells == [title == "60 time units"] * 2, "only the long pulse reprograms, in both models")
axes[-1].legend(loc="upper left", bbox_to_anchor=(1, 1))
plots.save_figure(fig, output_dir, "13_pulse")

# %% [markdown]
# Pale curves are the truth, and dashes the fit. After the short pulse the cell falls back. The long one keeps Gata6
# down until Sox2 has risen, and by then the stem-cell genes keep each other on. The fit has seen neither a pulse nor a
# time course, and it predicts all three outcomes.
#
# In the lab, choose the state DSC, and hold Nanog at 10 units. Find the shortest pulse that works. Does a pulse of half
# the height need just twice as long?
#
# ## A signal that is remembered
#
# The input A can be changed in steps too. We raise it from 10 to 20 and back, and then to 30 and back.

# %% alt="The input A in two steps, above the six genes. The cell recovers from the step to 20, and differentiates for good after the step to 30, in both the truth and the fit."
times, steps = np.linspace(0, 1000, 501), [Hold("A", 20, 100, 300), Hold("A", 30, 500, 700)]
true, fitted = (time_course(model, states["ESC"], times, steps) for model in models.values())
fig, (top, bottom) = plt.subplots(2, figsize=(7.5, 4.2), sharex=True, height_ratios=[1, 3])
top.step(times, true.A, color="black", where="post")
top.set(ylabel="A", ylim=(0, 33))
plots.draw_trajectories(true.drop(columns="A"), bottom, fitted).legend(loc="upper left", bbox_to_anchor=(1, 1))
plots.save_figure(fig, output_dir, "13_hysteresis")
confirm([c.Nanog[498] > 6 and c.Nanog[1000] < 0.1 for c in (true, fitted)], "only the second step is remembered")

# %% [markdown]
# The first step bends the stem-cell state, which springs back. The second wears Nanog down, since the extra Oct4 raises
# Gata6 and joins it in repressing Nanog. By the time A returns, the cell is past its tipping point. A is 10 at the
# start and at the end, and the cell is in two different states. That is the hysteresis of notebook 02, with an input in
# the place of the binding strength.
#
# ## A model of your own
#
# With real data there is no truth to draw, and the band is your only guide. `VirtualLab.of_model` takes a fit, or one
# from `grnlib.load_model`, and the table whose unperturbed states the experiments start from. Here it has the template
# of notebook 11.

# %% alt="The lab on the template's fit: five genes over time with their bands while G1 is halved and released, beside the fitted network. There are no true curves."
own_table = grnlib.read_table(bundled("data", "template.csv"))
VirtualLab.of_model(grnlib.fit(own_table, folds=0), own_table)

# %% [markdown]
# No decay was given for this fit, so it knows where the genes end and not how fast they get there. Its time is counted
# in lifetimes of a gene's product, as if all were the same.
#
# ## Exploring a large model
#
# A diagram of 100 genes is a hairball, so the explorer of notebook 06 shows one gene's neighbourhood at a time, and
# says what it leaves out. Click a gene to move there. This model is a lasso fit, with its usual tail of small terms. We
# withhold the truth, as real data would, so the last panel counts terms in place of the ROC curve.
#
# Set $\lambda$ and a threshold for all genes, refine them for single ones, and save the model you settle on.
# `grnlib predict` reads that file, and `ThresholdExplorer(grnlib.load_model(path), table=table)` opens any other.

# %% alt="The explorer on 100 genes: the neighbourhood of G1, bars for its terms, its cross-validation curve and a count of the terms kept. One term stands over a hundred times above the rest."
large = synthetic.random_network(large_genes, seed, regulators=12)
table = synthetic.random_table(large, 0.01, seed, pairs=0)
fit = grnlib.lasso(table, decay=synthetic.DECAY, regulators=large.genes[:12], jobs=1)
explorer = ThresholdExplorer(fit, threshold=0.05, table=table)
plots.save_figure(explorer.figure(), output_dir, "13_neighbourhood")
plt.close()
explorer

# %%
strengths = sorted((c for _, c in fit.network["G1"].regulatory.values()), reverse=True)
confirm(len(strengths) > 2 and strengths[0] > 30 * strengths[1], "one term of G1 stands far above a tail of small ones")

# %% [markdown]
# One term of G1 stands far above a tail of small ones. Any threshold in that gap keeps the same term, which shows as a
# long flat step in the last panel. Where there is no gap, the choice is arbitrary and the terms near it are not
# findings. Look through other genes for such a case, and click those terms for their evidence.
#
# ## The game
#
# Now the network is hidden, and experiments are not free. Six genes regulate each other, each with one to three terms.
# You have the wild type, and a budget of ten experiments. Each holds one or two genes at up to five times their
# wild-type level, and is measured twice with 5% noise. The network is refitted after every one.
#
# When the budget is spent, the truth is shown. Your score is the mean of the F1 of edges and that of terms, out of 100.
# Two other players then get the same network. One knocks each gene down, and spends the rest as the advice of notebook
# 10 tells it to. The other has a fixed plan: each gene down, then each gene up. A class that shares a seed shares the
# network, and the same experiment gives everyone the same numbers.

# %% alt="The start of a game: a table with only the wild type measured, beside six genes with no edges between them."
GameBoard(seed, budget=budget)

# %% [markdown]
# Play before you read on. Here is a finished game on another network, played from code by someone who knocks each gene
# out, and then knocks out four pairs.

# %% alt="A finished game: the fold changes in ten knockout experiments, beside the learned network with its false and missed terms marked."
finished = GameBoard(seed + 1000, budget=budget)
genes = finished.game.genes
for knockouts in [*zip(genes), *zip(genes[:4], genes[2:])][:budget]:
    finished.game.run(dict.fromkeys(knockouts, 0))
plots.save_figure(finished.figure(), output_dir, "13_game")

# %%
finished.game.scores().drop(columns="experiments")

# %% [markdown]
# One game says little about a strategy, since the scores vary widely from network to network. Over thirty games, the
# advice scores a few points more than the fixed plan ([benchmarks](../docs/benchmarks.md#the-widgets)). It can only
# separate the models that the fit has thought of, and with so few rows the true one may not be among them. Can you beat
# both? Strong doses stand further above the noise, and a complex shows only when both its members have varied.
#
# ## Key points
#
# - A model earns trust by predicting experiments that it was not fitted to.
# - A simulated experiment needs a control, as a real one does: run the same model from the same state without the
#   perturbation.
# - Near a tipping point a nearly right model can be wholly wrong. A band that opens there is the warning.
# - A gap in a gene's coefficients is a natural place for a threshold. It shows that the choice is stable, and not that
#   the terms above it are true.
#
# ## Limits
#
# The lab's truth is itself a model, of the same form as the fit, so agreement here is a best case. The band covers the
# noise in the data, and not a mechanism that the model lacks. The simulations are deterministic, whereas real cells
# near a tipping point may go either way (notebook 16).
#
# ## Further reading
#
# - Chickarmane and Peterson (2008) built the true network of this lab, and use it to compare ways of reprogramming.
# - Takahashi and Yamanaka (2006) reprogrammed real cells, with four factors that include Oct4 and Sox2.
# - Strogatz (2015) explains tipping points, under the name of saddle-node bifurcations.
#
# Full references are in [the bibliography](00_overview.ipynb#Bibliography).

# %% [markdown]
# ## Exercises
#
# **1. Derive.** Why are predictions fragile near a tipping point? A gene that activates itself follows
# $dx/dt = x^2/(1 + x^2) - \gamma x$. Find its highest steady state $x^*$, and the $\gamma$ at which that vanishes. Then
# find $d\ln x^* / d\ln\gamma$, the factor by which a small relative error in $\gamma$ is passed on to $x^*$. What does
# an error of +3% do at $\gamma = 0.1$, and at $\gamma = 0.49$?

# %% [markdown] tags=["solution"]
# <details><summary>Solution</summary>
#
# Apart from $x = 0$, steady states solve $\gamma x^2 - x + \gamma = 0$. With $s = \sqrt{1 - 4\gamma^2}$, the higher is
# $x^* = (1 + s)/(2\gamma)$, which exists up to $\gamma = 1/2$. Since $\gamma\, ds/d\gamma = -(1 - s^2)/s$,
#
# $$\frac{d\ln x^*}{d\ln\gamma} = -\frac{1 - s^2}{s\,(1 + s)} - 1 = -\frac{1}{s}.$$
#
# At $\gamma = 0.1$ the factor is −1.02, so the level is 3% too low. At $\gamma = 0.49$ it is −5, and it grows without
# bound on the way to $1/2$. There the error of 3% takes $\gamma$ past the tipping point: the fitted model has no such
# state, and its gene falls to zero. An equation can be nearly right and its prediction wholly wrong.
#
# </details>

# %% [markdown]
# **2. Write.** Choose a threshold as the eye does in the explorer. `shares` lists the $c$ of one gene's terms as shares
# of the largest, in no particular order. The explorer's axis is logarithmic, so measure the gaps and find the middle on
# that scale.


# %% tags=["exercise"]
def widest_gap(shares):
    """The threshold in the middle of the widest gap between neighbouring shares, on a log scale."""


check = Check(
    (([1, 0.01],), 0.1, "On a log scale, the middle of two numbers is their geometric mean."),
    (([1, 0.4, 0.1, 0.001],), 0.01, "The widest gap has the largest ratio, not the largest difference."),
    (([0.002, 1, 0.0001, 0.2, 0.001],), 0.02, "Sort the shares first."),
)
check(widest_gap)


# %% tags=["solution"] jupyter={"source_hidden": true}
def solution(shares):
    logs = np.sort(np.log(shares))
    at = np.argmax(np.diff(logs))
    return np.exp(logs[at : at + 2].mean())


assert check.passes(solution)

# %% [markdown]
# **3. Experiment.** Would any fit have predicted reprogramming? Hold Nanog at 10 in a DSC until the cell settles, and
# then let go. Try the true network, and the fits `learn(0.05, "pairs", method, seed, **esc.READING)` of both methods
# with seeds 0 and 1. Use the lab, or `grnlib.steady_state(model, start, hold)` and `esc.states()`. Which models predict
# that the pulse reprograms the cell? Decide what control you need before you answer.

# %% tags=["solution"] jupyter={"source_hidden": true}
models = {"true": esc.NETWORK}
for name in ("likelihood", "lasso"):
    models |= {f"{name}, seed {draw}": learn(0.05, "pairs", name, draw, **esc.READING) for draw in (0, 1)}
dsc, ends = esc.states()["DSC"], {}
for name, model in models.items():
    ends["after the pulse", name] = grnlib.steady_state(model, grnlib.steady_state(model, dsc, {"Nanog": 10}))
    ends["no pulse", name] = grnlib.steady_state(model, dsc)
ends = pd.DataFrame(ends).T[["Sox2", "Nanog", "Gata6"]]
is_stem_cell = (ends.Sox2 > 3) & (ends.Nanog > 3) & (ends.Gata6 < 1)
confirm(is_stem_cell["after the pulse"], "every model ends as a stem cell after the pulse")
unprompted = [name for name in models if is_stem_cell["no pulse", name]]
confirm(unprompted == ["lasso, seed 0"], "only the lasso of seed 0 becomes a stem cell with no pulse")
fold(pd.concat({name: ends.loc[name] for name in ("after the pulse", "no pulse")}, axis=1).round(2))

# %% [markdown] tags=["solution"]
# <details><summary>Interpretation</summary>
#
# After the pulse every model is a stem cell, with Sox2 and Nanog high and Gata6 low. The control is the same DSC with
# no pulse. It stays differentiated in the true network and in three of the fits, so those do predict reprogramming. But
# the lasso of seed 0 becomes a stem cell anyway. Its right answer says nothing about Nanog: it cannot keep a DSC.
#
# The lasso asks only that each equation *nearly* balance at the measured states, and never that the network stay there.
# Whether it does depends on the draw of the noise. `likelihood` simulates its controls, and so does ask.
#
# </details>

# %% [markdown]
# Next: [14 Sweep summary](14_sweep_summary.ipynb).
