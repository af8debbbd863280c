/*
 * Rows that wait to be folded into a summary, in a form that sorts quickly by time.
 */
#ifndef DCSW_FREQUENCY_ROWBATCH_H
#define DCSW_FREQUENCY_ROWBATCH_H

#include "sketch/base/sort.h"
#include "sketch/frequency/build/timedigest.h"

/*
 * If this bit is set in a row's weight field, the rest is the index of its weight in `large`.
 */
#define LARGE_WEIGHT (UINT32_C(1) << 31)

#define NO_KEY_ID UINT32_MAX

/* All zeroes is an empty batch. */
typedef struct Batch
{
	SortItem *rows; /* key: the tick's ordinal; value: key id << 32 | weight field */
	size_t count;
	size_t capacity;
	Spans large;

	/* Space for sorting.  It is kept between folds, or each would have to page it in again. */
	Scratch room;
} Batch;

extern void batch_free(Batch *batch);

/* The slow path of batch_add().  Do not call it directly. */
extern void batch_grow(Batch *batch);

/* Sorts the rows by time, and drops those older than `horizon`. */
extern void batch_sort(Batch *batch, Tick horizon);

/* Replaces each row's key id by key_ids[id], and drops the row if that is NO_KEY_ID. */
extern void batch_reassign(Batch *batch, const uint32_t *key_ids);

/*
 * Appends a digest of a sorted batch, in which a window's time error is at most `rate` / 2^64
 * of its rows.  It does the job of digest_compress() in one pass, without first copying the
 * rows into spans.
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
