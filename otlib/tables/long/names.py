"""What loggers, databases and data libraries call the columns of a long log."""

import re

from otlib.tables.names import names_times, words_of

_TAG = re.compile(
    r"(measure|measurement|feature|attribute|topic"
    r"|(pi|data|opc|mess|daten)?(tag|point|punkt|stelle|grö(ß|ss)e)|sensore?|signal|señal|segnale"
    r"|channel|[ck]anal|canale|capteur|var|variab(le|ile|el)|variável|param(eter|ètre|etro)?"
    r"|parámetro|metric|field|entity|indicator|quantity|etiqueta|punto|grandeur|тег|параметр"
    r"|датчик|сигнал|测点|标签|变量|タグ)(name|id|index|path|code|nr|no|名称?)?|valueid"
)
_VAGUE_TAG = re.compile(r"(name|key|item|series?|path|node)(name|id|code)?")
_VALUE = re.compile(
    r"(var|tag|real|float|num|numeric|obs|raw|sample|metric|sensor|mess|ist|meet)?"
    r"(value|val|wert|valeur|valore?|waarde|värde|verdi|værdi|wartość|hodnota|arvo|değer)"
    r"|reading|measurement|mesure|lectura|state|значение|数?值|値"
)
_QUALITY = re.compile(r".*(qualit|qualidade|calidad|kwaliteit|güte|validity|качество|质量).*|q")
_STATUS = re.compile(r".*(status|flags?)(code)?|estado|état|stato")
_STAMPS = {"timestamp", "datetime", "date", "datum", "ts", "zeitstempel", "hour", "hr", "minute"}
_STAMPS |= {"second", "millitm", "millis", "milliseconds"}


def names_stamps(name: str) -> bool:
    return names_times(name) or not _STAMPS.isdisjoint(words_of(name))


def names_tags(name: str) -> bool:
    return names_only_tags(name) or _matches(_VAGUE_TAG, name)


def names_only_tags(name: str) -> bool:
    """Whether the name is like "sensor", and unlike "name", which could be that of a subject."""
    return name == "__name__" or _matches(_TAG, name)


def names_values(name: str) -> bool:
    return _matches(_VALUE, name)


def names_quality(name: str) -> bool:
    return _matches(_QUALITY, name)


def names_status(name: str) -> bool:
    return _matches(_STATUS, name)


def _matches(pattern: re.Pattern[str], name: str) -> bool:
    return pattern.fullmatch("".join(words_of(name))) is not None
