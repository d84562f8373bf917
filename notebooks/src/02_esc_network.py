# ---
# jupyter:
#   kernelspec:
#     display_name: Python 3
#     language: python
#     name: python3
# ---

# %% [markdown]
# # Feedback lets six genes remember whether they are in a stem cell
#
# A few days after fertilisation, a mouse embryo is a hollow ball. Its outer cells, the **trophectoderm**, will build
# the placenta. Of the cells inside, some become a lining called the primitive **endoderm**, and the rest will make the
# mouse. Grown in a dish, those last are **embryonic stem cells** (ESCs): they divide without end, and can still become
# any tissue.
#
# All these cells have the same DNA. They differ in which genes are on, and they stay different long after the signal
# that decided it has gone. The decision is also delicate. Niwa and colleagues (2000) put one gene, Oct4, under their
# own control. Turned down, it sent stem cells to trophectoderm. Turned up less than twofold, it sent them to endoderm
# and mesoderm. Only the right amount kept them stem cells.
#
# Chickarmane and Peterson (2008) wrote this behaviour down as six equations of the kind in [lesson 01](01_model.ipynb),
# and the paper uses them as the truth to be recovered. **How can equations remember, and how do six of them produce
# these cell types?**
#
# You will learn:
# - how one gene that activates itself makes a switch;
# - to find steady states from a picture, and to test their stability;
# - to write and read the six equations;
# - why the four named cell types are really two.

# %% tags=["parameters"]
seed = 0
output_dir = "output"

# %%
import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
from scipy.integrate import solve_ivp
from scipy.optimize import fsolve

import grnlib
from grnlib import esc, plots
from grnlib.batch.parameters import parse_parameters
from grnlib.files import save_table
from grnlib.lesson import Check, fold
from grnlib.simulate import derivatives, eigenvalues

parse_parameters(globals())  # papermill can pass a list or "false" as text
plots.use_style()

# %% [markdown]
# ## One gene can be a switch
#
# Take a gene whose protein pairs up with a copy of itself, and whose pair activates the gene. Such a term, $x^2$, is
# called a **square**. With a basal occupancy $b_0$ and a binding strength $c$,
#
# $$\frac{dx}{dt} = \underbrace{\frac{b_0 + c\,x^2}{1 + c\,x^2}}_\text{production}
# - \underbrace{\gamma x}_\text{decay}. \tag{1}$$
#
# A steady state is a level at which the two are equal. Multiplying out gives a cubic, so there are at most three.

# %%
b0, gamma = 0.02, 0.1


def production(x, c):
    return (b0 + c * x**2) / (1 + c * x**2)


def steady_levels(c):
    roots = np.roots([-gamma * c, c, -gamma, b0])
    return np.sort(roots[np.isreal(roots)].real)


low, middle, high = steady_levels(0.06)
pd.Series({"low": low, "middle": middle, "high": high}, name="level").round(2).to_frame().T

# %% [markdown]
# A picture says more than the cubic. On the left below, we plot production and decay against the level. Where
# production is higher the level rises, and where decay is higher it falls.
#
# On the right we give the gene its protein back, as in lesson 01, with units in which the two are equal at steady
# state. A **nullcline** is the curve on which one variable stands still. RNA $x$ stands still where
# $x = \text{production}(y)/\gamma$, and protein $y$ where $y = x$. Steady states are where the nullclines cross. The
# grey streamlines show how a cell moves from anywhere else.

# %% alt="Left: an S-shaped production curve crosses the straight decay line three times, at stable levels near 0.2 and 8 and an unstable one near 2. Right: the nullclines of RNA and protein cross at the same three states, and streamlines lead to the outer two."
x = np.linspace(0, 10, 200)
fig, (left, right) = plt.subplots(1, 2, figsize=(9.5, 4))
left.plot(x, production(x, 0.06), label="production")
left.plot(x, gamma * x, label="decay")
for start, end in [(1.9, 0.9), (2.7, 4.2), (9.9, 8.6)]:
    left.annotate("", (end, -0.05), (start, -0.05), arrowprops={"arrowstyle": "-|>", "color": "black"})
