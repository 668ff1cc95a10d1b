rule metrics:
    """Scores the stored fits of one experiment."""
    input:
        data=ancient(jobs.input("metrics", "data")),
        fits=jobs.input("metrics", "fits"),
        stamp=jobs.stamp("metrics"),
    output:
        metrics=f"{RESULTS}/metrics/{{name}}.parquet",
    log:
        f"{RESULTS}/logs/metrics/{{name}}.log",
    wildcard_constraints:
        name=jobs.names("metrics"),
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        mem_mb=doubling(600),
        runtime=doubling(2),
    params:
        job=jobs.description("metrics"),
    shell:
        RUN


rule rotation:
    """Evaluates the two ICA criteria along a rotation."""
    input:
        data=ancient(jobs.input("rotation", "data")),
        stamp=jobs.stamp("rotation"),
    output:
        metrics=f"{RESULTS}/metrics/{{name}}.parquet",
    log:
        f"{RESULTS}/logs/rotation/{{name}}.log",
    wildcard_constraints:
        name=jobs.names("rotation"),
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        mem_mb=jobs.memory("rotation", base_mb=600, copies=8),
        runtime=doubling(2),
    params:
        job=jobs.description("rotation"),
    shell:
        RUN


rule dataset:
    """Lists the estimates for a person's own table, and scores them if the truth is given."""
    input:
        data=ancient(jobs.input("dataset", "data")),
        fits=jobs.input("dataset", "fits"),
        stamp=jobs.stamp("dataset"),
    output:
        metrics=f"{RESULTS}/metrics/{{name}}.parquet",
        estimates=f"{RESULTS}/estimates/{{name}}.parquet",
        csv=f"{RESULTS}/estimates/{{name}}.csv",
    log:
        f"{RESULTS}/logs/dataset/{{name}}.log",
    wildcard_constraints:
        name=jobs.names("dataset"),
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        mem_mb=doubling(600),
        runtime=doubling(2),
    params:
        job=jobs.description("dataset"),
    shell:
        RUN
