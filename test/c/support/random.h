/*
 * Seeded random numbers, the same on every machine.
 */
#ifndef DCSW_TEST_RANDOM_H
#define DCSW_TEST_RANDOM_H

#include "sketch/base/bits.h"

/* Any value is a seed. */
typedef struct Random
{
	uint64_t state;
} Random;

static inline uint64_t
random_next(Random *random)
{
	return mix64(random->state += GOLDEN_GAMMA);
}

/* From 0 to bound - 1. */
static inline uint64_t
random_below(Random *random, uint64_t bound)
{
	return multiply_high(random_next(random), bound);
}

/* In [0, 1). */
static inline double
random_share(Random *random)
{
	return (double) (random_next(random) >> 11) * 0x1p-53;
}

#endif