left.set(xlabel="level", ylabel="rate", title="Production against decay", ylim=(-0.1, 1))

protein, rna = np.meshgrid(x, x)
right.streamplot(
    x, x, gamma * (rna - protein), production(protein, 0.06) - gamma * rna, color="0.8", density=0.8, linewidth=0.8
)
right.plot(x, production(x, 0.06) / gamma, label="RNA stands still")
right.plot(x, x, label="protein stands still")
right.set(xlabel="protein", ylabel="RNA", title="Nullclines", xlim=(-0.2, 10), ylim=(-0.2, 10))
for ax, scale in [(left, gamma), (right, 1)]:
    ax.scatter(
        [low, middle, high], scale * np.array([low, middle, high]), c=["black", "white", "black"], ec="black", zorder=5
    )
    ax.legend(loc="upper left", frameon=True, framealpha=0.9, edgecolor="none")
plots.save_figure(fig, output_dir, "02_switch")

# %% [markdown]
# The three crossings are not alike. Push the level a little away from the low or the high one, and it comes back: these
# are **stable**. Push it from the middle one, and it runs away: that is **unstable**, and no cell will be found there.
# The test is the slope of $dx/dt$ against $x$, which is negative at a stable state.


# %%
def slope(x, c):
    return 2 * c * x * (1 - b0) / (1 + c * x**2) ** 2 - gamma


assert slope(low, 0.06) < 0 < slope(middle, 0.06) and slope(high, 0.06) < 0
switch = grnlib.Network.from_terms({"X": {"1": (b0, 1), "X*X": (0.06, 0.06)}}, decay=gamma)
ends = [grnlib.steady_state(switch, {"X": share * middle})["X"] for share in (0.99, 1.01)]
assert np.allclose(ends, [low, high])

# %% [markdown]
# The unstable state still matters, for it is the watershed. A cell that starts 1% below it ends low, and one that
# starts 1% above it ends high. A stable state is also called an **attractor**, and the starting points that lead to it
# are its **basin**. A system with two attractors is **bistable**, and stores one bit.
#
# Now let a signal change $c$, and follow all the steady states.

# %% alt="Steady level against binding strength c. For c from about 0.04 to 0.13, a low and a high stable branch coexist, joined by an unstable one."
points = pd.DataFrame(
    [(c, x, slope(x, c) < 0) for c in np.geomspace(0.02, 0.3, 600) for x in steady_levels(c)],
    columns=["c", "level", "stable"],
)
points = points.sort_values("level")
window = points.c[~points.stable].agg(["min", "max"])

fig, ax = plt.subplots(figsize=(5.6, 3.5))
ax.axvspan(*window, color="0.93")
ax.semilogx(points.c, points.level.where(points.stable), color="black", label="stable")
ax.plot(points.c, points.level.where(~points.stable), "--", color="black", label="unstable")
ax.set(xlabel="binding strength c", ylabel="steady level")
ax.set_xticks([0.02, 0.05, 0.1, 0.2], ["0.02", "0.05", "0.1", "0.2"])
ax.minorticks_off()
ax.legend()
plots.save_figure(fig, output_dir, "02_hysteresis")
assert np.allclose(window, [0.04, 0.13], atol=0.005)

# %% [markdown]
# Start on the low branch and raise $c$. Little happens until about 0.13, where the low state meets the unstable one and
# both vanish. That is a **tipping point**, and the gene jumps to the high branch. Now lower $c$ again. The gene does
# not jump back at 0.13, but stays on until about 0.04. Inside the grey band, its state depends on where it has been.
# This is **hysteresis**, and it is how a passing signal can leave a lasting mark.
#
# ## The six genes
#
# The stem-cell network is the same idea with more parts. Oct4, Sox2 and Nanog keep each other on through their
# complexes, which is the positive feedback. Gata6 marks endoderm and Cdx2 marks trophectoderm. They oppose the first
# three, directly and through Gcnf. A is an **input**: a factor in the culture medium that drives Oct4, and that has no
# equation of its own.
#
# Here is the whole model. Each line is one occupancy, and every gene decays at the rate 0.1, so levels lie between 0
# and 10.


