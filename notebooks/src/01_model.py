# ---
# jupyter:
#   kernelspec:
#     display_name: Python 3
#     language: python
#     name: python3
# ---

# %% [markdown]
# # Counting the states of a promoter gives a ratio of polynomials
#
# A bacterium makes the enzymes that digest lactose only when it needs them. The rest of the time a protein, the Lac
# repressor, sits on the DNA at the start of their genes and keeps them quiet. Garcia and Phillips (2011) built strains
# of *E. coli* with different numbers of that repressor, counted the repressors in each strain, and measured how much
# the gene was turned down. They did it to test a bold idea: that the answer can be calculated, from little more than
# how tightly the protein sticks to DNA.
#
# That idea is the model behind this whole course. A gene is copied into RNA, or **transcribed**, by the enzyme RNA
# polymerase, which starts from a stretch of DNA called the **promoter**. Proteins called **transcription factors** bind
# nearby and make it easier or harder for polymerase to sit there. We call them **regulators**, and the gene their
# **target**. **What function turns the levels of the regulators into a rate of transcription?**
#
# You will learn:
# - how counting the states of a promoter gives that function, and how good its one approximation is;
# - how to read activation, repression and cooperation from its coefficients;
# - why RNA measurements suffice at steady state, although proteins do the regulating;
# - how two steady states pin down the coefficients of a small network, by hand.

# %% tags=["parameters"]
sites = 5_000_000  # places on the genome where a protein can bind non-specifically
output_dir = "output"

# %%
import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
from scipy.integrate import solve_ivp
from scipy.special import gammaln, softmax

import grnlib
from grnlib import plots
from grnlib.batch.parameters import parse_parameters
from grnlib.lesson import Check, confirm, fold
from grnlib.plots.style import ACTIVATION, REPRESSION

parse_parameters(globals())  # papermill can pass a list or "false" as text
plots.use_style()

# %% [markdown]
# ## From energies to probabilities
#
# We make two assumptions. Proteins bind and unbind much faster than a gene's output changes, so the promoter samples
# all its states many times over. And the rate of transcription is proportional to the share of time for which
# polymerase is bound. We call that share the **occupancy**, $f$.
#
# Physics then supplies one rule. At equilibrium, an arrangement of molecules with energy $\varepsilon$ has a
# probability proportional to $e^{-\varepsilon}$, its **Boltzmann factor**. Energies are in units of $k_BT$, the size of
# a typical thermal kick. A negative energy means sticking: at $\varepsilon = -7$, one site is about a thousand times as
# attractive as a site at zero.
#
# Take $j$ polymerases and $k$ copies of one regulator. Both stick weakly to any DNA, so nearly all of them are
# somewhere among the genome's $n$ unspecific sites, which we give energy zero. The number of ways to place them there
# is
#
# $$Z(j, k) = \frac{n!}{j!\,k!\,(n-j-k)!}.$$
#
# The promoter itself is in one of four states. The **weight** of a state is the number of arrangements of the molecules
# that are left, times the Boltzmann factor of those on the promoter.
#
# | the promoter holds | weight |
# |---|---|
# | nothing | $Z(j,k)$ |
# | the regulator | $Z(j,k-1)\,e^{-\varepsilon_R}$ |
# | polymerase | $Z(j-1,k)\,e^{-\varepsilon_{P0}}$ |
# | both | $Z(j-1,k-1)\,e^{-\varepsilon_R-\varepsilon_{P1}}$ |
#
# Polymerase has two energies: $\varepsilon_{P0}$ on the bare promoter, and $\varepsilon_{P1}$ beside the regulator. The
# occupancy is the share of the last two rows in the total. The factorials are astronomical, so we work with their
# logarithms; `softmax` turns logarithms of weights into shares.


# %%
def log_z(j, k, n):
    return gammaln(n + 1) - gammaln(j + 1) - gammaln(k + 1) - gammaln(n - j - k + 1)


def exact(j, k, n, e_r, e_p0, e_p1):
    states = [(0, 0, 0), (0, 1, e_r), (1, 0, e_p0), (1, 1, e_r + e_p1)]
    shares = softmax([log_z(j - p, k - r, n) - energy for p, r, energy in states], axis=0)
    return shares[2] + shares[3]


