# The paper's eight experiments. docs/pipeline.md describes every key.
# A file given with --configfile is merged over this one.

results: results
seed: 0
timing_threads: 1

methods:
  ica:
    - ot_ica
    - fastica
  causal:
    - exhaustive_ot_lingam
    - greedy_ot_lingam
    - ot_ica_lingam
    - ica_lingam
    - direct_lingam
    - dagma

datasets: {}

experiments:
  ica_size:
    title: ICA recovery by sample size and dimension
    task: ica
    runs: 20
    metrics: [amari]
    fixed: {n: 1000, d: 8}
    settings: &sources
      laplace: {source: laplace}
      uniform: {source: uniform}
      exponential: {source: exponential}
      mixture: {source: mixture}
    vary:
      n: [100, 250, 500, 1000, 1500]
      d: [5, 10, 15, 20, 30]

  ica_gaussianity:
    title: ICA recovery as the sources turn Gaussian
    task: ica
    runs: 20
    metrics: [amari]
    fixed: {n: 3000, d: 8}
    settings: *sources
    vary:
      epsilon: [0, 0.05, 0.1, 0.2, 0.4, 0.7, 1]

  ica_runtime:
    title: ICA fitting time
    task: ica
    runs: 20
    metrics: [seconds]
    fixed: {n: 1000, d: 8}
    settings:
      uniform: {source: uniform}
    vary:
      n: [250, 500, 1000, 2000, 4000]
      d: [5, 10, 15, 20, 30]

  ica_rotation:
    title: The two ICA criteria along a rotation of two sources
    task: rotation
    runs: 20
    fixed: {n: 3000}
    settings: *sources
    vary:
      angle: [-45, -40, -35, -30, -25, -20, -15, -10, -5, 0, 5, 10, 15, 20, 25, 30, 35, 40, 45]

  causal_size:
    title: Causal order by sample size and dimension
    task: causal
    runs: 20
    metrics: [disorder]
    fixed: {n: 1000, d: 8, noise: laplace}
    settings: &graphs
      ER2: {graph: ER, k: 2}
      ER4: {graph: ER, k: 4}
      SF2: {graph: SF, k: 2}
      SF4: {graph: SF, k: 4}
    vary:
      n: [100, 250, 500, 1000, 1500]
      d: [4, 6, 8, 10, 12]

  causal_heterogeneity:
    title: Causal order under Student-t noises of unequal tails
    task: causal
    runs: 20
    metrics: [disorder]
    fixed: {n: 3000, d: 8, noise: student}
    settings: *graphs
    vary:
      max_df: [2.5, 5, 10, 20, 40]

  causal_density:
    title: Causal order and edges by graph density
    task: causal
    runs: 20
    metrics: [disorder, shd, f1]
    fixed: {n: 1000, d: 8, noise: laplace}
    settings:
      ER: {graph: ER}
    vary:
      k: [1, 2, 3, 4, 5, 6]

  causal_runtime:
    title: Causal fitting time
    task: causal
    runs: 10
    metrics: [seconds]
    fixed: {n: 1000, d: 8, noise: laplace}
    settings:
      ER2: {graph: ER, k: 2}
    vary:
      n: [250, 500, 1000, 2000, 4000]
      d: [6, 8, 10, 12, 16, 20]
