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
# A laboratory has knocked down and overexpressed six genes, and has a table of where the cells ended up. It wants to
# know what controls Nanog. Any gene might, alone or in a complex with any other, so there are millions of possible
# equations.
#
# The usual way to fit a differential equation is to guess its coefficients, simulate, compare with the data, and
# adjust. That is slow, it needs the form of the equation in advance, and it tends to get stuck at a poor fit that no
# small adjustment improves. Gardner and colleagues (2003) avoided all that for nine genes of *E. coli* by taking the
# network to be linear, which is true only for gentle perturbations and has no room for a switch. **Can we keep the
# nonlinear model, and still have an easy fit?**
#
# The paper's answer is yes, if the data are steady states. We build its method for one gene, and then run it on all
# six.
#
# You will learn:
# - how each row of the table becomes a linear equation;
# - how a penalty picks a few terms out of many, and what it does to their sizes;
# - how to choose that penalty by cross-validation, and why it matters what you measure;
# - how to tell which genes regulate themselves.

# %% tags=["parameters"]
design = "singles"  # for the fits without noise
seed = 0  # for the noise, and the split into folds
noise = 0.01  # for the section on cross-validation, which uses the pairs design
cv_error = "level"  # or "residual"
cv_rule = "one_se"  # or "minimum"
self_regulation = ["Oct4", "Sox2", "Nanog"]  # in the noisy fit; None decides for each gene
refit = 0.0  # or 0.01, to refit the terms above 1%
output_dir = "output"

# %%
from itertools import combinations

import cvxpy as cp
import matplotlib.pyplot as plt
import numpy as np
import pandas as pd

import grnlib
from grnlib import esc, paper, plots
from grnlib.batch.parameters import checked, parse_parameters
from grnlib.benchmarks.study import usual_cut
from grnlib.evaluation import compare
from grnlib.files import save_table
from grnlib.lesson import Check, confirm, fold
from grnlib.model import term_name, term_values

parse_parameters(globals())  # papermill can pass a list or "false" as text
plots.use_style()

# %% [markdown]
# ## One row, one linear equation
#
# A gene's equation is $dx/dt = N/D - \gamma x$, where the numerator $N = \sum_j b_j z_j$ and the denominator
# $D = \sum_j c_j z_j$ are sums over terms, and $z_0 = 1$ is the constant. At a steady state the derivative is zero.
# Multiply by $D$, as we did by hand in [lesson 01](01_model.ipynb):
#
# $$\sum_j b_j z_j - \gamma x \sum_j c_j z_j = 0. \tag{1}$$
#
# The model is as nonlinear in the *levels* as ever. But the levels have been measured, and (1) is linear in the
# *coefficients*, which are what we seek. As in the paper, the decay rate $\gamma$ is known.
#
# We do not know which terms belong, so we offer many **candidates**: the constant, every gene, every pair of genes, the
# input A, and the one complex of three that the paper allows. The **design matrix** $G$ has a row for each experiment
# that leaves Nanog free, and a column for each candidate. Each entry is a product of measured levels.

# %%
terms = [(), *combinations(esc.GENES, 1), ("A",), *combinations(esc.GENES, 2), ("Oct4", "Sox2", "Nanog")]
names = [term_name(term) for term in terms]


def design_matrix(rows):
    return np.array([[np.prod([rows[name][i] for name in term]) for term in terms] for i in range(len(rows))])


# %%
table = esc.table(design)
rows = table.take(table.informative("Nanog"))
G, x = design_matrix(rows), rows["Nanog"]
assert np.allclose(G, term_values(terms, rows.levels, rows.variables))
pd.DataFrame(G, rows.samples, names).iloc[:4, [0, 1, 2, 3, 8, -1]].round(3)

# %% [markdown]
# That is a corner of it. Writing (1) for all rows at once gives the **residual** $r = Gb - \gamma\,x \circ Gc$, where
# $\circ$ multiplies row by row. Without noise, the true coefficients must make it zero. Are they the only ones that do?

# %%
b_true, c_true = np.array([esc.NETWORK["Nanog"].terms.get(term, (0, 0)) for term in terms]).T
assert np.allclose(G @ b_true - esc.DECAY * x * (G @ c_true), 0)

