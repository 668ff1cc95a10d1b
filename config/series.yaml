# Simulated time series. The peers are told the true order; `var_ot_lingam_auto` finds it.

results: results-series
compare: [var_ot_lingam_auto, var_ot_lingam]
only: [series, series_order, series_large, series_coverage]

methods:
  series: [var_ot_lingam_auto, var_lingam, pcmci]

experiments:
  series:
    title: Structural autoregressions
    task: series
    runs: 10
    metrics: [errors, f1]
    target: {of: [var_lingam, pcmci], times: 0.5, plus: 0.3}
    fixed: {standardize: true}
    # "Weak" and "strong" are own weights of up to 0.4 and 0.9.
    settings:
      d = 8, n = 500, order 1, laplace, weak: {d: 8, n: 500, lags: 1, noise: laplace}
      d = 8, n = 500, order 2, t to 30, weak: {d: 8, n: 500, lags: 2, noise: student, max_df: 30}
      d = 8, n = 2000, order 3, uniform, weak: {d: 8, n: 2000, lags: 3, noise: uniform}
      d = 12, n = 1000, order 3, mixture, weak: {d: 12, n: 1000, lags: 3, noise: mixture}
      d = 20, n = 1000, order 2, exponential, weak: {d: 20, n: 1000, lags: 2, noise: exponential}
      d = 8, n = 500, order 3, laplace, strong: {<<: &strong {autocorrelation: 0.9}, d: 8, n: 500, lags: 3, noise: laplace}
      d = 8, n = 2000, order 2, mixture, strong: {<<: *strong, d: 8, n: 2000, lags: 2, noise: mixture}
      d = 12, n = 500, order 1, uniform, strong: {<<: *strong, d: 12, n: 500, lags: 1, noise: uniform}
      d = 12, n = 1000, order 2, exponential, strong: {<<: *strong, d: 12, n: 1000, lags: 2, noise: exponential}
      d = 20, n = 1000, order 1, t to 20, strong: {<<: *strong, d: 20, n: 1000, lags: 1, noise: student, max_df: 20}

  series_order:
    title: The order, chosen among 0 to 8
    task: series
    runs: 40
    methods: [var_ot_lingam_auto]
    metrics: [order_right]
    target: {plus: 0.9}
    fixed: {n: 1000, d: 10, standardize: true}
    settings:
      laplace, weak: {noise: laplace}
      t to 30, strong: {<<: *strong, noise: student, max_df: 30}
    vary: {lags: [1, 2, 3]}

  series_large:
    title: A hundred series of 10,000 steps
    task: series
    runs: 3
    methods: [var_ot_lingam]
    metrics: [f1]
    target: {plus: 0.95}
    fixed: {n: 10000, d: 100, lags: 3, standardize: true}
    settings: {laplace: {noise: laplace}}

  series_coverage:
    title: The block bootstrap's 95% intervals
    task: responses
    runs: 20
    methods: [var_ot_lingam_bootstrap]
    metrics: [weights_held, responses_held]
    fixed: {n: 1000, d: 5, lags: 2, standardize: true}
    settings:
      laplace, weak: {noise: laplace}
      exponential, strong: {<<: *strong, noise: exponential}
