"""Reads a file's events, and says what it read and what it left out."""

from __future__ import annotations

from array import array
from collections import Counter
from collections.abc import Iterator
from typing import IO

from . import nulls, strays
from .common import FIRST, INFINITY, LAST, MICROSECOND, WALL_EPOCH
from .common import BadTime, Options, Unreadable, counted, listed, moment_of
from .rows import Rows
from .server import copy_field
from .times import Fallback, Times

# Stands for a time that ERRORS=skip left out, and lies beyond any range that is kept.
UNREAD = 2 * INFINITY


class Events:
    """Keys wait in the file `keys`, one to a line.  Each distinct time is kept and read once."""

    def __init__(self, options: Options, keys: IO[str], fallback: Fallback | None = None) -> None:
        self.options = options
        self.keys = keys
        self.rows = Rows(options)
        self.times = Times(options, fallback)
        self.faults: dict[str, BadTime] = {}
        self.texts: dict[str, int] = {}
        self.first_lines = array("q")
        self.row_texts = array("I")
        self.skipped = self.unread = 0
        self.odd_keys: Counter[str] = Counter()
        self.null_keys = nulls.NULL_KEYS.union(listed(options.nulls))
        self.rows_at: Counter[int] = Counter()
        self.first = self.last = 0

    def read(self, path: str) -> None:
        self.collect(path)
        if not self.row_texts:
            cause = f'no row has both "{self.options.key}" and "{self.options.ts}"'
            raise Unreadable(self.rows.fault or f"{cause}; choose other columns with KEY and TS")
        try:
            self.read_times()
        except BadTime as error:
            raise Unreadable(f"line {self.line_of(error.text)}: {error}") from None

        values = [self.times.values.setdefault(text, UNREAD) for text in self.texts]
        self.rows_at.update(map(values.__getitem__, self.row_texts))
        self.unread = self.rows_at.pop(UNREAD, 0)
        whole = min(self.rows_at), max(self.rows_at)
        usual = whole if self.times.are_integers else strays.usual_range(self.rows_at)
        if not usual:
            cause = f'all its times are placeholders, such as "{next(iter(self.texts))}"'
            raise Unreadable(f"{cause}; choose another column with TS")
        self.first, self.last = whole if self.options.strays == "keep" else usual

    def read_times(self) -> None:
        self.times.read(self.texts, len(self.row_texts))
        while self.times.faults:
            self.faults.update(self.times.faults)
            sound = [text for text in self.texts if text not in self.faults]
            if not sound:
                raise self.faults[next(iter(self.texts))]
            indexes = {self.texts[text] for text in sound}
            self.times = Times(self.options, self.times.fallback)
            self.times.read(sound, sum(index in indexes for index in self.row_texts))

    def collect(self, path: str) -> None:
        null_times = set(listed(self.options.nulls))
        odd_keys = (self.null_keys | nulls.DOUBTFUL_KEYS) - {""}
        for line, key, parts in self.rows.read(path):
            time = " ".join(parts)
            index = self.texts.get(time)
            if index is None and any(p in null_times or nulls.is_null_time(p) for p in parts):
                self.skipped += 1
                continue
            if key in odd_keys:
                self.odd_keys[key] += 1
            if key in self.null_keys:
                self.skipped += 1
                continue
            if index is None:
                index = self.texts[time] = len(self.texts)
                self.first_lines.append(line)
            self.row_texts.append(index)
            self.keys.write(copy_field(key) + "\n")

    def line_of(self, text: str) -> int:
        return self.first_lines[self.texts[text]]

    def shown(self, value: int, for_people: bool = False) -> str:
        if self.times.are_integers:
            return f"{value:,}" if for_people else str(value)
        if not FIRST < value < LAST:
            return "infinity" if value > 0 else "-infinity"
        if for_people:
            return moment_of(value, self.times.zones.home).isoformat(" ")[:19]
        return (WALL_EPOCH + value * MICROSECOND).isoformat(" ") + "Z"

    def copy_lines(self) -> Iterator[str]:
        """The rows to load, as COPY reads them."""
        values = (self.times.values[text] for text in self.texts)
        ends = [f"\t{self.shown(v)}\n" if self.first <= v <= self.last else "" for v in values]
        self.keys.seek(0)
        for key, index in zip(self.keys, self.row_texts):
            if ends[index]:
                yield key[:-1] + ends[index]

    def summary(self) -> list[str]:
        """Paragraphs for the user."""
        times = self.times
        kept = sum(rows for time, rows in self.rows_at.items() if self.first <= time <= self.last)
        clock = " with integer times" if times.are_integers else ""
        skipped = f", and skipped {self.skipped:,} without a key or a time" if self.skipped else ""
        span = f"{self.shown(self.first, True)} to {self.shown(self.last, True)}"
        zone = "" if times.are_integers else f" ({times.zones.home})"
        reading = f"Read them as {' and as '.join(times.readings)}{self.example()}."
        return [
            f"Read {counted(kept, 'row')}{clock}{skipped}.",
            f"The times run from {span}{zone}.",
            " ".join([reading, *times.hints]),
            *times.zones.notes(),
            *self.rows.notes,
            *self.error_notes(),
            *self.stray_notes(len(self.row_texts) - kept - self.unread),
            *self.key_notes(),
        ]

    def example(self) -> str:
        """Shows how a time was read, unless that is plain from its text."""
        values = self.times.values
        text = next(text for text in self.texts if self.first <= values[text] <= self.last)
        shown = self.shown(values[text], for_people=True)
        plain = self.times.are_integers or shown.startswith(text[:19].replace("T", " "))
        return "" if plain else f': "{text}" is {shown}'

    def error_notes(self) -> Iterator[str]:
        if self.rows.skipped:
            rows = counted(self.rows.skipped, "row")
            yield f"Left out {rows} whose fields could not be read, as on {self.rows.fault}."
        if self.unread:
            text = min(self.faults, key=self.line_of)
            yield (
                f"Left out {counted(self.unread, 'row')} whose time could not be read, as on line"
                f" {self.line_of(text)}: {self.faults[text].fault}."
            )

    def stray_notes(self, rows: int) -> Iterator[str]:
        if rows:
            values = self.times.values
            sound = (text for text in self.texts if text not in self.faults)
            text = next(text for text in sound if not self.first <= values[text] <= self.last)
            yield (
                f"Left out {counted(rows, 'row')} with a time far from the rest, such as"
                f' "{text}" on line {self.line_of(text)}. STRAYS=keep counts such rows.'
            )

    def key_notes(self) -> Iterator[str]:
        rows = {key: f'"{key}" ({counted(n, "row")})' for key, n in self.odd_keys.items()}
        missing = [key for key in rows if key in self.null_keys]
        doubtful = [key for key in rows if key not in self.null_keys]
        if missing:
            yield f"Took {', '.join(rows[key] for key in missing)} to mean no key."
        if doubtful:
            option = ",".join([*listed(self.options.nulls), *doubtful])
            yield (
                f"Counted {', '.join(rows[key] for key in doubtful)} among the keys."
                f" NULLS='{option}' skips such rows."
            )