# %% [markdown]
# That is exact, and too clumsy to fit. But molecules number in the thousands and sites in the millions, so
# $n!/(n-j-k)!$ is very nearly $n^{j+k}$. Taking one polymerase off the genome then multiplies $Z$ by $P = j/n$, and
# taking one regulator off multiplies it by $y = k/n$. Dividing by the weight of the empty promoter leaves four simple
# weights:
#
# $$1, \qquad y\,e^{-\varepsilon_R}, \qquad P e^{-\varepsilon_{P0}}, \qquad
# P e^{-\varepsilon_{P1}}\, y\,e^{-\varepsilon_R}.$$
#
# Collect the parts with and without $y$, and divide through by $c_0 = 1 + P e^{-\varepsilon_{P0}}$ so that the
# denominator starts with 1:
#
# $$f(y) = \frac{b_0 + b_1 y}{1 + c_1 y}, \qquad
# b_0 = \frac{P e^{-\varepsilon_{P0}}}{c_0},\quad
# b_1 = \frac{P e^{-\varepsilon_{P1}} e^{-\varepsilon_R}}{c_0},\quad
# c_1 = \frac{(1 + P e^{-\varepsilon_{P1}})\, e^{-\varepsilon_R}}{c_0}. \tag{1}$$
#
# Every state in the numerator is also in the denominator, so $0 \le b \le c$. That innocent constraint will later be
# what keeps a fit from returning nonsense.


# %%
def rational(j, k, n, e_r, e_p0, e_p1):
    alone, helped, bound = j / n * np.exp(-e_p0), j / n * np.exp(-e_p1), k / n * np.exp(-e_r)
    return (alone + helped * bound) / (1 + alone + (1 + helped) * bound)


# %% [markdown]
# An **activator** makes binding easier for polymerase ($\varepsilon_{P1} < \varepsilon_{P0}$), and a **repressor**
# makes it harder. We compare (1) with the exact count for one of each, with 2,000 polymerases. Then we shrink the
# genome, to see when the approximation gives way.

# %%
copies, genomes = np.unique(np.geomspace(0.4, 3000, 20).round()), np.geomspace(1e4, 1e8, 21)
kinds = {"activator": (-11, -7, -11), "repressor": (-11, -7, 0)}


def worst_error(n, energies):
    return np.abs(rational(2000, copies, n, *energies) / exact(2000, copies, n, *energies) - 1).max()


assert all(worst_error(5e6, energies) < 1e-3 for energies in kinds.values())
assert worst_error(1e4, kinds["repressor"]) > 0.1

# %% alt="Left: occupancy rises from 0.3 towards 1 with copies of an activator and falls towards 0 with a repressor, and the exact counts lie on the curves of equation (1). Right: the approximation's error falls as unspecific sites increase, to below 0.1% beyond a million."
fig, (left, right) = plt.subplots(1, 2, figsize=(9.5, 3.5))
for (name, energies), colour in zip(kinds.items(), [ACTIVATION, REPRESSION]):
    left.plot(copies, rational(2000, copies, sites, *energies), color=colour, label=name)
    left.plot(copies, exact(2000, copies, sites, *energies), "o", ms=4, color=colour)
    right.loglog(genomes, [worst_error(n, energies) for n in genomes], color=colour)
left.set(xlabel="copies of the regulator", ylabel="occupancy", title="Equation (1) as lines, the exact count as dots")
right.set(xlabel="unspecific sites", ylabel="largest relative error", title="The error of the approximation")
left.set_xscale("symlog", linthresh=1, linscale=0.4)
left.set_xlim(-0.3, 4000)
left.legend()
plots.save_figure(fig, output_dir, "01_partition_function")

