# ---
# jupyter:
#   kernelspec:
#     display_name: Python 3
#     language: python
#     name: python3
# ---

# %% [markdown]
# # Most of the paper's claims hold under some fair reading of its method
#
# Before a laboratory spends a year on a hundred knockdowns, it should know whether the analysis works as advertised.
# Meister and colleagues print one fit without noise and one at 1% noise, and describe others in words. **Which of their
# claims hold when the study is repeated?**
#
# Two things make that question hard to answer fairly. One noisy fit can be lucky or unlucky, so every experiment must
# be repeated. And the paper leaves parts of its method to a supplement that we did not have. If we fill those gaps
# badly, a failure is ours and not the paper's. So we fill them in every way that we can defend, and test each claim
# under all of them.
#
# You will learn:
# - how to turn a sentence in a paper into a test that could fail;
# - how much the choices that a paper leaves open can matter;
# - how to put an interval on a share of runs, and how many runs it takes to tell two methods apart.
#
# The estimator is always the paper's lasso, from [lesson 04](04_inference.ipynb). With 25 seeds, a share of runs has a
# standard error of at most 0.1, which settles the clear cases. The close ones need the **full audit**, with 100 seeds
# and 33 large networks: `grnlib reproduce --only 07 --full`. The text says where it relies on that. The next four
# parameters pick one reading for a closer look, and do not affect the verdicts.

# %% tags=["parameters"]
seeds = 25  # noisy tables for each setting; 100 in the full audit
networks = 3  # large random networks; 33 in the full audit
large_genes = 100  # in each of those
cv_error = "level"  # or "residual"
cv_rule = "one_se"  # or "minimum"
self_regulation = ["Oct4", "Sox2", "Nanog"]  # or None, to decide for each gene
refit = 0.0  # or 0.01, to refit the terms above 1%
output_dir = "output"

# %%
import textwrap
import time
from dataclasses import replace
from itertools import product

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
import seaborn as sns
from scipy.integrate import solve_ivp
from scipy.stats import binomtest

import grnlib
from grnlib import esc, plots, synthetic
from grnlib.batch.parameters import checked, parse_parameters
from grnlib.benchmarks.readings import fit_readings
from grnlib.benchmarks.study import usual_cut
from grnlib.designs import add_noise
from grnlib.evaluation import STRONG, compare, recovery, roc
from grnlib.files import bundled, save_table
from grnlib.forms import simplified
from grnlib.lesson import Check, confirm, fold
from grnlib.simulate import eigenvalues

parse_parameters(globals())  # papermill can pass a list or "false" as text
plots.use_style()
pd.set_option("display.max_colwidth", None)

# %% [markdown]
# ## Sixteen readings
#
# The paper says that it picks the penalty $\lambda$ by cross-validation, and that it treats noisy data much as it
# treats exact data. That leaves four choices open. We call one answer to all four a **reading**.
#
# | choice | one answer | the other |
# |---|---|---|
# | What is measured on held-out rows? | the *residual*, as in the objective | the error of the *level* |
# | Which $\lambda$ is taken? | the one with the *minimum* error | the largest within *one SE* (standard error) of it |
# | Who may regulate itself? | decided for *each gene* | the *three genes* that need it without noise |
# | Are the kept terms fitted again? | *no refit* | a *refit*, without the penalty |

# %%
choices = {
    "cv_error": {"residual": "residual", "level": "level"},
    "cv_rule": {"minimum": "minimum", "one SE": "one_se"},
    "self_regulation": {"each gene": None, "three genes": ["Oct4", "Sox2", "Nanog"]},
    "refit": {"no refit": 0.0, "refit": 0.01},
}
sixteen = {
    ", ".join(answers): {name: choices[name][answer] for name, answer in zip(choices, answers)}
    for answers in product(*choices.values())
}
chosen = checked({"cv_error": cv_error, "cv_rule": cv_rule, "self_regulation": self_regulation, "refit": refit})
readings = sixteen | {"chosen": chosen}

