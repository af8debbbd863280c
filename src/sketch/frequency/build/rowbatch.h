/*
 * Rows that wait to be folded into a summary, in a form that sorts quickly by time.
 */
#ifndef DCSW_FREQUENCY_ROWBATCH_H
#define DCSW_FREQUENCY_ROWBATCH_H

#include "sketch/base/sort.h"
#include "sketch/frequency/build/timedigest.h"

/* A row's weight field with this bit holds the position of its weight in `large`. */
#define LARGE_WEIGHT (UINT32_C(1) << 31)

#define NO_KEY_ID UINT32_MAX

/* All zeroes is an empty batch. */
typedef struct Batch
{
	SortItem *rows; /* the tick's ordinal; the account in the upper half, and the weight */
	size_t count;
	size_t capacity;
	Spans large;

	/* For sorting the rows.  Freed after each fold, it would have to be paged in again. */
	Scratch room;
} Batch;

extern void batch_free(Batch *batch);

/* For batch_add() alone. */
extern void batch_grow(Batch *batch);

/* Sorts the rows by time, and drops those older than `horizon`. */
extern void batch_sort(Batch *batch, Tick horizon);

/* Gives each row to the account that `key_ids` has for its own; drops it for NO_KEY_ID. */
extern void batch_reassign(Batch *batch, const uint32_t *key_ids);

/*
 * Appends a digest of a sorted batch, in which a window's blur is at most `rate` / 2^64 of
 * its rows.  It is digest_compress() for points alone, in one pass and without a copy of them.
 */
extern void batch_digest(const Batch *batch, uint64_t rate, Spans *out);

static inline void
batch_add(Batch *batch, uint32_t key_id, Tick tick, uint64_t weight)
{
	if (batch->count == batch->capacity)
		batch_grow(batch);
	if (weight >= LARGE_WEIGHT)
	{
		spans_push(&batch->large, (Span){.weight = weight});
		weight = LARGE_WEIGHT | (batch->large.count - 1);
	}
	batch->rows[batch->count++] =
		(SortItem){.key = tick_to_ordinal(tick), .value = (uint64_t) key_id << 32 | weight};
}

/* The `n`th newest row of a sorted batch, as a point. */
static inline Span
batch_row(const Batch *batch, size_t n)
{
	const SortItem row = batch->rows[batch->count - 1 - n];
	const uint32_t field = (uint32_t) row.value;

	return (Span){.start = ~row.key,
				  .weight = field < LARGE_WEIGHT
								? field
								: batch->large.items[field - LARGE_WEIGHT].weight,
				  .key_id = (uint32_t) (row.value >> 32)};
}

#endif
