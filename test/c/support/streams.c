#include "streams.h"

#include <stdlib.h>

static Tick
tick_of(Shape shape, size_t position, Random *random)
{
	static const Tick extremes[] = {TICK_MIN, TICK_MIN,     TICK_MIN + 1,
									-1,       TICK_MAX - 1, TICK_MAX};

	switch (shape)
	{
		case SHAPE_SORTED:
			return (Tick) (position * 1000 + random_below(random, 1000));
		case SHAPE_REVERSED:
			return -(Tick) position;
		case SHAPE_RANDOM:
			return (Tick) random_below(random, UINT64_C(1) << 42);
		case SHAPE_HOURS:
			return (Tick) random_below(random, 48) * INT64_C(3600000000);
		case SHAPE_EXTREMES:
			return random_below(random, 8) == 0 ? (Tick) random_next(random)
												: extremes[random_below(random, 6)];
		default:
			return 7;
	}
}

Row *
stream_make(Shape shape, size_t count, size_t keys, Random *random)
{
	Row *const rows = mem_alloc(count * sizeof(Row));
	const int64_t first_key = (int64_t) random_below(random, UINT64_C(1) << 40);

	for (size_t i = 0; i < count; i++)
	{
		rows[i].key = first_key + (int64_t) random_below(random, keys);
		rows[i].tick = tick_of(shape, i, random);
	}
	return rows;
}

static int
by_key_then_newest(const void *left, const void *right)
{
	const Row *const a = left;
	const Row *const b = right;

	if (a->key != b->key)
		return a->key < b->key ? -1 : 1;
	return (a->tick < b->tick) - (a->tick > b->tick);
}

Row *
stream_latest(const Row *rows, size_t *count)
{
	Row *const latest = memcpy(mem_alloc(*count * sizeof(Row)), rows, *count * sizeof(Row));
	size_t kept = 0;

	qsort(latest, *count, sizeof(Row), by_key_then_newest);
	for (size_t i = 0; i < *count; i++)
		if (kept == 0 || latest[kept - 1].key != latest[i].key)
			latest[kept++] = latest[i];
	*count = kept;
	return latest;
}

size_t
stream_count_since(const Row *rows, size_t count, Tick since)
{
	Row *const latest = stream_latest(rows, &count);
	size_t keys = 0;

	for (size_t i = 0; i < count; i++)
		keys += latest[i].tick >= since;
	mem_free(latest);
	return keys;
}
