"""The compiled simulation inside the objective, and the gradient through it.

Gene g rests at ceiling * U / (U + V), where U and V are sums of its terms weighted by u = b and v = c - b.

`wiring` is the tuple (first, factors, weights, ceilings):
  first     (genes + 1,)    gene g owns the terms first[g] to first[g + 1]
  factors   (terms, slots)  the variables in each term; -1 is padding
  weights   (terms, 2)      u and v
States are laid out as (blocks, variables, WIDTH), so that WIDTH experiments advance in one vector operation.
"""

import numpy as np

from grnlib.compiled import compiled
from grnlib.model import Array

WIDTH = 32
MOST_SWEEPS = 60
# Whole steps carry a change down a cascade at once. After these, shorter ones let negative feedback settle.
WHOLE_SWEEPS, SHORT_STEP = 6, 0.7


def to_blocks(values: Array) -> Array:
    """From (experiments, variables), padded with zeros."""
    padded = np.zeros((-(-len(values) // WIDTH) * WIDTH, values.shape[1]))
    padded[: len(values)] = values
    return padded.reshape(-1, WIDTH, values.shape[1]).transpose(0, 2, 1).copy()


def from_blocks(blocks: Array, experiments: int) -> Array:
    return blocks.transpose(0, 2, 1).reshape(-1, blocks.shape[1])[:experiments]


@compiled
def relax(wiring: tuple, states: Array, free: Array, tolerance: float) -> Array:
    """Move each free gene towards its resting level, in place, until none moves. Returns the last U and V."""
    (first, factors, weights, ceilings), width = wiring, states.shape[2]
    sums = np.zeros((len(states), len(ceilings), 2, width))
    on, off, z = np.zeros(width), np.zeros(width), np.zeros(width)
    for block in range(len(states)):
        x = states[block]
        for sweep in range(MOST_SWEEPS):
            step, moving = 1.0 if sweep < WHOLE_SWEEPS else SHORT_STEP, 0
            for gene in range(len(ceilings)):
                u, v = weights[first[gene], 0], weights[first[gene], 1]
                for e in range(width):
                    on[e], off[e] = u, v
                for term in range(first[gene] + 1, first[gene + 1]):
                    lead, u, v = factors[term, 0], weights[term, 0], weights[term, 1]
                    if factors.shape[1] == 1 or factors[term, 1] < 0:
                        for e in range(width):
                            on[e] += u * x[lead, e]
                            off[e] += v * x[lead, e]
                        continue
                    for e in range(width):
                        z[e] = x[lead, e]
                    for slot in range(1, factors.shape[1]):
                        other = factors[term, slot]
                        if other < 0:
                            break
                        for e in range(width):
                            z[e] *= x[other, e]
                    for e in range(width):
                        on[e] += u * z[e]
                        off[e] += v * z[e]
                ceiling = ceilings[gene]
                for e in range(width):
                    z[e] = free[block, gene, e] * (ceiling * on[e] / (on[e] + off[e]) - x[gene, e])
                for e in range(width):
                    moving += abs(z[e]) > tolerance * x[gene, e]
                    x[gene, e] += step * z[e]
                for e in range(width):
                    sums[block, gene, 0, e], sums[block, gene, 1, e] = on[e], off[e]
            if not moving:
                break
    return sums


@compiled
def pull_back(wiring: tuple, states: Array, free: Array, sums: Array, slopes: Array, tolerance: float) -> Array:
    """The gradient by the weights, given the loss's `slopes` by each level at the steady `states`.

    Each gene passes its slope on to its regulators until none is left to pass, which solves the adjoint
    equation. `slopes` ends up holding the totals; for a held gene that is the gradient by its level.
    """
    (first, factors, weights, ceilings), width = wiring, states.shape[2]
    genes, gradient = len(ceilings), np.zeros(weights.shape)
    by_on, by_off, pending = np.zeros((genes, width)), np.zeros((genes, width)), np.zeros((genes, width))
    passed, z = np.zeros(width), np.zeros(width)
    for block in range(len(states)):
        x, total, at_first = states[block], slopes[block], 0.0
        for gene in range(genes):
            for e in range(width):
                on, off = sums[block, gene, 0, e], sums[block, gene, 1, e]
                scale = free[block, gene, e] * ceilings[gene] / (on + off) ** 2
                by_on[gene, e], by_off[gene, e] = scale * off, -scale * on
                pending[gene, e], total[gene, e] = total[gene, e], 0.0
        for sweep in range(MOST_SWEEPS):
            step, size = 1.0 if sweep < WHOLE_SWEEPS else SHORT_STEP, 0.0
            for gene in range(genes - 1, -1, -1):
                for e in range(width):
                    passed[e] = step * pending[gene, e]
                for e in range(width):
                    pending[gene, e] -= passed[e]
                for e in range(width):
                    total[gene, e] += passed[e]
                    size += (passed[e] * x[gene, e]) ** 2
                for term in range(first[gene] + 1, first[gene + 1]):
                    u, v = weights[term, 0], weights[term, 1]
                    for slot in range(factors.shape[1]):
                        regulator = factors[term, slot]
                        if not 0 <= regulator < genes:
                            continue
                        for e in range(width):
                            z[e] = passed[e] * (u * by_on[gene, e] + v * by_off[gene, e])
                        for beside in range(factors.shape[1]):
                            other = factors[term, beside]
                            if beside != slot and other >= 0:
                                for e in range(width):
                                    z[e] *= x[other, e]
                        for e in range(width):
                            pending[regulator, e] += z[e]
            at_first = at_first if sweep else size
            if size <= tolerance**2 * at_first:
                break
        for gene in range(genes):
            for term in range(first[gene], first[gene + 1]):
                for e in range(width):
                    z[e] = total[gene, e]
                for slot in range(factors.shape[1]):
                    other = factors[term, slot]
                    if other >= 0:
                        for e in range(width):
                            z[e] *= x[other, e]
                u, v = 0.0, 0.0
                for e in range(width):
                    u += z[e] * by_on[gene, e]
                    v += z[e] * by_off[gene, e]
                gradient[term, 0] += u
                gradient[term, 1] += v
    return gradient
