# The paper's experiments made small. Merged over config.yaml; null removes an entry.

results: results-quick

experiments:
  ica_size:
    runs: 3
    vary: {n: [100, 1000], d: [4, 8]}
  ica_gaussianity:
    runs: 3
    settings: {laplace: null, exponential: null}
    vary: {epsilon: [0, 0.4, 1]}
  ica_runtime:
    runs: 3
    vary: {n: [100, 1000], d: [4, 8]}
  ica_rotation:
    runs: 3
  causal_size:
    runs: 2
    settings: {ER4: null, SF2: null}
    vary: {n: [100, 1000], d: [4, 8]}
  causal_heterogeneity:
    runs: 2
    settings: {ER4: null, SF2: null}
    vary: {max_df: [2.5, 40]}
  causal_density:
    runs: 2
    vary: {k: [1, 2]}
  causal_runtime:
    runs: 2
    vary: {n: [100, 1000], d: [4, 8]}
