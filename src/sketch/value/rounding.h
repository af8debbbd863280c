/*
 * What a sketch knows about how its times were rounded.  docs/internals/format-rounding.md
 * specifies it.
 *
 * It says how far back a time may have been moved, never that it was.  So it stays true when
 * events are added, and a union only has to join two of them.
 */
#ifndef DCSW_ROUNDING_H
#define DCSW_ROUNDING_H

#include "sketch/base/bins.h"
#include "sketch/base/bytes.h"

/* All zeroes for a sketch that was never rounded. */
typedef struct Rounding
{
	int64_t resolution; /* the widest that was used */
	Tick as_of;         /* the latest that was used */
	Tick binned;        /* earlier times may be in whole bins at any age; TICK_MIN for none */

	/* These matter once there are resolutions whose bins do not nest. */
	int64_t common;  /* the least common multiple of all; 0 if above MAX_RESOLUTION */
	int64_t odd;     /* the least that is no step of the ladder; 0 for none */
	unsigned passes; /* the most times that one event was moved */
	int64_t last;    /* what the events with that many were last rounded to; 0 if it varies */
} Rounding;

static inline bool
is_rounded(const Rounding *rounding)
{
	return rounding->resolution != 0;
}

/* Whether the bins of all its resolutions are among those of the widest. */
extern bool rounding_nests(const Rounding *rounding);

/* Of times before `until` that were put into whole bins. */
extern Rounding rounding_of_whole_bins(int64_t resolution, Tick until);

/* Of the events of both.  Commutative, associative and idempotent. */
extern Rounding rounding_union(const Rounding *a, const Rounding *b);

/* Of the same events, once they are rounded to these bins. */
extern Rounding rounding_after(const Rounding *before, Bins bins);

/* No event from `since` on is stored at a tick before this one. */
extern Tick rounding_reach(const Rounding *rounding, Tick since);

/* For a sketch that is rounded. */
extern void rounding_write(Writer *out, const Rounding *rounding);
extern Rounding rounding_read(Reader *in);

#endif
