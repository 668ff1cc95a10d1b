rule summary:
    """Tabulates the mean and standard deviation at every point."""
    input:
        metrics=jobs.input("summary", "metrics"),
        stamp=jobs.stamp("summary"),
    output:
        summary=f"{RESULTS}/summary.csv",
    log:
        f"{RESULTS}/logs/summary.log",
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        mem_mb=doubling(600),
        runtime=doubling(2),
    params:
        job=jobs.description("summary"),
    shell:
        RUN


rule report:
    """Gathers the figures, the published means and the paper's claims on one page."""
    input:
        metrics=jobs.input("report", "metrics"),
        figures=jobs.input("report", "figures"),
        summary=jobs.input("report", "summary"),
        stamp=jobs.stamp("report"),
    output:
        report=f"{RESULTS}/report.html",
    log:
        f"{RESULTS}/logs/report.log",
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        mem_mb=doubling(600),
        runtime=doubling(2),
    params:
        job=jobs.description("report"),
    shell:
        RUN
