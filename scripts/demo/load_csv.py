"""Loads two columns of a CSV file into the table events (key, ts), through psql.

The file may be gzipped, in UTF-8, UTF-16 or a code page, and separated by commas, semicolons,
tabs or bars.  Whatever cannot be read, or could be read in two ways, is an error that names
the line.
"""

from __future__ import annotations

import argparse
import codecs
import csv
import gzip
import io
import itertools
import os
import re
import subprocess
import sys
import tempfile
import zlib
from array import array
from collections.abc import Iterator
from datetime import datetime, timezone
from typing import IO, NamedTuple, cast

DELIMITERS = ",;\t|"
LINES_BEFORE_HEADER = 50
NULLS = {"", "NULL", "null", "\\N", "NA", "N/A", "#N/A", "NaN"}

BYTE_ORDER_MARKS = [
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
]
OTHER_FORMATS = {
    b"PK\x03\x04": "a zip archive or a spreadsheet",
    b"\xd0\xcf\x11\xe0": "a spreadsheet",
    b"\x28\xb5\x2f\xfd": "compressed with zstd",
    b"\xfd7zXZ": "compressed with xz",
    b"BZh9": "compressed with bzip2",
    b"PAR1": "a Parquet file",
}

INTEGER = re.compile(r"[-+]?\d+")
EPOCH_SECONDS = re.compile(r"\d{9,10}(\.\d+)?")
DECIMAL = re.compile(r"[-+]?\d*[.,]\d+([eE][-+]?\d+)?")
YEAR_LAST = re.compile(r"(\d\d?)[./-](\d\d?)[./-]\d\d")


class Unreadable(Exception):
    """The file cannot be read; the message tells the user why."""


class Header(NamedTuple):
    line: int
    delimiter: str
    names: list[str]
    key: int
    ts: int


def encoding_of(start: bytes) -> str:
    for signature, what in OTHER_FORMATS.items():
        if start.startswith(signature):
            raise Unreadable(f"it is {what}; save it as .csv or .csv.gz")
    for mark, encoding in BYTE_ORDER_MARKS:
        if start.startswith(mark):
            return encoding
    if start[1:4:2] == b"\0\0" and start[0]:
        return "utf-16-le"
    if start[0:4:2] == b"\0\0" and start[1]:
        return "utf-16-be"
    if b"\0" in start:
        raise Unreadable("it holds binary data, not text")
    return "utf-8-sig"


def open_text(path: str) -> IO[str]:
    """Bytes of an unknown code page become escapes, which keeps their keys distinct."""
    stream = open(path, "rb")
    if stream.peek(2).startswith(b"\x1f\x8b"):
        stream = cast(io.BufferedReader, gzip.GzipFile(fileobj=stream))
    encoding = encoding_of(stream.peek(512)[:512])
    return io.TextIOWrapper(stream, encoding, errors="backslashreplace")


def split(line: str, delimiter: str) -> list[str]:
    fields: list[str] = next(csv.reader([line], delimiter=delimiter, skipinitialspace=True), [])
    return [field.strip().strip("\ufeff") for field in fields]


def columns_named(wanted: str, names: list[str]) -> list[int]:
    same = [i for i, name in enumerate(names) if name == wanted]
    return same or [i for i, name in enumerate(names) if name.casefold() == wanted.casefold()]


def find_header(lines: list[str], key: str, ts: str) -> Header:
    """The first line that names both columns.  Titles and comments may stand above it."""
    widest: list[str] = []
    for (number, line), delimiter in itertools.product(enumerate(lines, 1), DELIMITERS):
        names = split(line, delimiter)
        keys, times = columns_named(key, names), columns_named(ts, names)
        if key and ts and keys and times:
            if len(keys) > 1 or len(times) > 1:
                twice = key if len(keys) > 1 else ts
                raise Unreadable(f'line {number}: two columns are named "{twice}"')
            return Header(number, delimiter, names, keys[0], times[0])
        if len(widest) < 2 and len(names) > len(widest):
            widest = names

    if not any(widest):
        raise Unreadable("it is empty")
    columns = "its columns are: " + ", ".join(widest)[:500]
    if not key or not ts:
        raise Unreadable(f"choose two columns with KEY=column TS=column; {columns}")
    missing = ts if columns_named(key, widest) else key
    raise Unreadable(f'it has no column "{missing}"; {columns}')


def read_rows(path: str, key: str, ts: str) -> Iterator[tuple[int, str, str]]:
    """The line number, key and time of each row that is not blank."""
    with open_text(path) as text:
        top = list(itertools.islice(text, LINES_BEFORE_HEADER))
        header = find_header(top, key, ts)
        body = itertools.chain(top[header.line :], text)
        lines = (line.rstrip(" \x1a\n") + "\n" for line in body)
        reader = csv.reader(lines, delimiter=header.delimiter, skipinitialspace=True, strict=True)
        width, needed = len(header.names), max(header.key, header.ts) + 1
        line = header.line + 1
        try:
            for raw_fields in reader:
                fields = [field.strip() for field in raw_fields]
                if any(fields) and fields != header.names:
                    if len(fields) < needed or any(fields[width:]):
                        raise Unreadable(
                            f"line {line}: the header has {width} fields,"
                            f" but this row {len(fields)}"
                        )
                    yield line, fields[header.key], fields[header.ts]
                line = header.line + reader.line_num + 1
        except csv.Error as error:
            raise Unreadable(f"line {line}: a quoted field is not closed properly ({error})")


