/*
 * The k-skyband of a stream (Zhang et al., section 4.2): the keys that fewer than k others
 * dominate, by having a smaller hash and a tick at least as late.  It holds the k smallest
 * hashes of every window.
 *
 * Rows are held by class, the number of leading zeroes in the hash.  Every key of a higher
 * class has a smaller hash, so the k-th latest tick among those keys rules out all older
 * rows of a class at one comparison each, in whatever order they come.  That leaves under
 * one and a half times the skyband; the exact sweep runs only when the band is stored.
 */
#ifndef DCSW_BAND_H
#define DCSW_BAND_H

#include "sketch/base/bins.h"

#define BAND_CLASSES 64

/* All zeroes but for `k` and `newest` is an empty one. */
typedef struct Band
{
	size_t k;
	size_t newest; /* so many entries from the start of the sweep stay too */
	Entries classes[BAND_CLASSES];
	unsigned limited_classes;      /* so many from 0 up have a threshold */
	Tick thresholds[BAND_CLASSES]; /* a row must be later than its class's threshold */
	size_t kept;                   /* entries after the last pruning */
	size_t added;                  /* and since */
} Band;

extern void band_release(Band *band);

/* A key that this many others dominate is neither in the skyband nor among the newest. */
static inline size_t
band_depth(const Band *band)
{
	return band->k > band->newest ? band->k : band->newest;
}

/* Adds the entries, with hash_nth(hash, copy) as their hashes. */
extern void band_add(Band *band, const Entry *entries, size_t count, uint64_t copy);

/*
 * Drops the keys with a larger hash and no later tick, which the caller knows to be dominated.
 */
extern void band_drop(Band *band, uint64_t hash, Tick tick);

/* Ties only add to what dominates a key, so no key that was dropped is needed afterwards. */
extern void band_round(Band *band, Bins bins);

/* The skyband from `horizon` on, by ascending hash.  The caller frees it. */
extern Entries band_entries(Band *band, Tick horizon);

#endif
