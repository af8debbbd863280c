/*
 * Usage: ting ROWS EPSILON LOG_LATENESS
 *
 * Ting et al.'s structures against `frequency`, on Zipf keys over 2^20 seconds.  A row is less
 * than 2^LOG_LATENESS seconds late; 20 shuffles the rows.  Fails if an error passes the bound.
 *
 * Prints a line for each: its name, KB, ns a row, us for a key's count, and the largest error
 * as a share of the bound.
 */
#include "measure.h"
#include "reference/ting.h"
#include "sketch/frequency/ask/keycounts.h"

#define LOG_W 20
#define W (INT64_C(1) << LOG_W)

/* The commonest keys are asked for, in windows from W seconds down to one. */
#define KEYS 200
#define WINDOWS (LOG_W + 1)

static Row *rows;
static size_t count;
static double epsilon;
static double truths[WINDOWS][KEYS + 1]; /* the last is all rows */

static Tick
window_start(int window)
{
	return W - (W >> window);
}

static void
prepare(unsigned log_lateness)
{
	Random random = {2011};

	rows = zeroed(count, sizeof(Row));
	for (size_t i = 0; i < count; i++)
	{
		const Tick now = log_lateness == LOG_W ? W - 1 : (Tick) (i * W / count);
		const Tick tick = now - (Tick) random_below(&random, UINT64_C(1) << log_lateness);

		rows[i] = (Row){random_zipf(&random, (int64_t) count / 5), tick > 0 ? tick : 0};
		for (int window = 0; window < WINDOWS && rows[i].tick >= window_start(window); window++)
		{
			truths[window][KEYS]++;
			if (rows[i].key < KEYS)
				truths[window][rows[i].key]++;
		}
	}
}

static bool
report(const char *name, size_t bytes, double build_start, const void *sketch,
	   double (*estimate)(const void *sketch, int64_t key, Tick since))
{
	const double start = nanoseconds();
	double worst = 0;

	for (int window = 0; window < WINDOWS; window++)
		for (int64_t key = 0; key < KEYS; key++)
		{
			const double error =
				estimate(sketch, key, window_start(window)) - truths[window][key];

			if (error != 0)
				worst = fmax(worst, fabs(error) / (epsilon * truths[window][KEYS]));
		}

	const double elapsed = nanoseconds() - start;

	printf("%s", name);
	print_figure((double) bytes / 1024);
	print_figure((start - build_start) / (double) count);
	print_figure(elapsed / (WINDOWS * KEYS) / 1000);
	print_percentage(worst);
	printf("\n");
	return worst <= 1;
}

static double
ask_ours(const void *sketch, int64_t key, Tick since)
{
	const View view = build_open(sketch);
	const Key packed = {.kind = KEY_INTEGER, .integer = key};

	return (double) frequency_of_key((Window){&view, since}, &packed).estimate;
}

static double
ask_ting(const void *sketch, int64_t key, Tick since)
{
	return (double) ting_estimate(sketch, key, since);
}

/* Without the sample of keys, which serves joins and which the paper does not have. */
static bool
run_ours(void)
{
	const double start = nanoseconds();
	const Writer stored =
		build_from_rows(formatted("frequency epsilon=%f k=0", epsilon), rows, count);

	return report("frequency", stored.size, start, &stored, ask_ours);
}

static bool
run_ting(const char *name, unsigned log_d_max)
{
	const double start = nanoseconds();
	Ting *const ting = ting_create((TingOptions){.epsilon = epsilon,
												 .log_w = LOG_W,
												 .log_d_max = log_d_max,
												 .most_rows = (int64_t) count});

	for (size_t i = 0; i < count; i++)
		ting_add(ting, rows[i].key, rows[i].tick);

	const bool within = report(name, ting_bytes(ting), start, ting, ask_ting);

	ting_destroy(ting);
	return within;
}

int
main(int argc, char **argv)
{
	if (argc != 4)
		return EXIT_FAILURE;

	const unsigned log_lateness = (unsigned) strtoul(argv[3], NULL, 10);

	count = strtoull(argv[1], NULL, 10);
	epsilon = strtod(argv[2], NULL);
	prepare(log_lateness);
	if (run_ours() && run_ting("Ting et al.", LOG_W) &&
		(log_lateness == LOG_W || run_ting("Ting et al., bounded tardiness", log_lateness)))
		return EXIT_SUCCESS;
	fprintf(stderr, "an error passed its bound\n");
	return EXIT_FAILURE;
}