# %%
def rates(levels, a):
    o, s, n, c, gc, g = levels  # Oct4, Sox2, Nanog, Cdx2, Gcnf, Gata6
    stem, loop = 0.005 * o * s + 0.025 * o * s * n, 0.1 * o * s + 0.1 * o * s * n
    occupancies = [
        (0.001 + a + stem) / (1 + a + 0.001 * o + stem + 10 * o * c + 10 * gc),
        (0.001 + stem) / (1 + 0.001 * o + stem),
        (0.001 + loop) / (1 + 0.001 * o + loop + 10 * o * g),
        (0.001 + 2 * c) / (1 + 2 * c + 5 * o * c),
        (0.001 + 0.1 * c + 0.1 * g) / (1 + 0.1 * c + 0.1 * g),
        (0.1 + o + 0.00025 * g) / (1 + o + 0.00025 * g + 15 * n),
    ]
    return np.array(occupancies) - 0.1 * np.asarray(levels)


# %% [markdown]
# `grnlib` holds the same model as `esc.NETWORK`. We check that the two agree at a random point, and let it print and
# draw itself.

# %%
network, anywhere = esc.NETWORK, np.random.default_rng(seed).uniform(0, 10, 6)
assert np.allclose(rates(anywhere, 10), list(derivatives(network, dict(zip(network.genes, anywhere), A=10)).values()))
network

# %% alt="The stem-cell network of six genes and the input A. Complexes of Oct4, Sox2 and Nanog activate those three genes, Nanog and Gata6 repress each other, as do Oct4 and Cdx2, and Cdx2 and Gata6 activate Gcnf, which represses Oct4."
fig, ax = plt.subplots(figsize=(6, 6))
plots.draw_network(network, ax)
plots.network_legend(fig)
plots.save_figure(fig, output_dir, "02_network")

# %% [markdown]
# To read an equation, look at where each term appears. One that is in both sums activates, and one that is only in the
# denominator represses. Nanog and Gata6 repress each other, as do Oct4 and Cdx2, and a pair of mutual repressors is
# another kind of positive feedback.
#
# Notice that Oct4 plays both sides. With Sox2 it activates Nanog. But it also activates Gata6, and together with Gata6
# it represses Nanog. That double role is how too much Oct4 can end the stem-cell state, and it will be the hardest
# thing to recover from data.
#
# ## Finding the cell types
#
# With six genes we cannot draw the nullclines, so we do what the cell does: start somewhere, and wait. The paper names
# four states. One is the stem cell. One is a cell that has lost that state in the same medium, which it calls a
# *differentiated stem cell* (DSC). The other two are endoderm at high A, and trophectoderm at low A.


# %%
def settle(levels, a):
    return solve_ivp(lambda _, x: rates(x, a), (0, 3000), levels, method="LSODA", rtol=1e-9, atol=1e-12).y[:, -1]


on, off = [10, 10, 10, 0, 0, 0], [0, 0, 0, 0, 0, 0]
starts = {"ESC": (on, 10), "DSC": (off, 10), "endoderm": (off, 25), "trophectoderm": (off, 1)}
states = pd.DataFrame({name: [*settle(levels, a), a] for name, (levels, a) in starts.items()}, network.variables).T
assert np.allclose(states, pd.DataFrame(esc.states()).T, atol=1e-6)

# %% [markdown]
# For one gene, stability was the sign of a slope. For six, the slopes form a matrix, the **Jacobian**, whose entry
# $(i, j)$ says how the rate of gene $i$ changes with the level of gene $j$. A small disturbance is a mixture of
# patterns that each grow or shrink exponentially, at rates given by the **eigenvalues** of that matrix. The state is
# stable if all of them have a negative real part.


# %%
def largest_eigenvalue(levels, a):
    jacobian = np.array([rates(levels + step, a) - rates(levels - step, a) for step in 1e-7 * np.eye(6)]).T / 2e-7
    return np.linalg.eigvals(jacobian).real.max()


states["largest eigenvalue"] = [largest_eigenvalue(row[:6], row[6]) for row in states.to_numpy()]
assert np.allclose(
    states["largest eigenvalue"], [eigenvalues(network, s)[0].real for s in esc.states().values()], rtol=1e-3
)
assert (states["largest eigenvalue"] < 0).all()
save_table(states.rename_axis("state").reset_index(), output_dir, "02_states")
states.round(4)

