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
# With 100 genes, an equation has 100 one-gene terms and 4,950 two-gene complexes to choose from. Each has a $b$ and a
# $c$, which makes over 10,000 unknowns. The paper needed a few hours on a cluster for such a network. **Can the same
# problem be solved exactly on a laptop?**
#
# You will learn:
# - which three features of the problem a special solver can use;
# - how to compare solvers fairly, at equal objective;
# - how time, memory and recovery change with the size of the network.
#
# This notebook is the project's benchmark. Times depend on the machine, so read the ratios. By default it stops at 20
# genes. That shows how recovery changes, but says little about the time and memory for 100. `grnlib reproduce --only 08
# --full` goes to 100 genes, in a few minutes. With `full_size`, the solvers race on 100 genes, and a random forest and
# a 1,000-gene network are added, which takes hours.

# %% tags=["parameters"]
sizes = [10, 20]  # genes in the random networks; 10, 30 and 100 with --full
full_size = False
folds = 3  # of the cross-validated ESC fit; 5 with --full
noise = 0.01
seed = 1000
output_dir = "output"

# %%
import matplotlib.pyplot as plt
import numpy as np
import pandas as pd

import grnlib
from grnlib import esc, plots, synthetic
from grnlib.batch.parameters import parse_parameters
from grnlib.benchmarks.baselines import random_forest
from grnlib.benchmarks.speed import race_solvers, time_command, timed
from grnlib.benchmarks.study import usual_threshold
from grnlib.evaluation import recovery
from grnlib.files import save_table
from grnlib.lesson import Check, confirm, fold

parse_parameters(globals())  # papermill can pass a list or "false" as text
plots.use_style()

# %% [markdown]
# ## Three shortcuts
#
# The problem is the lasso of [notebook 04](04_inference.ipynb). Its *objective* is the length of the residual $r$, plus
# $\lambda$ times the sum of all $b$ and $c$. Its matrix has a row for each experiment and a column for each unknown.
#
# **The constraints are simple.** Write $b = u$ and $c = u + v$. Then $0 \le b \le c$ becomes $u, v \ge 0$, and each
# term's share of the penalty is the linear function $2u + v$.
#
# **The solution is sparse.** Most unknowns end at zero. So we solve exactly on a few columns, the *working set*, add
# any others that would lower the objective, and repeat. We go from large $\lambda$ to small, and start each from the
# solution before. That sequence of solutions is the *path*.
#
# **The whole matrix is never needed.** That matters: with 1,000 genes and four rows per gene, one equation's matrix
# would take 32 GB. Whether a column would lower the objective depends only on its product with $r$ (exercise 1). If $X$
# holds the levels, with a column for each gene, the products of $r$ with all the two-gene complexes are entries of the
# small matrix $X^\top \mathrm{diag}(r)\,X$. The cell checks that. A complex's two columns also carry a factor for each
# row, which can be multiplied into $r$ first.

# %%
race_genes = 100 if full_size else min(max(sizes), 30)
table = synthetic.random_table(synthetic.random_network(race_genes, seed), noise, seed)
X, r = table.levels, np.random.default_rng(seed).standard_normal(len(table))

first, second = np.triu_indices(race_genes, 1)
assert np.allclose((X.T * r @ X)[first, second], r @ (X[:, first] * X[:, second]))

# %% [markdown]
# ## One gene, three solvers
#
# All three solve one gene's problem at the same ten values of $\lambda$, on one thread. cvxpy is the general solver of
# notebook 04. scikit-learn's `lars_path` handles the squared residual, whose path passes through the same solutions,
# and is told where to stop. A race is fair only if all reach the same answer, so `excess` gives the most by which a
# solver's objective lies above the best found, as a share of that.

# %%
penalties = np.geomspace(10, 0.01, 10)
race = race_solvers(table, "G1", synthetic.DECAY, penalties)
race["times slower"] = race.seconds / race.seconds["grnlib"]
save_table(race.rename_axis("solver").reset_index(), output_dir, "08_solvers")
confirm(race.excess < 1e-4, "all three solvers reach the same objective")
race.map("{:.3g}".format).rename_axis(columns=f"{race_genes} genes")

# %% [markdown]
# All three reach the same objective, so the times can be compared. Here is the other end of the scale: the whole
# six-gene ESC network from the `pairs` design, with cross-validation.

# %%
stem_cells = esc.table("pairs", noise, seed)
fast, _ = timed(lambda: grnlib.lasso(stem_cells, folds=folds, **esc.GIVEN), repeats=3)
slow, _ = timed(lambda: grnlib.lasso(stem_cells, folds=folds, solver="cvxpy", **esc.GIVEN))
print(f"The cross-validated ESC fit takes {fast:.2f} s, and {slow / fast:.0f} times as long through cvxpy.")


