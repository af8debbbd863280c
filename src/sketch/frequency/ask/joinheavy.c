/*
 * A heavy key is taken to have as many partners as the sampled keys of about its own weight.
 * Dividing each sampled product by its chance of being sampled would be unbiased.  But with one
 * very heavy key, that estimate would be far too low nearly always, and far too high otherwise.
 */
#include "sketch/frequency/ask/joinheavy.h"

#include <math.h>

/*
 * Keys are grouped by their "length": the bit length of their number of rows.  Each length has
 * a stratum of light keys and then one of heavy keys.  The two are kept apart because heavy
 * keys of the same length are often newer, and newer keys are more in use.
 */
#define LENGTHS 65
#define STRATA (2 * LENGTHS)

/* Enough for fit_trend() to find its factor to a thousandth. */
#define BISECTIONS 10

/* The threshold of stands_out(), in standard errors. */
#define STANDING_OUT 3

/*
 * Sums over sampled keys.  Their partners are known, and here leave out those that the other
 * side stores by name.
 */
typedef struct SampledPartners
{
	double keys;
	double matches; /* those of them that have any */
	double partners;
	double squares;
	double logs; /* of each match's partners */
} SampledPartners;

/* Keys of about one weight on one side, which are light on the other. */
typedef struct Stratum
{
	SampledPartners sampled;

	/* Sums over the heavy keys whose partners are unknown. */
	double rows;
	double squares;
	double own_error; /* squared */
	double shared_error;
	double guessed; /* their products with the rows that the other side probably evicted */
	double ceiling; /* their products with the most rows that it plausibly evicted */
} Stratum;

/* What is expected of a key's partners before any is sampled. */
typedef struct Prior
{
	double contained; /* the chance that it has any */
	double typical;   /* how many, if so */
} Prior;

static size_t
stratum_of(const ProfiledKey *key)
{
	return 2 * (size_t) bit_length((uint64_t) fmin(key->rows, 0x1p63)) + key->is_heavy;
}

static double
length_of(size_t stratum)
{
	return (double) (stratum >> 1);
}

static void
add_to_stratum(Stratum *stratum, const ProfiledKey *own, const ProfiledKey *other,
			   double ceiling)
{
	SampledPartners *const sampled = &stratum->sampled;
	const double partners = other->rows - other->held;

	if (!isnan(partners))
		sampled->keys++;
	else if (own->is_heavy)
	{
		stratum->rows += own->rows;
		stratum->squares += own->rows * own->rows;
		stratum->own_error += own->own_error * own->own_error;
		stratum->shared_error += own->shared_error;
		stratum->guessed += own->rows * fmin(other->likely_evicted, ceiling - other->held);
		stratum->ceiling += own->rows * (fmin(other->most, ceiling) - other->held);
	}
	if (partners > 0)
	{
		sampled->matches++;
		sampled->partners += partners;
		sampled->squares += partners * partners;
		sampled->logs += log(partners);
	}
}

/* The mean length of the sampled keys, each counted `growth` times more for every bit. */
static double
mean_length(const Stratum *strata, double growth)
{
	double weight = 1;
	double keys = 0;
	double lengths = 0;

	for (size_t length = 0; length < LENGTHS; length++)
	{
		const double here =
			strata[2 * length].sampled.keys + strata[2 * length + 1].sampled.keys;

		keys += weight * here;
		lengths += weight * here * (double) length;
		weight *= growth;
	}
	return lengths / keys;
}

/*
 * By what factor, from 1 to 2, a key's partners grow when its rows double.  This is a Poisson
 * regression of the sampled keys' partners on their lengths, less two standard errors.
 */
static double
fit_trend(const Stratum *strata)
{
	double partners = 0;
	double middle = 0;
	double information = 0;
	double scatter = 0;
	double growths[] = {1, 2};

	for (size_t i = 0; i < STRATA; i++)
	{
		partners += strata[i].sampled.partners;
		middle += strata[i].sampled.partners * length_of(i);
	}
	middle /= fmax(partners, 1);
	for (size_t i = 0; i < STRATA; i++)
	{
		const double lever = (length_of(i) - middle) * (length_of(i) - middle);

		information += strata[i].sampled.partners * lever;
		scatter += strata[i].sampled.squares * lever;
	}
	if (information < 1)
		return 1;
	for (int i = 0; i < BISECTIONS; i++)
	{
		const double growth = (growths[0] + growths[1]) / 2;

		growths[mean_length(strata, growth) > middle] = growth;
	}

	const double error = exp(fmin(1, sqrt(scatter) / information));

	return fmax(1, growths[0] / (error * error));
}

/* Whether a stratum has more matches than chance gives to keys like the lighter ones. */
static bool
stands_out(SampledPartners own, SampledPartners lighter)
{
	const double expected = own.keys * lighter.matches / fmax(lighter.keys, 1);

	return own.matches > expected + STANDING_OUT * sqrt(expected);
}

