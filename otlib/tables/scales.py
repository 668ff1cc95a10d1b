"""The order of the answers on a worded scale."""

import re
from collections.abc import Callable, Collection

Ranks = dict[str, float]

_SLIPS, _OPTING_OUT = 0.02, 0.25  # of the answers
_FULL_SCALE = 4  # words, beside which one more is no scale of another kind

# Lowest first.
_LISTS = [
    scale.split(",")
    for scale in (
        "false,true",
        "definitely not,no,probably not,maybe,might or might not,probably,probably yes,yes,"
        "definitely,definitely yes",
        "n,y",
        "---,--,-,−,–,neg,negative,nil,none,0,+/-,+-,±,trace,(+),+,1+,++,2+,+++,3+,++++,4+,+++++",
        "-,*,**,***,****,*****",
        "off,on",
        "closed,open",
        "stopped,running",
        "none,very low,low,med,medium,mid,middle,moderate,high,very high",
        "none,very small,small,medium,big,large,very large",
        "none,mild,moderate,severe,very severe",
        "never,almost never,hardly ever,very rarely,rarely,seldom,occasionally,sometimes,"
        "about half the time,fairly often,often,frequently,usually,most of the time,very often,"
        "very frequently,almost always,always",
        "none of the time,a little of the time,some of the time,most of the time,all of the time",
        "not at all,several days,more than half the days,nearly every day",
        "not at all,none at all,none,very little,not much,a little,a little bit,slightly,some,"
        "somewhat,a moderate amount,moderately,quite a bit,a lot,very,very much,a great deal,"
        "extremely,completely",
        "terrible,awful,very poor,very bad,poor,bad,far below average,below average,"
        "somewhat below average,fair,average,ok,okay,neutral,satisfactory,somewhat above average,"
        "above average,far above average,good,very good,great,excellent,outstanding",
        "strongly disagree,disagree,somewhat disagree,neutral,neither agree nor disagree,"
        "somewhat agree,agree,strongly agree",
        "very dissatisfied,dissatisfied,neutral,satisfied,very satisfied",
    )
]

_DEGREES = (
    dict.fromkeys(("slightly", "a little", "a bit", "mildly"), 1.0)
    | dict.fromkeys(("somewhat", "rather", "partly", "tend to"), 2.0)
    | {"moderately": 2.3, "fairly": 2.5, "quite": 2.7, "pretty": 2.7, "mostly": 2.9, "": 3.0}
    | dict.fromkeys(("very", "much", "highly"), 4.0)
    | dict.fromkeys(("strongly", "extremely", "completely", "totally", "definitely"), 5.0)
    | dict.fromkeys(("not very", "not too", "not so", "not really"), -2.0)
    | {"not": -3.0, "not at all": -6.0}
)
_DEGREE = "|".join(sorted(filter(None, _DEGREES), key=len, reverse=True))
_GRADED = re.compile(rf"(?:({_DEGREE}) )?([a-z]+)(?: ({_DEGREE}))?")
_MIDDLE = re.compile(r"neither\b.*|neutral|undecided|no change|(about )?the same|moderate")
_OPPOSITES = dict(
    pair.split("/")
    for pair in (
        *("difficult/easy", "hard/easy", "bad/good", "poor/good", "worse/better", "less/more"),
        *("negative/positive", "oppose/support", "false/true", "low/high", "lower/higher"),
        *("slow/fast", "useless/useful", "weak/strong", "liberal/conservative"),
    )
)

_A_YEAR = {"day": 365.0, "week": 52.0, "month": 12.0, "quarter": 4.0, "year": 1.0}
_TIMES = {"once": 1.0, "once or twice": 1.5, "twice": 2.0, "a few times": 2.7, "several times": 3.5}
_FREQUENCY = re.compile(
    r"(?:(less|more) than |about |at least )?"
    r"(?:(\d+)[^a]*?times|(.+?)) (?:an?|per|each|every) (\w+)"
)
_PERIODS = {"daily": "day", "annually": "year"} | {f"{unit}ly": unit for unit in _A_YEAR}


def scale_order(words: Collection[str]) -> list[str]:
    """Words in lower case, from low to high. Empty unless they all belong to one scale."""
    for scale in _LISTS:
        if set(words) <= set(scale):
            return sorted(words, key=scale.index)
    rules: list[Callable[[Collection[str]], Ranks]] = [_graded, _frequencies]
    for rule in rules if len(words) > 2 else ():
        if len(set((ranks := rule(words)).values())) == len(words):
            return sorted(words, key=ranks.__getitem__)
    return []


def scale_among(shares: dict[str, float]) -> list[str]:
    """Find a scale despite a few slips of the pen, and one way out such as "never tried it"."""
    words = sorted(shares, key=shares.__getitem__)
    rare = [word for word in words if shares[word] <= _SLIPS]
    common = words[len(rare) :]
    ways_out = [word for word in common if shares[word] <= _OPTING_OUT]
    for way_out in None, *ways_out:
        if len(order := scale_order([word for word in common if word != way_out])) < 2:
            continue
        for word in reversed(rare):
            order = scale_order([*order, word]) or order
        slips = sum(shares[word] for word in rare if word not in order)
        if slips <= _SLIPS and (way_out is None or len(order) >= _FULL_SCALE):
            return order
    return []


def _graded(words: Collection[str]) -> Ranks:
    """Rank degrees of a quality and its opposite, as from "very unlikely" to "somewhat likely"."""
    parts = {word: _GRADED.fullmatch(word) for word in words if not _MIDDLE.fullmatch(word)}
    matches = {word: match for word, match in parts.items() if match}
    stems = {match[2] for match in matches.values()}
    quality = next((s for s in stems if all(o == s or _opposes(o, s) for o in stems)), None)
    if not quality or len(matches) < len(parts):
        return {}
    return dict.fromkeys(words, 0.0) | {
        word: _DEGREES[match[1] or match[3] or ""] * (1 if match[2] == quality else -1)
        for word, match in matches.items()
    }


def _opposes(word: str, quality: str) -> bool:
    return _OPPOSITES.get(word) == quality or word.removesuffix(quality) in (
        "un",
        "dis",
        "in",
        "im",
    )


def _frequencies(words: Collection[str]) -> Ranks:
    return {word: times for word in words if (times := _times_a_year(word)) is not None}


def _times_a_year(word: str) -> float | None:
    if word in ("never", "rarely", "less often"):
        return 0.0 if word == "never" else 0.1
    word = re.sub(r"^every |\b(?=\w+ly$)", "once a ", word)
    if not (match := _FREQUENCY.fullmatch(word)):
        return None
    side, number, spoken, unit = match.groups()
    times = float(number) if number else _TIMES.get(spoken)
    if times is None or (unit := _PERIODS.get(unit, unit)) not in _A_YEAR:
        return None
    return times * _A_YEAR[unit] * {"less": 0.9, "more": 1.1, None: 1.0}[side]
