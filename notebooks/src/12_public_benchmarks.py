# ---
# jupyter:
#   kernelspec:
#     display_name: Python 3
#     language: python
#     name: python3
# ---

# %% [markdown]
# # On other people's data, the model predicts combinations but not perturbations that it has never seen
#
# So far every table came from the very model that we fit. **What happens when it does not?**
#
# We use four public sets, each from its published files.
#
# - **DREAM4** (Marbach et al., *PNAS* 107:6286, 2010): knockouts and knockdowns, simulated by others with steeper
#   responses and other noise than ours.
# - **Drug pairs** (Korkut et al., 2015, as distributed with CellBox by Yuan et al., 2021): proteins in melanoma cells
#   under 12 drugs, alone and in pairs.
# - **Yeast** (Kemmeren et al., *Cell* 157:740, 2014): 50 transcription factors, each deleted once. The known edges are
#   from Balaji and colleagues (2006).
# - **SOS** (Gardner et al., *Science* 301:102, 2003): qPCR of nine *E. coli* genes, each overexpressed once.
#
# You will learn how rankings, probabilities and predictions are each scored, how far simple baselines get, and when
# data are too few to decide.
#
# The data are read from the folder named by `GRNLIB_DATA`, or downloaded once and checked against pinned checksums.
# DREAM4 has five networks of 10 genes and five of 100. By default we fit the small ones. What the text says of 100
# genes needs `grnlib reproduce --only 12 --full`, and [the benchmarks](../docs/benchmarks.md#public-data) give those
# figures.

# %% tags=["parameters"]
dream_sizes = [10]  # genes in the DREAM4 networks; --full adds 100
dream_networks = 5  # of each size
trees = 100  # in each random forest
folds = 5  # of the held-out check on yeast
seed = 0
output_dir = "output"

# %%
import textwrap
from dataclasses import replace

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
import seaborn as sns

import grnlib
from grnlib import plots
from grnlib.batch.parameters import parse_parameters
from grnlib.benchmarks import baselines, public
from grnlib.evaluation import average_precision
from grnlib.files import save_table
from grnlib.lesson import Check, confirm, fold

parse_parameters(globals())  # papermill can pass a list or "false" as text
plots.use_style()


# %% [markdown]
# ## The contestants
#
# A DREAM4 table holds the wild type, a knockout of each gene and a knockdown of each. Every method gives each ordered
# pair of genes a score: the higher it is, the surer the method is of an *edge*, meaning that the first gene regulates
# the second directly. `likelihood` and `lasso` run with the library's defaults.
#
# - The **Z-score** asks how unusually a target moves when a regulator is knocked out. It ignores the knockdowns.
# - The **random forest**, as in GENIE3, asks how useful a regulator is for predicting the target.
# - **Chance** gives every pair the same score.
#
# The score of `likelihood` is the log odds that an edge is in the network. Its prior favours a regulator whose
# perturbation moved the target, so it uses the Z-score's evidence as well as that of the fitted equations.


# %%
def contest(table, folds=0):
    jobs = None if len(table.genes) >= 100 else 1  # for fewer genes, starting more processes costs more than it saves
    fits = {"likelihood": grnlib.likelihood(table, folds=folds, jobs=jobs), "lasso": grnlib.lasso(table, jobs=jobs)}
    scores = {method: public.score_matrix(fit.edges(), table.genes) for method, fit in fits.items()}
    scores["Z-score"] = baselines.knockout_z_scores(table)
    scores["random forest"] = baselines.random_forest(table, seed, trees)
    return fits, scores | {"chance": np.zeros((len(table.genes),) * 2)}


# %% [markdown]
# Go down a ranking from the top. The *precision* at any place is the share of the pairs so far that are true edges, and
# the **average precision** is its mean over the places of the true edges. Tied pairs enter as one block, so chance
# scores exactly the share of pairs that are edges.


# %%
def precision(gold, scores):
    pairs = ~np.eye(len(gold), dtype=bool)
    return average_precision(gold[pairs], scores[pairs])


data = {(size, number): public.dream4(size, number) for size in dream_sizes for number in range(1, dream_networks + 1)}
results = {key: contest(benchmark.table) for key, benchmark in data.items()}
rows = [
    (*key, name, precision(data[key].gold, s)) for key, (_, scores) in results.items() for name, s in scores.items()
]
ranking = pd.DataFrame(rows, columns=["size", "network", "method", "average precision"])
save_table(ranking, output_dir, "12_dream4_edges")
ranking.pivot_table("average precision", "size", "method", sort=False).round(3)

