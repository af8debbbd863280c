/*
 * Usage: zhang uniform|zipf ROWS SEEDS CONTENDER...
 *
 * The experiment of Zhang et al., section 5.  Rows arrive in time order, a fifth of them repeat
 * a key, and 1,000 windows start at random times.  A contender is the settings of one of our
 * sketches, or a name in `published`.
 *
 * Prints a line of means over the seeds for each: KB, mean error, share of errors over epsilon,
 * ns a row, us a query.
 */
#include "measure.h"
#include "reference/zhang_fm.h"
#include "reference/zhang_skyband.h"

#define QUERIES 1000
#define MONTH (INT64_C(30) * 86400 * 1000000)

typedef struct Experiment
{
	Row *rows;
	size_t count;
	Tick starts[QUERIES];
	double truths[QUERIES];
} Experiment;

typedef struct Built
{
	const void *sketch;
	double (*estimate)(const void *sketch, Tick since);
	size_t bytes;
	double nanoseconds;
	double epsilon;
} Built;

/* Sums over the seeds. */
typedef struct Totals
{
	double bytes;
	double error;
	double beyond_epsilon;
	double build_nanoseconds;
	double query_nanoseconds;
} Totals;

/* Sized as our defaults are.  A name without a grid is k-SKB. */
static const struct
{
	const char *name;
	FmOptions grid;
} published[] = {
	{"SE-FM, no heaps", {.l = 4096, .recent = 50}},
	{"SE-FM", {.l = 4096, .recent = 50, .heaps = true}},
	{"SE-PCSA, zeta=1", {.l = 4096, .zeta = 1, .recent = 50, .heaps = true}},
	{"SE-PCSA, zeta=100", {.l = 4096, .zeta = 100, .recent = 50, .heaps = true}},
	{"k-SKB", {0}},
};

/*
 * Sorted random times, from sums of exponential gaps.  Zipf times are seconds by Zipf's law,
 * so most rows are old.  The published algorithms need times that never tie.
 */
static void
draw_times(Row *rows, size_t count, bool zipf, Random *random)
{
	Random again = *random;
	double total = -log1p(-random_share(random));
	double sum = 0;
	Tick last = 0;

	for (size_t i = 0; i < count; i++)
		total -= log1p(-random_share(random));
	for (size_t i = 0; i < count; i++)
	{
		sum -= log1p(-random_share(&again));

		const double share = sum / total;
		const Tick tick =
			(Tick) (zipf ? 1e6 * (pow(MONTH / 1e6 + 1, share) - 1) : share * MONTH);

		last = rows[i].tick = tick > last ? tick : last + 1;
	}
}

static int
newest_first(const void *left, const void *right)
{
	const Tick a = *(const Tick *) left;
	const Tick b = *(const Tick *) right;

	return (a < b) - (a > b);
}

static void
count_truths(Experiment *experiment)
{
	bool *const seen = zeroed(experiment->count, sizeof(bool));
	size_t left = experiment->count;
	double keys = 0;

	qsort(experiment->starts, QUERIES, sizeof(Tick), newest_first);
	for (size_t query = 0; query < QUERIES; query++)
	{
		for (; left > 0 && experiment->rows[left - 1].tick >= experiment->starts[query]; left--)
		{
			keys += !seen[experiment->rows[left - 1].key];
			seen[experiment->rows[left - 1].key] = true;
		}
		experiment->truths[query] = keys;
	}
	free(seen);
}

static void
prepare(Experiment *experiment, bool zipf)
{
	const size_t count = experiment->count;
	const size_t keys = count - count / 5;
	Row *const rows = experiment->rows = zeroed(count, sizeof(Row));
	Random random = {2010};

	for (size_t i = 0; i < count; i++)
		rows[i].key = (int64_t) (i < keys ? i : random_below(&random, keys));
	rows_shuffle(rows, count, &random);
	draw_times(rows, count, zipf, &random);
	for (size_t query = 0; query < QUERIES; query++)
		experiment->starts[query] =
			1 + (Tick) random_below(&random, (uint64_t) rows[count - 1].tick);
	count_truths(experiment);
}