system = np.hstack([G, -esc.DECAY * x[:, None] * G])
rank, unknowns = np.linalg.matrix_rank(system / np.linalg.norm(system, axis=0)), 2 * len(terms) - 1
confirm(rank < unknowns, "the equations have many solutions")
print(f"{len(system)} equations, of which {rank} are independent, in {unknowns} unknowns")

# %% [markdown]
# No. There are fewer independent equations than unknowns, so infinitely many sets of coefficients fit perfectly. More
# rows would not be enough, because some columns coincide whatever the data. Multiplying the term Oct4 by Nanog's own
# level gives the term Oct4·Nanog, so the $c$ of the one can be traded for the $b$ of the other.
#
# Two pieces of biology make up the shortfall. One is the constraint $0 \le b \le c$. The other is that a gene has few
# regulators, so most coefficients are zero. Such a solution is called **sparse**.
#
# ## The lasso
#
# Counting the non-zero coefficients would mean trying every set of terms. Tibshirani (1996) proposed to charge for the
# *sum* of their sizes instead, and called that the **lasso**. The paper's version is
#
# $$\min_{b,\,c}\; \lVert r \rVert_2 + \lambda \sum_j (b_j + c_j)
# \quad\text{subject to}\quad 0 \le b \le c,\; c_0 = 1. \tag{2}$$
#
# Here $\lVert r \rVert_2$ is the length of the residual, the root of its sum of squares, and $\lambda$ is the
# **penalty**. The charge for the first bit of a coefficient is as high as for any later bit. So a term that improves
# the fit by less than that stays at exactly zero. Fixing $c_0 = 1$ stops the fit from setting everything to zero.
#
# The quantity to be minimised, the **objective**, is shaped like a bowl, and the constraints cut out a region with no
# dents. Such a problem is **convex**: it has no false bottoms, and any local minimum is the best there is. The library
# cvxpy lets us state it almost as we wrote it.


# %%
def lasso_path(G, x, penalties):
    """The b, c and objective at each penalty."""
    b, c, penalty = cp.Variable(G.shape[1]), cp.Variable(G.shape[1]), cp.Parameter(nonneg=True)
    residual = G @ b - esc.DECAY * cp.multiply(x, G @ c)
    problem = cp.Problem(cp.Minimize(cp.norm(residual) + penalty * cp.sum(b + c)), [b >= 0, b <= c, c[0] == 1])
    for value in penalties:
        penalty.value = value
        problem.solve(solver=cp.CLARABEL)
        assert problem.status == "optimal"
        yield b.value.clip(0), c.value.clip(0), problem.value


# %%
b, c, objective = next(lasso_path(G, x, [1e-4]))
found = pd.DataFrame({"b": b, "c": c, "true b": b_true, "true c": c_true}, names)
confirm(np.allclose(c, c_true, rtol=0.01, atol=2e-3), "the lasso finds Nanog's equation")
found[(c > 5e-4) | (c_true > 0)].round(4)

# %% [markdown]
# Out of infinitely many perfect fits, it has picked Nanog's true equation, or very nearly. Nothing was simulated, and
# no starting guess was needed.
#
# `grnlib.lasso` solves the same problem for every gene, with the faster algorithm of [lesson 08](08_scaling.ipynb).
# `esc.GIVEN` passes it the decay rate, the complex of three, and A's coefficients. Convexity also gives each solution a
# certificate, the **duality gap**: a proven bound on how far its objective can lie above the best possible.

# %%
fixed = grnlib.lasso(table, penalty=1e-4, self_regulation=True, **esc.GIVEN).genes["Nanog"].diagnostics
assert np.isclose(fixed["objective"], objective, rtol=1e-3)
print(f"Objective: {objective:.5f} by cvxpy, {fixed['objective']:.5f} by grnlib. Gap: {fixed['duality_gap']:.0e}.")

# %% [markdown]
# ## The path
#
# With exact data, nearly any small penalty will do. With noise, the choice matters. We turn to the noisy `pairs`
# design, and solve for a range of penalties. We begin at the penalty that just holds every term at zero, and take three
# steps to each factor of ten. The sequence of solutions is the **path**.

# %%
noisy = esc.table("pairs", noise, seed)
rows = noisy.take(noisy.informative("Nanog"))
G, x = design_matrix(rows), rows["Nanog"]

