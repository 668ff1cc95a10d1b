# A job's record has its key in its name, and lies among the files that its command wrote.

for command in COMMANDS:

    rule:
        name:
            command
        input:
            jobs.earlier_step(command),
        output:
            record=f"{RESULTS}/files/{{name,.+/{command}/job-[0-9a-f]+}}.json",
        log:
            f"{RESULTS}/logs/{command}/{{name}}.log",
        conda:
            ENVIRONMENT
        threads: jobs.command_threads(command)
        resources:
            mem_mb=jobs.memory(command, base_mb=2000, copies=1),
            runtime=jobs.command_minutes(command),
        params:
            job=jobs.untracked_description(command),
        shell:
            RUN


rule study:
    """Sums up a study. If a file fails, the Snakefile's onerror does so instead."""
    input:
        records=jobs.input("study", "records"),
        stamp=jobs.stamp("study"),
    output:
        page=f"{RESULTS}/study.html",
        table=f"{RESULTS}/study.csv",
    log:
        f"{RESULTS}/logs/study.log",
    localrule: True
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        mem_mb=600,
        runtime=2,
    params:
        job=jobs.description("study"),
    shell:
        RUN
