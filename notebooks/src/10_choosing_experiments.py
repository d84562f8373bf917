# ---
# jupyter:
#   kernelspec:
#     display_name: Python 3
#     language: python
#     name: python3
# ---

# %% [markdown]
# # A fit's alternative models say which experiment to do next
#
# A double perturbation of stem cells takes two constructs, days of culture and a round of measurements. Our six genes
# and four cell types allow 240 of them, even at just two doses, and a student may have time for thirty. Most of the 240
# would only confirm what is known. A few would settle an open question.
#
# The paper found its extra Gata6 experiments by studying where its fits went wrong, with the true network in hand. An
# experimenter has no truth to consult. **Can a fit say by itself what to measure next?**
#
# The idea is as old as science: find the explanations that still fit, and do the experiment on which they disagree. We
# will make that into a calculation.
#
# You will learn:
# - how to read a fit's doubts from its alternative models;
# - how to score an experiment before doing it, allowing for an alternative's freedom to adjust;
# - whether such advice beats experiments picked at random.

# %% tags=["parameters"]
noise = 0.25  # at 0.1 the single perturbations already give nearly all that can be found
seeds = 10  # 20 with --full
output_dir = "output"

# %%
from dataclasses import replace

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
from scipy import stats

import grnlib
from grnlib import esc, plots
from grnlib.advice import tie_breakers
from grnlib.batch.parameters import parse_parameters
from grnlib.designs import add_noise, doubles, run_design
from grnlib.evaluation import recovery
from grnlib.files import save_table
from grnlib.lesson import Check, confirm, fold
from grnlib.model import term_name

parse_parameters(globals())  # papermill can pass a list or "false" as text
plots.use_style()
pd.set_option("display.max_colwidth", None)

# %% [markdown]
# ## What the fit is unsure of
#
# We start where a project would be after its first round, with only the `singles` design, measured with 25% noise. The
# method is `likelihood` from [lesson 09](09_beyond_the_lasso.ipynb). We take that much noise because with 10% it is
# left with almost no doubt, and so with nothing to ask.


# %%
def learn(table):
    return grnlib.likelihood(table, folds=0, bootstrap=False, **esc.GIVEN)  # skips the held-out check and the intervals


table = esc.table("singles", noise, seed=0)
fit = learn(table)

# %% [markdown]
# Its search tries many sets of terms for each gene, and gives each a cost: the deviance, which measures misfit, plus
# the penalties of its terms. It reports one of them, and also keeps those that came close. These are the **alternative
# models**, or alternatives for short. A cost is on the scale of minus twice a log probability, so each model gets the
# **weight**
#
# $$w \propto e^{-\text{cost}/2}, \tag{1}$$
#
# scaled to add up to 1 for each gene. An alternative that costs 2 more than the best has about a third of its weight.
# Where the best model holds nearly all the weight, the gene is settled.

# %%
best = pd.Series({gene: own.alternatives[0][0] for gene, own in fit.genes.items()}, name="weight of the best model")
gene = best.idxmin()
confirm(gene == "Gcnf" and best[gene] < 0.5, "Gcnf is the gene in most doubt")
best.round(2).to_frame().T

# %% [markdown]
# Gcnf is the gene in most doubt: its best model holds less than half of the weight. Here are its leading models. A plus
# marks a term that activates, and a minus one that represses.


# %%
def describe(equation):
    terms = [term for term in equation.regulatory if term != ("A",)]
    return ", ".join(f"{'+' if equation.sign(term) > 0 else '−'}{term_name(term)}" for term in terms)


models = fit.genes[gene].alternatives
leading = pd.DataFrame([(describe(equation), weight) for weight, equation in models[:5]], columns=["terms", "weight"])
with_cdx2 = [equation for _, equation in models[:5] if ("Cdx2",) in equation.terms]
confirm([("Oct4",) in models[0][1].terms, 0 < len(with_cdx2) < 5], "the leading models differ on Oct4 and Cdx2")
leading.round(2)

# %% [markdown]
# All agree that Gata6 activates Gcnf. They differ on the rest. Does Oct4 repress Gcnf, or does Cdx2 activate it? Oct4
# represses Cdx2, so the two explanations are hard to tell apart. We happen to know that Cdx2 is right and that the best
# model is wrong, but the fit does not, and nothing below will use that knowledge.
#
# The same doubt shows in the table of terms. A term's **support** is the total weight of the models that contain it,
# and the column `rivals` lists the terms that replace it in the others.

