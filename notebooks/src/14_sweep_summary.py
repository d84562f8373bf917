# ---
# jupyter:
#   kernelspec:
#     display_name: Python 3
#     language: python
#     name: python3
# ---

# %% [markdown]
# # A sweep says which experiments you need
#
# One fit is an anecdote. A **sweep** repeats a simulated study over a grid of settings, with many draws of the noise at
# each. **How does recovery change with noise, design and method, and which design is the cheapest that is good
# enough?**
#
# `grnlib sweep GRID.yml --out DIR` runs such a grid, and then this notebook on its results. The manual's page on
# simulated studies describes the grid file.

# %% [markdown] tags=["lesson"]
# Run alone, the notebook makes a sweep of its own, to answer the question that follows every pilot experiment: what
# should the real one be? We fit a model to the pilot, treat that model as the truth, and try designs on it.
#
# You will learn:
# - to read recovery against noise and design, with the spread over seeds in view;
# - to estimate the chance that a design finds an edge, and how uncertain that estimate is;
# - to turn a pilot experiment into a plan.

# %% tags=["parameters"]
results_path = ""  # the results.csv of a sweep; the next three are used only without one
network = ""  # your model.json, or any model of lesson 17; by default, a fit to the template of lesson 11
noises = [0.02, 0.05, 0.1, 0.2]
seeds = 16
output_dir = "output"

# %%
import json
from pathlib import Path

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd

from grnlib import plots
from grnlib.batch.parameters import parse_parameters
from grnlib.files import save_table
from grnlib.plots.style import literal
from grnlib.study import cheapest_designs, edge_power

parse_parameters(globals())  # papermill can pass a list or "false" as text
plots.use_style()

# %% tags=["lesson"]
from itertools import product

import grnlib
from grnlib.files import bundled
from grnlib.lesson import Check, confirm, fold

# %% [markdown] tags=["lesson"]
# ## From a pilot to a sweep
#
# Our pilot is the template table of [lesson 11](11_your_own_data.ipynb), which has five genes. A `Study` simulates
# experiments on its fitted model. We try two designs. `singles` is a control, and a knockdown and an overexpression of
# each gene. `pairs` adds the overexpression of each gene together with the knockdown of each other one.
#
# Both methods get both designs at every level of noise. At 10% noise, `likelihood` also gets them in two, four
# and eight replicates. The *seed* of a run picks its random noise.

