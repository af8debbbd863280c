/*
 * Bins of time that widen with age.  docs/internals/format-rounding.md specifies them.
 *
 * Their widths are steps of a ladder in which each divides the next, so bins nest.  Rounding
 * therefore keeps ticks in order, and rounding twice is rounding once, as of the later time.
 */
#ifndef DCSW_BINS_H
#define DCSW_BINS_H

#include "sketch/base/entry.h"

#define TICKS_PER_MINUTE INT64_C(60000000)
#define TICKS_PER_HOUR (60 * TICKS_PER_MINUTE)
#define TICKS_PER_DAY (24 * TICKS_PER_HOUR)

/* 1,000 years. */
#define MAX_RESOLUTION (365250 * TICKS_PER_DAY)

/* A bin is at least this many times as old as it is wide. */
#define AGE_PER_WIDTH 100

/* Every time zone's midnight is a multiple of ZONE_STEP.  No bin hides one for ZONE_AGE. */
#define ZONE_STEP (15 * TICKS_PER_MINUTE)
#define ZONE_AGE (50 * TICKS_PER_HOUR)

/* 2100-01-01.  Later times will not grow old, so they go into whole bins at once. */
#define FAR_FUTURE (36525 * TICKS_PER_DAY)

/* The bins of one moment.  All zeroes stands for none. */
typedef struct Bins
{
	int64_t resolution; /* the widest, from 1 to MAX_RESOLUTION */
	Tick as_of;         /* from which ages are measured */
	uint64_t floor;     /* as by tick_to_ordinal(): earlier results are raised to this tick */
} Bins;

/* The start of the bin of this width that holds `tick`.  The infinities stay as they are. */
extern Tick bin_start(Tick tick, int64_t width);

extern bool is_ladder_step(int64_t width);

/* The width of the bin that holds `tick`: 1 where times are kept as they are. */
extern int64_t bins_width_at(Bins bins, Tick tick);

/* The start of the bin that holds `tick`. */
extern Tick bins_round(Bins bins, Tick tick);

extern void bins_round_entries(Bins bins, Entries *entries);

/* By how much `tick` precedes `as_of`, if at all. */
static inline uint64_t
age_at(Tick as_of, Tick tick)
{
	return tick < as_of ? (uint64_t) as_of - (uint64_t) tick : 0;
}

/* The tick `distance` before a finite one, or the first finite tick. */
static inline Tick
tick_before(Tick tick, uint64_t distance)
{
	const uint64_t ordinal = tick_to_ordinal(tick);

	return tick_from_ordinal(ordinal > distance ? ordinal - distance : 1);
}

#endif