# %%
doubtful = fit.terms().nsmallest(4, "support")[["target", "term", "c", "support", "rivals"]]
confirm("Gcnf" in set(doubtful.target), "a term of Gcnf is among the least sure")
doubtful.round(2)

# %% [markdown]
# ## What would each experiment show?
#
# The **candidates** are the experiments that we could do: every pair of genes, each at a fifth or at twice its level,
# from each of the four cell types. The starting levels are the measured ones. We cannot know the outcomes, so we take
# our best guess, and simulate each candidate in the fitted network.


# %%
def candidates_for(table):
    measured = {table.samples[row]: table.state(row) for row, held in enumerate(table.perturbed) if not held}
    return doubles(esc.states(), table.genes), measured


candidates, measured = candidates_for(table)
outcomes = run_design(fit.network, measured, candidates)
assert len(outcomes) == 240
outcomes

# %% [markdown]
# Suppose that an outcome came true. Would it contradict an alternative? Its equation implies a level for the gene,
# given the regulators in that row. We take the distance of the outcome from that level, in standard deviations of the
# noise, and call it the error $e$. A row that holds the gene tests nothing, so its error is zero. We follow one
# alternative, the best of those with Cdx2.


# %%
def errors(equation, gene, rows):
    implied = equation.implied_level(gene, rows.levels, rows.variables)
    return rows.informative(gene) * np.log(rows[gene] / implied) / fit.noise["relative"]


# %%
alternative = (with_cdx2 or [models[1][1]])[0]
misses = pd.Series(np.abs(errors(alternative, gene, outcomes)), outcomes.samples, name="standard deviations")
confirm(np.mean(misses < 1) > 0.6 and misses.max() > 1.8, "most candidates do not test the alternative, and a few do")
print(f"This alternative misses {np.mean(misses < 1):.0%} of the outcomes by less than one standard deviation.")
misses.nlargest(3).round(1).to_frame()

# %% [markdown]
# Most candidates would not trouble this alternative at all. A few would miss it by about two standard deviations, and
# those look like the ones to do.
#
# ## An alternative can adjust
#
# That overstates the case. After the experiment we will refit, and the alternative will adjust its coefficients to meet
# the new row. If the old rows pin those coefficients down, it has no room to do so. If they do not, it can absorb the
# surprise at little cost.
#
# Let $J$ hold the derivatives of the old rows' errors by the coefficients, and $j$ those of the new row's error. Moving
# the coefficients by $\delta$ costs $\lVert J\delta\rVert^2$ on the old rows, and leaves $(e + j^\top\delta)^2$ on the
# new one. The least possible sum, which you will derive in exercise 1, is
#
# $$\Delta = \frac{e^2}{1 + h}, \qquad h = j^\top (J^\top J)^{-1} j. \tag{2}$$
#
# The number $h$ is the new row's **leverage**: how uncertain the alternative's own prediction is there, in units of the
# noise's variance. The coefficients that may move are $b$ and $c - b$ of each term, unless they are known or sit at
# zero.


# %%
def nudged(equation):
    """The equation with one free coefficient raised by a millionth, for each of them."""
    for term, (b, c) in equation.terms.items():
        steps = [(b, 0)] if not term else [] if term == ("A",) else [(b, b), (0, c - b)]
        for step in steps:
            if max(step) > 1e-9 * c:
                yield replace(equation, terms={**equation.terms, term: tuple(np.add((b, c), 1e-6 * np.array(step)))})


def leverage(equation, gene):
    J, j = (
        np.array([errors(moved, gene, rows) - errors(equation, gene, rows) for moved in nudged(equation)]).T
        for rows in (table, outcomes)
    )
    return np.sum((j @ np.linalg.pinv(J)) ** 2, axis=1)


# %% alt="An alternative model's rise in cost after refitting, against its squared error before, for each candidate experiment. The points lie below the diagonal, because refitting absorbs part of each error."
def rise(equation, gene):
    return errors(equation, gene, outcomes) ** 2 / (1 + leverage(equation, gene))


