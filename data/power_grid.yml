# Which design finds the edges of the stem-cell network? 128 runs.
network: esc
design:
  - singles
  - {name: plan, file: plan.csv}
replicates: [1, 2]
noise: [0.1, 0.2]
method: likelihood
seed: 0-15
