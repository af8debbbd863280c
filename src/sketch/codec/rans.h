/*
 * Entropy coding of a sequence whose histogram is known, by range asymmetric numeral
 * systems (Duda's rANS).
 *
 * The length is a power of two from 4 to 2^20, so the histogram serves as the coder's table
 * unchanged.  It is given as `starts`: symbol s occurs starts[s + 1] - starts[s] times.
 */
#ifndef DCSW_RANS_H
#define DCSW_RANS_H

#include "sketch/base/bytes.h"

extern void rans_write(Writer *out, const uint32_t *symbols, size_t count,
					   const uint64_t *starts);

/* Takes all that is left of `in`.  Even from damaged bytes, it gives symbols that occur. */
extern void rans_read(Reader *in, uint32_t *symbols, size_t count, const uint64_t *starts);

#endif