# %% tags=["lesson"]
own_example = not (results_path or network)
if not results_path:
    pilot = network or grnlib.fit(grnlib.read_table(bundled("data", "template.csv")), folds=0)
    truth, middle = grnlib.Study.of(pilot), sorted(noises)[len(noises) // 2]
    grid = [*product(["likelihood", "lasso"], noises, [1]), *product(["likelihood"], [middle], [2, 4, 8])]
    scores, tables = [], []
    for design, (method, noise, replicates) in product(["singles", "pairs"], grid):
        study = truth.with_design(design, replicates).with_noise(noise)
        for seed in range(seeds):
            learned = study.learn(method, seed, cv_error="level", cv_rule="one_se")
            point = {"method": method, "design": design, "noise": noise, "replicates": replicates, "seed": seed}
            point["samples"] = len(study.exact)
            scores.append(point | study.score(learned))
            tables.append(pd.DataFrame(point | dict(study.edges(learned))))
    runs, edges = pd.DataFrame(scores), pd.concat(tables, ignore_index=True)

# %% [markdown]
# ## The runs
#
# Each run is one simulated study. We average only over runs that differ in nothing but the seed. The table gives the
# mean of each score, and its standard deviation between runs.
#
# | score | meaning |
# |---|---|
# | `edge_f1` | 1 if the selected edges are exactly the true ones; it falls with each missed or false edge |
# | `average_precision` | 1 if the method ranks every true edge above every false one |
# | `wrong_signs` | the number of true edges that were selected with the opposite sign |
# | `strong`, `false` | the number of true terms with $c \ge 0.005$ that were found, and the number of false terms |
#
# A score is blank where the method or the true model does not allow it.

# %%
if results_path:
    names = dict.fromkeys(["network", "design", "method", "regulator", "target"], str)
    options = {"dtype": names, "keep_default_na": False, "na_values": [""], "low_memory": False}
    runs, edges_path = pd.read_csv(results_path, **options), Path(results_path).with_name("edges.csv")
    edges = pd.read_csv(edges_path, **options) if edges_path.exists() else pd.DataFrame()
    if (record := Path(results_path).with_name("run.json")).exists():
        for note in json.loads(record.read_text()).get("warnings", []):
            print("Warning:", note)
failed = runs.get("error", pd.Series(index=runs.index)).notna()
print(f"{len(runs)} runs, of which {failed.sum()} failed and are left out")
runs = runs[~failed]

# %%
choices = runs.filter(["noise_model", "cv_error", "cv_rule", "self_regulation", "refit"])
networks = runs.get("network", pd.Series("", runs.index))
varied = [name for name in choices if runs.groupby(networks)[name].nunique().max() > 1]
# The usual threshold depends on the method and the noise, so it is a setting only if it varies beyond that.
if "threshold" in runs and runs.groupby(["method", "noise"]).threshold.nunique().max() > 1:
    varied.append("threshold")
# A figure has room for a file's name, and seldom for its path.
short = {name: Path(name).name[-30:] for name in networks.unique()}
short = short if len(set(short.values())) == len(short) else {name: name for name in short}
places = ["network"] if networks.nunique() > 1 else []
settings = [*places, *runs.filter(["method", "design", "noise", "replicates"]), *varied]
columns = list(
    runs.filter(["edge_f1", "average_precision", "wrong_signs", "strong", "false"]).dropna(axis=1, how="all")
)
summary = runs.groupby(settings, dropna=False)[columns].agg(["mean", "std"])
save_table(summary.set_axis(summary.columns.map("_".join), axis=1).reset_index(), output_dir, "14_summary")
summary.round(2)

# %% [markdown]
# ## Recovery against noise
#
# Each point is a mean over the seeds, with the fewest replicates. Its bar is one standard deviation to either side, and
# shows how far a single run can stray.


# %%
def fewest_replicates(frame):
    return frame[frame.replicates == frame.replicates.min()] if "replicates" in frame else frame


def curves(frame):
    """Split rows into curves that differ in neither method, design nor any further setting."""
    keys = ["method", "design", *varied]
    for number, values in enumerate(runs[keys].drop_duplicates().itertuples(index=False)):
        own = frame.merge(pd.DataFrame([values]))
        label = ", ".join([*values[:2], *(f"{key} {value}" for key, value in zip(varied, values[2:]))])
        if len(own):
            yield own, {"label": literal(label), "color": f"C{number}", "marker": "os^Dv"[number % 5], "ms": 4}


def add_legend(fig):
    entries = {label: handle for ax in fig.axes for handle, label in zip(*ax.get_legend_handles_labels())}
    fig.legend(entries.values(), entries, loc="outside lower center", ncols=1 if len(varied) > 1 else 2)


# %% alt="Edge F1 and average precision against noise from 2% to 20%, for two methods and two designs. Likelihood with pairs is best throughout, and every curve falls as the noise grows."
shown = [score for score in ("edge_f1", "average_precision") if score in columns]
size = (9, 1.2 + 2.8 * networks.nunique())
fig, axes = plt.subplots(networks.nunique(), len(shown) or 1, figsize=size, sharey=True, squeeze=False)
for row, (name, of_network) in zip(axes, fewest_replicates(runs).groupby(networks, sort=False)):
    for ax, score in zip(row, shown):
        for number, (own, style) in enumerate(curves(of_network.dropna(subset=score))):
            spread = own.groupby("noise")[score].agg(["mean", "std"])
            across = list(spread.index) if runs.noise.nunique() > 1 else [number]
            ax.errorbar(across, *spread.to_numpy().T, elinewidth=0.7, capsize=2, **style)
        ax.set(xlabel="noise", title=literal(f"{short[name]}: {score}" if places else score), ylim=(0, 1.05))
        if runs.noise.nunique() == 1:
            ax.set(xticks=[], xmargin=0.3, xlabel=f"at a noise of {runs.noise.max():g}")
add_legend(fig)
plots.save_figure(fig, output_dir, "14_sweep")

# %% [markdown] tags=["lesson"]
# `likelihood` with `pairs` does best at every level of noise. With `singles` it loses much more to noise, and at 20%
# its F1 is below the lasso's. The lasso's F1 hardly changes, but that is no virtue. Ten of the twenty possible edges
# are true here, so a method that selected all twenty would score 0.67. The lasso is not far from doing that.

# %% tags=["lesson"]
if own_example:
    f1 = fewest_replicates(runs).pivot_table("edge_f1", "noise", ["method", "design"])
    falls = f1.iloc[0] - f1.iloc[-1]
    confirm(f1["likelihood", "pairs"] == f1.max(axis=1), "likelihood with pairs does best at every level of noise")
    confirm(falls.idxmax() == ("likelihood", "singles"), "likelihood with singles loses most to noise")
    confirm(f1["likelihood", "singles"].iloc[-1] < f1["lasso"].iloc[-1], "at 20% it is below the lasso")
    confirm(falls["lasso"] < 0.15, "the lasso's F1 hardly changes")
    confirm((truth.true_edges != 0).mean() == 0.5, "half of the possible edges are true")

# %% [markdown]
# ## The chance of finding each edge
#
# A mean score hides which edges are missed. The **power** of a design for an edge is the chance that the method selects
# that edge. We estimate it by the share of seeds in which it does. That share is uncertain itself, so it comes with a
# 95% interval (Wilson, 1927), which more seeds would narrow. Methods that only rank edges select none, and are left
# out. The first figure's legend also says how many of the possible false edges a run selects.

# %%
power = edge_power(edges) if len(edges) else pd.DataFrame()
if len(power):
    save_table(power, output_dir, "14_power")
    where = power.network.map(short) + ": " if places else ""
    power["edge"] = (where + power.regulator + " → " + power.target).map(literal)
    mean_chance = power.groupby([*places, "edge"]).chance.mean().sort_values().reset_index()
    by_chance = pd.Index(mean_chance.groupby(places).head(4).edge if places else mean_chance.edge[:12])
    hardest = power[power.edge.isin(by_chance)]
    # The figures that need one level of noise take the one with the most settings, or else the middle one.
    counts = power.groupby("noise").size()
    fullest = counts.index[counts == counts.max()]
    focus = fullest[len(fullest) // 2]
    print(f"The figures show {len(by_chance)} of the {len(mean_chance)} true edges, with the hardest to find first.")
    print("The table 14_power.csv has them all. The dotted line is a chance of 80%.")
else:
    print("There is no true edge that a method could have selected, so there is no power to estimate.")


# %%
def draw_power(frame, setting, title):
    """Draw the chance against a setting, with a panel for each edge."""
    listed = [edge for edge in by_chance if edge in set(frame.edge)]
    across = min(len(listed), 5 if len(listed) <= 10 else 4)
    down = -(-len(listed) // across)
    fig = plt.figure(figsize=(max(6, 2.2 * across), 1.8 * down + 1.5))
    for number, edge in enumerate(listed):
        ax = fig.add_subplot(down, across, number + 1, title=edge, ylim=(-0.05, 1.05), yticks=[0, 0.5, 1])
        for own, style in curves(frame[frame.edge == edge].sort_values(setting)):
            bars = [own.chance - own.low, own.high - own.chance]
            ax.errorbar(list(own[setting]), list(own.chance), np.array(bars), elinewidth=0.7, capsize=2, **style)
        ax.axhline(0.8, color="grey", ls=":")
        ax.set(xlabel=setting, ylabel="" if number % across else "chance")
        ax.locator_params("x", integer=setting == "replicates")
    fig.suptitle(title)
    add_legend(fig)
    plots.save_figure(fig, output_dir, f"14_power_{setting}")


# %% alt="The chance of finding each of ten edges under two designs and two methods at 10% noise, with intervals. Likelihood with singles finds five edges reliably and seldom finds the others. The lasso finds nearly all, along with about eight false edges in a run."
if len(power):
    fig, ax = plt.subplots(figsize=(7, 2 + 0.4 * len(by_chance)))
    drawn = list(curves(fewest_replicates(hardest[hardest.noise == focus])))
    for number, (own, style) in enumerate(drawn):
        heights = by_chance.get_indexer(own.edge) + 0.7 * ((number + 0.5) / len(drawn) - 0.5)
        bars = np.array([own.chance - own.low, own.high - own.chance])
        style["label"] += "" if places else f" (false: {own.false_edges.mean():.1f} of {own.false_pairs.max():.0f})"
        ax.errorbar(list(own.chance), heights, xerr=bars, lw=0.7, ls="", **style)
    ax.axvline(0.8, color="grey", ls=":")
    ax.set_yticks(range(len(by_chance)), by_chance)
    ax.set(xlabel="chance of being found", xlim=(-0.03, 1.03), title=f"By design, at a noise of {focus:g}")
    ax.invert_yaxis()
    add_legend(fig)
    plots.save_figure(fig, output_dir, "14_power_design")

# %% alt="A panel for each edge, with the chance of finding it against noise. Under likelihood the chances of the five hardest edges fall steeply as the noise grows, and pairs stays above singles."
if len(power) and power.noise.nunique() > 1:
    draw_power(fewest_replicates(hardest), "noise", "By noise, with the fewest replicates")

# %% alt="A panel for each edge, with the chance of finding it against one to eight replicates at 10% noise. With pairs every edge passes 80% by eight replicates. With singles several stay low."
if len(power) and power.replicates.nunique() > 1:
    draw_power(hardest[hardest.noise == focus], "replicates", f"By replicates, at a noise of {focus:g}")

# %% [markdown] tags=["lesson"]
# Edges are not equally hard. At 10% noise, `likelihood` finds five of the ten nearly every time, even from the 11
# samples of `singles`. The other five need more, and *what* is added matters. Replicates of `singles` bring in two of
# them. The three hardest stay below 80% even with eight replicates, which is 88 samples. One run of `pairs`, with 31
# samples, finds each of those three about as often or more often. Four of the five hard edges point at G4, and a gene
# with many regulators needs experiments that move several of them at once.

# %% tags=["lesson"]
if own_example:
    own = power[(power.method == "likelihood") & (power.noise == focus)]
    table = own.pivot(index="edge", columns=["design", "replicates"], values="chance").loc[by_chance]
    once, most, paired = table["singles", 1], table["singles"].iloc[:, -1], table["pairs", 1]
    confirm((once >= 0.8).sum() == 5 and (most >= 0.8).sum() == 7, "singles finds five edges, and seven in replicate")
    confirm((paired > most - 0.1)[most < 0.8], "one run of pairs finds the three hardest about as often or more often")
    confirm(once.index[once < 0.8].str.endswith("G4").sum() == 4, "four of the five hard edges point at G4")

# %% [markdown]
# ## The cheapest design that reaches 80%
#
# We count the cost of a design in samples, and call it good enough if *each* true edge has a chance of at least 80%.
# That is not an 80% chance of finding all of them at once. Each row below names the cheapest such design among those
# that were tried, and the edge that it is least likely to find. Where `reached` is False, no design was good enough,
# and the row shows the one that came nearest.
#
# If `low` is below 0.8, the seeds are too few to be sure of the choice. Look at the false edges too. The last column
# gives their mean number in a run, out of all that are possible. A method that selects every edge has perfect power and
# is useless.

# %%
cheapest = pd.DataFrame()
if len(power):
    cheapest = cheapest_designs(power)
    save_table(cheapest.drop(columns="edge"), output_dir, "14_cheapest")
    if (cheapest.false_edges > cheapest.false_pairs / 2).any():
        print("Warning: where a method selects over half of the possible false edges, its power means little.")
    cheapest["hardest edge"] = cheapest.edge.where(cheapest.chance < 1, "")
    cheapest["false edges"] = [f"{own.false_edges:.1f} of {own.false_pairs:.0f}" for own in cheapest.itertuples()]
    cheapest = cheapest.set_index([*places, "method", *varied, "noise"]).sort_index()
cheapest.filter(
    ["reached", "design", "replicates", "samples", "hardest edge", "chance", "low", "high", "false edges"]
).round(2)

# %% [markdown] tags=["lesson"]
# At 10% noise, `likelihood` needs `pairs` in eight replicates to give every edge its 80%. At 2% noise, one run of
# `pairs` is enough, so a better assay is worth many samples. At 5% and 20% we tried no replicates, and a False there
# means only that the grid was too small.
#
# The lasso seems to get by with far fewer samples. But it also selects about eight of the ten possible false edges in
# each run, so its power tells us next to nothing. **Never read power without the false positives beside it.**

# %% tags=["lesson"]
if own_example:
    plans = cheapest.loc["likelihood"]
    confirm(list(plans.reached) == [True, False, True, False], "a design is good enough at 2% and at 10%")
    confirm(list(plans[plans.reached].samples) == [31, 248], "pairs is needed once at 2%, and eight times at 10%")
    confirm(abs(cheapest.loc["lasso"].false_edges - 8) < 1, "the lasso selects about eight false edges")

# %% [markdown]
# ## Key points
#
# - Runs that differ only in their seed show how much of a score is chance. Judge every difference against that spread.
# - Power belongs to an edge, a design and a method together. Read it beside the number of false edges.
# - More replicates and more kinds of experiment are not the same. Some edges gain far more from the second.
# - A model fitted to a pilot lets you try designs before you pay for them.
#
# ## Limits
#
# The plan is only as good as the model that stands in for the truth. That model lacks the edges that the pilot missed,
# so the plan says nothing about them. It also has exactly the form that we fit, which makes the chances too high if the
# real cell does not ([lesson 17](17_another_network.ipynb)). Choosing the cheapest of many designs favours one that was
# lucky, so confirm the choice with more seeds. To add seeds to a sweep, extend its grid and run it again. Finished runs
# are not repeated.
#
# ## Further reading
#
# - Steegen and colleagues (2016) argue for reporting a result under every reasonable choice of analysis, as a sweep
#   does.
# - Wilson (1927) gives the interval.
#
# Full references are in [the bibliography](00_overview.ipynb#Bibliography).

# %% [markdown]
# ## Exercises
#
# **1. Derive.** Wilson's interval holds every chance $p$ with $(k/n - p)^2 \le z^2 p(1-p)/n$, where $k$ of $n$ seeds
# found the edge and $z = 1.96$. Suppose that every seed found it. What is the lower limit? How many seeds does it take
# before that limit can reach 80%?

# %% [markdown] tags=["solution"]
# <details><summary>Solution</summary>
#
# With $k = n$ the condition is $(1 - p)^2 \le z^2 p(1-p)/n$. Dividing by $1 - p$ and solving gives $p \ge n/(n + z^2)$.
# That reaches 0.8 at $n = 4z^2 = 15.4$. So sixteen seeds are the fewest whose interval can lie wholly above 80%, and
# then only if the edge is found in all of them. This is why the notebook uses sixteen. A plan that you will pay for
# deserves a hundred.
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
# matters most. Then take `fewest_replicates(runs)`, and apply your `share_explained` to its columns `edge_f1` and
# `false`, with the noise, the design and the method as labels. Does the answer depend on the score?

# %% tags=["solution"] jupyter={"source_hidden": true}
single, factors = fewest_replicates(runs), ["noise", "design", "method"]
varying = [score for score in single.filter(["edge_f1", "false"]) if single[score].nunique() > 1]
shares = pd.DataFrame({own: [solution(single[own], single[name]) for name in factors] for own in varying}, factors)
if own_example:
    confirm(shares.edge_f1.idxmax() == "noise", "the noise explains most of the edge F1")
    confirm(shares.false["method"] > 0.8, "the method explains nearly all of the false terms")
    confirm(shares.edge_f1.sum() < 0.9, "the shares do not add up to 1")
fold(shares.round(2))

# %% [markdown] tags=["solution"]
# <details><summary>Interpretation</summary>
#
# It does. In the notebook's own grid, the noise matters most for the edge F1, while the method decides nearly
# everything about the false terms. The shares also depend on the grid, since a narrower range of noise would give the
# noise less.
#
# The shares do not add up to 1. What is left over belongs to chance, and to *interactions*, in which the effect of one
# setting depends on another. For example, noise costs `likelihood` much more of its F1 than it costs the lasso.
#
# </details>

# %% [markdown]
# Next: [15 A real experiment](15_a_real_experiment.ipynb).
