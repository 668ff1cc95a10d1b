"""List the stored data and fits that no current config reaches, then remove them.

The current configs are those in config/, those named here, and those that have written to the same
results folders. Only files with a key in their name are ever removed.
"""

import argparse
import re
from collections import defaultdict
from collections.abc import Iterator
from pathlib import Path

from snakemake.exceptions import WorkflowError

from workflow.plan.code import ROOT
from workflow.plan.config import Config, ConfigError, checked, merged
from workflow.plan.dag import Plan
from workflow.plan.record import recorded_configs
from workflow.plan.start import lock_results, require_extras

_FOLDERS = ["data", "tables", "fits", "timings", "logs"]
_KEYED = re.compile(r".+-[0-9a-f]{16}\.(parquet|log)|\.[0-9a-f]{32}\.partial")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("configs", nargs="*", help="your own config files")
    parser.add_argument("--dry-run", action="store_true", help="only list the files")
    parser.add_argument(
        "--data-folder", help="in place of the data_folder of a config that has one"
    )
    options = parser.parse_args()
    if absent := [name for name in options.configs if not Path(name).is_file()]:
        parser.error(f"there is no file {absent[0]}")
    for results, configs in _by_folder(options.configs).items():
        for config in configs:
            if options.data_folder and "data_folder" in config:
                config["data_folder"] = options.data_folder
        try:
            lock_results(results)
            stale = _unreached(results, configs)
        except (ConfigError, WorkflowError) as error:
            # Without its tables and packages a config has other keys, and all would look stale.
            print(f"{results} is left as it is. {error}")
            continue
        megabytes = sum(path.stat().st_size for path in stale) / 1e6
        print(*stale, sep="\n", end="\n" if stale else "")
        for path in [] if options.dry_run else stale:
            path.unlink()
        done = "would remove" if options.dry_run else "removed"
        print(f"{results}: {done} {len(stale)} files, {megabytes:.1f} MB.")


def _by_folder(named: list[str]) -> dict[Path, list[Config]]:
    """The results folders that exist, each with every config that writes to it."""
    folders = defaultdict(list)
    for file in [*map(str, sorted(ROOT.glob("config/*.yaml"))), *named]:
        config = merged([file])
        folders[Path(config["results"]).resolve()].append(config)
    for results, configs in folders.items():
        for files in recorded_configs(results):
            if all(Path(file).is_file() for file in files):
                configs.append(merged(files))
    return {results: configs for results, configs in folders.items() if results.is_dir()}


def _unreached(results: Path, configs: list[Config]) -> list[Path]:
    reached = set()
    for config in configs:
        plan = Plan(checked(config | {"results": str(results)}))
        require_extras(plan)
        reached |= set(_files(plan))
    stored = (path for folder in _FOLDERS for path in (results / folder).rglob("*"))
    return sorted(path for path in stored if _KEYED.fullmatch(path.name) and path not in reached)


def _files(plan: Plan) -> Iterator[Path]:
    for rule, jobs in plan.jobs.items():
        for name, job in jobs.items():
            yield plan.results / f"logs/{rule}/{name}.log"
            for output in job.outputs.values():
                yield from map(Path, output if isinstance(output, list) else [output])


if __name__ == "__main__":
    main()
