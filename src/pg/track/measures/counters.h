/*
 * The state of the measures whose columns are merged by adding them up.  It is one Counter for
 * each column, and each column is a bigint or a numeric.  Zero is stored as NULL.
 */
#ifndef DCSW_TRACK_COUNTERS_H
#define DCSW_TRACK_COUNTERS_H

#include "pg/track/measures/measure.h"
#include "utils/numeric.h"

/* Its value is the sum of the two.  Only the counter of a numeric column has the second. */
typedef struct Counter
{
	int64 integer;
	Numeric decimal; /* NULL for none */
} Counter;

/* Gives a measure one more column, and makes it one that updates correct. */
extern void counters_add_column(Measure *measure, const char *label, Oid type);

/*
 * These add to the counter of a numeric column, or subtract with a sign of -1.  The counter
 * keeps its digits in `memory`.  The second does nothing, and returns false, if the result
 * would have more digits than a numeric can.
 */
extern void counter_add_integer(Counter *counter, int64 value, int sign, MemoryContext memory);
extern bool counter_add_numeric(Counter *counter, Numeric value, int sign,
								MemoryContext memory);

/* For a MeasureKind. */
extern void *counters_prepare_merge(const Measure *measure, const void *state,
									const NullableDatum *columns);
extern void counters_merge(const Measure *measure, void *state, void *prepared,
						   const Timing *timing);
extern void counters_finish(const Measure *measure, void *state, NullableDatum *columns,
							const Timing *timing);

#endif
