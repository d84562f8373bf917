# ---
# jupyter:
#   kernelspec:
#     display_name: Python 3
#     language: python
#     name: python3
# ---

# %% [markdown]
# # An error bar for each row and a fixed penalty for each term recover the network at ten times the noise
#
# The paper's method is at its limit at 5% noise. At the bench that is a very good day. One cycle of quantitative PCR
# doubles the signal, so an error of a seventh of a cycle is already 10%, before two dishes of cells have had any chance
# to differ. Either the experiment is hopeless at such noise, or we are analysing it badly. **Is the information missing
# from the data, or does the estimator waste it?**
#
# We will build a better estimator in view, one ingredient at a time, and score each version in the same way. It leads
# up to `grnlib.likelihood`, the method that `grnlib fit` uses by default.
#
# You will learn:
# - why the lasso's residual listens to the wrong rows;
# - how to choose terms by a penalty on their number, and how to weigh a row when every level in it is noisy;
# - what no method could find, and whether the reported intervals can be trusted;
# - why equations that fit one by one can fail as a network.

# %% tags=["parameters"]
noises = [0.01, 0.05, 0.1, 0.2]
seeds = 4  # 20 with --full
output_dir = "output"

# %%
from functools import cache, partial
from itertools import combinations

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
import seaborn as sns
from scipy.optimize import nnls

import grnlib
from grnlib import esc, plots
from grnlib.batch.parameters import parse_parameters
from grnlib.benchmarks.readings import fit_readings
from grnlib.designs import add_noise
from grnlib.evaluation import STRONG, compare, recovery
from grnlib.files import save_table
from grnlib.forms import simplified
from grnlib.lesson import Check, confirm, fold
from grnlib.model import term_name, term_values

parse_parameters(globals())  # papermill can pass a list or "false" as text
plots.use_style()

# %% [markdown]
# ## One scorer
#
# A **learner** is any function from a table to a network. The scorer gives it the `pairs` design at 1% and at 10%
# noise, once for each seed, and counts as in [lesson 06](06_noise_and_thresholds.ipynb): strong true terms found, out
# of 14, and false terms. It adds the means to a scoreboard. These seeds played no part in developing any of the
# learners. The counts of one run vary by a term or two, so four seeds show differences of a few terms, which are the
# ones that we discuss. `grnlib reproduce --only 09 --full` takes twenty.

# %%
truth, exact, draws = simplified(esc.NETWORK), esc.table("pairs"), range(1000, 1000 + seeds)
board, noisy = {}, cache(partial(esc.table, "pairs"))


def runs_of(learner, levels):
    return pd.DataFrame({"noise": n, **recovery(truth, learner(noisy(n, s)))} for n in levels for s in draws)


def score(name, learner):
    means = runs_of(learner, [0.01, 0.1]).groupby("noise")[["strong", "false", "term_f1"]].mean()
    board[name] = means.rename(index="{:.0%} noise".format).stack()
    return pd.DataFrame(board).T.round(2)


# %% [markdown]
# The learner to beat is the lasso, in the lessons' reading and with the paper's threshold.


# %%
@cache
def lasso(table):
    fit = fit_readings(table, [esc.READING], **esc.GIVEN)[0]  # grnlib.lasso, without its held-out check
    return fit.network.thresholded(0.01)


score("lasso", lasso)

# %% [markdown]
# ## What the lasso listens to
#
# We need the pieces of [lesson 04](04_inference.ipynb) again. For one gene, `Z` holds the candidate terms in each
# usable row, and the residual is
#
# $$r = N - \gamma x D, \qquad N = \sum_j b_j z_j, \quad D = \sum_j c_j z_j. \tag{1}$$
#
# For Oct4, the known input A is added to both sums. To be fair to the lasso, our learners get what it got: the same
# candidates, with self-regulation for the same three genes.


# %%
class Problem:
    def __init__(self, table, gene):
        rows, genes = table.take(table.informative(gene)), table.genes
        self.terms = [(), *combinations(genes, 1), *combinations(genes, 2), genes[:3]]
        self.Z, self.loss = term_values(self.terms, rows.levels, rows.variables), esc.DECAY * rows[gene]
        self.known = rows["A"] if gene == "Oct4" else 0
        self.factors = np.array([[name in term for name in genes] for term in self.terms], dtype=float)
        self.itself = np.array(genes) == gene
        may_loop = gene in esc.READING["self_regulation"]
        self.candidates = [j for j, term in enumerate(self.terms) if term and (may_loop or gene not in term)]


