/*
 * The bits of one stored digest.  docs/internals/format-frequency.md specifies them.
 *
 * Points name their ticks by position in a table that all digests of a sketch share.
 */
#ifndef DCSW_FREQUENCY_DIGESTCODE_H
#define DCSW_FREQUENCY_DIGESTCODE_H

#include "sketch/base/bitstream.h"
#include "sketch/base/keytable.h"
#include "sketch/frequency/build/timedigest.h"

/* What the digests of one sketch are coded against. */
typedef struct DigestBase
{
	size_t ticks; /* in the table */
	Age origin;   /* a digest's first wide span is placed from here */
} DigestBase;

/* The most bits that this many digests, with this many spans in all, can take. */
extern uint64_t digest_max_bits(size_t digests, size_t spans);

/* `count` is at least 1.  `positions` maps each point's age, unless 0, to its position. */
extern void digest_write(BitWriter *bits, const Span *spans, size_t count, DigestBase base,
						 const KeyTable *positions);

/*
 * Reads a digest into `out`, replacing what was there: first its points, then its wider spans.
 * A point's `start` is its position in the table, not yet its age.  Returns the total weight,
 * which fits 63 bits.
 */
extern uint64_t digest_read(BitReader *bits, DigestBase base, Spans *out);

/* Raises FAULT_DAMAGED unless only the padding of the last byte is left. */
extern void digests_end(const BitReader *bits);

#endif
