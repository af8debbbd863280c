/*
 * Fields of any width, packed from the least significant bit of each byte upward.
 */
#ifndef DCSW_BITSTREAM_H
#define DCSW_BITSTREAM_H

#include "sketch/base/bits.h"
#include "sketch/base/bytes.h"

/* The widest field that one access can move. */
#define BITS_AT_ONCE 56

typedef struct BitWriter
{
	uint8_t *at;
	uint64_t pending;
	unsigned used; /* bits of `pending`, fewer than 8 between calls */
} BitWriter;

typedef struct BitReader
{
	const uint8_t *bytes;
	size_t size;
	uint64_t position; /* in bits; past the end, zeroes are read */
} BitReader;

/* Starts a run of at most `most_bits`.  Nothing else may write to `out` until it ends. */
static inline BitWriter
bits_begin(Writer *out, uint64_t most_bits)
{
	return (BitWriter){.at = writer_reserve(out, (size_t) (most_bits / 8) + 16)};
}

/* `value` must fit in `width`, which is at most BITS_AT_ONCE. */
static inline void
bits_put(BitWriter *bits, uint64_t value, unsigned width)
{
	bits->pending |= value << bits->used;
	bits->used += width;
	store_le64(bits->at, bits->pending);
	bits->at += bits->used / 8;
	bits->pending >>= bits->used & 56;
	bits->used &= 7;
}

/* bits_put() for a width of up to 64. */
static inline void
bits_put_wide(BitWriter *bits, uint64_t value, unsigned width)
{
	if (width > BITS_AT_ONCE)
	{
		bits_put(bits, value & UINT32_MAX, 32);
		value >>= 32;
		width -= 32;
	}
	bits_put(bits, value, width);
}

/* Pads the run with zeroes to a whole byte. */
static inline void
bits_end(const BitWriter *bits, Writer *out)
{
	out->size = (size_t) (bits->at - out->data) + (bits->used > 0);
}

/* Takes the next `size` bytes of `in` as a run of bits. */
static inline BitReader
bits_open(Reader *in, size_t size)
{
	return (BitReader){.bytes = read_bytes(in, size), .size = size};
}

/* The coming bits, of which at least BITS_AT_ONCE are valid. */
static inline uint64_t
bits_peek(const BitReader *bits)
{
	const uint64_t first = bits->position / 8;
	uint64_t word = 0;

	if (__builtin_expect(first + 8 <= bits->size, 1))
		word = load_le64(bits->bytes + first);
	else
		for (uint64_t i = first; i < bits->size; i++)
			word |= (uint64_t) bits->bytes[i] << (8 * (i - first));
	return word >> (bits->position & 7);
}

/* `width` is at most BITS_AT_ONCE. */
static inline uint64_t
bits_get(BitReader *bits, unsigned width)
{
	const uint64_t value = bits_peek(bits) & ((UINT64_C(1) << width) - 1);

	bits->position += width;
	return value;
}

/* bits_get() for a width of up to 64. */
static inline uint64_t
bits_get_wide(BitReader *bits, unsigned width)
{
	if (width <= BITS_AT_ONCE)
		return bits_get(bits, width);

	const uint64_t low = bits_get(bits, 32);

	return low | bits_get(bits, width - 32) << 32;
}

#endif