# %% [markdown]
# ## Whole networks
#
# Now the paper's scaling experiment. It does not describe its network, so we draw random ones. Each gene has one to
# three terms, of which about a third are two-gene complexes. The data are the wild type, a knockdown and an
# overexpression of each gene, and two random double perturbations per gene.
#
# We time the real `grnlib fit` command with its default settings, on all cores, from reading the file to writing the
# report. Memory is summed over its processes. `likelihood`, the subject of the next notebook, runs beside the lasso.
#
# We also score each fit as in [notebook 06](06_noise_and_thresholds.ipynb). An *edge* says that one gene regulates
# another, through whatever term. *F1* is twice the number of true terms or edges found, over the number found plus the
# number that exist. It is 1 for a perfect fit, and falls with every miss and every false find.


# %%
def benchmark(genes, regulators):
    truth = synthetic.random_network(genes, seed, regulators)
    table = synthetic.random_table(truth, noise, seed)
    for method in ["lasso", "likelihood"]:
        seconds, memory, fit = time_command(table, method, synthetic.DECAY, truth.genes[:regulators])
        scores = recovery(truth, fit.network.thresholded(usual_threshold(method, noise)))
        yield genes, method, seconds, memory, scores["term_f1"], scores["edge_f1"]


# %%
shapes = [(size, size) for size in sorted({*sizes, race_genes})]
if full_size:
    shapes.append((1000, 100))
rows = [row for shape in shapes for row in benchmark(*shape)]
runs = pd.DataFrame(rows, columns=["genes", "method", "seconds", "peak GB", "term F1", "edge F1"])
save_table(runs, output_dir, "08_networks")
f1 = runs.pivot(index="genes", columns="method", values="edge F1")
confirm(f1.likelihood[f1.index <= 100] > 0.9, "likelihood finds nearly the right edges")
confirm(runs.query("method == 'lasso'")["term F1"] < 0.5, "the lasso's term F1 is below a half at every size")
confirm(f1.lasso[f1.index <= 100].is_monotonic_decreasing, "the lasso's edges get worse as the network grows")
runs.round(2)

# %% alt="Time, peak memory and edge F1 against the number of genes. The two methods have similar costs, but the edge F1 of likelihood stays near 1 while the lasso's falls from about 0.7 with 10 genes to 0.5 with 20."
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
# An exact solution is not a true network. The lasso's term F1 is below a half at every size, and its edges get worse as
# the network grows. From the same data, `likelihood` finds nearly the right edges.
# [The benchmarks](../docs/benchmarks.md#speed) have the figures for 100 genes, and a run with 1,000.
#
# Every time includes starting Python and writing the report, whatever the size. From 20 genes on, the command also
# starts a process for each core, which is why the memory jumps.
#
# How long would the whole network take through cvxpy? Cross-validation solves each gene's problem on five folds at
# about twenty penalties. So we can estimate it as a hundred of the race's solves for each gene.

# %%
whole = runs.query("method == 'lasso'").set_index("genes").seconds
one_solve = race.seconds["cvxpy"] / len(penalties)
estimate = 100 * race_genes * one_solve
print(f"At {race_genes} genes the command takes {whole[race_genes]:.0f} s.")
print(f"cvxpy would need about {estimate:.0f} s on one core.")

# %% [markdown]
# For `likelihood`, the yardstick is GENIE3, a popular method that ranks edges with a random forest of 1,000 trees for
# each gene ([notebook 12](12_public_benchmarks.ipynb)). It takes minutes on all cores, so it needs `full_size`.

# %%
if full_size:
    seconds = runs.pivot(index="genes", columns="method", values="seconds")
    forest, _ = timed(lambda: random_forest(table, seed, trees=1000, jobs=None))
    print(f"At 100 genes the forest takes {forest:.0f} s, and likelihood {seconds.likelihood[100] / forest:.2f} of it.")
    print("1,000 genes against 100:", (seconds.loc[1000] / seconds.loc[100]).round(1).to_dict())

# %% [markdown]
# ## Key points
#
# - The paper's problem needs no cluster. Simple constraints, a sparse solution and a matrix that is never built bring
#   100 genes within reach of a laptop, as a run with `--full` shows.
# - The fast solver gives up nothing. Each solution carries a *duality gap* ([notebook 04](04_inference.ipynb)), a
#   proven bound on how far its objective can lie above the best possible.
# - Compare solvers at equal objective. Any solver is fast if it may stop early.
# - Solving the problem exactly and recovering the network are different things.
#
# ## Limits
#
# There is one random network of each size, simulated from the model that is fitted, and each command is timed once. The
# candidate terms grow with the square of the number of regulators. For thousands of genes, list the candidate
# regulators with `--regulators`, and use `--scheduler` for more machines.
#
# **Against the paper.** It reports that its 100-gene run worked, without a score. The scores here are for the library's
# default reading of its lasso. [Notebook 07](07_reproduction.ipynb#A-hundred-genes) gives the verdict on that claim
# under every reading.
#
# ## Further reading
#
# - Boyd and Vandenberghe (2004), chapter 5, explain duality, which gives both the test for a column and the gap.
# - Belloni and colleagues (2011) study the lasso with an unsquared residual, which is the paper's.
#
# Full references are in [the bibliography](00_overview.ipynb#Bibliography).

