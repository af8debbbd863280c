"""Turns a time on the clock of some zone into an instant."""

from __future__ import annotations

import functools
import os
import re
import subprocess
import zoneinfo
from collections.abc import Collection
from datetime import datetime, timedelta, timezone, tzinfo
from pathlib import Path

from .common import BadTime, DoubtfulTime, Unreadable, instant_of, listed

OFFSET = re.compile(r"([-+])(\d\d?)(?::?(\d\d))?(?::(\d\d))?")
UNIVERSAL = {"Z", "UT", "UTC", "GMT", "COORDINATED UNIVERSAL TIME", "GREENWICH MEAN TIME"}
AMERICAN = {"EST", "EDT", "CDT", "MST", "MDT", "PST", "PDT", "ADT"}

# Abbreviations that have several meanings in common use.  Beside one of its companions, such
# an abbreviation has the meaning that PostgreSQL gives it.
AMBIGUOUS = {
    "IST": (("Asia/Kolkata", "Europe/Dublin", "Asia/Jerusalem"), {"IDT"}),
    "CST": (("America/Chicago", "Asia/Shanghai"), AMERICAN),
    "AST": (("America/Halifax", "Asia/Riyadh"), AMERICAN),
}


@functools.cache
def known_names() -> dict[str, str]:
    return {name.upper(): name for name in zoneinfo.available_timezones()}


def zone_named(name: str) -> tzinfo | None:
    if name.upper() in UNIVERSAL:
        return timezone.utc
    try:
        return zoneinfo.ZoneInfo(name)
    except (KeyError, ValueError, OSError):
        spelled = known_names().get(name.upper())
        return zoneinfo.ZoneInfo(spelled) if spelled else None


@functools.cache
def abbreviations() -> dict[str, str]:
    """PostgreSQL's own list.  Each stands for a number of seconds east, or for a zone's name."""
    pg_config = [os.environ.get("PG_CONFIG", "pg_config"), "--sharedir"]
    folder = subprocess.run(pg_config, capture_output=True, text=True).stdout.strip()
    text = Path(folder, "timezonesets", "Default").read_text("utf-8")
    return dict(re.findall(r"^(\w+)\s+(\S+)", text, re.MULTILINE))


def chosen_zones(option: str) -> list[tzinfo]:
    zones = []
    for name in listed(option):
        # PostgreSQL takes CET for an offset, without the summer time that it has in zoneinfo.
        is_abbreviation = name.upper() not in UNIVERSAL and name.upper() in abbreviations()
        zone = None if is_abbreviation else zone_named(name)
        if not zone:
            raise Unreadable(f'ZONE must be a name such as Europe/Paris or UTC, not "{name}"')
        zones.append(zone)
    return zones


class Zones:
    """Reads the zones of one column, and remembers what it took for granted."""

    def __init__(self, option: str) -> None:
        self.chosen = chosen_zones(option)
        self.home = self.chosen[0] if self.chosen else timezone.utc
        self.written: Collection[str] = ()
        self.meanings: dict[str, tzinfo] = {}
        self.assumed: dict[str, str] = {}
        self.saw_bare_time = False

    def instant(self, text: str, wall: datetime, name: str = "") -> int:
        """`name` is the zone as `text` gives it: an offset, a name in capitals, or nothing."""
        if not name:
            self.saw_bare_time = True
            return instant_of(wall.replace(tzinfo=self.home))
        if name not in self.meanings:
            self.meanings[name] = self.meaning(text, wall, name)
        return instant_of(wall.replace(tzinfo=self.meanings[name]))

    def meaning(self, text: str, wall: datetime, name: str) -> tzinfo:
        if offset := OFFSET.fullmatch(name):
            hours, minutes, seconds = (int(part or 0) for part in offset.groups()[1:])
            if hours > 15 or minutes > 59 or seconds > 59:
                raise BadTime(text, "has an offset that no zone has")
            size = timedelta(hours=hours, minutes=minutes, seconds=seconds)
            return timezone(size if offset[1] == "+" else -size)
        if name in UNIVERSAL:
            return timezone.utc
        zone = self.used_by_chosen(wall, name) or self.abbreviated(text, name)
        if not zone and (named := zone_named(name)):
            return named
        if not zone and not self.chosen:
            raise DoubtfulTime(text, "is in an unknown zone", "name it, as in ZONE=Asia/Dubai")
        self.assumed[name] = str(zone or self.home)
        return zone or self.home

    def used_by_chosen(self, wall: datetime, name: str) -> tzinfo | None:
        """What an abbreviation means in the zones that the user named, winter or summer."""
        for zone in self.chosen:
            for moment in (wall, datetime(wall.year, 1, 15), datetime(wall.year, 7, 15)):
                if zone.tzname(moment) == name:
                    return timezone(zone.utcoffset(moment) or timedelta())
            if name in AMBIGUOUS and str(zone) in AMBIGUOUS[name][0]:
                return zone
        return None

    def abbreviated(self, text: str, name: str) -> tzinfo | None:
        if name in AMBIGUOUS:
            choices, companions = AMBIGUOUS[name]
            # In a file of one zone, a wrong guess moves all times alike and changes no window.
            # But PostgreSQL's guess for IST, which is Israel, would nearly always be wrong.
            harmless = len(self.written) == 1 and name != "IST"
            if not harmless and companions.isdisjoint(self.written):
                first = "".join(f"{zone}," for zone in self.chosen)
                options = " or ".join(f"ZONE={first}{choice}" for choice in choices)
                cause = f"is in {name}, which names several zones"
                raise DoubtfulTime(text, cause, f"add {options}")
        meaning = abbreviations().get(name)
        if meaning and meaning.lstrip("-").isdigit():
            return timezone(timedelta(seconds=int(meaning)))
        return zone_named(meaning) if meaning else None

    def notes(self) -> list[str]:
        taken = [f"{name} as {zone}" for name, zone in self.assumed.items()]
        if self.saw_bare_time:
            taken.insert(0, f"times without a zone as {self.home}")
        hint = "" if self.chosen else " ZONE=Europe/Paris names another zone."
        return [f"Took {', '.join(taken)}.{hint}"] if taken else []
