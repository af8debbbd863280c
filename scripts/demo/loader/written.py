"""Splits a written date and time into its parts.  Every character must be accounted for."""

from __future__ import annotations

import re
import unicodedata
from datetime import datetime, timedelta
from typing import NamedTuple

from .common import OR_SKIP, BadTime, Unreadable

MONTH_NAMES = (
    "JANUARY FEBRUARY MARCH APRIL MAY JUNE JULY AUGUST SEPTEMBER OCTOBER NOVEMBER DECEMBER".split()
)
MONTHS = {name[:size]: n for n, name in enumerate(MONTH_NAMES, 1) for size in (3, 4, 9)}

# The patterns see a text after tidy().  A date's numbers are a, b and c, as they are written.
DAYS = "MON|TUE|WED|THU|FRI|SAT|SUN"
WEEKDAY = rf"(?:(?:{DAYS})[A-Z]*\.?,? )?"
MONTH = rf"(?P<b>{'|'.join(MONTHS)})\.?"
ORDINAL = r"(?:ST|ND|RD|TH)?"
DATES = (
    r"(?P<a>\d{1,4})(?:[-/.] ?|(?<=\d{4})[: ])(?P<b>\d\d?)[-/.: ] ?(?P<c>\d{4}|\d\d?)\.?",
    r"(?P<a>\d{4})(?P<b>\d\d)(?P<c>\d\d)",
    rf"(?P<a>\d{{4}}|\d\d?){ORDINAL}[-/. ]*(?:OF )?{MONTH}(?:[-/, ]*(?P<c>\d{{4}}|\d\d?))?",
    rf"{MONTH}[-/ ]?(?P<a>\d\d?){ORDINAL}(?:[-/, ]+(?P<c>\d{{4}}|\d\d))?",
)
BEFORE_CLOCK = r"(?:,? (?:AT |[-@] )?|[T_,-]|:(?=\d\d:\d\d:\d\d))"
CLOCK = (
    r"(?P<hour>\d\d?)(?:(?P<mark>[:.]|-(?=\d\d-)|(?<=\d\d))(?P<minute>\d\d)"
    r"(?:(?P=mark)(?P<second>\d\d)(?:[.,:](?P<fraction>\d+))?)?|(?= ?[AP]\.? ?M))"
    r"(?: ?(?P<half>[AP])\.? ?M\b\.?)?"
)
NAME = rf"(?!(?:AM|PM|AD|BC|{DAYS})(?:DAY)?\b)[A-Z]{{2,6}}|Z|[A-Z]+/[-+/\w]+|[A-Z][A-Z ]+ TIME"
ZONE = (
    r"(?: ?(?:UTC? ?|GMT ?)?(?P<offset>[-+]\d\d?(?::?\d\d)?(?::\d\d)?))?"
    rf"(?: ?[\[(]?(?P<name>{NAME}|(?<= )[-+]\d+)[\])]?)?"
)
# C's ctime() and its heirs put the year after the time, on either side of the zone.
YEAR_AFTER = r"(?: (?P<{}>\d{{4}}))?"
AFTER_CLOCK = YEAR_AFTER.format("year") + ZONE + YEAR_AFTER.format("last")
FORMS = [
    re.compile(rf"{WEEKDAY}{date}(?:{BEFORE_CLOCK}{CLOCK}|(?![-\d])){AFTER_CLOCK}", re.ASCII)
    for date in DATES
]

LOOKALIKES = str.maketrans("\u2212\u2010\u2013年月日", "----- ", "\u200b\u200e\u200f\ufeff")
WRAPPED = re.compile(r"""\[(.*)\]|=?"(.*)"|'(.*?)'?|#(.*)#""")
# Go's reading of the monotonic clock, and the name that JavaScript or Java adds to an offset.
REMARK = re.compile(r" M=[-+][\d.]+$|(?<=[-+]\d{4}) \(.*\)$|(?<=\dZ)\[.*\]$")