# %%
def residual(p, b, c):
    return p.Z @ b + p.known - p.loss * (p.Z @ c + p.known)


def coefficients(p, equation):
    return np.array([equation.terms.get(term, (0, 0)) for term in p.terms]).T


table = esc.table("pairs", 0.01, seed=0)
nanog = Problem(table, "Nanog")
b_true, c_true = coefficients(nanog, truth["Nanog"])
assert np.allclose(residual(Problem(exact, "Nanog"), b_true, c_true), 0)

# %% [markdown]
# With the *true* coefficients and noisy data, the residual is pure noise. Least squares treats all rows alike, which is
# right only if that noise has about the same size in each. Has it?

# %%
squares = np.sort(residual(nanog, b_true, c_true) ** 2)
loudest = squares[-10:].sum() / squares.sum()
confirm(loudest > 0.9, "ten rows make up over nine tenths of the loss")
print(f"The ten loudest of {len(squares)} rows make up {loudest:.0%} of the sum of squares.")

# %% [markdown]
# Far from it. Nanog's level spans five orders of magnitude and the noise is a share of it, so a few rows in which Nanog
# is high drown out the rest. The many rows in which Gata6 keeps Nanog low hardly count, and they are the ones that
# identify the repressor.
#
# The lasso's penalty has a fault of its own. It charges a term for the *size* of its coefficients, which says nothing
# about the evidence for it. Nanog's true repressor has $c = 10$ and is expensive. A false term with a tiny coefficient
# costs next to nothing. We mend the penalty first.
#
# ## Ingredient 1: a fixed penalty for each term
#
# Suppose that we have picked a set of terms. Their best coefficients need no penalty. Write $b = u$ and $c = u + v$, so
# that $0 \le b \le c$ becomes $u, v \ge 0$. That is non-negative least squares, which SciPy solves. We let each row be
# divided by a **deviation**, its expected error, although for now they will all be equal.


# %%
def solve(p, kept, deviation):
    z, loss = p.Z[:, kept], p.loss[:, None]
    columns = np.hstack([np.ones_like(loss), z * (1 - loss), -z * loss]) / deviation[:, None]
    sizes = np.linalg.norm(columns, axis=0)
    x = nnls(columns / sizes, (p.loss * (1 + p.known) - p.known) / deviation, maxiter=2000)[0] / sizes
    (u, v), (b, c) = x[1:].reshape(2, -1), np.zeros((2, len(p.terms)))
    b[[0, *kept]], c[[0, *kept]] = [min(x[0], 1), *u], [1, *(u + v)]
    return b, c


def equal(p, b, c):
    return np.ones(len(p.loss))


# %% [markdown]
# To compare two sets of terms we need a measure of fit. Call $e = r / \text{deviation}$ the **error** of a row. If the
# $M$ errors are Gaussian with one unknown variance, minus twice the logarithm of their likelihood is, up to a constant,
#
# $$\text{deviance} = M \ln\left(\frac{1}{M}\sum e^2\right). \tag{2}$$
#
# Lower is better. A useless coefficient lowers the deviance by about 1, by fitting noise. Later deviations will depend
# on the coefficients, so `fit_terms` alternates between the two a few times, and keeps its best round.


# %%
def fit_terms(p, kept, deviations):
    b, c = np.zeros(len(p.terms)), np.eye(len(p.terms))[0]
    rounds, deviation = [], deviations(p, b, c)
    for _ in range(5):
        b, c = solve(p, list(kept), deviation)
        before, deviation = deviation, deviations(p, b, c)
        errors = residual(p, b, c) / deviation
        rounds.append((len(errors) * np.log(np.mean(errors**2)), b, c))
        if np.array_equal(before, deviation):
            break
    return min(rounds, key=lambda fit: fit[0])


# %% [markdown]
# Now charge each term the same **term penalty**, whatever its size, and look for the set with the least deviance plus
# penalties. The best of $K$ useless terms gains about $2 \ln K$, which is 6 for our 22 candidates, and a term has two
# coefficients. So we charge 8. No threshold is needed afterwards.
#
# There are four million sets, too many to try. We start from all the terms that an unpenalised fit uses, and **prune**:
# drop the term that is missed least, refit, and repeat. The cheapest set on the way down wins.


