/*
 * SE-FM and SE-PCSA (Zhang et al., section 3): `l` arrays of the last time at which each bit
 * of a Flajolet-Martin bitmap was set, each under a min-heap.
 *
 * The hash functions are dcsw's, so that SE-PCSA's estimate can be compared exactly.
 */
#ifndef DCSW_REFERENCE_ZHANG_FM_H
#define DCSW_REFERENCE_ZHANG_FM_H

#include "zhang_recent.h"

/* The paper's k. */
#define FM_BITS 32

typedef struct FmOptions
{
	size_t l;
	size_t zeta;   /* the arrays that an object is hashed to; 0 for all, which is SE-FM */
	size_t recent; /* the paper's L */
	bool heaps;    /* without them, updates are cheaper and a query scans each array */
	uint64_t seed;
} FmOptions;

typedef struct Fm Fm;

extern Fm *fm_create(FmOptions options);
extern void fm_destroy(Fm *fm);

/* Algorithm 1.  Times are positive, and each is later than the last. */
extern void fm_add(Fm *fm, int64_t object, int64_t time);

/* Algorithm 2.  `since` is positive. */
extern double fm_estimate(const Fm *fm, int64_t since);

/* Theorem 1, at eight bytes for a time or an object.  The heaps are not counted. */
extern size_t fm_bytes(const Fm *fm);

#endif
