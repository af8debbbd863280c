#include "batch.h"

#define FIRST_ROWS 8

void
batch_free(Batch *batch)
{
	mem_free(batch->rows);
	spans_free(&batch->large);
	*batch = (Batch){0};
}

void
batch_grow(Batch *batch)
{
	batch->capacity = batch->capacity == 0 ? FIRST_ROWS : 2 * batch->capacity;
	batch->rows = mem_resize(batch->rows, batch->capacity * sizeof(SortItem));
}

void
batch_sort(Batch *batch, Tick horizon)
{
	size_t forgotten = 0;

	sort_items(batch->rows, batch->count);
	while (forgotten < batch->count && batch->rows[forgotten].key < tick_to_ordinal(horizon))
		forgotten++;
	batch->count -= forgotten;
	if (forgotten > 0)
		memmove(batch->rows, batch->rows + forgotten, batch->count * sizeof(SortItem));
}

void
batch_reassign(Batch *batch, const uint32_t *owners)
{
	size_t kept = 0;

	for (size_t i = 0; i < batch->count; i++)
	{
		const SortItem row = batch->rows[i];
		const uint64_t owner = owners[row.value >> 32];

		batch->rows[kept] =
			(SortItem){.key = row.key, .value = owner << 32 | (uint32_t) row.value};
		kept += owner != NO_OWNER;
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

		spans_push(out, (Span){.start = first >> level << level,
							   .weight = weight,
							   .level = (uint8_t) level});
		before += weight;
		allow_cancel_at(out->count);
	}
}
