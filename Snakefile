# config → data → fits → metrics → figures and report. The manual is docs/pipeline.md.

from snakemake.utils import min_version

from workflow.plan.rules import ROOT, SHELL_PREFIX, Rules, doubling
from workflow.plan.start import name_failed_fits, start, sum_up_despite_failures
from workflow.plan.study import COMMANDS

min_version("9.27")


configfile: ROOT / "config/config.yaml"


# Checks the config against workflow/schemas, and works out every job and its key.
jobs = Rules(config)

RESULTS = jobs.plan.results
shell.prefix(SHELL_PREFIX)
RUN = 'printf %s {params.job:q} | "$PYTHON" -P -m workflow.run > {log:q} 2>&1'

# For the linter and for archives. Jobs run in the environment that runs Snakemake.
ENVIRONMENT = ROOT / "environment.yml"


include: "workflow/rules/simulate.smk"
include: "workflow/rules/fit.smk"
include: "workflow/rules/metrics.smk"
include: "workflow/rules/figures.smk"
include: "workflow/rules/report.smk"
include: "workflow/rules/study.smk"


rule all:
    default_target: True
    input:
        jobs.plan.targets(),
    localrule: True


rule stamp:
    """Records the key of an output that has a plain name. A new key replaces the old one."""
    output:
        f"{RESULTS}/stamps/{{name}}/{{key,[0-9a-f]+}}",
    log:
        f"{RESULTS}/logs/stamp/{{name}}/{{key}}.log",
    localrule: True
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        mem_mb=10,
        runtime=1,
    shell:
        '(rm -f -- "$(dirname -- {output:q})"/* && echo {wildcards.key} > {output:q}) 2> {log:q}'


onstart:
    start(workflow, jobs.plan)


onsuccess:
    name_failed_fits(jobs.plan)


onerror:
    sum_up_despite_failures(jobs.plan)
