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

/* A symbol at its place in the sequence. */
typedef struct RansItem
{
	uint32_t place;
	uint32_t symbol;
} RansItem;

/* `ranges` has an item for each of the `kinds` symbols. */
extern void rans_write(Writer *out, const uint32_t *symbols, size_t count,
					   const RansRange *ranges, size_t kinds);

/*
 * Takes all that is left of `in`.  Symbol s below `kinds` has the slots from starts[s] up to
 * starts[s + 1].  The slots after those are a blank's, and blanks are left out of `items`,
 * which has room for `count`.  Returns how many it then has.  Even from damaged bytes, their
 * symbols are below `kinds`.
 */
extern size_t rans_read(Reader *in, RansItem *items, size_t count, const uint64_t *starts,
						size_t kinds);

#endif