# %% [markdown]
# Both curves start from the same **basal** occupancy $b_0$, that of the promoter left to itself. Both then level off,
# or *saturate*, once the regulator's site is always filled. The approximation fails only on a crowded genome. With five
# million sites, about the size of the genome of *E. coli*, its error is under 0.1%, far below that of any measurement.
#
# ## Many regulators
#
# Real promoters listen to several proteins, and some of those bind only as a **complex**, two or more proteins stuck
# together. We take the amount of a complex to be proportional to the product of its members' levels. Each protein or
# complex that can bind adds two more rows to the table above, and so one **term** $z_j$ to each sum:
#
# $$f = \frac{b_0 + \sum_j b_j z_j}{1 + \sum_j c_j z_j}, \qquad 0 \le b_j \le c_j. \tag{2}$$
#
# A term is a level, such as $y_1$, or a product of levels, such as $y_1 y_2$. The two coefficients have separate
# meanings. $c_j$ says how *strongly* the term binds: at $z_j = 1/c_j$ it is as likely as the bare promoter. The ratio
# $b_j/c_j$ says what it *does* once bound, for it is the occupancy that the term would give if it took over. A term
# with $b = c$ always brings polymerase, and one with $b = 0$ always blocks it.


# %%
def occupancy(terms, levels):
    z = {term: np.prod([levels[name] for name in term], axis=0) for term in terms}
    return sum(b * z[term] for term, (b, _) in terms.items()) / sum(c * z[term] for term, (_, c) in terms.items())


# %% [markdown]
# A term is written as a tuple of names, and the constant as the empty tuple. With these few parts a promoter can do
# logic. Here are three promoters with two regulators, U and V, each either absent or abundant.

# %%
basal = {(): (0.01, 1)}
promoters = {
    "two activators": basal | {("U",): (1, 1), ("V",): (1, 1)},
    "one complex": basal | {("U", "V"): (1, 1)},
    "activator and repressor": basal | {("U",): (1, 1), ("V",): (0, 100)},
}
cases = pd.DataFrame({"U": [0, 20, 0, 20], "V": [0, 0, 20, 20]}, ["neither", "U", "V", "both"])
logic = pd.DataFrame({name: occupancy(terms, cases) for name, terms in promoters.items()}, cases.index)
assert (logic > 0.5).T.to_numpy().tolist() == [[0, 1, 1, 1], [0, 0, 0, 1], [0, 1, 0, 0]]
logic.T.round(2)

# %% [markdown]
# Two separate activators mean "U or V". A complex means "U and V". An activator with a strong repressor means "U but
# not V". A diagram with two arrows into a gene cannot tell the first from the second, although they answer a knockdown
# quite differently. That is why we will try to learn equations, and not only arrows.
#
# ## RNA, protein, and why one of them is enough
#
# Now let time run. RNA $x_i$ is made at a rate $\tau_i f_i$, protein $y_i$ is made from RNA, and each decays at a rate
# proportional to its amount:
#
# $$\frac{dx_i}{dt} = \tau_i f_i(y) - \gamma_i x_i, \qquad \frac{dy_i}{dt} = r_i x_i - \delta_i y_i. \tag{3}$$
#
# These are ordinary differential equations, or ODEs. A **steady state** is a set of levels at which all of them are
# zero, so that making balances decay. Since $f$ is at most 1, RNA can rest no higher than $\tau/\gamma$, the gene's
# **ceiling**. It approaches its steady state over a time of about $1/\gamma$, its **lifetime**.
#
# In the paper's two-gene example, protein 2 activates gene 1, protein 1 represses its own gene, and the complex of both
# represses gene 2. The paper gives no rates, so we choose some.

# %%
tau, gamma, r, delta = 1.0, 0.01, np.array([0.04, 0.01]), np.array([0.02, 0.02])
gene_1 = {(): (0.01, 1), ("X2",): (0.1, 0.1), ("X1",): (0, 10)}
gene_2 = {(): (0.01, 1), ("X1", "X2"): (0, 10)}


def rna_and_protein(_, state):
    x, y = state[:2], state[2:]
    f = np.array([occupancy(terms, {"X1": y[0], "X2": y[1]}) for terms in (gene_1, gene_2)])
    return [*(tau * f - gamma * x), *(r * x - delta * y)]


# %% [markdown]
# Here is a practical worry. Proteins do the regulating, but what we can measure cheaply, for every gene at once, is
# RNA. At steady state the worry goes away, because the second equation of (3) gives $y_i = (r_i/\delta_i)\,x_i$.
# Putting that into $f$ only multiplies each coefficient by a constant, the product of those ratios over the term's
# members. So a model of RNA alone, with these constants **absorbed** into its coefficients, has the same steady states.
#
# That is the model that `grnlib` uses. Steady states depend on $\gamma$ and $\tau$ only through their ratio, which it
# calls the `decay`.