# %% [markdown]
# All four are stable. Only the stem cell has Sox2 and Nanog on. It shares its A with the DSC, so the medium does not
# decide between those two. History does.
#
# ## Four names, two attractors
#
# Let us draw the same diagram as for one gene, with A as the signal. Waiting finds only stable states. A **root
# finder** such as `fsolve` solves "all rates are zero" directly, and takes whichever solution lies near its starting
# guess, stable or not. From a guess with Sox2 and Nanog partly on, it finds the watershed between the stem cell and the
# DSC.


# %%
def root(guess, a):
    levels = fsolve(rates, guess, args=a, full_output=True)[0]
    return levels if np.abs(rates(levels, a)).max() < 1e-8 and np.abs(levels - guess).max() < 1.5 else None


stem_cell, differentiated = states.to_numpy()[:2, :6]
watershed = root(stem_cell * [1, 0.6, 0.6, 1, 1, 1], 10)
assert largest_eigenvalue(watershed, 10) > 0

# %% [markdown]
# We follow each of the three states by changing A a little, and using the last solution as the next guess, until no
# solution is left nearby.


# %%
def branch(start):
    found = {}
    for last in (0.5, 60):
        levels = start
        for a in np.geomspace(10, last, 600):
            if (levels := root(levels, a)) is None:
                break
            found[a] = levels
    return pd.DataFrame(found, network.genes).T.sort_index()


upper, between, lower = branch(stem_cell), branch(watershed), branch(differentiated)
print(f"The stem cell exists for A from {upper.index.min():.1f} to {upper.index.max():.1f}.")

# %% alt="Steady levels of Nanog, Cdx2 and Gata6 against the input A. The stem cell, with high Nanog, lies on a closed loop that exists only for A from about 6 to 20, while the differentiated branch runs unbroken from trophectoderm, high in Cdx2, to endoderm, high in Gata6."
fig, axes = plt.subplots(1, 3, figsize=(11, 3.6), sharey=True)
for ax, gene in zip(axes, ["Nanog", "Cdx2", "Gata6"]):
    colour = plots.gene_colours(network.genes)[gene]
    ax.axvspan(upper.index.min(), upper.index.max(), color="0.93")
    for own, style, label in [(upper, "-", "stable"), (between, "--", "unstable"), (lower, "-", None)]:
        ax.semilogx(own[gene], style, color=colour, label=label)
    for (name, state), marker in zip(states.iterrows(), "os^D"):
        ax.plot(state.A, state[gene], marker, color="black", ms=5, label=name)
    ax.set(xlabel="A", title=gene, ylabel="steady level" if gene == "Nanog" else "")
axes[0].legend(loc="upper left")
plots.save_figure(fig, output_dir, "02_bistability")

# %%
assert np.allclose([between.index.min(), between.index.max()], [upper.index.min(), upper.index.max()], rtol=0.02)
assert lower.Nanog.max() < 0.01 and np.allclose(lower.index[[0, -1]], [0.5, 60])
for name in ("endoderm", "trophectoderm"):
    assert np.allclose(
        [np.interp(states.A[name], lower.index, lower[g]) for g in network.genes], states.loc[name][:6], atol=1e-3
    )

