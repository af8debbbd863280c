#include "sketch/frequency/ask/sampledkeys.h"

#include "sketch/frequency/build/errorbudget.h"

/* The tail's rows as (hash, weight), by hash. */
static void
sort_tail(const RowCounter *counter, SortItem *rows)
{
	for (size_t i = 0; i < counter->tail.count; i++)
		rows[i] = (SortItem){.key = key_hash(&counter->tail.rows[i].key, counter->seed),
							 .value = counter->tail.rows[i].weight};
	sort_items(rows, counter->tail.count);
}

/* Merges the stored sample with the tail, up the hashes, until `size` keys are found. */
static void
collect_keys(SampledKeys *sampled, RowCounter *counter, SampleCursor *sample, size_t size)
{
	SortItem tail[MAX_TAIL_ROWS];
	const size_t tail_count = counter->tail.count;
	bool is_stored = sample_cursor_next(sample, &counter->digest) > 0;

	sort_tail(counter, tail);
	for (size_t t = 0; sampled->count < size && (is_stored || t < tail_count);)
	{
		SampledKey key = {0};

		if (is_stored && (t == tail_count || sample->hash <= tail[t].key))
		{
			key = (SampledKey){.hash = sample->hash, .tally = rowcounter_tally(counter)};
			is_stored = sample_cursor_next(sample, &counter->digest) > 0;
		}
		else
			key.hash = tail[t].key;
		for (; t < tail_count && tail[t].key == key.hash; t++)
			key.tally = tally_plus(key.tally, tail[t].value);
		if (key.tally.low > 0)
			sampled->keys[sampled->count++] = key;
	}
}

SampledKeys
window_sampled_keys(Window window)
{
	const Settings *const settings = &window.view->header.settings;
	const size_t size = sample_size(settings);

	if (size == 0)
		raise_fault(FAULT_UNSUPPORTED, "sketch keeps no sample of its keys",
					formatted("It is \"%s\". Distinct counts, overlaps and join sizes need the "
							  "sample.",
							  settings_print(settings)),
					"Build it with k above 0.");

	RowCounter *const counter = rowcounter_open(window);
	SampleCursor sample = stored_sample(&counter->stored, counter->seed);
	const size_t most = sample.count + counter->tail.count;
	SampledKeys sampled = {.keys = mem_alloc((most < size ? most : size) * sizeof(SampledKey)),
						   .limit = UINT64_MAX};

	collect_keys(&sampled, counter, &sample, size);
	if (sampled.count == size)
		sampled.limit = sampled.keys[size - 1].hash;
	sample_cursor_free(&sample);
	rowcounter_close(counter);
	return sampled;
}
