#include "sketch/frequency/ask/joinmissed.h"

#include "sketch/base/sort.h"

#include <math.h>

/* The most rows of a key that the sketch neither lists nor samples. */
static double
max_unlisted_rows(const Side *side)
{
	return side->looks_unique ? fmin(1, side->profile.unlisted) : side->profile.unlisted;
}

/*
 * Two things limit the rows that missed keys can have on side `s`.  A sample that takes a
 * share p of the keys misses all of n given keys with chance (1 - p)^n, which limits their
 * number.  And the side's total is known, so they can only have the rows that are left when
 * the sample is scaled up to stand for all the other keys.
 */
static double
max_missed_rows(const Join *join, int s, double z)
{
	const Profile *const profile = &join->sides[s].profile;
	const uint64_t limit = smaller(profile->limit, join->sides[!s].profile.limit);
	const double p = hash_share(limit);
	double rows = 0;
	double squares = 0;

	if (profile->limit == UINT64_MAX)
		return 0;
	for (const Match *m = join->matches; m < join->matches + join->count && m->hash <= limit;
		 m++)
		if (!m->on[s]->is_heavy)
		{
			rows += m->on[s]->rows;
			squares += m->on[s]->rows * m->on[s]->rows;
		}

	const double keys = log(erfc(z / sqrt(2)) / 2) / log1p(-p);
	const double error = hypot(sqrt(squares * (1 - p)) / p, profile->light_error);

	return fmin(keys * max_unlisted_rows(&join->sides[s]),
				fmax(0, profile->light_rows - rows / p) + z * error);
}

/* The most that `partners` missed rows of the other side add by joining heavy keys of `s`. */
static double
max_heavy_products(const Join *join, int s, double partners)
{
	SortItem *const heaviest_first = mem_alloc(join->count * sizeof(SortItem));
	size_t count = 0;
	double products = 0;

	for (size_t i = 0; i < join->count; i++)
	{
		const Match *const m = &join->matches[i];

		if (m->on[s]->is_heavy && isnan(m->on[!s]->rows))
			heaviest_first[count++] =
				(SortItem){.key = ~(uint64_t) fmin(m->on[s]->rows, 0x1p63), .value = i};
	}
	sort_items(heaviest_first, count);
	for (size_t i = 0; i < count && partners > 0; i++)
	{
		const Match *const m = &join->matches[heaviest_first[i].value];
		const double most = join->sides[!s].looks_unique ? 1 : m->on[!s]->most;
		const double taken = fmin(partners, most - m->on[!s]->held);

		products += m->on[s]->rows * taken;
		partners -= taken;
	}
	mem_free(heaviest_first);
	return products;
}

MissedKeys
missed_keys(const Join *join, double z)
{
	const double rows[] = {max_missed_rows(join, 0, z), max_missed_rows(join, 1, z)};
	const double heavy =
		max_heavy_products(join, 0, rows[1]) + max_heavy_products(join, 1, rows[0]);
	const double light = fmin(rows[0] * max_unlisted_rows(&join->sides[1]),
							  rows[1] * max_unlisted_rows(&join->sides[0]));

	return (MissedKeys){.rows = {rows[0], rows[1]}, .join_size = heavy + light};
}