# %% [markdown]
# Two things stand out. First, trophectoderm, the DSC and endoderm lie on **one continuous branch**. As A rises, Cdx2
# gives way smoothly to Gata6, with no jump and no memory. They are three places on one attractor, picked out by the
# medium. The model has four named states, but at most two attractors at any A that we have found.
#
# Second, the stem cell sits on an island. Its branch meets the unstable one at both edges of the grey band, so too
# little A and too much both tip the cell off, towards trophectoderm and endoderm. That is Niwa's result. Unlike our
# one-gene switch, the lower branch never ends, so no value of A in this range brings a differentiated cell back.
# Exercise 3 looks for something that does.
#
# ## Key points
#
# - Positive feedback can give two stable states, with an unstable one as the watershed between their basins.
# - A state is stable if all eigenvalues of the Jacobian have negative real parts. Integrating finds stable states only;
#   a root finder finds either kind.
# - In the six-gene model, the stem cell exists only within a window of A, and losing it is a one-way trip.
# - Where a cell ends depends on where it started. Every experiment in the next lessons must therefore name its starting
#   state.
#
# ## Limits
#
# The model is a sketch. Real stem cells use many more factors, and real trophectoderm does not turn into endoderm when
# the medium changes, as it does along our lower branch. Its numbers were not measured. It is useful here because we
# know it exactly, and because it has the features that make inference hard: feedback, complexes, and a gene that plays
# two parts.
#
# **Against the paper.** It names the four states without listing their levels or how to reach them. The starting points
# above are ours.
#
# ## Further reading
#
# - Chickarmane and Peterson (2008) build the model, and use it to compare ways of reprogramming a cell.
# - Gardner, Cantor and Collins (2000) construct a real switch from two genes that repress each other.
# - Strogatz (2015) teaches stability, nullclines and tipping points by pictures.
#
# Full references are in [the bibliography](00_overview.ipynb#Bibliography).

# %% [markdown]
# ## Exercises
#
# **1. Derive.** Set $b_0 = 0$ in (1). Find all steady states by hand, and the least $c$ at which the gene can stay on.
# Why can no increase of $c$ then switch it on from the low state?

# %% [markdown] tags=["solution"]
# <details><summary>Solution</summary>
#
# One steady state is $x = 0$. Dividing it out leaves $\gamma c\,x^2 - c\,x + \gamma = 0$, so
#
# $$x = \frac{1 \pm \sqrt{1 - 4\gamma^2/c}}{2\gamma}.$$
#
# These exist when $c \ge 4\gamma^2 = 0.04$, the left edge of the grey band. At $x = 0$ the slope of $dx/dt$ is
# $-\gamma$ whatever $c$ is, so the low state never loses its stability. Without some basal expression there is no
# protein for the signal to act on.
#
# </details>

# %% [markdown]
# **2. Write.** Turn the test of stability into a function.


# %% tags=["exercise"]
def is_stable(jacobian):
    """True if every small disturbance of the steady state dies away."""


check = Check(
    ((np.array([[-1.0, 0.0], [0.0, -2.0]]),), True, "np.linalg.eigvals gives the eigenvalues"),
    ((np.array([[-1.0, -3.0], [-3.0, -1.0]]),), False, "two strong mutual repressors: the diagonal does not decide"),
    ((np.array([[0.5, -3.0], [3.0, -1.0]]),), True, "a damped oscillation: only the real parts count"),
)
check(is_stable)


# %% tags=["solution"] jupyter={"source_hidden": true}
def solution(jacobian):
    return np.linalg.eigvals(jacobian).real.max() < 0


assert check.passes(solution)

# %% [markdown]
# **3. Experiment.** Takahashi and Yamanaka (2006) turned connective-tissue cells into stem cells by forcing four genes
# on. Try it with one. `grnlib.steady_state(network, start, hold={gene: 10})` holds a gene high until the cell settles.
# Do that to a DSC from `esc.states()`, then let go. Predict from the drawing which genes will work, and explain any
# surprise.

# %% tags=["solution"] jupyter={"source_hidden": true}
pulsed = {gene: grnlib.steady_state(network, esc.states()["DSC"], hold={gene: 10}) for gene in network.genes}
released = pd.DataFrame({gene: grnlib.steady_state(network, state) for gene, state in pulsed.items()}).T
assert list(released.index[released.Nanog > 1]) == ["Sox2", "Nanog"]
fold(released.rename_axis("pulse of").round(2))

# %% [markdown] tags=["solution"]
# <details><summary>Interpretation</summary>
#
# Nanog works by repressing Gata6, which frees Nanog's own promoter. Sox2 works by driving Nanog. Oct4 fails although it
# is a stem-cell factor, because it also activates Gata6 and helps it to repress Nanog. A pulse succeeds if it carries
# the cell across the watershed; after that the feedback needs no help.
#
# </details>

# %% [markdown]
# Next: [03 Perturbations](03_perturbations.ipynb).
