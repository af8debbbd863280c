/*
 * Ting et al.'s structures keep the bounds that the paper proves, against brute force.  The
 * parameters are coarse, so that queues are debited, split, trimmed and consolidated often.
 */
#include "reference/ting.h"
#include "reference/ting_scale.h"
#include "support/random.h"
#include "support/tap.h"

#include <math.h>

#define LOG_W 8
#define W (1 << LOG_W)
#define ITEMS 3000
#define ROWS 60000
#define CHECKS 4

typedef struct Stream
{
	int64_t lateness; /* the most that a row is behind the latest */
	Random *random;
	int64_t item; /* the last row */
	int64_t time;
	int64_t made;
	int32_t (*since)[W]; /* each item's rows from each time on, and at ITEMS all rows */
} Stream;

/* The most by which estimates were under and over the truth, as shares of what is allowed. */
typedef struct Worst
{
	double under;
	double over;
} Worst;

static Stream
stream_open(int64_t lateness, Random *random)
{
	return (Stream){
		.lateness = lateness, .random = random, .since = zeroed(ITEMS + 1, sizeof(int32_t[W]))};
}

/* Half of the rows are spread evenly.  The rest favour a few items, which change over time. */
static bool
stream_next(Stream *stream)
{
	if (stream->made == ROWS)
	{
		free(stream->since);
		return false;
	}

	const int64_t now = stream->lateness >= W ? W - 1 : stream->made * W / ROWS;
	const int64_t most_late = stream->lateness < now ? stream->lateness : now;
	const double share = random_share(stream->random);

	stream->time = now - (int64_t) random_below(stream->random, (uint64_t) most_late + 1);
	stream->item = stream->made++ % 2 == 0
					   ? (int64_t) (share * ITEMS)
					   : ((int64_t) pow(100, share * share) + stream->time / 50 * 7) % ITEMS;
	for (int64_t time = 0; time <= stream->time; time++)
	{
		stream->since[stream->item][time]++;
		stream->since[ITEMS][time]++;
	}
	return true;
}

static bool
is_time_to_check(const Stream *stream)
{
	return stream->made == 20 || stream->made % (ROWS / CHECKS) == 0;
}

static void
compare(Worst *worst, int64_t estimate, int64_t truth, double under, double over)
{
	if (estimate < truth)
		worst->under = fmax(worst->under, (double) (truth - estimate) / under);
	if (estimate > truth)
		worst->over = fmax(worst->over, (double) (estimate - truth) / over);
}

/* Errors in both directions show that the test reached what the bounds are about. */
static void
report(Worst worst, const char *name, int64_t lateness)
{
	tap_check(worst.under > 0 && worst.under <= 1 && worst.over > 0 && worst.over <= 1,
			  "%s, rows up to %d late: errors reach %.3f of the lower bound, %.3f of the upper",
			  name, (int) lateness, worst.under, worst.over);
}

static void
test_counter(int64_t lateness, Random *random)
{
	const size_t kappa = 40;
	Counter counter = {.first = 0, .last = W - 1, .lambda = 10};
	Worst worst = {0};

	for (Stream stream = stream_open(lateness, random); stream_next(&stream);)
	{
		counter_process(&counter, stream.item, stream.time, kappa);
		for (int64_t item = 0; is_time_to_check(&stream) && item < ITEMS; item++)
			for (int64_t since = 0; since < W; since += 3)
				compare(&worst, counter_estimate(&counter, item, since),
						stream.since[item][since], (double) stream.made / (double) kappa,
						(double) counter.lambda * LOG_W);
	}
	report(worst, "Lemma 3", lateness);
	counter_release(&counter);
}

static void
test_scale(unsigned log_d_max, int64_t lateness, Random *random)
{
	const double epsilon = 0.1;
	const int64_t y = 8192;
	const double allowed = (log_d_max < LOG_W ? 2 : 1) * epsilon * (double) y;
	Worst worst = {0};
	Scale scale;

	scale_init(&scale, epsilon, y, log_d_max);
	for (Stream stream = stream_open(lateness, random); stream_next(&stream);)
	{
		if (stream.time >= scale.start)
			scale_add(&scale, stream.item, stream.time);
		while (stream.since[ITEMS][scale.start] > (1 + epsilon) * (double) y)
			scale_trim(&scale, scale.start);
		for (int64_t item = 0; is_time_to_check(&stream) && item < ITEMS; item++)
			for (int64_t since = scale.start; since < W; since++)
				compare(&worst, scale_estimate(&scale, item, since), stream.since[item][since],
						allowed, allowed);
	}
	report(worst, log_d_max < LOG_W ? "Theorem 8" : "Theorem 7", lateness);
	scale_release(&scale);
}

/* Conditions C1 and C2.  Adds to `required` the items that had to be listed. */
static bool
lists_frequent_items(const Ting *ting, const Stream *stream, int64_t since, double epsilon,
					 int *required)
{
	const double phi = 5 * epsilon;
	const double rows = stream->since[ITEMS][since];
	Table frequent = ting_frequent(ting, phi, since);
	bool right = true;

	for (int64_t item = 0; item < ITEMS && rows > 0; item++)
	{
		const double share = stream->since[item][since] / rows;

		*required += share >= phi;
		right &= table_find(&frequent, item) != NULL ? share >= phi - 4 * epsilon : share < phi;
	}
	table_clear(&frequent);
	return right;
}

static void
test_whole(unsigned log_d_max, int64_t lateness, Random *random)
{
	const double epsilon = 0.02;
	Ting *const ting = ting_create((TingOptions){
		.epsilon = epsilon, .log_w = LOG_W, .log_d_max = log_d_max, .most_rows = ROWS});
	Worst worst = {0};
	bool lists_right = true;
	int required = 0;

	for (Stream stream = stream_open(lateness, random); stream_next(&stream);)
	{
		ting_add(ting, stream.item, stream.time);
		for (int64_t since = 0; is_time_to_check(&stream) && since < W; since += 5)
		{
			const double allowed = epsilon * stream.since[ITEMS][since];

			for (int64_t item = 0; item < 200; item++)
				compare(&worst, ting_estimate(ting, item, since), stream.since[item][since],
						allowed, allowed);
			lists_right &= lists_frequent_items(ting, &stream, since, epsilon, &required);
		}
	}
	tap_check(worst.under <= 1 && worst.over > 0 && worst.over <= 1,
			  "Theorem 4, d_max %d, rows up to %d late: errors reach %.3f of the bound",
			  1 << log_d_max, (int) lateness, fmax(worst.under, worst.over));
	tap_check(lists_right && required > 0,
			  "Theorem 1 lists the %d frequent items, and no rare one", required);
	ting_destroy(ting);
}

int
main(void)
{
	Random random = {2011};

	test_counter(0, &random);
	test_counter(W, &random);
	test_scale(LOG_W, 0, &random);
	test_scale(LOG_W, W, &random);
	test_scale(2, 4, &random);
	test_scale(4, 16, &random);
	test_whole(LOG_W, 0, &random);
	test_whole(LOG_W, W, &random);
	test_whole(3, 8, &random);
	return tap_done();
}
