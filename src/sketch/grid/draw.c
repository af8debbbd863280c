#include "sketch/grid/draw.h"

#include "sketch/base/key.h"

static const Fraction almost_one = {.mantissa = UINT64_MAX, .shift = 0};

/* Multiplies by factor * 2^-64. */
static inline Fraction
scaled(Fraction fraction, uint64_t factor)
{
	const uint64_t product = multiply_high(fraction.mantissa, factor) | 1;
	const unsigned zeroes = leading_zeros(product);

	return (Fraction){.mantissa = product << zeroes, .shift = fraction.shift + zeroes};
}

static inline bool
is_above(Fraction a, Fraction b)
{
	return (a.shift < b.shift) | ((a.shift == b.shift) & (a.mantissa > b.mantissa));
}

static Fraction
threshold_of_level(unsigned level, size_t width)
{
	Fraction threshold = {.mantissa = UINT64_MAX << (64 - level), .shift = 0};

	for (size_t power = 1; power < width; power *= 2)
	{
		threshold.shift *= 2;
		threshold = scaled(threshold, threshold.mantissa);
	}
	return threshold;
}

/* The level that a product stands for, which is no higher than `level`. */
static inline unsigned
level_of(const LevelDraw *draw, Fraction product, unsigned level)
{
	while (!is_above(product, draw->thresholds[level]))
		level--;
	return level;
}

void
level_draw_init(LevelDraw *draw, size_t width)
{
	draw->width = width;
	draw->key_number = 0;
	draw->drawn_for = mem_zalloc(width * sizeof(uint32_t));
	draw->thresholds[0] = (Fraction){.mantissa = 0, .shift = UINT64_MAX};
	for (unsigned level = 1; level < GRID_LEVELS; level++)
		draw->thresholds[level] = threshold_of_level(level, width);
	for (unsigned zeroes = 0; zeroes < 64; zeroes++)
	{
		const uint64_t least_hash = UINT64_C(1) << (63 - zeroes);

		draw->top_level[zeroes] =
			(uint8_t) level_of(draw, scaled(almost_one, ~least_hash), GRID_LEVELS - 1);
	}
}

void
level_draw_release(LevelDraw *draw)
{
	mem_free(draw->drawn_for);
}

static uint32_t
next_key_number(LevelDraw *draw)
{
	if (draw->key_number == UINT32_MAX)
	{
		memset(draw->drawn_for, 0, draw->width * sizeof(uint32_t));
		draw->key_number = 0;
	}
	return ++draw->key_number;
}

void
level_draw_key(LevelDraw *draw, Grid *grid, Entry entry, unsigned lowest)
{
	const uint32_t key_number = next_key_number(draw);
	const size_t width = draw->width;
	uint32_t *const drawn_for = draw->drawn_for;
	uint64_t word = entry.hash;
	uint64_t arrivals = 0;
	Fraction product = scaled(almost_one, ~word);
	unsigned level = level_of(draw, product, draw->top_level[leading_zeros(word)]);

	while (level > 0 && level >= lowest)
	{
		Cells *const cells = grid_cells(grid, level);
		const Fraction threshold = draw->thresholds[level];

		do
		{
			const size_t cell = (size_t) word & (width - 1);

			if (drawn_for[cell] != key_number)
				cells_raise(cells, cell, entry.tick);
			drawn_for[cell] = key_number;
			word = hash_nth(entry.hash, ++arrivals);
			product = scaled(product, ~word);
		} while (is_above(product, threshold));
		level = level_of(draw, product, level - 1);
	}
	if (lowest > 0)
		return;

	/* Whichever sub-sketches have had no arrival by now are at level 0. */
	Cells *const cells = grid_cells(grid, 0);

	for (size_t cell = 0; cell < width; cell++)
		if (drawn_for[cell] != key_number)
			cells_raise(cells, cell, entry.tick);
}
