/*
 * The stored skyband against its definition, and Theorem 5's query against a plain search.
 */
#include "sketch/value/keylist.h"
#include "support/host.h"
#include "support/streams.h"
#include "support/tap.h"

#include <stdlib.h>

static int
by_hash(const void *left, const void *right)
{
	const Entry *const a = left;
	const Entry *const b = right;

	return (a->hash > b->hash) - (a->hash < b->hash);
}

static Entry *
hashed_in_order(const Row *latest, size_t count, uint64_t copy)
{
	Entry *const entries = mem_alloc(count * sizeof(Entry));

	for (size_t i = 0; i < count; i++)
		entries[i] = (Entry){hash_nth(integer_hash(latest[i].key, 0), copy), latest[i].tick};
	qsort(entries, count, sizeof(Entry), by_hash);
	return entries;
}

/* A key stays unless k others have a smaller hash and a tick at least as late. */
static bool
is_the_skyband(const Entries *stored, const Entry *all, size_t count, size_t k)
{
	size_t kept = 0;

	for (size_t i = 0; i < count; i++)
	{
		size_t dominators = 0;

		for (size_t j = 0; j < i && dominators < k; j++)
			dominators += all[j].tick >= all[i].tick;
		if (dominators == k)
			continue;
		if (kept == stored->count || stored->items[kept].hash != all[i].hash ||
			stored->items[kept].tick != all[i].tick)
			return false;
		kept++;
	}
	return kept == stored->count;
}

/* The sample must be the hashes under the k-th smallest, or all if there is no k-th. */
static bool
samples_smallest(const View *view, const Entry *all, size_t count, Tick since)
{
	const Sample sample = skyband_method.sample(view, since);
	size_t rank = 0;

	for (size_t i = 0; i < count; i++)
	{
		if (all[i].tick < since)
			continue;
		if (rank + 1 == view->header.settings.k)
			return sample.count == rank && sample.limit == all[i].hash - 1;
		if (rank == sample.count || sample.hashes[rank++] != all[i].hash)
			return false;
	}
	return sample.count == rank && sample.limit == UINT64_MAX;
}

static void
test_shape(Shape shape, Random *random)
{
	bool bands = true;
	bool samples = true;

	for (int trial = 0; trial < tap_trials(40, 8); trial++)
	{
		const size_t k = 2 + (size_t) random_below(random, trial % 2 == 0 ? 6 : 300);
		size_t count = 1 + (size_t) random_below(random, trial % 4 == 0 ? 80000 : 2000);
		const Row *const rows = stream_make(shape, count, 1 + count / 2, random);
		const Writer stored =
			build_from_rows(formatted("skyband k=%zu l=2 recent=0", k), rows, count);
		const Row *const latest = stream_latest(rows, &count);
		const Entry *const all = hashed_in_order(latest, count, 0);
		const View view = build_open(&stored);
		Reader in = view.payload;

		for (uint64_t copy = 0; copy < (count < k ? 1U : 2U); copy++)
		{
			const KeyList list = keylist_open(&in);
			const Entries band = keylist_read(&list);

			bands &= is_the_skyband(&band, hashed_in_order(latest, count, copy), count, k);
		}
		for (int query = 0; query < 20; query++)
			samples &=
				samples_smallest(&view, all, count, all[random_below(random, count)].tick);
		host_free_all();
	}
	tap_check(bands, "shape %d: every copy equals the brute-force skyband", shape);
	tap_check(samples, "shape %d: a window's k smallest hashes are found", shape);
}

int
main(void)
{
	Random random = {2};

	for (Shape shape = 0; shape < SHAPE_COUNT; shape++)
		test_shape(shape, &random);
	return tap_done();
}
