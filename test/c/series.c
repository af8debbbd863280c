/*
 * The series code and the radix sort, against plain arrays.
 */
#include "sketch/base/sort.h"
#include "sketch/codec/series.h"
#include "support/host.h"
#include "support/random.h"
#include "support/tap.h"

#include <stdlib.h>

static int
by_key_then_value(const void *left, const void *right)
{
	const SortItem *const a = left;
	const SortItem *const b = right;

	if (a->key != b->key)
		return a->key < b->key ? -1 : 1;
	return (a->value > b->value) - (a->value < b->value);
}

/* Keys of any magnitude and unit, with ties, and now and then an outlier. */
static SortItem *
make_items(size_t count, Random *random)
{
	SortItem *const items = mem_alloc(count * sizeof(SortItem));
	const uint64_t shift = random_below(random, 64);
	const uint64_t unit = 1 + random_below(random, 2) * random_below(random, 100000);

	for (size_t i = 0; i < count; i++)
	{
		const uint64_t oddity = random_below(random, 300);
		const uint64_t key = (random_next(random) >> shift) / unit * unit;

		items[i] = (SortItem){.key = oddity == 0   ? UINT64_MAX
									 : oddity == 1 ? key >> random_below(random, 64)
												   : key,
							  .value = i};
	}
	return items;
}

static bool
reads_back(const uint64_t *values, size_t count)
{
	uint64_t *const decoded = mem_alloc(count * sizeof(uint64_t));
	Writer out = {0};

	series_write(&out, values, count);

	Reader in = reader_over(out.data, out.size);
	const Series series = series_open(&in, count);
	bool right = reader_left(&in) == 0;

	series_read(&series, decoded, count);
	for (size_t i = 0; i < count; i++)
		right &= decoded[i] == values[i] && series_at(&series, i) == values[i] &&
				 series_rank(&series, values[i]) == i + 1 &&
				 (values[i] == 0 || series_rank(&series, values[i] - 1) == i);
	return right;
}

int
main(void)
{
	Random random = {4};
	bool sorts = true;
	bool codes = true;

	for (int trial = 0; trial < tap_trials(3000, 500); trial++)
	{
		const size_t count = 1 + (size_t) random_below(&random, trial % 100 == 0 ? 20000 : 400);
		const size_t size = count * sizeof(SortItem);
		SortItem *const items = make_items(count, &random);
		SortItem *const expected = memcpy(mem_alloc(size), items, size);
		uint64_t *const values = mem_alloc(count * sizeof(uint64_t));
		size_t distinct = 0;

		qsort(expected, count, sizeof(SortItem), by_key_then_value);
		sort_items(items, count);
		sorts &= memcmp(items, expected, size) == 0;
		for (size_t i = 0; i < count; i++)
			if (i == 0 || expected[i].key != expected[i - 1].key)
				values[distinct++] = expected[i].key;
		codes &= reads_back(values, distinct);
		host_free_all();
	}
	tap_check(sorts, "the radix sort agrees with qsort, and is stable");
	tap_check(codes, "a series reads back, and can be searched in place");
	return tap_done();
}
