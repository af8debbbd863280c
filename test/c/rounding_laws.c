/*
 * Rounding commutes with unions and trimming, and twice is once, byte for byte.
 */
#include "sketch/frequency/ask/keycounts.h"
#include "sketch/value/window.h"
#include "support/aging.h"
#include "support/host.h"
#include "support/tap.h"

typedef struct Case
{
	const char *settings;
	Row *rows;
	size_t count;
	Writer whole;
	Writer parts[3];
	Bins bins;
	Random *random;
} Case;

static Writer
rounded(const Case *it, const Writer *stored)
{
	return aging_round(stored, it->bins.resolution, it->bins.as_of);
}

static Case
make_case(const char *settings, Random *random)
{
	Case it = {.settings = settings, .random = random};

	it.count = 3 + (size_t) random_below(random, 4U << random_below(random, 10));
	it.rows = aging_rows(it.count, it.count, random);
	it.bins.resolution = aging_resolution(random);
	it.bins.as_of = 2 * AGING_NOW - aging_tick(random);
	it.whole = aging_stored(settings, it.rows, it.count);
	for (size_t i = 0; i < 3; i++)
		it.parts[i] = aging_stored(settings, it.rows + i * it.count / 3,
								   (i + 1) * it.count / 3 - i * it.count / 3);
	return it;
}

static bool
twice_is_once(const Case *it)
{
	const Writer once = rounded(it, &it->whole);
	const Writer twice = rounded(it, &once);
	const Writer trimmed = aging_trim(&once, aging_tick(it->random));
	const Writer mixed = aging_round(&trimmed, aging_resolution(it->random), AGING_NOW);
	const Writer back = rounded(it, &mixed);
	const Writer back_twice = rounded(it, &back);

	return build_equal(&once, &twice) && build_equal(&back, &back_twice);
}

static bool
later_replaces_earlier(const Case *it)
{
	const Writer early = aging_round(&it->whole, it->bins.resolution, aging_tick(it->random));
	const Writer both = rounded(it, &early);
	const Writer once = rounded(it, &it->whole);

	return build_equal(&once, &both);
}

static bool
equals_rounding_the_rows(const Case *it)
{
	Sketch *const direct = aging_sketch(it->settings, it->rows, it->count);
	Sketch *const of_rounded = aging_empty(it->settings);

	for (size_t i = 0; i < it->count; i++)
		build_add(of_rounded, it->rows[i].key, bins_round(it->bins, it->rows[i].tick));
	sketch_round(direct, it->bins.resolution, it->bins.as_of);
	sketch_round(of_rounded, it->bins.resolution, it->bins.as_of);

	const Writer results[] = {rounded(it, &it->whole), build_finish(direct),
							  build_finish(of_rounded)};

	return build_equal(&results[0], &results[1]) && build_equal(&results[0], &results[2]);
}

static bool
commutes_with_unions(const Case *it)
{
	const Writer whole = rounded(it, &it->whole);
	Writer merged = rounded(it, &it->parts[0]);

	for (size_t i = 1; i < 3; i++)
	{
		const Writer part = rounded(it, &it->parts[i]);

		merged = build_union(&merged, &part);
	}
	return build_equal(&whole, &merged);
}

static bool
unions_take_any_order(const Case *it)
{
	Writer parts[3];

	for (size_t i = 0; i < 3; i++)
	{
		parts[i] = it->parts[i];
		for (uint64_t n = random_below(it->random, 3); n > 0; n--)
		{
			const int64_t resolution = aging_resolution(it->random);

			parts[i] = aging_round(&parts[i], resolution, aging_tick(it->random));
		}
	}

	const Writer ab = build_union(&parts[0], &parts[1]);
	const Writer cb = build_union(&parts[2], &parts[1]);
	const Writer left = build_union(&ab, &parts[2]);
	const Writer right = build_union(&parts[0], &cb);

	sketch_open_verified(reader_over(left.data, left.size));
	return build_equal(&left, &right);
}

/*
 * A running union is encoded after every part.  It must not forget what is before its horizon,
 * because a rounded part can yet put the horizon inside a bin, which is then kept whole.
 */
static bool
running_union_is_plain_union(const Case *it)
{
	const Writer coarse = aging_stored(formatted("%s delta=0.2", it->settings), it->rows, 1);
	const Writer parts[] = {it->parts[0], aging_trim(&it->parts[1], it->rows[0].tick),
							random_below(it->random, 2) == 0 ? coarse : it->parts[0],
							rounded(it, &it->parts[2])};
	Sketch *const running = aging_empty(it->settings);
	Sketch *const plain = aging_empty(it->settings);

	for (size_t i = 0; i < sizeof parts / sizeof parts[0]; i++)
	{
		const View view = build_open(&parts[i]);
		Writer so_far = {0};

		sketch_absorb(plain, &view);
		sketch_absorb(running, &view);
		sketch_encode(running, &so_far);
	}

	const Writer results[] = {build_finish(running), build_finish(plain)};

	return build_equal(&results[0], &results[1]);
}

