# Data are `ancient` because their content is in their name: their time stamp says nothing.


rule fit:
    """Fits one method to a batch of cells."""
    input:
        data=ancient(jobs.input("fit", "data")),
    output:
        fits=f"{RESULTS}/fits/{{name}}.parquet",
    log:
        f"{RESULTS}/logs/fit/{{name}}.log",
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        mem_mb=jobs.memory("fit", base_mb=800, copies=8),
        runtime=jobs.fit_minutes("fit"),
    params:
        job=jobs.description("fit"),
    shell:
        RUN


rule time:
    """Times one method on a batch of cells, with nothing else running."""
    input:
        data=ancient(jobs.input("time", "data")),
    output:
        fits=f"{RESULTS}/timings/{{name}}.parquet",
    log:
        f"{RESULTS}/logs/time/{{name}}.log",
    conda:
        ENVIRONMENT
    threads: jobs.timing_cores(workflow)
    resources:
        mem_mb=jobs.memory("time", base_mb=800, copies=8),
        runtime=jobs.fit_minutes("time"),
        # Here and not in the profile, all of whose resources a --set-resources would replace.
        slurm_extra="'--exclusive'",
    params:
        job=jobs.description("time"),
    shell:
        RUN
