"""Works out from all of a column's texts what each of them means."""

from __future__ import annotations

import re
from collections.abc import Callable, Collection, Iterator, Sequence
from contextlib import contextmanager
from datetime import datetime
from typing import Optional

from . import dateorder, numeric, written
from .common import FIRST, INFINITY, LAST, MICROSECOND, WALL_EPOCH
from .common import OR_SKIP, BadTime, DoubtfulTime, Options, instant_of
from .zones import Zones

# Reads the forms that are unknown here, given an order of dates and a zone.
Fallback = Callable[[Sequence[str], str, str], Sequence[Optional[int]]]

ISO = re.compile(r"\d{4}-\d\d-\d\d([T ]\d\d:\d\d(:\d\d(\.\d+)?)?(Z|[-+](0\d|1[0-4])(:[0-5]\d)?)?)?")
INFINITE = {"INFINITY": INFINITY, "+INFINITY": INFINITY, "-INFINITY": -INFINITY}
CLOCK_ALONE = re.compile(r"\d\d?:\d\d(:[\d.,]+)?( ?[AP]M)?", re.I)


def no_time(text: str) -> BadTime:
    advice = "describe the form, as in FORMAT='%Y%m%d-%H:%M:%S'"
    if CLOCK_ALONE.fullmatch(text):
        advice = "name the column of its date too, as in TS=day,clock"
    return BadTime(text, "is no time in a known form", f"{advice}, {OR_SKIP}")


