"""Runs one job, which a rule describes on standard input."""

import json
import platform
import re
import resource
import sys
from importlib import import_module
from pathlib import Path

from workflow.plan.code import trace


def main() -> None:
    entry_points, provenance, files = json.load(sys.stdin)
    # Otherwise the new code's result would be stored under the old code's key.
    if trace(*entry_points).hash != provenance["code_hash"]:
        sys.exit("This job's code was edited after the run began. Start the run again.")
    import_module(entry_points[0]).main(provenance | {"machine": machine()}, **files)
    usages = [resource.getrusage(who) for who in (resource.RUSAGE_SELF, resource.RUSAGE_CHILDREN)]
    seconds = sum(usage.ru_utime + usage.ru_stime for usage in usages)
    peak = max(usage.ru_maxrss for usage in usages) / (2**20 if sys.platform == "darwin" else 2**10)
    print(f"Done: {seconds:.1f} s of CPU, at most {peak:.0f} MB of memory.")


def machine() -> str:
    cpuinfo = Path("/proc/cpuinfo")
    model = re.search(r"model name\s*: (.+)", cpuinfo.read_text()) if cpuinfo.exists() else None
    return (
        f"{model[1] if model else platform.processor()} ({platform.system()} {platform.machine()})"
    )


if __name__ == "__main__":
    main()
