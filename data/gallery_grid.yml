# The gallery by method, for docs/benchmarks.md. 400 runs.
network: [esc, toggle, three-fate, rb-e2f, "random:20"]
method: [likelihood, lasso, random_forest, z_score]
design: singles
noise: 0.05
seed: 0-19
