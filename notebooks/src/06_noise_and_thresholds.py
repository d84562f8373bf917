# ---
# jupyter:
#   kernelspec:
#     display_name: Python 3
#     language: python
#     name: python3
# ---

# %% [markdown]
# # With noise, the threshold decides which network you see
#
# A paper that reports a gene network prints a diagram, and other laboratories then spend months on its arrows. An arrow
# that is false wastes their time. One that is missing hides a mechanism. But a fit to real measurements does not return
# a diagram. It returns dozens of coefficients of all sizes, and someone has to say which of them count.
#
# Meister and colleagues draw that line with a **threshold**: small coefficients are set to zero. Their results at 1%
# noise are all seen through it. **What does noise do to the fitted equations, what can a threshold repair, and does the
# model that is left still predict?**
#
# You will learn:
# - how to score a fitted network against the truth;
# - how a threshold trades missed terms against false ones, and how a ROC curve shows every such trade at once;
# - how to test a model on experiments that it has not seen, and to find which equation is to blame when it fails.
#
# The text describes the run with the parameters below. Where a run with others contradicts it, a cell says so.
# [Lesson 17](17_another_network.ipynb) repeats the study on any other network.

# %% tags=["parameters"]
noise = 0.01
noise_model = "relative"  # or lognormal, floor, counts, intrinsic
design = "pairs"  # singles, pairs, gata6, or a plan as in docs/studies.md
seed = 0
threshold = None  # a share of each equation's largest c; None is 1% for a noisy lasso, 0 for likelihood
method = "lasso"  # or "likelihood", which ignores the next four
cv_error = "level"  # or "residual"
cv_rule = "one_se"  # or "minimum"
self_regulation = ["Oct4", "Sox2", "Nanog"]  # or None, to decide for each gene
refit = 0.0  # or 0.01, to refit the terms above 1%
output_dir = "output"

# %%
from itertools import combinations

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd

import grnlib
from grnlib import Study, plots
from grnlib.batch.parameters import checked, parse_parameters
from grnlib.benchmarks.study import usual_cut, usual_threshold
from grnlib.designs import doubles, starting_table
from grnlib.evaluation import compare, recovery, roc
from grnlib.files import save_table
from grnlib.forms import simplified
from grnlib.lesson import Check, confirm, fold
from grnlib.model import term_name
from grnlib.simulate import settle
from grnlib.widgets import ThresholdExplorer

parse_parameters(globals())  # papermill can pass a list or "false" as text
plots.use_style()

# %% [markdown]
# ## A noisy fit
#
# A `Study` holds the true network, the design and the noise. We simulate its table, and fit it as in [lesson
# 04](04_inference.ipynb). Derivatives with the same noise settle the ambiguous forms, as in [lesson
# 05](05_non_identifiability.ipynb). For comparison we also fit the exact `singles` table.

# %%
checked({"noise": noise, "design": design, "seed": seed, "threshold": threshold, "method": method})
reading = checked({"cv_error": cv_error, "cv_rule": cv_rule, "self_regulation": self_regulation, "refit": refit})

study = Study.of("esc").with_design(design).with_noise(noise, noise_model)
truth, table = study.system.network, study.table(seed)
fit = study.learn(method, seed, bootstrap=True, **reading)
noiseless = Study.of("esc").learn(method, **reading | {"refit": 0}).network

# %%
counts = {
    name: len(compare(truth, network).query("fitted_c > 0"))
    for name, network in [("truth", truth), ("fit", fit.network)]
}
confirm(counts["fit"] > 2 * counts["truth"], "the fit has over twice as many terms as the truth")
print(f"The truth has {counts['truth']} terms besides its constants and A. The fit has {counts['fit']}.")

# %% [markdown]
# The lasso was meant to be sparse, and it has over twice too many terms. Cross-validation is partly to blame. It picks
# the penalty that predicts best, and a false term with a tiny coefficient does a prediction almost no harm.
#
# So we cut. A term is kept if its $c$ is at least `threshold` times the largest $c$ in its equation. The constant's 1
# does not count as the largest. If it did, Sox2, whose coefficients are all small, would be judged against a number
# that has nothing to do with it.


# %%
def kept(equation, share):
    sizes = {term: c for term, (_, c) in equation.terms.items() if term}
    return {term for term, c in sizes.items() if c >= share * max(sizes.values())}


