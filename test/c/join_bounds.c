/*
 * Join sizes and differences over families of random cases: estimates that are close, and
 * bounds that hold without being idly wide.  bench/suites/53_join_bounds.sh draws more and
 * larger ones.
 */
#include "support/joincases.h"
#include "support/tally.h"
#include "support/tap.h"

#include <math.h>

#define JOIN_SEEDS 10
#define DIFFERENCE_SEEDS 40
#define NOISE 3.0

/* The most that the worst q-error, the median one, and the median high / low may be. */
typedef struct Limits
{
	double worst_error;
	double error;
	double width;
} Limits;

static const Limits limits[JOIN_FAMILIES] = {
	[JOIN_SKEWED] = {2, 1.05, 1.2},           [JOIN_UNRELATED] = {3, 1.1, 4},
	[JOIN_FOREIGN_KEY] = {1.25, 1.01, 5},     [JOIN_BURSTS] = {1.25, 1.02, 1.1},
	[JOIN_DISJOINT] = {1, 1, INFINITY},       [JOIN_FILTERED] = {INFINITY, 1.2, 3},
	[JOIN_ORPHAN] = {INFINITY, INFINITY, 20}, [JOIN_BUSY] = {6, 1.15, 3},
	[JOIN_BUSY_ORPHANS] = {1.25, 1.03, 1.3},
};

static bool
are_lawful(const Outcome *outcomes, size_t count)
{
	for (size_t i = 0; i < count; i++)
		if (!outcomes[i].is_lawful)
			return false;
	return true;
}

static void
test_joins(JoinFamily family)
{
	Outcome outcomes[JOIN_SEEDS * JOIN_WINDOWS];
	const char *const name = join_family_names[family];
	size_t count = 0;

	for (int seed = 0; seed < tap_trials(JOIN_SEEDS, 4); seed++, count += JOIN_WINDOWS)
		join_trial(family, seed, 70000, outcomes + count);

	const double worst = outcomes_quantile(outcomes, count, outcome_error, 1);
	const double error = outcomes_quantile(outcomes, count, outcome_error, 0.5);
	const double width = outcomes_quantile(outcomes, count, outcome_width, 0.5);
	const double held = outcomes_held(outcomes, count);
	const bool has_medians = count == sizeof outcomes / sizeof outcomes[0];

	tap_check(are_lawful(outcomes, count), "%s: ordered, the same both ways, right if exact",
			  name);
	tap_check(worst <= limits[family].worst_error &&
				  (!has_medians || error <= limits[family].error),
			  "%s: a q-error of %.3f, and at worst %.2f", name, error, worst);
	tap_check(held >= 0.9 && (!has_medians || width <= limits[family].width),
			  "%s: the bounds hold %.3f of the time, and are %.2f times apart", name, held,
			  width);
}

/* Bounds on churn should also be narrow, and so sometimes miss. */
static void
test_differences(const char *settings, DifferenceFamily family)
{
	Outcome outcomes[DIFFERENCE_SEEDS];
	const size_t count = (size_t) tap_trials(DIFFERENCE_SEEDS, 8);

	for (size_t seed = 0; seed < count; seed++)
		outcomes[seed] = difference_trial(family, settings, (int) seed, 8000);

	const double trials = (double) count;
	const double held = outcomes_held(outcomes, count);
	const double width = outcomes_quantile(outcomes, count, outcome_width, 0.25);

	tap_check(are_lawful(outcomes, count) &&
				  excess_over(held * trials, trials, 0.95) > -NOISE &&
				  (family != DIFFERENCE_CHURN || width < 2),
			  "%s, %s: the bounds hold %.3f of the time, and are often %.2f times apart",
			  settings, difference_family_names[family], held, width);
}

int
main(void)
{
	static const char *const methods[] = {"pcsa l=1024", "sefm l=128", "skyband k=1000",
										  "frequency", "exact"};

	for (JoinFamily family = 0; family < JOIN_FAMILIES; family++)
		test_joins(family);
	for (size_t m = 0; m < sizeof methods / sizeof methods[0]; m++)
		for (DifferenceFamily family = 0; family < DIFFERENCE_FAMILIES; family++)
			test_differences(methods[m], family);
	return tap_done();
}
