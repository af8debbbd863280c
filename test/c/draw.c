/*
 * SE-FM's fast draw has the textbook distribution: in each sub-sketch one level, j with
 * probability 2^-(j+1), independently of the other sub-sketches.  Stopping it early changes
 * no cell.
 */
#include "sketch/grid/draw.h"
#include "support/host.h"
#include "support/streams.h"
#include "support/tap.h"

#include <math.h>

#define WIDTH 16

/* Levels from the last up share a bin. */
#define BINS 12
#define PAIR_BINS 5

static Grid *
new_grid(const char *text, LevelDraw *draw)
{
	const Settings settings = settings_parse(text, strlen(text));
	Grid *const grid = mem_zalloc(sizeof(Grid));

	grid_init(grid, &settings);
	level_draw_init(draw, (size_t) settings.l);
	return grid;
}

/* The levels that the key drawn at `tick` got.  False unless each sub-sketch has just one. */
static bool
read_levels(Grid *grid, Tick tick, unsigned *levels)
{
	unsigned hits[WIDTH] = {0};
	bool one_each = true;

	for (unsigned level = 0; level < GRID_LEVELS; level++)
	{
		const Cells *const cells = grid_cells_if_any(grid, level);

		for (size_t i = 0; cells != NULL && i < WIDTH; i++)
			if (cells->ticks[i] == tick)
			{
				levels[i] = level;
				hits[i]++;
			}
	}
	for (size_t i = 0; i < WIDTH; i++)
		one_each &= hits[i] == 1;
	return one_each;
}

static unsigned
bin_of(unsigned level, unsigned bins)
{
	return level < bins ? level : bins - 1;
}

static double
chance_of(unsigned bin, unsigned bins)
{
	return ldexp(1, bin + 1 == bins ? -(int) bin : -(int) bin - 1);
}

static double
misfit(double seen, double expected)
{
	return (seen - expected) * (seen - expected) / expected;
}

/* Passes unless chi-squared is over four standard deviations above its mean. */
static void
check_fit(double chi_squared, int freedom, const char *what)
{
	tap_check(chi_squared < freedom + 4 * sqrt(2.0 * freedom), "%s: chi-squared %.0f on %d",
			  what, chi_squared, freedom);
}

static void
test_distribution(int keys)
{
	static double singles[WIDTH][BINS];
	static double pairs[WIDTH / 2][PAIR_BINS][PAIR_BINS];
	double at_level_0[WIDTH + 1] = {0};
	double fits[3] = {0};
	double binomial = ldexp(keys, -WIDTH);
	bool one_each = true;
	LevelDraw draw;
	Grid *const grid = new_grid("sefm l=16", &draw);

	for (int key = 0; key < keys; key++)
	{
		unsigned levels[WIDTH] = {0};
		size_t lowest = 0;

		level_draw_key(&draw, grid, (Entry){integer_hash(key, 0), key}, 0);
		one_each &= read_levels(grid, key, levels);
		for (size_t i = 0; i < WIDTH; i++)
		{
			singles[i][bin_of(levels[i], BINS)]++;
			lowest += levels[i] == 0;
		}
		for (size_t i = 0; i < WIDTH / 2; i++)
			pairs[i][bin_of(levels[i], PAIR_BINS)][bin_of(levels[WIDTH - 1 - i], PAIR_BINS)]++;
		at_level_0[lowest]++;
	}
	for (unsigned n = 0; n < WIDTH * BINS; n++)
		fits[0] += misfit(singles[n / BINS][n % BINS], keys * chance_of(n % BINS, BINS));
	for (size_t i = 0; i < WIDTH / 2; i++)
		for (unsigned a = 0; a < PAIR_BINS; a++)
			for (unsigned b = 0; b < PAIR_BINS; b++)
				fits[1] += misfit(pairs[i][a][b],
								  keys * chance_of(a, PAIR_BINS) * chance_of(b, PAIR_BINS));
	for (int n = 0; n <= WIDTH; n++)
	{
		fits[2] += misfit(at_level_0[n], binomial);
		binomial *= (double) (WIDTH - n) / (n + 1);
	}
	tap_check(one_each, "a key gets one level in each sub-sketch");
	check_fit(fits[0], WIDTH * (BINS - 1), "each sub-sketch's level is geometric");
	check_fit(fits[1], WIDTH / 2 * (PAIR_BINS * PAIR_BINS - 1), "pairs are independent");
	check_fit(fits[2], WIDTH, "the number at level 0 is binomial");
}

/* Levels too high to meet by chance: a key reaches j or more just under 1 - (1 - 2^-j)^l. */
static void
test_high_levels(void)
{
	bool right = true;

	for (unsigned level = 14; level < GRID_LEVELS; level++)
		for (int above = 0; above < 2; above++)
		{
			const double edge = -expm1(4096 * log1p(-ldexp(1, -(int) level))) * 0x1p64;
			LevelDraw draw;
			Grid *const grid = new_grid("sefm", &draw);

			level_draw_key(&draw, grid,
						   (Entry){(uint64_t) (edge * (above ? 1.0001 : 0.9999)), 0}, level);
			right &= (grid_cells_if_any(grid, level) == NULL) == above;
		}
	tap_check(right, "high levels have their exact probabilities");
}

static void
test_early_stop(Shape shape, Random *random)
{
	const size_t count = 40000;
	const Row *const rows = stream_make(shape, count, 30000, random);
	const Writer stored = build_from_rows("sefm l=64", rows, count);
	const View view = build_open(&stored);
	Writer drawn = {0};
	LevelDraw draw;
	Grid *const grid = new_grid("sefm l=64", &draw);

	for (size_t i = 0; i < count; i++)
	{
		const Entry entry = {integer_hash(rows[i].key, 0), rows[i].tick};

		recent_add(&grid->recent, &entry, 1);
		level_draw_key(&draw, grid, entry, 0);
	}
	grid_encode(grid, &(Header){.settings = grid->settings, .horizon = TICK_MIN}, &drawn);
	tap_check(drawn.size == reader_left(&view.payload) &&
				  memcmp(drawn.data, view.payload.at, drawn.size) == 0,
			  "shape %d: batches give the cells of drawing every row in full", shape);
}

int
main(void)
{
	Random random = {3};

	test_distribution(tap_trials(500000, 100000));
	test_high_levels();
	for (Shape shape = 0; shape < SHAPE_COUNT; shape++)
		test_early_stop(shape, &random);
	host_free_all();
	return tap_done();
}