# %% alt="Bars of average precision on DREAM4 for four methods and chance, with a dot per network. Likelihood leads, followed by the Z-score and the random forest, and the lasso is nearest to chance."
fig, axes = plt.subplots(1, len(dream_sizes), figsize=(2 + 4 * len(dream_sizes), 3.2), sharey=True, squeeze=False)
for ax, (size, own) in zip(axes.flat, ranking.groupby("size")):
    sns.barplot(own, x="average precision", y="method", color="#CFE3F0", errorbar=None, ax=ax)
    sns.stripplot(own, x="average precision", y="method", jitter=False, ax=ax)
    ax.set(title=f"DREAM4, {size} genes (a dot for each network)", xlim=(0, 1), ylabel="")
plots.save_figure(fig, output_dir, "12_dream4")

# %% [markdown]
# Some networks are harder than others for every method, so the dots overlap. The fair comparison is on the same
# network.

# %%
paired = ranking.pivot(index=["size", "network"], columns="method", values="average precision")
lead, means = paired["likelihood"] - paired["Z-score"], paired.groupby("size").mean()
confirm((lead > 0).mean() >= 0.8, "likelihood leads the Z-score on nearly every network")
confirm(means.lasso < means[["Z-score", "random forest"]].min(axis=1), "the lasso trails both baselines")
confirm((means.lasso < 1.5 * means.chance)[means.index == 100], "with 100 genes the lasso is close to chance")
lead.unstack().round(2).rename_axis(columns="lead over the Z-score, on network")


# %% [markdown]
# `likelihood` leads the Z-score on nearly every network. The lasso trails both baselines, and with the 100 genes of
# `--full` it is close to chance.
#
# ## Is support a probability?
#
# A ranking says which edge to test first. A **support** of 0.8 claims more: that four in five such edges are real. To
# check, we sort all pairs into bins by support and count the true edges in each. The result is a **calibration curve**,
# and an honest method lies on its diagonal.


# %%
def supports(key):
    benchmark, pairs = data[key], ~np.eye(key[0], dtype=bool)
    support = public.score_matrix(results[key][0]["likelihood"].edges(), benchmark.table.genes, "support")
    return pd.DataFrame({"size": key[0], "support": support[pairs], "true": benchmark.gold[pairs]})


edges = pd.concat(map(supports, data), ignore_index=True)
bins = pd.cut(edges.support, [0, 0.05, 0.15, 0.3, 0.6, 0.95, 1], include_lowest=True).rename("bin")
curve = edges.groupby(["size", bins], observed=True).agg(
    support=("support", "mean"), true=("true", "mean"), pairs=("true", "size")
)
save_table(curve.reset_index().astype({"bin": str}), output_dir, "12_calibration")

# %% alt="The share of DREAM4 edges that are true, against their support. The share rises with the support, but the points for high supports lie well below the diagonal."
fig, ax = plt.subplots(figsize=(4.6, 4.4))
ax.plot([0, 1], [0, 1], ":", color="black", lw=1)
for size, own in curve.groupby("size"):
    error = np.sqrt(own.true * (1 - own.true) / own.pairs)
    ax.errorbar(own.support, own.true, error, marker="o", capsize=2, label=f"{size} genes")
ax.set(xlabel="support", ylabel="share that are true edges", title="DREAM4 (bars: standard errors)", aspect="equal")
ax.legend()
plots.save_figure(fig, output_dir, "12_calibration")

# %%
sure = edges[edges.support > 0.95].groupby("size").true
sure = pd.DataFrame({"edges above 0.95": sure.size(), "true": sure.mean(), "share of all true edges": sure.sum()})
sure["share of all true edges"] /= edges.groupby("size").true.sum()
save_table(sure.reset_index(), output_dir, "12_sure_edges")
sure.round(3)

# %%
unseen = (edges.support < 0.05)[edges.true == 1].groupby(edges["size"]).mean()
upper = curve[curve.support.between(0.6, 0.95)]
confirm(sure.true.between(0.65, 0.85), "seven or eight in ten edges above 0.95 are true")
confirm(sure["share of all true edges"].between(0.28, 0.42), "the edges above 0.95 hold about a third of the true ones")
confirm(upper.true < upper.support, "supports between 0.6 and 0.95 promise too much")
confirm(unseen > 0.05, "many true edges have a support below 0.05")
unseen.round(2).to_frame("share of true edges with support below 0.05")