fig, ax = plt.subplots(figsize=(5.2, 3.8))
ax.plot(misses**2, rise(alternative, gene), "o", ms=4, alpha=0.6)
ax.axline((0, 0), slope=1, color="0.7", lw=1, label="if it could not adjust")
ax.set(
    xlabel="squared error before refitting, $e^2$",
    ylabel="rise in cost after refitting, Δ",
    title=f"{gene}'s alternative on each candidate",
)
ax.legend()
plots.save_figure(fig, output_dir, "10_leverage")
confirm(np.max(misses**2 - rise(alternative, gene)) > 0.5, "the alternative absorbs part of some misses")

# %% [markdown]
# Each point is a candidate. Those below the line surprise the alternative partly where it was unsure anyway, and a
# refit would absorb that part of the miss. It would sharpen the alternative's coefficients, and not test its terms.
#
# ## One score for each experiment
#
# By (1), a rise of $\Delta$ multiplies an alternative's weight by $e^{-\Delta/2}$. So the weight that an experiment
# takes from it is $w\,(1 - e^{-\Delta/2})$. This saturates, as it should: once an alternative is ruled out, more
# evidence against it is worth nothing. We add up over all alternatives of all genes.
#
# One refinement is needed. The weights come from one noisy table, and an alternative that trails now may be the true
# one after an unlucky draw. So we flatten both the weights and the evidence by a power $t = 1/4$, which keeps such
# alternatives in play:
#
# $$\text{gain} = \sum_\text{alternatives} w^{t}\left(1 - e^{-t\Delta/2}\right). \tag{3}$$

# %%
t = 0.25
taken = [
    w**t * (1 - np.exp(-t * rise(alternative, name) / 2))
    for name, own in fit.genes.items()
    for w, alternative in own.alternatives[1:]
]
gains = pd.Series(np.sum(taken, axis=0), outcomes.samples, name="gain")
gains.nlargest(4).round(2).to_frame()

# %% [markdown]
# `grnlib.advise` computes nearly the same score, and its first choice is ours.
# It then takes one more step. The best few candidates tend to be variants of one idea, and would all defeat the same
# alternatives. So after each pick it supposes that experiment done, lowers the weights, and scores the rest again. The
# column `settles` names the gene that gains most, and `replicate` says whether the experiment has been done or picked
# before.

# %%
advice = grnlib.advise(fit, table, 8, candidates, measured)
first = str(advice.experiment[0])
confirm(first == gains.idxmax() and np.isclose(advice.gain[0], gains.max(), rtol=0.1), "our score agrees with grnlib's")
confirm("Cdx2×0.2" in first and "Gata6×0.2" in first, "the first pick lowers Cdx2 and Gata6")
confirm(advice.settles[0] == "Gcnf" and advice.settles.nunique() > 2, "later picks turn to other genes")
advice.round(2)

# %% [markdown]
# The first pick makes biological sense. It knocks down both Gata6 and Cdx2. If Cdx2 is the other activator, Gcnf must
# collapse, whereas a repression by Oct4 predicts something else. Once that question is spoken for, later picks turn to
# other genes.
#
# ## Does advice beat chance?
#
# A plausible story is not evidence. Any thirty new rows improve a fit, so the fair comparison is with thirty others. We
# try four strategies, all starting from the same noisy `singles` table:
#
# - no further experiments;
# - 30 candidates drawn at random;
# - 15 advised experiments, a refit, and 15 more;
# - the 60 extra rows of the paper's design `pairs`.
#
# Only the simulated bench knows the true network.


# %%
def bench(experiments, seed):
    return add_noise(run_design(esc.NETWORK, esc.states(), list(experiments)), noise, seed)


def with_advice(table, fit, seed):
    menu = candidates_for(table)
    for batch in (4, 5):
        advised = grnlib.advise(fit, table, 15, *menu).experiment
        if len(advised):  # with no alternatives left there is no advice
            table = table + bench(advised, [seed, batch])
            fit = learn(table)
    return fit


# %%
def strategies(seed):
    start = esc.table("singles", noise, seed)
    fit, picks = learn(start), np.random.default_rng(seed).choice(len(candidates), 30, replace=False)
    yield "none", fit
    yield "30 random", learn(start + bench([candidates[i] for i in picks], [seed, 3]))
    yield "30 advised", with_advice(start, fit, seed)
    yield "60 of pairs", learn(esc.table("pairs", noise, seed))


# %% [markdown]
# We repeat the whole project with fresh noise for each seed, which takes about a minute. Each dot below is one
# project. Lesson 09 showed that 13 of the 14 strong terms are the most that such data can reveal.

