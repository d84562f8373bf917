# ---
# jupyter:
#   kernelspec:
#     display_name: Python 3
#     language: python
#     name: python3
# ---

# %% [markdown]
# # Recovery depends on noise, design and method together
#
# One fit is an anecdote. **How does recovery change over a whole grid of settings, and how much of that is chance?**
#
# `grnlib sweep GRID.yml --out DIR` runs notebook 06 at every point of a grid, and then this notebook on its
# `results.csv`. Run alone, it computes a small grid itself: the designs `singles` and `pairs` of notebook 03, fitted by
# both methods, with the lasso read as in notebook 04.
#
# You will learn to read recovery against noise and design, with the spread over seeds in view.

# %% tags=["parameters"]
results_path = ""  # the results.csv of a sweep
noises = [0.01, 0.1]  # used only without one
seeds = 3
output_dir = "output"

# %%
import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
import seaborn as sns

from grnlib import esc, plots
from grnlib.batch.parameters import parse_parameters
from grnlib.benchmarks.study import trials
from grnlib.files import save_table
from grnlib.lesson import Check, confirm, fold
from grnlib.plots.style import literal

parse_parameters(globals())  # papermill can pass a list or "false" as text
plots.use_style()

# %% [markdown]
# ## The runs
#
# Each row is one simulated study of the ESC network, and its *seed* picks the random noise. `strong` counts how many of
# the 14 strong true terms, those with $c \ge 0.005$, were found. `false` counts the terms that are not in the true
# network. Points that failed have no scores, and are counted here and left out below.

# %%
if results_path:
    runs = pd.read_csv(results_path, dtype={"design": str})
else:
    runs = trials(noises, ["singles", "pairs"], ["lasso", "likelihood"], range(seeds), **esc.READING)
print(f"{len(runs)} runs, of which {runs.strong.isna().sum()} failed")
runs = runs.dropna(subset="strong")

# %% [markdown]
# We average only over runs that differ in nothing but the seed. A sweep can also vary the threshold, and the choices
# that the paper leaves open about its lasso: `cv_error`, `cv_rule`, `self_regulation` and `refit`. Each of those four
# gets a column if it varies.

# %%
choices = runs.filter(list(esc.READING)).astype("string").fillna("unrecorded")
varied = [name for name in choices if choices[name].nunique() > 1]
runs = runs.assign(**choices)
settings = runs.filter(["method", "design", "noise", "threshold"]).columns.tolist() + varied
summary = runs.groupby(settings)[["strong", "false"]].agg(["mean", "std"])
save_table(summary.set_axis(summary.columns.map("_".join), axis=1).reset_index(), output_dir, "14_summary")
summary.round(1)

# %% [markdown]
# ## Recovery against noise
#
# Lines are means, and bands run from the worst seed to the best. Where two bands overlap, a single run could show
# either design ahead. Any further setting that varies gets its own kind of dash.

# %%
scores = {"strong": "strong terms, of 14", "false": "false terms"}
long = runs.rename(columns=scores).melt(settings, list(scores.values()), "score", "terms")
long["design"] = long.design.map(literal)
several = "threshold" in long and long.groupby(["method", "noise"]).threshold.nunique().max() > 1
dashed = ["threshold", *varied] if several else varied
style = ", ".join(dashed) or None
if len(dashed) > 1:
    long[style] = long[dashed].astype(str).agg(", ".join, axis=1)

# %% alt="Strong and false terms against noise, for two methods and two designs. Likelihood keeps 13 strong terms with no false ones, while the lasso falls to about 7 strong terms and about 20 false ones at 10% noise."
look = {"kind": "line", "marker": "o", "errorbar": ("pi", 100), "height": 2.8, "aspect": 1.4}
facets = {"row": "score", "col": "method", "facet_kws": {"sharey": "row"}}
with plt.rc_context({"figure.constrained_layout.use": False}):
    grid = sns.relplot(long, x="noise", y="terms", hue="design", style=style, **facets, **look)
grid.set_titles("{col_name}: {row_name}")
grid.axes[0, 0].set(ylim=(0, 14.5), yticks=range(0, 15, 2))
plots.save_figure(grid.figure, output_dir, "14_sweep")

# %% [markdown]
# Compare methods within a design, and designs within a method. The notebook's own grid shows why. `likelihood` is ahead
# of the lasso at every point, and noise costs the lasso more. But what the extra rows of `pairs` are worth depends on
# both noise and method. At the lowest noise they rid the lasso of many false terms, while `likelihood` has none to
# lose. At the highest they leave the lasso with as many false terms as before, or more, and `likelihood` still has no
# need of them. With so few seeds, take these differences between designs as hints. A sweep of your own may tell another
# story.

