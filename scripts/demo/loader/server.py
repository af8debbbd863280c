"""What the loader asks of PostgreSQL, through psql."""

from __future__ import annotations

import subprocess
import tempfile
from collections.abc import Iterable, Sequence

from .common import Unreadable

READ_TIME = """
CREATE FUNCTION pg_temp.instant(written text) RETURNS numeric LANGUAGE plpgsql AS $$
BEGIN
    RETURN round(extract(epoch FROM written::timestamptz) * 1000000);
EXCEPTION WHEN data_exception THEN
    RETURN NULL;
END $$"""


def copy_field(value: str) -> str:
    return value.replace("\\", "\\\\").replace("\t", "\\t").replace("\n", "\\n")


def run(commands: Sequence[str], lines: Iterable[str], zone: str = "UTC") -> str:
    """Runs the commands, one of which copies `lines`, and returns what they print."""
    psql = ["psql", "-XqAt", "--set=ON_ERROR_STOP=1", f"--command=SET TimeZone = '{zone}'"]
    psql += (f"--command={command}" for command in commands)
    with tempfile.TemporaryFile("w+", encoding="utf-8") as data:
        data.writelines(lines)
        data.seek(0)
        result = subprocess.run(psql, stdin=data, capture_output=True, encoding="utf-8")
    if result.returncode != 0:
        raise Unreadable(result.stderr.partition("\n")[0].split(":  ", 1)[-1])
    return result.stdout


def read_times(texts: Sequence[str], order: str, zone: str) -> list[int | None]:
    """The instants of times in PostgreSQL's rarer forms, such as J2461101 or 2026-060."""
    commands = [
        f"SET DateStyle = 'ISO, {order}'",
        READ_TIME,
        "CREATE TEMPORARY TABLE times (position serial, written text)",
        "COPY times (written) FROM STDIN",
        "SELECT pg_temp.instant(written) FROM times ORDER BY position",
    ]
    answers = run(commands, (copy_field(text) + "\n" for text in texts), zone).splitlines()
    return [int(answer) if answer.lstrip("-").isdigit() else None for answer in answers]


def create_events(lines: Iterable[str], time_type: str) -> None:
    create = f'CREATE UNLOGGED TABLE events (key text COLLATE "C", ts {time_type})'
    run([create, "COPY events FROM STDIN"], lines)
