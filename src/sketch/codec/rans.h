/*
 * Entropy coding of a sequence whose histogram is known, by range asymmetric numeral
 * systems (Duda's rANS).
 *
 * The length is a power of two from 4 to 2^20, so the histogram serves as the coder's table
 * unchanged: each symbol has as many of the slots from 0 up to the length as it has places.
 */
#ifndef DCSW_RANS_H
#define DCSW_RANS_H

#include "sketch/base/bytes.h"

/* The slots of one symbol. */
typedef struct RansRange
{
	uint32_t start;
	uint32_t size;
} RansRange;

/* `ranges` has an item for each of the `kinds` symbols. */
extern void rans_write(Writer *out, const uint32_t *symbols, size_t count,
					   const RansRange *ranges, size_t kinds);

/*
 * Takes all that is left of `in`, and sets for each place one of its symbol's slots.  Symbol s
 * of the `kinds` has those from starts[s] up to starts[s + 1], and together they have all.
 */
extern void rans_read(Reader *in, uint32_t *slots, size_t count, const uint64_t *starts,
					  size_t kinds);

#endif
