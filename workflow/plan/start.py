"""What happens once, before a run's first job. A dry run skips it."""

import atexit
import fcntl
from contextlib import suppress
from importlib.util import find_spec
from pathlib import Path
from typing import Any

from snakemake.exceptions import WorkflowError

from workflow.plan.code import trace
from workflow.plan.dag import Plan

_EXTRAS = {"dagma", "lingam", "picard", "seaborn"}


def start(workflow: Any, plan: Plan) -> None:
    require_extras(plan)
    _lock(plan.results)
    _forget_forced_cells(workflow.dag, plan)
    if workflow.local_exec:
        # Snakemake's limit on submissions wakes the scheduler once a second for each job that has
        # finished, which soon takes much of a core from the fits. No option turns it off.
        workflow.scheduler.job_rate_limiter = None


def require_extras(plan: Plan) -> None:
    """Stop now, not an hour in, if a job imports a package that the plain install lacks."""
    jobs = [job for named in plan.jobs.values() for job in named.values()]
    needed = _EXTRAS & {name for job in jobs for name in trace(*job.entry_points).external}
    if missing := sorted(name for name in needed if find_spec(name) is None):
        raise WorkflowError(
            f"The pipeline needs {', '.join(missing)}. "
            "Install what it needs with: make env && source .venv/bin/activate"
        )


def _lock(results: Path) -> None:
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


def _forget_forced_cells(dag: Any, plan: Plan) -> None:
    """Make --forcerun fit again, where a batch would otherwise reuse its saved cells."""
    for job in dag.needrun_jobs():
        if job.rule in dag.forcerules and job.rule.name in ("fit", "time"):
            for cell in plan.jobs[job.rule.name][job.wildcards.name].outputs["cells"]:
                Path(cell).unlink(missing_ok=True)
