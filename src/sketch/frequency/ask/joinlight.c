/*
 * The sample's products per row of either side, times that side's other rows.  The two
 * estimates are mixed so that the products stray from them as little as they can: in a
 * foreign-key join they follow one side exactly.
 */
#include "sketch/frequency/ask/joinlight.h"

#include <math.h>

/* One side's share of the keys that are light on both. */
typedef struct Margin
{
	double keys; /* that both sides would have sampled */
	double rows;
	double matched_rows;
	double rest; /* the rows of all others */
	double rest_error;
	double ratio;  /* products per row, in the sample */
	double weight; /* of this side's estimate */
} Margin;

typedef struct Light
{
	const Join *join;
	uint64_t limit;
	const Match *end; /* of the matches up to that hash */
	Margin margins[2];
	double matches;
	double products;
} Light;

static bool
is_light(const Match *m)
{
	return !m->on[0]->is_heavy && !m->on[1]->is_heavy;
}

static void
sum_sample(Light *light)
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
			light->margins[s].keys += m->on[s]->rows > 0;
			light->margins[s].rows += m->on[s]->rows;
			light->margins[s].matched_rows += product > 0 ? m->on[s]->rows : 0;
		}
	}
}

/* A side's whole sample says what share of its light rows is light on the other side too. */
static void
measure_rest(Light *light, int s)
{
	const Join *const join = light->join;
	const Profile *const profile = &join->sides[s].profile;
	Margin *const margin = &light->margins[s];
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

	margin->rest = fmax(0, share * profile->light_rows - margin->rows);
	margin->rest_error = hypot(share * profile->light_error, share_error * profile->light_rows);
	margin->ratio = light->products / fmax(1, margin->rows);
}

/* How far a key's product is from what its rows on one side predict. */
static double
residual(const Light *light, const Match *m, int s)
{
	return is_light(m) ? m->on[s]->rows * (m->on[!s]->rows - light->margins[s].ratio) : 0;
}

/* Without a match, all the weight goes to the side whose keys could be among the other's. */
static void
weigh_margins(Light *light)
{
	Margin *const margins = light->margins;
	double merits[2] = {0};

	for (const Match *m = light->join->matches; m < light->end; m++)
		for (int s = 0; s < 2; s++)
			merits[s] +=
				residual(light, m, !s) * (residual(light, m, !s) - residual(light, m, s));
	for (int s = 0; s < 2; s++)
		merits[s] =
			light->matches > 0 ? fmax(merits[s], 0x1p-40) : margins[s].keys <= margins[!s].keys;
	for (int s = 0; s < 2; s++)
		margins[s].weight = merits[s] / (merits[0] + merits[1]);
}

static double
partners_per_row(const Light *light, int s)
{
	const Margin *const margin = &light->margins[s];
	const double typical = light->join->sides[!s].light.mean;

	if (light->matches == 0)
		return typical * light->join->sides[s].contained / (margin->keys + 1);
	return margin->matched_rows / margin->rows *
		   partners_of_match(light->matches, light->products / margin->matched_rows, typical);
}

/* The variance of the sum of the sampled products, about the mix of the two predictions. */
static double
scatter(const Light *light)
{
	double sum = 0;

	for (const Match *m = light->join->matches; m < light->end; m++)
	{
		const double mixed = light->margins[0].weight * residual(light, m, 0) +
							 light->margins[1].weight * residual(light, m, 1);

		sum += mixed * mixed;
	}
	return sum;
}

static Inferred
infer_from(const Light *light)
{
	double size = 0;
	double unproven = 0;
	double scale = 0; /* how many other keys a sampled one stands for */
	double rows_error = 0;
	double per_row[2];

	for (int s = 0; s < 2; s++)
	{
		const Margin *const margin = &light->margins[s];
		const Typical own = light->join->sides[s].light;
		const double partners = margin->weight * partners_per_row(light, s);
		const double one_more = fmax(1, own.weighted) / (margin->rows + fmax(1, own.weighted));

		size += margin->rest * partners;
		unproven += margin->rest * partners * (light->matches > 0 ? one_more : 1);
		scale += margin->weight * margin->rest / fmax(margin->rows, fmax(1, own.mean));
		rows_error += margin->rest_error * partners;
		per_row[s] = partners;
	}

	const double variance = scatter(light) * scale * (scale + 1);

	return (Inferred){.size = size,
					  .variance = variance,
					  .wary_size = size - unproven,
					  .wary_variance =
						  variance + (light->matches > 0 ? unproven * unproven : 0),
					  .unmatched = light->matches > 0 ? unproven : 0,
					  .per_row = {per_row[0], per_row[1]},
					  .rows_variance = rows_error * rows_error};
}

Inferred
infer_light_keys(const Join *join)
{
	const uint64_t limits[] = {join->sides[0].profile.limit, join->sides[1].profile.limit};
	Light light = {.join = join, .limit = smaller(limits[0], limits[1]), .end = join->matches};

	if (limits[0] == UINT64_MAX || limits[1] == UINT64_MAX)
		return (Inferred){0};
	while (light.end < join->matches + join->count && light.end->hash <= light.limit)
		light.end++;
	sum_sample(&light);
	measure_rest(&light, 0);
	measure_rest(&light, 1);
	allow_cancel();
	weigh_margins(&light);
	allow_cancel();
	return infer_from(&light);
}
