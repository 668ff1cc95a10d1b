"""Fill a finding's sentence with its facts."""

from collections.abc import Callable, Mapping
from string import Formatter
from typing import Any

from otlib._text import count, first_few, some
from otlib._validation import quoted
from otlib.causal.finding import Finding

Sentences = Mapping[str, str | Callable[..., str]]
"""Each kind of finding has a template, or a function of its facts."""

_FORMATS: dict[str, Callable[[Any], str]] = {
    "name": lambda name: quoted([name]),
    "names": quoted,
    "some": some,
    "first": first_few,
}


class _Formatter(Formatter):
    """Beside Python's formats it knows those above, and {n:#row} for "3 rows"."""

    def format_field(self, value: Any, format_spec: str) -> str:
        if format_spec.startswith("#"):
            return count(value, format_spec[1:])
        if format_spec in _FORMATS:
            return _FORMATS[format_spec](value)
        return format(value, format_spec)


def say(finding: Finding, sentences: Sentences) -> str:
    sentence = sentences[finding.kind]
    if isinstance(sentence, str):
        return _Formatter().format(sentence, **finding.facts)
    return sentence(**finding.facts)
