# ---
# jupyter:
#   kernelspec:
#     display_name: Python 3
#     language: python
#     name: python3
# ---

# %% [markdown]
# # At steady state, fitting the network is a convex problem
#
# Fitting nonlinear ODEs usually means simulating them over and over, and getting stuck in local minima. **Can
# steady states avoid both?** This notebook uses noiseless data, so that any failure is the method's own.
#
# You will learn:
# - how each row becomes a linear equation, and how many rows are needed;
# - how to write the paper's problem in cvxpy;
# - how cross-validation picks the penalty, and which genes need to regulate themselves.

# %% tags=["parameters"]
design = "singles"
seed = 0  # for the split into folds
output_dir = "output"

# %%
from itertools import combinations

import cvxpy as cp
import matplotlib.pyplot as plt
import numpy as np
import pandas as pd

import grnlib
from grnlib import esc, plots
from grnlib.evaluation import compare
from grnlib.files import save_table
from grnlib.model import term_name, term_values

plots.use_style()

# %% [markdown]
# ## The linear system
#
# Set a gene's derivative to zero and multiply by the denominator. With $z$ the vector of all candidate terms,
#
# $$b^\top z - \gamma\, x\; c^\top z = 0. \tag{1}$$
#
# We do not know the regulators, so the candidates are the constant, every gene, every pair, the input A, and the
# one complex of three that the paper allows. Stacking the rows gives a matrix $G$. We take Nanog as the example.

# %%
table = esc.table(design)
terms = [(), *combinations(table.genes, 1), *combinations(table.genes, 2), ("A",), ("Oct4", "Sox2", "Nanog")]

rows = table.informative("Nanog")
G = term_values(terms, table.levels[rows], table.variables)
x = table["Nanog"][rows]
system = np.hstack([G, -esc.DECAY * x[:, None] * G])

# %% [markdown]
# The true coefficients must solve it. Are they the only solution?

# %%
b_true, c_true = np.array([esc.NETWORK["Nanog"].terms.get(term, (0, 0)) for term in terms]).T
assert np.abs(system @ np.concatenate([b_true, c_true])).max() < 1e-9

rank = np.linalg.matrix_rank(system / np.linalg.norm(system, axis=0))
print(f"{len(system)} equations of rank {rank}, in {system.shape[1] - 1} unknowns")

# %% [markdown]
# No. With $T$ terms there are $2T - 1$ unknowns, so plain linear algebra would need that many independent rows, and
# $T$ grows with the square of the number of genes. Some columns even coincide: the $b$ column of Nanog·Oct4 is a
# multiple of the $c$ column of Oct4. Two things make up the shortfall: the constraint $0 \le b \le c$, and the fact
# that a gene has few regulators.
#
# ## The convex problem
#
# $$\min_{b,\,c}\; \lVert Gb - \gamma\,\mathrm{diag}(x)\,Gc \rVert_2 + \lambda\,(\lVert b\rVert_1 + \lVert c\rVert_1)
# \quad\text{subject to}\quad 0 \le b \le c,\; c_0 = 1. \tag{2}$$
#
# The $\ell_1$ penalty sets most coefficients to exactly zero. The residual norm is *not* squared, which makes this
# a square-root lasso.

# %%
b, c, penalty = cp.Variable(len(terms)), cp.Variable(len(terms)), 1e-4
residual = G @ b - esc.DECAY * cp.multiply(x, G @ c)
objective = cp.norm(residual, 2) + penalty * (cp.norm1(b) + cp.norm1(c))
problem = cp.Problem(cp.Minimize(objective), [b >= 0, b <= c, c[0] == 1])
problem.solve(solver=cp.CLARABEL)
problem.status

# %%
solution = pd.DataFrame({"b": b.value, "c": c.value, "true b": b_true, "true c": c_true}, map(term_name, terms))
solution[(solution.c > 1e-3) | (c_true > 0)].round(4).abs()

# %% [markdown]
# `grnlib.lasso` solves the same problem with a much faster algorithm (notebook 08). It reaches the same objective.

# %%
fixed = grnlib.lasso(table, penalty=penalty, self_regulation=True, **esc.GIVEN)
assert np.isclose(fixed.genes["Nanog"].diagnostics["objective"], problem.value, rtol=1e-3)

# %% [markdown]
# ## Choosing the penalty
#
# Too large a $\lambda$ drops real terms, and too small a one fits noise. Cross-validation leaves out a fifth of the
# rows at a time and measures the residual on them. Like the paper, we do this twice: with and without the terms
# that contain the gene itself.

