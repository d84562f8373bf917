# ---
# jupyter:
#   kernelspec:
#     display_name: Python 3
#     language: python
#     name: python3
# ---

# %% [markdown]
# # Perturbed steady states can reveal the equations of a gene network
#
# A stem cell stays a stem cell because its genes hold one another on and off. To steer it, we would like to know more
# than which gene affects which. We would like the equations.
#
# Knock a gene down, wait until the cells settle, and measure every gene. Repeat for each gene. **Is that enough to
# write down the differential equations that govern the network?**
#
# Meister, Li, Choi and Wong (2013) argue that it is, and show it on a simulated six-gene network of mouse embryonic
# stem cells (ESC). This series rebuilds their study, checks each claim, and then goes further.
#
# It is a course for a first-year graduate student from biology or from mathematics. Here you will see the whole study
# run once, and find your route through the rest. The [glossary](#Glossary) and the [bibliography](#Bibliography) are at
# the end.

# %% tags=["parameters"]
output_dir = "output"

# %%
import matplotlib.pyplot as plt
import pandas as pd

import grnlib
from grnlib import esc, plots
from grnlib.evaluation import compare, recovery

plots.use_style()

# %% [markdown]
# ## The workflow
#
# Three steps happen at the bench and two at the desk (the paper's Fig. 2). We simulate the first three, so we know the
# right answer and can grade the last two.

# %% alt="The workflow in five steps. At the bench, perturb one or two genes, wait until levels stop changing, and measure all genes; at the desk, fit one sparse problem per gene and read off the equations and the network."
steps = ["1. Perturb", "2. Wait", "3. Measure", "4. Fit", "5. Read off"]
details = [
    "hold one or two\ngenes high or low",
    "until levels\nstop changing",
    "all genes: one\nrow of a table",
]
details += ["one sparse problem\nfor each gene", "the equations\nand the network"]

fig, ax = plt.subplots(figsize=(10, 1.7))
for x, (step, detail) in enumerate(zip(steps, details)):
    box = {"boxstyle": "round,pad=0.6", "fc": "#DCEBF5" if x < 3 else "#FBEBCB", "ec": "none"}
    ax.text(x, 0.35, step, ha="center", va="center", size=12, weight="bold", bbox=box)
    ax.text(x, -0.1, detail, ha="center", va="top")
    if x:
        ax.annotate("", (x - 0.36, 0.35), (x - 0.64, 0.35), arrowprops={"arrowstyle": "-|>", "color": "black"})
ax.set(xlim=(-0.5, 4.5), ylim=(-0.8, 0.8))
ax.set_axis_off()
plots.save_figure(fig, output_dir, "00_workflow")

# %% [markdown]
# ## The whole study in a few cells
#
# The measurements are a table with one row per steady state. These carry 5% noise.

# %%
table = esc.table("pairs", noise=0.05, seed=0)
table

# %% [markdown]
# A fit sees only that table and `esc.GIVEN`. That holds what the paper grants its own fit: the decay rate, and one
# three-protein complex as a candidate. We add the coefficients of A, a factor in the culture medium.
#
# There are two methods. `lasso` is the paper's, which lessons 04 to 08 study. `likelihood` is ours, built in lesson 09,
# and is the default for your own data. We run both, and count the terms that they get right and wrong.

# %%
paper = grnlib.lasso(table, **esc.READING, **esc.GIVEN).network.thresholded(0.01)
fit = grnlib.likelihood(table, folds=0, **esc.GIVEN)  # folds=0 skips a check on held-out rows
scores = pd.DataFrame([recovery(esc.NETWORK, n) for n in (paper, fit.network)], ["lasso", "likelihood"])
assert scores.false["lasso"] > 10 and scores.false["likelihood"] == 0 and scores.strong["likelihood"] == 13
scores[["strong", "false"]].set_axis(["strong true terms found, of 14", "false terms"], axis=1)

# %% [markdown]
# This much noise is at the limit of the paper's method, which adds many false terms. Here are the equations that
# `likelihood` returns.

# %%
assert "Cdx2" not in fit.network["Cdx2"].regulators
assert compare(esc.NETWORK, fit.network).query("status == 'missed'").true_c.max() <= 0.005
fit

