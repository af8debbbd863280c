/*
 * A number of distinct keys, and how sure it is.
 */
#ifndef DCSW_COUNT_H
#define DCSW_COUNT_H

#include "sketch/base/runtime.h"

typedef struct Count
{
	double estimate;
	double low;
	double high;
	bool exact;
} Count;

/* Every key of a window whose hash is at most `limit`: all of them if that is UINT64_MAX. */
typedef struct Sample
{
	uint64_t *hashes; /* ascending; the caller frees them */
	size_t count;
	uint64_t limit;
} Sample;

static inline Count
count_exactly(double keys)
{
	return (Count){.estimate = keys, .low = keys, .high = keys, .exact = true};
}

/* Bounds for a count with this variance, and this ratio of third cumulant to variance. */
extern Count count_around(double estimate, double variance, double skew, double z);

/* The count of a window whose `k`th smallest hash is `hash`.  `k` is at least 2. */
extern Count count_from_kth_hash(uint64_t k, uint64_t hash, double z);

/* The same from a hash_share() whose standard error is `spread` times that of one hash's. */
extern Count count_from_kth_share(uint64_t k, double share, double spread, double z);

/* Rounds a method's count to whole numbers that keep low <= estimate <= high. */
extern Count count_rounded(Count count);

/* A count that is at least `least` and at most `most`, with the estimate of `least`. */
extern Count count_between(Count least, Count most);

/*
 * The value `z` standard errors above the middle of a gamma distribution, or below it if `z` is
 * negative.  That suits a sum of a few positive terms, which is skewed and never below 0.
 */
extern double gamma_quantile(double mean, double variance, double z);

/*
 * The share of one side's keys that a join is taken to find on the other, if `found` of `tried`
 * sampled keys are there.  Most joins follow a foreign key, so it is 1 when none could be
 * tried, and falls to 0 over the first few misses.
 */
extern double share_joined(double found, double tried);

/* A hash as a share of all hashes. */
static inline double
hash_share(uint64_t hash)
{
	return ((double) hash + 1) * 0x1p-64;
}

#endif