# %%
@cache  # the way down is the same at any penalty
def prune(table, gene, deviations):
    p = Problem(table, gene)
    fitted = cache(lambda kept: fit_terms(p, kept, deviations))
    sets = [tuple(j for j in p.candidates if fitted(tuple(p.candidates))[2][j] > 0)]
    while sets[-1]:
        sets.append(min(combinations(sets[-1], len(sets[-1]) - 1), key=lambda kept: fitted(kept)[0]))
    return [(len(kept), fitted(kept)[0], dict(zip(p.terms, zip(*fitted(kept)[1:])))) for kept in sets]


def learn(table, deviations, penalty=8):
    equations = {}
    for gene in table.genes:
        costs = [(deviance + penalty * size, terms) for size, deviance, terms in prune(table, gene, deviations)]
        equations[gene] = grnlib.Equation(min(costs, key=lambda cost: cost[0])[1], esc.DECAY)
    return grnlib.Network(equations)


score("term penalty", partial(learn, deviations=equal))

# %%
confirm(
    board["term penalty"]["10% noise", "false"] < 0.7 * board["lasso"]["10% noise", "false"],
    "a term penalty removes many false terms",
)
confirm(board["term penalty"]["10% noise", "strong"] < 8, "alone it finds about half the strong terms or fewer")

# %% [markdown]
# At 10% noise the term penalty removes many false terms, but it finds only about half of the strong ones, or fewer. The
# same loud rows are still deciding.
#
# ## Ingredient 2: an error bar for each row
#
# The obvious remedy is to use relative errors: the noise is a share of the level, so divide each residual by
# $\gamma x$.


# %%
def relative(p, b, c):
    return p.loss


score("term penalty, relative errors", partial(learn, deviations=relative))

# %%
confirm(
    board["term penalty, relative errors"]["1% noise", "strong"] < board["term penalty"]["1% noise", "strong"],
    "relative errors lose strong terms at 1%",
)

# %% [markdown]
# At 1% noise that *loses* strong terms. Look at (1) again: the noise in $x$ is multiplied by $D$. The fit can therefore
# quieten its own residuals by making $D$ small, which means leaving out the repressors. The deviation must grow with
# the denominator. That gives the error of the level, which lesson 04 used for cross-validation, as a share of that
# level.


# %%
def of_the_level(p, b, c):
    return p.loss * (p.Z @ c + p.known)


score("term penalty, errors of the level", partial(learn, deviations=of_the_level))

# %%
level = board["term penalty, errors of the level"]
confirm(
    level["1% noise", "strong"] > 12 and level["10% noise", "strong"] < 10,
    "errors of the level mend 1% noise and not 10%",
)

# %% [markdown]
# That mends 1% noise, and not 10%. One source of noise is still missing. The regulators are measured too, and their
# errors pass through the equation. Where a gene responds steeply to a complex of three noisy proteins, a row is much
# less certain than its own level suggests.
#
# If each level $x_k$ has a relative error $\sigma$, it moves the residual by about
# $\sigma x_k\,\partial r / \partial x_k$. Independent errors add in squares, so
#
# $$\text{deviation} = \sigma\sqrt{\sum_k \left(x_k \frac{\partial r}{\partial x_k}\right)^2}. \tag{3}$$
#
# The residual over (3) is the **Sampson error**. It approximates the distance, in standard deviations, from the
# measured point to the surface on which the equation holds. Since terms are products, $x_k\,\partial r/\partial x_k$ is
# just the sum of the parts of $r$ that contain $x_k$. The factor $\sigma$ only shifts (2) by a constant, so we need not
# know it.


# %%
def sampson(p, b, c):
    parts = p.Z * (b - p.loss[:, None] * c)
    pulls = parts @ p.factors - np.outer(of_the_level(p, b, c), p.itself)
    return np.linalg.norm(pulls, axis=1)


raw = residual(nanog, b_true, c_true)
weighted = raw / (0.01 * sampson(nanog, b_true, c_true))
assert 0.8 < weighted.std() < 1.2

