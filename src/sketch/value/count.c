#include "sketch/value/count.h"

#include "sketch/value/listed.h"

#include <math.h>

Count
window_count(Window window, double z)
{
	size_t keys = 0;

	if (view_is_empty(window.view))
		return count_exactly(0);

	const Method *const method = window.view->header.settings.method;

	if (method_lists_keys(method) && list_covers(window.view, window.since, &keys))
		return count_exactly((double) keys);
	return count_rounded(method->count(window.view, window.since, z));
}

/* Newton's method on the logarithm of the two tails, which is concave: it closes from above. */
double
normal_z(double confidence)
{
	const double root_two = sqrt(2);
	const double root_two_over_pi = 0.79788456080286535588;
	const double wanted = log1p(-confidence);
	double z = sqrt(-2 * wanted);

	for (int round = 0; round < 20; round++)
	{
		const double tails = erfc(z / root_two);
		const double step =
			(log(tails) - wanted) * tails / (root_two_over_pi * exp(-z * z / 2));

		z += step;
		if (fabs(step) < 1e-12)
			break;
	}
	return z;
}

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
