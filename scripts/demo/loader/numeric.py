"""Numbers as times.  Their size gives their unit: no two units overlap in living memory."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Collection
from datetime import datetime
from decimal import Decimal
from typing import NamedTuple, Union

from .common import DAY, INFINITY, MICROSECOND, SECOND, WALL_EPOCH, YEAR
from .written import tidy

Number = Union[int, Decimal]

DECIMAL = re.compile(r"[-+]?(\d{1,30}[.,]?\d{0,30}|[.,]\d{1,30})(E[-+]?\d\d?)?", re.ASCII)
GROUPED = re.compile(r"[-+]?[1-9]\d{0,2}([,.' \u2019])\d{3}(\1\d{3}){0,6}(?!\1)([.,]\d+)?")
JSON_DATE = re.compile(r"\\?/DATE\((-?\d{1,20})([-+]\d{4})?\)\\?/")
COUNTER_NAME = re.compile(r"(\b|_)(id|seq|sequence|no|number|offset|lsn|version)(\b|_)", re.I)
DATE_NAME = re.compile(r"(?<!up)date|_at$", re.I)


class Unit(NamedTuple):
    description: str
    origin: int
    size: Number
    on_the_wall: bool = False

    def instant(self, number: Number) -> int:
        micros = number * self.size
        if self.size == DAY and isinstance(number, Decimal):
            # A fraction of a day is seldom exact, and needs ten digits to give milliseconds.
            step = 1000 if len(str(number).partition(".")[2]) >= 10 else SECOND
            micros = round(micros / step) * step
        return self.origin + int(micros)


UNITS = {
    "s": Unit("Unix times in seconds", 0, SECOND),
    "ms": Unit("Unix times in milliseconds", 0, 1000),
    "us": Unit("Unix times in microseconds", 0, 1),
    "ticks": Unit(".NET ticks", -719_162 * DAY, Decimal("0.1"), True),
    "filetime": Unit("Windows file times", -134_774 * DAY, Decimal("0.1")),
    "ns": Unit("Unix times in nanoseconds", 0, Decimal("0.001")),
    "excel": Unit("a spreadsheet's days since 1900", -25_569 * DAY, DAY, True),
    "julian": Unit("Julian days", -4_881_175 * DAY // 2, DAY),
    "excel1904": Unit("a spreadsheet's days since 1904", -24_107 * DAY, DAY, True),
    "digits": Unit("dates without separators", 0, 0, True),
}


def ranges(first_year: int, last_year: int) -> list[tuple[int, int, str]]:
    """The numbers that stand for those years, in each unit that is ever guessed."""
    first, last = (first_year - 1970) * YEAR, (last_year - 1970) * YEAR
    return [
        (int((first - unit.origin) / unit.size), int((last - unit.origin) / unit.size), name)
        for name, unit in UNITS.items()
        if name not in ("excel1904", "digits")
    ]


# Integers may be no times at all, so they must fall in these years.  Other numbers must be times.
LIKELY = ranges(1995, 2040)
POSSIBLE = [*LIKELY, *ranges(1973, 2287)]


def parse(text: str) -> Number | None:
    """An int if the number is whole, however it is written."""
    if text.isascii() and text.isdigit() and len(text) <= 30:
        return int(text)
    text = tidy(text)
    if json := JSON_DATE.fullmatch(text):
        return int(json[1])
    grouped = GROUPED.fullmatch(text)
    if grouped and (grouped[1] != "." or grouped[2]):
        text = text.replace(grouped[1], "")
    if not DECIMAL.fullmatch(text):
        return None
    number = Decimal(text.replace(",", "."))
    return int(number) if number == int(number) else number


def digits_instant(number: Number) -> int | None:
    """Reads 20260301, with or without hours, minutes, seconds and milliseconds after it."""
    whole = int(number)
    digits = str(whole)
    if len(digits) not in (8, 10, 12, 14, 17) or digits[:2] not in ("19", "20", "99"):
        return None
    if (whole != number and len(digits) != 14) or (digits[0] == "9" and digits[:4] != "9999"):
        return None
    month, day, hour, minute, second = (int(digits[i : i + 2] or 0) for i in range(4, 14, 2))
    try:
        wall = datetime(int(digits[:4]), month, day, hour, minute, second)
    except ValueError:
        return None
    fraction = int(digits[14:] or 0) * 1000 + int((number - whole) * SECOND)
    return (wall - WALL_EPOCH) // MICROSECOND + fraction


def instant(number: Number, unit: str) -> int | None:
    if unit != "digits":
        return UNITS[unit].instant(number)
    return -INFINITY if number <= 0 else digits_instant(number)


def unit_of(number: Number, known: list[tuple[int, int, str]]) -> str:
    for low, high, name in known:
        if low <= number < high:
            return name
    return ""


def commonest_unit(numbers: Collection[Number], known: list[tuple[int, int, str]]) -> str:
    """Nothing if more than a stray few fit no unit."""
    units = Counter(unit_of(number, known) for number in numbers)
    strays_allowed = max(len(numbers) // 100, 1) if len(numbers) >= 4 else 0
    return units.most_common(1)[0][0] if units[""] <= strays_allowed else ""


def is_counter(numbers: Collection[Number], rows: int) -> bool:
    """Counters rise by one, or begin just above a round number such as 1,000,000,000."""
    least = min(numbers)
    consecutive = rows >= 3 and max(numbers) - least + 1 == len(numbers) == rows
    return consecutive or str(least)[1:3] == "00"


def integers_unit(numbers: Collection[Number], rows: int, column: str) -> str:
    """The usual unit of a column of distinct integers, or nothing if they seem to be no times."""
    # Zero and -1 stand for "never".
    real = [number for number in numbers if number > 0]
    if not real or len(numbers) - len(real) > 2 or COUNTER_NAME.search(column):
        return ""
    if all(digits_instant(number) is not None for number in real):
        return "digits"
    unit = commonest_unit(real, LIKELY)
    if DATE_NAME.search(column):
        return unit
    return "" if unit in ("excel", "julian") or is_counter(real, rows) else unit


def mixed_unit(numbers: Collection[Number]) -> str:
    """The usual unit of numbers that must be times, for their fractions or the dates around."""
    if all(number <= 0 or digits_instant(number) is not None for number in numbers):
        return "digits"
    return commonest_unit([number for number in numbers if number > 0], POSSIBLE)


def lost_digits(texts: Collection[str], unit: str) -> bool:
    """Whether these look like 1.77236E+12, which is how a spreadsheet saves a long number."""
    short = re.compile(r"\d([.,]\d{1,5})?E\+\d\d")
    return UNITS[unit].size != DAY and all(short.fullmatch(text) for text in texts)