/*
 * Strata of heavy keys have few sampled keys, so each adds a share of the sample of the lighter
 * strata to its own.  The borrowed keys keep their rate of matches.  Their partners count at
 * their geometric mean, which one large key hardly moves.
 *
 * A stratum with clearly more matches borrows less, so that many keys without a match do not
 * drown it.  Doing that for every stratum with a match would favour the lucky ones, and count
 * too high.
 */
static SampledPartners
with_borrowed(SampledPartners own, SampledPartners lighter, double growth)
{
	double share = ENOUGH_MATCHES / fmax(lighter.matches, ENOUGH_MATCHES);

	if (stands_out(own, lighter))
		share = fmin(share, ENOUGH_MATCHES * own.keys / own.matches / fmax(lighter.keys, 1));
	own.keys += share * lighter.keys;
	if (lighter.matches == 0)
		return own;

	const double mean_log = lighter.logs / lighter.matches + log(growth);

	own.matches += share * lighter.matches;
	own.squares += share * lighter.squares * growth * growth;
	own.logs += share * lighter.matches * mean_log;
	own.partners += share * lighter.matches * exp(mean_log);
	return own;
}

/* The share of keys that have a partner.  The prior counts as one more key. */
static double
match_share(SampledPartners pool, const Prior *prior)
{
	return (pool.matches + prior->contained) / (pool.keys + 1);
}

/*
 * The expected partners of a stratum's heavy key.  If the other side's guess of what it evicted
 * is higher, that guess counts as one more sampled key.
 */
static double
mean_partners(const Stratum *stratum, SampledPartners pool, const Prior *prior)
{
	const double of_match = pool.matches > 0 ? pool.partners / pool.matches : 0;
	const double mean =
		match_share(pool, prior) * partners_of_match(pool.matches, of_match, prior->typical);
	const double shortfall = fmax(0, stratum->guessed / stratum->rows - mean);

	return fmin(mean + shortfall / (stratum->sampled.keys + 1),
				stratum->ceiling / stratum->rows);
}

/*
 * A key far heavier than all sampled ones may be of another kind, such as a stand-in for
 * "unknown" that has no partner at all.  So the low bound uses only the stratum's own sample,
 * and nothing borrowed.
 */
static Inferred
infer_stratum(const Stratum *stratum, SampledPartners pool, double mean)
{
	const SampledPartners own = stratum->sampled;
	const double rows = stratum->rows;
	const double low_mean = own.partners / (own.keys + 1);
	const double low_spread = fmax(0, own.squares / (own.keys + 1) - low_mean * low_mean);
	const double spread = fmax(0, pool.squares - pool.keys * mean * mean) / (pool.keys + 1);

	return (Inferred){.size = rows * mean,
					  .variance = spread * (rows * rows / (pool.keys + 1) + stratum->squares),
					  .low_size = rows * low_mean,
					  .low_variance =
						  low_spread * (rows * rows / (own.keys + 1) + stratum->squares),
					  .unmatched = rows * low_mean / (own.keys + 1),
					  .rows_variance = stratum->own_error * mean * mean};
}

static Inferred
infer_strata(const Stratum *strata, const Prior *prior, double growth)
{
	SampledPartners pool = {0};
	Inferred all = {0};
	double shared_error = 0;

	for (size_t i = 0; i < STRATA; i++)
	{
		pool = with_borrowed(strata[i].sampled, pool, i % 2 == 0 ? growth : 1);
		if (strata[i].rows == 0)
			continue;

		const double mean = mean_partners(&strata[i], pool, prior);

		all = inferred_sum(all, infer_stratum(&strata[i], pool, mean));
		shared_error += strata[i].shared_error * mean;
	}
	all.rows_variance += shared_error * shared_error;
	return all;
}

/*
 * Handles either the keys that the other side lists or those that it does not.  They are kept
 * apart because a listed key is known to have a partner.
 */
static Inferred
infer_keys(const Join *join, int s, bool listed)
{
	const Side *const own = &join->sides[s];
	const Side *const other = &join->sides[!s];
	const Prior prior = {.contained = listed ? 1 : own->contained,
						 .typical = other->hidden[listed].mean};
	Stratum strata[STRATA] = {0};

	for (const Match *m = join->matches; m < join->matches + join->count; m++)
		if (m->on[s]->rows > 0 && !m->on[!s]->is_heavy && m->on[!s]->is_listed == listed)
			add_to_stratum(&strata[stratum_of(m->on[s])], m->on[s], m->on[!s], other->ceiling);
	allow_cancel();
	return infer_strata(strata, &prior, fit_trend(strata));
}

Inferred
infer_heavy_keys(const Join *join, int s)
{
	return inferred_sum(infer_keys(join, s, false), infer_keys(join, s, true));
}