# %% [markdown]
# High supports promise too much here: those points lie below the diagonal. Only seven or eight in ten edges above 0.95
# are true, and they hold about a third of the true edges. A support is a probability *if the model is right*, and
# DREAM4's responses are steeper than our equations can be. The fit then often prefers a gene further upstream to the
# direct regulator. On real data, read a high support as a strong lead and not as proof.
#
# Many true edges have a support below 0.05. A regulator that is off in the wild type shows nothing when it is knocked
# out, and one whose target has a backup shows little. A low support means that these experiments gave no sign of an
# edge, not that there is none.
#
# ## Predicting double knockouts
#
# A ranking cannot predict, but a model can. DREAM4 also gives the noiseless outcome of double knockouts that are not in
# the data. One baseline adds the two single-knockout changes. Since responses saturate, a second one, the *damped*
# sum, takes three quarters of that. A prediction of `likelihood` has two parts: the network's steady state, and the
# responses to the single knockouts that the network left *unexplained*. We also score the network alone. We report the
# squared error over the genes that were not knocked out, and count any simulation that fails to settle. For
# `likelihood` we also ask how often its 90% limits contain the answer, in the column `covered`.

# %%
damping = 0.75


def predicted(model, starts):
    """The genes' levels after each experiment, or NaN if it never settles."""
    try:
        return grnlib.predict(model, starts).levels[:, : len(starts.genes)]
    except grnlib.NotSettled:
        if len(starts) == 1:
            return np.full((1, len(starts.genes)), np.nan)
        return np.vstack([predicted(model, starts.take([row])) for row in range(len(starts))])


def predictions(fits, starts):
    models = {"likelihood": fits["likelihood"], "its network alone": fits["likelihood"].network, "lasso": fits["lasso"]}
    return {name: predicted(model, starts) for name, model in models.items()}


def prediction_errors(key):
    benchmark, free = data[key], ~data[key].doubles.held()
    guesses = predictions(results[key][0], benchmark.doubles)
    guesses["additive"] = baselines.additive_prediction(benchmark.table, benchmark.doubles)
    guesses["damped"] = baselines.additive_prediction(benchmark.table, benchmark.doubles, damping)
    guesses["no change"] = benchmark.doubles.levels
    limits = grnlib.predict_intervals(results[key][0]["likelihood"], benchmark.doubles)[free.ravel()]
    covered = {
        "likelihood": np.mean((limits.low <= benchmark.answers[free]) & (benchmark.answers[free] <= limits.high))
    }
    for name, guess in guesses.items():
        error = np.nanmean((guess - benchmark.answers)[free] ** 2)
        yield *key, name, error, np.isnan(guess[:, 0]).sum(), covered.get(name, np.nan)


columns = ["size", "network", "method", "squared error", "unsettled", "covered"]
errors = pd.DataFrame([row for key in data for row in prediction_errors(key)], columns=columns)
save_table(errors, output_dir, "12_dream4_double_knockouts")
totals = errors.groupby(["size", "method"], sort=False).agg(
    {"squared error": "mean", "unsettled": "sum", "covered": "mean"}
)
squared = totals["squared error"].unstack()
confirm(squared.likelihood < squared.additive, "likelihood predicts double knockouts better than adding")
confirm((squared.likelihood < squared.damped) == (squared.index == 100), "it beats the damped sum only with 100 genes")
confirm(squared.likelihood < squared["its network alone"], "the unexplained responses help")
confirm(squared.additive < squared.lasso, "the lasso loses to adding")
confirm(totals.covered.dropna().between(0.65, 0.9), "the 90% limits are too narrow")
totals.round(4)

# %% [markdown]
# `likelihood` predicts better than adding, and better than its network does alone. It loses to the damped sum with 10
# genes, and beats it with the 100 of `--full`. Its limits are too narrow. Adding has two handicaps, which exercise 1
# works out: it sums the noise of several rows, and it cannot see that two knockouts act through one pathway. The lasso
# fits each equation on its own and never simulates them together, and it loses to adding.
#
# ## Drug pairs
#
# Now real measurements. The fit sees the untreated control and each drug alone, most at two doses. The drugs are
# inputs. We keep the 15 proteins that vary most under single drugs, and predict all 66 pairs. Errors are root mean
# squares of log2 levels, so 1 means twofold. Here the additive baseline adds log2 changes, which multiplies the fold
# changes. A model's prediction is raised to a quarter of the lowest level seen, if it falls below that.