# %% [markdown]
# Drawn beside the truth, that fit lacks only the faintest terms. It gives Cdx2 no self-activation, because steady
# states cannot see that loop; lesson 05 explains why, and what can.

# %% alt="The true six-gene network beside the one that likelihood learns at 5% noise. The learned one has no false term and misses five faint ones, and it has Oct4 repress Cdx2 directly, with no loop on Cdx2."
fig, (left, right) = plt.subplots(1, 2, figsize=(9.5, 5.3))
plots.draw_network(esc.NETWORK, left).set_title("The true network")
plots.draw_network(fit.network, right, truth=esc.NETWORK).set_title("Learned by likelihood at 5% noise")
plots.network_legend(fig, false_terms=True)
plots.save_figure(fig, output_dir, "00_network")

# %% [markdown]
# ## The map
#
# Every notebook runs alone, and writes its figures and tables under `output_dir`.
#
# | notebook | question | in the paper |
# |---|---|---|
# | [01 The model](01_model.ipynb) | Where does the rational form come from? | model, appendix, Fig. 1 |
# | [02 The ESC network](02_esc_network.ipynb) | How do six genes remember a cell type? | ESC subnetwork |
# | [03 Perturbations](03_perturbations.ipynb) | What do the experiments measure? | Fig. 3 |
# | [04 Inference](04_inference.ipynb) | How does fitting become a convex problem? | algorithm |
# | [05 Non-identifiability](05_non_identifiability.ipynb) | What can steady states never tell? | tie-break |
# | [06 Noise and thresholds](06_noise_and_thresholds.ipynb) | What survives noise? | Figs. 4 and 5 |
# | [07 The reproduction](07_reproduction.ipynb) | Which claims hold? | results, discussion |
# | [08 Scaling](08_scaling.ipynb) | How large a network can a laptop fit? | the 100-gene run |
# | [09 Beyond the lasso](09_beyond_the_lasso.ipynb) | Why does the lasso fail, and what mends it? | |
# | [10 Choosing experiments](10_choosing_experiments.ipynb) | Which experiment should come next? | the Gata6 design |
# | [11 Your own data](11_your_own_data.ipynb) | What does my table say? | |
# | [12 Public benchmarks](12_public_benchmarks.ipynb) | Does it work on other people's data? | |
# | [13 The virtual lab](13_virtual_lab.ipynb) | Does a fit behave like the truth? What do ten experiments buy? | |
# | [14 Sweep summary](14_sweep_summary.ipynb) | Which experiments do I need? | |
# | [15 A real experiment](15_a_real_experiment.ipynb) | What can seven real knockdowns support? | |
# | [16 Intrinsic noise](16_intrinsic_noise.ipynb) | Do averages of noisy cells obey the model? | its last caveat |
# | [17 Another network](17_another_network.ipynb) | What survives when the true equations have another form? | |
# | [18 Time courses](18_time_courses.ipynb) | Can the equations be learned from cells that are still changing? | |
# | [19 Cell fates](19_cell_fates.ipynb) | Which pulse reprograms a cell? | its reason for equations |
#
# ## Routes
#
# | you have | read |
# |---|---|
# | an hour | 01 and 02 |
# | a week | 01 to 07 with their exercises, then 09, 10 and 16 |
# | a class to teach | [the page for instructors](../docs/instructors.md) |
# | your own data | 03, 09 and 11, then 15 and 12 for what to expect |
# | an experiment to plan, or a method to test | 14 and 17 |
# | time courses, or a question about cell fates | 02, 09, 18 and 19 |
# | a review to write | 07, then 08, 09 and 12 |
#
# **Prerequisites.** You should know what a transcription factor does, what a steady state of an ODE is, and how least
# squares works, and be able to read NumPy. The lasso and the statistical mechanics are introduced where they are
# needed.
#
# **Exercises.** Each lesson has three: something to derive, a function to write, and an experiment to interpret. Under
# the function is a check, which tells you what is wrong with your attempt. Solutions are folded, or absent from a
# student's copy.
#
# **Statements are checked.** You will see `assert` lines, which stop the notebook if our code and the library disagree.
# You will also see `confirm` lines, which tie a sentence to the numbers. If you change a parameter and a sentence is no
# longer true, they print a note, and the notebook goes on.

