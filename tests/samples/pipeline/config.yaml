# A config as first released. Leave it as it is: it must keep working.
results: results
seed: 1
timing_threads: 1
only: [small, turn, mine]
methods:
  ica: [ot_ica, fastica]
  causal: [greedy_ot_lingam]
experiments:
  small:
    title: A small experiment
    task: causal
    runs: 2
    methods: [direct_lingam, dagma]
    max_d: {dagma: 2}
    metrics: [disorder, shd, f1]
    fixed: {d: 3, noise: student, min_df: 3, max_df: 5, standardize: true}
    settings:
      SF1: {graph: SF, k: 1, gaussian_fraction: 0, n_hidden: 0, nonlinearity: 0}
    vary: {n: [30]}
  turn:
    task: rotation
    runs: 1
    fixed: {n: 30, source: uniform, epsilon: 0.1}
    vary: {angle: [0, 45]}
datasets:
  mine:
    title: A small table
    path: table.csv
    truth: truth.csv
    task: causal
    methods: [direct_lingam]
    columns: [rain, flow]
    exclude: []
    missing: [-999]
    header_row: 1
    separator: ","
    decimal: "."
    encoding: utf-8
