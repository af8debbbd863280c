/*
 * A tracker's resolution and retention, as ticks.  Nothing here reads a session's settings.
 */
#ifndef DCSW_TRACK_TIMING_H
#define DCSW_TRACK_TIMING_H

#include "pg/track/model/tracker.h"

/* 2001-01-01 00:00, a Monday.  Stored times were binned from here, so it can never change. */
#define BIN_ORIGIN (366 * USECS_PER_DAY)

typedef struct Timing
{
	Clock clock;
	int64 bin_width; /* 0 for none */
	Tick horizon;    /* stored events before this one can go; TICK_MIN for none */
} Timing;

/* As of the start of this transaction.  Raises an error for an unusable interval. */
extern Timing timing_of(const Tracker *tracker);

/* The start of the bin that holds `tick`.  The infinities stay as they are. */
static inline Tick
timing_bin(const Timing *timing, Tick tick)
{
	if (timing->bin_width == 0 || !IS_VALID_TIMESTAMP(tick))
		return tick;

	const int64 past = (tick - BIN_ORIGIN) % timing->bin_width;

	return tick - (past < 0 ? past + timing->bin_width : past);
}

#endif