# %% [markdown]
# ## From the paper's symbols to the code
#
# | paper | code | meaning |
# |---|---|---|
# | $x_i$ | `table["Oct4"]` | a gene's level |
# | $S_{ij}$, $z_i(j)$ | a *term*, `"Oct4*Sox2"` | a product of regulators; `"1"` is the constant |
# | $b_{ij}$, $c_{ij}$ | `network[gene].terms[term]` | a term's numerator and denominator coefficients |
# | $f_i$ | `network[gene].occupancy` | the probability that polymerase is bound |
# | $\tau_i$ | `network[gene].rate` | the transcription rate |
# | $\gamma_i / \tau_i$ | `decay` | degradation over transcription rate |
# | $[A]$ | an *input* | a known external factor with no equation |
# | $M$ | `len(table)` | the number of steady states |
# | $\lambda$ | `penalty` | the weight of the sparsity penalty |
# | $w$ | `w` | the index of the higher-order family |
# ## Glossary
#
# | word | meaning | lesson |
# |---|---|---|
# | activator, repressor | a regulator that raises, or lowers, its target's transcription | 01 |
# | alternative model | a model that fits nearly as well as the best one | 10 |
# | attractor, basin | a stable state, and the starting points that lead to it | 02 |
# | bifurcation diagram | all steady states, drawn against an input or a held gene | 19 |
# | bistable | having two attractors under the same conditions | 02 |
# | ceiling | the highest level at which a gene can rest | 01 |
# | complex | proteins that bind as one; its term is the product of their levels | 01 |
# | confounded | of two genes: predicting each other because both follow one cause | 09 |
# | convex | of a problem: having no local minimum but the best | 04 |
# | coverage | the share of intervals that contain the true value | 09 |
# | cross-validation | judging a fit on rows that were kept from it | 04 |
# | design | a list of experiments. `singles`, `pairs` and `gata6` are the paper's three | 03 |
# | design matrix | the value of every candidate term in every row | 04 |
# | deviance | misfit, as minus twice the logarithm of the likelihood | 09 |
# | duality gap | a proven bound on how far a solution is from the best | 04 |
# | edge | the statement that one gene regulates another, through any term | 06 |
# | endoderm, trophectoderm | an early embryo's inner lining, and the outer layer that builds the placenta | 02 |
# | ESC, DSC | an embryonic stem cell, and one that has differentiated in the same medium | 02 |
# | F1 | a score from 0 to 1 that falls with both missed and false items | 06 |
# | false, missed | in the fit and not in the truth, and the reverse | 06 |
# | fold | one group of rows in cross-validation | 04 |
# | fold change | a level as a multiple of its starting level; the `folds` of a written design | 03 |
# | held, free | fixed by the experimenter, or following its own equation | 03 |
# | higher-order form, twin | a slower, self-activating equation with a *simple* one's steady states | 05 |
# | hysteresis | dependence of a state on its history | 02 |
# | input | a known outside factor with no equation, such as A | 02 |
# | intrinsic noise | chance in the making and decay of single molecules | 16 |
# | Jacobian | the matrix of slopes of each gene's rate against each level | 02 |
# | knockdown, knockout, overexpression | holding a gene low, at zero, or high | 03 |
# | lasso | least squares with a *penalty* on the sum of the coefficients; the paper's method | 04 |
# | leverage | how unsure a model's own prediction is for a row | 10 |
# | lifetime | the mean time that a transcript lasts, $1/\gamma$ | 01 |
# | `likelihood` | our method, which simulates the whole network and gives each term a fixed penalty | 09 |
# | misfit | the mean squared error, in standard deviations of the noise | 09 |
# | nullcline | the curve on which one variable stands still | 02 |
# | occupancy | the share of time for which polymerase is on a promoter | 01 |
# | path | the lasso's solutions as the penalty falls | 04 |
# | power | the chance that a design and a method find a true edge | 14 |
# | reading | one set of answers to the choices that the paper leaves open | 07 |
# | recipe | genes that are held at set levels for a while, to switch a cell's state | 19 |
# | residual | the amount by which a row fails the steady-state equation | 04 |
# | ROC curve | true against false positive rate, over all thresholds | 06 |
# | saddle | an unstable steady state on the border between two basins | 19 |
# | `score` | in a table of edges, a number that ranks them; for `likelihood`, the log odds of the support | 11 |
# | seed | the number that starts a random generator | 07 |
# | series | the samples of one culture, each of which continues the one before | 18 |
# | square | a complex of two copies of one protein | 02 |
# | steady state | levels at which nothing changes | 01 |
# | strong term | a true term with $c \ge 0.005$ | 06 |
# | study | a true system, its states, the experiments, their noise, and what the fit is told | 17 |
# | support | the weight of the models with a term or an edge; the share of refits with a state or recipe | 10, 19 |
# | sweep | a study repeated over a grid of settings and seeds | 14 |
# | term | a regulator or a complex, with $b$ in the numerator and $c$ in the denominator | 01 |
# | threshold | the share of an equation's largest $c$ below which terms are dropped | 06 |
# | tipping point | a setting at which a stable state vanishes | 02 |
# | washout | the end of a perturbation, after which the genes are free again | 19 |
# | wild type | an unperturbed cell | 01 |

