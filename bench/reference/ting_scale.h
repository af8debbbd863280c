/*
 * The structures D and E of Ting et al., sections 4 to 6, which serve the windows of at most Y
 * rows.  E is for streams whose rows are at most d_max late.  During its first period it is D,
 * so a d_max of W gives D.
 */
#ifndef DCSW_REFERENCE_TING_SCALE_H
#define DCSW_REFERENCE_TING_SCALE_H

#include "ting_counter.h"

#define MAX_LOG_W 32

/* An interesting-partition, from right to left, so that trimming works at the end. */
typedef struct Partition
{
	Counter counters[MAX_LOG_W + 1];
	size_t count;
} Partition;

typedef struct Scale
{
	double epsilon;
	int64_t y;
	unsigned log_d_max;
	int64_t start;   /* it covers the times from here on: p_max + 1 */
	int64_t period;  /* from 0 */
	Counter settled; /* the periods before the last two, consolidated */
	Partition previous;
	Partition current;
} Scale;

/* Times are from 0.  `log_d_max` is from 2 to MAX_LOG_W. */
extern void scale_init(Scale *scale, double epsilon, int64_t y, unsigned log_d_max);
extern void scale_release(Scale *scale);

/* `time` is at least `start`, and at most d_max before the latest so far. */
extern void scale_add(Scale *scale, int64_t item, int64_t time);

/* Trim(): covers only the times after `p_max`. */
extern void scale_trim(Scale *scale, int64_t p_max);

/* Within epsilon * Y of the truth for D, and twice that for E.  `since` is at least `start`. */
extern int64_t scale_estimate(const Scale *scale, int64_t item, int64_t since);

/* Adds every item that has a queue to `items`. */
extern void scale_items(const Scale *scale, Table *items);

extern size_t scale_bytes(const Scale *scale);

#endif
