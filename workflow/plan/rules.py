"""What the Snakefile's rules ask of the plan."""

import math
import re
import shlex
import sys
from collections.abc import Callable
from typing import Any

from snakemake.exceptions import WorkflowError

from workflow.plan.code import ROOT
from workflow.plan.config import Config, ConfigError, checked
from workflow.plan.dag import FIT_RULES, Plan
from workflow.plan.job import Job
from workflow.plan.study import COMMANDS

# Jobs run on this checkout and in Snakemake's own Python: the two that their keys describe.
SHELL_PREFIX = (
    f"set -euo pipefail; PYTHON={shlex.quote(sys.executable)}; "
    f'export PYTHONPATH={shlex.quote(str(ROOT))}"${{PYTHONPATH:+:$PYTHONPATH}}"; '
).translate(str.maketrans({"{": "{{", "}": "}}"}))

# Several times DAGMA's cost at the paper's sizes. Timing reaches d = 20 with the exact search.
_SECONDS_PER_FIT = {"fit": 6, "time": 30}
_COMMAND_MINUTES = 60

Resource = Callable[[Any, int], int]


def doubling(first: float) -> Resource:
    """A request for memory or time that doubles with each retry."""
    return lambda wildcards, attempt: math.ceil(first * 2 ** (attempt - 1))


class Rules:
    def __init__(self, config: Config) -> None:
        try:
            self.plan = Plan(checked(config))
        except ConfigError as error:
            raise WorkflowError(str(error)) from None

    def names(self, rule: str) -> str:
        """A pattern for the names of a rule's jobs, where several rules write to one folder."""
        return "|".join(map(re.escape, self.plan.jobs[rule])) or "(?!)"

    def input(self, rule: str, name: str) -> Callable[[Any], Any]:
        return lambda wildcards: self._job(rule, wildcards).inputs[name]

    def stamp(self, rule: str) -> Callable[[Any], str]:
        return lambda wildcards: self._job(rule, wildcards).stamp

    def description(self, rule: str) -> Callable[[Any], str]:
        return lambda wildcards: self._job(rule, wildcards).to_json()

    def untracked_description(self, rule: str) -> Callable[[Any, Any], str]:
        """Snakemake reruns nothing for a parameter that takes `output`, so the data can move."""
        return lambda wildcards, output: self._job(rule, wildcards).to_json()

    def memory(self, rule: str, *, base_mb: int, copies: int) -> Resource:
        """Room for imports, for Snakemake on the node, and for copies of the largest cell."""
        least = self.plan.config.get("fit_mem_mb", 0) if rule in FIT_RULES + COMMANDS else 0

        def request(wildcards: Any, attempt: int) -> int:
            cell_mb = 8e-6 * self._job(rule, wildcards).n_values
            return doubling(max(least, base_mb + copies * cell_mb))(wildcards, attempt)

        return request

    def fit_minutes(self, rule: str) -> Resource:
        def request(wildcards: Any, attempt: int) -> int:
            seconds = self._job(rule, wildcards).n_fits * _SECONDS_PER_FIT[rule]
            minutes = max(self.plan.config.get("fit_minutes", 0), 10 + seconds / 60)
            return doubling(minutes)(wildcards, attempt)

        return request

    def command_minutes(self, rule: str) -> Resource:
        return doubling(max(self.plan.config.get("fit_minutes", 0), _COMMAND_MINUTES))

    def command_threads(self, rule: str) -> int:
        return int(self.plan.config.get("study", {}).get(rule, {}).get("jobs", 1))

    def earlier_step(self, rule: str) -> Callable[[Any], Any]:
        return lambda wildcards: self._job(rule, wildcards).inputs.get("after", [])

    def timing_cores(self, workflow: Any) -> Callable[[Any], int]:
        """On one machine a timing job claims every core. On a cluster it claims a whole node."""
        threads = self.plan.config["timing_threads"]

        def request(wildcards: Any) -> int:
            if threads > workflow.cores and not workflow.dryrun:
                raise WorkflowError(f"timing_threads is {threads}: give --cores at least as many.")
            return threads if workflow.non_local_exec or workflow.remote_exec else workflow.cores

        return request

    def _job(self, rule: str, wildcards: Any) -> Job:
        name = wildcards.get("name", rule)
        if name not in self.plan.jobs[rule]:
            raise WorkflowError(
                f"The config and the code as they are now have no {rule} job {name!r}. "
                "If either was edited during the run, start the run again."
            )
        return self.plan.jobs[rule][name]
