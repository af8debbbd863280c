#include "aging.h"

int64_t
aging_resolution(Random *random)
{
	static const int64_t resolutions[] = {1,
										  1500000,
										  TICKS_PER_MINUTE,
										  7 * TICKS_PER_MINUTE,
										  10 * TICKS_PER_MINUTE,
										  TICKS_PER_HOUR,
										  2 * TICKS_PER_HOUR,
										  TICKS_PER_DAY,
										  7 * TICKS_PER_DAY,
										  30 * TICKS_PER_DAY,
										  86400000001,
										  MAX_RESOLUTION};

	return resolutions[random_below(random, sizeof resolutions / sizeof resolutions[0])];
}

Tick
aging_tick(Random *random)
{
	const uint64_t oldest = UINT64_C(1) << random_below(random, 47);

	return AGING_NOW - (Tick) random_below(random, oldest);
}

static Tick
stray_tick(Random *random)
{
	static const Tick extremes[] = {TICK_MIN, TICK_MIN + 1, TICK_MAX - 1, TICK_MAX};
	const Tick within_day = (Tick) random_below(random, TICKS_PER_DAY);

	switch (random_below(random, 3))
	{
		case 0:
			return AGING_NOW + within_day;
		case 1:
			return 10 * FAR_FUTURE - within_day;
		default:
			return extremes[random_below(random, 4)];
	}
}

Row *
aging_rows(size_t count, size_t keys, Random *random)
{
	Row *const rows = mem_alloc(count * sizeof(Row));
	const bool has_strays = random_below(random, 3) == 0;
	const Tick newest = random_below(random, 2) == 0 ? AGING_NOW : aging_tick(random);

	for (size_t i = 0; i < count; i++)
	{
		rows[i].key = (int64_t) random_below(random, 1 + random_below(random, keys));
		rows[i].tick = has_strays && random_below(random, 50) == 0
						   ? stray_tick(random)
						   : aging_tick(random) - (AGING_NOW - newest);
	}
	return rows;
}

Sketch *
aging_empty(const char *settings)
{
	const Settings parsed = settings_parse(settings, strlen(settings));
	Sketch *const sketch = sketch_create(&parsed);

	sketch_use_clock(sketch, CLOCK_ZONED);
	return sketch;
}

Sketch *
aging_sketch(const char *settings, const Row *rows, size_t count)
{
	Sketch *const sketch = aging_empty(settings);

	for (size_t i = 0; i < count; i++)
		build_add(sketch, rows[i].key, rows[i].tick);
	return sketch;
}

Writer
aging_stored(const char *settings, const Row *rows, size_t count)
{
	return build_finish(aging_sketch(settings, rows, count));
}

Sketch *
aging_reopen(const Writer *stored)
{
	const View view = sketch_open_verified(reader_over(stored->data, stored->size));
	Sketch *const sketch = sketch_create(&view.header.settings);

	sketch_absorb(sketch, &view);
	return sketch;
}

Writer
aging_round(const Writer *stored, int64_t resolution, Tick as_of)
{
	Sketch *const sketch = aging_reopen(stored);

	sketch_round(sketch, resolution, as_of);
	return build_finish(sketch);
}

Writer
aging_trim(const Writer *stored, Tick before)
{
	Sketch *const sketch = aging_reopen(stored);

	sketch_trim(sketch, before);
	return build_finish(sketch);
}
