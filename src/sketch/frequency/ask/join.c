/*
 * The keys fall into three sets, each estimated in its own way:
 *
 *	heavy on both sides   the products of their counts;
 *	heavy on one side     likewise, but a count that the other side lacks is taken to be that
 *	                      of sampled keys of about the same weight;
 *	light on both sides   the sample's products, scaled up to the rows of all light keys.
 */
#include "sketch/frequency/ask/join.h"

#include "sketch/frequency/ask/keyprofile.h"
#include "sketch/value/method.h"

#include <math.h>

/* Keys are grouped by the length, in bits, of their rows. */
#define STRATA 65

/* How many keys with partners a stratum borrows from the lighter ones. */
#define BORROWED_MATCHES 5

/* One key on both sides. */
typedef struct Match
{
	uint64_t hash;
	ProfiledKey on[2];
} Match;

typedef struct Join
{
	Profile sides[2];
	Match *matches;
	size_t count;
} Join;

/*
 * Keys of about one weight on one side, which are light on the other.  A key's partners are
 * its rows on that other side, beyond those that the ledger there holds.
 */
typedef struct Stratum
{
	double products; /* of heavy keys, as far as they are known */
	double unpaired; /* the rows of heavy keys whose partners are unknown */
	double keys;     /* whose partners are known */
	double matches;  /* those of them that have any */
	double partners;
	double logs; /* of each match's partners */
} Stratum;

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
				match.on[s] = sides[s].keys[at[s]++];
			else
				match.on[s].rows = match.hash <= sides[s].limit ? 0 : NAN;
		join->matches[join->count++] = match;
		allow_cancel_at(join->count);
	}
}

static double
heavy_on_both(const Join *join)
{
	double size = 0;

	for (const Match *m = join->matches; m < join->matches + join->count; m++)
		size += m->on[0].is_heavy && m->on[1].is_heavy ? m->on[0].rows * m->on[1].rows : 0;
	return size;
}

static void
add_to_stratum(Stratum *stratum, ProfiledKey own, ProfiledKey other)
{
	const double heavy_rows = own.is_heavy ? own.rows : 0;
	const double partners = other.rows - other.held;

	if (isnan(other.rows))
	{
		stratum->products += heavy_rows * other.held;
		stratum->unpaired += heavy_rows;
		return;
	}
	stratum->products += heavy_rows * other.rows;
	stratum->keys++;
	if (partners > 0)
	{
		stratum->matches++;
		stratum->partners += partners;
		stratum->logs += log(partners);
	}
}

/*
 * Adds a few of the lighter keys to a stratum's own.  They bring their share of matches, but
 * for their partners only the geometric mean, which one large key hardly moves.
 */
static Stratum
with_borrowed(Stratum own, Stratum lighter)
{
	const double share = BORROWED_MATCHES / fmax(lighter.matches, BORROWED_MATCHES);

	own.keys += share * lighter.keys;
	own.matches += share * lighter.matches;
	own.logs += share * lighter.logs;
	if (lighter.matches > 0)
		own.partners += share * lighter.matches * exp(lighter.logs / lighter.matches);
	return own;
}

/*
 * Keys that are heavy on side `s` alone.  Scaling each sampled product up by its chance would
 * be unbiased, but one very heavy key would then make the estimate far too low nearly always,
 * and far too high otherwise.  Heavy strata have few sampled keys, so they borrow some from
 * the lighter ones.
 */
static double
heavy_on_one(const Join *join, int s)
{
	Stratum strata[STRATA] = {0};
	Stratum pool = {0};
	double size = 0;

	for (const Match *m = join->matches; m < join->matches + join->count; m++)
		if (m->on[s].rows > 0 && !m->on[!s].is_heavy)
			add_to_stratum(&strata[bit_length((uint64_t) m->on[s].rows)], m->on[s], m->on[!s]);
	for (size_t i = 0; i < STRATA; i++)
	{
		pool = with_borrowed(strata[i], pool);
		size += pool.products + pool.unpaired * pool.partners / fmax(pool.keys, 1);
	}
	return size;
}

static Moments
light_moments(const Join *join, int s, uint64_t limit)
{
	Moments sums = {0};

	for (const Match *m = join->matches; m < join->matches + join->count && m->hash <= limit;
		 m++)
	{
		const double x = m->on[s].is_heavy ? 0 : m->on[s].rows;
		const double y = m->on[!s].is_heavy ? 0 : x * m->on[!s].rows;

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
