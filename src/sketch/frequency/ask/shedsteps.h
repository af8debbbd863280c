/*
 * What a stored sketch has shed, by age: the most that a key can have lost if none of its rows
 * is older than those that its account still holds.
 */
#ifndef DCSW_FREQUENCY_SHEDSTEPS_H
#define DCSW_FREQUENCY_SHEDSTEPS_H

#include "sketch/frequency/ask/rowcounter.h"

typedef struct ShedSteps
{
	Age *points; /* the table's ages that are in the window */
	Mark *steps; /* by age: all that may have been shed up to there */
	size_t count;
} ShedSteps;

/* Overwrites counter->digest. */
extern ShedSteps shed_steps_read(RowCounter *counter);

/* The weight shed up to the oldest age, in the window, at which counter->digest has rows. */
extern uint64_t shed_steps_over_digest(const ShedSteps *shed, const RowCounter *counter);

extern void shed_steps_free(ShedSteps *shed);

#endif
