/*
 * However a sketch was rounded, merged and trimmed, its bounds hold the truth about its rows.
 */
#include "sketch/frequency/ask/keycounts.h"
#include "sketch/query/overlap.h"
#include "support/aging.h"
#include "support/host.h"
#include "support/streams.h"
#include "support/tap.h"

#define PARTS 4
#define WINDOWS 12
#define MOST_KEYS 400

/* Wide enough that chance alone never leaves the truth out. */
#define Z 6

typedef struct Verdict
{
	int windows;
	int doubtful; /* those whose stored ticks alone would have left the truth out */
	int wrong;
} Verdict;

static Writer
stored_in_whole_bins(const char *settings, const Row *rows, size_t count, int64_t resolution)
{
	Sketch *const old = aging_empty(settings);
	Sketch *const marked = aging_empty(settings);

	for (size_t i = 0; i < count; i++)
		build_add(old, rows[i].key, bin_start(rows[i].tick, resolution));

	const Writer stored = build_finish(old);
	const View view = build_open(&stored);

	sketch_absorb_binned(marked, &view, resolution);
	return build_finish(marked);
}

/* Takes the rows in parts, and rounds and trims at random along the way. */
static Writer
live_through(const char *settings, const Row *rows, size_t count, Random *random)
{
	const int64_t usual = aging_resolution(random);
	const bool is_mixed = random_below(random, 3) == 0;
	Sketch *sketch = aging_empty(settings);

	for (size_t p = 0; p < PARTS; p++)
	{
		const Row *const first = rows + p * count / PARTS;
		const size_t size = (p + 1) * count / PARTS - p * count / PARTS;
		const int64_t resolution = is_mixed ? aging_resolution(random) : usual;
		Writer part = random_below(random, 6) == 0
						  ? stored_in_whole_bins(settings, first, size, resolution)
						  : aging_stored(settings, first, size);

		if (random_below(random, 8) == 0)
			part = aging_trim(&part, aging_tick(random) - TICKS_PER_HOUR);
		if (random_below(random, 2) == 0)
			part = aging_round(&part, resolution, 2 * AGING_NOW - aging_tick(random));

		const View view = build_open(&part);

		sketch_absorb(sketch, &view);
		if (random_below(random, 3) == 0)
			sketch_round(sketch, is_mixed ? aging_resolution(random) : usual,
						 aging_tick(random));
		if (random_below(random, 2) == 0)
		{
			const Writer stored = build_finish(sketch);

			sketch = aging_reopen(&stored);
		}
	}
	return build_finish(sketch);
}

static bool
count_holds(Count count, double truth)
{
	return count.low <= truth && truth <= count.high &&
		   (!count.exact || count.estimate == truth);
}

static bool
tally_holds(RowTally tally, uint64_t truth)
{
	return tally.low <= truth && truth <= tally.high && tally.low <= tally.estimate &&
		   tally.estimate <= tally.high;
}

static bool
listing_holds(const Listing *listing, const uint64_t *rows_of, uint64_t least)
{
	size_t missing = 0;
	bool holds = true;

	for (size_t key = 0; key < MOST_KEYS; key++)
		missing += rows_of[key] >= least;
	for (size_t i = 0; i < listing->count; i++)
	{
		const uint64_t truth =
			rows_of[keymap_key(&listing->names, listing->keys[i].key_id).integer];

		holds &= tally_holds(listing->keys[i].tally, truth);
		missing -= truth >= least;
	}
	return holds && missing == 0;
}

typedef struct Frequent
{
	Window window;
	Listing listing;
} Frequent;

static void
list_tenths(void *argument)
{
	Frequent *const frequent = argument;

	frequent->listing = frequency_frequent(frequent->window, 0.1);
}

static bool
rows_hold(Window window, const Row *rows, size_t count)
{
	const Listing top = frequency_top(window, 5);
	Frequent frequent = {.window = window};
	uint64_t rows_of[MOST_KEYS] = {0};
	uint64_t total = 0;

	for (size_t i = 0; i < count; i++)
	{
		rows_of[rows[i].key] += rows[i].tick >= window.since;
		total += rows[i].tick >= window.since;
	}

	bool holds =
		tally_holds(frequency_rows(window), total) && listing_holds(&top, rows_of, UINT64_MAX);

	for (int64_t n = 0; n < 4; n++)
		holds &= tally_holds(
			frequency_of_key(window, &(Key){.kind = KEY_INTEGER, .integer = n}), rows_of[n]);
	if (host_catch(list_tenths, &frequent, NULL))
		return holds && window_starts_in_bin(window);
	return holds && listing_holds(&frequent.listing, rows_of, total / 10 + 1);
}

