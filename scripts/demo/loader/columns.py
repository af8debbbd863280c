"""Finds the columns that KEY and TS mean, by the names in a header or by their numbers."""

from __future__ import annotations

import csv
import itertools
import re
import unicodedata
from collections.abc import Iterable, Iterator
from typing import NamedTuple

from . import numeric, written
from .common import BadTime, Options, Unreadable, listed

DELIMITERS = ",;\t|"
# Only a file without a header may be separated by spaces.  There, [...] and "..." are one field.
SPACE = " "
LOG_FIELD = re.compile(r'''\[([^\]]*)\](?!\S)|"((?:[^"\\]|\\.)*)"(?!\S)|(\S+)''')


class Layout(NamedTuple):
    """The rows begin after `lines_above` lines.  Columns count from 0."""

    lines_above: int
    delimiter: str
    header: list[str]
    key: int
    times: list[int]
    by_number: bool = False

    def width_needed(self) -> int:
        return max(self.key, *self.times) + 1


def records(
    lines: Iterable[str], delimiter: str, first_line: int = 1, strict: bool = False
) -> Iterator[tuple[int, list[str]]]:
    """The number of the line on which each row begins, and its fields."""
    lines = (line.rstrip(" \x1a\n") + "\n" for line in lines)
    if delimiter == SPACE:
        yield from enumerate(([*map("".join, LOG_FIELD.findall(s))] for s in lines), first_line)
        return
    reader = csv.reader(lines, delimiter=delimiter, skipinitialspace=True, strict=strict)
    line = first_line
    try:
        for fields in reader:
            yield line, fields
            line = first_line + reader.line_num
    except csv.Error as error:
        cause = f"a quoted field is not closed properly ({error})"
        advice = 'close it, and write "" for a quote inside it'
        raise Unreadable(f"line {line}: {cause}; {advice}") from None


def trimmed(fields: list[str]) -> list[str]:
    return [field.strip().strip("\ufeff") for field in fields]


def split(line: str, delimiter: str) -> list[str]:
    return trimmed(next(records([line], delimiter))[1])


def folded(name: str) -> str:
    return " ".join(unicodedata.normalize("NFKC", name).casefold().split())


def digits_in(text: str) -> int:
    return sum(map(str.isdigit, text))


def is_number(wanted: str) -> bool:
    return bool(re.fullmatch(r"[1-9][0-9]{0,5}", wanted))


def columns_meant(wanted: str, names: list[str]) -> list[int]:
    """The columns with that name or, if there are none, the one with that number."""
    in_code_page = wanted.encode("cp1252", "replace").decode("utf-8", "backslashreplace")
    same = [i for i, name in enumerate(names) if name in (wanted, in_code_page)]
    alike = [i for i, name in enumerate(names) if folded(name) == folded(wanted)]
    return same or alike or [i for i in range(len(names)) if str(i + 1) == wanted]


def wanted_in(names: list[str], options: Options) -> list[str]:
    """The key's column and then the time's.  A comma in TS may be part of one column's name."""
    is_one = columns_meant(options.ts, names) or not listed(options.ts)
    return [options.key, *([options.ts] if is_one else listed(options.ts))]


def may_be_time(text: str, options: Options) -> bool:
    try:
        if options.format:
            return bool(written.parse_as(text, options.format))
        return numeric.parse(text) is not None or bool(written.parse(text))
    except BadTime:
        return not options.format


def by_header(lines: list[str], options: Options) -> Layout | None:
    """Takes the first line that has all the columns.  Titles and comments may stand above it."""
    for (number, line), delimiter in itertools.product(enumerate(lines, 1), DELIMITERS):
        names = split(line, delimiter)
        wanted = wanted_in(names, options)
        found = [columns_meant(name, names) for name in wanted]
        if not all(found):
            continue
        for name, columns in zip(wanted, found):
            if len(columns) > 1:
                numbers = " or ".join(str(column + 1) for column in columns)
                cause = f'two columns are named "{name}"; give a number instead, {numbers}'
                raise Unreadable(f"line {number}: {cause}")
        return Layout(number, delimiter, names, found[0][0], [each[0] for each in found[1:]])
    return None


def by_numbers(lines: list[str], options: Options) -> Layout | None:
    """Takes the delimiter that finds the most times.  The rows begin at the first of those."""
    key, *times = (int(number) - 1 for number in [options.key, *listed(options.ts)])
    best, best_score = None, (0, 0)
    for delimiter in DELIMITERS + SPACE:
        rows = {line: trimmed(fields) for line, fields in records(lines, delimiter)}
        texts = {
            line: " ".join(row[column] for column in times)
            for line, row in rows.items()
            if len(row) > max(key, *times)
        }
        with_times = [line for line, text in texts.items() if may_be_time(text, options)]
        score = (len(with_times), len(texts))
        if score > best_score:
            # A time in an unknown form is to get its error, not to pass for a header.
            with_digits = [line for line, text in texts.items() if digits_in(text) >= 4]
            first = min(with_times + with_digits or texts)
            header = rows.get(first - 1, [])
            best, best_score = Layout(first - 1, delimiter, header, key, times, True), score
    return best


def has_numbers_for_names(line: str, wanted: list[str]) -> bool:
    """Whether a line is a header such as 0,1,2, which pandas writes, and has those names."""
    return any(
        set(wanted) <= set(names) and all(digits_in(name) < 5 for name in names)
        for names in (split(line, delimiter) for delimiter in DELIMITERS)
    )


def why_not_found(lines: list[str], options: Options) -> str:
    """Says what the file has instead, going by its first line with several fields."""
    rows = [split(line, delimiter) for line in lines for delimiter in DELIMITERS]
    fields = next((row for row in rows if len(row) > 1), split("".join(lines[:1]), SPACE))
    logged = split(next((line for line in lines if line.strip()), ""), SPACE)
    if not logged:
        return "it is empty"

    choice = "choose columns with KEY=column TS=column"
    if options.key and options.ts:
        missing = [name for name in wanted_in(fields, options) if not columns_meant(name, fields)]
        choice = f'it has no column "{(missing or [options.ts])[0]}"'
    for row in (fields, logged):
        if any(len(field) > 5 and may_be_time(field, options) for field in row):
            numbered = ", ".join(f'{i} "{field[:30]}"' for i, field in enumerate(row[:20], 1))
            return f"{choice}; it seems to have no header, so give their numbers: {numbered}"
    return f"{choice}; its columns are: {', '.join(fields)[:500]}"


def find_layout(lines: list[str], options: Options) -> Layout:
    """`lines` are the first of the file."""
    wanted = [options.key, *listed(options.ts)]
    layout = None
    if lines and options.key and len(wanted) > 1:
        if all(map(is_number, wanted)) and not has_numbers_for_names(lines[0], wanted):
            layout = by_numbers(lines, options)
        else:
            layout = by_header(lines, options)
    if not layout:
        raise Unreadable(why_not_found(lines, options))
    return layout
