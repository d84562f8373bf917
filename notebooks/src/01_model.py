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
# A gene is transcribed while RNA polymerase sits on its promoter, and transcription factors change how often that
# is. **What function turns the levels of those factors into a rate of transcription?**
#
# You will learn:
# - how binding energies and a partition function lead to the rational form, and how good its one approximation is;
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

plots.use_style()


# %% [markdown]
# ## From energies to probabilities
#
# Take $j$ polymerases and $k$ copies of one regulator. Almost all of them are stuck somewhere among $n$ unspecific
# sites, in one of
#
# $$Z(j, k) = \frac{n!}{j!\,k!\,(n-j-k)!}$$
#
# arrangements. The promoter is in one of four states. The weight of each is the number of arrangements of the
# remaining molecules, times a Boltzmann factor for the energy gained by binding there and not elsewhere.
#
# | promoter holds | weight |
# |---|---|
# | nothing | $Z(j,k)$ |
# | the regulator | $Z(j,k-1)\,e^{-\varepsilon_R}$ |
# | polymerase | $Z(j-1,k)\,e^{-\varepsilon_{P0}}$ |
# | both | $Z(j-1,k-1)\,e^{-\varepsilon_R-\varepsilon_{P1}}$ |
#
# Energies are in units of $k_BT$. The probability of transcription is the share of the last two.


# %%
def log_z(j, k, n):
    return gammaln(n + 1) - gammaln(j + 1) - gammaln(k + 1) - gammaln(n - j - k + 1)


def exact(j, k, n, e_r, e_p0, e_p1):
    states = [(0, 0, 0), (0, 1, e_r), (1, 0, e_p0), (1, 1, e_r + e_p1)]
    weights = softmax([log_z(j - p, k - r, n) - energy for p, r, energy in states], axis=0)
    return weights[2] + weights[3]


# %% [markdown]
# When molecules are far fewer than sites, $Z(j,k) \approx n^{j+k}/(j!\,k!)$ and the factorials cancel. With
# $P = j/n$ and $y = k/n$, and after dividing through so that the denominator starts with 1,
#
# $$f(y) = \frac{b_0 + b_1 y}{1 + c_1 y}, \qquad
# b_0 = \frac{P e^{-\varepsilon_{P0}}}{c_0},\quad
# b_1 = \frac{P e^{-\varepsilon_{P1}} e^{-\varepsilon_R}}{c_0},\quad
# c_1 = \frac{(1 + P e^{-\varepsilon_{P1}})\, e^{-\varepsilon_R}}{c_0}, \tag{1}$$
#
# where $c_0 = 1 + P e^{-\varepsilon_{P0}}$. Every state in the numerator is also in the denominator, so
# $0 \le b \le c$. That constraint will matter a great deal.


# %%
def rational(j, k, n, e_r, e_p0, e_p1):
    alone, helped, bound = j / n * np.exp(-e_p0), j / n * np.exp(-e_p1), k / n * np.exp(-e_r)
    return (alone + helped * bound) / (1 + alone + (1 + helped) * bound)


# %% [markdown]
# An activator makes binding easier for polymerase ($\varepsilon_{P1} < \varepsilon_{P0}$), and a repressor makes it
# harder. We compare (1) with the exact count for both, and then crowd the genome until the approximation fails.

# %%
copies, genomes = np.unique(np.geomspace(1, 3000, 18).round()), np.geomspace(1e4, 1e8, 20)
fig, (left, right) = plt.subplots(1, 2, figsize=(9.5, 3.5))
for name, energies in {"activator": (-11, -7, -11), "repressor": (-11, -7, 0)}.items():
    (line,) = left.semilogx(copies, rational(2000, copies, sites, *energies), label=name)
    left.plot(copies, exact(2000, copies, sites, *energies), "o", ms=4, color=line.get_color())
    ratios = [rational(2000, copies, n, *energies) / exact(2000, copies, n, *energies) for n in genomes]
    right.loglog(genomes, np.abs(np.array(ratios) - 1).max(axis=1))
left.set(xlabel="copies of the regulator", ylabel="polymerase bound", title="Rational form (lines), exact (dots)")
right.set(xlabel="unspecific sites", ylabel="largest relative error", title="The error of the approximation")
left.legend()
plots.save_figure(fig, output_dir, "01_partition_function")

# %% [markdown]
# The approximation fails only on a crowded genome. A bacterial one has millions of sites, where the error is far
# below that of any measurement.
#
# More regulators add more states. Each protein or complex that can bind contributes a **term** $z_j$, the product
# of its members' levels:
#
# $$f = \frac{b_0 + \sum_j b_j z_j}{1 + \sum_j c_j z_j}, \qquad 0 \le b_j \le c_j. \tag{2}$$
#
# A term with $b = c$ always recruits polymerase, and one with $b = 0$ always blocks it.
#
# ## RNA, protein, and why one of them is enough
#
# RNA $x_i$ is made at a rate proportional to $f_i$, protein $y_i$ is made from RNA, and both decay:
#
# $$\frac{dx_i}{dt} = \tau_i f_i(y) - \gamma_i x_i, \qquad \frac{dy_i}{dt} = r_i x_i - \delta_i y_i. \tag{3}$$
#
# In the paper's two-gene example, protein 2 activates gene 1, protein 1 represses its own gene, and the complex of
# both represses gene 2. The paper gives no rates, so we choose some.

