/*
 * Arithmetic on 64-bit words that gives the same result on every machine.
 */
#ifndef DCSW_BITS_H
#define DCSW_BITS_H

#include <stdint.h>
#include <string.h>

/* 2^64 divided by the golden ratio, the step of SplitMix64. */
#define GOLDEN_GAMMA UINT64_C(0x9E3779B97F4A7C15)

/* SplitMix64's output function, a bijection. */
static inline uint64_t
mix64(uint64_t word)
{
	word = (word ^ (word >> 30)) * UINT64_C(0xBF58476D1CE4E5B9);
	word = (word ^ (word >> 27)) * UINT64_C(0x94D049BB133111EB);
	return word ^ (word >> 31);
}

/* `word` must not be 0. */
static inline unsigned
leading_zeros(uint64_t word)
{
	return (unsigned) __builtin_clzll(word);
}

/* `word` must not be 0. */
static inline unsigned
trailing_zeros(uint64_t word)
{
	return (unsigned) __builtin_ctzll(word);
}

static inline unsigned
count_ones(uint64_t word)
{
	return (unsigned) __builtin_popcountll(word);
}

static inline void
bitmap_set(uint64_t *bitmap, uint64_t bit)
{
	bitmap[bit / 64] |= UINT64_C(1) << (bit % 64);
}

/* The number of bits needed to write `word`: 0 for 0. */
static inline unsigned
bit_length(uint64_t word)
{
	return 64 - leading_zeros(word | 1) - (word == 0);
}

/* The upper half of the 128-bit product. */
static inline uint64_t
multiply_high(uint64_t a, uint64_t b)
{
#ifdef __SIZEOF_INT128__
	return (uint64_t) (((unsigned __int128) a * b) >> 64);
#else
	const uint64_t low = (a & UINT32_MAX) * (b & UINT32_MAX);
	const uint64_t left = (a >> 32) * (b & UINT32_MAX) + (low >> 32);
	const uint64_t right = (a & UINT32_MAX) * (b >> 32) + (left & UINT32_MAX);

	return (a >> 32) * (b >> 32) + (left >> 32) + (right >> 32);
#endif
}

static inline uint64_t
greatest_common_divisor(uint64_t a, uint64_t b)
{
	while (b != 0)
	{
		const uint64_t rest = a % b;

		a = b;
		b = rest;
	}
	return a;
}

#if __BYTE_ORDER__ == __ORDER_BIG_ENDIAN__
#define LITTLE_ENDIAN_32(word) __builtin_bswap32(word)
#define LITTLE_ENDIAN_64(word) __builtin_bswap64(word)
#else
#define LITTLE_ENDIAN_32(word) (word)
#define LITTLE_ENDIAN_64(word) (word)
#endif

static inline uint32_t
load_le32(const uint8_t *bytes)
{
	uint32_t word;

	memcpy(&word, bytes, sizeof word);
	return LITTLE_ENDIAN_32(word);
}

static inline uint64_t
load_le64(const uint8_t *bytes)
{
	uint64_t word;

	memcpy(&word, bytes, sizeof word);
	return LITTLE_ENDIAN_64(word);
}

static inline void
store_le32(uint8_t *bytes, uint32_t word)
{
	word = LITTLE_ENDIAN_32(word);
	memcpy(bytes, &word, sizeof word);
}

static inline void
store_le64(uint8_t *bytes, uint64_t word)
{
	word = LITTLE_ENDIAN_64(word);
	memcpy(bytes, &word, sizeof word);
}

static inline uint64_t
smaller(uint64_t a, uint64_t b)
{
	return a < b ? a : b;
}

#endif