# %% alt="Each row's error under the true equation, against its level of Nanog. The lasso's residual is thousands of times larger where Nanog is high than where it is low, while the Sampson error is about 1 at every level."
fig, (left, right) = plt.subplots(1, 2, figsize=(9.5, 3.4))
for ax, errors, title in [(left, raw, "The lasso's residual"), (right, weighted, "The Sampson error")]:
    ax.loglog(nanog.loss / esc.DECAY, np.abs(errors), "o", ms=4, color=plots.gene_colours(truth.genes)["Nanog"])
    ax.set(xlabel="Nanog", ylabel="size", title=title, ylim=np.abs(errors).max() * np.array([1e-7, 10]))
plots.save_figure(fig, output_dir, "09_residuals")

# %% [markdown]
# Both panels use the true equation and span eight decades. On the right every row has an error of about one standard
# deviation, so every row has a voice. We score it, and also score it without the term penalty, falling back on the
# paper's threshold, to see what each ingredient is worth alone.

# %%
score("Sampson errors, no penalty", lambda table: learn(table, sampson, penalty=0).thresholded(0.01))
score("term penalty, Sampson errors", partial(learn, deviations=sampson))

# %%
f1 = pd.DataFrame(board).loc["10% noise", "term_f1"]
confirm(
    f1["term penalty, Sampson errors"] > max(f1["term penalty"], f1["Sampson errors, no penalty"]) + 0.1,
    "both together beat either alone",
)
confirm(board["term penalty, Sampson errors"]["10% noise", "strong"] > 10, "over ten strong terms are found at 10%")

# %% [markdown]
# Neither is enough alone. Together they find more than ten strong terms at 10% noise, in some forty lines of code. The
# information was there.
#
# ## Ingredient 3: simulated regulators and a better search
#
# Two faults remain. Our pruning never takes back a term that it has dropped, and we put up with the noise in the
# regulators when we could remove it. `grnlib.likelihood` mends both. Its search keeps several good sets of terms of
# every size, and adds terms as well as dropping them. It also simulates the whole network, and gives each equation the
# *simulated* levels of its regulators, which are almost free of noise. Only the gene's own noise is then left, so it
# needs no Sampson error. [Its penalties](../docs/methods.md#likelihood) depend on the kind of term. It is not told
# which genes regulate themselves.


# %%
@cache
def full_fit(table):
    return grnlib.likelihood(table, folds=0, **esc.GIVEN)  # folds=0 skips the held-out check


def likelihood(table):
    return full_fit(table).network


score("grnlib.likelihood", likelihood)

# %%
best = board["grnlib.likelihood"]["10% noise"]
confirm(best.strong > 12.5 and best.false < 1, "likelihood finds about 13 strong terms and next to no false one")

fit = full_fit(table)
b, c = coefficients(nanog, fit.network["Nanog"])
ours = residual(nanog, b, c) / (fit.noise["relative"] * sampson(nanog, b, c))
assert np.isclose(np.mean(ours**2), fit.genes["Nanog"].diagnostics["misfit"], rtol=0.15)
print(f"The noise is 1%, and the fit estimates {fit.noise['relative']:.2%}.")

# %% [markdown]
# It finds about 13 strong terms at 10% noise, and next to no false one. It reports each gene's **misfit**, the
# mean squared Sampson error, and the assertion checks that this agrees with ours.
#
# ## The limit
#
# Why 13 and not 14? Some terms leave too faint a trace for any method. The **Cramér–Rao bound** says how precisely an
# unbiased method can know a coefficient. Let $J$ hold the derivative of each row's error by each coefficient. The
# covariance of the estimates is then at least $(J^\top J)^{-1}$. We compute it from the true model, told its true terms
# and each term's $b/c$, which flatters it. We also take each equation by itself, whereas a simulation of the whole
# network can borrow a little from the other genes. A term is *detectable* if it lies three standard errors or more from
# zero.


# %%
def standard_errors_from_zero(gene):
    """At a noise of 100%; divide by the noise for any other."""
    p = Problem(exact, gene)
    b, c = coefficients(p, truth[gene])
    strong = np.flatnonzero(c >= STRONG)
    growth = [
        residual(p, b * own, c * own * (j > 0)) - p.known * (1 - p.loss)
        for j, own in zip(strong, np.eye(len(c))[strong])
    ]
    J = np.array(growth).T / sampson(p, b, c)[:, None]
    return {(gene, term_name(p.terms[j])): z for j, z in zip(strong, np.diag(np.linalg.inv(J.T @ J)) ** -0.5) if j}