class Written(NamedTuple):
    """If `order` is empty, the date alone does not tell what its three numbers are."""

    numbers: tuple[str, str, str]
    order: str
    clock: timedelta
    zone: str


def tidy(text: str) -> str:
    """In capitals, with plain spaces and hyphens, and without brackets or quotes around it."""
    if not text.isascii():
        text = unicodedata.normalize("NFKC", text).translate(LOOKALIKES)
    # rows.py leaves a code page's no-break space as an escape.
    text = " ".join(text.replace("\\xa0", " ").upper().split())
    wrapped = WRAPPED.fullmatch(text)
    return wrapped[wrapped.lastindex or 0] if wrapped else text


def clock_of(text: str, parts: re.Match[str]) -> timedelta:
    hour, minute, second = (int(part or 0) for part in parts.group("hour", "minute", "second"))
    micro = int((parts["fraction"] or "").ljust(6, "0")[:6])
    latest = (12, 59, 60, 999_999) if parts["half"] else (24, 0, 0, 0)
    if (hour, minute, second, micro) > latest or minute > 59 or second > 60:
        raise BadTime(text, "has no such time of day")
    if parts["half"]:
        hour = hour % 12 + (12 if parts["half"] == "P" else 0)
    return timedelta(0, hour * 3600 + minute * 60 + second, micro)


def parse(text: str) -> Written | None:
    """None if the text has no form that is known here.  A missing year is left empty."""
    tidied = REMARK.sub("", tidy(text))
    parts = next(filter(None, (form.fullmatch(tidied) for form in FORMS)), None)
    if not parts:
        return None
    first, middle = parts["a"], parts["b"]
    rest = [part for part in parts.group("c", "year", "last") if part]
    last = rest[0] if rest else ""
    if len(rest) > 1 or len(first) == 3 or (len(first) == 4 and len(last) not in (1, 2)):
        return None

    order = "YMD" if len(first) == 4 else ""
    if middle in MONTHS:
        # Only in 26-Mar-01 could the year come first, and only if the user says so.
        either = parts.start("a") < parts.start("b") and 0 < len(last) <= 2
        middle, order = str(MONTHS[middle]), order or ("DMY?" if either else "DMY")
    zone = parts["offset"] or parts["name"] or ""
    return Written((first, middle, last), order, clock_of(text, parts), zone)


def check_format(form: str) -> None:
    """strptime takes a missing day for the first, and reads a zone's name only to ignore it."""
    codes = re.findall("%(.?)", form.replace("%%", ""))
    for code in codes:
        if not code or code not in "YymbBdjaAHIpMSfz" or codes.count(code) > 1:
            allowed = "%Y %y %m %b %B %d %j %a %A %H %I %p %M %S %f %z"
            raise Unreadable(f'FORMAT may have each of {allowed} once, not "%{code}"')
    by_day_of_year = "j" in codes and set(codes) & set("Yy")
    if not by_day_of_year and not ("d" in codes and set(codes) & set("mbB")):
        raise Unreadable(f'FORMAT must have a month and a day, such as %m and %d, not "{form}"')


def parse_as(text: str, form: str) -> Written:
    """Reads a text by the user's format, which is strptime's."""
    has_year = re.search("%[Yy]", form.replace("%%", ""))
    try:
        # A missing year comes from YEAR later.  Until then, a leap year lets 29 February in.
        time = datetime.strptime(*((text, form) if has_year else (f"{text} 2000", f"{form} %Y")))
    except ValueError:
        advice = f"change FORMAT, {OR_SKIP}"
        raise BadTime(text, f"does not match FORMAT='{form}'", advice) from None
    numbers = (str(time.day), str(time.month), f"{time.year:04}" if has_year else "")
    clock = time - time.replace(hour=0, minute=0, second=0, microsecond=0)
    return Written(numbers, "DMY", clock, time.strftime("%z"))
