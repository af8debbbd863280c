/*
 * What the programs share: a clock, our sketches' answers, and the printing of cells.
 */
#ifndef DCSW_BENCH_MEASURE_H
#define DCSW_BENCH_MEASURE_H

#include "sketch/value/window.h"
#include "support/build.h"

#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <time.h>

/* The process's CPU time. */
static inline double
nanoseconds(void)
{
	struct timespec now;

	clock_gettime(CLOCK_PROCESS_CPUTIME_ID, &now);
	return (double) now.tv_sec * 1e9 + (double) now.tv_nsec;
}

/* Opens the stored bytes and counts, as each query must. */
static inline double
stored_count(const Writer *stored, Tick since)
{
	const View view = build_open(stored);

	return window_count((Window){&view, since}, 2).estimate;
}

/* A tab, and the value to three digits, or whole if it has more. */
static inline void
print_figure(double value)
{
	int decimals = 0;

	while (value > 0 && value * pow(10, decimals) < 99.95)
		decimals++;
	printf("\t%.*f", decimals, value);
}

static inline void
print_percentage(double share)
{
	printf("\t%.2f%%", 100 * share);
}

/* From 0 to bound - 1, with n about 1 / (n + 1) as likely as 0: Zipf's law with exponent 1. */
static inline int64_t
random_zipf(Random *random, int64_t bound)
{
	return (int64_t) pow((double) bound + 1, random_share(random)) - 1;
}

#endif
