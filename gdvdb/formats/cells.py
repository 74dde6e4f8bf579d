"""Numbers and times as people type them. A cell may have several readings, and its table decides among them."""

from __future__ import annotations

import calendar
import datetime as dt
import math
import re

_MINUS_SIGNS = str.maketrans(dict.fromkeys("\u2212\u2010\u2011\u2012\u2013\u2014\uff0d", "-"))
_NUMBER = {
    mark: re.compile(
        rf"[+-]?(?:(?:\d+|[1-9]\d{{0,2}}(?:[{other} '\u2019]\d{{3}})+)(?:[{mark}]\d*)?|[{mark}]\d+)(?:[eE][+-]?\d+)?"
    )
    for mark, other in (".,", ",.")
}

_CLOCK = re.compile(
    r"(?:T|,? )(\d{1,2}):(\d\d)(?::(\d\d(?:[.,]\d+)?))? ?([AP]M)? ?(?:Z|UTC|GPST?|([+-])(\d\d):?(\d\d)?)?$"
)
_YEAR_FIRST = re.compile(r"(\d{4})([-/.])(\d{1,2})\2(\d{1,2})|(\d{4})(\d\d)(\d\d)")
_DAY_OF_YEAR = re.compile(r"(\d{4})[-:/](\d{3})")
_YEAR_LAST = re.compile(r"(\d{1,2})([-/.]) ?(\d{1,2})\2 ?(\d{4})")
_NAMED_MONTH = re.compile(r"(?:(\d{1,2})\.?[- ]([A-Z]{3,})\.?|([A-Z]{3,})\.? (\d{1,2})),?[- ](\d{4})")
# Spelled out, because the names in `calendar` follow the locale.
_MONTHS = "JANUARY FEBRUARY MARCH APRIL MAY JUNE JULY AUGUST SEPTEMBER OCTOBER NOVEMBER DECEMBER"


def _plain(cell: str) -> str:
    return " ".join(cell.translate(_MINUS_SIGNS).upper().split())


def number_readings(cell: str) -> dict[str, float]:
    """What the cell means with each decimal mark that fits it.

    >>> number_readings("1.234"), number_readings("0,5"), number_readings("nan")
    ({'.': 1.234, ',': 1234.0}, {',': 0.5}, {})
    """
    text = _plain(cell)
    readings = {
        mark: float(re.sub(rf"[^\dE+\-{mark}]", "", text).replace(",", "."))
        for mark, pattern in _NUMBER.items()
        if pattern.fullmatch(text)
    }
    return {mark: value for mark, value in readings.items() if math.isfinite(value)}


def time_readings(cell: str, *, end_of_day: bool = False) -> dict[str, dt.datetime]:
    """What the cell means with the day first ("dmy") and with the month first ("mdy"), where that gives a date.

    With `end_of_day`, a date without a time stands for the midnight that ends it.
    """
    text = _plain(cell)
    clock = _CLOCK.search(text)
    readings = {}
    for order in ("dmy", "mdy"):
        try:
            day = _date(text[: clock.start()] if clock else text, order)
            is_last = day.date() == dt.date.max  # written for "no end", and no day follows it
            readings[order] = day + (_since_midnight(clock) if clock else dt.timedelta(end_of_day and not is_last))
        except (ValueError, OverflowError):
            continue
    return readings


def _date(text: str, order: str) -> dt.datetime:
    if match := _YEAR_FIRST.fullmatch(text):
        year, month, day = (int(part) for part in match.groups() if part and part.isdigit())
    elif match := _DAY_OF_YEAR.fullmatch(text):
        year, day = map(int, match.groups())
        if not 1 <= day <= 365 + calendar.isleap(year):
            raise ValueError(text)
        return dt.datetime(year, 1, 1) + dt.timedelta(days=day - 1)
    elif match := _YEAR_LAST.fullmatch(text):
        day, month, year = int(match[1]), int(match[3]), int(match[4])
        if order == "mdy" and match[2] != ".":  # nobody puts the month first between dots
            day, month = month, day
    elif match := _NAMED_MONTH.fullmatch(text):
        (month,) = (n for n, name in enumerate(_MONTHS.split(), 1) if name.startswith(match[2] or match[3]))
        day, year = int(match[1] or match[4]), int(match[5])
    else:
        raise ValueError(text)
    return dt.datetime(year, month, day)


def _since_midnight(clock: re.Match[str]) -> dt.timedelta:
    hour, minute, second = int(clock[1]), int(clock[2]), float((clock[3] or "0").replace(",", "."))
    if minute > 59 or second >= 60 or (hour, minute, second) > (24, 0, 0) or (clock[4] and hour > 12):
        raise ValueError(clock[0])
    if clock[4]:
        hour = hour % 12 + 12 * (clock[4] == "PM")
    zone = dt.timedelta(hours=int(clock[6] or 0), minutes=int(clock[7] or 0))
    return dt.timedelta(hours=hour, minutes=minute, seconds=second) + (zone if clock[5] == "-" else -zone)