largest = np.max((x * (1 - esc.DECAY * x)) @ G[:, 1:]) / (2 * np.linalg.norm(x))
penalties = largest * 10 ** (-np.arange(17) / 3)
path = pd.DataFrame([c for _, c, _ in lasso_path(G, x, penalties)], penalties, names).drop(columns="1")

# %% alt="The coefficients of Nanog's candidate terms as the penalty falls. Oct4*Gata6 and Oct4*Sox2*Nanog end a little below their true values, among several false terms, and the true term Oct4*Sox2 never appears."
true_terms = [name for name, true in zip(names[1:], c_true[1:]) if true > 0.005]
fig, ax = plt.subplots(figsize=(7.5, 3.9))
ax.loglog(path.drop(columns=true_terms).clip(lower=1e-9), color="0.75", lw=1)[0].set_label("other candidates")
for name in true_terms:
    (line,) = ax.loglog(path[name].clip(lower=1e-9), "o-", ms=4, label=name)
    ax.axhline(c_true[names.index(name)], color=line.get_color(), ls=":", lw=1)
ax.set(xlabel="penalty λ", ylabel="c", ylim=(1e-3, 30), title="Nanog's path; dotted lines are the true values")
ax.invert_xaxis()
ax.legend(loc="upper left", bbox_to_anchor=(1, 1))
plots.save_figure(fig, output_dir, "04_path")

# %%
leader, entry = path.idxmax(axis=1), (path > 1e-3).idxmax()
confirm(leader.iloc[1] == "Oct4*Sox2*Nanog" and leader.iloc[3] == "Sox2*Nanog", "a false term displaces the first")
confirm(
    entry["Oct4*Gata6"] < largest / 100 and path["Oct4*Sox2"].max() < 1e-3, "the repressor is late, one term absent"
)
confirm(path["Oct4*Gata6"].max() < 10 and (path.iloc[-1] > 1e-3).sum() > 7, "the path ends shrunk, with many terms")

# %% [markdown]
# Read it from left to right, as the penalty falls. The first term to enter is the complex of three. It is large in stem
# cells, so a tiny coefficient goes a long way, and the lasso charges only for the coefficient. It is soon displaced by
# a false look-alike, Sox2·Nanog, and returns later. The true repressor, Oct4·Gata6, needs $c = 10$ and is expensive. It
# enters late, and stays below its true value. That pull towards zero is called **shrinkage**. At the far right the
# penalty hardly matters, and many false terms are fitting the noise. The true activator Oct4·Sox2 never enters at all.
#
# No penalty gives exactly the truth. And in a real study there would be no colours to tell us which is nearest.
#
# ## Choosing the penalty
#
# A fit that has learned the noise does well on its own rows and badly on new ones. So we keep some rows back. In
# **cross-validation** we deal the rows at random into five groups, called **folds**, which have nothing to do with fold
# changes. We fit to four of them, measure the error on the fifth, and take each fold in turn.
#
# Which error? The paper does not say. One candidate is the residual $r$ itself. The other is
# $r/(\gamma D) = N/(\gamma D) - x$, which is how far the level that the equation calls for lies from the measured one.
# We call it the error of the **level**, and compute both.

# %%
fold_of = np.random.default_rng(seed).permutation(len(x)) % 5
squares = {"residual": np.zeros((len(penalties), len(x))), "level": np.zeros((len(penalties), len(x)))}
for test in (fold_of == k for k in range(5)):
    for step, (b, c, _) in enumerate(lasso_path(G[~test], x[~test], penalties)):
        N, D = G[test] @ b, G[test] @ c
        squares["residual"][step, test] = (N - esc.DECAY * x[test] * D) ** 2
        squares["level"][step, test] = (N / (esc.DECAY * D) - x[test]) ** 2
curves = pd.DataFrame({kind: np.sqrt(own.mean(axis=1)) for kind, own in squares.items()}, penalties)

# %% [markdown]
# The obvious choice is the penalty with the **minimum** error. But the curve is itself noisy, and its lowest point is
# partly chance. We can estimate that noise from how much the five folds disagree: the **standard error** (SE) of their
# mean is their standard deviation over $\sqrt 5$. The **one-SE rule** takes the largest penalty whose mean squared
# error is within one standard error of the best. Of fits that cannot be told apart, it prefers the sparsest.


