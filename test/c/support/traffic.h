/*
 * Seeded streams for the method frequency, in which it matters how often each key comes.
 */
#ifndef DCSW_TEST_TRAFFIC_H
#define DCSW_TEST_TRAFFIC_H

#include "build.h"

typedef enum Pattern
{
	PATTERN_SORTED, /* these three have Zipf keys, and differ only in their order */
	PATTERN_REVERSED,
	PATTERN_SHUFFLED,
	PATTERN_BURSTY,   /* one key at a time floods a moment, which may lie far back */
	PATTERN_TIED,     /* one tick for all */
	PATTERN_UNIQUE,   /* no key twice */
	PATTERN_DRIFTING, /* the popular keys change all the time, and rows are a little late */
	PATTERN_TING,     /* what defeats naive trimming in section 4 of Ting et al. */
	PATTERN_WEIGHTED, /* weights from 1 to 2^40 */
	PATTERN_EXTREMES, /* the infinities, and ticks of all 64 bits */
	PATTERN_COUNT
} Pattern;

typedef struct Visit
{
	size_t key; /* less than the number of visits */
	Tick tick;
	int64_t weight;
} Visit;

extern const char *const pattern_names[PATTERN_COUNT];

/* A rank below `keys`, where rank r has a chance of about 1 / (r + 1.5). */
extern size_t zipf_rank(Random *random, size_t keys);

/* In the order of their arrival, in a new block.  `count` is at least 100. */
extern Visit *traffic_make(Pattern pattern, size_t count, Random *random);

/* Adds visits, with their keys as integers or else as a mix of integers, uuids and texts. */
extern void traffic_add(Sketch *sketch, const Visit *visits, size_t count, bool mixed);

/* The key that traffic_add() uses for a number.  It may borrow the buffer. */
extern Key traffic_key(size_t number, bool mixed, char buffer[KEY_PRINT_SIZE]);

/* The number that a key was made from. */
extern size_t traffic_number(const Key *key);

#endif
