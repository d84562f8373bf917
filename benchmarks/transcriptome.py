"""Time `grnlib fit` on simulated transcriptomes with 30 regulators, and print the table for docs/benchmarks.md.

Arguments replace the numbers of genes.
"""

import sys

from grnlib import steady_state, synthetic
from grnlib.benchmarks.speed import time_command
from grnlib.designs import KNOCKDOWN, add_noise, run_design, singles
from grnlib.evaluation import recovery

REGULATORS, REPLICATES, NOISE, SEED = 30, 2, 0.05, 1000


def main(sizes: list[int]) -> None:
    print("| genes | seconds | seconds for 1,000 genes | peak GB | edge F1 |\n" + "|---" * 5 + "|")
    for genes in sizes:
        truth = synthetic.random_network(genes, SEED, REGULATORS)
        states = {"wild type": steady_state(truth, dict.fromkeys(truth.genes, synthetic.TYPICAL_LEVEL))}
        design = REPLICATES * singles(states, truth.genes[:REGULATORS], [KNOCKDOWN])
        table = add_noise(run_design(truth, states, design), NOISE, SEED)
        seconds, memory, fit = time_command(table, "likelihood", synthetic.DECAY, truth.genes[:REGULATORS])
        score = recovery(truth, fit.network)["edge_f1"]
        print(f"| {genes:,} | {seconds:.0f} | {1000 * seconds / genes:.0f} | {memory:.1f} | {score:.2f} |", flush=True)


if __name__ == "__main__":
    main([int(size) for size in sys.argv[1:]] or [2000, 20_000])
