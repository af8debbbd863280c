/*
 * k-SKB (Zhang et al., section 4): `l` k-skybands, each kept in a tree by hash and one by time.
 *
 * The hash functions are dcsw's, so that the skybands can be compared exactly.
 */
#ifndef DCSW_REFERENCE_ZHANG_SKYBAND_H
#define DCSW_REFERENCE_ZHANG_SKYBAND_H

#include "zhang_recent.h"

typedef struct Subsketch
{
	Tree *by_hash; /* the paper's eV */
	Tree *by_time; /* and eT */
} Subsketch;

typedef struct Skb
{
	size_t k;
	size_t l;
	uint64_t seed;
	Latest latest;
	Subsketch *subsketches;
} Skb;

extern Skb skb_create(size_t k, size_t l, uint64_t seed);
extern void skb_release(Skb *skb);

/* Algorithm 4.  Times are positive, and each is later than the last. */
extern void skb_add(Skb *skb, int64_t object, int64_t time);

/* Algorithm 3.  `since` is positive. */
extern double skb_estimate(const Skb *skb, int64_t since);

/* Sixteen bytes for each element of the list and the skybands.  The trees are not counted. */
extern size_t skb_bytes(const Skb *skb);

#endif
