/*
 * Usage: zhong DOMAIN
 *
 * The experiment of Zhong et al., section IV: a compound window of ten basic windows, each of
 * 10,000 values below DOMAIN.  Fails unless every algorithm gives the same counts.
 *
 * Prints a line for each algorithm: its name, KB, and ms for a slide once the window is full.
 */
#include "measure.h"
#include "reference/zhong.h"

#define LENGTH 10
#define VALUES 10000
#define SLIDES (2 * LENGTH)

/* LDV searches a list for each value, and would take minutes past this. */
#define LDV_MOST_DOMAIN 1000

static int64_t values[SLIDES][VALUES];
static size_t counts[SLIDES];

static void
report(const char *name, size_t bytes, double start)
{
	const double elapsed = nanoseconds() - start;

	printf("%s", name);
	print_figure((double) bytes / 1024);
	print_figure(elapsed / (SLIDES - LENGTH) / 1e6);
	printf("\n");
}

/* Each slide stores the sketch, since only a stored sketch can be asked. */
static void
run_exact(void)
{
	Sketch *const sketch = build_empty("exact");
	Writer stored = {0};
	double start = 0;

	for (Tick now = 0; now < SLIDES; now++)
	{
		start = now == LENGTH ? nanoseconds() : start;
		for (size_t i = 0; i < VALUES; i++)
			build_add(sketch, values[now][i], now);
		sketch_trim(sketch, now + 1 - LENGTH);
		writer_free(&stored);
		sketch_encode(sketch, &stored);
		counts[now] = (size_t) stored_count(&stored, now + 1 - LENGTH);
	}
	report("exact", stored.size, start);
}

static bool
run_published(Zhong algorithm)
{
	Compound *const compound = compound_create(algorithm, LENGTH);
	bool agrees = true;
	double start = 0;

	for (size_t now = 0; now < SLIDES; now++)
	{
		start = now == LENGTH ? nanoseconds() : start;
		for (size_t i = 0; i < VALUES; i++)
			compound_add(compound, values[now][i]);
		agrees &= compound_slide(compound) == counts[now];
	}
	report(zhong_names[algorithm], compound_bytes(compound), start);
	compound_destroy(compound);
	return agrees;
}

int
main(int argc, char **argv)
{
	if (argc != 2)
		return EXIT_FAILURE;

	const uint64_t domain = strtoull(argv[1], NULL, 10);
	Random random = {2013};

	for (size_t now = 0; now < SLIDES; now++)
		for (size_t i = 0; i < VALUES; i++)
			values[now][i] = (int64_t) random_below(&random, domain);
	run_exact();
	for (Zhong algorithm = 0; algorithm < ZHONG_COUNT; algorithm++)
		if ((algorithm != ZHONG_LDV || domain <= LDV_MOST_DOMAIN) && !run_published(algorithm))
		{
			fprintf(stderr, "%s and exact give different counts\n", zhong_names[algorithm]);
			return EXIT_FAILURE;
		}
	return EXIT_SUCCESS;
}