# %%
distances = pd.Series({key: z for gene in truth.genes for key, z in standard_errors_from_zero(gene).items()})
limit = pd.DataFrame({noise: distances / noise for noise in noises})
assert len(limit) == 14 and list(distances.index[distances / 0.01 < 3]) == [("Oct4", "Oct4*Sox2")]
limit.rename_axis(columns="noise").round(1)

# %% [markdown]
# Even at 1% noise, Oct4·Sox2 in Oct4's own equation is undetectable. Wherever Sox2 is high, so is Nanog, and the
# complex of all three swamps it. So 13 is the most that this design can give. Here are the lasso and `likelihood`
# against that limit at every noise level. Lines are means, and the bands run from the 10th to the 90th percentile of
# the runs.

# %% alt="Strong and false terms against noise from 1% to 20%. Likelihood finds the 13 detectable strong terms up to 10% noise and 12 at 20%, with almost no false ones, while the lasso falls from 10 strong terms to under 4 and its false terms rise from 5 to about 17."
runs = pd.concat({"lasso": runs_of(lasso, noises), "likelihood": runs_of(likelihood, noises)}, names=["method"])
runs = runs.reset_index("method").reset_index(drop=True)

fig, (left, right) = plt.subplots(1, 2, figsize=(10, 3.6))
left.plot((limit > 3).sum(), "_", ms=22, mew=1.5, color="black", label="detectable (Cramér–Rao)")
for ax, count, title in [(left, "strong", "Strong terms found, of 14"), (right, "false", "False terms")]:
    sns.lineplot(runs, x="noise", y=count, hue="method", marker="o", errorbar=("pi", 80), legend=ax is left, ax=ax)
    ax.set(title=title, ylabel="", xscale="log", ylim=(-0.4, 14.4 if ax is left else None))
    ax.set_xticks(noises, [f"{100 * noise:g}%" for noise in noises])
    ax.minorticks_off()
left.legend(loc="lower left")
plots.save_figure(fig, output_dir, "09_recovery")

# %% [markdown]
# ## Do the intervals mean what they say?
#
# `likelihood` gives each coefficient a 95% interval, from refits to data with extra noise. Such an interval should
# contain the true value about 95% of the time. That share is its **coverage**, and we count it over the strong terms
# that were selected.


# %%
def coverage(noise, seed):
    fit = full_fit(noisy(noise, seed))
    terms = compare(truth, fit.network).query(f"true_c >= {STRONG}").merge(fit.terms(), on=["target", "term"])
    return terms.true_c.between(terms.c_low, terms.c_high).mean()


summary = runs.groupby(["method", "noise"])[["strong", "false"]].mean()
summary["coverage of c"] = pd.Series({("likelihood", n): np.mean([coverage(n, s) for s in draws]) for n in noises})
save_table(summary.reset_index(), output_dir, "09_recovery")
confirm(0.85 < summary["coverage of c"].mean() < 0.95, "coverage is about 90%")
beyond = summary.strong["likelihood"] - (limit > 3).sum()
confirm(abs(beyond) < 2, "likelihood stays within two terms of the limit")
confirm(beyond[max(noises)] > 0, "at the highest noise it finds more terms than are detectable")
summary.round(2).fillna("")

# %% [markdown]
# Over all noise levels together, the coverage is about 90%, a little short of the promise. With so few seeds, the
# figure for a single noise level is rough.
#
# The method stays within two terms of the limit, and at the highest noise it finds more terms than we called
# detectable. That can happen because three standard errors is a convention and no hard boundary, and because our bound
# takes each equation by itself.
#
# Three harder cases follow. One has half the rows. One has a **floor**, a fixed background noise such as every
# instrument has. The last gets no help from the paper's known rates.

# %%
cases = {
    "1%, singles": lambda seed: (esc.table("singles", 0.01, seed), esc.GIVEN),
    "5% and a floor of 0.02": lambda seed: (add_noise(exact, 0.05, seed, floor=0.02), esc.GIVEN),
    "5%, no rates known": lambda seed: (esc.table("pairs", 0.05, seed), {"terms": esc.GIVEN["terms"]}),
}
harder = [
    {"case": name, **recovery(truth, grnlib.likelihood(own, folds=0, bootstrap=False, **given).network)}
    for name, make in cases.items()
    for own, given in map(make, draws)
]
harder = pd.DataFrame(harder).groupby("case", sort=False)[["strong", "false"]].mean()
save_table(harder.reset_index(), output_dir, "09_harder_cases")
confirm(list(harder.strong > 12) == [True, False, True], "only the floor hurts")
harder.round(2)