# %%
drugs = public.drug_pairs()
count, singles = len(drugs.table.genes), drugs.table.take(np.arange(1, len(drugs.table)))
changes, seen = np.log2(singles.levels[:, :count]), np.log2(drugs.answers)
# A pair is made of the singles that have one of its drugs at the same dose.
parts = (drugs.doubles.levels[:, None, count:] == singles.levels[:, count:]) & (singles.levels[:, count:] > 0)
assert (parts.sum(axis=(1, 2)) == 2).all()

# %%
fits = {"likelihood": grnlib.likelihood(drugs.table, folds=0), "lasso": grnlib.lasso(drugs.table)}
lowest, added = singles.levels[:, :count].min(axis=0) / 4, parts.any(axis=2) @ changes
guesses = {name: np.log2(np.maximum(ends, lowest)) for name, ends in predictions(fits, drugs.doubles).items()}
guesses |= {"additive": added, "damped": damping * added, "mean of the singles": changes.mean(axis=0), "no change": 0}
pairs = pd.Series({name: np.sqrt(np.nanmean((guess - seen) ** 2)) for name, guess in guesses.items()}, name="error")
save_table(pairs.rename_axis("method").reset_index(), output_dir, "12_drug_pairs")
confirm(0.95 < pairs["likelihood"] / pairs["additive"] < 1.05, "likelihood ties with adding")
confirm(pairs["additive"] < pairs["no change"] / 2, "adding removes most of the error of no change")
confirm(pairs["lasso"] > pairs["no change"], "the lasso predicts drug pairs worse than no change")
pairs.to_frame().round(3)

# %% alt="Predicted against measured log2 changes under drug pairs, for three methods. Likelihood (error 0.36) and adding the singles (0.37) follow the diagonal, and the lasso (1.10) does not."
fig, axes = plt.subplots(1, 3, figsize=(10, 3.6), sharex=True, sharey=True)
for ax, name in zip(axes, ["likelihood", "additive", "lasso"]):
    ax.axline((0, 0), slope=1, color="black", lw=1, ls=":")
    ax.plot(seen.ravel(), guesses[name].ravel(), "o", ms=2.5, alpha=0.5)
    ax.set(title=f"{name}: error {pairs[name]:.2f}", xlabel="measured log2 change")
axes[0].set_ylabel("predicted log2 change")
plots.save_figure(fig, output_dir, "12_drug_pairs")

# %% [markdown]
# Adding removes most of the error of guessing no change, so it is a strong baseline, and `likelihood` only ties with
# it. The lasso does worse than guessing no change.
#
# ## Yeast deletions
#
# Here each factor was deleted once, with no replicates, and most deletions change little. We rank the pairs whose
# regulator has a known target, and add the plainest baseline of all: the size of the **fold change**.

# %%
yeast = public.yeast_deletions()
fits, scores = contest(yeast.table, folds)
scores["fold change"] = baselines.fold_changes(yeast.table)
judged = yeast.gold.any(axis=1)[:, None] & ~np.eye(len(yeast.gold), dtype=bool)
outcome = pd.Series({name: average_precision(yeast.gold[judged], s[judged]) for name, s in scores.items()})
outcome = outcome.rename_axis("method").to_frame("average precision")
save_table(outcome.reset_index(), output_dir, "12_yeast")
behind = outcome["average precision"] - outcome["average precision"]["fold change"]
confirm(behind.max() == 0 and behind["likelihood"] < -0.02, "the fold change wins, and likelihood is behind it")
outcome.round(3)

# %% [markdown]
# The plain fold change wins, and `likelihood` is behind it. With one measurement of each deletion and few responses,
# there is little that a model can add.
#
# Can it predict a deletion that it has not seen? Every fit answers that for its own table, by leaving whole
# perturbations out.

# %%
for method, fit in fits.items():
    print(f"{method}: {fit.verdict()} {fit.unbeaten()}")
confirm([bool(fit.unbeaten()) for fit in fits.values()], "neither method predicts an unseen deletion")

