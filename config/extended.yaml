# Beyond the paper: OTLiNGAM and Picard, larger graphs, and data that break the model.
# Causal data are standardised, so that no method can read the order off the variances.

results: results-extended

only:
  - ica_solvers
  - causal_standardized
  - causal_large
  - causal_hidden
  - causal_nonlinear
  - causal_gaussian

methods:
  ica: [ot_ica, fastica, picard]
  causal: [ot_lingam, exhaustive_ot_lingam, direct_lingam]

experiments:
  ica_solvers:
    title: OT-ICA, FastICA and Picard-O by sample size
    task: ica
    runs: 10
    metrics: [amari]
    fixed: {d: 8}
    settings:
      laplace: {source: laplace}
      uniform: {source: uniform}
      exponential: {source: exponential}
      mixture: {source: mixture}
    vary:
      n: [250, 1000, 4000]

  causal_standardized:
    title: Every causal method on standardised data
    task: causal
    runs: 10
    methods:
      - ot_lingam
      - exhaustive_ot_lingam
      - greedy_ot_lingam
      - ot_ica_lingam
      - ica_lingam
      - direct_lingam
      - dagma
    metrics: [disorder, shd, f1]
    fixed: &standardized {n: 1000, d: 8, standardize: true}
    settings: &er2
      ER2: {graph: ER, k: 2}
    vary:
      n: [100, 300, 1000]

  causal_large:
    title: Graphs of up to 100 variables
    task: causal
    runs: 3
    methods: [ot_lingam, greedy_ot_lingam, direct_lingam]
    max_d: {direct_lingam: 50}
    metrics: [disorder, shd, f1]
    fixed: *standardized
    settings: *er2
    vary:
      d: [10, 25, 50, 100]

  causal_hidden:
    title: "A broken assumption: hidden common causes"
    task: causal
    runs: 20
    metrics: [disorder, shd, f1]
    fixed: *standardized
    settings: *er2
    vary:
      n_hidden: [0, 1, 2, 4]

  causal_nonlinear:
    title: "A broken assumption: non-linear links"
    task: causal
    runs: 20
    metrics: [disorder, shd, f1]
    fixed: *standardized
    settings: *er2
    vary:
      nonlinearity: [0, 0.25, 0.5, 1]

  causal_gaussian:
    title: "A broken assumption: Gaussian noise"
    task: causal
    runs: 20
    metrics: [disorder, shd, f1]
    fixed: *standardized
    settings: *er2
    vary:
      gaussian_fraction: [0, 0.25, 0.5, 1]
