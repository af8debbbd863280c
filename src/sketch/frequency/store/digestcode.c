#include "sketch/frequency/store/digestcode.h"

/* A number takes at most 15 bits for its length, and 63 more. */
#define MAX_NUMBER_BITS 78
#define MAX_LENGTH_ZEROES 7

/* The level that a digest's first wide span is coded against. */
#define FIRST_LEVEL 32

/* Every span takes at least this many bits. */
#define MIN_SPAN_BITS 2

static inline uint64_t
zigzag(uint64_t difference)
{
	return difference << 1 ^ (0 - (difference >> 63));
}

static inline uint64_t
unzigzag(uint64_t code)
{
	return code >> 1 ^ (0 - (code & 1));
}

/* Elias's gamma code of `small` + 1, for a number under 255. */
static inline void
put_small(BitWriter *bits, uint64_t small)
{
	const unsigned zeroes = bit_length((small + 1) >> 1);
	const uint64_t rest = small + 1 - (UINT64_C(1) << zeroes);

	bits_put(bits, (rest << 1 | 1) << zeroes, 2 * zeroes + 1);
}

static inline uint64_t
get_small(BitReader *bits)
{
	const uint64_t word = bits_peek(bits);
	const unsigned zeroes = trailing_zeros(word | 1U << (MAX_LENGTH_ZEROES + 1));
	const uint64_t lead = UINT64_C(1) << zeroes;

	if (zeroes > MAX_LENGTH_ZEROES)
		damaged("A number's code is too long.");
	bits->position += 2 * zeroes + 1;
	return lead + (word >> (zeroes + 1) & (lead - 1)) - 1;
}

/* The bits of a number below its leading one. */
static inline void
put_digits(BitWriter *bits, uint64_t number, unsigned length)
{
	if (length > 1)
		bits_put_wide(bits, number - (UINT64_C(1) << (length - 1)), length - 1);
}

static inline uint64_t
get_digits(BitReader *bits, uint64_t length)
{
	if (length > 64)
		damaged("A number is too long.");
	if (length <= 1)
		return length;
	return UINT64_C(1) << (length - 1) | bits_get_wide(bits, (unsigned) length - 1);
}

/* A number that is likely to be small. */
static inline void
put_number(BitWriter *bits, uint64_t number)
{
	put_small(bits, bit_length(number));
	put_digits(bits, number, bit_length(number));
}

static inline uint64_t
get_number(BitReader *bits)
{
	return get_digits(bits, get_small(bits));
}

/*
 * Codes a number's bit length as the difference from the previous one's, which is in `length`.
 */
static inline void
put_next(BitWriter *bits, uint64_t number, uint64_t *length)
{
	put_small(bits, zigzag(bit_length(number) - *length));
	*length = bit_length(number);
	put_digits(bits, number, bit_length(number));
}

static inline uint64_t
get_next(BitReader *bits, uint64_t *length)
{
	*length += unzigzag(get_small(bits));
	return get_digits(bits, *length);
}

uint64_t
digest_max_bits(size_t digests, size_t spans)
{
	return (2 * (uint64_t) digests + 3 * (uint64_t) spans) * MAX_NUMBER_BITS;
}

/* A KeyTable cannot hold 0, but that age can only be at position 0. */
static size_t
position_of(const KeyTable *positions, Age age)
{
	return age == 0 ? 0 : (size_t) keytable_find(positions, age)->value;
}

static void
write_points(BitWriter *bits, const Span *spans, size_t count, DigestBase base,
			 const KeyTable *positions)
{
	uint64_t gap_length = bit_length(base.ticks / 2);
	uint64_t weight_length = 1;
	size_t next = 0;

	for (size_t i = 0; i < count; i++)
		if (spans[i].level == 0)
		{
			const size_t place = position_of(positions, spans[i].start);

			put_next(bits, place - next, &gap_length);
			put_next(bits, spans[i].weight, &weight_length);
			next = place + 1;
			allow_cancel_at(i);
		}
}

