/*
 * How a count fared against the truth over many seeds.
 */
#ifndef DCSW_TEST_TALLY_H
#define DCSW_TEST_TALLY_H

#include "sketch/value/count.h"

#define CONFIDENCES 3

/* 0.8, 0.95 and 0.99. */
extern const double confidences[CONFIDENCES];

typedef struct Tally
{
	double trials;
	double exact;
	double error; /* sums of the error relative to `scale`, and of its square */
	double squared_error;
	double within_two_percent;
	double covered[CONFIDENCES];
} Tally;

/* Adds one seed's counts, one at each confidence. */
extern void tally_add(Tally *tally, const Count counts[CONFIDENCES], double truth,
					  double scale);

extern void tally_merge(Tally *into, const Tally *other);
extern double tally_bias(const Tally *tally);
extern double tally_rms(const Tally *tally);

/* By how many standard errors `hits` exceeds the `share` of `trials` that was expected. */
extern double excess_over(double hits, double trials, double share);

#endif
