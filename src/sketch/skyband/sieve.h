/*
 * Merges stored skybands into a band, the newest first.  The keys of newer ones dominate most
 * of an older one, so only the front of its hashes is decoded: of the n-th of a row of days,
 * about one in n.
 */
#ifndef DCSW_SIEVE_H
#define DCSW_SIEVE_H

#include "sketch/skyband/band.h"
#include "sketch/value/keylist.h"

/*
 * The smallest hashes of the keys that are at least as late as all that is still to come.  All
 * zeroes is an empty one.
 */
typedef struct Sieve
{
	uint64_t *hashes; /* ascending, and no more than the band's depth */
	uint64_t *spare;
	size_t count;
	Tick oldest; /* none of those keys is older */
} Sieve;

/*
 * No later list has a tick after `*next`.  That is NULL for the last, which empties the sieve.
 */
extern void sieve_into_band(Sieve *sieve, Band *band, const KeyList *list, const Tick *next);

#endif
