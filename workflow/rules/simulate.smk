rule simulate:
    """Draws every run of one cell."""
    output:
        data=f"{RESULTS}/data/{{name}}.parquet",
    log:
        f"{RESULTS}/logs/simulate/{{name}}.log",
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        mem_mb=jobs.memory("simulate", base_mb=500, copies=8),
        runtime=doubling(2),
    params:
        job=jobs.description("simulate"),
    shell:
        RUN


rule load:
    """Reads a person's own table.

    The file is no `input`: its content is in the key, and braces in its name would be wildcards.
    """
    output:
        data=f"{RESULTS}/tables/{{name}}.parquet",
    log:
        f"{RESULTS}/logs/load/{{name}}.log",
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        mem_mb=jobs.memory("load", base_mb=600, copies=8),
        runtime=doubling(10),
    params:
        job=jobs.description("load"),
    shell:
        RUN
