#include "sketch/frequency/ask/joinsides.h"

#include <math.h>

/* A sample of n keys may well miss a kind of key that has a share of up to this over n. */
#define MISSED_KEYS 4

typedef struct Sums
{
	double keys;
	double rows;
	double squares;
} Sums;

static void
sums_add(Sums *sums, double rows)
{
	sums->keys++;
	sums->rows += rows;
	sums->squares += rows * rows;
}

static TypicalRows
typical_of(Sums sums, TypicalRows otherwise)
{
	if (sums.keys == 0)
		return otherwise;
	return (TypicalRows){.mean = sums.rows / sums.keys,
						 .weighted = sums.squares / fmax(sums.rows, 1)};
}

/*
 * Describes the light keys from those that are sampled.
 *
 * The guaranteed limit on a light key can be hundreds of rows, even in a table of unique keys.
 * So estimates use a lower `ceiling`: the largest key that the sketch shows, plus the spread
 * between that and the smallest.
 */
static void
describe_light_keys(Side *side)
{
	const Profile *const profile = &side->profile;
	Sums light = {0};
	Sums hidden[2] = {0};
	double largest = 1;
	double least = INFINITY;
	double sampled = 0;

	for (const ProfiledKey *key = profile->keys; key < profile->keys + profile->count; key++)
	{
		largest = fmax(largest, isnan(key->rows) ? key->held : key->rows);
		sampled += key->hash <= profile->limit;
		if (!key->is_heavy && key->hash <= profile->limit)
		{
			least = fmin(least, key->rows);
			sums_add(&light, key->rows);
			sums_add(&hidden[key->is_listed], key->rows - key->held);
		}
	}
	side->light = typical_of(light, (TypicalRows){profile->unlisted / 2, profile->unlisted});
	side->hidden[0] = typical_of(hidden[0], side->light);
	side->hidden[1] = typical_of(hidden[1], (TypicalRows){fmax(0, side->light.mean - 1),
														  fmax(0, side->light.weighted - 1)});
	side->ceiling = (2 * largest - fmin(least, largest)) * (1 + MISSED_KEYS / fmax(sampled, 1));
	side->looks_unique = largest == 1;
}

static void
open_side(Side *side, Window window)
{
	side->profile = window_profile(window);
	side->unknown = (ProfiledKey){.rows = NAN, .most = side->profile.unlisted};
	describe_light_keys(side);
	allow_cancel();
}

static void
match_keys(Join *join)
{
	const Profile *const profiles[] = {&join->sides[0].profile, &join->sides[1].profile};
	size_t at[2] = {0};

	join->matches = mem_alloc((profiles[0]->count + profiles[1]->count) * sizeof(Match));
	while (at[0] < profiles[0]->count || at[1] < profiles[1]->count)
	{
		Match match = {.hash = UINT64_MAX};

		for (int s = 0; s < 2; s++)
			if (at[s] < profiles[s]->count && profiles[s]->keys[at[s]].hash < match.hash)
				match.hash = profiles[s]->keys[at[s]].hash;
		for (int s = 0; s < 2; s++)
			if (at[s] < profiles[s]->count && profiles[s]->keys[at[s]].hash == match.hash)
				match.on[s] = &profiles[s]->keys[at[s]++];
			else if (match.hash <= profiles[s]->limit)
				match.on[s] = &join->sides[s].absent;
			else
				match.on[s] = &join->sides[s].unknown;
		join->matches[join->count++] = match;
		allow_cancel_at(join->count);
	}
}

/* Sets `contained`, from the keys of side `s` that the other side would have sampled. */
static void
compare_with_other(Join *join, int s)
{
	double tried = 0;
	double found = 0;

	for (const Match *m = join->matches; m < join->matches + join->count; m++)
	{
		const ProfiledKey *const own = m->on[s];
		const ProfiledKey *const other = m->on[!s];

		if (own->rows > 0 && !other->is_listed && !isnan(other->rows))
		{
			tried++;
			found += other->rows > 0;
		}
	}
	allow_cancel();
	join->sides[s].contained = share_joined(found, tried);
}

Join *
join_open(Window a, Window b)
{
	Join *const join = mem_zalloc(sizeof(Join));

	open_side(&join->sides[0], a);
	open_side(&join->sides[1], b);
	match_keys(join);
	compare_with_other(join, 0);
	compare_with_other(join, 1);
	return join;
}

void
join_close(Join *join)
{
	mem_free(join->matches);
	mem_free(join->sides[0].profile.keys);
	mem_free(join->sides[1].profile.keys);
	mem_free(join);
}

double
partners_of_match(double matches, double mean, double typical)
{
	return typical + (mean - typical) * fmin(1, matches / ENOUGH_MATCHES);
}

Inferred
inferred_sum(Inferred a, Inferred b)
{
	return (Inferred){.size = a.size + b.size,
					  .variance = a.variance + b.variance,
					  .low_size = a.low_size + b.low_size,
					  .low_variance = a.low_variance + b.low_variance,
					  .unmatched = fmax(a.unmatched, b.unmatched),
					  .per_row = {a.per_row[0] + b.per_row[0], a.per_row[1] + b.per_row[1]},
					  .rows_variance = a.rows_variance + b.rows_variance};
}
