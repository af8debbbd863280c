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

typedef struct RowCounter
{
	uint64_t seed;
	Tail tail; /* only the rows in the window */
	Stored stored;
	Age edge;      /* the window's last age */
	size_t points; /* how many of the table's ticks are in the window */
	Spans digest;  /* the digest that was last read */
} RowCounter;

/*
 * The window may be of a NULL or empty sketch, and starts no earlier than its cutoff.
 * rowcounter_close() frees the result.
 */
extern RowCounter *rowcounter_open(Window window);
extern void rowcounter_close(RowCounter *counter);

/* The weight that counter->digest has in the window. */
extern RowTally rowcounter_tally(const RowCounter *counter);

/* Reads a stored digest into counter->digest, and returns the same. */
extern RowTally rowcounter_tally_part(RowCounter *counter, Reader part);

/* The rows of the window. */
extern RowTally rowcounter_rows(RowCounter *counter);

/* A sum that saturates at INT64_MAX. Only damaged bytes can get that far. */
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
