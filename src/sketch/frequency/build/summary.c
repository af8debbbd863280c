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
	spans_free(&summary->evicted);
	keymap_free(&summary->keys);
	keymap_free(&summary->sample);
}

size_t
summary_spans(const Summary *summary)
{
	return summary->rows.count + summary->evicted.count + summary->keys.spans.count +
		   summary->sample.spans.count;
}

uint64_t
summary_load(const Summary *summary)
{
	const Spans *const parts[] = {&summary->rows, &summary->evicted, &summary->keys.spans,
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
summary_index_keys(Summary *summary)
{
	if (summary->keys.unindexed == 0)
		return;

	uint32_t *const key_ids = mem_alloc(summary->keys.count * sizeof(uint32_t));

	for (size_t i = 0; i < summary->keys.count; i++)
		key_ids[i] = (uint32_t) i;
	keymap_index_entries(&summary->keys, key_ids);
	batch_reassign(&summary->batch, key_ids);
	mem_free(key_ids);
}
