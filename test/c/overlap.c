/*
 * Intersections over many seeds: never above an input, exact for small sets, and with
 * bounds that hold at least as often as their confidence says.
 */
#include "sketch/query/overlap.h"
#include "support/build.h"
#include "support/host.h"
#include "support/tally.h"
#include "support/tap.h"

#include <math.h>
#include <stdio.h>

#define NOISE 4.0
#define MOST_SETS 4

/* Ranges of keys, of which the window sees those under `window`. */
typedef struct Scene
{
	const char *name;
	int64_t ranges[MOST_SETS][2];
	int64_t window;
	bool is_tight; /* the bounds should also be no wider than they need */
} Scene;

static const Scene scenes[] = {
	{"small", {{0, 200}, {150, 400}}, 400, false},
	{"just past the recent list", {{0, 300}, {200, 520}}, 520, false},
	{"half shared", {{0, 20000}, {10000, 30000}}, 30000, true},
	{"cut by the window", {{0, 30000}, {5000, 30000}}, 12000, true},
	{"the same", {{0, 20000}, {0, 20000}}, 20000, true},
	{"disjoint", {{0, 15000}, {15000, 30000}}, 30000, false},
	{"barely touching", {{0, 15000}, {14900, 30000}}, 30000, false},
	{"few inside many", {{0, 40000}, {500, 560}}, 40000, false},
	{"few half inside many", {{0, 40000}, {39970, 40030}}, 50000, false},
	{"few outside many", {{0, 40000}, {40000, 40060}}, 50000, false},
	{"three", {{0, 12000}, {3000, 15000}, {6000, 18000}}, 18000, true},
	{"four", {{0, 9000}, {1000, 9000}, {2000, 12000}, {3000, 8000}}, 12000, false},
};

/* Returns whether the answers were possible ones. */
static bool
run_seed(const char *const settings[2], const Scene *scene, int seed, Tally *tally)
{
	View views[MOST_SETS];
	Window windows[MOST_SETS];
	Count counts[CONFIDENCES];
	int64_t first = 0;
	int64_t end = scene->window;
	double least = INFINITY;
	size_t sets = 0;
	bool possible = true;

	for (; sets < MOST_SETS && scene->ranges[sets][1] > 0; sets++)
	{
		const int64_t *const range = scene->ranges[sets];
		const Writer stored = build_key_range(settings[sets % 2], seed, range[0], range[1], 10);

		views[sets] = build_open(&stored);
		windows[sets] = (Window){&views[sets], 1 - scene->window / 10};
		least = fmin(least, window_count(windows[sets], 0).estimate);
		first = range[0] > first ? range[0] : first;
		end = range[1] < end ? range[1] : end;
	}
	for (int c = 0; c < CONFIDENCES; c++)
	{
		const Count count = windows_intersection(windows, sets, normal_z(confidences[c]));

		possible &= 0 <= count.low && count.low <= count.estimate &&
					count.estimate <= count.high && count.estimate <= least;
		possible &= !count.exact || count.estimate == (double) (end - first);
		counts[c] = count;
	}
	tally_add(tally, counts, (double) (end - first), least);
	host_free_all();
	return possible;
}

static void
run_scene(const char *const settings[2], const Scene *scene)
{
	/* An exact side can cap the other's error, which the bounds do not count on. */
	const bool is_tight = scene->is_tight && strcmp(settings[1], "exact") != 0;
	Tally t = {0};
	bool right = true;

	for (int seed = 1; seed <= tap_trials(200, 8); seed++)
		right &= run_seed(settings, scene, seed, &t);
	for (int c = 0; c < CONFIDENCES; c++)
	{
		const double excess = excess_over(t.covered[c], t.trials, confidences[c]);

		right &= excess > -NOISE && (excess < NOISE || !is_tight || t.exact == t.trials);
	}
	if (scene == &scenes[0])
		right &= t.exact == t.trials;
	tap_check(right, "%s with %s, %s: bias %+.3f, rms %.3f, covered %.3f %.3f %.3f",
			  settings[0], settings[1], scene->name, tally_bias(&t), tally_rms(&t),
			  t.covered[0] / t.trials, t.covered[1] / t.trials, t.covered[2] / t.trials);
}

int
main(void)
{
	static const char *const pairs[][2] = {{"pcsa l=1024", "pcsa l=2048"},
										   {"sefm l=128", "sefm l=128"},
										   {"skyband k=1000", "skyband k=500"},
										   {"skyband k=1000", "exact"}};

	for (size_t p = 0; p < sizeof pairs / sizeof pairs[0]; p++)
		for (size_t s = 0; s < sizeof scenes / sizeof scenes[0]; s++)
			run_scene(pairs[p], &scenes[s]);
	return tap_done();
}