# %%
k1, k2 = r / delta
absorbed = {
    "X1": {"1": (0.01, 1), "X2": (0.1 * k2, 0.1 * k2), "X1": (0, 10 * k1)},
    "X2": {"1": (0.01, 1), "X1*X2": (0, 10 * k1 * k2)},
}
network = grnlib.Network.from_terms(absorbed, decay=gamma / tau)
assert np.isclose(
    network["X1"].occupancy(np.array([[2, 3]]), ["X1", "X2"])[0], occupancy(gene_1, {"X1": 2 * k1, "X2": 3 * k2})
)
network

# %% [markdown]
# We start both models from an empty cell, and follow the RNA. In the drawing, an arrow activates, a line that ends in a
# bar represses, and a grey box is a complex. Wider lines have a larger $c$.

# %% alt="Left: a network in which X2 activates X1, X1 represses itself, and their complex represses X2. Right: RNA over time overshoots in the model with proteins and not in the one without, but both reach the same steady state."
times, empty = np.linspace(0, 800, 200), {"X1": 0, "X2": 0}
full = solve_ivp(rna_and_protein, (0, 800), [0, 0, 0, 0], t_eval=times, rtol=1e-8, atol=1e-10)
with_protein = pd.DataFrame(full.y[:2].T, index=times, columns=network.genes)
without_protein = grnlib.trajectory(network, empty, times)

fig, (left, right) = plt.subplots(1, 2, figsize=(9.5, 4.1))
plots.draw_network(network, left).set(title="The two-gene example (the paper's Fig. 1)")
plots.draw_trajectories(with_protein, right, without_protein).legend()
right.set(title="RNA with proteins (bands) and without (dashes)", ylabel="RNA level")
plots.network_legend(fig)
plots.save_figure(fig, output_dir, "01_two_genes")

# %%
wild_type = grnlib.steady_state(network, empty)
assert np.allclose(with_protein.iloc[-1], list(wild_type.values()), rtol=1e-3)
assert with_protein.X2.max() > 1.1 * without_protein.X2.max()

# %% [markdown]
# The two models take different paths. With proteins, gene 2 overshoots, because its repressor arrives late. But they
# end in the same place. From now on we measure only end points, and so can forget the proteins.
#
# ## Solving for the coefficients by hand
#
# So far we have gone from coefficients to levels. An experimenter must go the other way. Suppose we know the form of
# gene 2's equation but not its numbers. Set its derivative to zero, with $\tau = 1$, and multiply by the denominator:
#
# $$b_0 - \gamma x_2\,(1 + c\,x_1 x_2) = 0. \tag{4}$$
#
# The levels are measured, so they are just numbers, and (4) is **linear** in the unknowns $b_0$ and $c$. This is the
# trick on which the whole paper rests.
#
# Two unknowns need two steady states. One is the undisturbed cell, the **wild type**. For the other we delete gene 1, a
# **knockout**. Then $x_1 = 0$, gene 2 settles at a new level $x_2'$, and (4) gives $b_0 = \gamma x_2'$. The wild type
# then gives $c = (x_2' - x_2)/(x_1 x_2^2)$.

# %%
x1, x2 = wild_type.values()
x2_knockout = grnlib.steady_state(network, wild_type, hold={"X1": 0})["X2"]
by_hand = {"b0": gamma * x2_knockout, "c": (x2_knockout - x2) / (x1 * x2**2)}

true = {"b0": 0.01, "c": 10 * k1 * k2}
assert np.allclose(list(by_hand.values()), list(true.values()))
pd.DataFrame({"by hand": by_hand, "true": true})