assert all(kept(fit.network[g], 0.02) == set(fit.network[g].thresholded(0.02).regulatory) for g in truth.genes)
cut = usual_threshold(method, noise) if threshold is None else threshold
fitted = usual_cut(fit.network, method, noise) if threshold is None else fit.network.thresholded(cut)
fitted

# %% [markdown]
# ## Keeping score
#
# To compare this with the truth, we list each network as a set of pairs, a target and one of its terms. We first put
# every equation into its simple form, so that a missed tie-break does not count as many wrong terms, and we leave out
# the constants and A. The truth then has 18 terms. We call 14 of them **strong**, those with $c \ge 0.005$. The other
# four are too faint to matter much.
#
# A fitted term is **found** if the truth has it, and **false** if not. A true term that the fit lacks is **missed**.
# One number that punishes both mistakes is the **F1 score**:
#
# $$F_1 = \frac{2 \times \text{found}}{\text{true terms} + \text{fitted terms}}. \tag{1}$$
#
# It is 1 if the two sets are equal, and 0 if they share nothing. Most other methods report only **edges**: an edge says
# that one gene regulates another, through whatever term. A fit can have the edges right and the terms wrong, so we
# score both.


# %%
def terms_of(network):
    simple = simplified(network)
    return {(g, term): c for g in truth.genes for term, (_, c) in simple[g].regulatory.items() if set(term) != {"A"}}


def edges_of(network):
    return {(gene, regulator) for gene, term in terms_of(network) for regulator in term if regulator != gene}


def f1(true, found):
    return 2 * len(set(true) & set(found)) / (len(true) + len(found))


# %%
true, found = terms_of(truth), terms_of(fitted)
ours = {
    "strong": sum(c >= 0.005 and key in found for key, c in true.items()),
    "false": len(found.keys() - true.keys()),
    "term_f1": f1(true, found),
    "edge_f1": f1(edges_of(truth), edges_of(fitted)),
}
assert ours == recovery(truth, fitted) and len(true) == 18
confirm(ours["edge_f1"] > ours["term_f1"] + 0.15, "the edges score much better than the terms")
scores = pd.DataFrame([{"threshold": cut, **ours}])
save_table(scores, output_dir, "06_scores")
scores.round(3)

# %% [markdown]
# The edges score much better than the terms. The fit mostly knows who regulates whom, and is less sure how.
#
# Here are the three networks side by side, which is the paper's Fig. 4. Without noise we use its cuts for exact data:
# 0.1%, and 0.01% for Oct4, whose true coefficients span a factor of ten thousand.

# %% alt="Three networks: the truth, the noiseless fit, which lacks only faint terms, and the fit at 1% noise, which has seven false terms and misses Oct4's activators."
panels = {"Without noise": usual_cut(noiseless, method, 0), f"With {100 * noise:g}% noise": fitted}
fig, axes = plt.subplots(1, 3, figsize=(12.6, 5.1))
plots.draw_network(truth, axes[0]).set_title("True")
for ax, (title, network) in zip(axes[1:], panels.items()):
    plots.draw_network(network, ax, truth).set_title(title)
plots.network_legend(fig, false_terms=True)
plots.save_figure(fig, output_dir, "06_networks")

# %% [markdown]
# The drawing on the right is already hard to read. A grid with a row for each target and a column for each term holds
# the same information, and stays legible however many terms there are.

# %% alt="The noisy fit as a grid of targets by terms. The false terms are in the equations of Oct4, Nanog and Gata6, and most of them are complexes."
fig, ax = plt.subplots(figsize=plots.grid_size(fitted, truth))
plots.draw_grid(fitted, ax, truth)
plots.save_figure(fig, output_dir, "06_grid")

false = found.keys() - true.keys()
confirm([any(g == gene and set(term) & set(t) for g, t in true) for gene, term in false], "false terms share a member")
confirm({gene for gene, _ in false} == {"Oct4", "Nanog", "Gata6"}, "Sox2, Cdx2 and Gcnf have no false term")

# %% [markdown]
# The false terms are not scattered at random. Every one of them contains a gene that really does regulate that target.
# Gata6, for example, is repressed by Nanog, and the fit adds Nanog·Cdx2 and Nanog·Gcnf. In the rows where Nanog is
# high, Cdx2 and Gcnf vary little, so those products are nearly multiples of Nanog itself, and can take over part of its
# job at a lower penalty.
#
# ## Every threshold at once
#
# Was 1% the right place to cut? Instead of arguing, try all places. Sort a gene's candidates by their fitted $c$, and
# admit them one at a time. After each, note the **true positive rate**, the share of the true terms that are in, and
# the **false positive rate**, the share of all other candidates that are in. The plot of one against the other is a
# **ROC curve**. The name comes from radar, and stands for receiver operating characteristic. Here it is for Nanog.


