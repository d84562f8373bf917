# ---
# jupyter:
#   kernelspec:
#     display_name: Python 3
#     language: python
#     name: python3
# ---

# %% [markdown]
# # The problem's structure makes a cluster unnecessary
#
# With 100 genes, each equation has over 10,000 unknowns. The paper needed a few hours on a cluster for that. **Can
# the same problem be solved exactly on a laptop?**
#
# You will learn:
# - which three features of the problem a general solver cannot use;
# - how to compare solvers fairly, at equal objective;
# - how time, memory and recovery change with the size of the network.
#
# This notebook is the project's benchmark. Times depend on the machine, so read the ratios. With `full_size`, the
# solvers race on 100 genes and a 1,000-gene network is added, which takes about half an hour.

# %% tags=["parameters"]
sizes = [10, 30, 100]  # genes in the random networks
full_size = False
noise = 0.01
seed = 1000
output_dir = "output"

# %%
import matplotlib.pyplot as plt
import numpy as np
import pandas as pd

import grnlib
from grnlib import esc, plots, synthetic
from grnlib.benchmarks.speed import race_solvers, time_command, timed
from grnlib.benchmarks.study import usual_threshold
from grnlib.evaluation import recovery
from grnlib.files import save_table

plots.use_style()

# %% [markdown]
# ## Three shortcuts
#
# **The constraints are simple.** Write $b = u$ and $c = u + v$. Then $0 \le b \le c$ becomes $u, v \ge 0$, and the
# penalty is the linear function $2u + v$.
#
# **The solution is sparse.** So we solve exactly on a small working set of columns, add those that violate
# optimality, and repeat. Each $\lambda$ starts from the solution before.
#
# **The matrix is never needed.** Checking optimality takes the product of the residual $r$ with every pair term,
# and those are simply the entries of $X^\top \mathrm{diag}(r)\,X$.

# %%
race_genes = 100 if full_size else min(max(sizes), 30)
table = synthetic.random_table(synthetic.random_network(race_genes, seed), noise, seed)
X, r = table.levels, np.random.default_rng(seed).standard_normal(len(table))

first, second = np.triu_indices(race_genes, 1)
assert np.allclose((X.T * r @ X)[first, second], r @ (X[:, first] * X[:, second]))

# %% [markdown]
# ## One gene, three solvers
#
# All three solve the same ten problems on one thread. scikit-learn's `lars_path` handles the squared loss, whose
# path passes through the same solutions, and is told where to stop. `excess` is how far a solver's objective lies
# above the best found.

# %%
penalties = np.geomspace(10, 0.01, 10)
race = race_solvers(table, "G1", synthetic.DECAY, penalties)
race["times slower"] = race.seconds / race.seconds["grnlib"]
save_table(race.rename_axis("solver").reset_index(), output_dir, "08_solvers")
race.map("{:.3g}".format).rename_axis(columns=f"{race_genes} genes")

# %% [markdown]
# The lead grows with the size of the problem. Even at six genes it is the difference between waiting and moving a
# slider.

# %%
stem_cells = esc.table("pairs", noise, seed)
fast, _ = timed(lambda: grnlib.lasso(stem_cells, **esc.GIVEN), repeats=3)
slow, _ = timed(lambda: grnlib.lasso(stem_cells, solver="cvxpy", **esc.GIVEN))
print(f"The cross-validated ESC fit takes {fast:.2f} s, and {slow / fast:.0f} times as long through cvxpy.")


# %% [markdown]
# ## Whole networks
#
# Now the paper's scaling experiment. It does not describe its network, so we draw random ones: one to three terms
# per gene, a third of them pairs, with every single perturbation and two random doubles per gene.
#
# We time the real `grnlib fit` command on all cores, from reading the file to writing the report. Memory is summed
# over its processes. `likelihood`, the subject of the next notebook, runs beside the lasso.


