/*
 * The result of dcsw_union_agg, for functions that can use it before it is encoded.
 */
#ifndef DCSW_UNIONAGG_H
#define DCSW_UNIONAGG_H

#include "sketch/value/view.h"

/* The result for a state.  Any other sketch is returned as it is. */
extern Datum union_result(Datum state);

/* NULL unless the value is such a result, and has not been encoded yet. */
extern const Header *union_header(Datum value);

/* Sets window_keys() of a value that has a union_header().  False if it must be encoded. */
extern bool union_count(Datum value, Tick since, double *keys);

#endif