# %% [markdown]
# Only the floor hurts. It hides Sox2 and Nanog whenever they are off, and those are the rows to which we have just
# given a voice.
#
# ## Why the whole network must be simulated
#
# So far each equation was fitted alone, to the *measured* levels of its regulators. That works when those levels tell
# the whole story. In real cells they do not, and then a new kind of failure appears.
#
# Take a factor R that activates two genes, P and Q. We hold R's RNA at five doses, in six dishes each. The activity of
# its protein also varies from dish to dish, for reasons that we do not measure. P and Q both feel that.


# %%
def response(dose, activity=1):
    on = dose * activity / (4 + dose * activity)
    return np.column_stack([dose, 0.2 + 6 * on, 0.3 + 4 * on])


def dishes(seed):
    doses = np.repeat([4, 0.5, 1, 2, 8], 6)
    levels = response(doses, np.random.default_rng([seed, 1]).lognormal(0, 0.5, len(doses)))
    held = tuple(() if dose == 4 else ("R",) for dose in doses)
    return add_noise(grnlib.Table(("R", "P", "Q"), (), levels, held, tuple(map(str, doses))), 0.03, seed)


alone = learn(dishes(0), sampson)
assert "Q" in alone["P"].regulators and "P" in alone["Q"].regulators
alone

# %% [markdown]
# Our learner says that Q activates P and that P activates Q. That is no accident of the search. Q has felt the same
# hidden activity as P, so the two are *confounded*, and Q predicts P better than the true cause can.
#
# But an experimenter who wants a prediction does not get to measure Q first. The network has to predict Q too. So we
# judge P in three ways, on ten such tables: given its measured regulators; simulated from the control at each dose of
# R; and after a knockdown of Q to a fifth, which in truth does nothing to P.


# %%
def three_errors(network, own):
    doses, control = np.linspace(0.5, 8, 16), dict(zip("RPQ", response(np.array([4]))[0]))
    simulated = [grnlib.steady_state(network, control, {"R": dose})["P"] for dose in doses]
    without_q = grnlib.steady_state(network, control, {"R": 4, "Q": control["Q"] / 5})["P"]
    return {
        "given its regulators": np.abs(network["P"].implied_level("P", own.levels, own.variables) - own["P"]).mean(),
        "simulated, doses of R": np.abs(simulated - response(doses)[:, 1]).mean(),
        "simulated, Q knocked down": abs(without_q - control["P"]),
    }


# %%
learners = {
    "fitted alone": partial(learn, deviations=sampson),
    "grnlib.likelihood": lambda t: grnlib.likelihood(t, folds=0, bootstrap=False).network,
}
errors = {
    name: pd.DataFrame(three_errors(f(t), t) for t in map(dishes, range(10))).mean() for name, f in learners.items()
}
errors = pd.DataFrame(errors).T.rename_axis(columns="mean error of P")
assert list(errors.idxmin()) == ["fitted alone", "grnlib.likelihood", "grnlib.likelihood"]
assert errors.loc["fitted alone", "simulated, Q knocked down"] > 1.6
errors.round(2)

