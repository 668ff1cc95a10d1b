"""Fill the templates. Every value is escaped unless it is one of our own renderings."""

from functools import cache
from importlib.metadata import version

from jinja2 import Environment, PackageLoader, StrictUndefined

from otlib._text import number
from otlib.report.series import at_lag

_ENVIRONMENT = Environment(
    loader=PackageLoader("otlib.report"),
    autoescape=True,
    undefined=StrictUndefined,
    trim_blocks=True,
    lstrip_blocks=True,
    keep_trailing_newline=True,
)


def _bezier(points: list[tuple[float, float]]) -> str:
    """Write an SVG path from its start and three points for each curve."""
    pairs = [f"{x:.1f} {y:.1f}" for x, y in points]
    return f"M{pairs[0]}" + "".join(
        f"C{' '.join(pairs[k : k + 3])}" for k in range(1, len(pairs), 3)
    )


def _setting(value: object) -> str:
    if isinstance(value, dict):
        return ", ".join(f"{name}={kind}" for name, kind in value.items())
    if isinstance(value, list):
        return (" < " if isinstance(value[0], list) else ", ").join(map(_setting, value))
    return str(value)


_ENVIRONMENT.filters |= {
    "setting": _setting,
    "at_lag": at_lag,
    "bezier": _bezier,
    "number": number,
    "percent": "{:.0%}".format,
    "whole": "{:,}".format,
}

_version = cache(version)


def render(template: str, **values: object) -> str:
    page = _ENVIRONMENT.get_template(f"{template}.jinja")
    return page.render(version=_version("otlib-causal"), **values)
