# Rows from a reference and several experiments. Only GIES is told the targets. The real files are
# not ours to redistribute: `credit` says where each is published.

results: results-environments
data_folder: ../shared/data
compare: [ot_lingam_environments]
only: [environments, environment_targets, tunnel_runs, sachs_conditions]

methods:
  environments: &all [ot_lingam_environments, ot_lingam_pooled, ot_lingam_reference, gies, ut_igsp]

experiments:
  environments: &simulated
    title: Graphs from experiments, under Gaussian noise
    task: environments
    runs: 10
    metrics: [f1]
    target: {plus: 0.95}
    fixed: {n: 300}
    settings:
      d = 10, 5 hard changes: {d: 10, experiments: 5, change: hard}
      d = 10, 5 soft changes: {d: 10, experiments: 5, change: soft}

  environment_targets:
    <<: *simulated
    title: The targets of those experiments
    methods: [ot_lingam_environments, ut_igsp]
    metrics: [target_precision, target_recall]

datasets:
  tunnel_runs:
    title: The light tunnel, and four runs with a sensor's exposure changed
    task: environments
    path: .
    tables: [light_tunnel, incidents/light_tunnel]
    methods: *all
    target: {of: [ot_lingam_reference]}
    credit: >-
      Gamella, Peters and Bühlmann 2025, the Causal Chambers (CC BY 4.0).

  sachs_conditions:
    title: Protein signalling under nine conditions
    task: environments
    path: incidents/sachs
    methods: *all
    credit: Sachs et al. 2005.