# %% [markdown]
# The lessons use *level, one SE, three genes, no refit*, for reasons that need no knowledge of the true network. A
# residual can be made small by shrinking the denominator, and the error of a level cannot. The aim is a short list of
# regulators, so of two fits that predict equally well the sparser is better. The three genes come from comparing fits,
# as in the paper, which mentions no refit. Lesson 04 shows each of these. We had seen results under several readings
# before we settled on it, which is one more reason to report all sixteen.
#
# ## What the paper printed
#
# We score the printed equations exactly as we score ours: in simple form, without the constants and A. Of the 18 true
# terms, 14 are *strong*, with $c \ge 0.005$ ([lesson 06](06_noise_and_thresholds.ipynb)).


# %%
def as_network(rows):
    terms = {gene: dict(zip(own.term, zip(own.b, own.c))) for gene, own in rows.groupby("target", sort=False)}
    return grnlib.Network.from_terms(terms, esc.DECAY, ["A"])


truth, rows = esc.NETWORK, pd.read_csv(bundled("data", "paper_results.csv"), dtype={"term": str})
printed = {noise: as_network(own) for noise, own in rows.groupby("noise")}
paper = recovery(truth, printed[0.01])
assert (paper["strong"], paper["false"]) == (11, 2)
pd.DataFrame({noise: recovery(truth, network) for noise, network in printed.items()}).T.rename_axis("noise").round(2)

# %% [markdown]
# At 1% noise the printed fit has 11 strong terms and 2 false ones. The authors say of this fit that all its *large*
# coefficients are right, so by "large" they cannot mean our "strong". We let their own result define the word: a term
# is **large** if the printed fit has it to within 15%, which allows for its rounding. There are ten.

# %%
terms = compare(truth, printed[0.01])
large = terms[np.isclose(terms.fitted_c, terms.true_c, rtol=0.15)]
assert len(large) == 10
large.groupby("target", sort=False).term.agg(", ".join).to_frame("large terms")

# %% [markdown]
# ## From sentences to tests
#
# Each claim becomes a question that one run answers with yes or no. The claim then says how often the answer should be
# yes, and we call that share its **bar**. The paper speaks in words, so the bars are ours. We set them generously.
#
# | the paper | bar |
# |---|---|
# | shows it in the one noisy fit that it prints | 5%: it need only be a plausible draw |
# | says that it tends to happen | 25% |
# | states it as a general finding | 50% |
# | says "fairly consistently" | 60% |
# | says "consistently" | 80% |
# | reports it for exact data, where nothing varies | 100% |
#
# `claim` records a statement, its place in the paper, its bar, and the answers of all runs under every reading.

# %%
claims, answers = {}, {}


def claim(statement, place, bar, runs, test):
    claims[statement] = {"where in the paper": place, "bar": bar}
    answers[statement] = pd.DataFrame({name: [bool(test(run)) for run in runs[name]] for name in readings})


# %% [markdown]
# One claim is about behaviour and not about terms: that the fitted equations predict how levels change from any
# starting point. We draw 24 starts, half of them anywhere and half near the stem cell, where the network is most
# delicate. A model *tracks* a start if no gene is ever off by more than 1, a tenth of the highest possible level,
# during ten lifetimes of a transcript. It *predicts trajectories* if it tracks four starts in five.

# %%
rng, stem_cell = np.random.default_rng(0), np.array(list(esc.states()["ESC"].values()))
starts = np.vstack([rng.uniform(0, 10, (12, 6)), stem_cell[:6] * rng.uniform(0.7, 1.3, (12, 6))])


def courses(network):
    def rates(_, flat):
        x = np.column_stack([flat.reshape(-1, 6).clip(0), np.full(len(starts), stem_cell[6])])
        made = np.column_stack([network[gene].occupancy(x, truth.variables) for gene in truth.genes])
        return (made - esc.DECAY * x[:, :6]).ravel()

    return solve_ivp(rates, (0, 100), starts.ravel(), t_eval=np.linspace(0, 100, 21)).y.reshape(len(starts), -1)


def tracked(network):
    return np.mean(np.abs(courses(network) - true_courses).max(axis=1) < 1)


