"""Finds the times that lie far from all the others: placeholders, typos and unset clocks."""

from __future__ import annotations

from collections.abc import Mapping
from typing import NamedTuple

from .common import DAY, FIRST, LAST, YEAR

# A gap must also be longer than the span of the times that are kept.
GAP_BEFORE_A_FEW = 300 * DAY
GAP_BEFORE_MANY = 20 * YEAR


class Run(NamedTuple):
    """Times with no long gap between them."""

    first: int
    last: int
    times: int
    rows: int


def joined(runs: list[Run]) -> Run:
    times, rows = sum(run.times for run in runs), sum(run.rows for run in runs)
    return Run(runs[0].first, runs[-1].last, times, rows)


def runs_of(rows_at: Mapping[int, int]) -> list[Run]:
    times = sorted(time for time in rows_at if FIRST < time < LAST)
    cuts = [i for i in range(1, len(times)) if times[i] - times[i - 1] > GAP_BEFORE_A_FEW]
    parts = (times[start:end] for start, end in zip([0, *cuts], [*cuts, len(times)]))
    return [Run(p[0], p[-1], len(p), sum(rows_at[time] for time in p)) for p in parts if p]


def belongs(kept: Run, side: list[Run]) -> bool:
    """Whether the nearest of the runs on one side is a part of the data."""
    if not side:
        return False
    beyond = joined(side)
    gap = max(beyond.first - kept.last, kept.first - beyond.last)
    few = beyond.rows * 100 <= kept.rows
    remote = gap > GAP_BEFORE_MANY and beyond.times < kept.times
    return gap <= kept.last - kept.first or not (few or remote)


def usual_range(rows_at: Mapping[int, int]) -> tuple[int, int] | None:
    """The first and last times that are not strays, given the number of rows at each time."""
    runs = runs_of(rows_at)
    if not runs:
        return None
    start = max(range(len(runs)), key=lambda i: (runs[i].times, runs[i].rows))
    end = start + 1
    while True:
        kept = joined(runs[start:end])
        if belongs(kept, runs[:start]):
            start -= 1
        elif belongs(kept, runs[end:]):
            end += 1
        else:
            return kept.first, kept.last