# %%
def benchmark(genes, regulators):
    truth = synthetic.random_network(genes, seed, regulators)
    table = synthetic.random_table(truth, noise, seed)
    for method in ["lasso", "likelihood"] if genes == regulators else ["lasso"]:
        seconds, memory, fit = time_command(table, method, synthetic.DECAY, truth.genes[:regulators])
        scores = recovery(truth, fit.network.thresholded(usual_threshold(method, noise)))
        yield genes, method, seconds, memory, scores["term_f1"], scores["edge_f1"]


# %%
shapes = [(size, size) for size in sorted({*sizes, race_genes})] + [(1000, 100)] * full_size
rows = [row for shape in shapes for row in benchmark(*shape)]
runs = pd.DataFrame(rows, columns=["genes", "method", "seconds", "peak GB", "term F1", "edge F1"])
save_table(runs, output_dir, "08_networks")
runs.round(2)

# %%
fig, axes = plt.subplots(1, 3, figsize=(10.5, 3.3))
for ax, column in zip(axes, ["seconds", "peak GB", "edge F1"]):
    for method, own in runs.groupby("method"):
        ax.semilogx(own.genes, own[column], "o-", label=method)
    ax.set(xlabel="genes", title=column, ylim=(0, None))
    ax.set_xticks(runs.genes.unique(), runs.genes.unique())
    ax.minorticks_off()
axes[0].legend()
plots.save_figure(fig, output_dir, "08_scaling")

# %% [markdown]
# For small networks the time is mostly start-up. A useful yardstick is how long cvxpy takes for *one* gene at *one*
# penalty, against the whole cross-validated network.

# %%
whole = runs.query("method == 'lasso'").set_index("genes").seconds
one_solve = race.seconds["cvxpy"] / len(penalties)
print(f"At {race_genes} genes: one cvxpy solve {one_solve:.1f} s, the whole network {whole[race_genes]:.1f} s.")
if full_size:
    print(f"1,000 genes take {whole[1000] / whole[100]:.1f} times as long as 100.")

# %% [markdown]
# ## What we found
#
# The paper's problem needs no cluster, and the fast solver gives up nothing: every solution carries a duality gap
# that proves it optimal. For thousands of genes, list the candidate regulators with `--regulators`, and use
# `--scheduler` for more machines.
#
# **Against the paper.** It reports that its 100-gene run worked, without a score. Solved exactly, the lasso selects
# many false terms at this size. Speed does not mend that; the next notebook does.
#
# ## Exercises
#
# **1.** How large would one gene's matrix be for 100, 1,000 and 20,000 genes, with four rows per gene? And with
# only 100 candidate regulators?

# %% tags=["solution"] jupyter={"source_hidden": true, "outputs_hidden": true}
genes = pd.Series([100, 1000, 20_000], [100, 1000, 20_000], dtype=float)
gigabytes = {
    "all genes": 8e-9 * 4 * genes * genes * (genes + 1),
    "100 regulators": 8e-9 * 4 * genes * 100 * 101,
}
pd.DataFrame(gigabytes).round(2)

# %% [markdown]
# <details><summary>Interpretation</summary>
#
# The full matrix grows with the cube of the number of genes, and passes a laptop's memory at about a thousand. A
# list of transcription factors makes the growth linear, and also removes most of the chances to be wrong.
#
# </details>

# %% [markdown]
# **2.** Fit a 20-gene network at several fixed penalties, and count the terms. Why does stopping the path early
# save time?

# %% tags=["solution"] jupyter={"source_hidden": true, "outputs_hidden": true}
small = synthetic.random_table(synthetic.random_network(20, seed), noise, seed)
fits = {p: grnlib.lasso(small, penalty=p, decay=synthetic.DECAY, jobs=1) for p in (10, 1, 0.1, 0.01)}
pd.Series({penalty: fit.summary().terms.mean() for penalty, fit in fits.items()}, name="terms per gene")

# %% [markdown]
# <details><summary>Interpretation</summary>
#
# The working set grows as the penalty falls, so the end of the path costs the most. By then the new terms fit only
# noise, and the held-out error has stopped improving.
#
# </details>

# %% [markdown]
# Next: [09 Beyond the lasso](09_beyond_the_lasso.ipynb).
