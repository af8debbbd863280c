/*
 * A tracker's resolution and retention, as ticks.  Nothing here reads a session's settings.
 */
#ifndef DCSW_TRACK_TIMING_H
#define DCSW_TRACK_TIMING_H

#include "pg/track/model/tracker.h"

typedef struct Timing
{
	TimestampTz now;
	int64 resolution; /* 0 for none */
	int64 retention;  /* as long as it is now; 0 for none */
} Timing;

/* As of the start of this transaction.  Raises an error for an unusable interval. */
extern Timing timing_of(const Tracker *tracker);

/* 0 if the measure's times are not rounded. */
extern int64 timing_resolution(const Timing *timing, const Measure *measure);

/* Has a measure's sketch rounded, and trimmed of what has expired, when it is encoded. */
extern void timing_apply(const Timing *timing, const Measure *measure, Sketch *sketch);

/* Whether timing_apply() would leave a stored sketch without events. */
extern bool timing_expires(const Timing *timing, const View *view);

/* Whether enough time has passed since a sketch was stored for it to be worth a rewrite. */
extern bool timing_outdates(const Timing *timing, const Measure *measure, const View *view);

#endif
