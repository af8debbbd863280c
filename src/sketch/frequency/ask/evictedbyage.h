/*
 * The evicted weight of a stored sketch, as a running total by age.  It bounds what a key has
 * lost if the key never had rows older than those that the sketch still has for it.
 */
#ifndef DCSW_FREQUENCY_EVICTEDBYAGE_H
#define DCSW_FREQUENCY_EVICTEDBYAGE_H

#include "sketch/frequency/ask/rowcounter.h"

typedef struct EvictedByAge
{
	Age *points;    /* the table's ages that are in the window */
	AgeStep *steps; /* by age: the weight that may have been evicted up to there */
	size_t count;
} EvictedByAge;

/* Overwrites counter->digest. */
extern EvictedByAge evicted_by_age_read(RowCounter *counter);

/* The weight evicted up to the oldest age in the window at which counter->digest has rows. */
extern uint64_t evicted_during_digest(const EvictedByAge *evicted, const RowCounter *counter);

extern void evicted_by_age_free(EvictedByAge *evicted);

#endif
