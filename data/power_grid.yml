# Which design finds the edges of the three-fate model? 240 runs.
network: three-fate
design:
  - singles
  - {name: plan, file: plan.csv}
replicates: [1, 2, 4]
noise: [0.05, 0.2]
method: likelihood
seed: [0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 13, 14, 15, 16, 17, 18, 19]
