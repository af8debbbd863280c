/*
 * Over many seeds and window sizes: the promise at default settings, and bounds that hold
 * as often as their confidence says and not much more often.
 *
 * The seeds are fixed, so the results are too.  The tolerance for sampling noise is four
 * standard errors.  An argument multiplies the number of seeds.
 */
#include "sketch/value/window.h"
#include "support/build.h"
#include "support/host.h"
#include "support/tally.h"
#include "support/tap.h"

#include <math.h>
#include <stdio.h>
#include <stdlib.h>

#define NOISE 4.0
#define ALL_TIED INT64_MAX

static const int64_t sizes[] = {
	1,    2,    10,   100,  255,  256,   257,   260,   300,   450,    700,    1000,   2000,
	3000, 5000, 9603, 9604, 9700, 12000, 20000, 30000, 60000, 100000, 200000, 500000, 1000000};

#define SIZE_COUNT (sizeof sizes / sizeof sizes[0])

typedef struct Study
{
	const char *settings;
	int64_t most_keys;
	int64_t keys_per_tick; /* 1, or ALL_TIED */
	int seeds;
	bool is_default;
} Study;

static const Study studies[] = {
	{"pcsa", 1000000, 1, 400, true},
	{"sefm", 1000000, 1, 300, true},
	{"skyband", 1000000, 1, 300, true},
	{"pcsa", 5000, ALL_TIED, 600, true},
	{"sefm", 700, ALL_TIED, 200, true},
	{"pcsa l=64 recent=20", 30000, 1, 2000, false},
	{"pcsa l=256 zeta=8 recent=0", 12000, 1, 1000, false},
	{"sefm l=128 recent=100", 12000, 1, 2000, false},
	{"skyband k=30 recent=0", 5000, 1, 2000, false},
	{"skyband k=100 l=5 recent=150", 5000, 1, 1000, false},
	{"skyband k=100 l=2 recent=0", 5000, 1, 1000, false},
};

static void
tally_window(Tally *tally, const Writer *stored, Tick since, int64_t keys)
{
	const View view = build_open(stored);
	Count counts[CONFIDENCES];

	for (int c = 0; c < CONFIDENCES; c++)
		counts[c] = window_count((Window){&view, since}, normal_z(confidences[c]));
	tally_add(tally, counts, (double) keys, (double) keys);
}

/* Without ties one sketch has a window of every size.  With them, each size needs its own. */
static void
run_seed(const Study *study, int seed, Tally *tallies)
{
	const bool is_tied = study->keys_per_tick == ALL_TIED;
	Writer stored =
		build_key_range(study->settings, seed, 0, is_tied ? 0 : study->most_keys, 1);

	for (size_t s = 0; s < SIZE_COUNT && sizes[s] <= study->most_keys; s++)
	{
		if (is_tied)
			stored = build_key_range(study->settings, seed, 0, sizes[s], ALL_TIED);
		tally_window(&tallies[s], &stored, 1 - sizes[s], sizes[s]);
	}
	host_free_all();
}

static bool
keeps_promise(const Tally *tally, int64_t keys)
{
	if (keys <= 256)
		return tally->exact == tally->trials;
	return excess_over(tally->within_two_percent, tally->trials, 0.95) > -NOISE &&
		   fabs(tally_bias(tally)) < 0.003 + 2 * tally_rms(tally) / sqrt(tally->trials);
}

/* Where the error is a few keys, whole-number bounds cannot hit a confidence from above. */
static bool
is_calibrated(const Tally *tally, int64_t keys)
{
	const bool is_smooth = tally_rms(tally) * (double) keys > 10;
	bool calibrated = true;

	for (int c = 0; c < CONFIDENCES; c++)
	{
		const double excess = excess_over(tally->covered[c], tally->trials, confidences[c]);

		calibrated &= excess > -NOISE && (excess < NOISE || !is_smooth);
	}
	return calibrated;
}

static void
run_study(const Study *study, int seeds)
{
	const char *const ties = study->keys_per_tick == ALL_TIED ? ", all tied" : "";
	Tally tallies[SIZE_COUNT] = {0};
	bool promised = true;
	bool calibrated = true;

	for (int seed = 1; seed <= seeds; seed++)
		run_seed(study, seed, tallies);
	for (size_t s = 0; s < SIZE_COUNT && sizes[s] <= study->most_keys; s++)
	{
		const Tally *const t = &tallies[s];

		promised &= keeps_promise(t, sizes[s]);
		calibrated &= is_calibrated(t, sizes[s]);
		printf("# %7.0f keys: bias %+.4f, rms %.4f, within 2%% %.3f, covered %.3f %.3f %.3f\n",
			   (double) sizes[s], tally_bias(t), tally_rms(t),
			   t->within_two_percent / t->trials, t->covered[0] / t->trials,
			   t->covered[1] / t->trials, t->covered[2] / t->trials);
	}
	if (study->is_default)
		tap_check(promised, "%s%s: exact to 256 keys, then within 2%% at 95%% and unbiased",
				  study->settings, ties);
	tap_check(calibrated, "%s%s: bounds are calibrated", study->settings, ties);
}

int
main(int argc, char **argv)
{
	const int factor = argc > 1 ? (int) strtol(argv[1], NULL, 10) : 1;

	for (size_t i = 0; i < sizeof studies / sizeof studies[0]; i++)
		run_study(&studies[i], factor * tap_trials(studies[i].seeds, studies[i].seeds / 30));
	return tap_done();
}