# %%
def choices(squares):
    means = squares.mean(axis=1)
    best = means.argmin()
    standard_error = np.std([squares[best, fold_of == k].mean() for k in range(5)], ddof=1) / np.sqrt(5)
    return {"minimum": penalties[best], "one_se": penalties[np.argmax(means <= means[best] + standard_error)]}


chosen = {kind: choices(own) for kind, own in squares.items()}

# %%
for kind in curves:
    theirs = grnlib.lasso(noisy, cv_error=kind, cv_rule="one_se", self_regulation=True, seed=seed, **esc.GIVEN)
    theirs = theirs.genes["Nanog"].diagnostics
    assert np.allclose(theirs["validation_errors"][:10], curves[kind].iloc[:10], rtol=0.01)
    confirm(np.isclose(theirs["penalty"], chosen[kind]["one_se"]), "grnlib chooses the same penalty")

# %% alt="Two held-out errors against the penalty. That of the residual is U-shaped, with its minimum near a penalty of 1, while that of the level drops sharply near 0.1 and so chooses penalties hundreds of times smaller."
fig, axes = plt.subplots(1, 2, figsize=(9.5, 3.5), sharex=True)
for ax, (kind, curve) in zip(axes, curves.items()):
    ax.loglog(curve, ".-", color="black")
    for (rule, penalty), marker in zip(chosen[kind].items(), "os"):
        ax.plot(penalty, curve[penalty], marker, ms=9, label=rule.replace("one_se", "one SE"))
    ax.set(xlabel="penalty λ", ylabel="root mean square", title=f"Held-out error of the {kind}")
    ax.set_yticks(ticks := [0.1, 0.2, 0.3, 0.5, 1, 2, 3], map(str, ticks))
    ax.set_ylim(0.8 * curve.min(), 1.3 * curve.max())
    ax.minorticks_off()
axes[0].invert_xaxis()
axes[0].legend()
plots.save_figure(fig, output_dir, "04_cross_validation")

# %%
repressor = pd.DataFrame(chosen).map(path["Oct4*Gata6"].get)
confirm([repressor.residual < 0.1, repressor.level > 5], "only the error of the level finds the repressor")
confirm(curves.residual.iloc[[0, -1]] > 1.5 * curves.residual.min(), "the residual's curve is a U")
confirm(curves.level.iloc[-1] < curves.level[chosen["residual"]["minimum"]] / 3, "the error of the level keeps falling")
repressor.rename_axis(columns="c of Oct4*Gata6, truly 10").round(2)

# %% [markdown]
# The residual gives the U of the textbooks, and it is misleading. Its right-hand wall rises just where the true
# repressor enters the path. The reason is in (1): noise in $x$ is multiplied by $D$, and a strong repressor makes $D$
# large. The residual punishes the right equation for having a large denominator. The error of the level divides that
# out, and falls steeply at the very same place.
#
# So the lessons cross-validate the level, with the one-SE rule. Neither reason needs the truth: we want to predict
# levels, and we want a short list of regulators.
#
# ## Which genes regulate themselves?
#
# Terms that contain the gene itself are dangerous, because they let an equation lean on the very level that it should
# explain. Like the paper, we go back to exact data, and fit every gene twice: with such terms and without. To compare
# the two fairly, we solve each fitted equation for the gene's level, and take its mean relative error on held-out rows.

# %%
reading = checked({"cv_error": cv_error, "cv_rule": cv_rule, "self_regulation": self_regulation, "refit": refit})
fit = grnlib.lasso(table, cv_error=cv_error, cv_rule=cv_rule, seed=seed, **esc.GIVEN)
quality = fit.summary()[["error_with_self", "error_without_self", "duality_gap", "flags"]]
save_table(quality.rename_axis("gene").reset_index(), output_dir, "04_fit_quality")
confirm(list(quality.error_without_self > 0.05) == 3 * [True] + 3 * [False], "just three genes need self-regulation")
confirm(quality.error_with_self.Gata6 < quality.error_without_self.Gata6 / 1000 < 1e-7, "Gata6 fits far better with it")
quality.map(lambda value: f"{value:.0e}" if isinstance(value, float) else value)

