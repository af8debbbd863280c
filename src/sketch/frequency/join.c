/*
 * The keys fall into three sets, each estimated in its own way:
 *
 *	heavy on both sides   the products of their counts;
 *	heavy on one side     likewise, but a count that the other side lacks is taken to be that
 *	                      of sampled keys of about the same weight;
 *	light on both sides   the sample's products, scaled up to the rows of all light keys.
 */
#include "join.h"

#include "profile.h"
#include "sketch/count.h"
#include "sketch/method.h"
#include "sketch/sort.h"

#include <math.h>

/* A missing count is averaged over enough sampled keys that this many of them have rows. */
#define LEAST_MATCHES 16

/* One key on both sides.  A side that does not know it has NAN for its rows. */
typedef struct Match
{
	uint64_t hash;
	double rows[2];
	bool is_heavy[2];
} Match;

typedef struct Join
{
	Profile sides[2];
	Match *matches;
	size_t count;
} Join;

/* Sums over the sampled keys that are light on one side: its rows x, and the products y. */
typedef struct Moments
{
	double x;
	double y;
	double xx;
	double xy;
	double yy;
} Moments;

void
join_check_counted(const View *view)
{
	if (view != NULL && view->header.settings.method != &frequency_method)
		raise_fault(
			FAULT_UNSUPPORTED,
			formatted("method %s does not count rows, which a join size needs",
					  view->header.settings.method->name),
			"It remembers only when each key was last seen.",
			"Pass the row counts with dcsw_join_size(a, b, since, rows_a, rows_b), count "
			"the shared keys with dcsw_intersection_count, or build both sketches with "
			"method frequency.");
}

static void
match_keys(Join *join)
{
	const Profile *const sides = join->sides;
	size_t at[2] = {0};

	join->matches = mem_alloc((sides[0].count + sides[1].count) * sizeof(Match));
	while (at[0] < sides[0].count || at[1] < sides[1].count)
	{
		Match match = {.hash = UINT64_MAX};

		for (int s = 0; s < 2; s++)
			if (at[s] < sides[s].count && sides[s].keys[at[s]].hash < match.hash)
				match.hash = sides[s].keys[at[s]].hash;
		for (int s = 0; s < 2; s++)
			if (at[s] < sides[s].count && sides[s].keys[at[s]].hash == match.hash)
			{
				match.rows[s] = sides[s].keys[at[s]].rows;
				match.is_heavy[s] = sides[s].keys[at[s]++].is_heavy;
			}
			else
				match.rows[s] = match.hash <= sides[s].limit ? 0 : NAN;
		join->matches[join->count++] = match;
		allow_cancel_at(join->count);
	}
}

static double
heavy_on_both(const Join *join)
{
	double size = 0;

	for (const Match *m = join->matches; m < join->matches + join->count; m++)
		size += m->is_heavy[0] && m->is_heavy[1] ? m->rows[0] * m->rows[1] : 0;
	return size;
}

/* The keys with rows on side `s` that are light on the other, heaviest first. */
static SortItem *
rank_unmatched(const Join *join, int s, size_t *count)
{
	SortItem *const order = mem_alloc(join->count * sizeof(SortItem));

	*count = 0;
	for (size_t i = 0; i < join->count; i++)
	{
		const Match *const m = &join->matches[i];

		if (m->rows[s] > 0 && !m->is_heavy[!s] && (m->is_heavy[s] || !isnan(m->rows[!s])))
			order[(*count)++] = (SortItem){.key = ~(uint64_t) m->rows[s], .value = i};
	}
	sort_items(order, *count);
	return order;
}

/*
 * Goes down the ranking in strata.  Scaling each sampled product up by its chance would be
 * unbiased too, but then one very heavy key would make the estimate far too low nearly always
 * and far too high otherwise.
 */
static double
heavy_on_one(const Join *join, int s)
{
	size_t count = 0;
	SortItem *const order = rank_unmatched(join, s, &count);
	double size = 0;
	double unknown = 0; /* the stratum's rows, on side s, that lack a partner */
	double partners = 0;
	double sampled = 0;
	size_t matches = 0;
	double mean = 0;

	for (size_t i = 0; i < count; i++)
	{
		const Match *const m = &join->matches[order[i].value];

		if (isnan(m->rows[!s]))
		{
			unknown += m->rows[s];
			continue;
		}
		size += m->is_heavy[s] ? m->rows[s] * m->rows[!s] : 0;
		partners += m->rows[!s];
		mean = partners / ++sampled;
		matches += m->rows[!s] > 0;
		if (matches >= LEAST_MATCHES)
		{
			size += unknown * mean;
			unknown = partners = sampled = 0;
			matches = 0;
		}
	}
	mem_free(order);
	return size + unknown * mean;
}

static Moments
light_moments(const Join *join, int s, uint64_t limit)
{
	Moments sums = {0};

	for (const Match *m = join->matches; m < join->matches + join->count && m->hash <= limit;
		 m++)
	{
		const double x = m->is_heavy[s] ? 0 : m->rows[s];
		const double y = m->is_heavy[!s] ? 0 : x * m->rows[!s];

		sums.x += x;
		sums.y += y;
		sums.xx += x * x;
		sums.xy += x * y;
		sums.yy += y * y;
	}
	return sums;
}

/*
 * The sample's products per row of either side, times that side's light rows.  The two
 * estimates are weighed by how closely the products follow the rows: in a foreign-key join
 * they follow one side exactly.
 */
static double
light_on_both(const Join *join)
{
	const Profile *const sides = join->sides;
	const uint64_t limit = sides[0].limit < sides[1].limit ? sides[0].limit : sides[1].limit;
	double sizes[2];
	double scatter[2];

	for (int s = 0; s < 2; s++)
	{
		const Moments sums = light_moments(join, s, limit);

		if (sums.y == 0 || limit == UINT64_MAX)
			return sums.y;

		const double ratio = sums.y / sums.x;

		sizes[s] = ratio * fmax(sides[s].light_rows, sums.x);
		scatter[s] = fmax(sums.yy - 2 * ratio * sums.xy + ratio * ratio * sums.xx, 0x1p-40);
	}
	return (sizes[0] * scatter[1] + sizes[1] * scatter[0]) / (scatter[0] + scatter[1]);
}

double
join_size(Window a, Window b)
{
	if (view_is_empty(a.view) || view_is_empty(b.view))
		return 0;

	Join join = {.sides = {window_profile(a), window_profile(b)}};

	match_keys(&join);

	const double size = heavy_on_both(&join) + light_on_both(&join) +
						(heavy_on_one(&join, 0) + heavy_on_one(&join, 1));

	mem_free(join.matches);
	mem_free(join.sides[0].keys);
	mem_free(join.sides[1].keys);
	return round(size);
}
