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

/* Symbol s of the `kinds` has the slots from starts[s] up to starts[s + 1].  They cover all. */
typedef struct RansCode
{
	Reader bytes;
	uint64_t *starts;
	size_t kinds;
} RansCode;

#define RANS_AT_ONCE 2

/*
 * Decodes up to RANS_AT_ONCE codes of `count` symbols each, which is quicker than one by one.
 * Sets for each place one of its symbol's slots: first those of one code, then the next's.
 */
extern void rans_read(const RansCode *codes, size_t code_count, uint32_t *slots, size_t count);

#endif
