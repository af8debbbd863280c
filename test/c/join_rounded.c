/*
 * Joins and differences of rounded sketches, in windows that start inside bins: the bounds hold
 * the truth of the unrounded rows, and what is called exact is right.
 */
#include "sketch/frequency/ask/join.h"
#include "sketch/query/overlap.h"
#include "support/aging.h"
#include "support/host.h"
#include "support/tap.h"

/* So far out that a miss is not chance. */
#define Z 5.0

#define SETS 3
#define WINDOWS 12

typedef struct Score
{
	int wrong;
	int exact;
	int moved; /* windows whose answer the rounding changed, although nothing was estimated */
} Score;

typedef struct Sets
{
	size_t keys;
	size_t count;
	const Row *rows[SETS];
	View views[SETS];
} Sets;

/* Some sets are left unrounded, and some are trimmed inside a bin. */
static Sets
draw_sets(const char *settings, size_t keys, size_t count, Tick horizon, Random *random)
{
	Sets sets = {.keys = keys, .count = count};

	for (size_t s = 0; s < SETS; s++)
	{
		Row *const rows = mem_alloc(count * sizeof(Row));

		for (size_t i = 0; i < count; i++)
			rows[i] = (Row){(int64_t) random_below(random, 1 + random_below(random, keys)),
							AGING_NOW - (Tick) random_below(random, 20 * TICKS_PER_DAY)};

		Writer stored = aging_stored(settings, rows, count);

		if (random_below(random, 4) > 0)
			stored =
				aging_round(&stored, random_below(random, 2) ? TICKS_PER_DAY : TICKS_PER_HOUR,
							AGING_NOW + 300 * TICKS_PER_DAY);
		if (random_below(random, 3) == 0)
			stored = aging_trim(&stored, horizon);
		sets.rows[s] = rows;
		sets.views[s] = build_open(&stored);
	}
	return sets;
}

static double *
rows_by_key(const Sets *sets, size_t s, Tick since)
{
	double *const counts = mem_zalloc(sets->keys * sizeof(double));

	for (size_t i = 0; i < sets->count; i++)
		counts[sets->rows[s][i].key] += sets->rows[s][i].tick >= since;
	return counts;
}

static void
score(Score *score, Count count, double truth)
{
	score->wrong += truth < count.low || truth > count.high || count.estimate < count.low ||
					count.estimate > count.high || (count.exact && count.low != count.high);
	score->exact += count.exact;
	score->moved += count.estimate != truth;
}

static void
ask(const Sets *sets, Tick since, Score *joins, Score *differences)
{
	const double *const a = rows_by_key(sets, 0, since);
	const double *const b = rows_by_key(sets, 1, since);
	const double *const c = rows_by_key(sets, 2, since);
	const Window windows[] = {
		{&sets->views[0], since}, {&sets->views[1], since}, {&sets->views[2], since}};
	double joined = 0;
	double only_b = 0;
	double only_both = 0;

	for (size_t key = 0; key < sets->keys; key++)
	{
		joined += a[key] * b[key];
		only_b += b[key] > 0 && c[key] == 0;
		only_both += a[key] > 0 && b[key] > 0 && c[key] == 0;
	}
	score(differences, windows_difference(windows + 1, 2, Z), only_b);
	score(differences, windows_difference(windows, 3, Z), only_both);
	if (sets->views[0].header.settings.method == &frequency_method)
		score(joins, join_bounds(windows[0], windows[1], Z), joined);
}

/* Small sets are stored whole, so only the rounding can make their answers wrong. */
static void
test_method(const char *settings, size_t keys, size_t rows, Random *random)
{
	const bool is_small = rows <= 256;
	const Tick horizon = AGING_NOW - 18 * TICKS_PER_DAY;
	Score scores[2] = {0};

	for (int trial = 0; trial < (is_small ? 30 : tap_trials(6, 1)); trial++)
	{
		const Sets sets = draw_sets(settings, keys, rows, horizon, random);

		ask(&sets, horizon, &scores[0], &scores[1]);
		ask(&sets, bin_start(AGING_NOW - 5 * TICKS_PER_DAY, TICKS_PER_DAY), &scores[0],
			&scores[1]);
		for (int w = 0; w < WINDOWS; w++)
			ask(&sets, AGING_NOW - (Tick) random_below(random, (18 * TICKS_PER_DAY) >> w / 2),
				&scores[0], &scores[1]);
		host_free_all();
	}
	for (int i = strcmp(settings, "frequency") == 0 ? 0 : 1; i < 2; i++)
		tap_check(scores[i].wrong == 0 && scores[i].moved > 0 &&
					  (!is_small || scores[i].exact > 0),
				  "%s of %zu rows in %s: %d wrong, with %d exact and %d off",
				  i ? "differences" : "joins", rows, settings, scores[i].wrong, scores[i].exact,
				  scores[i].moved);
}

int
main(void)
{
	static const char *const methods[] = {"frequency", "pcsa", "sefm l=128", "skyband k=500",
										  "exact"};
	Random random = {1};

	for (size_t m = 0; m < sizeof methods / sizeof methods[0]; m++)
	{
		test_method(methods[m], 60, 200, &random);
		test_method(methods[m], 20000, 30000, &random);
	}
	return tap_done();
}