# %% [markdown]
# Both come back exactly, and we never had to measure a binding energy or watch anything change in time. The catch is
# that we were told which term to look for. [Lesson 04](04_inference.ipynb) does without that.
#
# ## Key points
#
# - The rate of transcription is a ratio of two sums over the states of the promoter, with $0 \le b \le c$.
# - $c$ says how strongly a term binds, and $b/c$ what it does once bound. Complexes are products, and give "and".
# - At steady state the protein rates vanish into the coefficients, so RNA is enough.
# - Each steady state is one linear equation in a gene's coefficients.
#
# ## Limits
#
# The model assumes that binding is at equilibrium, and that a protein's activity follows its RNA. A factor that is
# switched on by a chemical modification, or by moving into the nucleus, breaks that link. Equation (2) lets only one
# term hold the promoter at a time, so two proteins that bind side by side must be written as a complex. And a fitted
# $c$ mixes binding with the protein rates, so it is no binding constant.
#
# **Against the paper.** Its formula for $c$ in the two-gene example has the opposite sign and lacks the factor $x_1$.
# The one above returns the true value.
#
# ## Further reading
#
# - Bintu and colleagues (2005) derive this family of models for many kinds of promoter.
# - Garcia and Phillips (2011) test it on the Lac repressor.
# - Alon (2019) is a textbook of what circuits of such genes can do.
#
# Full references are in [the bibliography](00_overview.ipynb#Bibliography).

# %% [markdown]
# ## Exercises
#
# **1. Derive.** Differentiate (1) with respect to $y$. When does the regulator raise the occupancy? Can a protein with
# $b_1/c_1 = 0.3$ be called an activator without knowing its target?

# %% [markdown] tags=["solution"]
# <details><summary>Solution</summary>
#
# By the quotient rule,
#
# $$\frac{df}{dy} = \frac{b_1(1 + c_1y) - c_1(b_0 + b_1y)}{(1 + c_1y)^2} = \frac{c_1\,(b_1/c_1 - b_0)}{(1 + c_1y)^2}.$$
#
# So it activates exactly when $b_1/c_1 > b_0$. A term pulls $f$ towards its own $b/c$. With 0.3 it activates a promoter
# whose basal occupancy is 0.05, and represses one whose basal occupancy is 0.8. The sign belongs to the whole equation.
#
# </details>

# %% [markdown]
# **2. Write.** Experiments usually report a **fold change**: expression with the regulator over expression without it.
# Write it for the promoter of equation (1).


# %% tags=["exercise"]
def fold_change(y, b0, b1, c1):
    """The occupancy at the regulator's level y, over the occupancy without the regulator."""


check = Check(
    ((0.0, 0.2, 1.0, 1.0), 1.0, "without the regulator nothing changes; did you divide by f(0)?"),
    ((3.0, 0.2, 0.0, 1.0), 0.25, "a pure repressor gives 1 / (1 + c1 y)"),
    ((2.0, 0.1, 0.2, 0.5), 2.5, "b1 belongs in the numerator and c1 in the denominator"),
)
check(fold_change)


# %% tags=["solution"] jupyter={"source_hidden": true}
def solution(y, b0, b1, c1):
    return (b0 + b1 * y) / (1 + c1 * y) / b0


assert check.passes(solution)

# %% [markdown]
# **3. Experiment.** A real knockdown leaves some RNA. Hold gene 1 at a fifth of its wild-type level with
# `grnlib.steady_state`. First treat that as a knockout, and use the two formulas above. Then put the measured levels
# into (4) for both states, and solve with `np.linalg.solve`. Which way are the first answers wrong, and why?

# %% tags=["solution"] jupyter={"source_hidden": true}
knocked = grnlib.steady_state(network, wild_type, hold={"X1": 0.2 * x1})
careless = [gamma * knocked["X2"], (knocked["X2"] - x2) / (x1 * x2**2)]
u, v = pd.DataFrame([wild_type, knocked]).to_numpy().T
careful = np.linalg.solve(np.column_stack([np.ones(2), -gamma * u * v**2]), gamma * v)
confirm(
    np.less(careless, careful).all() and np.allclose(careful, list(true.values())), "only the careful answers are right"
)
fold(
    pd.DataFrame({"as a knockout": careless, "with measured levels": careful, "true": true.values()}, list(true)).round(
        4
    )
)

# %% [markdown] tags=["solution"]
# <details><summary>Interpretation</summary>
#
# Treated as a knockout, both coefficients come out too small, because the repression that remains is mistaken for a
# weak promoter. With the measured level of gene 1 they are exact. The method never needs to know how efficient a
# knockdown was meant to be, as long as it is measured.
#
# </details>

# %% [markdown]
# Next: [02 The ESC network](02_esc_network.ipynb).
