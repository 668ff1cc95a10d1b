"""The installed versions of the packages that a job imports, and of what those require."""

import sys
from functools import cache
from importlib import metadata

from packaging.requirements import Requirement
from packaging.utils import canonicalize_name


@cache
def versions(import_names: frozenset[str]) -> dict[str, str]:
    by_package = {"python": f"{sys.version_info.major}.{sys.version_info.minor}"}
    pending = [
        distribution
        for name in import_names - sys.stdlib_module_names
        for distribution in _providers().get(name, [name])
    ]
    while pending:
        name = canonicalize_name(pending.pop())
        if name not in by_package and (installed := _installed(name)):
            by_package[name], requirements = installed
            pending += requirements
    return dict(sorted(by_package.items()))


_providers = cache(metadata.packages_distributions)


@cache
def _installed(name: str) -> tuple[str, list[str]] | None:
    try:
        about = metadata.metadata(name)
    except metadata.PackageNotFoundError:
        return None
    requirements = map(Requirement, about.get_all("Requires-Dist") or [])
    needed = [r.name for r in requirements if not r.marker or r.marker.evaluate({"extra": ""})]
    return about["Version"], needed