# %% [markdown]
# Oct4, Sox2 and Nanog cannot do without self-regulation, so the lessons' noisy fits allow it for those three. The
# others fit well either way. They are flagged as having `two forms`, which is the subject of the next lesson.
#
# Look closely at Gata6. Self-regulation lowers its error by several powers of ten, and rightly, since Gata6 does
# activate itself very faintly. But the error without it is already under 0.01%, which no measurement could see.
# `grnlib` therefore has a rule: self-regulation is dropped whenever the error without it is below 0.5%. The rule has a
# cost here, as the list of all our mistakes shows.

# %%
mistakes = compare(esc.NETWORK, fit.network.thresholded(1e-4)).query("status != 'found'")
confirm(list(mistakes.query("status == 'false'").target) == 3 * ["Gata6"], "Gata6 has three false terms")
confirm(
    "false" not in set(compare(esc.NETWORK, usual_cut(fit.network, "lasso", 0)).status), "the paper's cut removes them"
)
confirm(mistakes.true_c <= 0.001, "only the faintest terms are missed")
mistakes[["target", "term", "true_c", "fitted_c", "status"]].round(5)

# %% [markdown]
# Three tiny false terms stand in for Gata6's missing loop. This list ignores terms below 0.01% of the largest $c$ in
# their equation. The paper's own cut for Gata6, 0.1%, removes all three. Only the very faintest true terms are missed.
#
# Finally, here is Nanog from the noisy table, with all these choices made and a cut at 1%.
# [Lesson 06](06_noise_and_thresholds.ipynb) is about such cuts. Setting `refit` would fit the surviving terms again
# without a penalty, to undo the shrinkage.

# %%
final = grnlib.lasso(noisy, seed=seed, **reading, **esc.GIVEN).network.thresholded(0.01)
confirm(
    {("Oct4", "Gata6"), ("Oct4", "Sox2", "Nanog"), ("Nanog",)} <= final["Nanog"].terms.keys(), "Nanog is as described"
)
compare(esc.NETWORK, final).query("target == 'Nanog'")[["term", "true_c", "fitted_c", "status"]].round(3)

# %% [markdown]
# The repressor and one activator are there, both shrunk. The other activator is missed, and false terms take its place,
# among them Nanog alone.
#
# ## The whole method in one file
#
# The file `grnlib/paper.py` holds the steps that we have just taken, in plain cvxpy: the design matrix, the convex
# problem, cross-validation and the threshold. It is the place to read the published method from start to end. Its
# function `fit` runs those steps for every gene. We check that it finds the same terms as the fast `grnlib.lasso`,
# when both may give the same three genes self-regulation.

# %%
options = {"cv_error": cv_error, "cv_rule": cv_rule, "self_regulation": ["Oct4", "Sox2", "Nanog"], "seed": seed}
plain = paper.fit(noisy, threshold=0.01, **options, **esc.GIVEN)
fast = grnlib.lasso(noisy, **options, **esc.GIVEN).network.thresholded(0.01)
both = compare(plain, fast)
confirm(both.status == "found", "the two find the same terms")
print(f"They share {sum(both.status == 'found')} of {len(both)} terms.")
print(f"The largest difference in a coefficient c is {(both.true_c - both.fitted_c).abs().max():.0e}.")

# %% [markdown]
# ## Key points
#
# - At steady state, multiplying by the denominator makes the fit linear in the coefficients, one gene at a time.
# - The constraint $b \le c$ and the lasso's penalty choose among many perfect fits. The problem is convex, so its
#   solution comes with a proof.
# - The penalty charges for size. It shrinks true terms, and favours false ones that work with small coefficients.
# - Cross-validation is only as good as the error that it measures.
#
# ## Limits
#
# The proof says that (2) was solved, and not that its solution is the true network. The penalty depends on the units of
# the levels, since a coefficient does. And the levels inside $G$ are noisy too, which least squares ignores.
# [Lesson 09](09_beyond_the_lasso.ipynb) takes up both faults.
#
# **Against the paper.** Its folds, its penalties and its measure of fit are in a supplement that we did not have, so
# the choices above are ours. [Lesson 07](07_reproduction.ipynb) tries the alternatives. The paper takes A's level as
# known. Fixing A's coefficients in Oct4's equation is our addition: without it, a noisy fit of Oct4 can collapse into
# the empty statement of exercise 3.
#
# ## Further reading
#
# - Tibshirani (1996) introduces the lasso. Belloni, Chernozhukov and Wang (2011) study the version in (2), whose
#   residual is not squared.
# - Hastie, Tibshirani and Friedman (2009), chapters 3 and 7, cover paths, cross-validation and the one-SE rule.
# - Boyd and Vandenberghe (2004) is the standard book on convex problems.
#
# Full references are in [the bibliography](00_overview.ipynb#Bibliography).

