$schema: https://json-schema.org/draft/2020-12/schema
description: >
  The pipeline's config, after entries set to null are removed. Names of methods and metrics are
  checked against the code, in workflow/plan/config.py.
type: object
additionalProperties: false
required: [results, seed, timing_threads, methods]
properties:
  results: {type: string, pattern: "^[^{}<>]+$"}
  seed: {type: integer, minimum: 0, maximum: 4294967295}
  timing_threads: {type: integer, minimum: 1}
  only: {$ref: "#/$defs/names"}
  methods:
    type: object
    additionalProperties: false
    required: [ica, causal]
    properties:
      ica: {$ref: "#/$defs/names"}
      causal: {$ref: "#/$defs/names"}
  experiments:
    type: object
    propertyNames: {$ref: "#/$defs/name"}
    additionalProperties: {$ref: "#/$defs/experiment"}
  datasets:
    type: object
    propertyNames: {$ref: "#/$defs/name"}
    additionalProperties: {$ref: "#/$defs/dataset"}

$defs:
  # Names become parts of paths.
  name: {type: string, pattern: "^[A-Za-z][A-Za-z0-9_-]{0,63}$"}
  names: {type: array, items: {type: string}, minItems: 1, uniqueItems: true}

  experiment:
    type: object
    additionalProperties: false
    required: [task, runs, vary]
    properties:
      title: {type: string}
      task: {enum: [ica, causal, rotation]}
      runs: {type: integer, minimum: 1}
      methods: {$ref: "#/$defs/names"}
      metrics: {$ref: "#/$defs/names"}
      max_d: {type: object, additionalProperties: {type: integer, minimum: 1}}
      fixed: {$ref: "#/$defs/parameters"}
      settings:
        type: object
        minProperties: 1
        propertyNames: {type: string}
        additionalProperties: {$ref: "#/$defs/parameters"}
      vary:
        type: object
        minProperties: 1
        additionalProperties: {type: array, items: {type: number}, minItems: 1, uniqueItems: true}

  parameters:
    type: object
    additionalProperties: false
    properties:
      n: {type: integer, minimum: 2}
      d: {type: integer, minimum: 2}
      source: {enum: [laplace, uniform, exponential, mixture, gaussian]}
      epsilon: {type: number, minimum: 0, maximum: 1}
      angle: {type: number}
      graph: {enum: [ER, SF]}
      k: {type: integer, minimum: 0}
      noise: {enum: [laplace, uniform, exponential, mixture, gaussian, student]}
      min_df: {type: number, exclusiveMinimum: 2}
      max_df: {type: number, exclusiveMinimum: 2}
      gaussian_fraction: {type: number, minimum: 0, maximum: 1}
      n_hidden: {type: integer, minimum: 0}
      nonlinearity: {type: number, minimum: 0, maximum: 1}
      standardize: {type: boolean}

  dataset:
    type: object
    additionalProperties: false
    required: [path]
    properties:
      title: {type: string}
      path: {type: string}
      task: {enum: [ica, causal]}
      truth: {type: string}
      methods: {$ref: "#/$defs/names"}
      columns: {$ref: "#/$defs/names"}
      exclude: {type: array, items: {type: string}}
      missing: {type: array, items: {type: [string, number]}}
      header_row: {type: integer, minimum: 0}
      separator: {type: string}
      decimal: {enum: [".", ","]}
      encoding: {type: string}
      sheet: {type: string}
