"""Reads the lines of a file, which may be gzipped, and in UTF-8, UTF-16 or a code page."""

from __future__ import annotations

import codecs
import gzip
import io
import zlib
from collections.abc import Iterator
from typing import IO, cast

from .common import Unreadable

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
    b'{"': "JSON",
}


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
        raise Unreadable("it holds binary data, not text; save it as .csv or .csv.gz")
    return "utf-8-sig"


def as_text(stream: io.BufferedReader) -> IO[str]:
    """Bytes of an unknown code page become escapes, which keeps their keys distinct."""
    if stream.peek(2).startswith(b"\x1f\x8b"):
        stream = cast(io.BufferedReader, gzip.GzipFile(fileobj=stream))
    encoding = encoding_of(stream.peek(512)[:512])
    return io.TextIOWrapper(stream, encoding, errors="backslashreplace")


def lines_of(path: str) -> Iterator[str]:
    try:
        with open(path, "rb") as file, as_text(file) as text:
            yield from text
    except (EOFError, zlib.error, gzip.BadGzipFile) as error:
        cause = f"its gzip data is damaged or cut short ({error})"
        raise Unreadable(f"{cause}; copy it again, or save what zcat can read of it") from None
