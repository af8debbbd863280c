/*
 * The promises of the bins themselves, and what a sketch's header says about them.
 */
#include "sketch/value/window.h"
#include "support/aging.h"
#include "support/host.h"
#include "support/tap.h"

#define TRIALS 200000

/* 2001-01-01. */
#define ORIGIN (366 * TICKS_PER_DAY)

static Tick
any_tick(Random *random)
{
	const Tick near[] = {TICK_MIN + 1000, FAR_FUTURE, 0, TICK_MAX - 1000};

	if (random_below(random, 8) > 0)
		return aging_tick(random);
	if (random_below(random, 2) == 0)
		return (Tick) random_next(random);
	return near[random_below(random, 4)] + ((Tick) random_below(random, 2001) - 1000);
}

static void
test_algebra(Random *random)
{
	bool ordered = true;
	bool once = true;
	bool same_bin = true;

	for (int trial = 0; trial < TRIALS; trial++)
	{
		const Bins a = {.resolution = aging_resolution(random), .as_of = any_tick(random)};
		const Bins b = {.resolution = a.resolution, .as_of = any_tick(random)};
		const Tick tick = any_tick(random);
		const Tick rounded = bins_round(a, tick);

		ordered &= rounded <= tick &&
				   (rounded <= TICK_MIN + 1 || bins_round(a, rounded - 1) < rounded);
		ordered &= tick == TICK_MAX || rounded <= bins_round(a, tick + 1);
		once &= bins_round(b, rounded) == bins_round(a.as_of > b.as_of ? a : b, tick);
		same_bin &= bin_start(rounded, a.resolution) == bin_start(tick, a.resolution);
	}
	tap_check(ordered, "rounding moves ticks back, and keeps their order");
	tap_check(once, "rounding twice is rounding once, as of the later time");
	tap_check(same_bin, "no tick crosses a boundary of the resolution");
}

static void
test_widths(Random *random)
{
	bool narrow = true;
	bool midnights = true;
	bool whole = true;

	for (int trial = 0; trial < TRIALS; trial++)
	{
		const Bins bins = {.resolution = aging_resolution(random), .as_of = AGING_NOW};
		const Tick tick = aging_tick(random);
		const Tick quarter =
			(AGING_NOW / ZONE_STEP - (Tick) random_below(random, 4 * 48 + 1)) * ZONE_STEP;
		const Tick far = 11 * FAR_FUTURE + tick;

		narrow &= 100 * bins_width_at(bins, tick) <= AGING_NOW - tick ||
				  bins_width_at(bins, tick) == 1;
		narrow &= bins_round(bins, AGING_NOW + tick) == AGING_NOW + tick;
		midnights &= bins_round(bins, quarter) == quarter;
		whole &= bins_round(bins, far) == far - (far - ORIGIN) % bins.resolution;
		if (AGING_NOW - tick > 101 * bins.resolution + 3 * TICKS_PER_DAY)
			whole &= bins_round(bins, tick) == tick - (tick - ORIGIN) % bins.resolution;
	}
	tap_check(narrow, "a bin is at most 1%% of its age, and the near future is left alone");
	tap_check(midnights, "every quarter of an hour is a boundary for two days");
	tap_check(whole, "old times and the far future are in whole bins from 2001");
}

/* Of one event that is rounded a few times over, in any ways. */
static Rounding
round_often(Tick *tick, Random *random)
{
	const int64_t resolutions[] = {aging_resolution(random), aging_resolution(random),
								   aging_resolution(random)};
	const uint64_t most = random_below(random, 200) == 0 ? 900 : 4;
	Rounding rounding = {0};

	for (uint64_t n = random_below(random, most); n > 0; n--)
	{
		const Bins bins = {.resolution = resolutions[random_below(random, 3)],
						   .as_of = aging_tick(random)};

		*tick = bins_round(bins, *tick);
		rounding = rounding_after(&rounding, bins);
	}
	return rounding;
}

static bool
same_rounding(const Rounding *a, const Rounding *b)
{
	return a->resolution == b->resolution && a->as_of == b->as_of && a->binned == b->binned &&
		   a->common == b->common && a->odd == b->odd && a->passes == b->passes &&
		   a->last == b->last;
}

static bool
reads_back(const Rounding *rounding)
{
	Writer out = {0};

	if (!is_rounded(rounding))
		return true;
	rounding_write(&out, rounding);

	Reader in = reader_over(out.data, out.size);
	const Rounding read = rounding_read(&in);

	writer_free(&out);
	return reader_left(&in) == 0 && same_rounding(&read, rounding);
}

static void
test_headers(Random *random)
{
	bool honest = true;
	bool lawful = true;
	bool stored = true;

	for (int trial = 0; trial < TRIALS / 2; trial++)
	{
		const Tick truth = any_tick(random);
		Tick ticks[] = {truth, truth, truth};
		const Rounding a = round_often(&ticks[0], random);
		const Rounding b = round_often(&ticks[1], random);
		const Rounding c = round_often(&ticks[2], random);
		const Rounding ab = rounding_union(&a, &b);
		const Rounding cb = rounding_union(&c, &b);
		const Rounding left = rounding_union(&ab, &c);
		const Rounding right = rounding_union(&a, &cb);
		const Bins again = {.resolution = aging_resolution(random), .as_of = AGING_NOW};
		const Rounding after = rounding_after(&left, again);

		for (int i = 0; i < 3; i++)
			honest &= rounding_reach(&left, truth) <= ticks[i] &&
					  rounding_reach(&after, truth) <= bins_round(again, ticks[i]);
		honest &= rounding_reach(&a, truth) <= ticks[0];
		lawful &= same_rounding(&left, &right);
		stored &= reads_back(&left) && reads_back(&after);
	}
	tap_check(honest, "a header reaches back to wherever any mix of roundings put an event");
	tap_check(lawful, "headers join in any order");
	tap_check(stored, "and read back as they were written");
}

/* A sweep that looks at an idle sketch ever less often, for ten years. */
static void
test_staleness(const char *settings)
{
	const Row rows[] = {
		{1, AGING_NOW - 5},       {2, AGING_NOW - 7}, {3, AGING_NOW - TICKS_PER_HOUR},
		{4, 10 * FAR_FUTURE + 1}, {5, TICK_MAX},      {6, 2 * AGING_NOW}};
	Writer stored = aging_stored(settings, rows, sizeof rows / sizeof rows[0]);
	int rewrites = 0;

	for (Tick age = 10; age < 3650 * TICKS_PER_DAY; age += age / 10)
	{
		const View view = build_open(&stored);

		if (!view_rounding_is_stale(&view, TICKS_PER_HOUR, AGING_NOW + age))
			continue;
		stored = aging_round(&stored, TICKS_PER_HOUR, AGING_NOW + age);
		rewrites++;
	}

	const View view = build_open(&stored);

	tap_check(rewrites == 4 && view.header.settings.method->newest_before(&view, AGING_NOW) ==
								   AGING_NOW / TICKS_PER_HOUR * TICKS_PER_HOUR,
			  "an idle \"%s\" reaches whole hours in %d rewrites", settings, rewrites);
}

int
main(void)
{
	Random random = {1};

	test_algebra(&random);
	test_widths(&random);
	test_headers(&random);
	test_staleness("exact");
	test_staleness("pcsa recent=1");
	test_staleness("skyband");
	test_staleness("frequency");
	host_free_all();
	return tap_done();
}
