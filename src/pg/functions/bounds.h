/*
 * What the functions that give bounds share: their confidence, and their row.
 */
#ifndef DCSW_BOUNDS_H
#define DCSW_BOUNDS_H

#include "sketch/value/window.h"

/*
 * The z for the confidence in this argument, which must not be NULL.  If the call has none, the
 * confidence is 1 less the largest delta of the windows' sketches, as their union would have.
 */
extern double confidence_arg(FunctionCallInfo fcinfo, int argno, const Window *windows,
							 size_t count);

/* The row (estimate, low, high, exact), in either type of number. */
extern Datum bounds_as_bigints(FunctionCallInfo fcinfo, Count count);
extern Datum bounds_as_doubles(FunctionCallInfo fcinfo, Count count);

#endif