# %% [markdown]
# ## Exercises
#
# **1. Derive.** Collect all $u$ and $v$ in one vector $w \ge 0$. The objective is then
# $f(w) = \lVert r \rVert_2 + \lambda \sum_j p_j w_j$, with $r = y - Aw$ and a weight $p_j$ of 2 for a $u$ and 1 for a
# $v$. Suppose that $w_j = 0$ and $r \ne 0$. Show that raising $w_j$ a little lowers $f$ if the column $A_j$ satisfies
#
# $$\frac{A_j \cdot r}{\lVert r \rVert_2} > \lambda\, p_j.$$
#
# Why does no absolute value appear? From which $\lambda$ upwards is $w = 0$ the solution?

# %% [markdown] tags=["solution"]
# <details><summary>Solution</summary>
#
# Since $\partial r / \partial w_j = -A_j$ and $\lVert r \rVert_2 = \sqrt{r \cdot r}$, the chain rule gives
#
# $$\frac{\partial f}{\partial w_j} = -\frac{A_j \cdot r}{\lVert r \rVert_2} + \lambda\, p_j,$$
#
# which is negative exactly under the stated condition. A column whose product with $r$ is negative could help only with
# a negative $w_j$, which is forbidden, so the sign matters.
#
# Because $f$ is convex, a point that no small allowed step improves is the solution. At $w = 0$ the residual is $y$, so
# that point is the solution once $\lambda \ge \max_j A_j \cdot y \,/\, (p_j \lVert y \rVert_2)$. A path can start
# there.
#
# </details>

# %% [markdown]
# **2. Write.** Turn that condition into the step that grows the working set. `A` is a matrix, `r` and `weights` are
# vectors, and `penalty` is $\lambda$.


# %% tags=["exercise"]
def would_help(A, r, weights, penalty):
    """For each column of A, True if raising its unknown from zero would lower the objective."""


columns, residual = np.array([[1.0, 0, -1], [0, 1, -1]]), np.array([3.0, 4])
check = Check(
    ((columns[:, :2], residual, np.ones(2), 0.7), [False, True], "Divide by the residual's length, not by its square."),
    ((columns[:, :2], residual, np.array([1, 2]), 0.5), [True, False], "A column of weight 2 must do twice as well."),
    ((columns, residual, np.ones(3), 0.1), [True, True, False], "No unknown may be negative, so the sign matters."),
)
check(would_help)


# %% tags=["solution"] jupyter={"source_hidden": true}
def solution(A, r, weights, penalty):
    return r @ A / np.linalg.norm(r) > penalty * weights


assert check.passes(solution)

# %% [markdown]
# **3. Experiment.** A working set pays only if the solution stays sparse. Simulate a 20-gene network with
# `synthetic.random_network` and `synthetic.random_table`. Each equation has about 200 candidate terms, of which about
# two are true. Predict how many the lasso uses at $\lambda$ = 10, 1, 0.1 and 0.01. Then fit with
# `grnlib.lasso(table, penalty=..., decay=synthetic.DECAY)`, count with `fit.summary().terms`, and score with
# `recovery`. Is the sparsest fit the truest?

# %% tags=["solution"] jupyter={"source_hidden": true}
truth = synthetic.random_network(20, seed)
small = synthetic.random_table(truth, noise, seed)
fits = {p: grnlib.lasso(small, penalty=p, decay=synthetic.DECAY, jobs=1) for p in (10, 1, 0.1, 0.01)}
path = pd.DataFrame(
    [(fit.summary().terms.mean(), recovery(truth, fit.network)["term_f1"]) for fit in fits.values()],
    pd.Index(fits, name="penalty"),
    ["terms per gene", "term F1"],
)
confirm(path["terms per gene"].is_monotonic_increasing, "the solution grows as the penalty falls")
confirm(10 < path["terms per gene"].max() < 40, "the solution stays small beside the candidates, but not the truth")
confirm(path["term F1"][10] == path["term F1"].min(), "the sparsest fit is the worst")
fold(path.round(2))

# %% [markdown] tags=["solution"]
# <details><summary>Interpretation</summary>
#
# The solution grows as the penalty falls, but it never uses more than a fifth of the candidates. That is sparse enough
# for the solver, and still many times the true number of terms.
#
# The sparsest fit is the worst. A large penalty does not keep the true terms and drop the rest. It favours whichever
# terms explain most for the smallest coefficients, true or not. The next notebook chooses terms in another way.
#
# </details>

# %% [markdown]
# Next: [09 Beyond the lasso](09_beyond_the_lasso.ipynb).
