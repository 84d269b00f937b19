"""Dates, read in the one order of day and month that suits them all."""

from __future__ import annotations

import re
from datetime import date, datetime, time, timedelta
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .cells import Column, is_blank, quote, tidy, words
from .status import WORKING_WORDS

# Day 0 of a spreadsheet's serial dates.
_EPOCH = datetime(1899, 12, 30)
_DAY = timedelta(days=1)
_MONTHS = "january february march april may june july august september october november december"
_MONTH_NUMBERS = {
    name[:length]: number
    for number, name in enumerate(_MONTHS.split(), start=1)
    for length in (3, 4, len(name))
}
_FIELD = r"(\d{1,4}|[a-z]{3,9})(?:st|nd|rd|th)?"
_DATE = re.compile(
    rf"(?:(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*,? )?{_FIELD}[-/., ]+{_FIELD}[-/., ]+{_FIELD}\.?"
    r"(?:[t, ]+(\d{1,2}):(\d\d)(?::(\d\d(?:\.\d+)?))? ?(am|pm)?(?: ?(?:z|utc|gmt))?)?"
)
_ORDERS = {None: ("dmy", "mdy", "ymd"), True: ("dmy",), False: ("mdy",)}


def looks_like_date(cell: Any) -> bool:
    """Tell whether a cell is a date under some order, and could not be a number."""
    if isinstance(cell, date):
        return True
    text = tidy(cell)
    return (
        isinstance(cell, str)
        and not text.isdecimal()
        and any(_from_text(text, order) for order in _ORDERS[None])
    )


def day_number(keyword: str, value: Any) -> float:
    """Read a date that was passed as an argument."""
    try:
        moment = value if isinstance(value, date) else datetime.fromisoformat(str(value).strip())
        return _days(moment)
    except (TypeError, ValueError):
        raise ValueError(
            f"{keyword}={value!r} is not a date. Write year-month-day, as in '2024-12-31'."
        ) from None


def parse_dates(
    columns: dict[str, Column], day_first: bool | None
) -> dict[str, NDArray[np.float64]]:
    """Give each cell as a number of days, and NaN where a cell says there is no date."""
    orders: tuple[str, ...] = _ORDERS[day_first]
    witness = f"day_first={day_first}"
    readings: dict[str, list[float | dict[str, float]]] = {role: [] for role in columns}
    # A bare 43549 is a spreadsheet's date only if something says so: it could be a meter reading.
    serials = any(
        "date" in column.name.lower() or any(map(looks_like_date, column.cells[:200]))
        for column in columns.values()
    )
    for role, column in columns.items():
        for cell in column.distinct:
            reading = _read(cell, orders, serials)
            if not reading and isinstance(reading, dict):
                raise column.error_at(cell, _not_a_date(cell, witness))
            if isinstance(reading, dict) and len(reading) < len(orders):
                orders, witness = tuple(reading), quote(cell)
            readings[role].append(reading)

    days = {}
    for role, column in columns.items():
        values = []
        for cell, reading in zip(column.distinct, readings[role], strict=True):
            options = {reading[o] for o in orders} if isinstance(reading, dict) else {reading}
            if len(options) > 1:
                shown = " or ".join(f"{_EPOCH + n * _DAY:%d %B %Y}" for n in sorted(options))
                raise column.error_at(
                    cell,
                    f"could be {shown}, and no other date settles it. Pass day_first=True or "
                    "day_first=False, or write the dates as in 2024-12-31.",
                )
            value = options.pop()
            if value < 3 or value > 100_000:
                raise column.error_at(
                    cell,
                    "looks like a stand-in for no date. Give the true date, or empty the cell.",
                )
            values.append(value)
        days[role] = column.spread(values)
    return days


def _read(cell: Any, orders: tuple[str, ...], serials: bool) -> float | dict[str, float]:
    """Give a cell's day number, or one for each order under which it is a date."""
    if isinstance(cell, date):
        return _days(cell)
    text = tidy(cell)
    if re.match(r"\d{4}-\d\d-\d\d|\d{8}$", text):
        try:
            return _days(datetime.fromisoformat(text))
        except ValueError:
            pass
    if serials and re.fullmatch(r"[1-7]\d{4}(\.\d+)?", text):
        return float(text)
    if is_blank(cell) or (text[:1].isalpha() and " ".join(words(cell)) in WORKING_WORDS):
        return np.nan
    moments = {order: _from_text(text, order) for order in orders}
    return {order: _days(moment) for order, moment in moments.items() if moment}


def _from_text(text: str, order: str) -> datetime | None:
    """Read a date in the given order, unless a month's name or a full year dictates another."""
    if not (match := _DATE.fullmatch(text.lower())):
        return None
    *fields, hour, minute, second, half = match.groups()
    if fields[0].isalpha():
        order = "mdy"
    elif len(fields[0]) == 4:
        order = "ymd"
    elif fields[1].isalpha():
        order = "dmy"
    year, month, day = (fields[order.index(letter)] for letter in "ymd")
    if len(year) not in (2, 4) or len(day) > 2 or (len(month) > 2 and month.isdigit()):
        return None
    try:
        hours = int(hour or 0)
        clock = time(hours % 12 + 12 * (half == "pm") if half else hours, int(minute or 0))
        # Two-digit years run from 1969 to 2068, as in POSIX.
        full_year = int(year) if len(year) == 4 else 1969 + (int(year) - 69) % 100
        calendar_day = date(full_year, _MONTH_NUMBERS.get(month) or int(month), int(day))
        return datetime.combine(calendar_day, clock) + timedelta(seconds=float(second or 0))
    except (ValueError, OverflowError):
        return None


def _days(moment: date) -> float:
    if not isinstance(moment, datetime):
        moment = datetime.combine(moment, time())
    if moment.tzinfo is None:
        return (moment - _EPOCH) / _DAY
    return (moment.replace(tzinfo=None) - _EPOCH - (moment.utcoffset() or timedelta())) / _DAY


def _not_a_date(cell: Any, witness: str) -> str:
    if looks_like_date(cell):
        return f"has its day and month in a different order from {witness}. Use one order."
    if re.fullmatch(r"[\d.,]+", tidy(cell)):
        return "is not a full date. If the columns hold ages, name them with age= and entry=."
    return "is not a date. Write it as in 2024-12-31."
