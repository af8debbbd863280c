#include "sketch/frequency/build/summary.h"

#include "sketch/frequency/build/errorbudget.h"
#include "sketch/frequency/build/eviction.h"
#include "sketch/frequency/build/keysample.h"

/* A summary of up to this many times 1 / epsilon rows stays exact, whatever they weigh. */
#define EXACT_ROWS 2

Summary
summary_create(const Settings *settings)
{
	return (Summary){
		.settings = *settings, .horizon = TICK_MIN, .newest = TICK_MIN, .oldest = TICK_MAX};
}

void
summary_free(Summary *summary)
{
	batch_free(&summary->batch);
	spans_free(&summary->rows);
	spans_free(&summary->shed);
	ledger_free(&summary->keys);
	ledger_free(&summary->sample);
	mem_free(summary->needed);
}

size_t
summary_spans(const Summary *summary)
{
	return summary->rows.count + summary->shed.count + summary->keys.spans.count +
		   summary->sample.spans.count;
}

uint64_t
summary_load(const Summary *summary)
{
	const Spans *const parts[] = {&summary->rows, &summary->shed, &summary->keys.spans,
								  &summary->sample.spans};
	uint64_t load = 0;

	for (size_t i = 0; i < sizeof parts / sizeof parts[0]; i++)
	{
		const uint64_t weight = spans_weight(parts[i]->items, parts[i]->count);

		load = weight > load ? weight : load;
	}
	return load;
}

void
summary_index_guests(Summary *summary)
{
	if (summary->keys.guests == 0)
		return;

	uint32_t *const owners = mem_alloc(summary->keys.count * sizeof(uint32_t));

	for (size_t i = 0; i < summary->keys.count; i++)
		owners[i] = (uint32_t) i;
	ledger_settle_guests(&summary->keys, owners);
	batch_reassign(&summary->batch, owners);
	mem_free(owners);
}

static void
fold_rows(Summary *summary, bool exact, Scratch *scratch)
{
	const Batch *const batch = &summary->batch;
	Spans *const rows = &summary->rows;
	const Allowance allowance = {.rate = budget_rate(&summary->settings, PARTS_ROW_BLUR)};

	if (batch->count > 0)
	{
		const Tick newest = tick_from_age(batch_row(batch, 0).start);
		const Tick oldest = tick_from_age(batch_row(batch, batch->count - 1).start);

		summary->newest = newest > summary->newest ? newest : summary->newest;
		summary->oldest = oldest < summary->oldest ? oldest : summary->oldest;
	}
	/* At half the rate, the batch's spans nest in those that are there, and can join them. */
	batch_digest(batch, exact ? 0 : allowance.rate / 2, rows);
	rows->count =
		digest_gather(rows->items, rows->count, tick_to_age(summary->horizon), scratch);
	if (!exact)
		rows->count = digest_thin(rows->items, rows->count, allowance, scratch);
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

	const size_t most_exact = EXACT_ROWS * budget_keys(&summary->settings);
	const bool exact = summary->batch.count + summary->keys.spans.count <= most_exact &&
					   summary->batch.count + summary->rows.count <= most_exact;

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
