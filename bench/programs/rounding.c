/*
 * Usage: rounding SETTINGS ROWS
 *
 * Sketches the suites' events: a fifth as many keys as rows, over 30 days.  Prints the stored
 * bytes unrounded, in whole hours and rounded by age to an hour; the most that the edge of a
 * window of 3 seconds to 30 days moves, as a share of its length; and the time of a merge that
 * rounds over that of one that does not, for this sketch and for one of 30 keys.
 */
#include "measure.h"
#include "support/aging.h"

#define MONTH (30 * TICKS_PER_DAY)
#define SHORTEST_WINDOW 3000000
#define SAMPLES 9

static Writer
sketch_of(const char *settings, uint64_t rows, uint64_t keys, int64_t bin_width)
{
	const uint64_t step = MONTH / rows;
	Sketch *const sketch = aging_empty(settings);
	Random random = {1};

	for (uint64_t i = 0; i < rows; i++)
	{
		const Tick tick = AGING_NOW - MONTH + (Tick) (i * step + random_below(&random, step));

		build_add(sketch, (int64_t) random_below(&random, keys), bin_start(tick, bin_width));
	}
	return build_finish(sketch);
}

/* The next boundary is where a window's count really starts. */
static double
worst_edge(const View *view)
{
	const Bins bins = {.resolution = view->header.rounding.resolution,
					   .as_of = view->header.rounding.as_of};
	double worst = 0;

	for (Tick length = SHORTEST_WINDOW; length <= MONTH; length += length / 10007)
	{
		const Tick since = AGING_NOW - length;
		const Tick start = window_wide((Window){view, since}).since;

		if (start < since)
			worst = fmax(worst, (double) (start + bins_width_at(bins, start) - since) /
									(double) length);
	}
	return worst;
}

static double
merge_time(const Writer *stored, bool rounds, int times)
{
	const View view = build_open(stored);
	const double start = nanoseconds();

	for (int i = 0; i < times; i++)
	{
		Sketch *const sketch = sketch_create(&view.header.settings);

		sketch_absorb(sketch, &view);
		sketch_absorb(sketch, &view);
		if (rounds)
			sketch_round(sketch, TICKS_PER_HOUR, AGING_NOW + TICKS_PER_MINUTE);

		Writer merged = build_finish(sketch);

		writer_free(&merged);
	}
	return nanoseconds() - start;
}

static double
cost_of_rounding(const Writer *stored, int times)
{
	double least[2] = {INFINITY, INFINITY};

	for (int i = 0; i < 2 * SAMPLES; i++)
		least[i % 2] = fmin(least[i % 2], merge_time(stored, i % 2, times));
	return least[1] / least[0];
}

int
main(int argc, char **argv)
{
	if (argc != 3)
		return EXIT_FAILURE;

	const uint64_t rows = strtoull(argv[2], NULL, 10);
	const Writer plain = sketch_of(argv[1], rows, rows / 5, 1);
	const Writer hours = sketch_of(argv[1], rows, rows / 5, TICKS_PER_HOUR);
	const Writer few = sketch_of(argv[1], 30, rows, 1);
	const Writer rounded = aging_round(&plain, TICKS_PER_HOUR, AGING_NOW);
	const Writer few_rounded = aging_round(&few, TICKS_PER_HOUR, AGING_NOW);
	const View view = build_open(&rounded);

	printf("%zu %zu %zu %g %g %g\n", plain.size, hours.size, rounded.size, worst_edge(&view),
		   cost_of_rounding(&rounded, 2), cost_of_rounding(&few_rounded, 1000));
	return EXIT_SUCCESS;
}
