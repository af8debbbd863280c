/*
 * What the key sample of a frequency sketch serves, over many seeds: distinct counts,
 * intersections and join sizes.  The tolerance for sampling noise is four standard errors.
 */
#include "sketch/frequency/ask/join.h"
#include "sketch/query/overlap.h"
#include "sketch/value/window.h"
#include "support/host.h"
#include "support/tally.h"
#include "support/tap.h"
#include "support/traffic.h"

#include <math.h>

#define NOISE 4.0
#define KEYS 20000
#define JOIN_ROWS 100000

typedef enum Partner
{
	PARTNER_SELF,
	PARTNER_CORRELATED,
	PARTNER_OPPOSED,
	PARTNER_PRIMARY_KEY,
	PARTNER_DISJOINT,
	PARTNER_COUNT
} Partner;

static const char *const partner_names[] = {"self", "correlated", "opposed", "foreign-key",
											"disjoint"};

static void
check_calibrated(const Tally *tally, const char *what, double most_rms)
{
	bool calibrated = fabs(tally_bias(tally)) < NOISE * tally_rms(tally) / sqrt(tally->trials);

	for (int c = 0; c < CONFIDENCES; c++)
		calibrated &=
			fabs(excess_over(tally->covered[c], tally->trials, confidences[c])) < NOISE;
	tap_check(calibrated && tally_rms(tally) < most_rms,
			  "%s: unbiased, rms error %.4f, and %.3f within the 95%% bounds", what,
			  tally_rms(tally), tally->covered[1] / tally->trials);
}

/* The second sketch, a skyband, shares half of the first one's keys. */
static void
test_counts(void)
{
	Tally all = {0};
	Tally later = {0};
	Tally shared = {0};
	bool exact = true;

	for (int seed = 1; seed <= tap_trials(300, 30); seed++)
	{
		const Writer a = build_key_range("frequency", seed, 0, KEYS, 1);
		const Writer b = build_key_range("skyband k=1024", seed, KEYS / 2, 3 * KEYS / 2, 1);
		const View views[] = {build_open(&a), build_open(&b)};
		const Window both[] = {{&views[0], TICK_MIN}, {&views[1], TICK_MIN}};
		const Count few = window_count((Window){&views[0], -1022}, 2);
		Count counts[3][CONFIDENCES];

		for (int c = 0; c < CONFIDENCES; c++)
		{
			counts[0][c] = window_count(both[0], normal_z(confidences[c]));
			counts[1][c] = window_count((Window){&views[0], -2999}, normal_z(confidences[c]));
			counts[2][c] = windows_intersection(both, 2, normal_z(confidences[c]));
		}
		tally_add(&all, counts[0], KEYS, KEYS);
		tally_add(&later, counts[1], 3000, 3000);
		tally_add(&shared, counts[2], KEYS / 2.0, KEYS / 2.0);
		exact &= few.exact && few.estimate == 1023;
		host_free_all();
	}
	tap_check(exact, "a window of fewer than k keys is counted exactly");
	check_calibrated(&all, "20,000 keys", 0.04);
	check_calibrated(&later, "a window of 3,000 keys", 0.04);
	check_calibrated(&shared, "an intersection with a skyband", 0.06);
}

static Row *
zipf_rows(size_t count, Partner partner, Random *random)
{
	Row *const rows = mem_alloc(count * sizeof(Row));

	for (size_t i = 0; i < count; i++)
	{
		const int64_t rank = (int64_t) zipf_rank(random, KEYS);
		const int64_t keys[] = {[PARTNER_SELF] = rank,
								[PARTNER_CORRELATED] = rank,
								[PARTNER_OPPOSED] = KEYS - 1 - rank,
								[PARTNER_PRIMARY_KEY] = (int64_t) i,
								[PARTNER_DISJOINT] = KEYS + rank};

		rows[i] = (Row){.key = keys[partner], .tick = (Tick) random_below(random, 1000000)};
	}
	return rows;
}

