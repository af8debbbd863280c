"""Takes the key and the time out of each row of a file."""

from __future__ import annotations

import csv
import itertools
import re
from collections.abc import Iterable, Iterator

from .columns import Layout, find_layout, records, trimmed
from .common import OR_SKIP, Options, Unreadable
from .files import lines_of

LINES_BEFORE_ROWS = 50
RULE_OR_COUNT = re.compile(r"[-+]{3,}|```|\(\d+ rows?( affected)?\)")


def is_filler(fields: list[str], layout: Layout) -> bool:
    """A blank row, the header again, or a line that psql or Markdown puts around a table."""
    fields = trimmed(fields)
    text = "".join(fields)
    alone = len(fields) == 1 and RULE_OR_COUNT.fullmatch(text)
    return bool(not text or alone or fields == layout.header)


class Rows:
    """`skipped` counts the rows that ERRORS=skip left out, and `fault` is that of the first."""

    def __init__(self, options: Options) -> None:
        self.options = options
        self.skipped = 0
        self.fault = ""
        self.notes: list[str] = []

    def read(self, path: str) -> Iterator[tuple[int, str, list[str]]]:
        """The line number, the key and the parts of the time of each row."""
        csv.field_size_limit(1 << 26)
        lines = lines_of(path)
        top = list(itertools.islice(lines, LINES_BEFORE_ROWS))
        layout = find_layout(top, self.options)
        if layout.by_number and layout.lines_above:
            self.notes.append(f"Took the rows to begin on line {layout.lines_above + 1}.")
        yield from self.under(layout, itertools.chain(top[layout.lines_above :], lines))

    def under(self, layout: Layout, body: Iterable[str]) -> Iterator[tuple[int, str, list[str]]]:
        needed, width = layout.width_needed(), len(layout.header)
        first = layout.times[0]
        titles = ("", *layout.header[first : first + 1])
        for line, fields in records(body, layout.delimiter, layout.lines_above + 1, strict=True):
            # Logs end in free text, so only a header says how wide a row may be.
            fits = len(fields) >= needed and (
                layout.by_number or not "".join(fields[width:]).strip()
            )
            key = fields[layout.key].strip() if fits else ""
            time = [fields[column].strip() for column in layout.times] if fits else [""]
            if time[0].lstrip("\ufeff") in titles and is_filler(fields, layout):
                continue
            if not fits and layout.by_number:
                self.reject(line, f"it has no column {needed}, only {len(fields)}")
            elif not fits:
                self.reject(line, f"the header has {width} fields, but this row {len(fields)}")
            elif "\0" in key or "\0" in "".join(time):
                self.reject(line, "it holds a zero byte, which is not text")
            else:
                yield line, key, time

    def reject(self, line: int, cause: str) -> None:
        if self.options.errors != "skip":
            raise Unreadable(f"line {line}: {cause}; correct it, {OR_SKIP}")
        self.skipped += 1
        self.fault = self.fault or f"line {line}: {cause}"
