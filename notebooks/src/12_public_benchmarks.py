# ---
# jupyter:
#   kernelspec:
#     display_name: Python 3
#     language: python
#     name: python3
# ---

# %% [markdown]
# # On other people's data, the noise-aware method leads but does not solve the problem
#
# So far every table came from the very model that we fit. **What happens when it does not?**
#
# We use two public sets. DREAM4 (Marbach et al., *PNAS* 107:6286, 2010) was simulated by others, with steeper
# responses and other noise than ours. The SOS data (Gardner et al., *Science* 301:102, 2003) are qPCR measurements
# of nine *E. coli* genes.
#
# You will learn how rankings of edges are scored, how far simple baselines get, and when data are too few to
# decide.
#
# The data are read from the folder named by `GRNLIB_DATA`, or downloaded once and checked against pinned checksums.

# %% tags=["parameters"]
dream_sizes = [10, 100]
seed = 0
output_dir = "output"

# %%
import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
import seaborn as sns

import grnlib
from grnlib import plots
from grnlib.benchmarks import baselines, public
from grnlib.evaluation import average_precision
from grnlib.files import save_table
from grnlib.simulate import settle

plots.use_style()


# %% [markdown]
# ## The contestants
#
# Each method scores every ordered pair of genes from the wild type, the knockouts and the knockdowns. Ours run with
# their defaults.
#
# - The **Z-score** asks how unusually a target moves when a regulator is knocked out.
# - The **random forest**, as in GENIE3, asks how useful a regulator is for predicting the target.
# - **Chance** gives every pair the same score.


# %%
def contest(table):
    fits = {"likelihood": grnlib.likelihood(table, folds=0), "lasso": grnlib.lasso(table)}
    scores = {method: public.score_matrix(fit.edges(), table.genes) for method, fit in fits.items()}
    scores["Z-score"] = baselines.knockout_z_scores(table)
    scores["random forest"] = baselines.random_forest(table, seed)
    return fits, scores | {"chance": np.zeros((len(table.genes),) * 2)}


# %% [markdown]
# **Average precision** goes down the ranking and averages the precision at each true edge. Tied pairs enter as one
# block, so chance scores exactly the share of pairs that are edges.


# %%
def precision(gold, scores):
    pairs = ~np.eye(len(gold), dtype=bool)
    return average_precision(gold[pairs], scores[pairs])


data = {(size, number): public.dream4(size, number) for size in dream_sizes for number in range(1, 6)}
results = {key: contest(benchmark.table) for key, benchmark in data.items()}
rows = [
    (*key, name, precision(data[key].gold, s)) for key, (_, scores) in results.items() for name, s in scores.items()
]
ranking = pd.DataFrame(rows, columns=["size", "network", "method", "average precision"])
save_table(ranking, output_dir, "12_dream4_edges")
ranking.pivot_table("average precision", "size", "method", sort=False).round(3)

# %%
fig, axes = plt.subplots(1, len(dream_sizes), figsize=(10, 3.2), sharey=True, squeeze=False)
for ax, (size, own) in zip(axes.flat, ranking.groupby("size")):
    sns.barplot(own, x="average precision", y="method", color="#CFE3F0", errorbar=None, ax=ax)
    sns.stripplot(own, x="average precision", y="method", jitter=False, ax=ax)
    ax.set(title=f"DREAM4, {size} genes (dots: the five networks)", xlim=(0, 1), ylabel="")
plots.save_figure(fig, output_dir, "12_dream4")


# %% [markdown]
# Networks differ from each other by as much as the better methods do, so five of them settle only large
# differences.
#
# ## Predicting double knockouts
#
# A ranking cannot predict, but a model can. DREAM4 also gives the noiseless outcome of double knockouts that are
# not in the data. The baseline adds the two single-knockout changes. We report the squared error over the genes
# that were not knocked out, and count any simulation that fails to settle.


# %%
def prediction_errors(key):
    benchmark, free = data[key], ~data[key].doubles.held()
    guesses = {name: settle(fit.network, benchmark.doubles.levels, free) for name, fit in results[key][0].items()}
    guesses["additive"] = baselines.additive_prediction(benchmark.table, benchmark.doubles)
    for name, guess in guesses.items():
        yield *key, name, np.nanmean((guess - benchmark.answers)[free] ** 2), np.isnan(guess[:, 0]).sum()


