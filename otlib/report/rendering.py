"""Fill the templates. Every value is escaped unless it is one of our own renderings."""

from importlib.metadata import version

from jinja2 import Environment, PackageLoader, StrictUndefined

from otlib._text import number

_ENVIRONMENT = Environment(
    loader=PackageLoader("otlib.report"),
    autoescape=True,
    undefined=StrictUndefined,
    trim_blocks=True,
    lstrip_blocks=True,
    keep_trailing_newline=True,
)
_ENVIRONMENT.filters |= {"number": number, "percent": "{:.0%}".format, "whole": "{:,}".format}


def render(template: str, **values: object) -> str:
    page = _ENVIRONMENT.get_template(f"{template}.jinja")
    return page.render(version=version("otlib-causal"), **values)
