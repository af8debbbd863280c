/*
 * A stored, strictly increasing sequence of 64-bit numbers that can be searched in place.
 *
 * Gaps are coded in blocks, each in units of its own common divisor, so a series pays only
 * for the resolution that it has and an outlier costs a few bytes.  A lookup reads the
 * directory and one block.  The length is not stored: the caller knows it.
 */
#ifndef DCSW_SERIES_H
#define DCSW_SERIES_H

#include "sketch/base/bytes.h"

#define SERIES_BLOCK_VALUES 128
#define SERIES_ENTRY_SIZE 12 /* in the directory */

typedef struct Series
{
	size_t count;
	uint64_t first;
	Reader directory;
	Reader blocks;
} Series;

/* `count` is at least 1. */
extern void series_write(Writer *out, const uint64_t *values, size_t count);

/* The same for random values, without looking for a common divisor. */
extern void series_write_hashes(Writer *out, const uint64_t *values, size_t count);

/* Steps `in` over a series of `count` values, at least 1, without decoding it. */
static inline __attribute__((always_inline)) Series
series_open(Reader *in, size_t count)
{
	const uint64_t first = read_long_varint(in);
	const Reader directory =
		read_part(in, (count - 1) / SERIES_BLOCK_VALUES * SERIES_ENTRY_SIZE);
	const Reader blocks = count == 1 ? read_part(in, 0) : read_section(in);

	return (Series){.count = count, .first = first, .directory = directory, .blocks = blocks};
}

extern uint64_t series_at(const Series *series, size_t index);

/* How many values are at most `bound`. */
extern size_t series_rank(const Series *series, uint64_t bound);

/* Decodes the first `count` values, and checks that they increase. */
extern void series_read(const Series *series, uint64_t *values, size_t count);

#endif
