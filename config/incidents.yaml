# Root causes of simulated and real faults. The real files are not ours to redistribute: `credit`
# says where each is published.

results: results-incidents
data_folder: ../shared/data
compare: [ot_root_causes, ot_root_causes_graph]
only: [faults, fault_kinds, harder_faults, small_faults, no_fault, tunnel_faults, petshop_faults,
  petshop_call_graph, normal_windows]

methods:
  root_causes: [ot_root_causes, z_score, baro, circa]
  false_alarms: [ot_root_causes]

experiments:
  faults: &faults
    title: One variable's mechanism changes
    task: root_causes
    runs: 50
    metrics: [top_1, top_3, alarms]
    target: {plus: 0.88}
    # The default size, 4, is the one at which the largest z-score finds about 0.42.
    fixed: {n: 1000, d: 20}
    settings: {the four kinds in turn: {fault: each}}

  fault_kinds:
    <<: *faults
    title: The same by kind of fault
    runs: 25
    target: null
    settings:
      one row: {fault: row}
      shift: {fault: shift}
      wider noise: {fault: spread}
      lost slope: {fault: slope}
      the four at half the size: {size: 2}

  harder_faults:
    <<: *faults
    title: Two causes at once, and time series
    runs: 25
    metrics: [top_3, alarms]
    target: {plus: 0.85}
    settings:
      two causes: {causes: 2}
      series: {lags: 2}
      series, two causes: {lags: 2, causes: 2}

  small_faults:
    title: Cases small enough for DoWhy
    task: root_causes
    runs: 10
    methods: [ot_root_causes, z_score, baro, circa, dowhy_anomalies]
    metrics: [top_1]
    fixed: {n: 1000, d: 5, windows: 2, outcome: true}
    settings: {"one row, d = 5, with an outcome": {fault: row}}

  no_fault:
    title: False alarms in simulated windows
    task: false_alarms
    runs: 10
    metrics: [alarms]
    fixed: {n: 1000, d: 20, windows: 20}
    settings: {table: {}, series: {lags: 2}}
    vary: {rows: [1, 5, 50]}

datasets:
  tunnel_faults:
    title: A sensor's exposure changes in the light tunnel
    task: root_causes
    path: .
    tables: [light_tunnel, incidents/light_tunnel]
    credit: >-
      The light tunnel's reference rows and graph, and four runs with one sensor's exposure changed:
      Gamella, Peters and Bühlmann 2025, the Causal Chambers (CC BY 4.0). Published at
      github.com/juangamella/causal-chamber.

  petshop_faults: &petshop
    title: A web shop's 26 incidents, with the outcome
    task: root_causes
    path: incidents
    tables: [petshop_latency, petshop_availability]
    metrics: [top_3, top_1, alarms]
    target: {plus: 0.88}
    credit: >-
      Latency and availability of a web shop's services, its call graph and its incidents: Hardt et al.
      2024 (CC BY 4.0). Published at github.com/amazon-science/petshop-root-cause-analysis.

  petshop_call_graph:
    <<: *petshop
    title: The same with the call graph
    methods: [ot_root_causes_graph, z_score, baro, circa]
    metrics: [top_1, top_3, alarms]
    target: {plus: 0.75}

  normal_windows:
    title: False alarms in real rows that were not fitted
    task: false_alarms
    path: .
    tables: [light_tunnel, incidents/petshop_latency, incidents/petshop_availability]
    target: {plus: 0.05}
    credit: The normal rows of tunnel_faults and petshop_faults, whose credits say where they are published.