# %%
tau, gamma, r, delta = 1.0, 0.01, np.array([0.04, 0.01]), np.array([0.02, 0.02])


def rna_and_protein(_, state):
    x, (y1, y2) = state[:2], state[2:]
    f = np.array([(0.01 + 0.1 * y2) / (1 + 0.1 * y2 + 10 * y1), 0.01 / (1 + 10 * y1 * y2)])
    return [*(tau * f - gamma * x), *(r * x - delta * state[2:])]


# %% [markdown]
# At steady state $y_i = (r_i/\delta_i)\,x_i$. Substituting that into $f$ only rescales each coefficient, by the
# product of those ratios over the term's members. So an RNA-only model with **absorbed** coefficients has the same
# steady states.

# %%
k1, k2 = r / delta
terms = {
    "X1": {"1": (0.01, 1), "X2": (0.1 * k2, 0.1 * k2), "X1": (0, 10 * k1)},
    "X2": {"1": (0.01, 1), "X1*X2": (0, 10 * k1 * k2)},
}
network = grnlib.Network.from_terms(terms, decay=gamma / tau)
network

# %%
times, empty = np.linspace(0, 800, 200), {"X1": 0, "X2": 0}
full = solve_ivp(rna_and_protein, (0, 800), [0, 0, 0, 0], t_eval=times, rtol=1e-8, atol=1e-10)
full_rna = pd.DataFrame(full.y[:2].T, index=times, columns=network.genes)

fig, (left, right) = plt.subplots(1, 2, figsize=(9.5, 3.6))
plots.draw_network(network, left).set(ylim=(-0.9, 0.9), title="The two-gene example (Fig. 1)")
plots.draw_trajectories(full_rna, right, grnlib.trajectory(network, empty, times)).legend()
right.set(title="RNA with proteins (bands) and without (dashes)", ylabel="RNA level")
plots.network_legend(fig)
plots.save_figure(fig, output_dir, "01_two_genes")

# %% [markdown]
# The two models take different paths, since protein lags behind RNA, and they end in the same place.

# %%
wild_type = grnlib.steady_state(network, empty)
assert np.allclose(full_rna.iloc[-1], list(wild_type.values()), rtol=1e-3)

# %% [markdown]
# ## Solving for the coefficients by hand
#
# Suppose we know the form of gene 2's equation but not its numbers. Set its derivative to zero and multiply by the
# denominator:
#
# $$b_0 - \gamma x_2\,(1 + c\,x_1 x_2) = 0. \tag{4}$$
#
# This is **linear** in $b_0$ and $c$. Knocking gene 1 out gives a level $x_2'$ with $b_0 = \gamma x_2'$. The wild
# type then gives $c = (x_2' - x_2)/(x_1 x_2^2)$.

# %%
x1, x2 = wild_type.values()
x2_knockout = grnlib.steady_state(network, wild_type, hold={"X1": 0})["X2"]
by_hand = {"b0": gamma * x2_knockout, "c": (x2_knockout - x2) / (x1 * x2**2)}

assert np.allclose(list(by_hand.values()), [0.01, 10 * k1 * k2])
pd.DataFrame({"by hand": by_hand, "true": {"b0": 0.01, "c": 10 * k1 * k2}})

# %% [markdown]
# ## What we found
#
# Statistical mechanics gives a rational function with $0 \le b \le c$. At steady state the protein rates vanish
# into the coefficients, and each measurement is a linear equation in them.
#
# **Against the paper.** Its formula for $c$ in this example has the opposite sign and lacks the factor $x_1$. The
# one above returns the true value.
#
# ## Exercises
#
# **1.** Give a term $b/c = 0.3$ and plot $f$ against its level for $b_0 = 0.05$ and for $b_0 = 0.8$. Is the
# regulator an activator or a repressor?

# %% tags=["solution"] jupyter={"source_hidden": true, "outputs_hidden": true}
level = np.geomspace(0.01, 100)
_, ax = plt.subplots(figsize=(5, 2.8))
for basal in (0.05, 0.8):
    ax.semilogx(level, (basal + 0.3 * level) / (1 + level), label=f"$b_0$ = {basal}")
ax.set(xlabel="level", ylabel="f")
ax.legend()
plt.show()

# %% [markdown]
# <details><summary>Interpretation</summary>
#
# Either. A term pulls $f$ towards its own $b/c$, so it activates a weak promoter and represses a strong one. The
# sign of an edge belongs to the whole equation, not to one coefficient.
#
# </details>

# %% [markdown]
# **2.** A real knockdown leaves some RNA. Hold gene 1 at a fifth of its level, wrongly treat that as a knockout,
# and solve by hand again. What goes wrong?

# %% tags=["solution"] jupyter={"source_hidden": true, "outputs_hidden": true}
x2_knockdown = grnlib.steady_state(network, wild_type, hold={"X1": 0.2 * x1})["X2"]
pd.Series({"b0": gamma * x2_knockdown, "c": (x2_knockdown - x2) / (x1 * x2**2)}) / pd.Series(by_hand)

# %% [markdown]
# <details><summary>Interpretation</summary>
#
# Both come out too small, because the remaining repression is mistaken for a weak promoter. The cure is to put the
# *measured* level of the perturbed gene into (4), which is what the method does. It never needs to know how
# efficient a knockdown was meant to be.
#
# </details>

# %% [markdown]
# Next: [02 The ESC network](02_esc_network.ipynb).
