"""Find the rows between two times."""

import re
from typing import Any

import numpy as np
import pandas as pd

_UNIX = 1e8  # seconds; a greater number is no year and no row


def between(labels: pd.Index, start: Any, end: Any) -> np.ndarray:
    """Mark the rows from `start` to `end`, both included."""
    chosen = np.ones(len(labels), bool)
    if start is not None:
        chosen &= labels >= _bound(labels, start, "--from")
    if end is not None:
        chosen &= labels <= _bound(labels, end, "--to")
    if not chosen.any():
        raise ValueError(
            f"no row lies between --from and --to. The {labels.name}s run from {labels.min()} to "
            f"{labels.max()}."
        )
    return chosen


def _bound(labels: pd.Index, value: Any, flag: str) -> Any:
    text = str(value).strip()
    try:
        if labels.dtype.kind == "m":
            return pd.Timedelta(f"{text}:00" if text.count(":") == 1 else text)
        if not isinstance(labels, pd.DatetimeIndex):
            return float(text)
        if re.fullmatch(r"[0-9.]+", text) and float(text) > _UNIX:
            moment = pd.Timestamp(float(text), unit="s", tz="UTC")
        elif re.fullmatch(r"\d\d?(:\d\d){1,2}", text) and labels.normalize().nunique() == 1:
            moment = pd.Timestamp(f"{labels[0].date()} {text}")
        else:
            moment = pd.Timestamp(pd.to_datetime(text, format="ISO8601"))
            if flag == "--to" and re.fullmatch(r"\d{4}(-\d\d){0,2}", text):
                moment = pd.Period(text).end_time.floor("us")  # a day lasts to its end
    except (ValueError, OverflowError):
        raise ValueError(
            f"{flag} must be a {labels.name} such as {labels.min()}, not {text!r}."
        ) from None
    return moment.tz_convert(labels.tz) if moment.tz else moment.tz_localize(labels.tz)