# %%
runs = pd.DataFrame(
    {"seed": seed, "extra rows": name, **recovery(esc.NETWORK, final.network)}
    for seed in range(1000, 1000 + seeds)
    for name, final in strategies(seed)
)
summary = runs.groupby("extra rows", sort=False)[["strong", "false"]].mean()
save_table(summary.reset_index(), output_dir, "10_strategies")
summary.round(2).T

# %% alt="Strong and false terms over runs for four ways of adding rows. Each way of adding rows raises the strong terms from about 10 to 11 or 12. The runs with thirty advised experiments overlap those with thirty random ones."
fig, axes = plt.subplots(1, 2, figsize=(10.5, 3.6))
for ax, count, title in zip(axes, ["strong", "false"], ["Strong terms found, of 14", "False terms"]):
    rank, size = (runs.groupby(["extra rows", count]).seed.transform(how) for how in ("rank", "size"))
    ax.plot(pd.factorize(runs["extra rows"])[0] + (rank - (size + 1) / 2) * 0.8 / seeds, runs[count], "o", ms=2.5)
    ax.set(title=title, xlabel="extra rows", ylim=(-0.5, 14.5), xticks=range(4), xticklabels=summary.index)
plots.save_figure(fig, output_dir, "10_strategies")

# %% [markdown]
# On the full scale the differences are small, because `singles` has already done most of the work. To see whether they
# are real, we count each project's **mistakes**, strong terms missed plus false terms. Strategies share their starting
# tables, so we compare them seed by seed, with a 95% interval from Student's $t$.

# %%
mistakes = runs.assign(n=14 - runs.strong + runs.false).pivot(index="seed", columns="extra rows", values="n")
saved = mistakes.drop(columns="30 advised").sub(mistakes["30 advised"], axis=0)
margin = saved.sem() * stats.t.ppf(0.975, max(seeds - 1, 1))
versus = pd.DataFrame({"mean": saved.mean(), "low": saved.mean() - margin, "high": saved.mean() + margin})
confirm(versus.low["none"] > 0, "thirty advised experiments clearly help")
confirm(0 < versus["mean"]["30 random"] < 1, "advice leads chance by less than one mistake")
confirm(versus.low["30 random"] < 0, "the interval of that lead includes zero")
confirm(versus.low["60 of pairs"] < 0 < versus.high["60 of pairs"], "advice and the pairs design cannot be told apart")
versus.loc[["none", "30 random", "60 of pairs"]].rename_axis(index="against", columns="mistakes saved by advice").round(
    2
)

# %% [markdown]
# **Advice is slightly ahead of chance here, but these projects do not prove a lead.** Thirty advised experiments
# clearly help. Against thirty random ones they save less than one mistake in a project, and the interval includes zero.
# Nor can these runs tell them from the paper's sixty. Both intervals still include zero with twenty projects, which
# `grnlib reproduce --only 10 --full` runs ([benchmarks](../docs/benchmarks.md#advised-experiments)). The lead depends
# on how much doubt there is to settle, which you can explore by changing `noise`.
#
# ## Ties of form
#
# One doubt is beyond every candidate above. No steady state separates a simple equation from its higher-order twin
# ([lesson 05](05_non_identifiability.ipynb)). For those genes the advice is a knockout, after which to measure a rate
# of change. `tie_breakers` tries each regulator from each state, and picks the one after which the two forms differ
# most. The table gives the rate to expect under the simple form and under its slowest twin.

# %%
knockouts = tie_breakers(fit, measured)
chosen = dict(zip(knockouts.gene, knockouts.knockout))
confirm(chosen == {**esc.TIE_BREAKERS, "Gcnf": "Oct4"}, "the knockouts are the paper's, except for Gcnf")
knockouts.round(3)

