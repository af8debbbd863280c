/*
 * How far a join can be from its estimate because of keys that the sample missed altogether.
 *
 * The variance of the sampled keys says nothing about a rare kind of key of which none was
 * sampled, such as a hundred busy keys among a million quiet ones.  So the bounds also allow
 * for the worst set of keys that the sample could have missed at the given confidence.
 */
#ifndef DCSW_FREQUENCY_JOINMISSED_H
#define DCSW_FREQUENCY_JOINMISSED_H

#include "sketch/frequency/ask/joinsides.h"

typedef struct MissedKeys
{
	double rows[2];   /* the most rows that they have on each side, outside the heavy keys */
	double join_size; /* the most that they add to the join */
} MissedKeys;

/* `z` is the confidence, in standard errors. */
extern MissedKeys missed_keys(const Join *join, double z);

#endif