true_courses = courses(truth)
assert tracked(printed[0]) == 1 and tracked(printed[0.01]) < 0.8
pd.Series(
    {f"printed at {noise:.0%} noise": tracked(network) for noise, network in printed.items()},
    name="share of starts tracked",
).to_frame().round(2)

# %% [markdown]
# The paper's noiseless equations pass that test. Its own equations for 1% noise do not, so it is a demanding one.
#
# ## Without noise
#
# Here the paper is explicit about self-regulation: it fits each gene with and without, and compares. So all readings do
# that. It thresholds at 0.1% of an equation's largest coefficient, and Oct4 at 0.01%, and a refit keeps whatever passes
# the lower of these.
#
# `fit_readings` returns what `grnlib.lasso` would for each reading. It is quicker, since the readings share nearly all
# their work.

# %%
exact_readings = [own | {"self_regulation": None, "refit": own["refit"] / 100} for own in readings.values()]
fits = fit_readings(esc.table("singles"), exact_readings, esc.slopes(), **esc.GIVEN)
forms = {name: [fit.summary().form.dropna().to_dict()] for name, fit in zip(readings, fits)}
exact = {name: [usual_cut(fit.network, "lasso", 0)] for name, fit in zip(readings, fits)}
assert (
    fits[-1].network
    == grnlib.lasso(esc.table("singles"), slopes=esc.slopes(), **exact_readings[-1], **esc.GIVEN).network
)


# %%
def nearly_exact(network):
    strong = compare(truth, network).query(f"true_c >= {STRONG}")
    return np.allclose(strong.fitted_c, strong.true_c, rtol=0.05)


def nearly_complete(network):
    status = compare(truth, network).status
    return (status == "missed").sum() <= 3 and (status == "false").sum() <= 1


stable = sum(eigenvalues(truth, state)[0].real < 0 for state in esc.states().values())
reported = {"Cdx2": "higher-order", "Gcnf": "simple", "Gata6": "simple"}

# %%
claim("The network has four stable states", "ESC section, after its equations", 1, exact, lambda _: stable == 4)
claim(
    "Just Cdx2, Gcnf and Gata6 are ambiguous", "ESC section, on Table S1", 1, forms, lambda f: set(f) == set(reported)
)
claim("Derivatives give their true forms", "ESC section, on Fig. S2", 1, forms, lambda f: f == reported)
claim("No noise: the strong coefficients are nearly exact", "the noiseless equations", 1, exact, nearly_exact)
claim("No noise: three terms missed and one false, at most", "ESC section, on Fig. 4", 1, exact, nearly_complete)
claim("No noise: the model predicts trajectories", "Discussion, first paragraph", 1, exact, lambda n: tracked(n) >= 0.8)
compare(truth, exact["chosen"][0]).query("status != 'found'")[["target", "term", "true_c", "status"]]

# %% [markdown]
# "Nearly exact" means within 5%. The table lists all that our fit gets wrong: it misses three very weak terms, the same
# three as the paper, and has no false one.

# %%
misses = [compare(truth, n).query("status == 'missed'")[["target", "term"]] for n in (exact["chosen"][0], printed[0])]
confirm(
    misses[0].equals(misses[1]) and recovery(truth, exact["chosen"][0])["false"] == 0,
    "just the paper's three terms are missed",
)

# %% [markdown]
# ## With noise
#
# We now repeat the paper's noisy experiments, each time with fresh noise from a new **seed**, the number that starts
# the random generator. No seed is chosen or dropped. All readings get the same tables, so chance in the noise favours
# none of them. This cell takes about a second for each seed.


# %%
def repeat(noise, design):
    runs = [
        fit_readings(esc.table(design, noise, s), list(readings.values()), esc.slopes(noise, s), **esc.GIVEN)
        for s in range(seeds)
    ]
    return {name: [fit.network for fit in own] for name, own in zip(readings, zip(*runs))}


cases = [(0.01, "singles"), (0.01, "pairs"), (0.05, "pairs"), (0.05, "gata6")]
whole = {case: repeat(*case) for case in cases}
cut = {case: {name: [n.thresholded(0.01) for n in own] for name, own in whole[case].items()} for case in cases}
scores = {case: {name: [recovery(truth, n) for n in own] for name, own in cut[case].items()} for case in cases}

