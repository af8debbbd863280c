#include "sketch/frequency/build/rowbatch.h"

#define FIRST_ROWS 8

/* A batch this large is first sorted by the top two digits of its times: see sort_large(). */
#define MIN_ROWS_TO_DISTRIBUTE 65536
#define DIGIT_BITS 11
#define DIGITS (1 << DIGIT_BITS)

void
batch_free(Batch *batch)
{
	mem_free(batch->rows);
	spans_free(&batch->large);
	mem_free(batch->room.block);
	*batch = (Batch){0};
}

void
batch_grow(Batch *batch)
{
	batch->capacity = batch->capacity == 0 ? FIRST_ROWS : 2 * batch->capacity;
	batch->rows = mem_resize(batch->rows, batch->capacity * sizeof(SortItem));
}

/*
 * One pass of a radix sort, by the digit at bit `shift` of key - `least`.  `counts` has the
 * number of rows with each digit, and is overwritten.
 */
static void
distribute(const SortItem *from, SortItem *to, size_t count, uint64_t least, unsigned shift,
		   uint32_t counts[DIGITS])
{
	for (uint32_t digit = 0, start = 0; digit < DIGITS; digit++)
	{
		start += counts[digit];
		counts[digit] = start - counts[digit];
	}
	for (size_t i = 0; i < count; i++)
	{
		to[counts[((from[i].key - least) >> shift) % DIGITS]++] = from[i];
		allow_cancel_at(i);
	}
}

/*
 * Sorts by the top two digits of the range of times, and then sorts each run of rows that share
 * both.  Times are spread fairly evenly, so those runs are few and short.
 */
static void
sort_large(SortItem *rows, size_t count, Scratch *room)
{
	uint64_t least = UINT64_MAX;
	uint64_t most = 0;
	bool sorted = true;

	for (size_t i = 0; i < count; i++)
	{
		sorted &= rows[i].key >= most;
		least = smaller(least, rows[i].key);
		most = larger(most, rows[i].key);
	}
	if (sorted)
		return;

	const unsigned shift = bit_length((most - least) >> DIGIT_BITS >> DIGIT_BITS);
	SortItem *const scratch = scratch_take(room, count * sizeof(SortItem));
	uint32_t counts[2][DIGITS] = {0};

	for (size_t i = 0; i < count; i++)
	{
		counts[0][((rows[i].key - least) >> shift) % DIGITS]++;
		counts[1][(rows[i].key - least) >> shift >> DIGIT_BITS]++;
	}
	distribute(rows, scratch, count, least, shift, counts[0]);
	distribute(scratch, rows, count, least, shift + DIGIT_BITS, counts[1]);
	for (size_t i = 1; i < count; i++)
	{
		if (rows[i - 1].key <= rows[i].key)
			continue;

		const uint64_t digits = (rows[i].key - least) >> shift;
		size_t first = i - 1;

		while (first > 0 && (rows[first - 1].key - least) >> shift == digits)
			first--;
		while (i + 1 < count && (rows[i + 1].key - least) >> shift == digits)
			i++;
		sort_items(rows + first, i + 1 - first);
	}
}

void
batch_sort(Batch *batch, Tick horizon)
{
	size_t forgotten = 0;

	if (batch->count >= MIN_ROWS_TO_DISTRIBUTE)
		sort_large(batch->rows, batch->count, &batch->room);
	else
		sort_items(batch->rows, batch->count);
	while (forgotten < batch->count && batch->rows[forgotten].key < tick_to_ordinal(horizon))
		forgotten++;
	batch->count -= forgotten;
	if (forgotten > 0)
		memmove(batch->rows, batch->rows + forgotten, batch->count * sizeof(SortItem));
}

void
batch_reassign(Batch *batch, const uint32_t *key_ids)
{
	size_t kept = 0;

	for (size_t i = 0; i < batch->count; i++)
	{
		const SortItem row = batch->rows[i];
		const uint64_t key_id = key_ids[row.value >> 32];

		batch->rows[kept] =
			(SortItem){.key = row.key, .value = key_id << 32 | (uint32_t) row.value};
		kept += key_id != NO_KEY_ID;
	}
	batch->count = kept;
}

/*
 * The level of the widest range around row `first` that holds no earlier row and weighs no
 * more than `room`, or else 0.
 */
static unsigned
widest_level(const Batch *batch, size_t first, uint64_t room)
{
	const Age start = batch_row(batch, first).start;
	const unsigned apart =
		first == 0 ? 1 : bit_length(start ^ batch_row(batch, first - 1).start);
	uint64_t weight = 0;

	for (size_t n = first; n < batch->count; n++)
	{
		const Span row = batch_row(batch, n);

		if ((row.start ^ start) >> (apart - 1) != 0)
			break;
		weight += row.weight;
		if (weight > room)
			return bit_length((row.start ^ start) >> 1);
	}
	return apart - 1;
}

void
batch_digest(const Batch *batch, uint64_t rate, Spans *out)
{
	uint64_t before = 0;

	for (size_t n = 0; n < batch->count;)
	{
		const Age first = batch_row(batch, n).start;
		const unsigned widest = widest_level(batch, n, multiply_high(before, rate));
		uint64_t weight = 0;

		for (; n < batch->count && (batch_row(batch, n).start ^ first) >> widest == 0; n++)
			weight += batch_row(batch, n).weight;

		const unsigned level = bit_length(batch_row(batch, n - 1).start ^ first);

		spans_push(out,
				   (Span){.start = first >> level << level, .weight = weight, .level = level});
		before += weight;
		allow_cancel_at(out->count);
	}
}
