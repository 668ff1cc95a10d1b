# Tables that break the model, each fault at several strengths.
# Columns are standardised first, so that no method can read the order off the variances.

results: results-stress
compare: [ot_lingam_curved, ot_lingam]
only:
  - clean
  - typos
  - wild_cells
  - wild_rows
  - exponentiated
  - binary
  - curved
  - links_straight
  - links_bent
  - links_curved
  - gaps
  - groups
  - measurement_noise
  - common_scale

methods:
  causal: [ot_lingam, direct_lingam, flop, boss]

experiments:
  clean: &stress
    title: Nothing is wrong
    task: causal
    runs: 40
    metrics: [shd, f1]
    fixed: &table {n: 1000, d: 10, graph: ER, k: 2, standardize: true}
    settings:
      laplace: {noise: laplace}
      uniform: {noise: uniform}
      t 2.5: {noise: student}

  typos: &by_noise
    <<: *stress
    title: Cells multiplied by 100
    settings:
      laplace: {noise: laplace}
      uniform: {noise: uniform}
    vary: {n_typos: [1, 10]}

  wild_cells:
    <<: *stress
    title: Wild cells
    vary: {wild_cells: [0.001, 0.01]}

  wild_rows:
    <<: *by_noise
    title: Wild rows
    vary: {wild_rows: [0.002, 0.01, 0.05]}

  exponentiated:
    <<: *by_noise
    title: Every column exponentiated
    vary: {exponentiate: [0.3, 1]}

  binary:
    <<: *by_noise
    title: Yes/no columns among 8
    fixed: {<<: *table, d: 8}
    vary: {n_binary: [1, 3, 5]}

  curved:
    <<: *by_noise
    title: Curved links
    fixed: {<<: *table, d: 8}
    vary: {nonlinearity: [0, 0.5, 1]}

  links_straight: &links
    <<: *by_noise
    title: Curved links fitted to straight ones
    methods: [ot_lingam_curved, ot_lingam, direct_lingam, flop, boss]
    fixed: {<<: *table, d: 8}
    vary: null
    target: {of: [ot_lingam], plus: 0.5}

  links_bent:
    <<: *links
    title: Curved links fitted to half-curved ones
    fixed: {<<: *table, d: 8, nonlinearity: 0.5}
    target: {plus: 1}

  links_curved:
    <<: *links
    title: Curved links fitted to wholly curved ones
    fixed: {<<: *table, d: 8, nonlinearity: 1}
    target: {plus: 2.5}

  gaps:
    <<: *stress
    title: Cells missing at random, among 20 columns
    fixed: {<<: *table, d: 20}
    settings: {laplace: {noise: laplace}}
    vary: {missing: [0.05, 0.15]}

  groups:
    <<: *stress
    title: Groups with their own means
    settings:
      label left out: {noise: laplace}
      label as a column: {noise: laplace, group_label: true}
    vary: {n_groups: [2, 3]}

  measurement_noise:
    <<: *by_noise
    title: Noisy measurements
    vary: {measurement_noise: [0.01, 0.1]}

  common_scale:
    <<: *by_noise
    title: Noises that share one scale in each row
    vary: {common_scale: [0.5, 1]}
