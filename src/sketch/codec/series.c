/*
 *	series:  first varint | directory | blocks section     (the last two if count > 1)
 *	directory, for each block but the first:  its first value u64 | its offset u32
 *	block, unless it holds one value:  unit varint | order byte | prefixes, then suffixes
 *
 * A gap is coded as v = gap / unit - 1.  With n = bit_length(v >> order), its prefix is n
 * zeroes and a one, and its suffix is v without its leading one (`order` bits if n is 0).
 * That is as short as a Rice code on random gaps, and only logarithmic in an outlier.  With
 * the prefixes apart, reading one suffix need not wait for the one before.
 */
#include "sketch/codec/series.h"

#include "sketch/base/bitstream.h"

#define BLOCK_VALUES SERIES_BLOCK_VALUES
#define DIRECTORY_ENTRY_SIZE SERIES_ENTRY_SIZE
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
		if (gaps[i] != divisor)
			divisor = greatest_common_divisor(gaps[i], divisor);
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

/* 1 if a number with this prefix has a leading one: `zeroes > 0`, without a comparison. */
static inline unsigned
leading_ones(unsigned zeroes)
{
	return (0U - zeroes) >> 31;
}

static inline unsigned
suffix_width(unsigned zeroes, unsigned order)
{
	return order + zeroes - leading_ones(zeroes);
}

static void
write_codes(Writer *out, const uint64_t *numbers, size_t count, unsigned order)
{
	BitWriter bits = bits_begin(out, count * MAX_CODE_BITS);
	uint8_t widths[BLOCK_VALUES];

	for (size_t i = 0; i < count; i++)
	{
		unsigned zeroes = bit_length(numbers[i] >> order);

		widths[i] = (uint8_t) suffix_width(zeroes, order);
		for (; zeroes >= 32; zeroes -= 32)
			bits_put(&bits, 0, 32);
		bits_put(&bits, UINT64_C(1) << zeroes, zeroes + 1);
	}
	for (size_t i = 0; i < count; i++)
		bits_put_wide(&bits, numbers[i] & ((UINT64_C(1) << widths[i]) - 1), widths[i]);
	bits_end(&bits, out);
}

static void
write_block(Writer *out, const uint64_t *values, size_t count, bool seeks_unit)
{
	const size_t gaps = count - 1;
	uint64_t numbers[BLOCK_VALUES];

	if (gaps == 0)
		return;
	for (size_t i = 0; i < gaps; i++)
		numbers[i] = values[i + 1] - values[i];

	const uint64_t unit = seeks_unit ? common_divisor(numbers, gaps) : 1;

	for (size_t i = 0; unit > 1 && i < gaps; i++)
		numbers[i] = numbers[i] == unit ? 1 : numbers[i] / unit;
	for (size_t i = 0; i < gaps; i++)
		numbers[i]--;

	const unsigned order = best_order(numbers, gaps);

	write_varint(out, unit);
	write_byte(out, (uint8_t) order);
	if (order != EVEN_GAPS)
		write_codes(out, numbers, gaps, order);
}

static void
write_series(Writer *out, const uint64_t *values, size_t count, bool seeks_unit)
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
		write_block(out, values + b * BLOCK_VALUES, values_in_block(count, b), seeks_unit);
		allow_cancel();
	}
	write_section_from(out, start);
}

void
series_write(Writer *out, const uint64_t *values, size_t count)
{
	write_series(out, values, count, true);
}

void
series_write_hashes(Writer *out, const uint64_t *values, size_t count)
{
	write_series(out, values, count, false);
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

/*
 * Sets ends[i] to the position after the block's i-th prefix, and moves past them all.
 * `ends` has room for 32 more than there are.
 */
static void
read_prefixes(Block *block, uint32_t *ends)
{
	const size_t gaps = block->count - 1;

	for (size_t found = 0; found < gaps; block->codes.position += 32)
	{
		const uint32_t start = (uint32_t) block->codes.position + 1;

		if (start > gaps * MAX_CODE_BITS)
			damaged("A block of gaps is cut short.");
		for (uint64_t ones = bits_peek(&block->codes) & UINT32_MAX; ones != 0; ones &= ones - 1)
			ends[found++] = start + trailing_zeros(ones);
	}
	block->codes.position = ends[gaps - 1];
}

static inline uint64_t
read_long_suffix(BitReader *suffixes, unsigned width)
{
	if (width > 63)
		damaged("A gap's code is too long.");
	return bits_get_wide(suffixes, width);
}

/* Decodes values until there are `most` or one is above `bound`.  Returns how many. */
static size_t
read_block(Block block, uint64_t *values, size_t most, uint64_t bound)
{
	uint32_t ends[1 + BLOCK_VALUES + 32];
	uint64_t value = values[0] = block.first;
	size_t count = 1;

	for (; block.order == EVEN_GAPS && count < most && value <= bound; count++)
		values[count] = value += block.unit;
	if (count == most || value > bound)
		return count;
	ends[0] = 0;
	read_prefixes(&block, ends + 1);

	BitReader suffixes = block.codes;

	for (; count < most && value <= bound; count++)
	{
		/* NOLINTNEXTLINE(clang-analyzer-core.*): `most` is at most block.count */
		const unsigned zeroes = ends[count] - ends[count - 1] - 1;
		const unsigned width = suffix_width(zeroes, block.order);
		const uint64_t suffix = __builtin_expect(width <= BITS_AT_ONCE, 1)
									? bits_get(&suffixes, width)
									: read_long_suffix(&suffixes, width);
		const uint64_t number = suffix | (uint64_t) leading_ones(zeroes) << width;

		values[count] = value += (number + 1) * block.unit;
	}
	return count;
}

uint64_t
series_at(const Series *series, size_t index)
{
	if (index >= series->count)
		damaged("A position lies past the end of its list.");
	if (index == 0)
		return series->first;

	const Block block = open_block(series, index / BLOCK_VALUES);
	uint64_t values[BLOCK_VALUES];

	return values[read_block(block, values, index % BLOCK_VALUES + 1, UINT64_MAX) - 1];
}

/* `bound` is at least the block's first value. */
static size_t
block_rank(Block block, uint64_t bound)
{
	uint64_t values[BLOCK_VALUES];
	const size_t count = read_block(block, values, block.count, bound);

	return count - (values[count - 1] > bound);
}

size_t
series_rank(const Series *series, uint64_t bound)
{
	size_t low = 0;
	size_t high = blocks_of(series->count);

	if (bound < series->first)
		return 0;
	if (bound == UINT64_MAX)
		return series->count;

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
		const size_t end = start + values_in_block(count, start / BLOCK_VALUES);
		bool increasing = true;

		read_block(open_block(&loaded, start / BLOCK_VALUES), values + start, end - start,
				   UINT64_MAX);
		for (size_t i = start + (start == 0); i < end; i++)
			increasing &= values[i] > values[i - 1];
		if (!increasing)
			damaged("A list that must be in order is not.");
		allow_cancel();
	}
}