# %%
def roc_steps(gene):
    sizes = pd.Series({term_name(term): c for (g, term), c in found_uncut.items() if g == gene}, dtype=float)
    real = {term_name(term) for g, term in true if g == gene}
    usual = {term_name(term) for size in (1, 2) for term in combinations(truth.genes, size)}
    steps = sizes.sort_values(ascending=False).to_frame("c").assign(true=lambda own: own.index.isin(real))
    others = len((usual | set(sizes.index)) - real)
    return steps.assign(tpr=steps.true.cumsum() / len(real), fpr=(~steps.true).cumsum() / others)


found_uncut = terms_of(fit.network)
steps = roc_steps("Nanog")
assert np.allclose(
    steps.drop_duplicates("c", keep="last")[["fpr", "tpr"]], roc(truth, fit.network, "Nanog")[["fpr", "tpr"]][1:-1]
)
confirm(list(steps.true[:4]) == [True, False, True, False], "a false term outranks a true one")
steps.head(6).round(3)

# %% [markdown]
# Each true term is a step up, and each false one a step to the right. A curve that reaches the top left corner means
# that some threshold is perfect. Nanog's does not: a false term ranks above a true one, and no cut can keep the second
# without the first.
#
# Below are all six genes, before any cut, as in the paper's Fig. 5. The curves are shifted by a hair so that none hides
# another. The last straight stretch to (1, 1) stands for guessing among the candidates whose coefficient is exactly
# zero.

# %% alt="ROC curves of the six genes without noise and with 1% noise. Four curves are perfect without noise, and only those of Cdx2 and Gcnf with it."
fig, (left, right) = plt.subplots(1, 2, figsize=(9.5, 4.2), sharey=True)
plots.draw_roc(truth, noiseless, left).set_title("Without noise")
plots.draw_roc(truth, fit.network, right).set(title=f"With {100 * noise:g}% noise", ylabel="")
right.legend(loc="upper left", bbox_to_anchor=(1, 1))
plots.save_figure(fig, output_dir, "06_roc")

perfect = [
    {g for g in truth.genes if len(roc(truth, n, g).query("fpr == 0 and tpr == 1"))} for n in (noiseless, fit.network)
]
confirm(perfect == [{"Oct4", "Nanog", "Cdx2", "Gcnf"}, {"Cdx2", "Gcnf"}], "four curves are perfect, and then two")

# %% [markdown]
# Without noise, four curves are perfect. Sox2 and Gata6 each lack one faint term altogether. With noise only Cdx2 and
# Gcnf stay perfect, the two genes with the simplest equations.
#
# ## Making the choices yourself
#
# Two choices stand between the data and the diagram: the penalty $\lambda$, and the threshold. The explorer has a
# slider for each, once for all genes and once for the gene that you pick. Each gene has its own cross-validated
# $\lambda$, so that slider is a multiple of it, and the dot on the cross-validation curve shows what a move costs in
# held-out error. A `likelihood` fit has a slider for support in its place ([lesson 09](09_beyond_the_lasso.ipynb)).
#
# Click an edge or a bar for that term's **evidence**. Its equation is fitted again with the term and without it, with
# no penalty. You see the rows that miss it most, and whether an alternative term could do its job. The explorer opens
# on Oct4's activator. Things to try:
#
# - Rid Oct4 of its false terms while keeping that activator, first with the threshold and then with $\lambda$.
# - Pick Nanog and lower its $\lambda$ a thousandfold. How much does its held-out error change, and how much do its
#   terms?
# - Click the terms with a cross. Could you have doubted them without the truth?
#
# The controls need a running kernel; a static page shows their starting position. Nothing that you do with them changes
# what the notebook saves.

# %% alt="The explorer's starting position: the fitted network, bars for Oct4's terms, its cross-validation curve and its ROC curve. Oct4's true activator lies below the threshold, under four false terms."
explorer = ThresholdExplorer(fit, truth, cut, table)
explorer.examine("Oct4", "Oct4*Sox2*Nanog")
plots.save_figure(explorer.figure(), output_dir, "06_explorer")
plt.close()
explorer

