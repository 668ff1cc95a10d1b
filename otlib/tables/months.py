"""Dates with words in them, in many languages, respelled in figures."""

import re
import unicodedata
from functools import cache

import pandas as pd

# How each month's name and its abbreviations begin, without accents. The longest match counts.
_LANGUAGES = {
    "English": "jan feb mar apr may jun jul aug sep oct nov dec",
    "German": "jan feb mar|mrz|maer apr mai jun jul aug sep okt nov dez",
    "Dutch": "jan feb maa|mrt apr mei jun jul aug sep okt nov dec",
    "Nordic, Slovak and Slovene": "jan feb mar apr maj|mai jun jul aug|avg sep okt nov dec|des",
    "French": "jan fev mar avr mai juin juil aou sep oct nov dec",
    "Spanish": "ene feb mar abr may jun jul ago sep|set oct nov dic",
    "Portuguese": "jan fev mar abr mai jun jul ago set out nov dez",
    "Italian": "gen feb mar apr mag giu lug ago set ott nov dic",
    "Romanian": "ian feb mar apr mai iun iul aug sep oct noi|nov dec",
    "Indonesian": "jan feb mar|mac apr mei jun jul agu|agt|ogo sep okt nov des|dis",
    "Hungarian": "jan feb mar apr maj jun jul aug szep okt nov dec",
    "Finnish": "tammi helmi maalis huhti touko kesa heina elo syys loka marras joulu",
    "Polish": "sty lut mar kwi maj cze lip sie wrz paz lis gru",
    "Czech": "led uno bre dub kve cerv|cvn cervenec|cervenc|cvc srp zar rij lis pro",
    "Croatian": "sij velj ozu tra svi lip srp kol ruj lis stu pro",
    "Turkish": "oca sub mar nis may haz tem agu eyl eki kas ara",
    "Greek": "ιαν φεβ μαρ απρ μαι ιουν ιουλ αυγ σεπ οκτ νοε δεκ",
    "Russian": "янв фев мар апр мая|маи июн июл авг сен окт ноя дек",
    "Ukrainian": "січ лют бер кві тра чер лип сер вер жов лис гру",
}
_STEMS = [
    {stem: month for month, stems in enumerate(names.split(), 1) for stem in stems.split("|")}
    for names in _LANGUAGES.values()
]
CENTURY_TURN = 69  # as in POSIX: 69 is 1969, and 68 is 2068
_CLOCK_MARKS = {
    r"(\d) ?[時时点시] ?(\d\d?) ?[分분] ?(\d\d?) ?[秒초]": r"\1:0\2:0\3",
    r"(\d) ?[時时点시] ?(\d\d?) ?[分분]": r"\1:0\2",
    r"(\d) ?[時时点시]": r"\1:00",
    r"(\d) ?h ?(\d\d)\b": r"\1:\2",
    r":0(\d\d)": r":\1",
    r"(?:午前|上午|오전) ?([\d:]+)": r" \1 AM",
    r"(?:午後|下午|오후) ?([\d:]+)": r" \1 PM",
}
_CLOCK = r"(?<!\d)(\d\d?:\d\d(?::\d\d(?:[.,]\d+)?)?(?: ?[AaPp]M)?(?: ?(?:Z|[+-]\d\d:?\d\d))?)"


def month_numbers(texts: pd.Series) -> pd.Series:
    """Number the month that each text names, in the one language that reads the most of them."""
    codes, spellings = pd.factorize(texts.str.replace(r"\d+", " ", regex=True))
    readings = [[_month(text, k) for text in spellings] for k in range(len(_STEMS))]
    best = max(readings, key=lambda months: (len({*months} - {None}), -months.count(None)))
    return pd.Series([*best, None], dtype=float).take(codes).set_axis(texts.index)


def in_figures(texts: pd.Series) -> pd.Series:
    """Respell dates such as "5 janvier 2023" or "2023年1月5日", with NA for any other text."""
    if texts.str.contains(r"[時时点시午오]|\d ?h ?\d").any():
        for pattern, spelling in _CLOCK_MARKS.items():
            texts = texts.str.replace(pattern, spelling, regex=True)
    clocks = texts.str.extract(_CLOCK)[0].fillna("")
    codes, days = pd.factorize(texts.str.replace(_CLOCK, " ", n=1, regex=True))
    months = month_numbers(pd.Series(days))
    named = 2 * months.count() > len(months)  # or else a weekday passes for a month
    figures = pd.Series(list(map(_date, days, months.where([named] * len(days)))), dtype="string")
    return (figures.take(codes).set_axis(texts.index) + " " + clocks).str.strip()


@cache
def _month(text: str, language: int) -> int | None:
    """The last word that can be a month is one, since a weekday such as "mardi" comes first."""
    plain = re.sub(r"[\u0300-\u036f]", "", unicodedata.normalize("NFD", text.lower()))
    stems = _STEMS[language]
    for word in reversed(re.findall(r"\w+", plain)):
        if stem := max(filter(word.startswith, stems), key=len, default=None):
            return stems[stem]
    return None


def _date(text: str, month: float) -> str | None:
    numbers = re.findall(r"\d+", text)
    years = [number for number in numbers if len(number) == 4]
    if len(numbers) == 3 and len(years) == 1:
        return ("-" if years == numbers[:1] else "/").join(numbers)
    if month != month:
        return None
    if len(years) == 1 and len(numbers) <= 2:
        day = next((number for number in numbers if len(number) != 4), "1")
        return f"{years[0]}-{month:g}-{day}"
    if len(numbers) == 2 and not years:
        century = 19 if int(numbers[1]) >= CENTURY_TURN else 20
        return f"{century}{numbers[1]:0>2}-{month:g}-{numbers[0]}"
    return None
