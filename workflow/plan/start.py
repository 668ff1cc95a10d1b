"""What happens once, before a run's first job. A dry run skips it."""

import atexit
import fcntl
from contextlib import suppress
from importlib.util import find_spec
from pathlib import Path
from typing import Any

from snakemake.exceptions import WorkflowError

from workflow.plan.code import trace
from workflow.plan.dag import FIT_RULES, Plan
from workflow.plan.record import record_configs

# The packages that the plain install lacks, by the command that installs them.
_EXTRAS = {
    "make env && source .venv/bin/activate": {"dagma", "lingam", "picard", "seaborn"},
    "make peers-causal": {"flopsearch", "causallearn", "tigramite", "dowhy"},
    "make peers-ica": {"jamica", "jax"},
    "make peers-authors": {"otica", "otlingam"},
}


def start(workflow: Any, plan: Plan) -> None:
    require_extras(plan)
    lock_results(plan.results)
    record_configs(plan.results, workflow.overwrite_configfiles or [])
    _forget_forced_cells(workflow, plan)
    if workflow.local_exec:
        # Snakemake's limit on submissions wakes the scheduler once a second for each job that has
        # finished, which soon takes much of a core from the fits. No option turns it off.
        workflow.scheduler.job_rate_limiter = None


def sum_up_despite_failures(plan: Plan) -> None:
    """Write a study's page, whose own job does not run once a file has failed."""
    for job in plan.jobs["study"].values():
        from workflow.scripts.study import main

        main(job.provenance, **job.outputs)
        print(f"{job.outputs['page']} lists what failed. To retry it, run the same command again.")


def name_failed_fits(plan: Plan) -> None:
    """A method's failure is stored as a result, so Snakemake knows nothing of it."""
    from workflow.scores import failed_fits, read_scores

    paths = [job.outputs["metrics"] for job in plan.jobs["metrics"].values()]
    if written := [path for path in paths if Path(path).exists()]:
        for method, fits in failed_fits(read_scores(written)).groupby("method"):
            print(
                f"{len(fits)} of {method}'s fits failed, such as with {fits['error'].iloc[0]}. "
                f"{plan.results / 'logs'} has the tracebacks."
            )


def require_extras(plan: Plan) -> None:
    """Stop now, not an hour in, if a job imports a package that the plain install lacks."""
    jobs = [job for named in plan.jobs.values() for job in named.values()]
    imported = {name for job in jobs for name in trace(*job.entry_points).external}
    missing = {
        command: sorted(name for name in names & imported if find_spec(name) is None)
        for command, names in _EXTRAS.items()
    }
    if names := [name for packages in missing.values() for name in packages]:
        commands = " && ".join(command for command, packages in missing.items() if packages)
        raise WorkflowError(
            f"The pipeline needs {', '.join(names)}. Install what it needs with: {commands}"
        )


def lock_results(results: Path) -> None:
    """Keep out a second run. The system frees the lock however this one ends."""
    results.mkdir(parents=True, exist_ok=True)
    lock = (results / ".lock").open("a")
    atexit.register(lock.close)
    # Some cluster file systems have no locks. Outputs are atomic without one.
    with suppress(OSError):
        try:
            fcntl.flock(lock, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except BlockingIOError:
            raise WorkflowError(f"Another run is writing to {results}.") from None


def _forget_forced_cells(workflow: Any, plan: Plan) -> None:
    """Make a forced batch fit again, where it would otherwise reuse its saved cells.

    The files come from the command line: Snakemake's own list of forced files also has those of a
    killed run, whose cells must stay.
    """
    asked = workflow.dag_settings
    names = [*asked.forcerun, *(asked.targets if asked.forcetargets else [])]
    forced = {Path(name).resolve() for name in names}
    for job in workflow.dag.needrun_jobs():
        if job.rule.name in FIT_RULES:
            outputs = plan.jobs[job.rule.name][job.wildcards.name].outputs
            if job.rule in workflow.dag.forcerules or Path(outputs["fits"]).resolve() in forced:
                for cell in outputs["cells"]:
                    Path(cell).unlink(missing_ok=True)