static void
write_wide(BitWriter *bits, const Span *spans, size_t count, DigestBase base)
{
	uint64_t level = FIRST_LEVEL;
	uint64_t weight_length = 2;
	Age end = base.origin;

	for (size_t i = 0; i < count; i++)
		if (spans[i].level > 0)
		{
			put_small(bits, zigzag(spans[i].level - level));
			level = spans[i].level;
			put_number(bits, zigzag((spans[i].start >> level) - (end >> level) - 1));
			put_next(bits, spans[i].weight, &weight_length);
			end = span_end(&spans[i]);
			allow_cancel_at(i);
		}
}

void
digest_write(BitWriter *bits, const Span *spans, size_t count, DigestBase base,
			 const KeyTable *positions)
{
	size_t wide = 0;

	for (size_t i = 0; i < count; i++)
		wide += spans[i].level > 0;
	put_number(bits, count - 1);
	if (count > 1)
		put_number(bits, wide);
	else
		bits_put(bits, wide, 1);
	write_points(bits, spans, count, base, positions);
	write_wide(bits, spans, count, base);
}

static inline uint64_t
get_weight(BitReader *bits, uint64_t *length, uint64_t *total)
{
	const uint64_t weight = get_next(bits, length);

	if (weight == 0 || weight > INT64_MAX - *total)
		damaged("A weight is out of range.");
	*total += weight;
	return weight;
}

static void
read_points(BitReader *bits, DigestBase base, Span *spans, size_t count, uint64_t *total)
{
	uint64_t gap_length = bit_length(base.ticks / 2);
	uint64_t weight_length = 1;
	uint64_t next = 0;

	for (size_t i = 0; i < count; i++)
	{
		const uint64_t gap = get_next(bits, &gap_length);

		if (gap >= base.ticks - next)
			damaged("A time lies past the end of its table.");
		spans[i] =
			(Span){.start = next + gap, .weight = get_weight(bits, &weight_length, total)};
		next += gap + 1;
		allow_cancel_at(i);
	}
}

static void
read_wide(BitReader *bits, DigestBase base, Span *spans, size_t count, uint64_t *total)
{
	uint64_t level = FIRST_LEVEL;
	uint64_t weight_length = 2;
	Age end = base.origin;

	for (size_t i = 0; i < count; i++)
	{
		level += unzigzag(get_small(bits));
		if (level == 0 || level > MAX_SPAN_LEVEL)
			damaged("A span of time has an impossible width.");

		const uint64_t position = (end >> level) + 1 + unzigzag(get_number(bits));

		spans[i] = (Span){.start = position << level,
						  .weight = get_weight(bits, &weight_length, total),
						  .level = (uint32_t) level};
		if (spans[i].start >> level != position ||
			(i > 0 && !span_precedes(&spans[i - 1], &spans[i])))
			damaged("Spans of time are out of order.");
		end = span_end(&spans[i]);
		allow_cancel_at(i);
	}
}

static uint64_t
bits_left(const BitReader *bits)
{
	if (bits->position > 8 * (uint64_t) bits->size)
		damaged("A list of times ends early.");
	return 8 * (uint64_t) bits->size - bits->position;
}

uint64_t
digest_read(BitReader *bits, DigestBase base, Spans *out)
{
	const uint64_t more = get_number(bits);
	const uint64_t wide = more > 0 ? get_number(bits) : bits_get(bits, 1);
	uint64_t total = 0;

	if (more >= bits_left(bits) / MIN_SPAN_BITS || wide > more + 1)
		damaged("A list of times is longer than its data.");

	const size_t points = (size_t) (more + 1 - wide);

	out->count = 0;
	spans_reserve(out, (size_t) more + 1);
	out->count = (size_t) more + 1;
	read_points(bits, base, out->items, points, &total);
	read_wide(bits, base, out->items + points, (size_t) wide, &total);
	return total;
}

void
digests_end(const BitReader *bits)
{
	if (bits_left(bits) >= 8 || bits_peek(bits) != 0)
		damaged("A list of times is followed by stray bits.");
}
