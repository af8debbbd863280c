/*
 * Seeded streams of awkward shapes, and the truth about them by brute force.
 */
#ifndef DCSW_TEST_STREAMS_H
#define DCSW_TEST_STREAMS_H

#include "build.h"

typedef enum Shape
{
	SHAPE_SORTED,   /* every row later than the last */
	SHAPE_REVERSED, /* and earlier */
	SHAPE_RANDOM,   /* ticks anywhere in a wide range */
	SHAPE_HOURS,    /* many ties, on multiples of a unit */
	SHAPE_TIED,     /* one tick for all */
	SHAPE_EXTREMES, /* the infinities, their neighbours, and all 64 bits */
	SHAPE_COUNT
} Shape;

/* `count` rows over at most `keys` keys, in a new block. */
extern Row *stream_make(Shape shape, size_t count, size_t keys, Random *random);

/* One row for each key, with its latest tick, in a new block.  Updates `count`. */
extern Row *stream_latest(const Row *rows, size_t *count);

extern size_t stream_count_since(const Row *rows, size_t count, Tick since);

#endif