# %% [markdown]
# First the spread, under the chosen reading. Each bar counts runs, and the star is the printed fit.

# %% alt="Histograms of strong and false terms over runs, for four settings of noise and design. At 1% noise with pairs, a typical run has 10 strong terms and about 5 false ones, so the printed fit, with 11 and 2, is at the good end; at 5% noise about 14 are false."
runs = pd.concat(
    {f"{n:.0%}, {design}": pd.DataFrame(scores[n, design]["chosen"]) for n, design in cases}, names=["case"]
)
fig, axes = plt.subplots(2, 4, figsize=(11, 4.6), sharex="row", sharey="row")
for row, (score, label) in zip(axes, {"strong": "strong terms, of 14", "false": "false terms"}.items()):
    for ax, (case, own) in zip(row, runs.groupby("case", sort=False)):
        sns.histplot(own[score].to_numpy(), discrete=True, ax=ax).set(
            title=case if score == "strong" else "", xlabel=label, ylabel="runs"
        )
    row[1].plot(paper[score], 0, "*", ms=17, color="black", mec="white", clip_on=False, zorder=5, label="printed fit")
axes[0, 0].set(xlim=(4.5, 14.5), xticks=range(6, 15, 2))
axes[0, 1].legend(loc="upper left")
plots.save_figure(fig, output_dir, "07_spread")

means = runs.groupby("case", sort=False)[["strong", "false"]].mean()
confirm(
    9.5 < means.strong["1%, pairs"] < 10.5 and 4 < means.false["1%, pairs"] < 6,
    "a typical run has 10 strong and 5 false terms",
)
means.round(1).T

# %% [markdown]
# A typical run at 1% noise with the `pairs` design has ten strong terms and about five false ones, so the printed fit
# is at the good end on both counts. At 5% noise the strong terms mostly survive, among many false ones.
#
# ### The claims at 1% noise
#
# The paper says that it needed the double perturbations, that it found every large term, and that Gcnf's ROC curve is
# perfect. We also ask whether a fit as good as the printed one is a plausible draw, first in its large coefficients and
# then in its count of terms.


# %%
def large_terms(network, genes=truth.genes):
    """The fitted c over the true c."""
    fitted, own = simplified(network), large[large.target.isin(genes)]
    return (
        np.array([fitted[g].terms.get(tuple(t.split("*")), (0, 0))[1] for g, t in zip(own.target, own.term)])
        / own.true_c.to_numpy()
    )


def perfect_for_gcnf(network):
    curve = roc(truth, network, "Gcnf")
    return ((curve.fpr == 0) & (curve.tpr == 1)).any()


assert np.allclose(large_terms(truth), 1)
one = (0.01, "pairs")
both = {name: list(zip(scores[0.01, "singles"][name], scores[one][name])) for name in readings}

# %%
claim(
    "1%: double perturbations improve the terms",
    "Discussion, third paragraph",
    0.5,
    both,
    lambda s: s[1]["term_f1"] > s[0]["term_f1"],
)
claim("1%: every large term is found", "ESC section, last paragraph", 0.5, cut[one], lambda n: large_terms(n).all())
claim("1%: Gcnf's ROC curve is perfect", "Fig. 5", 0.05, whole[one], perfect_for_gcnf)
claim(
    "1%: every large coefficient is within 15%",
    "the noisy equations",
    0.05,
    cut[one],
    lambda n: max(abs(large_terms(n) - 1)) <= 0.15,
)
claim(
    "1%: 11 strong terms and 2 false, or better",
    "the noisy equations",
    0.05,
    scores[one],
    lambda s: s["strong"] >= 11 and s["false"] <= 2,
)
some = {name: own[:33] for name, own in cut[one].items()}  # simulating is slow, so on at most 33 seeds
claim("1%: the model predicts trajectories", "Discussion, first paragraph", 0.5, some, lambda n: tracked(n) >= 0.8)

