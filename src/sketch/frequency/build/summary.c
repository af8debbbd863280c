#include "sketch/frequency/build/summary.h"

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