columns = ["size", "network", "method", "squared error", "unsettled"]
errors = pd.DataFrame([row for key in data for row in prediction_errors(key)], columns=columns)
save_table(errors, output_dir, "12_dream4_double_knockouts")
errors.groupby(["size", "method"], sort=False).agg({"squared error": "mean", "unsettled": "sum"}).round(4)

# %% [markdown]
# With 100 genes, adding two noisy rows adds their noise to every gene, and a sparse model avoids that. With 10
# genes there are only 21 rows. One wrongly chosen regulator then spoils a whole prediction, and adding is hard to
# beat.
#
# ## Nine rows from a real bench
#
# Each SOS gene was overexpressed once. We read the values as perturbed over control, minus one, which we could not
# confirm against the original paper. The reference network has no directions, and 24 of its 36 pairs are edges.
#
# To see what luck alone can score, we also rank the pairs at random many times.

# %%
sos = public.sos()
fits, scores = contest(sos.table)
rng = np.random.default_rng(seed)
luck = np.array([precision(sos.gold, rng.random(sos.gold.shape)) for _ in range(1000)])

outcome = pd.DataFrame({"average precision": {name: precision(sos.gold, s) for name, s in scores.items()}})
outcome["share of random rankings as good"] = [np.mean(luck >= score) for score in outcome["average precision"]]
save_table(outcome.rename_axis("method").reset_index(), output_dir, "12_sos")
print(f"95% of random rankings score between {np.quantile(luck, 0.025):.2f} and {np.quantile(luck, 0.975):.2f}.")
outcome.round(3)

# %% [markdown]
# The range of luck is wide, and several methods were tried, so these data cannot rank them. The fit says as much.

# %%
print(*fits["likelihood"].warnings(), sep="\n")

# %% [markdown]
# ## What we found
#
# The noise-aware method carries over to a simulator that it does not match, and the paper's lasso does not. Many
# edges stay out of reach, since a regulator that is off in the wild type shows nothing when it is knocked out.
#
# DREAM4 was consulted while `likelihood` was developed: its counting noise and its checks on mirrored genes came
# from failures here. All networks share one setting, but expect somewhat lower scores on new benchmarks.
#
# ## Exercises
#
# **1.** Among the edges that `likelihood` selects on DREAM4, what share is true, for low and for high support? Is
# the support a probability here?

# %% tags=["solution"] jupyter={"source_hidden": true, "outputs_hidden": true}
edges = []
for key, (fits, _) in results.items():
    gold = pd.DataFrame(data[key].gold, data[key].table.genes, data[key].table.genes).stack().rename("true")
    edges.append(fits["likelihood"].edges().join(gold, on=["regulator", "target"]).query("selected"))
edges = pd.concat(edges)
edges.groupby(pd.cut(edges.support, [0, 0.9, 0.999, 1]), observed=True).true.agg(["size", "mean"]).round(2)

# %% [markdown]
# <details><summary>Interpretation</summary>
#
# Higher support does mean more often true, but the numbers are too confident. Support weighs models of our form
# against each other, and cannot allow for the truth being of another form. Use it to rank.
#
# </details>

# %% [markdown]
# **2.** How many of the false edges among the Z-score's top picks are real two-step paths? Why does a model do
# better?

# %% tags=["solution"] jupyter={"source_hidden": true, "outputs_hidden": true}
benchmark, z = data[dream_sizes[-1], 1], results[dream_sizes[-1], 1][1]["Z-score"].copy()
np.fill_diagonal(z, 0)
wrong = (z >= np.sort(z, axis=None)[-int(benchmark.gold.sum())]) & (benchmark.gold == 0)
two_steps = benchmark.gold @ benchmark.gold > 0
print(
    f"{two_steps[wrong].mean():.0%} of its false picks are two-step paths, against {two_steps.mean():.0%} of all pairs."
)

# %% [markdown]
# <details><summary>Interpretation</summary>
#
# Far more than chance. A knockout moves everything downstream, and the Z-score cannot tell direct from indirect. A
# model can explain the indirect target through the go-between's measured level.
#
# </details>

# %% [markdown]
# Next: [13 The virtual lab](13_virtual_lab.ipynb).
