# Accuracy where the model holds, against the strongest peers and the authors' own packages.
# Causal data are standardised, so that no method can read the order off the variances.

results: results-accuracy
compare: [ot_lingam, ot_ica_screened, ot_ica_adaptive, ot_lingam_local]
only: [nearly_gaussian, graphs, large, local, diagnostics, coverage, authors, sources,
  sources_long, sources_hard, glitch, reliability]

methods:
  ica: [ot_ica_adaptive, ot_ica, fastica, picard, amica, authors_ot_ica]
  causal: [ot_lingam, exhaustive_ot_lingam, direct_lingam, flop, boss]

experiments:
  nearly_gaussian:
    title: Sparse graphs with nearly Gaussian noise
    task: causal
    runs: 40
    metrics: [shd]
    target: {of: &lingams [exhaustive_ot_lingam, direct_lingam], times: 0.5}
    fixed: {k: 2, noise: student, standardize: true}
    settings:
      ER2, d = 8, n = 1000, t to 20: {graph: ER, d: 8, n: 1000, max_df: 20}
      ER2, d = 8, n = 3000, t to 40: {graph: ER, d: 8, n: 3000, max_df: 40}
      ER2, d = 10, n = 1000, t to 40: {graph: ER, d: 10, n: 1000, max_df: 40}
      ER2, d = 12, n = 1000, t to 60: {graph: ER, d: 12, n: 1000, max_df: 60}
      SF2, d = 8, n = 1000, t to 20: {graph: SF, d: 8, n: 1000, max_df: 20}
      SF2, d = 8, n = 3000, t to 40: {graph: SF, d: 8, n: 3000, max_df: 40}
      SF2, d = 10, n = 1000, t to 40: {graph: SF, d: 10, n: 1000, max_df: 40}
      SF2, d = 12, n = 1000, t to 60: {graph: SF, d: 12, n: 1000, max_df: 60}

  graphs:
    title: Sparse and dense graphs, few rows and many
    task: causal
    runs: 40
    metrics: [shd]
    target: {of: *lingams, times: 1.15, plus: 0.3}
    fixed: {standardize: true}
    settings:
      ER2, d = 8, n = 100, laplace: {graph: ER, k: 2, d: 8, n: 100, noise: laplace}
      ER2, d = 8, n = 100, uniform: {graph: ER, k: 2, d: 8, n: 100, noise: uniform}
      ER2, d = 8, n = 100, exponential: {graph: ER, k: 2, d: 8, n: 100, noise: exponential}
      ER2, d = 8, n = 1000, laplace: {graph: ER, k: 2, d: 8, n: 1000, noise: laplace}
      ER2, d = 8, n = 1000, t 2.5: {graph: ER, k: 2, d: 8, n: 1000, noise: student}
      SF4, d = 8, n = 100, laplace: {graph: SF, k: 4, d: 8, n: 100, noise: laplace}
      SF4, d = 8, n = 100, uniform: {graph: SF, k: 4, d: 8, n: 100, noise: uniform}
      SF4, d = 8, n = 100, exponential: {graph: SF, k: 4, d: 8, n: 100, noise: exponential}
      SF4, d = 8, n = 1000, laplace: {graph: SF, k: 4, d: 8, n: 1000, noise: laplace}
      SF4, d = 8, n = 1000, t 2.5: {graph: SF, k: 4, d: 8, n: 1000, noise: student}
      complete, d = 8, n = 100, laplace: {graph: ER, k: 4, d: 8, n: 100, noise: laplace}
      complete, d = 8, n = 100, uniform: {graph: ER, k: 4, d: 8, n: 100, noise: uniform}
      complete, d = 8, n = 100, exponential: {graph: ER, k: 4, d: 8, n: 100, noise: exponential}
      complete, d = 8, n = 1000, laplace: {graph: ER, k: 4, d: 8, n: 1000, noise: laplace}
      complete, d = 8, n = 1000, t 2.5: {graph: ER, k: 4, d: 8, n: 1000, noise: student}
      ER4, d = 12, n = 100, laplace: {graph: ER, k: 4, d: 12, n: 100, noise: laplace}
      ER4, d = 12, n = 100, uniform: {graph: ER, k: 4, d: 12, n: 100, noise: uniform}
      ER4, d = 12, n = 100, exponential: {graph: ER, k: 4, d: 12, n: 100, noise: exponential}
      ER4, d = 12, n = 1000, laplace: {graph: ER, k: 4, d: 12, n: 1000, noise: laplace}
      ER4, d = 12, n = 1000, t 2.5: {graph: ER, k: 4, d: 12, n: 1000, noise: student}
      SF4, d = 8, n = 3000, t to 40: {graph: SF, k: 4, d: 8, n: 3000, noise: student, max_df: 40}
      complete, d = 8, n = 3000, t to 40: {graph: ER, k: 4, d: 8, n: 3000, noise: student, max_df: 40}
      ER4, d = 12, n = 3000, t to 40: {graph: ER, k: 4, d: 12, n: 3000, noise: student, max_df: 40}

  large:
    title: Large ER2 graphs with Laplace noise
    task: causal
    runs: 5
    methods: [ot_lingam, direct_lingam, flop, boss]
    max_d: {direct_lingam: 30, boss: 30}
    metrics: [shd, f1]
    fixed: {n: 1000, standardize: true}
    vary: {d: [30, 100]}

  local:
    title: The local search beside the exact one
    task: causal
    runs: 20
    methods: [ot_lingam, ot_lingam_local]
    metrics: [shd]
    fixed: {d: 12, standardize: true}
    settings:
      ER2, n = 100, laplace: {k: 2, n: 100}
      ER4, n = 300, uniform: {k: 4, n: 300, noise: uniform}
      SF4, n = 1000, t to 40: {graph: SF, k: 4, n: 1000, noise: student, max_df: 40}

  diagnostics:
    title: How often each check fires
    task: diagnostics
    runs: 100
    methods: [ot_lingam_diagnose]
    metrics: [dependent, gaussian, few_levels, autocorrelated]
    fixed: {d: 8, standardize: true}
    settings:
      fits, laplace, n = 100: {noise: laplace, n: 100}
      fits, laplace, n = 1000: {noise: laplace, n: 1000}
      fits, uniform, n = 100: {noise: uniform, n: 100}
      fits, uniform, n = 1000: {noise: uniform, n: 1000}
      fits, exponential, n = 100: {noise: exponential, n: 100}
      fits, exponential, n = 1000: {noise: exponential, n: 1000}
      fits, t 2.5, n = 100: {noise: student, n: 100}
      fits, t 2.5, n = 1000: {noise: student, n: 1000}
      1 hidden cause, n = 1000: {n_hidden: 1, n: 1000}
      1 hidden cause, n = 5000: {n_hidden: 1, n: 5000}
      3 hidden causes, n = 1000: {n_hidden: 3, n: 1000}
      3 hidden causes, n = 5000: {n_hidden: 3, n: 5000}
      curved links, n = 1000: {nonlinearity: 0.5, n: 1000}
      curved links, n = 5000: {nonlinearity: 0.5, n: 5000}
      Gaussian noise, n = 1000: {noise: gaussian, n: 1000}
      Gaussian noise, n = 5000: {noise: gaussian, n: 5000}

  coverage:
    title: How often a 95% bootstrap interval holds the true value
    task: intervals
    runs: 20
    methods: [ot_lingam_bootstrap]
    metrics: [weights_held, effects_held]
    fixed: {d: 6}
    settings:
      n = 200, laplace: {n: 200}
      n = 1000, laplace: {n: 1000}
      n = 1000, exponential: {n: 1000, noise: exponential}

  authors:
    title: The paper's searches beside the authors' package
    task: causal
    runs: 40
    methods: [exhaustive_ot_lingam, authors_exhaustive, greedy_ot_lingam, authors_greedy]
    metrics: [disorder]
    fixed: {d: 8, standardize: true}
    settings:
      ER2, n = 100, laplace: {k: 2, n: 100}
      SF4, n = 100, uniform: {graph: SF, k: 4, n: 100, noise: uniform}
      complete, n = 3000, t to 40: {k: 4, n: 3000, noise: student, max_df: 40}

  sources:
    title: ICA of 8 sources from 1000 rows
    task: ica
    runs: 20
    metrics: [amari]
    fixed: {n: 1000, d: 8}
    settings:
      laplace: {source: laplace}
      uniform: {source: uniform}
      exponential: {source: exponential}
      mixture: {source: mixture}

  sources_long: &refined
    title: ICA of 8 sources from 10,000 rows
    task: ica
    runs: 20
    methods: [ot_ica_adaptive, ot_ica]
    metrics: [amari]
    target: {of: [ot_ica], times: 0.4}
    fixed: {n: 10000, d: 8}
    settings:
      uniform: {source: uniform}
      exponential: {source: exponential}
      mixture: {source: mixture}

  sources_hard:
    <<: *refined
    title: ICA where a density is hard to estimate, or tells little
    runs: 40
    target: {of: [ot_ica], times: 1.05}
    fixed: {n: 250, d: 8}
    settings:
      laplace, n = 250: {source: laplace}
      uniform, n = 250: {source: uniform}
      exponential, n = 250: {source: exponential}
      mixture, n = 250: {source: mixture}
      laplace, n = 10,000: {source: laplace, n: 10000}
      laplace, 20% Gaussian, n = 1000: {source: laplace, epsilon: 0.2, n: 1000}
      uniform, 20% Gaussian, n = 1000: {source: uniform, epsilon: 0.2, n: 1000}
      exponential, 20% Gaussian, n = 1000: {source: exponential, epsilon: 0.2, n: 1000}

  glitch:
    title: ICA with one glitch
    task: glitch
    runs: 20
    methods: [ot_ica_screened, ot_ica, fastica]
    metrics: [lost]
    target: {plus: 0.05}
    fixed: {d: 8}
    settings:
      one sample of 1000: {n: 1000}
      one sample of 20,000: {n: 20000}
      40 samples of 5000: {n: 5000, length: 40}

  reliability:
    title: Which components are reliable, among Gaussian and weak sources
    task: reliability
    runs: 30
    methods: [ot_ica_reliability]
    metrics: [reliable_right, recovered_reliable, reliable]
    settings:
      2 Gaussian and 2 weak of 8, n = 1000: {d: 8, n: 1000, gaussian: 2, weak: 2}
      2 Gaussian and 3 weak of 8, n = 5000: {d: 8, n: 5000, gaussian: 2, weak: 3}
      4 Gaussian and 4 weak of 12, n = 5000: {d: 12, n: 5000, gaussian: 4, weak: 4}
