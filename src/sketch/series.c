/*
 *	series:  first varint | directory | blocks section     (the last two if count > 1)
 *	directory, for each block but the first:  its first value u64 | its offset u32
 *	block, unless it holds one value:  unit varint | order byte | a code for each gap
 *
 * A gap is coded as v = gap / unit - 1.  With n = bit_length(v >> order), its code is n
 * zeroes, a one, and then v without its leading one (`order` bits if n is 0).  That is as
 * short as a Rice code on random gaps, and only logarithmic in an outlier.
 */
#include "series.h"

#include "bitstream.h"

#define BLOCK_VALUES 128
#define DIRECTORY_ENTRY_SIZE 12
#define MAX_CODE_BITS 128

/* The order of a block whose gaps all equal its unit.  It has no codes. */
#define EVEN_GAPS 255

typedef struct Block
{
	size_t count;
	uint64_t first;
	uint64_t unit;
	unsigned order;
	BitReader codes;
} Block;

static size_t
blocks_of(size_t count)
{
	return (count + BLOCK_VALUES - 1) / BLOCK_VALUES;
}

static size_t
values_in_block(size_t count, size_t block)
{
	const size_t left = count - block * BLOCK_VALUES;

	return left < BLOCK_VALUES ? left : BLOCK_VALUES;
}

static uint64_t
common_divisor(const uint64_t *gaps, size_t count)
{
	uint64_t divisor = gaps[0];

	for (size_t i = 1; i < count && divisor != 1; i++)
		for (uint64_t rest = gaps[i] == divisor ? 0 : gaps[i] % divisor; rest != 0;)
		{
			const uint64_t next = divisor % rest;

			divisor = rest;
			rest = next;
		}
	return divisor;
}

/* The order that gives the shortest codes: about the median length of the numbers. */
static unsigned
best_order(const uint64_t *numbers, size_t count)
{
	uint8_t of_length[66] = {0};
	size_t shorter = 0;

	for (size_t i = 0; i < count; i++)
		of_length[bit_length(numbers[i])]++;
	if (of_length[0] == count)
		return EVEN_GAPS;

	/* One more costs a bit for each number that fits, and saves one for each far longer. */
	for (unsigned order = 0;; order++)
	{
		shorter += of_length[order];
		if (shorter >= count - shorter - of_length[order + 1])
			return order;
	}
}

static void
write_code(BitWriter *bits, uint64_t number, unsigned order)
{
	const unsigned zeroes = bit_length(number >> order);
	const unsigned width = order + zeroes - (zeroes > 0);
	const uint64_t rest = number & ((UINT64_C(1) << width) - 1);

	if (zeroes + 1 + width <= BITS_AT_ONCE)
	{
		bits_put(bits, (rest << 1 | 1) << zeroes, zeroes + 1 + width);
		return;
	}
	bits_put_wide(bits, 0, zeroes);
	bits_put(bits, 1, 1);
	bits_put_wide(bits, rest, width);
}

static void
write_block(Writer *out, const uint64_t *values, size_t count)
{
	const size_t gaps = count - 1;
	uint64_t numbers[BLOCK_VALUES];

	if (gaps == 0)
		return;
	for (size_t i = 0; i < gaps; i++)
		numbers[i] = values[i + 1] - values[i];

	const uint64_t unit = common_divisor(numbers, gaps);

	for (size_t i = 0; i < gaps; i++)
		numbers[i] = (unit == 1 ? numbers[i] : numbers[i] / unit) - 1;

	const unsigned order = best_order(numbers, gaps);

	write_varint(out, unit);
	write_byte(out, (uint8_t) order);
	if (order == EVEN_GAPS)
		return;

	BitWriter bits = bits_begin(out, gaps * MAX_CODE_BITS);

	for (size_t i = 0; i < gaps; i++)
		write_code(&bits, numbers[i], order);
	bits_end(&bits, out);
}

void
series_write(Writer *out, const uint64_t *values, size_t count)
{
	write_varint(out, values[0]);
	if (count == 1)
		return;

	const size_t blocks = blocks_of(count);
	const size_t directory = out->size;
	const size_t start = directory + (blocks - 1) * DIRECTORY_ENTRY_SIZE;

	writer_reserve(out, start - directory);
	out->size = start;
	for (size_t b = 0; b < blocks; b++)
	{
		if (b > 0)
		{
			uint8_t *const entry = out->data + directory + (b - 1) * DIRECTORY_ENTRY_SIZE;

			store_le64(entry, values[b * BLOCK_VALUES]);
			store_le32(entry + 8, (uint32_t) (out->size - start));
		}
		write_block(out, values + b * BLOCK_VALUES, values_in_block(count, b));
		allow_cancel();
	}
	write_section_from(out, start);
}

Series
series_open(Reader *in, size_t count)
{
	Series series = {.count = count, .first = read_varint(in)};

	series.directory = read_part(in, (blocks_of(count) - 1) * DIRECTORY_ENTRY_SIZE);
	series.blocks = count == 1 ? read_part(in, 0) : read_section(in);
	return series;
}