# %% [markdown]
# ### The claims at 5% noise
#
# The paper tells a story in three parts. Five equations keep their large terms. In the sixth, Nanog's repressor
# Oct4·Gata6 is mistaken for another term that contains Gata6. And twenty more experiments on Gata6, our design `gata6`,
# put that right. The paper makes this last point twice, once plainly and once with "fairly consistently", so it gets
# two bars. We take the **main repressor** to be the repressing term with the largest $c$.
#
# The second part needs care. A fit with no repressor at all also fails to find Oct4·Gata6, but that is not the failure
# that the paper describes, and must not count in its favour.


# %%
def main_repressor(network):
    equation = network["Nanog"]
    repressors = {term: c for term, (_, c) in equation.regulatory.items() if equation.sign(term) < 0}
    term = max(repressors, key=repressors.get, default=())
    if term == ("Oct4", "Gata6"):
        return "right"
    if "Gata6" in term:
        return "another Gata6 term"
    return "other" if term else "none"


others, place = [gene for gene in truth.genes if gene != "Nanog"], "Discussion, third paragraph"
claim(
    "5%: five equations keep their large terms", place, 0.8, cut[0.05, "pairs"], lambda n: large_terms(n, others).all()
)
claim(
    "5%: another Gata6 term represses Nanog",
    place,
    0.25,
    cut[0.05, "pairs"],
    lambda n: main_repressor(n) == "another Gata6 term",
)
for how, bar in {"usually": 0.5, "fairly consistently": 0.6}.items():
    statement = f"5%: the Gata6 experiments {how} mend that"
    claim(statement, place, bar, cut[0.05, "gata6"], lambda n: main_repressor(n) == "right")

# %%
shown = ["residual, minimum, each gene", "residual, minimum, three genes", "level, one SE, three genes"]
shown = [f"{name}, no refit" for name in shown]
outcomes = {
    (name, design): pd.Series(map(main_repressor, cut[0.05, design][name]))
    for name in shown
    for design in ("pairs", "gata6")
}
nanog = pd.DataFrame({key: found.value_counts(normalize=True) for key, found in outcomes.items()}).T
nanog = nanog.reindex(columns=["right", "another Gata6 term", "other", "none"]).fillna(0)
confirm(nanog.right[shown[0]].max() < 0.05, "the first reading next to never finds the repressor")
confirm(
    nanog.right[shown[2], "pairs"] + 0.15 < nanog.right[shown[2], "gata6"],
    "the Gata6 experiments help under the last reading",
)
nanog.round(2)

# %% [markdown]
# The table gives shares of runs, and shows why one reading is not enough. Under the first, the repressor is next to
# never right, with or without the extra experiments, and a reviewer who tried only that would report that the remedy
# does not work. Under the last, the fit behaves much as the paper describes: it sometimes confuses Gata6 terms, and the
# extra experiments help. It still often finds no repressor at all, though.
#
# ## A hundred genes
#
# The paper reports that the algorithm ran correctly on 100 simulated genes, in a few hours on a cluster. It gives no
# network, design, noise level or score. The plain meaning is that the problems were solved, and we test that: each
# solution carries a proof of optimality, and a gene must take less than a hundredth of three hours on one core.
#
# A reader may also take "correctly" to mean that the network was recovered. That is more than the paper says, so we
# list it apart. Genes are fitted one at a time, so we sample: one gene from each of several random networks, with all
# 100 genes as candidates. Three are enough to time a gene, and only the 33 of the full audit can judge recovery. Its
# regulators count as found if their F1 score is at least 0.8, and the network if that happens consistently. We try 1%
# noise, and then the kindest case that we know: no noise, and units in which all levels are below 1, so that the
# penalty cannot favour a two-gene complex over one of its members. No gene regulates itself here, so *three genes*
# becomes none.


# %%
hundreds = [synthetic.random_network(large_genes, seed) for seed in range(networks)]
exact_tables = [synthetic.random_table(network, 0, seed) for seed, network in enumerate(hundreds)]