/* `rows` has those of the first sketch, and then as many of the second. */
static void
judge(Verdict *verdict, const Window *windows, const Row *rows, size_t count)
{
	const Tick since = windows[0].since;
	const double keys = (double) stream_count_since(rows, count, since);
	const double shared = keys + (double) stream_count_since(rows + count, count, since) -
						  (double) stream_count_since(rows, 2 * count, since);
	bool holds = count_holds(window_count(windows[0], Z), keys) &&
				 count_holds(windows_intersection(windows, 2, Z), shared);

	if (windows[0].view->header.settings.method == &frequency_method)
		holds &= rows_hold(windows[0], rows, count);
	verdict->windows++;
	verdict->doubtful += !count_holds(window_count_as_stored(windows[0], Z), keys);
	verdict->wrong += !holds;
}

static void
test_bounds(const char *settings, Random *random)
{
	Verdict verdict = {0};

	for (int trial = tap_trials(200, 50); trial > 0; trial--)
	{
		const size_t count =
			PARTS + (size_t) random_below(random, 4U << random_below(random, 9));
		const Row *const rows = aging_rows(2 * count, MOST_KEYS, random);
		const Writer a = live_through(settings, rows, count, random);
		const Writer b = live_through(settings, rows + count, count, random);
		const View views[] = {sketch_open_verified(reader_over(a.data, a.size)),
							  build_open(&b)};

		for (int w = 0; w < WINDOWS; w++)
		{
			Tick since = rows[random_below(random, count)].tick;

			for (int i = 0; i < 2; i++)
				since = since < views[i].header.horizon ? views[i].header.horizon : since;
			judge(&verdict, (Window[]){{&views[0], since}, {&views[1], since}}, rows, count);
		}
		host_free_all();
	}
	tap_check(verdict.wrong == 0 && verdict.doubtful > verdict.windows / 20,
			  "%s: %d of %d windows are wrong, where %d start in a bin that matters", settings,
			  verdict.wrong, verdict.windows, verdict.doubtful);
}

static void
test_whole_bins_leave_later_events_exact(const char *settings)
{
	const Tick hour = AGING_NOW / TICKS_PER_HOUR * TICKS_PER_HOUR - TICKS_PER_HOUR;
	const Row old[] = {{1, hour + 5}, {2, hour - 5}, {3, 10 * FAR_FUTURE + 5}};
	const Writer marked = stored_in_whole_bins(settings, old, 3, TICKS_PER_HOUR);
	Sketch *const sketch = aging_reopen(&marked);

	build_add(sketch, 4, AGING_NOW - 20);
	build_add(sketch, 5, AGING_NOW - 10);
	sketch_round(sketch, TICKS_PER_HOUR, AGING_NOW);

	const Writer stored = build_finish(sketch);
	const View view = build_open(&stored);
	const Count young = window_count((Window){&view, AGING_NOW - 15}, Z);
	const Count inside = window_count((Window){&view, hour + 1}, Z);

	tap_check(young.exact && young.estimate == 2 && !inside.exact && inside.low == 3 &&
				  inside.high == 4,
			  "%s: whole bins are in doubt, and the events after them are not", settings);
	host_free_all();
}

int
main(void)
{
	static const char *const all_settings[] = {"exact",
											   "pcsa l=1024 recent=64",
											   "sefm l=256 recent=64",
											   "skyband k=100 recent=0",
											   "frequency",
											   "frequency epsilon=0.1 k=100 recent=0"};
	Random random = {1};

	for (size_t i = 0; i < sizeof all_settings / sizeof all_settings[0]; i++)
	{
		test_bounds(all_settings[i], &random);
		test_whole_bins_leave_later_events_exact(all_settings[i]);
	}
	return tap_done();
}