# %% [markdown]
# ## Bibliography
#
# We had the text of Meister and colleagues, but not its figures or its supplement. Where it defers to them, the lessons
# say what we chose. Lessons 12 and 15 credit their own data.
#
# - Alon, U. (2019). *An Introduction to Systems Biology*, second edition. CRC Press.
# - Belloni, A., Chernozhukov, V. and Wang, L. (2011). Square-root lasso: pivotal recovery of sparse signals via conic
#   programming. *Biometrika* 98:791. [doi:10.1093/biomet/asr043](https://doi.org/10.1093/biomet/asr043)
# - Bintu, L. and others (2005). Transcriptional regulation by the numbers: models. *Current Opinion in Genetics and
#   Development* 15:116. [doi:10.1016/j.gde.2005.02.007](https://doi.org/10.1016/j.gde.2005.02.007)
# - Box, G. E. P. and Hill, W. J. (1967). Discrimination among mechanistic models. *Technometrics* 9:57.
#   [doi:10.1080/00401706.1967.10490441](https://doi.org/10.1080/00401706.1967.10490441)
# - Boyd, S. and Vandenberghe, L. (2004). *Convex Optimization*. Cambridge University Press.
#   [doi:10.1017/CBO9780511804441](https://doi.org/10.1017/CBO9780511804441)
# - Cantone, I. and others (2009). A yeast synthetic network for in vivo assessment of reverse-engineering and modeling
#   approaches. *Cell* 137:172. [doi:10.1016/j.cell.2009.01.055](https://doi.org/10.1016/j.cell.2009.01.055)
# - Chambers, I. and others (2007). Nanog safeguards pluripotency and mediates germline development. *Nature* 450:1230.
#   [doi:10.1038/nature06403](https://doi.org/10.1038/nature06403)
# - Chickarmane, V. and Peterson, C. (2008). A computational model for understanding stem cell, trophectoderm and
#   endoderm lineage determination. *PLoS ONE* 3:e3478.
#   [doi:10.1371/journal.pone.0003478](https://doi.org/10.1371/journal.pone.0003478)
# - Elowitz, M. B. and others (2002). Stochastic gene expression in a single cell. *Science* 297:1183.
#   [doi:10.1126/science.1070919](https://doi.org/10.1126/science.1070919)
# - Fawcett, T. (2006). An introduction to ROC analysis. *Pattern Recognition Letters* 27:861.
#   [doi:10.1016/j.patrec.2005.10.010](https://doi.org/10.1016/j.patrec.2005.10.010)
# - Garcia, H. G. and Phillips, R. (2011). Quantitative dissection of the simple repression input–output function.
#   *PNAS* 108:12173. [doi:10.1073/pnas.1015616108](https://doi.org/10.1073/pnas.1015616108)
# - Gardner, T. S., Cantor, C. R. and Collins, J. J. (2000). Construction of a genetic toggle switch in *Escherichia
#   coli*. *Nature* 403:339. [doi:10.1038/35002131](https://doi.org/10.1038/35002131)
# - Gardner, T. S. and others (2003). Inferring genetic networks and identifying compound mode of action via expression
#   profiling. *Science* 301:102. [doi:10.1126/science.1081900](https://doi.org/10.1126/science.1081900)
# - Gillespie, D. T. (1977). Exact stochastic simulation of coupled chemical reactions. *Journal of Physical Chemistry*
#   81:2340. [doi:10.1021/j100540a008](https://doi.org/10.1021/j100540a008)
# - Gillespie, D. T. (2001). Approximate accelerated stochastic simulation of chemically reacting systems. *Journal of
#   Chemical Physics* 115:1716. [doi:10.1063/1.1378322](https://doi.org/10.1063/1.1378322)
# - Hastie, T., Tibshirani, R. and Friedman, J. (2009). *The Elements of Statistical Learning*, second edition.
#   Springer. [doi:10.1007/978-0-387-84858-7](https://doi.org/10.1007/978-0-387-84858-7)
# - Ivanova, N. and others (2006). Dissecting self-renewal in stem cells with RNA interference. *Nature* 442:533.
#   [doi:10.1038/nature04915](https://doi.org/10.1038/nature04915)
# - Marbach, D. and others (2010). Revealing strengths and weaknesses of methods for gene network inference. *PNAS*
#   107:6286. [doi:10.1073/pnas.0913357107](https://doi.org/10.1073/pnas.0913357107)
# - Meister, A., Li, Y. H., Choi, B. and Wong, W. H. (2013). Learning a nonlinear dynamical system model of gene
#   regulation: a perturbed steady-state approach. *Annals of Applied Statistics* 7:1311.
#   [doi:10.1214/13-AOAS645](https://doi.org/10.1214/13-AOAS645)
# - Niwa, H., Miyazaki, J. and Smith, A. G. (2000). Quantitative expression of Oct-3/4 defines differentiation,
#   dedifferentiation or self-renewal of ES cells. *Nature Genetics* 24:372.
#   [doi:10.1038/74199](https://doi.org/10.1038/74199)
# - Raue, A. and others (2009). Structural and practical identifiability analysis of partially observed dynamical models
#   by exploiting the profile likelihood. *Bioinformatics* 25:1923.
#   [doi:10.1093/bioinformatics/btp358](https://doi.org/10.1093/bioinformatics/btp358)
# - Sampson, P. D. (1982). Fitting conic sections to "very scattered" data: an iterative refinement of the Bookstein
#   algorithm. *Computer Graphics and Image Processing* 18:97.
#   [doi:10.1016/0146-664X(82)90101-0](https://doi.org/10.1016/0146-664X%2882%2990101-0)
# - Schwarz, G. (1978). Estimating the dimension of a model. *Annals of Statistics* 6:461.
#   [doi:10.1214/aos/1176344136](https://doi.org/10.1214/aos/1176344136)
# - Steegen, S. and others (2016). Increasing transparency through a multiverse analysis. *Perspectives on Psychological
#   Science* 11:702. [doi:10.1177/1745691616658637](https://doi.org/10.1177/1745691616658637)
# - Strogatz, S. H. (2015). *Nonlinear Dynamics and Chaos*, second edition. Westview Press.
# - Takahashi, K. and Yamanaka, S. (2006). Induction of pluripotent stem cells from mouse embryonic and adult fibroblast
#   cultures by defined factors. *Cell* 126:663.
#   [doi:10.1016/j.cell.2006.07.024](https://doi.org/10.1016/j.cell.2006.07.024)
# - Tibshirani, R. (1996). Regression shrinkage and selection via the lasso. *Journal of the Royal Statistical Society
#   B* 58:267. [doi:10.1111/j.2517-6161.1996.tb02080.x](https://doi.org/10.1111/j.2517-6161.1996.tb02080.x)
# - Wilson, E. B. (1927). Probable inference, the law of succession, and statistical inference. *Journal of the American
#   Statistical Association* 22:209.
#   [doi:10.1080/01621459.1927.10502953](https://doi.org/10.1080/01621459.1927.10502953)
# - Yao, G. and others (2008). A bistable Rb–E2F switch underlies the restriction point. *Nature Cell Biology* 10:476.
#   [doi:10.1038/ncb1711](https://doi.org/10.1038/ncb1711)
#
# Next: [01 The model](01_model.ipynb).
