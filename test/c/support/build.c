#include "build.h"

Sketch *
build_empty(const char *settings)
{
	const Settings parsed = settings_parse(settings, strlen(settings));
	Sketch *const sketch = sketch_create(&parsed);

	sketch_use_clock(sketch, CLOCK_INTEGER);
	return sketch;
}

void
build_add(Sketch *sketch, int64_t key, Tick tick)
{
	const Key packed = {.kind = KEY_INTEGER, .integer = key};

	sketch_add(sketch, &packed, tick, 1);
}

Writer
build_finish(Sketch *sketch)
{
	Writer stored = {0};

	sketch_encode(sketch, &stored);
	sketch_destroy(sketch);
	return stored;
}

Writer
build_from_rows(const char *settings, const Row *rows, size_t count)
{
	Sketch *const sketch = build_empty(settings);

	for (size_t i = 0; i < count; i++)
		build_add(sketch, rows[i].key, rows[i].tick);
	return build_finish(sketch);
}

Writer
build_key_range(const char *settings, int seed, int64_t first, int64_t end,
				int64_t keys_per_tick)
{
	Sketch *const sketch = build_empty(formatted("%s seed=%d", settings, seed));

	for (int64_t key = first; key < end; key++)
		build_add(sketch, key, -key / keys_per_tick);
	return build_finish(sketch);
}

Writer
build_union(const Writer *a, const Writer *b)
{
	const View first = build_open(a);
	const View second = build_open(b);
	Sketch *const sketch = sketch_create(&first.header.settings);

	sketch_absorb(sketch, &first);
	sketch_absorb(sketch, &second);
	return build_finish(sketch);
}

View
build_open(const Writer *stored)
{
	return view_open(reader_over(stored->data, stored->size));
}

bool
build_equal(const Writer *a, const Writer *b)
{
	return a->size == b->size && memcmp(a->data, b->data, a->size) == 0;
}

void
rows_shuffle(Row *rows, size_t count, Random *random)
{
	for (size_t i = count; i > 1; i--)
	{
		const size_t other = (size_t) random_below(random, i);
		const Row row = rows[i - 1];

		rows[i - 1] = rows[other];
		rows[other] = row;
	}
}