static double
true_join(const Row *a, size_t a_count, const Row *b, size_t b_count, Tick since)
{
	double *const counts = mem_zalloc(sizeof(double) * 2 * KEYS);
	double size = 0;

	for (size_t i = 0; i < a_count; i++)
		counts[a[i].key] += a[i].tick >= since;
	for (size_t i = 0; i < b_count; i++)
		size += b[i].tick >= since ? counts[b[i].key] : 0;
	return size;
}

/* The last window, of a hundredth, is small enough to be held exactly. */
static void
test_join(Partner partner, Random *random)
{
	const Tick sinces[] = {0, 500000, 900000, 980000, 990000};
	const size_t count = partner == PARTNER_PRIMARY_KEY ? KEYS : JOIN_ROWS;
	const int seeds = tap_trials(6, 2);
	double worst = 1;
	int close = 0;
	bool symmetric = true;
	bool exact = true;

	for (int seed = 0; seed < seeds; seed++)
	{
		const char *const settings = formatted("frequency seed=%d", seed);
		const Row *const a = zipf_rows(JOIN_ROWS, PARTNER_SELF, random);
		const Row *const b = partner == PARTNER_SELF ? a : zipf_rows(count, partner, random);
		const Writer stored[] = {build_from_rows(settings, a, JOIN_ROWS),
								 build_from_rows(settings, b, count)};
		const View views[] = {build_open(&stored[0]), build_open(&stored[1])};

		for (size_t w = 0; w < 5; w++)
		{
			const Window sides[] = {{&views[0], sinces[w]}, {&views[1], sinces[w]}};
			const double truth = true_join(a, JOIN_ROWS, b, count, sinces[w]);
			const double size = join_size(sides[0], sides[1]);
			const double error = fmax(1, fmax(size, truth)) / fmax(1, fmin(size, truth));

			symmetric &= size == join_size(sides[1], sides[0]);
			exact &= w < 4 || size == truth;
			close += w < 4 && error <= 1.1;
			worst = fmax(worst, error);
		}
		host_free_all();
	}
	tap_check(2 * close >= 4 * seeds && worst <= 2.5,
			  "%s joins: %d of %d within a q-error of 1.1, and at worst %.2f",
			  partner_names[partner], close, 4 * seeds, worst);
	tap_check(symmetric && exact, "%s joins: the same both ways, and exact in a small window",
			  partner_names[partner]);
}

/* The keys that are heavy on one side have partners only by luck, which must cut both ways. */
static void
test_opposed_bias(Random *random)
{
	const int seeds = tap_trials(80, 20);
	double errors = 0;
	double squares = 0;

	for (int seed = 0; seed < seeds; seed++)
	{
		const char *const settings = formatted("frequency seed=%d", seed);
		const Row *const a = zipf_rows(JOIN_ROWS, PARTNER_SELF, random);
		const Row *const b = zipf_rows(JOIN_ROWS, PARTNER_OPPOSED, random);
		const Writer stored[] = {build_from_rows(settings, a, JOIN_ROWS),
								 build_from_rows(settings, b, JOIN_ROWS)};
		const View views[] = {build_open(&stored[0]), build_open(&stored[1])};
		const double error = log(join_size((Window){&views[0], 0}, (Window){&views[1], 0}) /
								 true_join(a, JOIN_ROWS, b, JOIN_ROWS, 0));

		errors += error;
		squares += error * error;
		host_free_all();
	}
	tap_check(fabs(errors) < NOISE * sqrt(squares), "opposed joins: a mean log error of %+.3f",
			  errors / seeds);
}

int
main(void)
{
	Random random = {1};

	test_counts();
	for (Partner partner = 0; partner < PARTNER_COUNT; partner++)
		test_join(partner, &random);
	test_opposed_bias(&random);
	return tap_done();
}
