/*
 * A union that is counted, or merged into another, before it is encoded gives just what its
 * stored form would.
 */
#include "sketch/value/window.h"
#include "support/aging.h"
#include "support/host.h"
#include "support/tap.h"

#define MOST_PARTS 12

typedef struct Parts
{
	Writer stored[MOST_PARTS];
	size_t count;
} Parts;

typedef struct Case
{
	const char *settings;
	const char *finer;
	size_t most_rows; /* of a part */
	bool is_counted_unmerged;
} Case;

static const Case cases[] = {
	{"pcsa", "pcsa recent=300", 16000, true},
	{"pcsa l=64 recent=5", "pcsa l=64 recent=40", 2000, true},
	{"pcsa l=256 recent=0", "pcsa l=1024 recent=0", 4000, true},
	{"pcsa l=16 recent=9", "pcsa l=32", 500, false},
	{"pcsa l=64 zeta=2", "pcsa l=64 zeta=2", 500, false},
	{"sefm l=64 recent=9", "sefm l=64", 500, false},
	{"skyband k=20 recent=30", "skyband k=50", 500, false},
	{"exact", "exact", 500, false},
};

/* Its times are all one, or on a few steps, or of every age.  It may be rounded. */
static Writer
make_part(const Case *it, unsigned spread, bool may_round, Random *random)
{
	const size_t count =
		(size_t) random_below(random, 2 + (it->most_rows >> random_below(random, 10)));
	Row *const rows = aging_rows(count + 1, 3 * it->most_rows, random);
	const Tick newest = spread == 0 ? AGING_NOW : aging_tick(random);

	for (size_t i = 0; spread < 2 && i < count; i++)
		rows[i].tick = newest - (Tick) random_below(random, 1 + 20 * spread) * TICKS_PER_HOUR;

	const Writer part =
		aging_stored(random_below(random, 8) == 0 ? it->finer : it->settings, rows, count);

	return may_round && random_below(random, 3) > 0
			   ? aging_round(&part, aging_resolution(random), AGING_NOW)
			   : part;
}

static Parts
make_parts(const Case *it, Random *random)
{
	Parts parts = {.count = 1 + (size_t) random_below(random, MOST_PARTS)};
	const unsigned spread = (unsigned) random_below(random, 3);
	const bool may_round = random_below(random, 2) == 0;

	for (size_t i = 0; i < parts.count; i++)
	{
		parts.stored[i] = make_part(it, spread, may_round, random);
		if (random_below(random, 30) == 0)
			parts.stored[i] = aging_trim(&parts.stored[i], aging_tick(random));
	}
	return parts;
}

static Sketch *
union_of(const Case *it, const Writer *stored, size_t count)
{
	Sketch *const sketch = aging_empty(it->settings);

	for (size_t i = 0; i < count; i++)
	{
		const View view = build_open(&stored[i]);

		sketch_absorb(sketch, &view);
	}
	return sketch;
}

/* Adds to `counted` the windows that could be counted unmerged. */
static bool
counts_agree(const Case *it, const Parts *parts, Random *random, int *counted)
{
	const Writer stored = build_finish(union_of(it, parts->stored, parts->count));
	const View view = build_open(&stored);
	Sketch *const sketch = union_of(it, parts->stored, parts->count);
	bool agree = true;

	for (int window = 0; window < 6; window++)
	{
		const Tick since = window == 0 ? TICK_MIN : aging_tick(random);
		double keys = 0;

		if (!sketch_count_unmerged(sketch, since, &keys))
			continue;
		agree &= keys == window_keys((Window){&view, since});
		++*counted;
	}

	const Writer afterwards = build_finish(sketch);

	return agree && build_equal(&stored, &afterwards);
}

/* Rounding reaches the parts that have not been merged yet. */
static bool
roundings_agree(const Case *it, const Parts *parts)
{
	const Writer stored = build_finish(union_of(it, parts->stored, parts->count));
	Sketch *const sketches[] = {union_of(it, parts->stored, parts->count),
								aging_reopen(&stored)};
	Writer results[2];

	if (build_open(&stored).header.horizon != TICK_MIN)
		return true;
	for (size_t i = 0; i < 2; i++)
	{
		sketch_round(sketches[i], TICKS_PER_DAY, AGING_NOW);
		results[i] = build_finish(sketches[i]);
	}
	return build_equal(&results[0], &results[1]);
}

/* The middle parts go in as one union, and the others one by one. */
static bool
unions_agree(const Case *it, const Parts *parts, int *taken)
{
	const size_t first = parts->count / 4;
	const size_t end = parts->count - first;
	Sketch *const inner = union_of(it, parts->stored + first, end - first);
	Sketch *const outers[] = {union_of(it, parts->stored, first),
							  union_of(it, parts->stored, first)};

	if (!sketch_absorb_unmerged(outers[0], inner))
		return true;
	++*taken;

	const Writer encoded = build_finish(inner);
	const View inner_view = build_open(&encoded);

	sketch_absorb(outers[1], &inner_view);
	for (size_t i = 2 * end; i < 2 * parts->count; i++)
	{
		const View view = build_open(&parts->stored[i / 2]);

		sketch_absorb(outers[i % 2], &view);
	}

	const Writer results[] = {build_finish(outers[0]), build_finish(outers[1])};

	return build_equal(&results[0], &results[1]);
}

int
main(void)
{
	const int trials = tap_trials(200, 25);
	Random random = {1};

	for (const Case *it = cases; it < cases + sizeof cases / sizeof cases[0]; it++)
	{
		bool same_counts = true;
		bool same_bytes = true;
		int counted = 0;
		int taken = 0;

		for (int trial = 0; trial < trials; trial++)
		{
			const Parts parts = make_parts(it, &random);

			same_counts &= counts_agree(it, &parts, &random, &counted);
			same_bytes &= unions_agree(it, &parts, &taken) && roundings_agree(it, &parts);
			host_free_all();
		}
		tap_check(same_counts && (counted > 2 * trials) == it->is_counted_unmerged,
				  "%s: %d windows counted unmerged are as those of the stored union",
				  it->settings, counted);
		tap_check(same_bytes && taken > trials / 2,
				  "%s: %d unions merged or rounded unencoded give the same bytes", it->settings,
				  taken);
	}
	return tap_done();
}