def one_of_a_hundred(seed, noise, unit):
    network, table, began = hundreds[seed], add_noise(exact_tables[seed], noise, seed), time.perf_counter()
    own = [r | {"self_regulation": False} if r["self_regulation"] else r for r in readings.values()]
    fits = fit_readings(replace(table, levels=table.levels / unit), own, targets=["G1"], decay=synthetic.DECAY * unit)
    hours, true = large_genes * (time.perf_counter() - began) / 3600, set(network["G1"].regulators)
    found = [set(fit.network["G1"].thresholded(0.01).regulators) for fit in fits]
    return [{"hours": hours, "twice right": 2 * len(true & names), "both": len(true) + len(names)} for names in found]


noisy, kind = (
    dict(zip(readings, zip(*(one_of_a_hundred(s, *case) for s in range(networks))))) for case in [(0.01, 1), (0, 10)]
)


# %%
def regulators_found(run):
    return run["twice right"] >= 0.8 * run["both"]


place = "Discussion, second paragraph"
claim("100 genes: solved within a few hours", place, 0.8, noisy, lambda run: run["hours"] < 3)
claim("100 genes, kindest case: regulators found", "more than it claims", 0.8, kind, regulators_found)
claim("100 genes, 1%: regulators found", "more than it claims", 0.8, noisy, regulators_found)

sums = {
    case: pd.DataFrame(pd.DataFrame(own[name]).sum() for name in sixteen)
    for case, own in {"kindest case": kind, "1% noise": noisy}.items()
}
pooled = pd.DataFrame({case: own["twice right"] / own["both"] for case, own in sums.items()})
pooled.agg(["min", "max"]).T.rename_axis(columns="edge F1 over the readings").round(2)

# %% [markdown]
# The table pools the edges of all sampled genes, so a few genes with many false regulators weigh heavily in it.
# [Lesson 08](08_scaling.ipynb) fits and times whole networks.

# %% [markdown]
# ## How sure is a share?
#
# If 45 of 100 runs say yes, the true share could well be 0.4 or 0.5. A share $p$ of $n$ runs has a standard error of
# $\sqrt{p(1-p)/n}$, which is 0.05 here. That formula gives zero when no run succeeds, which is too confident, so we use
# Wilson's 95% interval: all true shares from which the observed one lies within 1.96 standard errors. The figure leaves
# out the claims to which every run says yes.


# %%
def share(yes, bar):
    low, high = binomtest(int(yes.sum()), len(yes)).proportion_ci(method="wilson") if len(yes) > 1 else [yes.mean()] * 2
    return {
        "runs": len(yes),
        "share": yes.mean(),
        "low": low,
        "high": high,
        "holds": yes.mean() >= bar,
        "close": low < bar < high,
    }


shares = [
    {"claim": c, "reading": name, **share(answers[c][name], claims[c]["bar"])} for c in claims for name in sixteen
]
shares = pd.DataFrame(shares)
save_table(shares, output_dir, "07_shares")

# %% alt="For each claim on which the runs differ, the share of runs that bear it out under each of 16 readings, against the bar that it must reach. That double perturbations help holds under all readings, a fit as good as the printed one is rare under all, and most other claims hold under a few, chiefly those that cross-validate the level."
varying = shares[shares.groupby("claim").share.transform("min") < 1].groupby("claim", sort=False)
fig, axes = plt.subplots(3, 4, figsize=(12, 10.5), sharex=True, sharey=True)
for ax, (statement, own) in zip(axes.flat, varying):
    ax.hlines(own.reading, own.low, own.high, color="0.55")
    ax.scatter(own.share, own.reading, c=np.where(own.holds, "#0072B2", "white"), edgecolor="#0072B2", zorder=3)
    ax.axvline(claims[statement]["bar"], color="black", ls="--", lw=1)
    ax.set_title(textwrap.fill(statement, 27), size=10)
    ax.tick_params(labelsize=8, labelbottom=True)
for ax in axes.flat[len(varying) :]:
    ax.set_axis_off()
axes[0, 0].set(xlim=(-0.05, 1.05), ylim=(15.7, -0.7))
fig.supxlabel("share of runs, with its 95% interval; filled if it reaches the dashed bar", size=10)
plots.save_figure(fig, output_dir, "07_readings")

# %% [markdown]
# ## The verdicts
#
# A claim **holds** under a reading if its share reaches the bar. That gives one of three verdicts: it holds under all
# readings, under some, or under none. We name the readings as briefly as possible, so "level + refit" stands for all
# four that have both. The column `close` counts the readings whose interval includes the bar, and which more seeds
# could move to the other side.