/* Inside a bin, a sketch that was trimmed first has fewer events that it must doubt. */
static bool
commutes_with_trimming(const Case *it)
{
	const Tick inside = aging_tick(it->random);
	const Tick horizons[] = {bins_round(it->bins, inside), inside};
	Writer results[2][2];

	for (size_t i = 0; i < 2; i++)
	{
		const Writer trimmed = aging_trim(&it->whole, horizons[i]);
		const Writer round = rounded(it, &it->whole);

		results[i][0] = rounded(it, &trimmed);
		results[i][1] = aging_trim(&round, horizons[i]);
	}

	const View views[] = {build_open(&results[1][0]), build_open(&results[1][1])};

	return build_equal(&results[0][0], &results[0][1]) &&
		   window_keys((Window){&views[0], TICK_MIN}) ==
			   window_keys((Window){&views[1], TICK_MIN});
}

static bool
boundaries_answer_as_whole_bins(const Case *it)
{
	Sketch *const sketch = aging_empty(it->settings);

	for (size_t i = 0; i < it->count; i++)
		build_add(sketch, it->rows[i].key, bin_start(it->rows[i].tick, it->bins.resolution));

	const Writer stored[] = {build_finish(sketch), rounded(it, &it->whole)};
	const View views[] = {build_open(&stored[0]), build_open(&stored[1])};
	const Tick since = bin_start(aging_tick(it->random), it->bins.resolution);
	const Count a = window_count((Window){&views[0], since}, 2);
	const Count b = window_count((Window){&views[1], since}, 2);

	return a.estimate == b.estimate && a.low == b.low && a.high == b.high && a.exact == b.exact;
}

static bool
boundaries_keep_their_rows(const Case *it)
{
	const Writer round = rounded(it, &it->whole);
	const View views[] = {build_open(&it->whole), build_open(&round)};
	const Tick since = bins_round(it->bins, aging_tick(it->random));
	const Key key = {.kind = KEY_INTEGER, .integer = it->rows[0].key};
	const Window before = {&views[0], since};
	const Window after = {&views[1], since};
	const RowTally tallies[] = {frequency_rows(before), frequency_rows(after),
								frequency_of_key(before, &key), frequency_of_key(after, &key)};

	return tallies[0].low == tallies[1].low && tallies[0].high == tallies[1].high &&
		   tallies[2].low == tallies[3].low && tallies[2].high == tallies[3].high &&
		   window_keys(before) == window_keys(after);
}

typedef struct Law
{
	const char *name;
	bool (*holds)(const Case *it);
	bool of_key_lists;
	bool of_frequency; /* whose bytes depend on the order of the steps */
} Law;

static const Law laws[] = {
	{"rounding twice is rounding once", twice_is_once, true, true},
	{"a later rounding replaces an earlier one", later_replaces_earlier, true, false},
	{"it equals rounding the rows", equals_rounding_the_rows, true, false},
	{"it commutes with unions", commutes_with_unions, true, false},
	{"differently rounded sketches merge in any order", unions_take_any_order, true, false},
	{"a running union ends as the plain one", running_union_is_plain_union, true, false},
	{"it commutes with trimming", commutes_with_trimming, true, false},
	{"a boundary answers as whole bins do", boundaries_answer_as_whole_bins, true, false},
	{"a boundary keeps its bounds and its keys", boundaries_keep_their_rows, false, true},
};

#define LAWS (sizeof laws / sizeof laws[0])

static void
test_laws(const char *settings, Random *random)
{
	const bool is_frequency = strncmp(settings, "frequency", strlen("frequency")) == 0;
	const int trials = tap_trials(150, 30);
	int held[LAWS] = {0};

	for (int trial = 0; trial < trials; trial++)
	{
		const Case it = make_case(settings, random);

		for (size_t i = 0; i < LAWS; i++)
			if (is_frequency ? laws[i].of_frequency : laws[i].of_key_lists)
				held[i] += laws[i].holds(&it);
		host_free_all();
	}
	for (size_t i = 0; i < LAWS; i++)
		if (is_frequency ? laws[i].of_frequency : laws[i].of_key_lists)
			tap_check(held[i] == trials, "%s: %s, %d times of %d", settings, laws[i].name,
					  held[i], trials);
}

int
main(void)
{
	static const char *const all_settings[] = {"exact",
											   "pcsa l=256",
											   "pcsa l=16 recent=5 zeta=2",
											   "pcsa l=64 recent=0",
											   "sefm l=16 recent=9",
											   "skyband k=40 recent=3",
											   "skyband k=4 recent=20",
											   "skyband k=8 recent=8 l=3",
											   "frequency",
											   "frequency epsilon=0.1 k=8 recent=0"};
	Random random = {1};

	for (size_t i = 0; i < sizeof all_settings / sizeof all_settings[0]; i++)
		test_laws(all_settings[i], &random);
	return tap_done();
}