# %% [markdown]
# ## Does the model predict?
#
# A score of terms needs the truth. A test of predictions needs only more experiments, and it is what a model is for.
# The fit saw only end points, but it returns differential equations. So it predicts whole time courses, and
# perturbations that nobody has made. We try one time course, and every double perturbation at a half and at three times
# the starting level, which are doses that the designs do not use.

# %%
states = study.states
run = (states["ESC"], np.linspace(0, 200, 200), {"Oct4": 0.1 * states["ESC"]["Oct4"]})
unseen = starting_table(truth, states, doubles(["ESC", "DSC"], truth.genes, folds=(0.5, 3)))
free = ~unseen.held()[:, :6]


def outcomes(network):
    """The free genes' levels once each cell has settled; NaN if it never does."""
    return np.where(free, settle(network, unseen.levels, free)[:, :6], np.nan)


expected, predicted = outcomes(truth), outcomes(fitted)

# %% alt="Left, an Oct4 knockdown over time, in which the fitted Nanog falls too slowly and Gata6 rises too late. Right, predicted against true levels in 120 unseen perturbations: most lie near the diagonal, and many of Oct4's below it."
fig, (left, right) = plt.subplots(1, 2, figsize=(10.5, 4))
plots.draw_trajectories(grnlib.trajectory(truth, *run), left, grnlib.trajectory(fitted, *run))
left.set_title("Oct4 at 10%: true (bands) and fitted (dashes)")
plots.draw_agreement(expected, predicted, truth.genes, right).legend(loc="upper left", bbox_to_anchor=(1, 1))
right.set(xlabel="true level", ylabel="predicted level", title=f"{len(unseen)} unseen double perturbations")
plots.save_figure(fig, output_dir, "06_predictions")

# %%
close = np.mean(np.abs(predicted - expected)[free] < 0.25)
late = grnlib.trajectory(fitted, *run).Nanog.iloc[60] > 5 * grnlib.trajectory(truth, *run).Nanog.iloc[60]
confirm(late and ("Nanog", ("Nanog",)) in found, "Nanog activates itself and fades too slowly")
confirm(close > 0.75, "most levels are predicted well")
print(f"{close:.0%} of the free levels are predicted to within 0.25.")
print("Did not settle:", ", ".join(np.array(unseen.samples)[np.isnan(predicted).all(axis=1)]) or "none")

# %% [markdown]
# On the left, the fitted Nanog fades too slowly, propped up by its false self-activation, and so Gata6 rises late. A
# term that does little harm at steady state can still spoil the timing.
#
# On the right, most points lie on the diagonal, and some lie far from it. It is tempting to blame tipping points, but a
# guess is not a diagnosis. In a simulation we can do an experiment on the model itself: put one true equation back at a
# time, and count the perturbations in which some level is still off by more than 1.


# %%
def badly_predicted(network):
    return np.sum((~(np.abs(outcomes(network) - expected) <= 1) & free).any(axis=1))


repaired = {"none": fitted} | {gene: fitted.with_equations({gene: truth[gene]}) for gene in truth.genes}
blame = pd.Series({name: badly_predicted(network) for name, network in repaired.items()}, name="badly predicted")
confirm(blame["Oct4"] < blame["none"] / 3 and blame.drop("Oct4").min() > 0.8 * blame["none"], "Oct4 is to blame")
blame.to_frame().rename_axis("true equation for").T

# %%
triple = ("Oct4", ("Oct4", "Sox2", "Nanog"))
confirm(
    np.isclose(found_uncut.get(triple, 0), 0.025, rtol=0.1) and triple not in found, "the cut removed Oct4's activator"
)
pd.Series(
    {"true": true[triple], "fitted": found_uncut.get(triple, 0), "after the cut": found.get(triple, 0)}, name="c"
).round(4).to_frame().T

