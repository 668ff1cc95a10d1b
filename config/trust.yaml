# What `assess` and `effect` say, where the model holds and where it does not.

results: results-trust
compare: [ot_lingam_confounded]
only: [trust, hidden_pairs, false_pairs, advice, effects, directions]

experiments:
  trust:
    title: How often an edge of each grade is right
    task: trust
    runs: 15
    methods: [ot_lingam_trust]
    metrics: [firm, firm_right, likely, likely_right, doubtful, doubtful_right, true_and_firm]
    fixed: &table {n: 1000, d: 10, standardize: true}
    settings:
      clean, laplace: {noise: laplace}
      clean, uniform: {noise: uniform}
      clean, t 2.5: {noise: student}
      100 rows: {n: 100}
      t to 40, 200 rows: {noise: student, max_df: 40, n: 200}
      Gaussian noise: {noise: gaussian}
      3 hidden causes: {n_hidden: 3}
      3 hidden causes, 5000 rows: {n_hidden: 3, n: 5000}
      10 typos: {n_typos: 10}
      0.1% wild cells, t 2.5: {wild_cells: 0.001, noise: student}
      1% wild rows: {wild_rows: 0.01}
      15% gaps: {missing: 0.15}
      3 of 8 binary: {n_binary: 3, d: 8}
      common scale: {common_scale: 1}
      exponentiated: {exponentiate: 0.3}
      half curved: {nonlinearity: 0.5, d: 8}
      curved: {nonlinearity: 1, d: 8}
      3 labelled groups: {n_groups: 3, group_label: true, d: 8}
      2 unlabelled groups: {n_groups: 2}
      3 unlabelled groups: {n_groups: 3}
      1% measurement noise: {measurement_noise: 0.01}
      10% measurement noise: {measurement_noise: 0.1}
      together: {wild_cells: 0.002, missing: 0.05, n_binary: 2, n_groups: 3, group_label: true, d: 8}

  hidden_pairs: &pairs
    title: Pairs that share one of three hidden causes
    task: confounding
    runs: 30
    methods: [ot_lingam_confounded, fci]
    metrics: [pairs_f1]
    fixed: {d: 10, n_hidden: 3}
    vary: {n: [1000, 5000]}

  false_pairs:
    <<: *pairs
    title: Pairs that are listed where there is no hidden cause
    metrics: [false_pairs]
    target: {plus: 0.2}
    fixed: {d: 10}
    vary: {n: [1000]}

  advice:
    title: The first advice, where one thing is wrong
    task: advice
    runs: 20
    methods: [ot_lingam_advice]
    metrics: [named]
    fixed: *table
    settings:
      nothing, laplace: {cause: nothing}
      nothing, exponential: {cause: nothing, noise: exponential}
      nothing, mixture: {cause: nothing, noise: mixture}
      wrong cells: {cause: wrong cells, wild_cells: 0.002}
      skew: {cause: skew, exponentiate: 0.5}
      curves: {cause: curves, nonlinearity: 0.5}
      time order: {cause: time order}
      2 groups: {cause: groups, n_groups: 2}
      3 groups: {cause: groups, n_groups: 3}
      measurement noise: {cause: measurement noise, weights: gentle, measurement_noise: 0.1}
      hidden factor: {cause: factors, n_factors: 1}
      2 loops: {cause: loops, n_loops: 2}
      3 hidden causes: {cause: hidden cause, n_hidden: 3}
      3 hidden causes, 5000 rows: {cause: hidden cause, n_hidden: 3, n: 5000}
      Gaussian noise: {cause: Gaussian noise, noise: gaussian}
      50 rows: {cause: too few rows, n: 50}

  effects:
    title: The 95% intervals of total effects
    task: effects
    runs: 30
    methods: [ot_lingam_effect]
    metrics: [effects_held, unflagged_held, zeros_held]
    fixed: {<<: *table, d: 6}
    settings:
      laplace: {noise: laplace}
      laplace, 100 rows: {n: 100}
      t to 40, 200 rows: {noise: student, max_df: 40, n: 200}
      Gaussian noise: {noise: gaussian}
      2 hidden causes, 5000 rows: {n_hidden: 2, n: 5000}

  directions:
    title: How many directions are found, and how many of them are right
    task: directions
    runs: 10
    methods: [ot_discover_directions]
    metrics: [true_and_found, found, found_right]
    fixed: *table
    settings:
      laplace: {noise: laplace}
      uniform: {noise: uniform}
      exponential: {noise: exponential}
      3 of 8 binary: {n_binary: 3, d: 8}
      Gaussian noise: {noise: gaussian}
