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
    usage = resource.getrusage(resource.RUSAGE_SELF)
    peak = usage.ru_maxrss / (2**20 if sys.platform == "darwin" else 2**10)
    print(f"Done: {usage.ru_utime + usage.ru_stime:.1f} s of CPU, at most {peak:.0f} MB of memory.")


def machine() -> str:
    cpuinfo = Path("/proc/cpuinfo")
    model = re.search(r"model name\s*: (.+)", cpuinfo.read_text()) if cpuinfo.exists() else None
    return (
        f"{model[1] if model else platform.processor()} ({platform.system()} {platform.machine()})"
    )


if __name__ == "__main__":
    main()