static void
ask(const Experiment *experiment, Built built, Totals *totals)
{
	const double start = nanoseconds();

	for (size_t i = 0; i < QUERIES; i++)
	{
		/* In sorted order, each query would find its path in the cache. */
		const size_t query = i * 617 % QUERIES;
		const double estimate = built.estimate(built.sketch, experiment->starts[query]);
		const double error = fabs(estimate / experiment->truths[query] - 1);

		totals->error += error;
		totals->beyond_epsilon += error > built.epsilon;
	}
	totals->query_nanoseconds += nanoseconds() - start;
	totals->build_nanoseconds += built.nanoseconds;
	totals->bytes += (double) built.bytes;
}

static double
ask_ours(const void *sketch, Tick since)
{
	return stored_count(sketch, since);
}

static double
ask_fm(const void *sketch, Tick since)
{
	return fm_estimate(sketch, since);
}

static double
ask_skb(const void *sketch, Tick since)
{
	return skb_estimate(sketch, since);
}

static void
run_ours(const Experiment *experiment, const char *settings, int seed, Totals *totals)
{
	const double start = nanoseconds();
	Writer stored = build_from_rows(formatted("%s seed=%d", settings, seed), experiment->rows,
									experiment->count);
	const double elapsed = nanoseconds() - start;
	const double epsilon = (double) build_open(&stored).header.settings.epsilon / BILLION;

	ask(experiment, (Built){&stored, ask_ours, stored.size, elapsed, epsilon}, totals);
	writer_free(&stored);
}

static void
run_fm(const Experiment *experiment, FmOptions options, int seed, Totals *totals)
{
	options.seed = (uint64_t) seed;

	const double start = nanoseconds();
	Fm *const fm = fm_create(options);

	for (size_t i = 0; i < experiment->count; i++)
		fm_add(fm, experiment->rows[i].key, experiment->rows[i].tick);
	ask(experiment, (Built){fm, ask_fm, fm_bytes(fm), nanoseconds() - start, 0.02}, totals);
	fm_destroy(fm);
}

static void
run_skb(const Experiment *experiment, int seed, Totals *totals)
{
	const double start = nanoseconds();
	Skb skb = skb_create(9604, 1, (uint64_t) seed);

	for (size_t i = 0; i < experiment->count; i++)
		skb_add(&skb, experiment->rows[i].key, experiment->rows[i].tick);
	ask(experiment, (Built){&skb, ask_skb, skb_bytes(&skb), nanoseconds() - start, 0.02},
		totals);
	skb_release(&skb);
}

static void
run(const Experiment *experiment, const char *name, int seeds)
{
	const size_t known = sizeof published / sizeof published[0];
	Totals totals = {0};
	size_t i = 0;

	while (i < known && strcmp(name, published[i].name) != 0)
		i++;
	for (int seed = 0; seed < seeds; seed++)
	{
		if (i == known)
			run_ours(experiment, name, seed, &totals);
		else if (published[i].grid.l > 0)
			run_fm(experiment, published[i].grid, seed, &totals);
		else
			run_skb(experiment, seed, &totals);
	}
	printf("%s", name);
	print_figure(totals.bytes / seeds / 1024);
	print_percentage(totals.error / seeds / QUERIES);
	print_percentage(totals.beyond_epsilon / seeds / QUERIES);
	print_figure(totals.build_nanoseconds / seeds / (double) experiment->count);
	print_figure(totals.query_nanoseconds / seeds / QUERIES / 1000);
	printf("\n");
}

int
main(int argc, char **argv)
{
	static Experiment experiment;

	if (argc < 5)
		return EXIT_FAILURE;
	experiment.count = strtoull(argv[2], NULL, 10);
	if (experiment.count == 0)
		return EXIT_FAILURE;
	prepare(&experiment, strcmp(argv[1], "zipf") == 0);
	for (int i = 4; i < argc; i++)
		run(&experiment, argv[i], (int) strtol(argv[3], NULL, 10));
	return EXIT_SUCCESS;
}
