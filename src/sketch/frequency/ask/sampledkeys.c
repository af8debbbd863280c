#include "sketch/frequency/ask/sampledkeys.h"

#include "sketch/frequency/build/errorbudget.h"

/* The tail's rows as (hash, weight), by hash. */
static void
sort_tail(const Reading *reading, SortItem *rows)
{
	for (size_t i = 0; i < reading->tail.count; i++)
		rows[i] = (SortItem){.key = key_hash(&reading->tail.rows[i].key, reading->seed),
							 .value = reading->tail.rows[i].weight};
	sort_items(rows, reading->tail.count);
}

/* Merges the stored sample with the tail, up the hashes, until `size` keys are found. */
static void
take_census(Census *census, Reading *reading, SampleCursor *sample, size_t size)
{
	SortItem tail[MAX_TAIL_ROWS];
	const size_t tail_count = reading->tail.count;
	bool is_stored = sample_cursor_next(sample, &reading->digest) > 0;

	sort_tail(reading, tail);
	for (size_t t = 0; census->count < size && (is_stored || t < tail_count);)
	{
		SampledKey key = {0};

		if (is_stored && (t == tail_count || sample->hash <= tail[t].key))
		{
			key = (SampledKey){.hash = sample->hash, .tally = reading_tally(reading)};
			is_stored = sample_cursor_next(sample, &reading->digest) > 0;
		}
		else
			key.hash = tail[t].key;
		for (; t < tail_count && tail[t].key == key.hash; t++)
			key.tally = tally_plus(key.tally, tail[t].value);
		if (key.tally.low > 0)
			census->keys[census->count++] = key;
	}
}

Census
window_census(Window window)
{
	const Settings *const settings = &window.view->header.settings;
	const size_t size = sample_size(settings);

	if (size == 0)
		raise_fault(FAULT_UNSUPPORTED, "sketch keeps no sample of its keys",
					formatted("It is \"%s\". Distinct counts, overlaps and join sizes need the "
							  "sample.",
							  settings_print(settings)),
					"Build it with k above 0.");

	Reading *const reading = reading_open(window);
	SampleCursor sample = stored_sample(&reading->stored, reading->seed);
	const size_t most = sample.count + reading->tail.count;
	Census census = {.keys = mem_alloc((most < size ? most : size) * sizeof(SampledKey)),
					 .limit = UINT64_MAX};

	take_census(&census, reading, &sample, size);
	if (census.count == size)
		census.limit = census.keys[size - 1].hash;
	sample_cursor_free(&sample);
	reading_close(reading);
	return census;
}
