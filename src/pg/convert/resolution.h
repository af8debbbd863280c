/*
 * Lengths of time that users give as intervals: resolutions and retentions.
 */
#ifndef DCSW_RESOLUTION_H
#define DCSW_RESOLUTION_H

#include "datatype/timestamp.h"

/*
 * Raises an error, which calls the interval `name`, unless it is above zero and at most 1,000
 * years, with no negative part.
 */
extern void check_length_of_time(const Interval *length, const char *name);

/* A resolution in microseconds.  Makes the check above, and refuses months. */
extern int64 resolution_ticks(const Interval *resolution);

#endif
