rule figure:
    """Draws one experiment or data set."""
    input:
        table=jobs.input("figure", "table"),
        stamp=jobs.stamp("figure"),
    output:
        pdf=f"{RESULTS}/figures/{{name}}.pdf",
        png=f"{RESULTS}/figures/{{name}}.png",
    log:
        f"{RESULTS}/logs/figure/{{name}}.log",
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        mem_mb=doubling(700),
        runtime=doubling(2),
    params:
        job=jobs.description("figure"),
    shell:
        RUN