# %%
fits = {
    "allowed": grnlib.lasso(table, self_regulation=True, seed=seed, **esc.GIVEN),
    "forbidden": grnlib.lasso(table, self_regulation=False, seed=seed, **esc.GIVEN),
}

# %%
fig, axes = plt.subplots(2, 3, figsize=(10, 5.2), sharex=True, sharey=True)
for ax, (gene, colour) in zip(axes.flat, plots.gene_colours(table.genes).items()):
    for (name, fit), style in zip(fits.items(), ["-", "--"]):
        found = fit.genes[gene].diagnostics
        curve = pd.Series(found["validation_errors"], found["penalties"]).clip(lower=1e-10)
        ax.loglog(curve, style, color=colour, label=f"self-regulation {name}")
        ax.plot(found["penalty"], curve[found["penalty"]], "o", color=colour)
    ax.set_title(gene)
axes[0, 0].legend(loc="center left")
fig.supxlabel("penalty λ (dots: chosen)", size=10)
fig.supylabel("held-out residual", size=10)
plots.save_figure(fig, output_dir, "04_cross_validation")

# %% [markdown]
# Without noise the residual falls to rounding error once the right terms are in. For Oct4, Sox2 and Nanog that
# never happens if self-regulation is forbidden.
#
# ## The quality of the two fits
#
# Residuals of (1) are a poor way to compare them, since a gene can shrink its own residual by "predicting" $x = x$.
# So we solve each fitted equation for the gene's level, and take the mean relative error on held-out rows. By
# default `lasso` makes both fits, and keeps self-regulation only where it clearly lowers that error.

# %%
fit = grnlib.lasso(table, seed=seed, **esc.GIVEN)
quality = fit.summary()[["error_with_self", "error_without_self", "duality_gap", "flags"]]
save_table(quality.rename_axis("gene").reset_index(), output_dir, "04_fit_quality")
quality.map(lambda value: f"{value:.1e}" if isinstance(value, float) else value)

# %% [markdown]
# Three genes cannot do without self-regulation. The other three fit well either way, and are flagged as having two
# forms. The duality gap certifies that each solution is optimal. Here is the result beside the truth.

# %%
compare(esc.NETWORK, fit.network.thresholded(1e-4)).round(4)

# %% [markdown]
# ## What we found
#
# One convex problem per gene recovers the strong terms from noiseless steady states, with fewer equations than
# unknowns. Nothing was simulated during the fit.
#
# **Against the paper.** Its folds, its grid of penalties and its measure of fit quality are in the supplement; the
# choices above are ours. It takes A as known, which we read as fixing A's coefficients in the Oct4 equation.
#
# ## Exercises
#
# **1.** Solve (2) for Nanog without the constraint $b \le c$, keeping $b, c \ge 0$. What comes back?

# %% tags=["solution"] jupyter={"source_hidden": true, "outputs_hidden": true}
cp.Problem(cp.Minimize(objective), [b >= 0, c >= 0, c[0] == 1]).solve(solver=cp.CLARABEL)
pd.DataFrame({"b": b.value, "c": c.value}, map(term_name, terms)).query("b > 1e-3 or c > 1e-3").round(4).abs()

# %% [markdown]
# <details><summary>Interpretation</summary>
#
# The single term $0.1\,[\text{Nanog}]$ in the numerator, which cancels the decay and says $x = x$. It fits any data
# perfectly and means nothing. The thermodynamic constraint is what rules it out.
#
# </details>

# %% [markdown]
# **2.** Fit random subsets of the `pairs` table. How many rows does it take to find all 14 strong terms?

# %% tags=["solution"] jupyter={"source_hidden": true, "outputs_hidden": true}
pairs, rng = esc.table("pairs"), np.random.default_rng(seed)
subsets = {size: pairs.take(rng.permutation(len(pairs))[:size]) for size in (15, 30, 60, 112)}
found = {n: compare(esc.NETWORK, grnlib.lasso(part, **esc.GIVEN).network) for n, part in subsets.items()}
pd.Series({n: np.sum((t.true_c >= 0.005) & np.isclose(t.fitted_c, t.true_c, rtol=0.05)) for n, t in found.items()})

# %% [markdown]
# <details><summary>Interpretation</summary>
#
# Many terms appear with far fewer rows than unknowns, which is sparsity at work. The last ones need rows in which
# the stem-cell genes are on, and a random subset holds few of those. Which rows you have matters more than how
# many.
#
# </details>

# %% [markdown]
# Next: [05 Non-identifiability](05_non_identifiability.ipynb).