# %% [markdown]
# Neither method can. The other deletions say too little about what a factor regulates, and both methods do only as well
# as guessing no change.
#
# Last, a negative control. We deal each gene's values out afresh among the deletions, which destroys every real
# relation but keeps the outliers. A method that takes an outlier for an edge would be just as sure as before.

# %%
rng, levels = np.random.default_rng(seed), yeast.table.levels.copy()
for gene, free in enumerate(~yeast.table.held()[1:].T):
    levels[1:][free, gene] = rng.permutation(levels[1:][free, gene])
scrambled = replace(yeast.table, levels=levels)
both = {"real": fits["likelihood"], "scrambled": grnlib.likelihood(scrambled, folds=0, bootstrap=False, jobs=1)}
found = {name: fit.edges() for name, fit in both.items()}
counts = pd.DataFrame({name: [e.selected.sum(), (e.support > 0.95).sum()] for name, e in found.items()})
counts.index = ["selected", "above 0.95"]
confirm(counts.scrambled > counts.real / 2, "the scrambled table gives nearly as many edges")
confirm(both["real"].checks().result[0] == "limited", "the check on the edges says limited")
print(textwrap.fill("Edges: {result}. {detail}".format(**both["real"].checks().iloc[0]), 110))
counts

# %% [markdown]
# The scrambled table gives nearly as many edges as the real one. Each deletion was measured once, and one large value
# looks the same whether it is a direct effect or a fluke. No support can tell them apart, so the fit's check on its
# edges says *limited*, and gives this reason. Replicates or a second dose are the remedy.
#
# ## Nine experiments from a real bench
#
# Each SOS gene was overexpressed once. We read the values as perturbed over control, minus one, which we could not
# confirm against the original paper. The reference network has no directions, and 24 of its 36 pairs are edges.
#
# To see what chance alone can score, we also rank the pairs at random many times.

# %%
sos = public.sos()
fits, scores = contest(sos.table)
rng = np.random.default_rng(seed)
random_scores = np.array([precision(sos.gold, rng.random(sos.gold.shape)) for _ in range(1000)])

outcome = pd.DataFrame({"average precision": {name: precision(sos.gold, s) for name, s in scores.items()}})
outcome["share of random rankings as good"] = [np.mean(random_scores >= own) for own in outcome["average precision"]]
save_table(outcome.rename_axis("method").reset_index(), output_dir, "12_sos")
low, high = np.quantile(random_scores, [0.025, 0.975])
print(f"95% of random rankings score between {low:.2f} and {high:.2f}.")
confirm(outcome["average precision"].between(low, high), "every method scores as chance might")
outcome.round(3)

# %% [markdown]
# Every method scores within the range of chance, so these data cannot rank them. The fit warns that it has too few
# rows.

# %%
print(*fits["likelihood"].warnings(), sep="\n")
confirm(len(fits["likelihood"].flagged("few rows")) == len(sos.table.genes), "the fit warns of too few rows")

# %% [markdown]
# ## Key points
#
# - Fitted by `likelihood`, the network predicts combinations of perturbations that it has seen alone, at least as
#   well as adding them does. Fitted by the lasso, it does not.
# - It does not predict what deleting an untested gene will do, and says so.
# - On DREAM4 its ranking of edges beats the Z-score, whose evidence it contains. On the two wet-lab sets with known
#   edges, it is no better than the direct responses.
# - Where the model is only roughly right, high supports promise too much.
# - A score means little without a simple baseline and the range of chance beside it.
#
# ## Limits
#
# DREAM4, the drug pairs and the yeast deletions were all consulted while `likelihood` was developed. They share one
# setting, but expect somewhat lower scores on new data. The only real combinations here are the drug pairs, from one
# study. The reference networks of yeast and *E. coli* list what was known, so an edge that counts as false may be real.
#
# ## Further reading
#
# - Marbach and colleagues (2010) compare methods of network inference on simulated benchmarks, and ask where each goes
#   wrong.
# - Gardner and colleagues (2003) made the SOS data, and fitted a simpler, first-order model to them.
# - Fawcett (2006) introduces the scoring of rankings.
#
# Full references are in [the bibliography](00_overview.ipynb#Bibliography).