# %% [markdown]
# For Cdx2 and Gata6 these are the knockouts that the paper uses, found here from the data alone. For Gcnf the paper
# knocks out Cdx2. We get Oct4, because our fit has the wrong equation for Gcnf. So settle a gene's terms before its
# form.
#
# ## Key points
#
# - A fit that keeps its alternatives knows where it is unsure.
# - An experiment is worth doing if the alternatives disagree about it, and cannot adjust their way out.
# - Experiments should be chosen as a set, since the second-best candidate often repeats the best.
# - At 25% noise, thirty advised experiments clearly improve the fit. Their lead over thirty random ones is small and
#   uncertain, and so is the lead of the paper's sixty over them.
#
# ## Limits
#
# Advice separates the models that are in play. It cannot ask about a mechanism that no alternative contains, and it
# trusts the best model to predict where the cell will end up, which near a tipping point it may not. Keep some
# experiments for plain exploration. The score also knows nothing of cost, or of which perturbations a cell survives:
# leave those out of the candidates. And the gain that we measured belongs to one network, whose model was exactly
# right.
#
# **Against the paper.** It chose its extra experiments and its knockouts by hand.
#
# ## Further reading
#
# - Box and Hill (1967) choose experiments one after another to tell mechanistic models apart.
# - Raue and colleagues (2009) ask which coefficients a data set leaves undetermined, which is what leverage measures
#   here.
#
# Full references are in [the bibliography](00_overview.ipynb#Bibliography).

# %% [markdown]
# ## Exercises
#
# **1. Derive.** Prove (2) for an alternative with one coefficient: minimise $J^2\delta^2 + (e + j\delta)^2$ over
# $\delta$, where $J$ and $j$ are numbers. What happens to $\Delta$ if the old rows say nothing about the coefficient,
# and if there are very many of them?

# %% [markdown] tags=["solution"]
# <details><summary>Solution</summary>
#
# The derivative vanishes at $\delta = -je/(J^2 + j^2)$. Putting that back gives
#
# $$\frac{J^2j^2e^2 + J^4e^2}{(J^2 + j^2)^2} = \frac{e^2 J^2}{J^2 + j^2} = \frac{e^2}{1 + j^2/J^2},$$
#
# which is (2) with $h = j^2/J^2$. As $J \to 0$ the alternative fits the new row for free, and $\Delta \to 0$. With many
# old rows $J$ is large, the coefficient cannot move, and $\Delta \to e^2$.
#
# </details>

# %% [markdown]
# **2. Write.** The experiment has been done, and each model's cost has risen by a known amount. Use (1) to update the
# weights.


# %% tags=["exercise"]
def updated(weights, rises):
    """The new weights, which add up to 1."""


check = Check(
    ((np.array([0.6, 0.4]), np.array([3.0, 3.0])), [0.6, 0.4], "equal rises change nothing, once you rescale"),
    ((np.array([0.5, 0.5]), np.array([0.0, 2.0])), [0.7311, 0.2689], "a weight falls as exp(-rise / 2)"),
    (
        (np.array([0.8, 0.2]), np.array([3002.0, 3000.0])),
        [0.5954, 0.4046],
        "subtract the least rise first, or exp underflows",
    ),
)
check(updated)


# %% tags=["solution"] jupyter={"source_hidden": true}
def solution(weights, rises):
    new = weights * np.exp(-(rises - rises.min()) / 2)
    return new / new.sum()


assert check.passes(solution)

# %% [markdown]
# **3. Experiment.** Your knockdowns may be weaker than you hope. Use `doubles(measured, table.genes, fold_changes)` and
# `grnlib.advise` to find the total gain of the best five experiments when the fold changes are mild (0.8 and 1.25), as
# above, and severe (0.05 and 5). How many mild experiments does it take to match one severe one?

# %% tags=["solution"] jupyter={"source_hidden": true}
menus = {str(changes): doubles(measured, table.genes, changes) for changes in [(0.8, 1.25), (0.2, 2), (0.05, 5)]}
totals = pd.DataFrame(
    {name: grnlib.advise(fit, table, 30, menu, measured).gain.cumsum() for name, menu in menus.items()}
)
totals = totals.set_axis(totals.index + 1).rename_axis(index="experiments", columns="fold changes")
confirm(totals.iloc[9, 0] < totals.iloc[0, 2], "ten mild experiments do not match one severe one")
fold(totals.loc[[1, 5, 10, 20, 30]].round(1))

# %% [markdown] tags=["solution"]
# <details><summary>Interpretation</summary>
#
# Even ten mild experiments gain less than one severe one. The alternatives were all fitted to the same rows, so they
# agree near those and part further out. Time spent on making a knockdown efficient is well spent, as long as the cells
# stay healthy and the model still applies.
#
# </details>

# %% [markdown]
# Next: [11 Your own data](11_your_own_data.ipynb).
