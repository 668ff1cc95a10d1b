$schema: https://json-schema.org/draft/2020-12/schema
description: >
  The pipeline's config, after entries set to null are removed. Names of tasks, methods and metrics,
  and each task's parameters, are checked against the code, in workflow/plan/config.py.
type: object
additionalProperties: false
required: [results, seed, timing_threads, methods]
properties:
  results: {type: string, pattern: "^[^{}<>]+$"}
  seed: {type: integer, minimum: 0, maximum: 4294967295}
  timing_threads: {type: integer, minimum: 1}
  only: {$ref: "#/$defs/names"}
  compare: {$ref: "#/$defs/names"}
  data_folder: {type: string}
  fit_mem_mb: {type: integer, minimum: 1}
  fit_minutes: {type: integer, minimum: 1}
  methods:
    type: object
    additionalProperties: {$ref: "#/$defs/names"}
  experiments:
    type: object
    propertyNames: {$ref: "#/$defs/name"}
    additionalProperties: {$ref: "#/$defs/experiment"}
  datasets:
    type: object
    propertyNames: {$ref: "#/$defs/name"}
    additionalProperties: {$ref: "#/$defs/dataset"}
  # The options are checked against the commands, in workflow/plan/study.py.
  study:
    type: object
    additionalProperties: false
    required: [files]
    properties:
      title: {type: string}
      files: {type: [string, array], items: {type: string}, minItems: 1}
      separate: {type: object}
      clean: {type: object}
      discover: {type: object}

$defs:
  # Names become parts of paths.
  name: {type: string, pattern: "^[A-Za-z][A-Za-z0-9_-]{0,63}$"}
  names: {type: array, items: {type: string}, minItems: 1, uniqueItems: true}

  experiment:
    type: object
    additionalProperties: false
    required: [task, runs]
    properties:
      title: {type: string}
      task: {type: string}
      runs: {type: integer, minimum: 1}
      methods: {$ref: "#/$defs/names"}
      metrics: {$ref: "#/$defs/names"}
      target: {$ref: "#/$defs/target"}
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

  parameters: {type: object, propertyNames: {type: string}}

  # The first metric of the method under comparison must reach: times × (the best of `of`) + plus.
  target:
    type: object
    additionalProperties: false
    minProperties: 1
    dependentRequired: {times: [of]}
    properties:
      of: {$ref: "#/$defs/names"}
      times: {type: number}
      plus: {type: number}

  dataset:
    type: object
    additionalProperties: false
    required: [path]
    properties:
      title: {type: string}
      path: {type: string}
      task: {type: string, default: causal}
      truth: {type: string}
      tables: {$ref: "#/$defs/names"}
      data_folder: {type: string}
      credit: {type: string}
      lags: {type: integer, minimum: 1}
      step: {type: string}
      time: {type: string}
      block_rows: {type: integer, minimum: 2}
      metrics: {$ref: "#/$defs/names"}
      target: {$ref: "#/$defs/target"}
      methods: {$ref: "#/$defs/names"}
      columns: {$ref: "#/$defs/names"}
      exclude: {type: array, items: {type: string}}
      missing: {type: array, items: {type: [string, number]}}
      not_missing: {type: array, items: {type: [string, number]}}
      keep_codes: {type: boolean}
      keep_totals: {type: boolean}
      row_names: {type: boolean}
      header_row: {type: integer, minimum: 0}
      separator: {type: string}
      decimal: {enum: [".", ","]}
      encoding: {type: string}
      sheet: {type: string}
