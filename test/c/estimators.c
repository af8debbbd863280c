/*
 * The published estimators have the bias and the error that their papers derive.
 */
#include "sketch/query/estimators.h"
#include "support/build.h"
#include "support/host.h"
#include "support/tap.h"

#include <math.h>

#define KEYS 60000
#define WINDOW 40000

typedef struct Study
{
	const char *estimator;
	const char *settings;
	double error; /* the relative standard error in theory */
} Study;

/*
 * fm: 0.78 / sqrt(l).  bjkst1: 1 / sqrt(k).  bjkst2: sqrt((e^x - 1) / l) / x, where x = n / R
 * is 40000 / 131072.  bjkst3: one over the root of the sample, which is 40000 / 256.
 */
static const Study studies[] = {
	{"fm", "sefm l=256", 0.78 / 16},        {"fm", "pcsa l=256", 0.78 / 16},
	{"fm", "pcsa l=256 zeta=4", 0.78 / 16}, {"bjkst1", "skyband k=256", 1.0 / 16},
	{"bjkst2", "sefm l=256", 1.96 / 16},    {"bjkst3", "skyband k=256", 1 / 12.5},
};

static void
run_study(const Study *study, int seeds)
{
	const Estimator *const estimator =
		estimator_by_name(study->estimator, strlen(study->estimator));
	double sum = 0;
	double squares = 0;
	bool small_is_exact = true;

	for (int seed = 1; seed <= seeds; seed++)
	{
		const Writer stored = build_key_range(study->settings, seed, 0, KEYS, 1);
		const View view = build_open(&stored);
		const double error =
			window_estimate((Window){&view, 1 - WINDOW}, estimator) / WINDOW - 1;

		sum += error;
		squares += error * error;
		small_is_exact &= window_estimate((Window){&view, 1 - 200}, estimator) == 200;
		host_free_all();
	}

	const double bias = sum / seeds;
	const double rms = sqrt(squares / seeds);

	tap_check(small_is_exact && fabs(bias) < 4 * study->error / sqrt(seeds) &&
				  fabs(rms / study->error - 1) < 4 / sqrt(2.0 * seeds),
			  "%s on %s: bias %+.4f, rms %.4f against %.4f", study->estimator, study->settings,
			  bias, rms, study->error);
}

int
main(void)
{
	for (size_t i = 0; i < sizeof studies / sizeof studies[0]; i++)
		run_study(&studies[i], tap_trials(400, 30));
	return tap_done();
}
