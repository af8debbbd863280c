#include "tally.h"

#include <math.h>

const double confidences[CONFIDENCES] = {0.8, 0.95, 0.99};

void
tally_add(Tally *tally, const Count counts[CONFIDENCES], double truth, double scale)
{
	const double error = (counts[0].estimate - truth) / scale;
	Tally one = {.trials = 1,
				 .exact = counts[0].exact && error == 0,
				 .error = error,
				 .squared_error = error * error,
				 .within_two_percent = fabs(error) <= 0.02};

	for (int c = 0; c < CONFIDENCES; c++)
		one.covered[c] = counts[c].low <= truth && truth <= counts[c].high;
	tally_merge(tally, &one);
}

void
tally_merge(Tally *into, const Tally *other)
{
	into->trials += other->trials;
	into->exact += other->exact;
	into->error += other->error;
	into->squared_error += other->squared_error;
	into->within_two_percent += other->within_two_percent;
	for (int c = 0; c < CONFIDENCES; c++)
		into->covered[c] += other->covered[c];
}

double
tally_bias(const Tally *tally)
{
	return tally->error / tally->trials;
}

double
tally_rms(const Tally *tally)
{
	return sqrt(tally->squared_error / tally->trials);
}

double
excess_over(double hits, double trials, double share)
{
	return (hits - trials * share) / sqrt(trials * share * (1 - share));
}