class Times:
    """`values` maps each text to its instant or, if `are_integers`, to its integer.

    With ERRORS=skip, the texts that cannot be read gather in `faults`.  They may have swayed how
    the others were read, so those must then be read again without them.
    """

    def __init__(self, options: Options, fallback: Fallback | None) -> None:
        self.options = options
        self.fallback = fallback
        self.zones = Zones(options.zone)
        self.order = options.dates
        self.values: dict[str, int] = {}
        self.are_integers = False
        self.readings: list[str] = []
        self.hints: list[str] = []
        self.faults: dict[str, BadTime] = {}

    def reject(self, error: BadTime) -> None:
        if self.options.errors != "skip":
            raise error
        self.faults[error.text] = error

    @contextmanager
    def rejecting(self) -> Iterator[None]:
        try:
            yield
        except DoubtfulTime:
            if not self.faults:
                raise
        except BadTime as error:
            self.reject(error)

    def sort_out(
        self, texts: Collection[str]
    ) -> tuple[dict[str, numeric.Number], dict[str, written.Written], list[str]]:
        """Reads the texts that speak for themselves, and returns the others by their kind."""
        numbers, dates, unknown = {}, {}, []
        for text in texts:
            if not self.options.format and self.read_iso(text):
                continue
            with self.rejecting():
                if self.options.format:
                    dates[text] = written.parse_as(text, self.options.format)
                elif (number := numeric.parse(text)) is not None:
                    numbers[text] = number
                elif date := written.parse(text):
                    dates[text] = date
                elif text.upper() in INFINITE:
                    self.values[text] = INFINITE[text.upper()]
                else:
                    unknown.append(text)
        return numbers, dates, unknown

    def read(self, texts: Collection[str], rows: int) -> None:
        with self.rejecting():
            self.read_all(texts, rows)

    def read_all(self, texts: Collection[str], rows: int) -> None:
        numbers, dates, unknown = self.sort_out(texts)
        whole = {text: number for text, number in numbers.items() if isinstance(number, int)}
        unit = self.options.times
        if len(whole) == len(texts):
            unit = unit or numeric.integers_unit(set(whole.values()), rows, self.options.ts)
            if unit in ("", "integer"):
                return self.read_integers(whole)
        elif unit == "integer":
            for text in (text for text in texts if text not in whole):
                self.reject(BadTime(text, "is no integer"))
            return None

        if self.values or dates:
            self.readings.append("dates")
            # Among dates, six digits are one more: 260301.
            for text in (text for text in whole if len(text) == 6 and not unit):
                unknown.append(text)
                del numbers[text]
        self.read_dates(dates, others=len(dates) < len(texts))
        if unknown:
            self.read_unknown(unknown)
        if numbers:
            self.read_numbers(numbers, unit or numeric.mixed_unit(numbers.values()))
        if len(whole) == len(texts) and not self.options.times:
            self.hints.append("If the numbers are no times, add TIMES=integer.")

    def read_iso(self, text: str) -> bool:
        """A short cut for the commonest form.  What it declines goes the long way."""
        try:
            moment = datetime.fromisoformat(text) if ISO.fullmatch(text) else None
        except ValueError:
            return False
        if moment:
            zoned = moment.tzinfo
            self.values[text] = instant_of(moment) if zoned else self.zones.instant(text, moment)
        return bool(moment)

    def read_integers(self, numbers: dict[str, int]) -> None:
        for text, number in numbers.items():
            if not -(1 << 63) <= number < 1 << 63:
                self.reject(BadTime(text, "is too large for a bigint"))
        self.values, self.are_integers = numbers, True
        self.readings.append("integers")
        middle = sorted(numbers.values())[len(numbers) // 2]
        unit = numeric.unit_of(middle, numeric.POSSIBLE)
        unit = "digits" if numeric.digits_instant(middle) else unit
        if unit and not self.options.times:
            self.hints.append(f"If they are {numeric.UNITS[unit].description}, add TIMES={unit}.")

    def read_dates(self, dates: dict[str, written.Written], others: bool) -> None:
        yearless = {text: date for text, date in dates.items() if not date.numbers[2]}
        dates.update(dateorder.with_years(yearless, self.options.year))
        open_dates: dict[dateorder.Numbers, str] = {}
        for text, date in dates.items():
            if not date.order:
                open_dates.setdefault(date.numbers, text)
        if open_dates:
            self.order = self.order or dateorder.settle(open_dates)
            self.readings[0] += f" with {dateorder.ORDERS[self.order]}"

        self.zones.written = {date.zone for date in dates.values()} | ({""} if others else set())
        for text, date in dates.items():
            with self.rejecting():
                wall = dateorder.wall_time(text, date, self.order)
                self.values[text] = self.zones.instant(text, wall, date.zone)

    def read_unknown(self, texts: list[str]) -> None:
        orders = [self.order] if self.order else ["DMY", "MDY"]
        zone = str(self.zones.home)
        answers = [self.fallback(texts, order, zone) for order in orders] if self.fallback else []
        for text, *instants in zip(texts, *answers):
            found = {instant for instant in instants if instant is not None}
            if len(found) > 1:
                advice = "add DATES=DMY or DATES=MDY"
                raise DoubtfulTime(text, "may have the day or the month first", advice)
            if found:
                self.values[text] = found.pop()
            else:
                self.reject(no_time(text))
        self.readings.append(f'PostgreSQL reads "{texts[0]}"')

    def read_numbers(self, numbers: dict[str, numeric.Number], usual: str) -> None:
        """Files join sources, so a number that is a likely time in another unit is read in that."""
        known = numeric.LIKELY if usual else numeric.POSSIBLE
        fixed = self.options.times or usual == "digits"
        used: dict[str, None] = {}
        for text, number in numbers.items():
            unit = usual if fixed else numeric.unit_of(number, known) or usual
            instant = numeric.instant(number, unit) if unit else None
            if instant is None:
                self.reject_number(text, unit)
                continue
            if numeric.UNITS[unit].on_the_wall and FIRST < instant < LAST:
                instant = self.zones.instant(text, WALL_EPOCH + instant * MICROSECOND)
            self.values[text] = instant
            if instant != -INFINITY:
                used[unit] = None
        self.readings += (numeric.UNITS[unit].description for unit in used)
        if usual and numeric.lost_digits(numbers, usual):
            self.hints.append(
                f'A spreadsheet seems to have cut them short, as in "{next(iter(numbers))}",'
                " so they may be hours out. Export them with all their digits."
            )

    def reject_number(self, text: str, unit: str) -> None:
        cause = "is a number in no clear unit"
        advice = f"add one of TIMES={'|'.join(numeric.UNITS)}"
        if unit:
            self.reject(BadTime(text, "is no date such as 20260301"))
        elif any(reading.startswith("dates") for reading in self.readings):
            # Among dates, it is more likely a stray line than a time.
            self.reject(BadTime(text, cause, f"{advice}, {OR_SKIP}"))
        else:
            raise DoubtfulTime(text, cause, advice)
