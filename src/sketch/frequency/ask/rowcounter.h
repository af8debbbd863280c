/*
 * One window of a stored frequency sketch, opened for the queries.
 */
#ifndef DCSW_FREQUENCY_ROWCOUNTER_H
#define DCSW_FREQUENCY_ROWCOUNTER_H

#include "sketch/frequency/store/payload.h"
#include "sketch/value/view.h"

/* A weight and bounds that always hold: low <= estimate <= high. */
typedef struct RowTally
{
	uint64_t estimate;
	uint64_t low;
	uint64_t high;
} RowTally;

typedef struct Reading
{
	uint64_t seed;
	Tail tail; /* only the rows in the window */
	Stored stored;
	Age edge;      /* the window's last age */
	size_t points; /* how many of the table's ticks are in the window */
	Spans digest;  /* the one that was last read */
} Reading;

/*
 * The window may be of a NULL or empty sketch, and starts no earlier than its horizon.
 * reading_close() frees the result.
 */
extern Reading *reading_open(Window window);
extern void reading_close(Reading *reading);

/* The weight that reading->digest has in the window. */
extern RowTally reading_tally(const Reading *reading);

/* The same for a part of the summary that is one digest. */
extern RowTally reading_tally_part(Reading *reading, Reader part);

/* The rows of the window. */
extern RowTally reading_rows(Reading *reading);

/* Only damaged bytes can reach the limit at which this stops. */
static inline uint64_t
weight_sum(uint64_t a, uint64_t b)
{
	return b > INT64_MAX - a ? INT64_MAX : a + b;
}

static inline RowTally
tally_plus(RowTally tally, uint64_t weight)
{
	return (RowTally){.estimate = weight_sum(tally.estimate, weight),
					  .low = weight_sum(tally.low, weight),
					  .high = weight_sum(tally.high, weight)};
}

#endif
