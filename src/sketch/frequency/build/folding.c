#include "sketch/frequency/build/folding.h"

#include "sketch/frequency/build/errorbudget.h"
#include "sketch/frequency/build/eviction.h"
#include "sketch/frequency/build/keysample.h"

/* A summary of up to this many times 1 / epsilon rows stays exact, whatever they weigh. */
#define EXACT_ROWS 2

/* Adds the batch to the digest of all rows. */
static void
fold_rows(Summary *summary, bool exact, Scratch *scratch)
{
	const Batch *const batch = &summary->batch;
	Spans *const rows = &summary->rows;
	const ErrorLimit limit = {.rate = budget_rate(&summary->settings, PARTS_ROW_TIME_ERROR)};

	if (batch->count > 0)
	{
		const Tick newest = tick_from_age(batch_row(batch, 0).start);
		const Tick oldest = tick_from_age(batch_row(batch, batch->count - 1).start);

		summary->newest = newest > summary->newest ? newest : summary->newest;
		summary->oldest = oldest < summary->oldest ? oldest : summary->oldest;
	}
	/*
	 * Compressed at half the rate, the batch's spans are narrower than the existing ones.  They
	 * then nest inside those, and can be merged into them.
	 */
	batch_digest(batch, exact ? 0 : limit.rate / 2, rows);
	rows->count =
		digest_normalize(rows->items, rows->count, tick_to_age(summary->horizon), scratch);
	if (!exact)
		rows->count = digest_compress(rows->items, rows->count, limit, scratch);
}

static void
forget_all(Summary *summary)
{
	Summary empty = summary_create(&summary->settings);

	empty.horizon = summary->horizon;
	summary_free(summary);
	*summary = empty;
}

void
summary_fold(Summary *summary)
{
	Scratch scratch = {0};

	batch_sort(&summary->batch, summary->horizon);

	const size_t max_exact = EXACT_ROWS * budget_keys(&summary->settings);
	const bool exact = summary->batch.count + summary->keys.spans.count <= max_exact &&
					   summary->batch.count + summary->rows.count <= max_exact;

	fold_rows(summary, exact, &scratch);
	if (summary->rows.count == 0 || summary->newest < summary->horizon)
		forget_all(summary);
	else
	{
		fold_sample(summary, exact, &scratch);
		fold_keys(summary, exact, &scratch);
		summary->batch.count = 0;
		summary->batch.large.count = 0;
	}
	mem_free(scratch.block);
}
