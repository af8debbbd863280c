/*
 * Usage: join_bounds joins ROWS
 *        join_bounds SETTINGS KEYS
 *
 * Draws random joins, or differences of one method, and prints a line for each family: its
 * name, how many answers were not exact, the share of those whose bounds held the truth, the
 * median and the worst q-error, and the median of high / low.
 */
#include "measure.h"
#include "support/joincases.h"

#define JOIN_SEEDS 40
#define DIFFERENCE_SEEDS 120
#define MOST_OUTCOMES (JOIN_SEEDS * JOIN_WINDOWS + DIFFERENCE_SEEDS)

/* Returns whether every answer was a possible one. */
static bool
print_family(const char *name, Outcome *outcomes, size_t count)
{
	size_t estimated = 0;

	for (size_t i = 0; i < count; i++)
	{
		if (!outcomes[i].is_lawful)
		{
			fprintf(stderr, "%s: answer %zu is impossible\n", name, i);
			return false;
		}
		if (!outcomes[i].count.exact)
			outcomes[estimated++] = outcomes[i];
	}
	if (estimated > 0)
		printf("%s\t%zu\t%g\t%g\t%g\t%g\n", name, estimated, outcomes_held(outcomes, estimated),
			   outcomes_quantile(outcomes, estimated, outcome_error, 0.5),
			   outcomes_quantile(outcomes, estimated, outcome_error, 1),
			   outcomes_quantile(outcomes, estimated, outcome_width, 0.5));
	return true;
}

static bool
measure_joins(double rows, Outcome *outcomes)
{
	bool lawful = true;

	for (JoinFamily family = 0; family < JOIN_FAMILIES; family++)
	{
		size_t count = 0;

		for (int seed = 0; seed < JOIN_SEEDS; seed++, count += JOIN_WINDOWS)
			join_trial(family, 1000 + seed, rows, outcomes + count);
		lawful &= print_family(join_family_names[family], outcomes, count);
	}
	return lawful;
}

static bool
measure_differences(const char *settings, double keys, Outcome *outcomes)
{
	bool lawful = true;

	for (DifferenceFamily family = 0; family < DIFFERENCE_FAMILIES; family++)
	{
		for (int seed = 0; seed < DIFFERENCE_SEEDS; seed++)
			outcomes[seed] = difference_trial(family, settings, 1000 + seed, keys);
		lawful &= print_family(difference_family_names[family], outcomes, DIFFERENCE_SEEDS);
	}
	return lawful;
}

int
main(int argc, char **argv)
{
	Outcome outcomes[MOST_OUTCOMES];

	if (argc != 3)
		return EXIT_FAILURE;

	const double size = strtod(argv[2], NULL);
	const bool lawful = strcmp(argv[1], "joins") == 0
							? measure_joins(size, outcomes)
							: measure_differences(argv[1], size, outcomes);

	return lawful ? EXIT_SUCCESS : EXIT_FAILURE;
}