# %%
def named(held):
    """The shortest descriptions that cover these readings and no others."""
    patterns = [tuple(filter(None, p)) for p in product(*([None, *answers] for answers in choices.values()))]
    covers = {p: {name for name in sixteen if set(p) <= set(name.split(", "))} for p in patterns}
    inside = {p: names for p, names in covers.items() if names <= set(held)}
    return "; ".join(" + ".join(p) for p, names in inside.items() if not any(names < more for more in inside.values()))


def verdict(own):
    kind = "all readings" if own.holds.all() else "some" if own.holds.any() else "none"
    return pd.Series(
        {"verdict": f"holds under {kind}", "which": named(own.reading[own.holds]), "close": own.close.sum()}
    )


# %%
verdicts = pd.DataFrame(claims).T.join(shares.groupby("claim")[["reading", "holds", "close"]].apply(verdict))
verdicts["chosen reading"] = [round(answers[statement].chosen.mean(), 2) for statement in claims]
save_table(verdicts.rename_axis("claim").reset_index(), output_dir, "07_claims")
verdicts

# %%
outcome = verdicts.verdict.str.removeprefix("holds under ")
confirm(outcome.iloc[:6] == "all readings", "every claim about exact data holds")
confirm((outcome != "none").mean() > 0.5, "most claims hold under some reading")
by_reading = shares.pivot(index="reading", columns="claim", values="share")
level = by_reading[by_reading.index.str.startswith("level")]
confirm((level["1%: every large term is found"] >= 0.5).mean() > 0.5, "most of those readings find the large terms")
trajectories = level["1%: the model predicts trajectories"]
confirm(trajectories.filter(like=", refit").mean() > 0.5, "at 1% noise, a refit predicts trajectories")
confirm(trajectories.filter(like="no refit").mean() < 0.5, "without a refit, most fits do not")
story = shares[shares.claim.str.startswith("5%") & shares.holds].reading
confirm(len(story) and story.str.startswith("level").all(), "the 5% claims hold only where the level is measured")
remedy = shares[shares.claim.str.contains("fairly")].nlargest(1, "share")
confirm(remedy.close, "'fairly consistently' is too close to call")
confirm(by_reading["1%: 11 strong terms and 2 false, or better"].mean() < 0.05, "few runs match the printed fit")
if seeds >= 100 and networks >= 33:
    never = outcome.index[outcome == "none"]
    confirm(len(never) == 3 == never.str.contains("11 strong|fairly|1%: regul").sum(), "three claims hold under none")
    confirm(story.value_counts().max() == 3, "one reading gives all three parts of the 5% story")
    confirm(remedy.reading.eq(shown[2]), "the lessons' reading comes nearest to 'fairly consistently'")
    confirm(verdicts.which["1%: the model predicts trajectories"] == "level + refit", "trajectories take a refit")
outcome.value_counts().to_frame("claims").T

# %% [markdown]
# ## Key points
#
# - **Without noise, everything holds under every reading.** The method recovers the network, finds its ambiguities,
#   resolves them, and predicts trajectories.
# - **At 1% noise the large terms are found under most readings that cross-validate the level.** Most of those fits
#   predict trajectories if they are refitted, and not otherwise.
# - **The paper's account of 5% noise holds under some readings,** all of which cross-validate the level.
#   Cross-validating the residual mostly loses Nanog's repressor altogether. Whether the Gata6 experiments work "fairly
#   consistently" is too close to call, even in the full audit: there the lessons' reading just misses our bar, and its
#   interval includes it.
# - **The printed 1% fit is better than we can explain.** Few runs match its count of terms. Twenty-five runs cannot
#   establish a rate below one in twenty, but in the full audit no reading reaches that rate.
# - **A hundred genes can be solved, as claimed.** The full audit shows that with 1% noise their network is not
#   consistently recovered, which the paper does not claim.
# - Choices that look like housekeeping can reverse a conclusion. When you write up a method, state them. When you
#   review one, vary them.
#
# ## Limits
#
# "Holds under none" means none of these sixteen. The supplement may weight the rows, or simulate other experiments than
# ours, and the paper calls its thresholds a matter of judgement. The test of the coefficients is also a little harsh,
# since we defined the large terms as those that the printed fit got right.
#
# "Holds under some" has the opposite weakness. With sixteen tries, a share near its bar will pass in some of them by
# chance, so read the intervals and the column `close`. A verdict with close readings can differ between the default run
# and the full audit. The bars are ours, and we added the lower one for the Gata6 experiments after seeing how nearly
# the higher was met. `tables/07_shares.csv` has every share for a reader who prefers others.
#
# ## Further reading
#
# - Meister and colleagues (2013), the sections on the six-gene network and the Discussion. Check our wording of each
#   claim against theirs.
# - Steegen and colleagues (2016) call this kind of audit a multiverse analysis.
# - Wilson (1927) gives the interval.
#
# Full references are in [the bibliography](00_overview.ipynb#Bibliography).

