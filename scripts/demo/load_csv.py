"""Loads the keys and times of a CSV file or a log into the table events (key, ts), through psql.

Whatever cannot be read, or could be read in two ways, is an error that names the line.
docs/demo.md describes the options.
"""

from __future__ import annotations

import argparse
import io
import os
import re
import sys
import tempfile
import textwrap

from loader import dateorder, numeric, server, written, zones
from loader.common import Options, Unreadable
from loader.events import Events


def checked(options: Options) -> Options:
    options = options._replace(
        dates=options.dates.upper(),
        times=options.times.lower(),
        strays=options.strays.lower(),
        errors=options.errors.lower(),
    )
    for name, value, choices in (
        ("DATES", options.dates, [*dateorder.ORDERS]),
        ("TIMES", options.times, ["integer", *numeric.UNITS]),
        ("STRAYS", options.strays, ["skip", "keep"]),
        ("ERRORS", options.errors, ["stop", "skip"]),
    ):
        if value and value not in choices:
            allowed = f"{', '.join(choices[:-1])} or {choices[-1]}"
            raise Unreadable(f'{name} must be {allowed}, not "{value}"')
    if not re.fullmatch(r"([12][0-9]{3})?", options.year):
        raise Unreadable(f'YEAR must be a year such as 2026, not "{options.year}"')
    if options.format:
        written.check_format(options.format)
    return options


def load(path: str, options: Options, dry_run: bool) -> None:
    with tempfile.TemporaryFile("w+", encoding="utf-8") as keys:
        events = Events(options, keys, None if dry_run else server.read_times)
        events.read(os.path.expanduser(path))
        if dry_run:
            sys.stdout.writelines(events.copy_lines())
        else:
            time_type = "bigint" if events.times.are_integers else "timestamptz"
            server.create_events(events.copy_lines(), time_type)
    for paragraph in events.summary():
        text = textwrap.fill(paragraph, 80, break_on_hyphens=False, break_long_words=False)
        print(text, file=sys.stderr if dry_run else sys.stdout)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("file", nargs="?", help="without it, only print the zone that ZONE names")
    parser.add_argument("--dry-run", action="store_true", help="print the rows; use no server")
    for name in Options._fields:
        parser.add_argument(f"--{name}", default="", type=str.strip)
    arguments = parser.parse_args()
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")
    try:
        options = checked(Options(*(getattr(arguments, name) for name in Options._fields)))
        home = zones.Zones(options.zone).home
    except Unreadable as error:
        sys.exit(f"demo: {error}")

    try:
        if arguments.file is None:
            print(home)
        else:
            load(arguments.file, options, arguments.dry_run)
    except OSError as error:
        sys.exit(f"demo: cannot read {arguments.file}: {error.strerror or error}")
    except Unreadable as error:
        sys.exit(f"demo: cannot read {arguments.file}: {error}")


if __name__ == "__main__":
    main()
