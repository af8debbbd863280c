/*
 * A tracker's resolution and retention, as ticks.  Nothing here reads a session's settings.
 */
#ifndef DCSW_TRACK_TIMING_H
#define DCSW_TRACK_TIMING_H

#include "pg/track/tracker.h"

typedef struct Timing
{
	Clock clock;
	int64 bin_width; /* 0 for none */
	Tick horizon;    /* stored events before this one can go; TICK_MIN for none */
} Timing;

/* As of the start of this transaction.  Raises an error for an unusable interval. */
extern Timing timing_of(const Tracker *tracker);

/* The start of the bin that holds `tick`.  The infinities stay as they are. */
extern Tick timing_bin(const Timing *timing, Tick tick);

#endif
