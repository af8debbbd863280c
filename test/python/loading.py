"""Runs the demo's loader on a file, without a server."""

from __future__ import annotations

import csv
import io
import tempfile
import unittest
from collections.abc import Iterable
from typing import NamedTuple

from loader.common import Options, Unreadable
from loader.events import Events


class Loaded(NamedTuple):
    keys: list[str]
    times: list[str]
    summary: str


def load(data: bytes, **options: str) -> Loaded:
    """The times are integers, or in UTC."""
    with tempfile.NamedTemporaryFile() as file, tempfile.TemporaryFile("w+", -1, "utf-8") as keys:
        file.write(data)
        file.flush()
        events = Events(Options(**{"key": "who", "ts": "when", **options}), keys)
        events.read(file.name)
        rows = [line[:-1].removesuffix("Z").split("\t") for line in events.copy_lines()]
    return Loaded([key for key, _ in rows], [time for _, time in rows], " ".join(events.summary()))


def file_of(times: Iterable[object], column: str = "when") -> bytes:
    text = io.StringIO()
    csv.writer(text).writerows([("who", column), *(("ann", time) for time in times)])
    return text.getvalue().encode()


class LoaderTest(unittest.TestCase):
    def reads(
        self, texts: Iterable[object], times: list[str], says: str = "", /, **options: str
    ) -> None:
        with self.subTest(texts=texts, **options):
            loaded = load(file_of(texts, options.get("ts", "when")), **options)
            self.assertEqual(loaded.times, times)
            self.assertIn(says, loaded.summary)

    def refuses(self, data: bytes | list[str], *says: str, **options: str) -> None:
        with self.subTest(data=data, **options):
            with self.assertRaises(Unreadable) as caught:
                load(data if isinstance(data, bytes) else file_of(data), **options)
            for words in says:
                self.assertIn(words, str(caught.exception))
