/*
 * Merges stored skybands into a band, the newest first.  The keys of newer ones dominate most
 * of an older one, so only the front of its hashes is decoded: of the n-th of a row of days,
 * about one in n.
 */
#ifndef DCSW_SIEVE_H
#define DCSW_SIEVE_H

#include "sketch/skyband/band.h"
#include "sketch/value/keylist.h"

/* The lists are ordered by their newest ticks, latest first.  Another order is only slower. */
extern void sieve_into_band(Band *band, const KeyList *lists, size_t count);

#endif