# %% [markdown]
# ## Exercises
#
# **1. Derive.** Two readings find a term in 45% and in 65% of runs. How many independent runs of each does it take for
# that difference to be two standard errors? Would twenty do? Why do we need fewer when both readings see the same
# tables?

# %% [markdown] tags=["solution"]
# <details><summary>Solution</summary>
#
# The variance of the difference is $[p_1(1-p_1) + p_2(1-p_2)]/n = 0.475/n$. We need $2\sqrt{0.475/n} \le 0.2$, so
# $n \ge 48$. With twenty runs the difference is 1.3 standard errors, which chance gives about one time in five. And 48
# runs would show it only half the time, since the observed difference falls below the true one as often as above it.
#
# On shared tables, a lucky draw helps both readings. The variance of the difference then loses twice their covariance.
#
# </details>

# %% [markdown]
# **2. Write.** Wilson's interval holds every $p$ with $(k/n - p)^2 \le z^2 p(1-p)/n$. Solve that quadratic for its two
# ends.


# %% tags=["exercise"]
def wilson(k, n, z=1.96):
    """The low and high end of the interval for k successes in n runs."""


check = Check(
    ((50, 100), (0.4038, 0.5962), "return both roots, the lower first"),
    ((0, 20), (0, 0.1611), "the standard error uses the unknown p, not k / n"),
    ((13, 20), (0.4329, 0.8188), "the interval is not centred on k / n"),
)
check(wilson)


# %% tags=["solution"] jupyter={"source_hidden": true}
def solution(k, n, z=1.96):
    return sorted(np.roots([1 + z**2 / n, -2 * k / n - z**2 / n, (k / n) ** 2]))


assert check.passes(solution)

# %% [markdown]
# **3. Experiment.** Suppose that an author tries all sixteen readings on five noisy tables, and prints the fit with the
# best term F1. Predict how it compares with a typical fit. Then work it out from `scores[0.01, "pairs"]`, five seeds at
# a time. What does the answer say about the printed fit, and what does it not say?

# %% tags=["solution"] jupyter={"source_hidden": true}
tried = pd.concat({name: pd.DataFrame(scores[one][name]) for name in sixteen}, names=["reading", "seed"]).reset_index()
best = tried.loc[tried.groupby(tried.seed // 5).term_f1.idxmax()]
columns = ["strong", "false", "term_f1"]
confirm(best.false.mean() < tried.false.mean() / 2, "choosing the best fit halves the false terms")
fold(
    pd.DataFrame(
        {"typical": tried[columns].mean(), "best of 80": best[columns].mean(), "printed": pd.Series(paper)[columns]}
    ).round(2)
)

# %% [markdown] tags=["solution"]
# <details><summary>Interpretation</summary>
#
# Choosing the best of 80 fits more than halves the false terms, with no change of method. This does not suggest that
# the paper chose its fit so. It shows that a single fit cannot tell a reader which happened, and that choosing by a
# score needs the truth, which no real study has. Report the spread, and fix the choices beforehand or show them all.
#
# </details>

# %% [markdown]
# Next: [08 Scaling](08_scaling.ipynb).