# %% [markdown]
# ## Exercises
#
# **1. Derive.** A gene is measured at $x_0$ in the wild type, and at $x_A$ and $x_B$ when A or B is knocked out. Each
# measurement has independent noise of variance $\sigma^2$. Write down the additive prediction for the double knockout,
# and find its variance. Now suppose that A acts on the gene only by switching B on, so that either knockout silences B
# and lowers the gene by $d$. What is the prediction's expected squared error? Which part would replicates remove?

# %% [markdown] tags=["solution"]
# <details><summary>Solution</summary>
#
# The prediction is $x_0 + (x_A - x_0) + (x_B - x_0) = x_A + x_B - x_0$. Its three errors are independent, so its
# variance is $3\sigma^2$, even for a gene that neither knockout touches.
#
# B cannot be silenced twice, so the double knockout lowers the gene by $d$, while adding predicts $2d$. The expected
# squared error is the squared bias plus the variance, $d^2 + 3\sigma^2$. With $n$ replicates of each row it is
# $d^2 + 3\sigma^2/n$. The bias stays, and only a model that knows the pathway removes it.
#
# </details>

# %% [markdown]
# **2. Write.** Compute the average precision of a ranking without ties. `is_edge` holds 1 for a true edge and 0 for any
# other pair, and `scores` holds the method's score for each. Both are lists, in no particular order.


# %% tags=["exercise"]
def my_average_precision(is_edge, scores):
    """The mean of the precision at the true edges, going from the highest score to the lowest."""


check = Check(
    (([1, 1, 0, 0], [4, 3, 2, 1]), 1.0, "Start at the highest score, and average over the true edges only."),
    (([1, 0, 1, 0], [4, 3, 2, 1]), 0.8333, "The precision at a place counts that place itself."),
    (([1, 0, 0, 1, 0], [0.1, 0.9, 0.5, 0.7, 0.3]), 0.45, "Put the pairs in the order of their scores first."),
)
check(my_average_precision)


# %% tags=["solution"] jupyter={"source_hidden": true}
def solution(is_edge, scores):
    hits = np.array(is_edge)[np.argsort(scores)[::-1]]
    return np.mean((np.cumsum(hits) / np.arange(1, len(hits) + 1))[hits == 1])


assert check.passes(solution)

# %% [markdown]
# **3. Experiment.** On each of the largest DREAM4 networks, let the Z-score and `likelihood` pick as many pairs as
# there are true edges. Predict what share of their false picks are *two-step paths*, in which the first gene regulates
# a go-between that regulates the second. Then count them, and compare with the share among all pairs that are not
# edges. `data[size, number].gold` is the true network as a matrix of zeros and ones, and `results[size, number][1]`
# holds each method's matrix of scores. What does the square of `gold` count?

# %% tags=["solution"] jupyter={"source_hidden": true}
size, tallies = max(dream_sizes), []
for number in range(1, dream_networks + 1):
    distinct, gold = ~np.eye(size, dtype=bool), data[size, number].gold
    is_edge, two_steps = gold[distinct] == 1, (gold @ gold)[distinct] > 0
    tallies.append(("all pairs", (~is_edge).sum(), two_steps[~is_edge].sum()))
    for name in ("Z-score", "likelihood"):
        picks = np.argsort(-results[size, number][1][name][distinct], kind="stable")[: is_edge.sum()]
        wrong = picks[~is_edge[picks]]
        tallies.append((name, len(wrong), two_steps[wrong].sum()))
tally = pd.DataFrame(tallies, columns=["picks", "false", "two_steps"]).groupby("picks", sort=False).sum()
tally["share"] = tally.two_steps / tally.false
confirm(tally.share.iloc[1:] > 1.5 * tally.share["all pairs"], "both methods mistake two-step paths for edges")
confirm(tally.two_steps["likelihood"] < tally.two_steps["Z-score"], "likelihood picks fewer two-step paths")
fold(tally.round(2))

# %% [markdown] tags=["solution"]
# <details><summary>Interpretation</summary>
#
# Each entry of the square counts the two-step paths between a pair. They are much commoner among the false picks than
# among all pairs, because a knockout moves everything downstream, and the size of a response cannot tell direct from
# indirect. `likelihood` picks fewer of them: a model can explain an indirect target through the go-between.
# It is not free of the mistake, and its prior does favour a large response.
#
# </details>

# %% [markdown]
# Next: [13 The virtual lab](13_virtual_lab.ipynb).
