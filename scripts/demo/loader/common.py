"""Options, errors and instants."""

from __future__ import annotations

from datetime import datetime, timedelta, timezone, tzinfo
from typing import NamedTuple

# An instant is a number of microseconds since 1970.
SECOND = 1_000_000
DAY = 86_400 * SECOND
YEAR = 36_525 * DAY // 100
MICROSECOND = timedelta(microseconds=1)
WALL_EPOCH = datetime(1970, 1, 1)
EPOCH = WALL_EPOCH.replace(tzinfo=timezone.utc)
INFINITY = 1 << 80

# The instants that a datetime can hold in every zone.
FIRST = (datetime(1, 1, 3) - WALL_EPOCH) // MICROSECOND
LAST = (datetime(9999, 12, 30) - WALL_EPOCH) // MICROSECOND

OR_SKIP = "or add ERRORS=skip to leave such rows out"


class Options(NamedTuple):
    """Each is the make variable of the same name."""

    key: str = ""
    ts: str = ""
    dates: str = ""
    times: str = ""
    zone: str = ""
    year: str = ""
    nulls: str = ""
    strays: str = ""
    format: str = ""
    errors: str = ""


class Unreadable(Exception):
    """The file cannot be read; the message tells the user why."""


class BadTime(Exception):
    """One time cannot be read.  Whoever knows its line turns this into Unreadable."""

    def __init__(self, text: str, cause: str, advice: str = f"correct it, {OR_SKIP}") -> None:
        self.text = text
        self.fault = f'"{text[:80]}" {cause}'
        super().__init__(f"{self.fault}; {advice}")


class DoubtfulTime(BadTime):
    """The time may be sound, but the user must say how to read it.  It is never skipped."""


def instant_of(moment: datetime) -> int:
    return (moment - EPOCH) // MICROSECOND


def moment_of(instant: int, zone: tzinfo) -> datetime:
    return (EPOCH + instant * MICROSECOND).astimezone(zone)


def counted(number: int, noun: str) -> str:
    return f"{number:,} {noun}{'' if number == 1 else 's'}"


def listed(text: str) -> list[str]:
    return [item.strip() for item in text.split(",") if item.strip()]