class Times:
    """Works out from all of a column's values how PostgreSQL must read them."""

    def __init__(self, date_order: str) -> None:
        self.date_order = date_order
        self.all_integers = True
        self.first_year_last = ""

    def note(self, line: int, time: str) -> None:
        if INTEGER.fullmatch(time):
            return
        self.all_integers = False
        if DECIMAL.fullmatch(time) and not EPOCH_SECONDS.fullmatch(time):
            raise Unreadable(f'line {line}: "{time}" is no date, integer or Unix time')
        date = None if self.date_order else YEAR_LAST.match(time)
        if date:
            self.first_year_last = self.first_year_last or f'line {line}: "{time}"'
            if int(date[1]) > 12:
                self.date_order = "DMY"
            elif int(date[2]) > 12:
                self.date_order = "MDY"

    def sql_type(self) -> str:
        return "bigint" if self.all_integers else "timestamptz"

    def date_style(self) -> str:
        if self.first_year_last and not self.date_order:
            raise Unreadable(
                f"{self.first_year_last} may have the day or the month first;"
                " add DATES=DMY or DATES=MDY"
            )
        return self.date_order or "MDY"

    def for_sql(self, time: str) -> str:
        if not self.all_integers and EPOCH_SECONDS.fullmatch(time):
            return datetime.fromtimestamp(float(time), timezone.utc).isoformat()
        return time


def copy_to_server(rows: IO[str], times: Times, lines: array[int]) -> None:
    """`lines` holds each row's line in the user's file."""
    commands = [
        f"SET DateStyle = 'ISO, {times.date_style()}'",
        f'CREATE UNLOGGED TABLE events (key text COLLATE "C", ts {times.sql_type()})',
        "COPY events FROM STDIN",
    ]
    with tempfile.TemporaryFile("w+", encoding="utf-8") as data:
        for row in rows:
            key, time = row[:-1].split("\t")
            data.write(f"{key}\t{times.for_sql(time)}\n")
        data.seek(0)
        psql = ["psql", "-Xq", "--set=ON_ERROR_STOP=1", *(f"--command={c}" for c in commands)]
        result = subprocess.run(psql, stdin=data, capture_output=True, encoding="utf-8")
    if result.returncode != 0:
        cause = result.stderr.partition("\n")[0].split(":  ", 1)[-1]
        row_number = re.search(r"COPY events, \w+ (\d+)", result.stderr)
        raise Unreadable(f"line {lines[int(row_number[1]) - 1]}: {cause}" if row_number else cause)


def copy_field(value: str) -> str:
    return value.replace("\\", "\\\\").replace("\t", "\\t").replace("\n", "\\n")


def load(path: str, key_column: str, ts_column: str, date_order: str) -> str:
    """Fills the table, and returns a sentence on what was read."""
    times, lines, skipped = Times(date_order), array("q"), 0
    with tempfile.TemporaryFile("w+", encoding="utf-8") as rows:
        for line, key, time in read_rows(path, key_column, ts_column):
            if not key or time in NULLS:
                skipped += 1
                continue
            times.note(line, time)
            lines.append(line)
            rows.write(f"{copy_field(key)}\t{copy_field(time)}\n")
        if not lines:
            raise Unreadable(f'no row has both "{key_column}" and "{ts_column}"')
        rows.seek(0)
        copy_to_server(rows, times, lines)
    note = f", and skipped {skipped:,} without a key or a time" if skipped else ""
    clock = " with integer times" if times.all_integers else ""
    return f"Read {len(lines):,} rows{clock}{note}."


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("file")
    parser.add_argument("--key", default="")
    parser.add_argument("--ts", default="")
    parser.add_argument("--dates", default="", type=str.upper)
    arguments = parser.parse_args()
    if arguments.dates not in ("", "DMY", "MDY"):
        sys.exit(f'demo: DATES must be DMY or MDY, not "{arguments.dates}"')

    csv.field_size_limit(1 << 26)
    try:
        path = os.path.expanduser(arguments.file)
        print(load(path, arguments.key.strip(), arguments.ts.strip(), arguments.dates))
        return
    except (EOFError, zlib.error, gzip.BadGzipFile) as error:
        cause = f"its gzip data is damaged or cut short ({error})"
    except OSError as error:
        cause = error.strerror or str(error)
    except (Unreadable, csv.Error) as error:
        cause = str(error)
    sys.exit(f"demo: cannot read {arguments.file}: {cause}")


if __name__ == "__main__":
    main()
