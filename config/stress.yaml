# Tables that break the model, each fault at several strengths.
# Columns are standardised first, so that no method can read the order off the variances.

results: results-stress
compare: [ot_lingam_latent, ot_lingam_curved, ot_lingam_log, ot_lingam]
only:
  - clean
  - typos
  - wild_cells
  - wild_rows
  - cells_named
  - sound_rows
  - exponentiated
  - binary
  - spike
  - treatment
  - curved
  - links_straight
  - links_bent
  - links_curved
  - gaps
  - groups
  - groups_unlabelled
  - measurement_noise
  - noise_10
  - noise_30
  - noise_long
  - noise_wide
  - factor
  - factors_wide
  - loops
  - latent_named
  - common_scale
  - together
  - wide

methods:
  causal: [ot_lingam, direct_lingam, flop, boss]

experiments:
  clean: &stress
    title: Nothing is wrong
    task: causal
    runs: 40
    metrics: [shd, f1]
    target: {plus: 0.5}
    fixed: &table {n: 1000, d: 10, graph: ER, k: 2, standardize: true}
    settings:
      laplace: {noise: laplace}
      uniform: {noise: uniform}
      t 2.5: {noise: student}

  typos: &by_noise
    <<: *stress
    title: Cells multiplied by 100
    target: {plus: 1}
    settings:
      laplace: {noise: laplace}
      uniform: {noise: uniform}
    vary: {n_typos: [1, 10]}

  wild_cells:
    <<: *stress
    title: Wild cells
    target: {plus: 1.5}
    vary: {wild_cells: [0.001, 0.01]}

  wild_rows:
    <<: *by_noise
    title: Wild rows
    target: {plus: 1.5}
    vary: {wild_rows: [0.002, 0.01, 0.05]}

  cells_named: &cleaning
    title: Wrong cells that are named
    task: cleaning
    runs: 40
    methods: [ot_lingam_outliers]
    metrics: [named, rows_blamed]
    fixed: *table
    settings:
      one typo, laplace: {noise: laplace, n_typos: 1}
      1% of the cells, laplace: {noise: laplace, wild_cells: 0.01}
      1% of the cells, uniform: {noise: uniform, wild_cells: 0.01}
      1% of the cells, t 2.5: {noise: student, wild_cells: 0.01}
      1% of the rows, laplace: {noise: laplace, wild_rows: 0.01}

  sound_rows:
    <<: *cleaning
    title: Rows set aside where nothing is wrong
    metrics: [rows_blamed]
    settings:
      laplace: {noise: laplace}
      uniform: {noise: uniform}
      t 2.5: {noise: student}

  exponentiated:
    <<: *by_noise
    title: Every column exponentiated
    methods: [ot_lingam_log, ot_lingam, direct_lingam, flop, boss]
    target: {plus: 1}
    vary: {exponentiate: [0.3, 1]}

  binary:
    <<: *by_noise
    title: Yes/no columns among 8
    target: {plus: 2.5}
    fixed: {<<: *table, d: 8}
    vary: {n_binary: [1, 3, 5]}

  treatment:
    title: A yes/no treatment with one confounder
    task: treatment
    runs: 40
    methods: [ot_lingam, direct_lingam, flop, boss]
    metrics: [right, effect_error]
    target: {plus: 0.95}
    fixed: {n: 1000, d: 3}
    settings:
      laplace: {noise: laplace}
      uniform: {noise: uniform}

  curved:
    <<: *by_noise
    title: Curved links
    target: null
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
    target: {plus: 3}
    fixed: {<<: *table, d: 20}
    settings: {laplace: {noise: laplace}}
    vary: {missing: [0.05, 0.15]}

  groups:
    <<: *by_noise
    title: Groups with their own means, and a column of their codes
    target: {plus: 1.5}
    fixed: {<<: *table, group_label: true}
    vary: {n_groups: [2, 3]}

  groups_unlabelled: &latent
    title: Groups with their own means, and no label
    task: causal
    runs: 30
    methods: [ot_lingam_latent, ot_lingam, direct_lingam, flop, rcd]
    max_d: {rcd: 10}
    metrics: [shd, f1]
    target: {plus: 0.7}
    fixed: &in_turn {<<: *table, noise_in_turn: true}
    vary: {n_groups: [2, 3]}

  measurement_noise: &one_case
    <<: *latent
    title: 1% of measurement noise, with deep weights
    target: {plus: 3.5}
    fixed: {<<: *in_turn, measurement_noise: 0.01}
    vary: null

  noise_10:
    <<: *one_case
    title: 10% of measurement noise
    target: {plus: 2}
    fixed: &noisy {<<: *in_turn, weights: gentle, uneven_noise: true, measurement_noise: 0.1}

  noise_30:
    <<: *one_case
    title: 30% of measurement noise
    target: {plus: 6}
    fixed: {<<: *noisy, measurement_noise: 0.3}

  noise_long:
    <<: *one_case
    title: 10% of measurement noise, in 5000 rows
    methods: [ot_lingam_latent, ot_lingam, direct_lingam, flop]  # RCD takes minutes for each
    target: {plus: 0.7}
    fixed: {<<: *noisy, n: 5000}

  noise_wide:
    <<: *one_case
    title: 10% of measurement noise, in 20 columns
    target: {plus: 2.5}
    fixed: {<<: *noisy, d: 20}

  factor:
    <<: *one_case
    title: A hidden factor
    target: {plus: 2.5}
    fixed: {<<: *in_turn, n_factors: 1}

  factors_wide:
    <<: *one_case
    title: Two hidden factors behind 20 columns
    target: {plus: 10}
    fixed: {<<: *in_turn, n_factors: 2, d: 20}

  loops:
    <<: *one_case
    title: Two feedback loops
    metrics: [entries, f1]
    target: {plus: 1}
    fixed: {<<: *in_turn, n_loops: 2}

  latent_named:
    title: What "auto" says is not in the table
    task: advice
    runs: 30
    methods: [ot_lingam_extends]
    metrics: [named]
    fixed: *table
    settings:
      clean: {noise_in_turn: true}
      clean, gentle: {noise_in_turn: true, weights: gentle}
      clean, t 2.5: {noise: student}
      clean, t to 40: {noise: student, max_df: 40}
      clean, t 10 to 40, gentle: {noise: student, min_df: 10, max_df: 40, weights: gentle}
      noise: {<<: *noisy, cause: measurement noise}
      groups: {noise_in_turn: true, n_groups: 2, cause: groups}
      factor: {noise_in_turn: true, n_factors: 1, cause: factors}
      loops: {noise_in_turn: true, n_loops: 2, cause: loops}

  common_scale:
    <<: *by_noise
    title: Noises that share one scale in each row
    target: {plus: 1.5}
    vary: {common_scale: [0.5, 1]}

  together:
    <<: *by_noise
    title: Wild cells, gaps, yes/no columns and groups at once
    target: {plus: 4}
    fixed: {<<: *table, wild_cells: 0.002, missing: 0.05, n_binary: 2, n_groups: 3, group_label: true}
    vary: null

  wide:
    <<: *by_noise
    title: More columns than rows
    runs: 5
    methods: [ot_lingam, boss]  # the others refuse such a table
    metrics: [f1, shd]
    target: {of: [boss]}
    fixed: {<<: *table, n: 100, d: 200, k: 1}
    vary: null

  spike:
    title: A cause that is zero on many rows
    task: spike
    runs: 40
    metrics: [right]
    methods: [ot_lingam, direct_lingam, flop]
    target: {plus: 0.95}
    fixed: {n: 500, d: 3}
    settings: {laplace: {noise: laplace}, uniform: {noise: uniform}}
    vary: {zeros: [0.3, 0.5, 0.7]}
