"""Columns whose names say that nothing else in a table causes them: age, sex, a date, a place."""

import pandas as pd

from otlib.tables.names import words_of

_TRAITS = {
    *("age", "birth", "birthyear", "yob", "born", "sex", "gender", "species"),
    *("race", "ethnicity", "ethnic", "alter", "geschlecht", "edad", "sexo", "âge", "sexe"),
}
_CALENDAR = {
    *("year", "yr", "quarter", "season", "month", "mnth", "week", "weekday", "day", "dow", "hour"),
    *("dayofweek", "weekend", "jahr", "monat", "año", "année", "mois"),
}
_LATITUDES, _LONGITUDES = {"lat", "latitude"}, {"lon", "lng", "longitude"}
# As the name of a yes/no column, each of these is a level of a trait.
_LEVELS = {"male", "female", "woman", "black", "white", "asian", "hispanic", "hisp", "afam"}
# These words leave a name's meaning as it is. Any other, as in age_at_death, may change it.
_FILLERS = {
    *("of", "the", "in", "is", "code", "group", "band", "category", "calendar", "deg", "degrees"),
    *("patient", "subject", "participant", "respondent", "customer", "user", "person", "employee"),
    *("child", "mother", "father", "maternal", "paternal", "mom", "dad", "s"),
}
_AGE_UNITS = {"y", "yr", "yrs", "year", "years", "months", "baseline", "at"}


def fixed_by_name(data: pd.DataFrame) -> list[str]:
    words = {name: set(words_of(name)) - _FILLERS for name in data}
    latitude = any(len(left) == 1 and left <= _LATITUDES for left in words.values())
    places = _LATITUDES | _LONGITUDES | ({"long"} if latitude else set())

    def is_fixed(name: str) -> bool:
        if not (left := words[name]):
            return False
        if "age" in left:
            left = left - _AGE_UNITS
        levels = _LEVELS if data[name].nunique() == 2 else set()
        return left <= _TRAITS | _CALENDAR | places | levels

    return list(filter(is_fixed, data))