# %% [markdown]
# One equation causes nearly all the trouble, and the fault is the threshold's. The lasso had found Oct4's activator,
# the complex Oct4·Sox2·Nanog, with nearly the right coefficient. We then cut it away, because 0.025 is small beside the
# repressors' 10. But that coefficient multiplies three levels, whose product is over 100 in a stem cell. Without it the
# model cannot raise Oct4 when Sox2 or Nanog is overexpressed. **A small coefficient is not the same as a small
# effect.**
#
# ## Key points
#
# - Noise fills a lasso fit with small false terms. They tend to be near copies of true ones.
# - Edges are easier to recover than terms. Say which of the two a score counts.
# - A ROC curve judges the ranking of terms. If the ranking is wrong, no threshold is right.
# - A threshold on coefficients can remove a term that matters. Test the model that you report, after the cut, on
#   experiments that it has not seen.
#
# ## Limits
#
# A ROC curve flatters a sparse problem. With some twenty wrong candidates and two or three right ones, a false positive
# rate of a tenth already means as many false terms as true ones. The curve and the F1 both need the truth, so neither
# can choose a threshold for real data. [Lesson 09](09_beyond_the_lasso.ipynb) replaces the threshold with a measure of
# evidence.
#
# **Against the paper.** Its noisy result is one draw of the noise, and so is ours. Change `seed`, and the details above
# will change. [Lesson 07](07_reproduction.ipynb) looks at the spread.
#
# ## Further reading
#
# - Fawcett (2006) is a clear introduction to ROC curves.
# - Marbach and colleagues (2010) score many methods of network inference on blind tests, and examine which false edges
#   they tend to draw.
#
# Full references are in [the bibliography](00_overview.ipynb#Bibliography).

# %% [markdown]
# ## Exercises
#
# **1. Derive.** A gene has $k$ true terms among $K$ candidates. Express the **precision**, the share of the kept terms
# that are true, through the true and false positive rates. Take rates of 0.9 and 0.05, and $k = 3$. What is the
# precision for six genes, where $K = 21$, and for a hundred, where $K = 5{,}050$?

# %% [markdown] tags=["solution"]
# <details><summary>Solution</summary>
#
# We keep $k \cdot \text{TPR}$ true terms and $(K - k) \cdot \text{FPR}$ false ones, so
#
# $$\text{precision} = \frac{k \cdot \text{TPR}}{k \cdot \text{TPR} + (K - k) \cdot \text{FPR}}.$$
#
# For six genes that is $2.7/3.6 = 0.75$. For a hundred it is $2.7/255 \approx 0.01$. The same point on the ROC curve is
# a useful result in one case and a useless one in the other, which is why large networks are judged by precision.
#
# </details>

# %% [markdown]
# **2. Write.** The area under a ROC curve sums it up in one number. It equals the chance that a true candidate, picked
# at random, has a larger score than a false one, with a tie counting as a half. Compute it that way.


# %% tags=["exercise"]
def area_under_roc(true_scores, false_scores):
    """Both arguments are arrays."""


check = Check(
    ((np.array([3.0, 2.0]), np.array([1.0, 0.0])), 1.0, "if every true term beats every false one, the area is 1"),
    ((np.array([3.0, 1.0]), np.array([2.0, 0.5, 0.1])), 5 / 6, "compare every true score with every false one"),
    ((np.array([1.0, 0.0]), np.array([0.0, 0.0])), 0.75, "a missed term ties with all the other zeros"),
)
check(area_under_roc)


# %% tags=["solution"] jupyter={"source_hidden": true}
def solution(true_scores, false_scores):
    return np.mean(np.sign(np.subtract.outer(true_scores, false_scores)) + 1) / 2


assert check.passes(solution)

# %% [markdown]
# **3. Experiment.** For thresholds from 0.01% to 30%, score `fit.network.thresholded(...)` with `recovery`, and count
# its failures with `badly_predicted`. Is the threshold that gives the best diagram also the one that gives the best
# predictions? Which would you publish?

# %% tags=["solution"] jupyter={"source_hidden": true}
networks = {share: fit.network.thresholded(share) for share in (1e-4, 1e-3, 0.01, 0.03, 0.1, 0.3)}
trade = pd.DataFrame(
    [recovery(truth, n) | {"badly predicted": badly_predicted(n)} for n in networks.values()], networks
)
confirm(trade["badly predicted"].idxmin() < 0.01 < trade.term_f1.idxmax(), "the two aims call for different thresholds")
confirm(trade.strong[trade.false == 0].max() < trade.strong.max(), "true terms leave before the last false one")
fold(trade.rename_axis("threshold").round(2))

# %% [markdown] tags=["solution"]
# <details><summary>Interpretation</summary>
#
# The best F1 comes from a high threshold, which clears away the false terms and some true ones with them. The best
# predictions come from a low one. A weak true term can matter, and even the false ones carry part of the true ones'
# work, so cutting without a refit unbalances the equation. Publish both, and say which model made which prediction.
#
# </details>

# %% [markdown]
# Next: [07 The reproduction](07_reproduction.ipynb).
