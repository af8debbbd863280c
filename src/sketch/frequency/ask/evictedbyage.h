/*
 * What a stored sketch has shed, by age: the most that a key can have lost if none of its rows
 * is older than those that its account still holds.
 */
#ifndef DCSW_FREQUENCY_EVICTEDBYAGE_H
#define DCSW_FREQUENCY_EVICTEDBYAGE_H

#include "sketch/frequency/ask/rowcounter.h"

typedef struct EvictedByAge
{
	Age *points;    /* the table's ages that are in the window */
	AgeStep *steps; /* by age: all that may have been shed up to there */
	size_t count;
} EvictedByAge;

/* Overwrites counter->digest. */
extern EvictedByAge evicted_by_age_read(RowCounter *counter);

/* The weight shed up to the oldest age, in the window, at which counter->digest has rows. */
extern uint64_t evicted_during_digest(const EvictedByAge *evicted, const RowCounter *counter);

extern void evicted_by_age_free(EvictedByAge *evicted);

#endif
