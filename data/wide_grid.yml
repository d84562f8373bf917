# Both methods up to 20% noise, with one design written out. 320 points.
noise: [0.01, 0.05, 0.1, 0.2]
design:
  - singles
  - pairs
  - gata6
  - name: mild triplicates
    states: [ESC, DSC]
    genes: [Oct4, Sox2, Nanog, Cdx2, Gcnf, Gata6]
    folds: [0.5, 1.5]
    replicates: 3
seed: [0, 1, 2, 3, 4, 5, 6, 7, 8, 9]
method: [lasso, likelihood]