# %%
if not results_path:
    means = runs.groupby(["noise", "method", "design"])[["strong", "false"]].mean()
    ahead = means.xs("likelihood", level="method") - means.xs("lasso", level="method")
    quiet, noisy = means.loc[min(noises)], means.loc[max(noises)]
    lost = (quiet - noisy).strong
    confirm((ahead.strong > 0) & (ahead.false < 0), "likelihood is ahead at every point")
    confirm(lost["lasso"] > lost["likelihood"], "noise costs the lasso more")
    low, high = (level.xs("pairs", level="design") - level.xs("singles", level="design") for level in (quiet, noisy))
    confirm(low.false["lasso"] <= -3, "at the lowest noise the extra rows rid the lasso of many false terms")
    confirm(quiet.false["likelihood"] == 0, "at the lowest noise likelihood has no false terms")
    confirm(abs(high.strong["likelihood"]) < 0.5, "at the highest noise likelihood has no need of the extra rows")
    confirm(high.false["lasso"] >= 0, "at the highest noise the extra rows rid the lasso of no false terms")

# %% [markdown]
# ## Key points
#
# - Runs that differ only in their seed show how much of a score is chance. Judge every difference against that spread.
# - The worth of a larger design depends on the noise and on the method, so vary the settings together.
# - Averaging over a setting hides what it does. Average over seeds alone.
#
# ## Limits
#
# Every run simulates the same six-gene network, from the very model that is fitted, and `likelihood` was developed on
# that network. The band of a few seeds understates the range that more would show, and one seed has no band at all. To
# add seeds to a sweep, extend its grid and run it again: finished points are not redone.
#
# ## Further reading
#
# - Steegen and colleagues (2016) argue for reporting a result under every reasonable choice of analysis, as a sweep
#   does.
#
# The full reference is in [the bibliography](00_overview.ipynb#Bibliography).

# %% [markdown]
# ## Exercises
#
# **1. Derive.** Two designs are each run on $n$ independent seeds, and the score of one run has the standard deviation
# $\sigma$. Find the standard error of the difference between their means. How large must $n$ be for a true difference
# $\delta$ to equal two standard errors? Evaluate that for $\sigma = 1$ term and $\delta = 0.5$.

# %% [markdown] tags=["solution"]
# <details><summary>Solution</summary>
#
# Each mean has the variance $\sigma^2/n$. Variances of independent quantities add, so the difference has the standard
# error $\sigma\sqrt{2/n}$. Setting $\delta = 2\sigma\sqrt{2/n}$ gives $n = 8\sigma^2/\delta^2$, which is 32 seeds for
# each design. Halving the difference that you want to see takes four times as many. Even then, the measured difference
# would pass two standard errors in only half of such sweeps.
#
# </details>

# %% [markdown]
# **2. Write.** How much of the variation in a score goes with one setting? Replace each score by the mean of all the
# runs that share its label, and divide the variance of the result by the variance of the scores. Both arguments are
# lists, with one entry for each run.


# %% tags=["exercise"]
def share_explained(values, labels):
    """The share of the variance of `values` that lies between the groups named by `labels`."""


check = Check(
    (([1, 1, 3, 3], ["a", "a", "b", "b"]), 1.0, "Define both variances alike: numpy divides by n, pandas by n - 1."),
    (([1, 5, 3, 7], ["a", "b", "a", "b"]), 0.8, "Compare variances, not standard deviations."),
    (([0, 1, 2, 5], ["a", "a", "a", "b"]), 6 / 7, "A group's mean counts once for each run in the group."),
)
check(share_explained)


# %% tags=["solution"] jupyter={"source_hidden": true}
def solution(values, labels):
    values, labels = np.array(values), np.array(labels)
    return np.var([values[labels == label].mean() for label in labels]) / np.var(values)


assert check.passes(solution)

# %% [markdown]
# **3. Experiment.** You can afford one improvement: a quieter assay, a larger design or a better method. Predict which
# matters most. Then apply your `share_explained` to the columns `strong` and `false` of `runs`, with each of `settings`
# and the seed as labels. Why do the shares not add up to 1?

# %% tags=["solution"] jupyter={"source_hidden": true}
varying = [score for score in ("strong", "false") if runs[score].nunique() > 1]
factors = [*settings, "seed"]
shares = pd.DataFrame({score: [solution(runs[score], runs[name]) for name in factors] for score in varying}, factors)
if not results_path:
    confirm(shares.loc["method"] > 0.5, "the method explains over half of the variation")
    confirm(shares.loc["noise"] > shares.loc["design"], "the noise explains more than the design")
    confirm(shares.false["design"] < 0.02, "the design explains next to none of the false terms")
    confirm(shares.sum() < 0.95, "the shares do not add up to 1")
fold(shares.round(2))

# %% [markdown] tags=["solution"]
# <details><summary>Interpretation</summary>
#
# In the notebook's own grid the method explains over half of the variation, and the noise more than the design. A
# better analysis is worth most here, and it costs no bench time. The shares depend on the grid: a wider range of noise
# would give the noise more.
#
# What is left over belongs to chance, and to *interactions*, in which the effect of one setting depends on another. The
# design is an example. It explains next to none of the false terms, because its effects on the lasso at low and at high
# noise nearly cancel.
#
# </details>

# %% [markdown]
# Next: [15 A real experiment](15_a_real_experiment.ipynb).