/* `block` is not the first. */
static const uint8_t *
directory_entry(const Series *series, size_t block)
{
	Reader in = series->directory;

	read_part(&in, (block - 1) * DIRECTORY_ENTRY_SIZE);
	return read_bytes(&in, DIRECTORY_ENTRY_SIZE);
}

static size_t
block_offset(const Series *series, size_t block)
{
	if (block == blocks_of(series->count))
		return reader_left(&series->blocks);
	return block == 0 ? 0 : load_le32(directory_entry(series, block) + 8);
}

static Block
open_block(const Series *series, size_t number)
{
	Block block = {.count = values_in_block(series->count, number),
				   .first =
					   number == 0 ? series->first : load_le64(directory_entry(series, number)),
				   .unit = 1,
				   .order = EVEN_GAPS};

	if (block.count == 1)
		return block;

	Reader all = series->blocks;
	Reader in = read_part(&all, block_offset(series, number + 1));

	read_part(&in, block_offset(series, number));
	reader_load(&in);
	block.unit = read_varint(&in);
	block.order = read_byte(&in);
	if (block.unit == 0 || (block.order > 63 && block.order != EVEN_GAPS))
		damaged("A block of gaps has an impossible header.");
	block.codes = bits_open(&in, reader_left(&in));
	return block;
}

/* A number whose code has this many zeroes, and then `rest` in `width` bits. */
static inline uint64_t
decoded(unsigned zeroes, uint64_t rest, unsigned width)
{
	return rest | (uint64_t) (zeroes > 0) << width;
}

static uint64_t
read_long_code(BitReader *codes, unsigned order)
{
	unsigned zeroes = 0;

	while (bits_get(codes, 1) == 0)
		if (order + ++zeroes > 64)
			damaged("A gap's code is too long.");

	const unsigned width = order + zeroes - (zeroes > 0);

	return decoded(zeroes, bits_get_wide(codes, width), width);
}

static inline __attribute__((always_inline)) uint64_t
read_gap(Block *block)
{
	const uint64_t word = bits_peek(&block->codes);
	const unsigned zeroes = trailing_zeros(word | UINT64_C(1) << 63);
	const unsigned width = block->order + zeroes - (zeroes > 0);

	if (__builtin_expect(zeroes + 1 + width > BITS_AT_ONCE, 0))
	{
		/* A copy, so that the block itself can stay in registers. */
		BitReader codes = block->codes;
		const uint64_t number = read_long_code(&codes, block->order);

		block->codes.position = codes.position;
		return (number + 1) * block->unit;
	}
	block->codes.position += zeroes + 1 + width;

	const uint64_t rest = (word >> (zeroes + 1)) & ((UINT64_C(1) << width) - 1);

	return (decoded(zeroes, rest, width) + 1) * block->unit;
}

uint64_t
series_at(const Series *series, size_t index)
{
	if (index >= series->count)
		damaged("A position lies past the end of its list.");

	Block block = open_block(series, index / BLOCK_VALUES);
	const size_t steps = index % BLOCK_VALUES;
	uint64_t value = block.first;

	if (block.order == EVEN_GAPS)
		return value + steps * block.unit;
	for (size_t i = 0; i < steps; i++)
		value += read_gap(&block);
	return value;
}

/* `bound` is at least the block's first value. */
static size_t
block_rank(Block block, uint64_t bound)
{
	uint64_t value = block.first;
	size_t rank = 1;

	if (block.order == EVEN_GAPS)
	{
		const uint64_t steps = (bound - value) / block.unit;

		return steps < block.count ? (size_t) steps + 1 : block.count;
	}
	while (rank < block.count && (value += read_gap(&block)) <= bound)
		rank++;
	return rank;
}

size_t
series_rank(const Series *series, uint64_t bound)
{
	size_t low = 0;
	size_t high = blocks_of(series->count);

	if (bound < series->first)
		return 0;

	Series loaded = *series;

	reader_load(&loaded.directory);
	while (high - low > 1)
	{
		const size_t middle = low + (high - low) / 2;

		if (load_le64(directory_entry(&loaded, middle)) <= bound)
			low = middle;
		else
			high = middle;
	}
	return low * BLOCK_VALUES + block_rank(open_block(&loaded, low), bound);
}

void
series_read(const Series *series, uint64_t *values, size_t count)
{
	Series loaded = *series;

	reader_load(&loaded.directory);
	reader_load(&loaded.blocks);
	for (size_t start = 0; start < count; start += BLOCK_VALUES)
	{
		Block block = open_block(&loaded, start / BLOCK_VALUES);
		const size_t end = start + values_in_block(count, start / BLOCK_VALUES);
		uint64_t value = block.first;
		bool increasing = start == 0 || value > values[start - 1];

		values[start] = value;
		for (size_t i = start + 1; i < end; i++)
		{
			const uint64_t next =
				value + (block.order == EVEN_GAPS ? block.unit : read_gap(&block));

			increasing &= next > value;
			values[i] = value = next;
		}
		if (!increasing)
			damaged("A list that must be in order is not.");
		allow_cancel();
	}
}
