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
bar_of_level(unsigned level, size_t width)
{
	Fraction bar = {.mantissa = UINT64_MAX << (64 - level), .shift = 0};

	for (size_t power = 1; power < width; power *= 2)
	{
		bar.shift *= 2;
		bar = scaled(bar, bar.mantissa);
	}
	return bar;
}

/* The level that a product stands for, which is no higher than `level`. */
static inline unsigned
level_of(const Dealer *dealer, Fraction product, unsigned level)
{
	while (!is_above(product, dealer->bars[level]))
		level--;
	return level;
}

void
dealer_init(Dealer *dealer, size_t width)
{
	dealer->width = width;
	dealer->turn = 0;
	dealer->dealt_at = mem_zalloc(width * sizeof(uint32_t));
	dealer->bars[0] = (Fraction){.mantissa = 0, .shift = UINT64_MAX};
	for (unsigned level = 1; level < GRID_LEVELS; level++)
		dealer->bars[level] = bar_of_level(level, width);
	for (unsigned zeroes = 0; zeroes < 64; zeroes++)
	{
		const uint64_t least_hash = UINT64_C(1) << (63 - zeroes);

		dealer->top_level[zeroes] =
			(uint8_t) level_of(dealer, scaled(almost_one, ~least_hash), GRID_LEVELS - 1);
	}
}

void
dealer_release(Dealer *dealer)
{
	mem_free(dealer->dealt_at);
}

static uint32_t
next_turn(Dealer *dealer)
{
	if (dealer->turn == UINT32_MAX)
	{
		memset(dealer->dealt_at, 0, dealer->width * sizeof(uint32_t));
		dealer->turn = 0;
	}
	return ++dealer->turn;
}

void
dealer_draw(Dealer *dealer, Grid *grid, Entry entry, unsigned lowest)
{
	const uint32_t turn = next_turn(dealer);
	const size_t width = dealer->width;
	uint32_t *const dealt_at = dealer->dealt_at;
	uint64_t word = entry.hash;
	uint64_t arrivals = 0;
	Fraction product = scaled(almost_one, ~word);
	unsigned level = level_of(dealer, product, dealer->top_level[leading_zeros(word)]);

	while (level > 0 && level >= lowest)
	{
		Cells *const cells = grid_cells(grid, level);
		const Fraction bar = dealer->bars[level];

		do
		{
			const size_t cell = (size_t) word & (width - 1);

			if (dealt_at[cell] != turn)
				cells_raise(cells, cell, entry.tick);
			dealt_at[cell] = turn;
			word = hash_nth(entry.hash, ++arrivals);
			product = scaled(product, ~word);
		} while (is_above(product, bar));
		level = level_of(dealer, product, level - 1);
	}
	if (lowest > 0)
		return;

	/* Whichever sub-sketches have had no arrival by now are at level 0. */
	Cells *const cells = grid_cells(grid, 0);

	for (size_t cell = 0; cell < width; cell++)
		if (dealt_at[cell] != turn)
			cells_raise(cells, cell, entry.tick);
}