# %% [markdown]
# ## Exercises
#
# **1. Derive.** Why does the lasso give exact zeros? Take one coefficient $c \ge 0$, one column $g$ and a target $y$,
# and minimise $\lVert y - cg \rVert_2 + \lambda c$. Find the slope of this objective at $c = 0$, and the penalty above
# which the solution is zero. What happens to that penalty if the regulator is measured in units ten times smaller?

# %% [markdown] tags=["solution"]
# <details><summary>Solution</summary>
#
# The derivative of the length is $-g \cdot (y - cg)/\lVert y - cg \rVert_2$, so the slope at zero is
# $\lambda - g \cdot y/\lVert y \rVert_2$. The objective is convex, so if this slope is positive, no $c > 0$ can do
# better than zero. The solution is therefore exactly zero for all
#
# $$\lambda \ge \frac{g \cdot y}{\lVert y \rVert_2}.$$
#
# That is the formula behind `largest`, where an activator pays twice, once for $b$ and once for $c$. Smaller units make
# $g$ ten times larger, and the term enters at ten times the penalty. So the lasso favours abundant regulators, and
# complexes of them still more.
#
# </details>

# %% [markdown]
# **2. Write.** Put the one-SE rule into a function of its own. `errors` has a row for each penalty, from the largest to
# the smallest, and a column for each fold.


# %% tags=["exercise"]
def one_se(errors):
    """The number of the first row whose mean is within one standard error of the lowest mean."""


check = Check(
    ((np.array([[9.0, 9], [1, 1], [5, 5]]),), 1, "if the folds agree, the rule picks the minimum"),
    ((np.array([[9.0, 9], [2.9, 2.9], [1, 3], [2.1, 2.1]]),), 1, "use ddof=1, and take the first row that qualifies"),
    (
        (np.array([[0.0, 9], [3.2, 3.2], [1, 3]]),),
        2,
        "take the best row's spread, over the root of the number of folds",
    ),
)
check(one_se)


# %% tags=["solution"] jupyter={"source_hidden": true}
def solution(errors):
    means = errors.mean(axis=1)
    best = errors[means.argmin()]
    return np.argmax(means <= best.mean() + best.std(ddof=1) / np.sqrt(len(best)))


assert check.passes(solution)

# %% [markdown]
# **3. Experiment.** Is the constraint $b \le c$ needed? Copy the problem in `lasso_path`, keep only $b \ge 0$,
# $c \ge 0$ and $c_0 = 1$, and solve it for the noisy `G` and `x` with $\lambda = 0.01$. Look at the residual first.
# Then write out the equation that you have found, and say what it predicts.

# %% tags=["solution"] jupyter={"source_hidden": true}
b, c = cp.Variable(len(terms), nonneg=True), cp.Variable(len(terms), nonneg=True)
length = cp.norm(G @ b - esc.DECAY * cp.multiply(x, G @ c))
cp.Problem(cp.Minimize(length + 0.01 * cp.sum(b + c)), [c[0] == 1]).solve(solver=cp.CLARABEL)
loose = pd.DataFrame({"b": b.value, "c": c.value}, names).query("b > 1e-3 or c > 1e-3")
confirm(list(loose.index) == ["1", "Nanog"] and length.value < 1e-5, "the fit says that x equals x")
fold(f"The residual has length {length.value:.5f}.", loose.round(4).abs())

# %% [markdown] tags=["solution"]
# <details><summary>Interpretation</summary>
#
# The residual is zero although the data are noisy, which should make you suspicious. The equation is
# $dx/dt = 0.1x - 0.1x$. It says that $x = x$, so it fits any table and predicts nothing. The constraint rules it out,
# since a term in the numerator must also be in the denominator. Physics is doing statistical work here.
#
# </details>

# %% [markdown]
# Next: [05 Non-identifiability](05_non_identifiability.ipynb).