# %% [markdown]
# The equations that were fitted alone win the test that they were fitted for, and lose both that matter. Their false
# loop feeds each small error back into itself, and it predicts that over half of P, whose level is 3.2, disappears with
# Q. No weighting of rows can mend that, because the failing test was never part of the fit.
#
# This is the second reason why `grnlib.likelihood` simulates its regulators. It fits all equations together, by
# simulating each experiment from its control and comparing the outcome with the measurements.
# A simulated Q has no access to the hidden activity, so it loses its advantage. [Lesson
# 12](12_public_benchmarks.ipynb) puts this to the test on real data.
#
# ## Key points
#
# - The lasso wastes information twice: a few loud rows decide its fit, and its penalty charges for size and not for
#   evidence.
# - A row's error bar must count the noise of the regulators and the size of the denominator. Simpler weights can do
#   harm.
# - With such errors and a fixed penalty for each term, nearly every detectable term is found at 10% noise.
# - An equation can fit perfectly given its measured regulators and be useless for prediction. Judge a network by
#   simulating it.
#
# ## Limits
#
# These tables came from the very model that we fit, with Gaussian noise, so the scores are a best case. The Sampson
# error is a first-order approximation, and weakens as the noise grows. The Cramér–Rao limit describes this design, and
# other experiments would move it.
#
# **Against the paper.** We have given up convexity. The lasso comes with a proof that its problem was solved, and our
# search does not.
#
# ## Further reading
#
# - Sampson (1982) introduces the error (3), for fitting ellipses to scattered points.
# - Schwarz (1978) derives a penalty for each coefficient from Bayes' rule.
# - Marbach and colleagues (2010) examine the systematic mistakes of methods for network inference.
#
# Full references are in [the bibliography](00_overview.ipynb#Bibliography).

# %% [markdown]
# ## Exercises
#
# **1. Derive.** A gene has one repressor $y$, so that $r = b_0 - \gamma x\,(1 + c\,y)$. Work out the deviation (3).
# Compare it with the deviation of the level, $\sigma\gamma x D$, when repression is very weak and when it is very
# strong.

# %% [markdown] tags=["solution"]
# <details><summary>Solution</summary>
#
# Here $x\,\partial r/\partial x = -\gamma x D$ and $y\,\partial r/\partial y = -\gamma x\,c\,y$, so the deviation is
#
# $$\sigma\gamma x D\,\sqrt{1 + \left(\frac{c\,y}{1 + c\,y}\right)^2}.$$
#
# With weak repression the root is 1, and only the gene's own noise counts. With strong repression $x$ is proportional
# to $1/y$, the repressor's noise comes through in full, and the root is $\sqrt 2$.
#
# </details>

# %% [markdown]
# **2. Write.** Our deviance assumed that the noise is a share of the level. With a floor, a level $x_k$ has the
# variance $\sigma^2 x_k^2 + \text{floor}^2$. Write the deviation of one row's residual for that case.


# %% tags=["exercise"]
def deviation_with_floor(levels, slopes, noise, floor):
    """`slopes` holds the derivative of the residual by each of the `levels`."""


check = Check(
    ((np.array([2.0]), np.array([-3.0]), 0.1, 0.0), 0.6, "without a floor this is (3), and never negative"),
    ((np.array([3.0, 4.0]), np.array([1.0, 1.0]), 0.1, 0.0), 0.5, "independent errors add in squares"),
    ((np.array([0.0, 4.0]), np.array([2.0, 1.0]), 0.1, 0.3), 0.61**0.5, "the floor is multiplied by the slope too"),
)
check(deviation_with_floor)


# %% tags=["solution"] jupyter={"source_hidden": true}
def solution(levels, slopes, noise, floor):
    return np.sqrt(np.sum(slopes**2 * ((noise * levels) ** 2 + floor**2)))


assert check.passes(solution)

# %% [markdown]
# **3. Experiment.** We argued for a term penalty of 8. Predict what penalties of 2, 4, 16 and 64 do to the strong and
# the false terms at 10% noise, and try them with `runs_of`. How much does the exact choice matter?

# %% tags=["solution"] jupyter={"source_hidden": true}
penalties = {p: runs_of(partial(learn, deviations=sampson, penalty=p), [0.1]).mean() for p in (2, 4, 8, 16, 64)}
penalties = pd.DataFrame(penalties).T[["strong", "false", "term_f1"]].rename_axis("penalty")
confirm(
    penalties.false[2] > penalties.false[8] + 1 and penalties.strong[64] < penalties.strong[8] - 1,
    "both extremes do harm",
)
confirm(abs(penalties.term_f1[16] - penalties.term_f1[8]) < 0.07, "doubling the term penalty changes the F1 little")
fold(penalties.round(2))

# %% [markdown] tags=["solution"]
# <details><summary>Interpretation</summary>
#
# A penalty of 2 lets in terms that fit only noise, and one of 64 shuts out real ones. Doubling it from 8 changes the F1
# little, since most true terms gain far more than any penalty in that range. A tuning number that sits on a plateau is
# a safe one.
#
# </details>

# %% [markdown]
# Next: [10 Choosing experiments](10_choosing_experiments.ipynb).
