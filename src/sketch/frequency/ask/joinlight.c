/*
 * Each side gives an estimate: the sample's products per row of that side, times the side's
 * rows outside the sample.  The two are blended with the weights that fit the sampled products
 * best.  In a foreign-key join the products equal one side's rows, so that side gets all the
 * weight.
 */
#include "sketch/frequency/ask/joinlight.h"

#include <math.h>

/* One side's sums over the keys that are light on both sides. */
typedef struct LightSide
{
	double keys; /* with a hash that both sides sample */
	double rows;
	double matched_rows;
	double rest; /* the rows of the keys with larger hashes */
	double rest_error;
	double ratio;  /* products per row, in the sample */
	double weight; /* of this side's estimate */
} LightSide;

typedef struct LightKeys
{
	const Join *join;
	uint64_t limit;
	const Match *end; /* of the matches up to that hash */
	LightSide per_side[2];
	double matches;
	double products;
} LightKeys;

static bool
is_light(const Match *m)
{
	return !m->on[0]->is_heavy && !m->on[1]->is_heavy;
}

static void
sum_sample(LightKeys *light)
{
	for (const Match *m = light->join->matches; m < light->end; m++)
	{
		const double product = m->on[0]->rows * m->on[1]->rows;

		if (!is_light(m))
			continue;
		light->matches += product > 0;
		light->products += product;
		for (int s = 0; s < 2; s++)
		{
			light->per_side[s].keys += m->on[s]->rows > 0;
			light->per_side[s].rows += m->on[s]->rows;
			light->per_side[s].matched_rows += product > 0 ? m->on[s]->rows : 0;
		}
	}
}

/*
 * Estimates `rest`.  The side's own sample, which may be larger than the joint one, says what
 * share of its light rows belongs to keys that are light on the other side too.
 */
static void
measure_rest(LightKeys *light, int s)
{
	const Join *const join = light->join;
	const Profile *const profile = &join->sides[s].profile;
	LightSide *const side = &light->per_side[s];
	double rows[2] = {0}; /* of keys that are light on the other side, and heavy */
	double squares[2] = {0};

	for (const Match *m = join->matches;
		 m < join->matches + join->count && m->hash <= profile->limit; m++)
		if (!m->on[s]->is_heavy)
		{
			rows[m->on[!s]->is_heavy] += m->on[s]->rows;
			squares[m->on[!s]->is_heavy] += m->on[s]->rows * m->on[s]->rows;
		}

	const double sampled = fmax(1, rows[0] + rows[1]);
	const double share = rows[0] / sampled;
	const double scatter = squares[0] * (1 - share) * (1 - share) + squares[1] * share * share;
	const double share_error = sqrt(scatter * (1 - hash_share(profile->limit))) / sampled;

	side->rest = fmax(0, share * profile->light_rows - side->rows);
	side->rest_error = hypot(share * profile->light_error, share_error * profile->light_rows);
	side->ratio = light->products / fmax(1, side->rows);
}

/* How far a key's product is from what its rows on one side predict. */
static double
residual(const LightKeys *light, const Match *m, int s)
{
	return is_light(m) ? m->on[s]->rows * (m->on[!s]->rows - light->per_side[s].ratio) : 0;
}

/*
 * Finds the weights by least squares.  If the sample has no match, all the weight goes to the
 * side with fewer keys, since those could all be among the other's.
 */
static void
weigh_sides(LightKeys *light)
{
	LightSide *const sides = light->per_side;
	double scores[2] = {0};

	for (const Match *m = light->join->matches; m < light->end; m++)
		for (int s = 0; s < 2; s++)
			scores[s] +=
				residual(light, m, !s) * (residual(light, m, !s) - residual(light, m, s));
	for (int s = 0; s < 2; s++)
		scores[s] =
			light->matches > 0 ? fmax(scores[s], 0x1p-40) : sides[s].keys <= sides[!s].keys;
	for (int s = 0; s < 2; s++)
		sides[s].weight = scores[s] / (scores[0] + scores[1]);
}

static double
partners_per_row(const LightKeys *light, int s)
{
	const LightSide *const side = &light->per_side[s];
	const double typical = light->join->sides[!s].light.mean;

	if (light->matches == 0)
		return typical * light->join->sides[s].contained / (side->keys + 1);
	return side->matched_rows / side->rows *
		   partners_of_match(light->matches, light->products / side->matched_rows, typical);
}

/* The variance of the sum of the sampled products, about the mix of the two predictions. */
static double
scatter(const LightKeys *light)
{
	double sum = 0;

	for (const Match *m = light->join->matches; m < light->end; m++)
	{
		const double mixed = light->per_side[0].weight * residual(light, m, 0) +
							 light->per_side[1].weight * residual(light, m, 1);

		sum += mixed * mixed;
	}
	return sum;
}

static Inferred
infer_from(const LightKeys *light)
{
	double size = 0;
	double unmatched = 0;
	double scale = 0; /* how many other keys a sampled one stands for */
	double rows_error = 0;
	double per_row[2];

	for (int s = 0; s < 2; s++)
	{
		const LightSide *const side = &light->per_side[s];
		const TypicalRows own = light->join->sides[s].light;
		const double partners = side->weight * partners_per_row(light, s);
		const double one_more = fmax(1, own.weighted) / (side->rows + fmax(1, own.weighted));

		size += side->rest * partners;
		unmatched += side->rest * partners * (light->matches > 0 ? one_more : 1);
		scale += side->weight * side->rest / fmax(side->rows, fmax(1, own.mean));
		rows_error += side->rest_error * partners;
		per_row[s] = partners;
	}

	const double variance = scatter(light) * scale * (scale + 1);

	return (Inferred){.size = size,
					  .variance = variance,
					  .low_size = size - unmatched,
					  .low_variance =
						  variance + (light->matches > 0 ? unmatched * unmatched : 0),
					  .unmatched = light->matches > 0 ? unmatched : 0,
					  .per_row = {per_row[0], per_row[1]},
					  .rows_variance = rows_error * rows_error};
}

Inferred
infer_light_keys(const Join *join)
{
	const uint64_t limits[] = {join->sides[0].profile.limit, join->sides[1].profile.limit};
	LightKeys light = {
		.join = join, .limit = smaller(limits[0], limits[1]), .end = join->matches};

	if (limits[0] == UINT64_MAX || limits[1] == UINT64_MAX)
		return (Inferred){0};
	while (light.end < join->matches + join->count && light.end->hash <= light.limit)
		light.end++;
	sum_sample(&light);
	measure_rest(&light, 0);
	measure_rest(&light, 1);
	allow_cancel();
	weigh_sides(&light);
	allow_cancel();
	return infer_from(&light);
}
