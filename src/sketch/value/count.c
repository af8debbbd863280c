#include "sketch/value/count.h"

#include <math.h>

/* After this many sampled keys without a partner, a join is taken to be empty. */
#define TELLING_MISSES 6

/* The Cornish-Fisher expansion.  Its lower branch turns back at z = 3 * error / skew. */
Count
count_around(double estimate, double variance, double skew, double z)
{
	const double error = sqrt(variance);
	const double z_low = fmin(z, 3 * error / skew);

	return (Count){.estimate = estimate,
				   .low = estimate - z_low * error + (z_low * z_low - 1) * skew / 6,
				   .high = estimate + z * error + (z * z - 1) * skew / 6};
}

/*
 * The keys above the k-th smallest hash are a negative binomial count.  The share is
 * continuous, so its bounds lie half a key below that count's.  The numerator that removes
 * the bias goes from k - 1 for one copy to k - 1/3 for the median of many.
 */
Count
count_from_kth_share(uint64_t k, double share, double spread, double z)
{
	const double sampled = (double) k;
	Count count = count_around(sampled / share - 0.5, sampled * (1 - share) / (share * share),
							   (2 - share) / share, z * spread);

	count.estimate = fmax(sampled, (sampled - (1 + 2 * spread * spread) / 3) / share);
	count.low = fmax(sampled, count.low);
	return count;
}

Count
count_from_kth_hash(uint64_t k, uint64_t hash, double z)
{
	return count_from_kth_share(k, hash_share(hash), 1, z);
}

/* The truth is a whole number, so the bounds can move inward to the nearest ones. */
Count
count_rounded(Count count)
{
	count.estimate = round(fmax(count.estimate, 0));
	count.low = fmin(ceil(fmax(count.low, 0)), count.estimate);
	count.high = fmax(floor(count.high), count.estimate);
	return count;
}

Count
count_between(Count least, Count most)
{
	least.exact = least.exact && most.exact && least.estimate == most.estimate;
	least.high = fmax(least.high, most.high);
	return least;
}

/* Wilson and Hilferty's cube.  Below a shape of 1 it would turn back, so it stops there. */
double
gamma_quantile(double mean, double variance, double z)
{
	if (mean <= 0)
		return 0;

	const double third = sqrt(variance) / mean / 3;
	const double root = fmax(0, 1 - fmin(third * third, 1.0 / 9) + z * third);

	return mean * root * root * root;
}

double
share_joined(double found, double tried)
{
	if (found > 0)
		return found / tried;
	return tried < TELLING_MISSES ? pow(3, -tried) : 0;
}
