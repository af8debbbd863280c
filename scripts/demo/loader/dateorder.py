"""Settles which number of a date is the day, which the month and which the year."""

from __future__ import annotations

from collections.abc import Mapping
from datetime import date, datetime

from .common import BadTime, DoubtfulTime
from .written import Written

Numbers = tuple[str, str, str]
ORDERS = {"DMY": "the day first", "MDY": "the month first", "YMD": "the year first"}


def arranged(numbers: Numbers, order: str) -> tuple[int, int, int]:
    """Year, month and day.  Two digits are a year from 1970 to 2069, as in PostgreSQL."""
    year, month, day = (numbers[order.index(part)] for part in "YMD")
    century = 0 if len(year) > 2 else 2000 if int(year) < 70 else 1900
    return century + int(year), int(month), int(day)


def fits(numbers: Numbers, order: str) -> bool:
    _, month, day = arranged(numbers, order)
    return 1 <= month <= 12 and 1 <= day <= 31


def oddness(dates: Mapping[Numbers, str], order: str) -> tuple[int, int]:
    """A wrong order takes days for years, which spreads the dates out, or moves them from today."""
    years = [arranged(numbers, order)[0] for numbers in dates]
    return max(years) - min(years), abs(date.today().year - max(years))


def settle(dates: Mapping[Numbers, str]) -> str:
    """The order of dates such as 01/02/26, each given with a text that it came from."""
    orders, witness = list(ORDERS), ""
    for numbers, text in dates.items():
        left = [order for order in orders if fits(numbers, order)]
        if not left and any(fits(numbers, order) for order in ORDERS):
            cause = f'has its day and month in another order than "{witness}"'
            raise DoubtfulTime(text, cause, "write all dates in one order")
        if not left:
            raise BadTime(text, "is no date in any order")
        if left != orders:
            orders, witness = left, text

    if orders == ["DMY", "YMD"] and oddness(dates, "DMY") <= oddness(dates, "YMD"):
        return "DMY"
    readings = {tuple(arranged(numbers, order) for numbers in dates) for order in orders}
    # One mistyped day would leave YMD as the only order, so that is never taken for granted.
    if len(readings) == 1 and orders != ["YMD"]:
        return orders[0]
    choices = " or ".join(ORDERS[order] for order in orders)
    options = " or ".join(f"DATES={order}" for order in orders)
    raise DoubtfulTime(next(iter(dates.values())), f"may have {choices}", f"add {options}")


def with_years(times: Mapping[str, Written], first_year: str) -> dict[str, Written]:
    """Gives syslog's times a year.  If over half a year is missing, a new one began meanwhile."""
    if times and not first_year:
        hint = f"add the year in which the file begins, as in YEAR={date.today().year}"
        raise DoubtfulTime(next(iter(times)), "has no year", hint)
    months = sorted({int(time.numbers[1]) for time in times.values()})
    first_month = next((b for a, b in zip(months, months[1:]) if b - a > 6), 1)
    dated = {}
    for text, time in times.items():
        day, month, _ = time.numbers
        year = int(first_year) + (int(month) < first_month)
        dated[text] = time._replace(numbers=(day, month, str(year)))
    return dated


def wall_time(text: str, time: Written, column_order: str) -> datetime:
    order = time.order or column_order
    if order == "DMY?":
        order = "YMD" if column_order == "YMD" or int(time.numbers[0]) > 31 else "DMY"
    try:
        return datetime(*arranged(time.numbers, order)) + time.clock
    except (ValueError, OverflowError):
        reading = "" if time.order else f" with {ORDERS[order]}"
        raise BadTime(text, f"is not in the calendar{reading}") from None
