"""Finds two columns in a CSV file.

The file may be gzipped, in UTF-8, UTF-16 or a code page, and separated by commas, semicolons,
tabs or bars.
"""

from __future__ import annotations

import codecs
import csv
import gzip
import io
import itertools
import re
import unicodedata
import zlib
from collections.abc import Iterable, Iterator
from typing import IO, NamedTuple, cast

from .common import Unreadable

DELIMITERS = ",;\t|"
LINES_BEFORE_HEADER = 50
RULE_OR_COUNT = re.compile(r"[-+]{3,}|```|\(\d+ rows?( affected)?\)")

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


def as_text(stream: io.BufferedReader) -> IO[str]:
    """Bytes of an unknown code page become escapes, which keeps their keys distinct."""
    if stream.peek(2).startswith(b"\x1f\x8b"):
        stream = cast(io.BufferedReader, gzip.GzipFile(fileobj=stream))
    encoding = encoding_of(stream.peek(512)[:512])
    return io.TextIOWrapper(stream, encoding, errors="backslashreplace")


def split(line: str, delimiter: str) -> list[str]:
    fields: list[str] = next(csv.reader([line], delimiter=delimiter, skipinitialspace=True), [])
    return [field.strip().strip("\ufeff") for field in fields]


def folded(name: str) -> str:
    return " ".join(unicodedata.normalize("NFKC", name).casefold().split())


def columns_named(wanted: str, names: list[str]) -> list[int]:
    in_code_page = wanted.encode("cp1252", "replace").decode("utf-8", "backslashreplace")
    same = [i for i, name in enumerate(names) if name in (wanted, in_code_page)]
    return same or [i for i, name in enumerate(names) if folded(name) == folded(wanted)]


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


def is_filler(fields: list[str], header: Header) -> bool:
    """A blank row, the header again, or a line that psql or Markdown puts around a table."""
    fields = [field.strip().strip("\ufeff") for field in fields]
    text = "".join(fields)
    alone = len(fields) == 1 and RULE_OR_COUNT.fullmatch(text)
    return bool(not text or alone or fields == header.names)


def rows_under(header: Header, body: Iterable[str]) -> Iterator[tuple[int, str, str]]:
    lines = (line.rstrip(" \x1a\n") + "\n" for line in body)
    reader = csv.reader(lines, delimiter=header.delimiter, skipinitialspace=True, strict=True)
    width, needed = len(header.names), max(header.key, header.ts) + 1
    title, next_line = header.names[header.ts], header.line + 1
    try:
        for fields in reader:
            line, next_line = next_line, header.line + reader.line_num + 1
            fits = len(fields) >= needed and not "".join(fields[width:]).strip()
            key, time = "", ""
            if fits:
                key, time = fields[header.key].strip(), fields[header.ts].strip()
            if time.lstrip("\ufeff") in ("", title) and is_filler(fields, header):
                continue
            if not fits:
                raise Unreadable(
                    f"line {line}: the header has {width} fields, but this row {len(fields)}"
                )
            if "\0" in key or "\0" in time:
                raise Unreadable(f"line {line}: it holds a zero byte, which is not text")
            yield line, key, time
    except csv.Error as error:
        cause = f"a quoted field is not closed properly ({error})"
        raise Unreadable(f"line {next_line}: {cause}") from None


def read_rows(path: str, key: str, ts: str) -> Iterator[tuple[int, str, str]]:
    """The line number, key and time of each row."""
    csv.field_size_limit(1 << 26)
    try:
        with open(path, "rb") as file, as_text(file) as text:
            top = list(itertools.islice(text, LINES_BEFORE_HEADER))
            header = find_header(top, key, ts)
            yield from rows_under(header, itertools.chain(top[header.line :], text))
    except (EOFError, zlib.error, gzip.BadGzipFile) as error:
        raise Unreadable(f"its gzip data is damaged or cut short ({error})") from None
    except csv.Error as error:
        raise Unreadable(str(error)) from None
